"""Parquet, Arrow and Feather files. A row's "line" is its number, counted from 1."""

import os
from collections.abc import Iterator
from pathlib import Path

import duckdb
import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest import limits
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.partitions import partition_of, table_name
from surveillance.ingest.problems import InputError, Notes, refusal
from surveillance.ingest.readers.reader import Reader
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Batch, Table, numbered, place, ready
from surveillance.store.statements import file_pattern, scratch_database, statement

_PARQUET, _ARROW_FILE, _ARROW_STREAM = b"PAR1", b"ARROW1", b"\xff\xff\xff\xff"
_END_OF_STREAM = _ARROW_STREAM + bytes(4)
_ROWS_IN_A_BATCH = 250_000
_UNREADABLE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, duckdb.Error, OSError)

# Polars otherwise panics at a column whose zone is a fixed offset. Such a column holds UTC, whatever its zone.
os.environ.setdefault("POLARS_IGNORE_TIMEZONE_PARSE_ERROR", "1")


def is_columnar(source: Source) -> bool:
    return source.head.startswith((_PARQUET, _ARROW_FILE, _ARROW_STREAM))


def read_columnar(source: Source, options: ReadOptions, notes: Notes) -> Iterator[Table]:
    with source.as_file() as path:
        try:
            scan = _in_utc(_scan(source, path))
            header = scan.collect_schema().names()
            rows = scan.select(pl.len()).collect().item()
            if source.head.startswith(_PARQUET) and not options.timezone:
                scan = _with_int96_in_utc(scan, path, notes)
        except _UNREADABLE as error:
            raise _damaged(source, error) from None
        if rows * len(header) > max(limits.EXPANSION_ALLOWED_ANYWAY, limits.EXPANSION_RATIO * path.stat().st_size):
            raise refusal(
                source.label, f"it unpacks to over {limits.EXPANSION_RATIO} times its size, which is the limit."
            )
        held = set(map(key, header))
        in_folders = {name: value for name, value in partition_of(source.folder).items() if key(name) not in held}
        scan = scan.with_columns(pl.lit(value, pl.String).alias(name) for name, value in in_folders.items())
        name = table_name(source.folder, source.name)
        yield Table(source.label, name, [*header, *in_folders], None, _batches(source, scan, rows))


def _scan(source: Source, path: Path) -> pl.LazyFrame:
    if source.head.startswith(_PARQUET):
        return pl.scan_parquet(path, glob=False, hive_partitioning=False)
    if source.head.startswith(_ARROW_FILE):
        return pl.scan_ipc(path, glob=False, hive_partitioning=False)
    with path.open("rb") as file:
        # A stream that was cut between two batches would otherwise pass for a whole one.
        file.seek(-len(_END_OF_STREAM), os.SEEK_END)
        if file.read() != _END_OF_STREAM:
            raise _damaged(source, "it has no end mark")
        file.seek(0)
        return pl.read_ipc_stream(file).lazy()


def _in_utc(scan: pl.LazyFrame) -> pl.LazyFrame:
    return scan.with_columns(
        pl.nth(index).to_physical().cast(pl.Datetime(dtype.time_unit, "UTC"))
        for index, dtype in enumerate(scan.collect_schema().dtypes())
        if isinstance(dtype, pl.Datetime) and dtype.time_zone not in (None, "UTC")
    )


def _with_int96_in_utc(scan: pl.LazyFrame, path: Path, notes: Notes) -> pl.LazyFrame:
    zoneless = [name for name, dtype in scan.collect_schema().items() if dtype == pl.Datetime("ns", None)]
    if not zoneless:
        return scan
    with scratch_database() as database:
        found = database.execute(statement("internal/int96_columns"), {"path": file_pattern(path)}).fetchall()
    names = [name for (name,) in found if name in zoneless]
    if names:
        notes.add(
            f"Its INT96 times were read as UTC, as Spark and Hive write them. If they are not, use "
            f"{option('timezone')}."
        )
    return scan.with_columns(pl.col(names).dt.replace_time_zone("UTC"))


def _batches(source: Source, scan: pl.LazyFrame, rows: int) -> Iterator[Batch]:
    for first in range(0, rows, _ROWS_IN_A_BATCH):
        try:
            frame = scan.slice(first, _ROWS_IN_A_BATCH).collect()
        except _UNREADABLE as error:
            raise _damaged(source, error) from None
        frame.columns = [place(index) for index in range(frame.width)]
        yield ready(numbered(frame, first + 1))


def _damaged(source: Source, error: BaseException | str) -> InputError:
    form = "Parquet" if source.head.startswith(_PARQUET) else "Arrow"
    return refusal(source.label, f"the {form} file is cut short or damaged ({error}). Fetch it again.")


class Columnar(Reader):
    def is_mine(self, source: Source) -> bool:
        return is_columnar(source)

    def read(self, source: Source) -> Iterator[Table]:
        reading = self.reading
        return read_columnar(source, reading.options, reading.notes)
