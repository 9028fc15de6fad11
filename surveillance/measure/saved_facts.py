"""A day's facts as bytes, and the mark of the code that measured them."""

import hashlib
import io
import zipfile
from dataclasses import fields
from functools import cache

import polars as pl

from surveillance.bundled import PACKAGE, QUERIES
from surveillance.measure.facts import Facts
from surveillance.version import VERSION

_CODE = (PACKAGE / "measure", PACKAGE / "store", QUERIES)


@cache
def code_mark() -> str:
    digest = hashlib.sha256(VERSION.encode())
    for folder in _CODE:
        for file in sorted(folder.rglob("*"), key=lambda file: file.as_posix()):
            if file.suffix in (".py", ".sql"):
                digest.update(file.read_bytes())
    return digest.hexdigest()


def to_bytes(facts: Facts) -> bytes:
    """A zip of Arrow tables, whose checksums show any damage."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, table in facts.tables().items():
            archive.writestr(name, table.write_ipc(None, compression="lz4").getvalue())
    return data.getvalue()


def from_bytes(data: bytes) -> Facts:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return Facts(*(pl.read_ipc(archive.read(field.name)) for field in fields(Facts)))
