"""Turn-taking between commands. The operating system frees a lock when its holder dies."""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from surveillance.errors import SurveillanceError
from surveillance.progress import WAITING, Progress


class BusyError(SurveillanceError):
    """Another process holds the lock."""


@contextmanager
def holding(lock_file: Path, what: str, wait_seconds: float, progress: Progress | None = None) -> Iterator[None]:
    note = lock_file.with_suffix(".holder")
    if progress and is_held(lock_file):
        progress(f"{WAITING} {_holder(note)}", 0, 1)
    lock = FileLock(lock_file, timeout=wait_seconds)
    try:
        lock.acquire(poll_interval=0.01)
    except Timeout:
        raise BusyError(f"{what} is held by {_holder(note)}. Try again when that has finished.") from None
    try:
        with suppress(OSError):  # A full disk must not stop a store from being read.
            command = " ".join([Path(sys.argv[0]).name, *sys.argv[1:2]])
            note.write_text(f"'{command}' (process {os.getpid()} on {socket.gethostname()})", encoding="utf-8")
        yield
    finally:
        lock.release()


def _holder(note: Path) -> str:
    with suppress(OSError):
        if holder := note.read_text(encoding="utf-8"):
            return holder
    return "another process"


def is_held(lock_file: Path) -> bool:
    try:
        with FileLock(lock_file, timeout=0):
            return False
    except Timeout:
        return True
