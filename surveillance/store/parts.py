"""Writes checked rows to Parquet: ticks by date, and quotes grouped by stream with an index of where each lies."""

import hashlib
import io
import json
from collections import Counter, defaultdict
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from surveillance.rulebook.hours import DateLine
from surveillance.store.kinds import Kind

_INDEX_KEY = "surveillance_streams"

_ROWS_IN_A_PART = 2_500_000
_ROWS_IN_A_GROUP = 32_768


class PartWriter:
    def __init__(self, folder: Path, date_line: DateLine) -> None:
        self._folder = folder
        self._date_line = date_line
        self._waiting: defaultdict[Kind, list[pl.DataFrame]] = defaultdict(list)
        self._written: list[dict[str, Any]] = []
        self._stems: Counter[str] = Counter()

    def add(self, kind: Kind, rows: pl.DataFrame) -> None:
        if rows.height:
            self._waiting[kind].append(rows)
            if sum(frame.height for frame in self._waiting[kind]) >= _ROWS_IN_A_PART:
                self._flush(kind)

    def finish(self) -> list[dict[str, Any]]:
        for kind in list(self._waiting):
            self._flush(kind)
        return self._written

    def _flush(self, kind: Kind) -> None:
        rows = pl.concat(self._waiting.pop(kind))
        if not kind.is_ticks:
            self._write(kind, "rows", rows, {}, {})
            return
        if not rows["ts"].is_sorted():
            rows = rows.sort("ts", maintain_order=True)
        times = rows["ts"].to_physical()
        first = 0
        while first < rows.height:
            day = self._date_line.date_of(times[first])
            end = times.search_sorted(self._date_line.start_ns(day + timedelta(days=1)), side="left")
            of_day, index = rows.slice(first, end - first), dict[str, str]()
            if kind.stream:
                of_day, index = _by_stream(kind, of_day)
            self._write(kind, str(day), of_day, index, {"first_ns": times[first], "last_ns": times[end - 1]})
            first = end

    def _write(
        self, kind: Kind, label: str, rows: pl.DataFrame, metadata: dict[str, str], span: dict[str, int]
    ) -> None:
        stem = f"{kind.name}/{label}"
        self._stems[stem] += 1
        name = f"{stem}-{self._stems[stem]}.parquet"
        path = self._folder / name
        path.parent.mkdir(exist_ok=True)
        # Written through memory, so that the hash needs no second read and a full disk is a plain OSError.
        data = io.BytesIO()
        rows.write_parquet(
            data, compression="zstd", compression_level=1, row_group_size=_ROWS_IN_A_GROUP, metadata=metadata
        )
        size = path.write_bytes(data.getbuffer())
        described = {"kind": kind.name, "name": name, "rows": rows.height, "size": size}
        self._written.append(described | {"sha256": hashlib.sha256(data.getbuffer()).hexdigest()} | span)


def read_index(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        index: dict[str, Any] = json.loads(pl.read_parquet_metadata(file)[_INDEX_KEY])
    return index


def _by_stream(kind: Kind, rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, str]]:
    """A stable sort on small integers keeps each stream in time order, at a fraction of a full sort's cost."""
    key = np.zeros(rows.height, np.int64)
    for column in kind.stream:
        names = rows[column].unique().sort()
        key = key * len(names) + rows[column].cast(pl.Enum(names)).to_physical().to_numpy()
    key = key.astype(np.min_scalar_type(key.max()))
    order = np.argsort(key, kind="stable")
    rows, key = rows.rechunk()[order], key[order]
    firsts = np.flatnonzero(np.concatenate([[True], key[1:] != key[:-1]]))
    index = {
        "streams": rows.select(kind.stream)[firsts].rows(),
        "counts": np.diff(firsts, append=rows.height).tolist(),
        "blank": [
            column for column in ("valid_until", "seq") if column in rows and rows[column].null_count() == rows.height
        ],
    }
    return rows, {_INDEX_KEY: json.dumps(index, separators=(",", ":"))}
