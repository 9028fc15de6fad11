"""Rows as CSV that a spreadsheet opens safely and that reads back exactly."""

from collections.abc import Iterable, Mapping
from typing import IO

import polars as pl

from surveillance.text import FORMULA_START
from surveillance.units import PRICE_DECIMALS

_NEEDS_APOSTROPHE = f"{FORMULA_START}|^'"


def instants(name: str, zone: str) -> pl.Expr:
    return pl.col(name).cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(zone)


def prices(name: str) -> pl.Expr:
    exact: pl.Expr = pl.col(name).cast(pl.Decimal(38, PRICE_DECIMALS)) / 10**PRICE_DECIMALS
    return exact.cast(pl.Decimal(18, PRICE_DECIMALS))


def file_names(name: str, by_load: Mapping[int, str]) -> pl.Expr:
    return pl.col(name).replace_strict(dict(by_load), default=None, return_dtype=pl.String)


def write_csv(frames: Iterable[pl.DataFrame], file: IO[bytes]) -> int:
    """The first frame, even if empty, gives the header. Returns the number of rows."""
    rows = 0
    for index, frame in enumerate(frames):
        text = pl.col(pl.String)
        safe = frame.with_columns(
            pl.when(text.str.contains(_NEEDS_APOSTROPHE)).then("'" + text).otherwise(text).name.keep()
        )
        for start in range(0, max(safe.height, 1), 200_000):
            piece = safe.slice(start, 200_000).write_csv(
                include_header=index == start == 0, datetime_format="%Y-%m-%dT%H:%M:%S%.f%:z", time_format="%H:%M:%S"
            )
            file.write(piece.encode())
        rows += frame.height
    return rows


def without_apostrophes(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.cast({pl.Categorical: pl.String}).with_columns(pl.col(pl.String).str.strip_prefix("'"))
