"""Turn-taking between commands. The operating system frees a lock when its holder dies."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from surveillance.errors import SurveillanceError


class BusyError(SurveillanceError):
    """Another process holds the lock."""


@contextmanager
def holding(lock_file: Path, what: str, wait_seconds: float) -> Iterator[None]:
    note = lock_file.with_suffix(".holder")
    lock = FileLock(lock_file, timeout=wait_seconds)
    try:
        lock.acquire(poll_interval=0.01)
    except Timeout:
        holder = "another process"
        with suppress(OSError):
            holder = note.read_text(encoding="utf-8") or holder
        raise BusyError(f"{what} is held by {holder}. Try again when that has finished.") from None
    try:
        with suppress(OSError):  # A full disk must not stop a store from being read.
            command = " ".join([Path(sys.argv[0]).name, *sys.argv[1:2]])
            note.write_text(f"'{command}' (process {os.getpid()} on {socket.gethostname()})", encoding="utf-8")
        yield
    finally:
        lock.release()


def is_held(lock_file: Path) -> bool:
    try:
        with FileLock(lock_file, timeout=0):
            return False
    except Timeout:
        return True
