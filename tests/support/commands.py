"""Runs the command line as a user does, in a process of its own."""

import subprocess
import sys

COMMAND = [sys.executable, "-m", "surveillance"]


def command(*arguments, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done
