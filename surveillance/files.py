"""File operations that survive a crash, and hashes."""

import errno
import hashlib
import json
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

PathLike = str | os.PathLike[str]


def as_paths(given: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else [Path(path) for path in given]


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        digest = hashlib.sha256()
        while data := file.read(1 << 20):  # file_digest's small reads would each queue behind other threads.
            digest.update(data)
        return digest.hexdigest()


def canonical_json(value: object) -> str:
    """One spelling for each value, so that equal values hash alike."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=str)


@contextmanager
def replacing(path: Path, *, durable: bool = True, mode: int = 0o666) -> Iterator[IO[bytes]]:
    """Readers see the old content or the new, never a part.

    The new file has no name until it is whole, so a command that is killed while writing it leaves nothing behind.
    """
    if path.exists() and not path.is_file():  # A device or a pipe must be written to, not replaced.
        with path.open("wb") as file:
            yield file
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with _nameless_file(path.parent, mode) as nameless:
            with os.fdopen(os.dup(nameless.fileno()), "wb") as file:  # The caller may close this one.
                yield file
            if durable:
                os.fsync(nameless.fileno())
            if not _link(nameless, draft):
                draft.touch(mode)
                nameless.seek(0)
                with draft.open("wb") as copy:
                    shutil.copyfileobj(nameless, copy)
                if durable:
                    flush_to_disk(draft)
        draft.replace(path)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG) and error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def _nameless_file(folder: Path, mode: int) -> IO[bytes]:
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, mode), "r+b")
    except (AttributeError, OSError):  # Only Linux has the flag, and not on every file system.
        return tempfile.TemporaryFile(dir=folder)


def _link(nameless: IO[bytes], name: Path) -> bool:
    """Gives the file a name without copying it, where the system can."""
    try:
        # Any src_dir_fd makes Python call linkat, which alone follows this link.
        os.link(f"/proc/self/fd/{nameless.fileno()}", name, src_dir_fd=nameless.fileno())
    except (OSError, NotImplementedError):
        return False
    return True


def replace_file(path: Path, data: bytes, *, durable: bool = True, mode: int = 0o666) -> None:
    with replacing(path, durable=durable, mode=mode) as file:
        file.write(data)


def flush_to_disk(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def safe_name(identifier: str) -> str:
    """A file name for any identifier. Different identifiers get different names, even where case is ignored."""
    if re.fullmatch(r"[A-Z0-9][A-Z0-9_-]{0,59}", identifier):
        return identifier
    readable = re.sub(r"[^A-Za-z0-9]+", "_", identifier).strip("_")[:40]
    return f"{readable or 'id'}.{hashlib.sha256(identifier.encode()).hexdigest()[:10]}"
