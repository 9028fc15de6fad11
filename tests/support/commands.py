"""Runs the command line."""

import io
import os
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest import mock

from surveillance.cli import main

COMMAND = [sys.executable, "-m", "surveillance"]


def command(*arguments, cwd=".", env=None):
    """In this process, which spares a second of imports. `env` is added to the environment."""
    words, stdout, stderr, status = ["surveillance", *map(str, arguments)], io.StringIO(), io.StringIO(), 0
    with (
        chdir(cwd),
        mock.patch.dict(os.environ, env or {}),
        mock.patch.object(sys, "argv", words),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as ended:
            status = ended.code or 0
    assert "Traceback" not in stderr.getvalue(), stderr.getvalue()
    return subprocess.CompletedProcess(words, status, stdout.getvalue(), stderr.getvalue())


def command_in_a_process(*arguments, **options):
    """As a user runs it. The options are those of `subprocess.run`."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done
