"""Writes checked rows to Parquet: ticks by date, and quotes and orders by stream, with an index of the streams."""

import hashlib
import io
import json
from collections import Counter, defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, Self, cast

import numpy as np
import polars as pl

from surveillance.rulebook.hours import DateLine
from surveillance.store.dating import dates_borne_on
from surveillance.store.kinds import CARRIED_TIMES_IN_FORCE, FIX_MESSAGES, FORMAT_VERSION, Kind

UNNAMED = ""
"""In an index, the market maker of orders that name none. Their rows hold a null."""

_INDEX_KEY = "surveillance_streams"

_MOST_ROWS_IN_A_PART = 2_000_000
_BYTES_A_ROW = 1000
"""Of the memory setting, allowing for the part being written, the next, and the readers."""
_ROWS_IN_A_MESSAGE = 8
"""A FIX message is many columns of text, and takes about this many ticks' memory."""
_ROWS_IN_A_GROUP = 32_768


class PartWriter:
    """One part is written in the background while the rows of the next are gathered."""

    def __init__(self, folder: Path, date_line: DateLine, memory: int = 2 << 30, tag: str = "") -> None:
        """`tag` keeps its parts' names apart from those of others in the same load."""
        self._rows_in_a_part = self.rows_within(memory)
        self._folder, self._tag = folder, tag
        self._date_line = date_line
        self._waiting: defaultdict[Kind, list[pl.DataFrame]] = defaultdict(list)
        self._written: list[dict[str, Any]] = []
        self._stems: Counter[str] = Counter()
        self._background = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    @staticmethod
    def rows_within(memory: int) -> int:
        return min(_MOST_ROWS_IN_A_PART, memory // _BYTES_A_ROW)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._background.shutdown()

    def add(self, kind: Kind, rows: pl.DataFrame) -> None:
        if rows.height:
            rows = rows.with_columns(pl.col(list(kind.in_billionths)).to_physical().cast(pl.Int64)).rename(
                kind.in_billionths
            )
            self._waiting[kind].append(rows.cast(dict.fromkeys(kind.stream, pl.Categorical)))
            weight = _ROWS_IN_A_MESSAGE if kind is FIX_MESSAGES else 1
            if weight * sum(frame.height for frame in self._waiting[kind]) >= self._rows_in_a_part:
                self._flush(kind)

    def finish(self) -> list[dict[str, Any]]:
        for kind in list(self._waiting):
            self._flush(kind)
        self._wait()
        return self._written

    def _wait(self) -> None:
        if self._writing:
            self._writing.result()

    def _flush(self, kind: Kind) -> None:
        self._wait()
        self._writing = self._background.submit(
            self._write_by_date, kind, pl.concat(self._waiting.pop(kind), how="diagonal")
        )

    def _write_by_date(self, kind: Kind, rows: pl.DataFrame) -> None:
        if not kind.is_ticks:
            self._write(kind, "rows", rows, {}, dates_borne_on(kind.name, rows)._asdict())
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
        self, kind: Kind, label: str, rows: pl.DataFrame, metadata: dict[str, str], span: dict[str, Any]
    ) -> None:
        stem = f"{kind.name}/{label}{self._tag}"
        self._stems[stem] += 1
        name = f"{stem}-{self._stems[stem]}.parquet"
        path = self._folder / name
        path.parent.mkdir(exist_ok=True)
        # Written through memory, so that the hash needs no second read and a full disk is a plain OSError.
        data = io.BytesIO()
        # A quote is all numbers, which are packed already. Compressing saves a sixth, and slows reading by half.
        compression: Literal["lz4", "uncompressed"] = "uncompressed" if "bid" in kind.in_billionths else "lz4"
        rows.write_parquet(data, compression=compression, row_group_size=_ROWS_IN_A_GROUP, metadata=metadata)
        size = path.write_bytes(data.getbuffer())
        carries = kind.name == "orders" and rows["time_in_force"].is_in(CARRIED_TIMES_IN_FORCE).any()
        described = {
            "kind": kind.name,
            "name": name,
            "rows": rows.height,
            "size": size,
            "format": FORMAT_VERSION,
            "carries": carries,
        }
        self._written.append(described | {"sha256": hashlib.sha256(data.getbuffer()).hexdigest()} | span)


def read_index(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        index: dict[str, Any] = json.loads(pl.read_parquet_metadata(file)[_INDEX_KEY])
    return index


def _by_stream(kind: Kind, rows: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, str]]:
    """A stable sort on small integers keeps each stream in time order, at a fraction of a full sort's cost."""
    rows = rows.with_columns(rows[column].fill_null(UNNAMED) for column in kind.stream if rows[column].has_nulls())
    key, names = np.zeros(rows.height, np.int64), {}
    for column in kind.stream:
        found = rows[column].unique(maintain_order=True)
        names[column] = found.cast(pl.String).sort()
        ranks = np.zeros(cast(int, found.to_physical().max()) + 1, np.int64)
        ranks[found.to_physical().to_numpy()] = found.cast(pl.String).rank("ordinal").to_numpy() - 1
        key *= len(found)
        key += ranks[rows[column].to_physical().to_numpy()]
    key = key.astype(np.min_scalar_type(key.max()))
    order = pl.Series(np.argsort(key, kind="stable"), dtype=pl.UInt32)
    counted = pl.Series("key", key).value_counts().sort("key")
    streams = rows.select(kind.stream)[order.gather(counted["count"].cum_sum() - 1)].cast(pl.String)
    stream_of_row = pl.Series(np.repeat(np.arange(streams.height, dtype=np.uint32), counted["count"].to_numpy()))
    blank = [column.name for column in rows if column.null_count() == rows.height]

    def in_order(column: pl.Series) -> pl.Series:
        if column.name in names:
            return streams[column.name].replace(UNNAMED, None).cast(pl.Enum(names[column.name])).gather(stream_of_row)
        return column.rechunk() if column.name in blank else column.rechunk()[order]

    index = {"streams": streams.rows(), "counts": counted["count"].to_list(), "blank": blank}
    return pl.DataFrame(list(map(in_order, rows))), {_INDEX_KEY: json.dumps(index, separators=(",", ":"))}
