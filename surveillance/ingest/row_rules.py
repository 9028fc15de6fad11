"""What must hold between a row's values, and between the rows of one form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import polars as pl

from surveillance.config.read_options import option
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.rules import Rulebook


@dataclass(frozen=True)
class RowCheck:
    column: str
    is_wrong: pl.Expr
    """True in the rows that fail the check."""
    cause: str


RowRules = Callable[[str, pl.DataFrame], Iterator[RowCheck]]

FORM = ("market_maker", "filed_on")


def position_rules(kind: str) -> Iterator[RowCheck]:
    if kind == "positions":
        yield RowCheck(
            "account",
            pl.col("account").is_null() & pl.col("market_maker").is_null(),
            "an account or a market_maker is needed.",
        )
        yield RowCheck("multiplier", pl.col("multiplier") == 0, "it must be above zero.")
        for name in ("underlying_price", "strike"):
            yield RowCheck(
                name, pl.col("type").is_in(["call", "put", "warrant"]) & pl.col(name).is_null(), "an option needs this."
            )
        is_derivative, is_broad = ~pl.col("type").is_in(["stock", "convertible"]), pl.col("breadth").eq_missing("broad")
        cause = "another row has this underlying as a broad-based index."
        yield RowCheck("breadth", is_derivative & ~is_broad & is_broad.any().over("underlying"), cause)
    elif kind == "baskets":
        for name in ("quantity", "multiplier", "index_multiplier"):
            yield RowCheck(name, pl.col(name) == 0, "it must be above zero.")
        basket, size = (pl.col("index"), pl.col("type").fill_null("future")), pl.col("index_multiplier")
        yield RowCheck(
            "component", ~pl.col("component").is_first_distinct().over(basket), "the basket already has this component."
        )
        yield RowCheck("component", pl.col("component") == pl.col("index"), "an index cannot be its own component.")
        yield RowCheck(
            "index_multiplier", size.ne_missing(size.first().over(basket)), "it differs from the basket's first row."
        )


@dataclass(frozen=True)
class ExchangeRules:
    rulebook: Rulebook
    date_line: DateLine

    def __call__(self, kind: str, rows: pl.DataFrame) -> Iterator[RowCheck]:
        if kind == "products":
            yield RowCheck("multiplier", pl.col("multiplier") == 0, "it must be above zero.")
        elif kind == "contracts":
            yield RowCheck(
                "last_trade_date",
                pl.col("last_trade_date") < pl.col("first_trade_date"),
                "it is before first_trade_date.",
            )
        elif kind in ("aliases", "enrolments"):
            yield RowCheck("last_date", pl.col("last_date") < pl.col("first_date"), "it is before first_date.")
        elif kind == "market_makers":
            yield RowCheck("revoked_on", pl.col("revoked_on") < pl.col("registered_on"), "it is before registered_on.")
            yield RowCheck(
                "revoked_on", pl.col("revocation_only") & pl.col("revoked_on").is_null(), "a revocation needs its date."
            )
        elif kind == "conditions":
            yield RowCheck("end", pl.col("end") < pl.col("start"), "the period ends before it starts.")
        elif kind == "underlying_prices":
            yield RowCheck(
                "close", pl.col("close") == 0, "a close of zero would distort the month's mean. Leave the row out."
            )
        elif kind == "registrations":
            yield from self._forms()
        elif kind in ("positions", "baskets"):
            yield from position_rules(kind)
            if kind == "positions":
                yield RowCheck(
                    "date",
                    pl.col("date").is_null(),
                    f"positions in a store need their date. Add it, or use {option('set', 'date=2025-03-31')}.",
                )
        elif kind == "trading_hours":
            yield from self._hours(rows)

    def _forms(self) -> Iterator[RowCheck]:
        category, allowed = pl.col("category"), self.rulebook.categories
        yield RowCheck("category", ~category.is_in([1, 2, 3]), "the category must be 1, 2 or 3.")
        for number in sorted({1, 2, 3} - set(allowed)):
            yield RowCheck("category", category == number, f"{self.rulebook.name} has no Category {number}.")
        if 3 in allowed:
            yield RowCheck(
                "assignment",
                (category == 3) & pl.col("assignment").is_null(),
                "Category 3 needs 'limited' or 'unlimited'.",
            )
        for name in ("category", "assignment", "tax_election", "from_quarter"):
            value = pl.col(name).fill_null(False) if name == "tax_election" else pl.col(name)
            cause = "it disagrees with the first row of this form (the same market_maker and filed_on)."
            yield RowCheck(name, value.ne_missing(value.first().over(FORM)), cause)

    def _hours(self, rows: pl.DataFrame) -> Iterator[RowCheck]:
        for given, lacking in (("open", "close"), ("close", "open")):
            yield RowCheck(
                lacking, pl.col(given).is_not_null() & pl.col(lacking).is_null(), "hours need both an open and a close."
            )
        overreach = [
            None not in (day, opens, closes)
            and not self.date_line.holds(day, *self.date_line.hours(day, opens, closes))
            for day, opens, closes in rows.select("date", "open", "close").rows()
        ]
        yield RowCheck(
            "open", pl.lit(pl.Series(overreach, dtype=pl.Boolean)), "these hours reach into another date's ticks."
        )
