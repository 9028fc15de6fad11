"""Keeps a file without keeping the passwords in its FIX messages."""

import codecs
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from surveillance.files import replacing
from surveillance.ingest import limits
from surveillance.ingest.fix_text import BEGINS
from surveillance.ingest.problems import InputError
from surveillance.ingest.sources import Source, sources
from surveillance.text import marked_encoding

_SEPARATOR = rb"\\u0001|\\x01|\\001|#001|[^0-9]"
_SECRET = re.compile(rb"(?:(?<![0-9])|(?<=001)|(?<=x01))(?:554|925|96|91|1402|1404)=")
_DATA_LENGTH = re.compile(rb"(?:95|90|1401|1403)=([0-9]{1,6})(?:%s)[^=]*=\Z" % _SEPARATOR)
_END_OF_MESSAGE = re.compile(rb"(?:%s)10=[0-9]{3}|[\r\n]|\Z" % _SEPARATOR)


def move_without_passwords(path: Path, folder: Path) -> None:
    """A file that holds none is moved as it is. Of a damaged one that does, what can be read is kept."""
    if not _holds_a_password(path):
        shutil.move(path, folder / path.name)
        return
    with suppress(InputError):
        for number, source in enumerate(_sources(path), 1):
            name = re.sub(r"\.(gz|zst)$", "", source.name)
            with replacing(folder / (f"{number}-{name}" if (folder / name).exists() else name)) as file:
                is_fix = False
                for data in _pieces(source):
                    is_fix |= BEGINS in data
                    file.write(_masked(data) if is_fix else data)
    path.unlink()


def _holds_a_password(path: Path) -> bool:
    with suppress(InputError):
        for source in _sources(path):
            is_fix = False
            for data in _pieces(source):
                is_fix |= BEGINS in data
                if is_fix and _SECRET.search(data):
                    return True
    return False


def _sources(path: Path) -> Iterator[Source]:
    return sources(path, lambda position: None)


def _pieces(source: Source) -> Iterator[bytes]:
    """As UTF-8 if the file has a mark, and cut only before a message."""
    encoding = marked_encoding(source.head)
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
    held = b""
    with suppress(InputError):
        while data := source.stream.read(len(source.head) or 1):
            held += decoder.decode(data).encode() if decoder else data
            if len(held) > 2 * limits.LINE_BYTES:
                end = held.rfind(BEGINS, limits.LINE_BYTES)
                end = end if end > 0 else len(held) - len(BEGINS)
                yield held[:end]
                held = held[end:]
    yield held


def _masked(data: bytes) -> bytes:
    """A password may hold anything, separators included, so all from it to the checksum goes."""
    kept, start = [], 0
    while secret := _SECRET.search(data, start):
        stated = _DATA_LENGTH.search(data, max(0, secret.start() - 24), secret.end())
        end = _END_OF_MESSAGE.search(data, secret.end() + (int(stated[1]) if stated else 0))
        kept += [data[start : secret.end()], b"***"]
        start = end.start() if end else len(data)
    return b"".join([*kept, data[start:]])
