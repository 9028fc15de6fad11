"""Opens a file, unpacking gzip, zstd and zip by their content and never by their name."""

import gzip
import io
import re
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, Protocol

from surveillance.ingest import limits
from surveillance.ingest.problems import refusal

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_DAMAGE = (EOFError, OSError, zlib.error, zstd.ZstdError, zipfile.BadZipFile)
_HEAD_BYTES = 1 << 16
_JOB_MARKER = re.compile(r"_(SUCCESS|metadata|common_metadata|temporary|(started|committed)_\w+)|.*\.crc")


class _Readable(Protocol):
    def read(self, size: int = ..., /) -> bytes: ...


@dataclass(frozen=True)
class Source:
    label: str
    """How messages name it."""
    name: str
    stream: _Readable
    head: bytes
    plain_file: Path | None
    folder: PurePath = field(default_factory=PurePath)
    """Where it lies, on the disk or in its archive."""

    @contextmanager
    def as_file(self) -> Iterator[Path]:
        """For formats that are read from their end."""
        if self.plain_file:
            yield self.plain_file
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "unpacked")
            with copy.open("wb") as file:
                shutil.copyfileobj(self.stream, file)
            yield copy


class _Guarded:
    """Turns damage and runaway expansion into refusals, and lets the first bytes be read twice."""

    def __init__(self, stream: _Readable, label: str, account: Callable[[int], None]) -> None:
        self._stream, self._label, self._account = stream, label, account
        self._unread = b""
        self.head = self._unread = self.read(_HEAD_BYTES)

    def read(self, size: int = limits.MIB, /) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        if len(data) < size:
            try:
                fresh = self._stream.read(size - len(data))
            except _DAMAGE as error:
                raise refusal(self._label, f"the file is cut short or damaged ({error}). Fetch it again.") from None
            self._account(len(fresh))
            data += fresh
        return data


Ordering = Callable[[Sequence[PurePath], Callable[[int], Iterator[Source]]], Iterable[int]]
"""Given some files' names and a way to open each by its place, the order in which to read them."""


def sources(path: Path, at_position: Callable[[int], None], ordering: Ordering | None = None) -> Iterator[Source]:
    """The file itself, or each file in a zip archive, by name unless there is an `ordering`."""
    allowed = max(limits.EXPANSION_ALLOWED_ANYWAY, limits.EXPANSION_RATIO * path.stat().st_size)
    unpacked = 0

    def account(size: int) -> None:
        nonlocal unpacked
        unpacked += size
        at_position(file.tell())
        if unpacked > allowed:
            raise refusal(str(path), f"it unpacks to over {limits.EXPANSION_RATIO} times its size, which is the limit.")

    with path.open("rb") as file:
        is_zip = file.read(2) == b"PK" and file.read(2) in (b"\x03\x04", b"\x05\x06")
        file.seek(0)
        if is_zip:
            yield from _members(path, file, account, ordering)
        else:
            yield replace(_unpacked(file, str(path), path.name, path, account), folder=path.absolute().parent)


def is_clutter(name: str) -> bool:
    """Files that editors, operating systems and Spark leave beside data."""
    if _JOB_MARKER.fullmatch(name):
        return True
    return name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini")


def _members(
    path: Path, file: io.BufferedReader, account: Callable[[int], None], ordering: Ordering | None
) -> Iterator[Source]:
    try:
        archive = zipfile.ZipFile(file)
    except _DAMAGE as error:
        raise refusal(str(path), f"the archive is cut short or damaged ({error}). Fetch it again.") from None
    if "[Content_Types].xml" in archive.namelist():
        file.seek(0)
        yield _unpacked(file, str(path), path.name, path, account)
        return
    members = [
        member
        for member in sorted(archive.infolist(), key=lambda member: member.filename)
        if not member.is_dir()
        and not any(is_clutter(part) for part in PurePosixPath(member.filename).parts if part != "..")
    ]
    if not 0 < len(members) <= limits.ARCHIVE_MEMBERS:
        raise refusal(
            str(path), f"the archive holds {len(members):,} files; it must hold 1 to {limits.ARCHIVE_MEMBERS:,}."
        )

    def opened(index: int) -> Iterator[Source]:
        member = members[index]
        label = f"{path} ({member.filename})"
        try:
            stream = archive.open(member)
        except (*_DAMAGE, RuntimeError, NotImplementedError) as error:
            raise refusal(label, f"it cannot be unpacked ({error}). Unpack it yourself, and load the result.") from None
        within = PurePosixPath(member.filename)
        yield replace(_unpacked(stream, label, within.name, None, account), folder=within.parent)

    names = [PurePosixPath(member.filename) for member in members]
    for index in ordering(names, opened) if ordering else range(len(members)):
        yield from opened(index)


def _unpacked(stream: _Readable, label: str, name: str, path: Path | None, account: Callable[[int], None]) -> Source:
    guarded = _Guarded(stream, label, account)
    packed: Any = guarded
    if guarded.head.startswith(b"\x1f\x8b"):
        guarded, path = _Guarded(gzip.GzipFile(fileobj=packed, mode="rb"), label, account), None
    elif guarded.head.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):
        guarded, path = _Guarded(zstd.ZstdFile(packed), label, account), None
    return Source(label, name, guarded, guarded.head, path)
