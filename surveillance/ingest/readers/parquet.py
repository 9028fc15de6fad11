"""Parquet files. A row's "line" is its number, counted from 1."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from surveillance.ingest import limits
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Batch, Table, numbered, place, ready

_ROWS_IN_A_BATCH = 250_000
_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def read_parquet(source: Source) -> Iterator[Table]:
    with source.as_file() as path:
        try:
            header = _scan(path).collect_schema().names()
            rows = _scan(path).select(pl.len()).collect().item()
        except _UNREADABLE as error:
            raise _damaged(source, error) from None
        if rows * len(header) > max(limits.EXPANSION_ALLOWED_ANYWAY, limits.EXPANSION_RATIO * path.stat().st_size):
            raise refusal(
                source.label, f"it unpacks to over {limits.EXPANSION_RATIO} times its size, which is the limit."
            )
        yield Table(source.label, source.name, header, None, _batches(source, path, rows))


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def _batches(source: Source, path: Path, rows: int) -> Iterator[Batch]:
    for first in range(0, rows, _ROWS_IN_A_BATCH):
        try:
            frame = _scan(path).slice(first, _ROWS_IN_A_BATCH).collect()
        except _UNREADABLE as error:
            raise _damaged(source, error) from None
        frame.columns = [place(index) for index in range(frame.width)]
        yield ready(numbered(frame, first + 1))


def _damaged(source: Source, error: BaseException) -> InputError:
    return refusal(source.label, f"the Parquet file is cut short or damaged ({error}). Fetch it again.")
