"""The dates on whose figures rows of reference data can bear, so that other quarters need not look at them."""

from datetime import date
from typing import NamedTuple

import polars as pl

_A_DAY = pl.duration(days=1)
_FROM = {
    "products": pl.col("effective_from"),
    "market_makers": pl.when("revocation_only").then("revoked_on").otherwise("effective_from"),
    "aliases": pl.col("first_date"),
    "enrolments": pl.col("first_date"),
    "registrations": pl.col("filed_on"),
    "listings": pl.col("effective_from"),
    "trading_hours": pl.col("date"),
    "positions": pl.col("date"),
    "underlying_prices": pl.col("date"),
    # A day's slack on each side covers every time zone and date line.
    "conditions": pl.col("start").dt.date() - _A_DAY,
}
_THROUGH = {
    "listings": pl.col("effective_from"),
    "trading_hours": pl.col("date"),
    "positions": pl.col("date"),
    # A month's closes set the next month's sizes.
    "underlying_prices": pl.col("date").dt.offset_by("1mo").dt.month_end(),
    "conditions": pl.col("end").dt.date() + _A_DAY,
}


class Dates(NamedTuple):
    """None leaves that end open."""

    first_date: date | None = None
    last_date: date | None = None


def dates_borne_on(kind: str, rows: pl.DataFrame) -> Dates:
    """A contract's dates do not date its row, since a correction may move them."""
    if kind not in _FROM or (firsts := rows.select(_FROM[kind]).to_series()).has_nulls():
        return Dates()
    last = rows.select(_THROUGH[kind].max().clip(upper_bound=date.max)).item() if kind in _THROUGH else None
    return Dates(firsts.sort()[0], last)
