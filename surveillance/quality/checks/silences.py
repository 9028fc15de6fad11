"""Days and stretches in which nothing was heard."""

import re
from collections.abc import Iterable, Iterator
from datetime import date

import polars as pl

from surveillance.measure.facts import ACTIVE, COVERED, QUIET
from surveillance.messages import either
from surveillance.quality.check import (
    DATES,
    RECORD_GAP,
    Check,
    FeedCheck,
    RunData,
    Verdict,
    dates_of,
    feed_of,
    trading_days_of,
    whole_days,
)
from surveillance.quality.issues import CheckName, DataIssue, Stretch
from surveillance.units import MINUTE
from surveillance.wording.figures import duration, from_to


class DarkDays(Check):
    name = CheckName.DARK_DAYS
    title = "Dark days"
    advice = (
        "Load those days' quotes or orders. If the market was shut or truly nobody quoted, set closed or"
        " feed_complete in trading_hours."
    )

    def find(self, data: RunData) -> Iterator[DataIssue]:
        # With no contract loaded at all, every day may have been listed.
        dates = data.listed_dates if data.rules.reference.contracts else data.rules.period.dates
        if dark := tuple(day for day in data.facts.dark_days if day in dates):
            yield DataIssue(self.name, dates=dark)

    def found(self, issue: DataIssue, zone: str) -> str:
        days = f"{trading_days_of(issue)}: {dates_of(issue)}"
        return f"No quote or order from anyone is on record for {days}. That time counts as unknown."

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        """Their time is unknown already, but not the requests that were lost with it."""
        return whole_days(issue) if "rfqs" in verdict.obligation.feeds else ()


class SilentFirm(FeedCheck):
    name = CheckName.SILENT_FIRM
    title = "Firm silent all day"
    advice = RECORD_GAP

    def find(self, data: RunData) -> Iterator[DataIssue]:
        """A firm that owes only answers need not quote on a day without requests."""
        keys, time = ["market_maker", "date"], data.seen_time
        all_day = [firm for firm, each in data.obligations if each.owes_standing_quotes and not each.programme]
        asked = data.facts.requests.join(time, on=keys, how="semi")
        owing = pl.concat(
            [
                time.filter(pl.col("market_maker").is_in(all_day) | (pl.col("programme") != "")).select(keys),
                asked.select(keys),
            ]
        )
        heard = data.facts.names.filter(column="market_maker").select("date", market_maker="name")
        silent = owing.join(heard, on=keys, how="anti").group_by("market_maker").agg(DATES).sort("market_maker")
        for firm, dates in silent.rows():
            yield DataIssue(self.name, firm, "quotes", tuple(dates), market_maker=firm)

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"No quote or order from {issue.subject} is on record for {trading_days_of(issue)}: {dates_of(issue)}."


class OutsideHours(FeedCheck):
    name = CheckName.OUTSIDE_HOURS
    title = "Ticks outside hours"
    advice = "The file's time zone may be wrong. Find it out, then " + either(
        "load it again with --replace and --timezone.", "replace its load, under Data, giving the “Time zone”."
    )

    LEAST_ROWS = 10
    MOSTLY_OUTSIDE = (pl.col("rows") >= LEAST_ROWS) & (2 * pl.col("rows_outside_hours") > pl.col("rows"))

    def find(self, data: RunData) -> Iterator[DataIssue]:
        feeds = data.facts.activity_by_minute.filter(self.MOSTLY_OUTSIDE).group_by("kind", "market_maker")
        totals = feeds.agg(DATES, pl.col("rows_outside_hours").sum()).sort("kind", "market_maker")
        for kind, firm, dates, rows in totals.rows():
            yield DataIssue(self.name, firm, kind, tuple(dates), rows, market_maker=firm or None)

    def found(self, issue: DataIssue, zone: str) -> str:
        return f"{feed_of(issue)} fall mostly outside trading hours on {dates_of(issue)}."


class SilentStretch(Check):
    """A gap that is long, and far longer than the feed's usual ones that day. It has a date for each of its periods."""

    name = CheckName.SILENT_STRETCH
    title = "Long silence"
    advice = RECORD_GAP

    LONG_MINUTES = 30
    TIMES_THE_USUAL_GAP = 12
    LEAST_ACTIVE_MINUTES = 20

    def find(self, data: RunData) -> Iterator[DataIssue]:
        days = {day.date: day for day in data.rules.period.days}
        in_hours = data.facts.activity_by_minute.filter(~OutsideHours.MOSTLY_OUTSIDE)
        feeds = in_hours.group_by("kind", "market_maker").agg("date", "minutes").sort("kind", "market_maker")
        for kind, firm, dates, each_days_minutes in feeds.rows():
            silences = {
                Stretch(
                    days[day].open_ns + start * MINUTE, min(days[day].open_ns + end * MINUTE, days[day].close_ns)
                ): day
                for day, minutes in zip(dates, each_days_minutes, strict=True)
                for start, end in self._silences(minutes)
            }
            if silences:
                total = sum(each.length_ns for each in silences)
                yield DataIssue(self.name, firm, kind, tuple(silences.values()), total, tuple(silences), firm or None)

    @classmethod
    def is_long(cls, length: int, minutes: str) -> bool:
        active = minutes.count(ACTIVE)
        is_unusual = length * active >= cls.TIMES_THE_USUAL_GAP * (len(minutes) - minutes.count(COVERED) - length)
        return active >= cls.LEAST_ACTIVE_MINUTES and length >= cls.LONG_MINUTES and is_unusual

    def _silences(self, minutes: str) -> Iterator[tuple[int, int]]:
        gaps = re.finditer(f"{QUIET}{{{self.LONG_MINUTES},}}", minutes)
        return (gap.span() for gap in gaps if self.is_long(len(gap[0]), minutes))

    def found(self, issue: DataIssue, zone: str) -> str:
        longest = max(issue.periods, key=lambda period: period.length_ns)
        return (
            f"{feed_of(issue)} stop for a long time on {dates_of(issue)}. The longest silence is"
            f" {duration(longest.length_ns)}, from {from_to(*longest, zone)}."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        if issue.kind not in verdict.obligation.feeds:
            return ()
        return [(day, period.length_ns) for day, period in zip(issue.dates, issue.periods, strict=True)]
