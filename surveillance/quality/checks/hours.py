"""Feeds that do not cover the day, and hours that the rule does not."""

from collections.abc import Iterable, Iterator
from datetime import date

from surveillance.measure.facts import ACTIVE, QUIET
from surveillance.messages import either
from surveillance.quality.check import RECORD_GAP, Check, RunData, Verdict, dates_of
from surveillance.quality.checks.silences import OutsideHours, SilentStretch, together
from surveillance.quality.issues import CheckName, DataIssue, Stretch
from surveillance.rulebook.hours import TradingDay
from surveillance.store.ledger import parts_of
from surveillance.units import HOUR, MINUTE
from surveillance.wording.figures import clock_after, duration, from_to, instant

_FEEDS = {"quotes": ("quotes", "orders"), "primary_quotes": ("primary_quotes",)}


class ShortFeed(Check):
    """After a feed stops, whatever stood goes on standing, so this can make a pass as well as a failure."""

    name = CheckName.SHORT_FEED
    title = "Feed starts late or stops early"
    advice = f"If the market opened late or closed early, say so in trading_hours. {RECORD_GAP}"
    doubts_passes = True

    def find(self, data: RunData) -> Iterator[DataIssue]:
        days = {day.date: day for day in data.rules.period.days}
        in_hours = data.facts.activity_by_minute.filter(~OutsideHours.MOSTLY_OUTSIDE)
        for feed, kinds in _FEEDS.items():
            parts = [part for kind in kinds for part in parts_of(data.loads, kind)]
            missing: dict[Stretch, date] = {}
            for on, each_firms in in_hours.filter(kind=feed).group_by("date").agg("minutes").sort("date").rows():
                day = days[on]
                ends = [
                    ns
                    for part in parts
                    if part.overlaps(day.start_ns, day.end_ns)
                    for ns in (part.first_ns, part.last_ns)
                    if ns is not None
                ]
                if ends:
                    missing |= dict.fromkeys(_uncovered(day, each_firms, min(ends), max(ends)), on)
            if missing:
                total = sum(each.length_ns for each in missing)
                yield DataIssue(
                    self.name, kind=feed, dates=tuple(missing.values()), amount=total, periods=tuple(missing)
                )

    def found(self, issue: DataIssue, zone: str) -> str:
        longest = max(issue.periods, key=lambda period: period.length_ns)
        feed = "Everyone's quotes and orders" if issue.kind == "quotes" else "The primary quotes"
        return (
            f"{feed} start late or stop early on {dates_of(issue)}. The longest lack is {duration(longest.length_ns)},"
            f" from {from_to(*longest, zone)}."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        if issue.kind not in verdict.obligation.feeds:
            return ()
        return [(day, period.length_ns) for day, period in zip(issue.dates, issue.periods, strict=True)]


class EarlyClose(Check):
    name = CheckName.EARLY_CLOSE
    title = "The calendar may miss an early close"
    advice = "If the exchange closed early too, give that date's hours in trading_hours, and run again."

    WINDING_DOWN_NS = HOUR
    """Futures trade on for a little after the stocks."""
    LEAST_QUIET_NS = 30 * MINUTE

    def find(self, data: RunData) -> Iterator[DataIssue]:
        """Its periods run from the primary market's close to the calendar's."""
        stopped: dict[date, Stretch] = {}
        for day in data.rules.period.days:
            if day.primary_early_close_ns is None or day.date not in data.listed_dates:
                continue
            latest = min(day.primary_early_close_ns + self.WINDING_DOWN_NS, day.close_ns - self.LEAST_QUIET_NS)
            if day.date not in data.facts.dark_days and self._all_left(data, day, latest):
                stopped[day.date] = Stretch(day.primary_early_close_ns, day.close_ns)
        if stopped:
            yield DataIssue(self.name, dates=tuple(stopped), periods=tuple(stopped.values()))

    def _all_left(self, data: RunData, day: TradingDay, since_ns: int) -> bool:
        """Whether no market maker sent anything in the rest of trading hours."""
        firms = data.facts.activity_by_minute.filter(kind="quotes", date=day.date)["minutes"]
        return len(firms) > 0 and not any(
            ACTIVE in minutes[(since_ns - day.open_ns) // MINUTE + 1 :] for minutes in firms
        )

    def found(self, issue: DataIssue, zone: str) -> str:
        first = issue.periods[0]
        return (
            f"Everyone stopped on {dates_of(issue)}, when the primary market closed early, first at"
            f" {instant(first.start_ns, zone)}. The calendar has trading until {clock_after(*first, zone)}, and may"
            " be wrong."
        )

    def suspect_time(self, issue: DataIssue, verdict: Verdict) -> Iterable[tuple[date, int]]:
        return [(day, period.length_ns) for day, period in zip(issue.dates, issue.periods, strict=True)]


class NoReadingChosen(Check):
    name = CheckName.NO_READING_CHOSEN
    title = "Long hours outside the primary market's"
    advice = (
        "The rule's spread limit leans on the primary market, and does not say what applies while that is shut. "
        + either(
            "Set outside_primary_hours under [interpretation]", "Have your administrator set outside_primary_hours"
        )
        + ". Until then, as_quoted applies."
    )
    doubts_passes = True

    LONG_NS = HOUR

    def find(self, data: RunData) -> Iterator[DataIssue]:
        if data.rules.settings.interpretation.outside_primary_hours is not None:
            return
        owed = set(data.seen_time_under_categories["date"])
        outside = {
            day.date: sum(end - start for start, end in day.outside_primary)
            - sum(end - start for start, end in day.breaks)
            for day in data.rules.period.days
            if day.date in owed
        }
        if long := {day: ns for day, ns in outside.items() if ns >= self.LONG_NS}:
            yield DataIssue(self.name, dates=tuple(long), amount=sum(long.values()))

    def found(self, issue: DataIssue, zone: str) -> str:
        return (
            f"{duration(issue.amount)} of trading fell outside the primary market's hours, on {dates_of(issue)}, and"
            " the exchange has not chosen what applies then."
        )

    def always_casts_doubt(self, issue: DataIssue, verdict: Verdict) -> bool:
        others = (each for each in verdict.found.under_other_settings if each.setting == "outside_primary_hours")
        return any(each.verdict != verdict.found.verdict for each in others)


def _uncovered(day: TradingDay, each_firms: list[str], first_ns: int, last_ns: int) -> Iterator[Stretch]:
    """The time before a busy feed's first row and after its last, where it is as long as a long silence."""
    minutes = together(each_firms)
    first, last = (min(max(ns, day.open_ns), day.close_ns) for ns in (first_ns, last_ns))
    before, after = minutes[: (first - day.open_ns) // MINUTE], minutes[(last - day.open_ns) // MINUTE + 1 :]
    for quiet, stretch in ((before, Stretch(day.open_ns, first)), (after, Stretch(last, day.close_ns))):
        if SilentStretch.is_long(quiet.count(QUIET), minutes):
            yield stretch
