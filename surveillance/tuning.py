"""Settings of the whole process that suit a command or its helper. A program that imports the package keeps its own."""

import atexit
import ctypes
import gc
import os
import sys
from contextlib import suppress

_MALLOC_OPTIONS = {"M_TRIM_THRESHOLD": (-1, 256 << 20), "M_MMAP_THRESHOLD": (-3, 32 << 20), "M_ARENA_MAX": (-8, 1)}
"""Each one's number in glibc, and its value."""


def tune_process() -> None:
    _collect_garbage_seldom()
    _reuse_freed_memory()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No matrix is multiplied, and its idle threads spin.


def put_off_collecting_garbage() -> None:
    """For a process that measures and then ends. It makes about a million objects, and next to no garbage."""
    gc.set_threshold(2_000_000)


def _collect_garbage_seldom() -> None:
    """Most objects come from imports and last to the end. Going through them took a fifth of a short command."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def _reuse_freed_memory() -> None:
    """Left alone, each batch's arrays go back to the system, which must clear them again for the next batch."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Not every C library has the call.
            set_option = ctypes.CDLL(None).mallopt
            for number, value in _MALLOC_OPTIONS.values():
                set_option(number, value)
