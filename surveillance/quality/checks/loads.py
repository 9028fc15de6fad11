"""Files that repeat each other, lost rows, or hold days that did not trade."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date

import polars as pl

from surveillance.messages import either
from surveillance.quality.check import (
    DATES,
    LOAD_AGAIN,
    Check,
    RunData,
    Verdict,
    dates_of,
    rows_of,
    whole_days,
)
from surveillance.quality.issues import CheckName, DataIssue
from surveillance.rulebook.hours import DateLine
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load


class Overlap(Check):
    name = CheckName.OVERLAP
    title = "Overlapping files"
    advice = "At equal times the later file counts. If one file corrects the other, withdraw the wrong one."

    def find(self, data: RunData) -> Iterator[DataIssue]:
        keys = ["kind", "first_load", "second_load"]
        logs = {load.load_id for load in data.loads if load.holds_a_log}  # Their messages have counted once each.
        for kind, first, second, dates in data.facts.overlaps.group_by(keys).agg(DATES).sort(keys).rows():
            if not logs.issuperset((first, second)):
                both = f"{data.load_name(first)} and {data.load_name(second)}"
                yield DataIssue(self.name, both, kind, tuple(dates), len(dates))

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"{issue.subject} both hold {issue.kind} for the same streams and times, on {dates_of(issue)}."


class DoubledBook(Check):
    name = CheckName.DOUBLED_BOOK
    title = "The same quotes or orders twice"
    advice = "If one file is the firm's own log, or another copy of the same activity, withdraw it."
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        keys = ["market_maker", "first_load", "second_load"]
        for firm, first, second, dates in data.facts.doubled_books.group_by(keys).agg(DATES).sort(keys).rows():
            both = f"{data.load_name(first)} and {data.load_name(second)}"
            yield DataIssue(self.name, both, "quotes", tuple(dates), len(dates), market_maker=firm)

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"{issue.subject} seem to hold the same bids and offers of {issue.market_maker}, on {dates_of(issue)}."
            " Both count, so its size may be doubled."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        return whole_days(issue)


class AliasIsAFirm(Check):
    """Loading refuses this, but an older store may hold it, and withdrawing a load can bring it back."""

    name = CheckName.ALIAS_IS_A_FIRM
    title = "A firm's identifier is another's alias"
    advice = "Withdraw or replace the load that gave the alias."
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        reference = data.rules.reference
        for each in reference.aliases:
            if each.alias != each.market_maker and (firm := reference.market_makers.get(each.alias)):
                dates = tuple(filter(each.is_in_force, data.rules.period.window(firm)))
                # One for each, so that neither firm's page names the other.
                for name, kind in ((each.alias, "lost"), (each.market_maker, "gained")) if dates else ():
                    yield DataIssue(self.name, name, kind, dates, len(dates), market_maker=name)

    def found(self, issue: DataIssue, zone: str) -> str:
        if issue.kind == "lost":
            return f"The ticks of {issue.subject} count for another firm, whose alias it is, on {dates_of(issue)}."
        return f"Another firm's ticks count for {issue.subject}, through an alias, on {dates_of(issue)}."

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return not set(issue.dates).isdisjoint(verdict.firm.window)


class RepeatedTrades(Check):
    name = CheckName.REPEATED_TRADES
    title = "The same trades twice"
    advice = "They count twice in the volume. Withdraw one of the loads, or give trades a trade_id."

    def find(self, data: RunData) -> Iterator[DataIssue]:
        keys = ["first_load", "second_load"]
        pairs = data.facts.repeated_trades.group_by(keys).agg(DATES, pl.col("trades").sum()).sort(keys)
        for first, second, dates, trades in pairs.rows():
            both = f"{data.load_name(first)} and {data.load_name(second)}"
            yield DataIssue(self.name, both, "trades", tuple(dates), trades)

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"{issue.subject} share {rows_of(issue)} with the same time, contract, price and quantity, on"
            f" {dates_of(issue)}."
        )

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return verdict.rests_on_trades(issue.dates)


class SkippedRows(Check):
    name = CheckName.SKIPPED_ROWS
    title = "Bad rows skipped"
    advice = (
        either("See the view 'rejects'.", "The load's page, under Data, lists them.")
        + f" Correct the file, then {LOAD_AGAIN}."
    )

    def find(self, data: RunData) -> Iterator[DataIssue]:
        for load in data.loads:
            holds_ticks = any(part.first_ns is not None for part in load.parts)
            if load.rejected and (not holds_ticks or _ticks_by_covered_date(data, load)):
                yield DataIssue(self.name, data.load_name(load.load_id), amount=load.rejected)

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"{issue.subject} was loaded without {rows_of(issue)} that could not be read."

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        return True


class ClosedDays(Check):
    name = CheckName.CLOSED_DAYS
    title = "Ticks on closed days"
    advice = "If the market was open, add its hours in trading_hours. Otherwise check the files' time zone."

    def find(self, data: RunData) -> Iterator[DataIssue]:
        ticks = sum((_ticks_by_covered_date(data, load) for load in data.loads), Counter[date]())
        if closed := sorted(ticks.keys() - set(data.rules.period.dates)):
            yield DataIssue(self.name, dates=tuple(closed), amount=sum(ticks[day] for day in closed))

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"Ticks are dated on days with no trading ({rows_of(issue)}): {dates_of(issue)}. They count nowhere."


def _ticks_by_covered_date(data: RunData, load: Load) -> Counter[date]:
    period, date_line, ticks = data.rules.period, DateLine.of(data.rules.settings), Counter[date]()
    for part in load.parts:
        if part.first_ns is not None and part.kind in KINDS:
            day = date_line.date_of(part.first_ns)
            if period.quarter.first_day <= day <= period.as_of:
                ticks[day] += part.rows
    return ticks
