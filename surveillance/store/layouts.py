"""Reads a part of any format as today's format would hold it. Parts are never rewritten.

Format 1 lacks some columns. Formats 1 and 2 hold prices to six decimals: quotes and orders as whole millionths.
"""

from pathlib import Path

import polars as pl

from surveillance.store.kinds import KINDS, SQL_TYPES, Kind, Type
from surveillance.store.ledger import Part
from surveillance.units import EARLIER_PRICE_DECIMALS, PRICE_DECIMALS

PRICE = pl.Decimal(21, PRICE_DECIMALS)
"""As SQL shows one."""

_FIRST_IN_BILLIONTHS = 3
_ADDED: dict[Type, type[pl.DataType]] = {"text": pl.String, "count": pl.Int64, "date": pl.Date, "yes_no": pl.Boolean}


def scan_part(path: Path, part: Part) -> pl.LazyFrame:
    """A price was never over a billion, so in billionths it fits 64 bits."""
    kind, rows = KINDS[part.kind], pl.scan_parquet(path, glob=False, hive_partitioning=False)
    if lacking := kind.lacking_in(part.format):
        added = (each for each in kind.columns if each.name in lacking)
        rows = rows.with_columns(pl.lit(None, _ADDED[each.type]).alias(each.name) for each in added)
    if not kind.stream:
        return rows.cast({each.name: PRICE for each in kind.columns if each.type == "price"})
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
