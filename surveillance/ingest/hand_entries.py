"""Says what a load that staff entered by hand is about, since the name of its file does not."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from surveillance.store.ledger import Load, Part

_BY_HAND = re.compile(r"[a-z_]+_(?:entered|recorded)_by_staff_")
_PRODUCTS_SHOWN = 10

Row = Mapping[str, Any]


def about_hand_entry(root: Path, load: Load) -> str:
    """Its firm, its products and its dates. Blank for any other load, and for one whose rows cannot be read."""
    if not _BY_HAND.match(load.file):
        return ""
    return " ".join(_about(root, part, load.timezone or "UTC") for part in load.parts if part.kind in _WORDS)


@lru_cache(10_000)
def _about(root: Path, part: Part, zone: str) -> str:
    import polars as pl  # Only here, so that a ledger of files alone is listed quickly.

    try:
        rows = pl.read_parquet(root / part.path, glob=False)
    except (OSError, pl.exceptions.PolarsError):
        return ""
    rows = rows.with_columns(pl.selectors.datetime().dt.convert_time_zone(zone).dt.to_string("%Y-%m-%d %H:%M:%S %Z"))
    products = rows["product"].drop_nulls().to_list() if "product" in rows else []
    listed = ", ".join(products[:_PRODUCTS_SHOWN])
    if (more := len(products) - _PRODUCTS_SHOWN) > 0:
        listed += f" and {more:,} more"
    return " ".join(_distinct(_WORDS[part.kind](row | {"products": listed}) for row in rows.iter_rows(named=True)))


def _distinct(sentences: Iterable[str]) -> list[str]:
    return [f"{each}." for each in dict.fromkeys(sentences)]


def _dates(row: Row) -> str:
    ends = [f"{word} {row[name]}" for word, name in (("from", "first_date"), ("to", "last_date")) if row[name]]
    return " ".join(ends) or "on every date"


def _firm(row: Row) -> str:
    if row.get("revocation_only", row["revoked_on"]):  # Format 1 has no such column, and staff entered nothing else.
        return f"Revocation of {row['market_maker']}, from {row['revoked_on']}"
    since = f"from {row['effective_from']}" if row.get("effective_from") else "on every date"
    return f"Standing of {row['market_maker']} ({row['name'][:100]}), {since}"


def _period(row: Row) -> str:
    what = row.get("contract") or row["product"] or "every product"
    kind = row["kind"].replace("_", " ").capitalize()
    return f"{kind} for {row['market_maker'] or 'every firm'} in {what}, from {row['start']} to {row['end']}"


_WORDS: dict[str, Callable[[Row], str]] = {
    "market_makers": _firm,
    "conditions": _period,
    "aliases": lambda row: f"Alias {row['alias']} of {row['market_maker']}, {_dates(row)}",
    "registrations": "Form of {market_maker}, filed on {filed_on}: Category {category} in {products}".format_map,
    "enrolments": lambda row: (
        f"Enrolment of {row['market_maker']} in {row['programme']} for {row['products']}, {_dates(row)}"
    ),
}
