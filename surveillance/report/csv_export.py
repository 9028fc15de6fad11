"""Rows as CSV that a spreadsheet opens safely and that reads back exactly."""

import io
from collections.abc import Iterable, Mapping
from typing import IO

import polars as pl

from surveillance.text import FORMULA_START
from surveillance.units import PRICE_DECIMALS

_NEEDS_APOSTROPHE = f"{FORMULA_START}|^'"
_ROWS_AT_ONCE = 200_000


def instants(name: str, zone: str) -> pl.Expr:
    return pl.col(name).cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(zone)


def prices(name: str) -> pl.Expr:
    exact: pl.Expr = pl.col(name).cast(pl.Decimal(38, PRICE_DECIMALS)) / 10**PRICE_DECIMALS
    return exact.cast(pl.Decimal(21, PRICE_DECIMALS))


def file_names(name: str, by_load: Mapping[int, str]) -> pl.Expr:
    return pl.col(name).replace_strict(dict(by_load), default=None, return_dtype=pl.String)


def write_csv(frames: Iterable[pl.DataFrame], file: IO[bytes]) -> int:
    """The first frame, even if empty, gives the header. Returns the number of rows."""
    rows = 0
    for index, frame in enumerate(frames):
        safe = frame.with_columns(_as_text_only(column) for column in frame if column.dtype == pl.String)
        for start in range(0, max(safe.height, 1), _ROWS_AT_ONCE):
            piece = io.BytesIO()  # So that a full disk is a plain OSError.
            safe.slice(start, _ROWS_AT_ONCE).write_csv(
                piece,
                include_header=index == start == 0,
                datetime_format="%Y-%m-%dT%H:%M:%S%.f%:z",
                time_format="%H:%M:%S",
            )
            file.write(piece.getbuffer())
        rows += frame.height
    return rows


def _as_text_only(column: pl.Series) -> pl.Series:
    if not column.count() or not (needs := column.str.contains(_NEEDS_APOSTROPHE)).any():
        return column
    return ("'" + column).zip_with(needs, column).alias(column.name)


def without_apostrophes(rows: pl.DataFrame) -> pl.DataFrame:
    marked = [
        column.name
        for column in rows
        if column.dtype == pl.String
        or (column.dtype == pl.Categorical and column.unique().cast(pl.String).str.starts_with("'").any())
    ]
    return rows.with_columns(pl.col(marked).cast(pl.String).str.strip_prefix("'"))
