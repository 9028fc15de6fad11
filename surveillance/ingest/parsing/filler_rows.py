"""Rows of a table that hold no data."""

import polars as pl

from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.tables import FAULT, Table
from surveillance.store.kinds import LINE


def without_blanks_and_headers(table: Table, raw: pl.DataFrame) -> tuple[pl.DataFrame, int]:
    """Drops empty rows, and the headers that joining files leaves behind. Counts the headers."""
    cells, header = raw.select(pl.exclude(LINE, FAULT)), table.header
    text = pl.DataFrame(
        [as_text(column).fill_null("").str.strip_prefix("\ufeff").alias(column.name) for column in cells]
    )
    empty = text.select(pl.all_horizontal(pl.all() == "")).to_series()
    repeats = text.select(pl.all_horizontal(pl.nth(index) == name for index, name in enumerate(header))).to_series()
    if FAULT in raw:
        empty &= raw[FAULT].is_null()
    return raw.filter(~empty & ~repeats), int(repeats.sum())
