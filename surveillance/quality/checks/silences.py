"""Days and stretches in which nothing was heard."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import zip_longest
from statistics import median_low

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
from surveillance.rulebook.hours import clipped
from surveillance.store.ledger import parts_of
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
        return (gap.span() for gap in _LONG.finditer(minutes) if self.is_long(len(gap[0]), minutes))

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


class ThinDay(SilentStretch):
    """A day with too few ticks to show a long silence by itself is held against the feed's other days."""

    name = CheckName.THIN_DAY
    title = "Silence on a day with few ticks"
    question = "Is part of that day's file lost?"

    def find(self, data: RunData) -> Iterator[DataIssue]:
        days = {day.date: day for day in data.rules.period.days}
        in_hours = data.facts.activity_by_minute.filter(~OutsideHours.MOSTLY_OUTSIDE, pl.col("rows") > 0)
        feeds: defaultdict[tuple[str, str], dict[date, str]] = defaultdict(dict)
        firms: defaultdict[date, list[str]] = defaultdict(list)
        for kind, firm, on, minutes in in_hours.sort("date").select("kind", "market_maker", "date", "minutes").rows():
            feeds[kind, firm][on] = minutes
            if kind == "quotes":
                firms[on].append(minutes)
        feeds["quotes", ""] = {on: together(each_firms) for on, each_firms in firms.items()}
        for (kind, firm), by_date in sorted(feeds.items()):
            if kind == "trades":
                continue
            silences = {
                Stretch(days[on].open_ns + start * MINUTE, min(days[on].open_ns + end * MINUTE, days[on].close_ns)): on
                for on, minutes in by_date.items()
                if minutes.count(ACTIVE) < SilentStretch.LEAST_ACTIVE_MINUTES
                for start, end in (gap.span() for gap in _LONG.finditer(minutes))
                if self._is_unusual(on, slice(start, end), by_date, must_be_busy=bool(firm) or kind != "quotes")
                or ((kind, firm) == ("quotes", "") and self._is_telling(data, on, slice(start, end), feeds))
            }
            if silences:
                total = sum(each.length_ns for each in silences)
                yield DataIssue(
                    self.name,
                    firm,
                    kind,
                    tuple(silences.values()),
                    total,
                    tuple(silences),
                    firm or None,
                    remedy=str(self.question),
                )

    def _is_unusual(self, on: date, silence: slice, by_date: Mapping[date, str], *, must_be_busy: bool) -> bool:
        """Whether most other days are busy then. One firm's few ticks, or a few requests, may come at any hour.

        Of the whole exchange's, a few are enough if this day has half the usual, or lacks one that comes daily.
        """
        others = [minutes for day, minutes in by_date.items() if day != on and len(minutes) == len(by_date[on])]
        if not others or not (usual := median_low(each[silence].count(ACTIVE) for each in others)):
            return False
        if usual >= self.TIMES_THE_USUAL_GAP or must_be_busy or len(others) == 1:
            return usual >= self.TIMES_THE_USUAL_GAP
        is_halved = 2 * by_date[on].count(ACTIVE) <= median_low(each.count(ACTIVE) for each in others)
        at_each_minute = zip_longest(*(each[silence] for each in others))
        return is_halved or any(10 * letters.count(ACTIVE) >= 9 * len(others) for letters in at_each_minute)

    def _is_telling(
        self, data: RunData, on: date, silence: slice, feeds: Mapping[tuple[str, str], Mapping[date, str]]
    ) -> bool:
        """Of everyone's silence: whether the day has no opening book or, with few days to go by, trading went on."""
        day = next(each for each in data.rules.period.days if each.date == on)
        parts = (part for kind in ("quotes", "orders") for part in parts_of(data.loads, kind))
        first_ns = min((part.first_ns or 0 for part in parts if part.overlaps(day.start_ns, day.end_ns)), default=0)
        # A thin market may have nobody in it all night.
        at_night = sum(end - start for start, end in clipped(day.outside_primary, day.open_ns, first_ns))
        is_late = first_ns - day.open_ns - at_night >= self.LONG_MINUTES * MINUTE
        if silence.start == 0 and is_late and not day.feed_complete:
            return True
        busiest = max(feeds.get((kind, ""), {}).get(on, "")[silence].count(ACTIVE) for kind in _OTHER_FEEDS)
        return len(feeds["quotes", ""]) <= 2 and busiest >= SilentStretch.LEAST_ACTIVE_MINUTES

    def found(self, issue: DataIssue, zone: str) -> str:
        longest = max(issue.periods, key=lambda period: period.length_ns)
        feed = "Everyone's quotes and orders" if issue.kind == "quotes" and not issue.market_maker else feed_of(issue)
        return (
            f"{feed} are few on {dates_of(issue)}, and missing when some would be expected. The longest silence is"
            f" {duration(longest.length_ns)}, from {from_to(*longest, zone)}."
        )


_LONG = re.compile(f"{QUIET}{{{SilentStretch.LONG_MINUTES},}}")
_OTHER_FEEDS = ("primary_quotes", "rfqs", "trades")


def together(each_firms: Sequence[str]) -> str:
    """The minutes of everyone's quotes and orders."""
    return "".join(
        ACTIVE if ACTIVE in letters else QUIET if QUIET in letters else COVERED
        for letters in zip(*each_firms, strict=True)
    )
