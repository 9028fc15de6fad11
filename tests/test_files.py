"""A file is replaced whole or not at all."""

import errno
import os
import subprocess
import sys

import pytest

from surveillance.files import replace_file, replacing

KILLED_WHILE_WRITING = """
import os, sys
from pathlib import Path
from surveillance.files import replacing

with replacing(Path(sys.argv[1])) as file:
    file.write(b"new" * 100_000)
    os._exit(9)
"""


def test_a_kill_while_writing_leaves_the_old_file_and_nothing_else(tmp_path, write):
    path = write("pack.zip", "old")
    assert subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, path]).returncode == 9
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("pack.zip", "old")]


@pytest.mark.parametrize("has_nameless_files", [True, False])
def test_the_new_file_has_its_content_and_mode_on_any_system(tmp_path, monkeypatch, has_nameless_files):
    if not has_nameless_files:
        monkeypatch.setattr(os, "O_TMPFILE", os.O_DIRECTORY, raising=False)  # As an old kernel reads the flag.
    replace_file(tmp_path / "accounts.json", b"new", mode=0o600)
    found = [(each.name, each.read_bytes(), each.stat().st_mode & 0o777) for each in tmp_path.iterdir()]
    assert found == [("accounts.json", b"new", 0o600)]


def test_a_full_disk_names_the_file_that_was_being_written(tmp_path):
    with pytest.raises(OSError, match=r"pack\.zip"), replacing(tmp_path / "pack.zip"):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert list(tmp_path.iterdir()) == []
