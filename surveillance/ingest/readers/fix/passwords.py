"""Keeps a file without keeping the passwords in its FIX logons."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from surveillance.files import replacing
from surveillance.ingest.lines import blocks
from surveillance.ingest.problems import InputError, Notes
from surveillance.ingest.sources import Source, sources
from surveillance.text import marked_encoding

_SECRET = re.compile(rb"(\x01|\||\^A|\^)(554|925|96)=.*?(?=\1[0-9]+=|$)", re.MULTILINE)


def move_without_passwords(path: Path, folder: Path) -> None:
    """A file that holds none is moved as it is. So is one too damaged to copy, which is then made private."""
    try:
        if not any(_SECRET.search(data) for source in _sources(path) if _is_fix(source) for data in _text(source)):
            shutil.move(path, folder / path.name)
            return
        for number, source in enumerate(_sources(path), 1):
            name = re.sub(r"\.(gz|zst)$", "", source.name)
            with replacing(folder / (f"{number}-{name}" if (folder / name).exists() else name)) as file:
                if _is_fix(source):
                    file.writelines(_SECRET.sub(rb"\1\2=***", data) for data in _text(source))
                else:
                    shutil.copyfileobj(source.stream, file)
        path.unlink()
    except InputError:
        Path(shutil.move(path, folder / path.name)).chmod(0o600)


def _sources(path: Path) -> Iterator[Source]:
    return sources(path, lambda position: None)


def _is_fix(source: Source) -> bool:
    return "8=FIX" in source.head.decode(marked_encoding(source.head) or "latin-1", errors="ignore")


def _text(source: Source) -> Iterator[bytes]:
    return (block.data for block in blocks(source, None, Notes()))
