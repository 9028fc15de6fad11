"""Prices that seem to be in another unit, or are below zero."""

from collections.abc import Iterator

import polars as pl

from surveillance.quality.check import (
    DATES,
    LOAD_AGAIN,
    Check,
    FeedCheck,
    RunData,
    Verdict,
    dates_of,
    feed_of,
)
from surveillance.quality.issues import CheckName, DataIssue
from surveillance.units import to_billionths
from surveillance.wording.figures import listing


class WrongScale(FeedCheck):
    name = CheckName.WRONG_SCALE
    title = "Prices out of scale"
    advice = f"The prices may be in cents or another unit. Convert them, then {LOAD_AGAIN}."

    TIMES = 5
    """A price is suspect at this many times the underlying's, or this fraction of it."""

    def find(self, data: RunData) -> Iterator[DataIssue]:
        means = [
            (name, month, to_billionths(total) // count)
            for (name, month), (total, count) in data.rules.reference.closes.items()
        ]
        closes = pl.DataFrame(means, {"underlying": pl.String, "month": pl.Date, "close": pl.Int64}, orient="row")
        priced = data.seen_time.sort("date").join_asof(
            closes.sort("month"), left_on="date", right_on="month", by="underlying", check_sortedness=False
        )
        primary = pl.when(pl.col("sample_primary") > 0).then("sample_primary")
        priced = priced.with_columns(level=pl.coalesce(primary, "close"), firm=pl.lit(""))
        trades = data.facts.trade_prices.join(priced.unique(["contract", "date"]), on=["contract", "date"])
        yield from self._mostly_off(
            "quotes", priced.with_columns(firm="market_maker", low="sample_bid", high="sample_ask")
        )
        yield from self._mostly_off(
            "primary_quotes", priced.with_columns(low="sample_primary", high="sample_primary", level="close")
        )
        yield from self._mostly_off("trades", trades.with_columns(low="price", high="price"))

    def _mostly_off(self, kind: str, rows: pl.DataFrame) -> Iterator[DataIssue]:
        low, high, level = pl.col("low"), pl.col("high"), pl.col("level")
        is_off = (low > self.TIMES * level) | (self.TIMES * high < level)
        days = rows.filter(low > 0, high > 0, level > 0).group_by("firm", "underlying", "date")
        off = days.agg(mostly=2 * is_off.sum() > pl.len()).filter("mostly")
        for firm, dates, names in (
            off.group_by("firm").agg(DATES, pl.col("underlying").unique().sort()).sort("firm").rows()
        ):
            yield DataIssue(self.name, ", ".join(names[:8]), kind, tuple(dates), market_maker=firm or None)

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"{feed_of(issue)} in {issue.subject} are priced far from the underlying on {dates_of(issue)}."


class NegativePrices(Check):
    name = CheckName.NEGATIVE_PRICES
    title = "Prices below zero"
    advice = (
        "A bid or offer below zero does not count as a quote. If the contract does trade below zero, as a spread may, "
        "the method cannot judge it then: record a condition for that time. Otherwise, correct the file."
    )
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        firms = data.facts.time.filter(pl.col("negative_prices") > 0).group_by("market_maker")
        for firm, dates, contracts in firms.agg(DATES, pl.col("contract").unique().sort()).sort("market_maker").rows():
            yield DataIssue(self.name, listing(contracts, 8), dates=tuple(dates), market_maker=firm)

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"{issue.market_maker} has a duty in {issue.subject}, with prices below zero on {dates_of(issue)}."

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return bool(verdict.firm.own(verdict.firm.facts.time)["negative_prices"].sum())
