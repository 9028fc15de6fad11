"""Reads a part of any format as today's format would hold it. Parts are never rewritten.

Format 1 lacks some columns. Formats 1 and 2 hold prices to six decimals: quotes and orders as whole millionths.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from surveillance.store.kinds import KINDS, SQL_TYPES, Kind
from surveillance.store.ledger import Part
from surveillance.units import EARLIER_PRICE_DECIMALS, PRICE_DECIMALS

if TYPE_CHECKING:
    import polars as pl

_FIRST_IN_BILLIONTHS = 3


def scan_part(path: Path, part: Part) -> "pl.LazyFrame":
    """A price was never over a billion, so in billionths it fits 64 bits."""
    import polars as pl  # Only here, so that a command that needs only views starts quickly.

    kind, rows = KINDS[part.kind], pl.scan_parquet(path, glob=False, hive_partitioning=False)
    if lacking := kind.lacking_in(part.format):
        dtypes = {"text": pl.String, "count": pl.Int64, "date": pl.Date, "yes_no": pl.Boolean}
        added = (each for each in kind.columns if each.name in lacking)
        rows = rows.with_columns(pl.lit(None, dtypes[each.type]).alias(each.name) for each in added)
    if not kind.stream:
        return rows.cast({each.name: pl.Decimal(38, PRICE_DECIMALS) for each in kind.columns if each.type == "price"})
    if part.format >= _FIRST_IN_BILLIONTHS:
        return rows
    renamed = {stored_name(kind, name, part.format): today for name, today in kind.in_billionths.items()}
    return rows.with_columns(pl.col(list(renamed)) * 10 ** (PRICE_DECIMALS - EARLIER_PRICE_DECIMALS)).rename(renamed)


def stored_name(kind: Kind, name: str, format_version: int) -> str:
    if name not in kind.in_billionths:
        return name
    return kind.in_billionths[name] if format_version >= _FIRST_IN_BILLIONTHS else f"{name}_micros"


def sql_columns(kind: Kind, format_version: int) -> str:
    """What to select from parts of one format, for each column under its own name and type."""
    decimals = PRICE_DECIMALS if format_version >= _FIRST_IN_BILLIONTHS else EARLIER_PRICE_DECIMALS
    stored = {name: f'"{name}"' for name in kind.names}
    for name in kind.in_billionths:
        stored[name] = f"({stored_name(kind, name, format_version)} * 0.{1:0{decimals}})"
    stored |= dict.fromkeys(kind.lacking_in(format_version), "null")
    return ", ".join(f'{stored[each.name]}::{SQL_TYPES[each.type]} as "{each.name}"' for each in kind.columns)
