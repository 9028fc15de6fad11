"""Compiles each loop once, and keeps the result wherever it can be written."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

_HERE = Path(__file__).parent
_SOURCES = ("measure/loops/*.py", "measure/states.py", "measure/arrays.py", "ingest/readers/fix/scanning/*.py")

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    """Other threads run meanwhile."""
    return _cached(loop, nogil=True)


def brief(loop: Loop) -> Loop:
    """For one that ends sooner than another thread could be woken."""
    return _cached(loop, nogil=False)


def _cached(loop: Loop, *, nogil: bool) -> Loop:
    import numba

    folder, users_own = _cache_folder(), numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder or "")  # type: ignore[attr-defined]
    try:
        dispatcher: Any = numba.njit(loop, cache=folder is not None, nogil=nogil, **_OPTIONS)
    finally:
        numba.config.CACHE_DIR = users_own  # type: ignore[attr-defined]
    if hasattr(dispatcher, "_cache"):  # It is a plain function under NUMBA_DISABLE_JIT.
        dispatcher._cache = _ForgivingCache(dispatcher._cache)
    return cast(Loop, dispatcher)


class _ForgivingCache:
    """Numba's cache raises on a damaged file or a full disk. Neither should cost more than compiling again."""

    def __init__(self, kept: Any) -> None:
        self._kept = kept

    def __getattr__(self, name: str) -> Any:
        return getattr(self._kept, name)

    def load_overload(self, *wanted: object) -> object:
        try:
            return self._kept.load_overload(*wanted)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self._kept.flush()
            return None

    def save_overload(self, *compiled_loop: object) -> None:
        with suppress(Exception):  # Saving reads the index first, which may still be damaged.
            self._kept.save_overload(*compiled_loop)


def inlined(step: Loop) -> Loop:
    """For a step within a loop. A call would count references to its arrays, which costs more than the step."""
    import numba

    return cast(Loop, numba.njit(step, inline="always"))


def must_compile(package: str) -> bool:
    """Whether the loops in the folder of this name have yet to be compiled."""
    folder = _cache_folder()
    return folder is None or not any(folder.glob(f"{package}_*/*.nbi"))


@cache
def _cache_folder() -> Path | None:
    """Named after all the loops and their constants, since numba notices a change only in a loop's own file."""
    sources = sorted(path for pattern in _SOURCES for path in _HERE.glob(pattern))
    name = "loops-" + hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    for parent in _places():
        with suppress(OSError):
            (parent / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
            return parent / name
    return None


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _HERE / "__pycache__"
    with suppress(RuntimeError):  # A service's account may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mm-surveillance"
    with suppress(OSError, KeyError):
        shared = Path(tempfile.gettempdir()) / f"mm-surveillance-{getpass.getuser()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # What is kept there is run as code, so nobody else may be able to write to it.
        status = shared.lstat()
        if os.name == "nt" or (status.st_uid == os.getuid() and not status.st_mode & 0o077):
            yield shared
