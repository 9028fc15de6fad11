"""File operations that survive a crash, and hashes."""

import hashlib
import json
import os
import re
import secrets
from pathlib import Path


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def canonical_json(value: object) -> str:
    """One spelling for each value, so that equal values hash alike."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=str)


def replace_file(path: Path, data: bytes, *, durable: bool = True, mode: int = 0o666) -> None:
    """Readers see the old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        draft.touch(mode)
        draft.write_bytes(data)
        if durable:
            flush_to_disk(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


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
