"""Frames of quotes, orders and faults, as the tables that validation takes."""

from collections.abc import Iterator

import polars as pl

from surveillance.ingest.tables import FAULT, Table, place, ready
from surveillance.store.kinds import ENDING_STATUSES, KINDS, LINE

_ROWS_IN_A_BATCH = 100_000


def tables_of_faults(faults: pl.DataFrame) -> Iterator[Table]:
    blank = (pl.lit(None, pl.String).alias(name) for name in KINDS["quotes"].names)
    return tables_by_log("quotes", faults.with_columns(*blank))


def tables_by_log(kind: str, rows: pl.DataFrame) -> Iterator[Table]:
    header = [name for name in rows.columns if name not in ("position", "log", "line", "fault")]
    times = [name for name in ("ts", "valid_until") if rows.schema[name] == pl.Int64]
    rows = rows.with_columns(pl.col(times).cast(pl.Datetime("ns", "UTC")))
    for log in rows["log"].unique(maintain_order=True):
        cells = [pl.col(name).alias(place(index)) for index, name in enumerate(header)]
        faults = [pl.col("fault").alias(FAULT)] if "fault" in rows else []
        of_log = rows.filter(log=log).select(*cells, pl.col("line").alias(LINE), *faults)
        yield Table(log, kind, header, None, map(ready, of_log.iter_slices(_ROWS_IN_A_BATCH)), delimiter=",", kind=kind)


def with_ties_numbered(rows: pl.DataFrame) -> pl.DataFrame:
    """The store breaks a tie by load and line. Where that is not the order of the rows, they are given a `seq`."""
    if rows.is_empty() or (rows["line"].is_sorted() and (rows["log"] == rows["log"][0]).all()):
        return rows
    tie = ["ts", "market_maker", "contract", "order_id" if "order_id" in rows else "account"]
    tied = rows.with_row_index().filter(pl.struct(tie).is_duplicated())
    if "status" in rows:  # As the store would, since an order that has ended cannot be changed.
        tied = tied.sort(pl.col("status").is_in(ENDING_STATUSES).fill_null(False), maintain_order=True)
    stored_place = pl.struct(load=pl.col("log").str.extract(r"^(\d+)").cast(pl.Int64), line="line").rank("ordinal")
    tied = tied.with_columns(stored_place=stored_place.cast(pl.Int64), seq=pl.int_range(1, pl.len() + 1).over(tie))
    tied = tied.filter((pl.col("stored_place").diff() < 0).any().over(tie)).sort("index")
    return rows.with_columns(pl.Series("seq", dtype=pl.Int64).clear(rows.height).scatter(tied["index"], tied["seq"]))
