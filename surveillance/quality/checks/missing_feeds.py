"""Days that lack a kind of data which they need."""

from collections.abc import Iterable, Iterator
from datetime import date

import polars as pl

from surveillance.quality.check import (
    DATES,
    RECORD_GAP,
    Check,
    FeedCheck,
    RunData,
    Verdict,
    dates_of,
    rows_of,
    trading_days_of,
    whole_days,
)
from surveillance.quality.issues import CheckName, DataIssue

_NAMES_SHOWN = 8
_BUSY_DAY_ROWS = 10
"""A feed with fewer rows on an average day may have an empty day by chance."""


class MissingPrimary(Check):
    name = CheckName.MISSING_PRIMARY
    title = "No primary quotes"
    advice = "Load them, under the underlying's name in products. Until then, a spread that needs them is unknown."

    def find(self, data: RunData) -> Iterator[DataIssue]:
        heard = data.facts.names.filter(kind="primary_quotes").select("date", underlying="name")
        lacking = data.seen_time_needing("primary_quotes").join(heard, on=["underlying", "date"], how="anti")
        holidays = [day.date for day in data.rules.period.days if day.primary_market_is_shut]
        return _by_underlying(self.name, lacking.filter(~pl.col("date").is_in(holidays)))

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"There are no primary quotes for {issue.subject} on {dates_of(issue)}."


class MissingCloses(Check):
    name = CheckName.MISSING_CLOSES
    title = "No closing prices"
    advice = "Load underlying_prices. Until then, a small quote is unknown under the 60/40 sizes."

    def find(self, data: RunData) -> Iterator[DataIssue]:
        return _by_underlying(self.name, data.seen_time.filter(pl.col("least_size") > 0, size_is_certain=0))

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"There is no close for {issue.subject} in the month before {dates_of(issue)}."


class MissingTrades(Check):
    name = CheckName.MISSING_TRADES
    title = "No trades"
    advice = "If there were trades, load them. Volume and activity are taken as loaded."

    def find(self, data: RunData) -> Iterable[DataIssue]:
        return () if data.seen_time_under_categories.is_empty() else _empty_days(self.name, data, "trades")

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"There is no trade on {trading_days_of(issue)}: {dates_of(issue)}."

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return issue.amount >= _BUSY_DAY_ROWS and verdict.rests_on_trades(issue.dates)


class MissingBooks(Check):
    """Where firms send both kinds, a day that lost one is not dark, and carried orders stand through it unchanged."""

    name = CheckName.MISSING_BOOKS
    title = "No quotes, or no orders"
    advice = RECORD_GAP
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        for kind in ("quotes", "orders"):
            yield from (each for each in _empty_days(self.name, data, kind) if each.amount >= _BUSY_DAY_ROWS)

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"There is no row of {issue.kind} from anyone on {trading_days_of(issue)}: {dates_of(issue)}. Other days"
            f" have {rows_of(issue)} on average."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        firm = verdict.firm
        sent = firm.facts.names.filter(kind=issue.kind, column="market_maker", name=firm.market_maker)
        return () if sent.is_empty() else whole_days(issue)


class MissingRequests(FeedCheck):
    name = CheckName.MISSING_RFQS
    title = "No requests"
    advice = "If there were requests, load them. Only those loaded are counted."

    def find(self, data: RunData) -> Iterable[DataIssue]:
        return () if data.seen_time_needing("rfqs").is_empty() else _empty_days(self.name, data, "rfqs")

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"There is no request for quotation on {trading_days_of(issue)}: {dates_of(issue)}."

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        return super().suspect_time(issue, verdict) if issue.amount >= _BUSY_DAY_ROWS else ()


def _by_underlying(check: CheckName, rows: pl.DataFrame) -> Iterator[DataIssue]:
    """One issue for all the underlyings that lack the same days."""
    by_dates: dict[tuple[date, ...], list[str]] = {}
    for underlying, dates in rows.group_by("underlying").agg(DATES).sort("underlying").rows():
        by_dates.setdefault(tuple(dates), []).append(underlying)
    for dates, names in by_dates.items():
        subject = ", ".join(names[:_NAMES_SHOWN])
        if len(names) > _NAMES_SHOWN:
            subject += f" and {len(names) - _NAMES_SHOWN} more"
        yield DataIssue(check, subject, dates=dates)


def _empty_days(check: CheckName, data: RunData, kind: str) -> Iterator[DataIssue]:
    """Its amount is the rows on an average day that has any."""
    rows = dict(data.facts.names.filter(kind=kind, column="contract").group_by("date").agg(pl.col("rows").sum()).rows())
    dark = data.facts.dark_days
    if missing := tuple(day for day in data.listed_dates if day not in rows and day not in dark):
        yield DataIssue(check, kind=kind, dates=missing, amount=sum(rows.values()) // max(len(rows), 1))
