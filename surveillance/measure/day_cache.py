"""Keeps a day's small tables, under the mark of the code that worked them out."""

import hashlib
import io
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from surveillance.files import replace_file
from surveillance.measure.code_mark import code_mark

_VERSIONS_KEPT = 3


@dataclass(frozen=True)
class DayCache:
    folder: Path | None = None
    """With none, nothing is kept."""

    def recall(self, day: date, key: str) -> dict[str, pl.DataFrame] | None:
        try:
            return from_bytes(_file(self.folder, day, key).read_bytes()) if self.folder else None
        except (OSError, KeyError, ValueError, NotImplementedError, zipfile.BadZipFile, pl.exceptions.PolarsError):
            return None

    def keep(self, day: date, key: str, tables: Mapping[str, pl.DataFrame]) -> None:
        if self.folder:
            with suppress(OSError):  # Without a cache the next run is only slower.
                replace_file(_file(self.folder, day, key), to_bytes(tables), durable=False)
                versions = sorted(self.folder.glob(f"{day}-*"), key=lambda path: path.stat().st_mtime_ns)
                for stale in versions[:-_VERSIONS_KEPT]:
                    stale.unlink()


def to_bytes(tables: Mapping[str, pl.DataFrame]) -> bytes:
    """A zip of Arrow streams, whose checksums show any damage. Arrow's file format costs several times as much."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, table in tables.items():
            # Writing locks the frame, and would deadlock with a thread that reads it. A clone copies no rows.
            archive.writestr(name, table.clone().write_ipc_stream(None, compression="lz4").getvalue())
    return data.getvalue()


def from_bytes(data: bytes) -> dict[str, pl.DataFrame]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: pl.read_ipc_stream(archive.read(name)) for name in archive.namelist()}


def _file(folder: Path, day: date, key: str) -> Path:
    return folder / f"{day}-{hashlib.sha256((code_mark() + key).encode()).hexdigest()}"
