"""When each run falls due, in the exchange's own time and on its own trading days."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

from surveillance.errors import SurveillanceError
from surveillance.rulebook.hours import ONE_DAY, DateLine, TradingDay, is_stock_holiday, trading_days
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.sealed import SealedRun, sealed_runs
from surveillance.runs.staleness import Staleness
from surveillance.store.events import JobAttempted, SchedulerStarted
from surveillance.store.folder import Store
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, bearing_on, standing_loads
from surveillance.store.log import Cumulative, Entry, Logged, entries_of, mentioning, of_kinds
from surveillance.store.reference import Condition, Reference
from surveillance.store.reference_reading import NAMES, read_reference
from surveillance.units import HOUR, to_ns

_FEW_DAYS = 10
_FEW_ROWS = 4
"""Ticks may be misdated if under one day in ten has any, and another quarter has four times as many."""
_NEVER_NS = 2**63 - 1
_OF_THE_LOG_ALONE = ("date_line", "loads", "reference", "runs", "finals", "staleness", "ticks", "last_jobs", "_days")
_OF_THE_LOG_AND_THE_DATE = ("_rows_by_quarter", "open_quarters", "strays", "_began", "_recent_gaps")
_JOBS = ("inbox", "nightly", "quarterly", "review", "email", "webhook")


def _with_jobs(known: Mapping[str, Entry], entries: Sequence[Entry]) -> Mapping[str, Entry]:
    return {**known, **{name: each for name in _JOBS for each in mentioning(entries, JobAttempted, "job", name)[-1:]}}


_LAST_JOBS = Cumulative[Mapping[str, Entry]]({}, _with_jobs)


class Upcoming(NamedTuple):
    subject: date | Quarter
    due_ns: int


@dataclass(frozen=True)
class Timetable:
    store: Store
    log: list[Entry]
    now: datetime

    def at(self, now: datetime) -> "Timetable":
        """The same log at another time. What follows from the log alone is not worked out again."""
        later = replace(self, now=now)
        kept = _OF_THE_LOG_ALONE + (_OF_THE_LOG_AND_THE_DATE if later.today == self.today else ())
        vars(later).update({name: getattr(self, name) for name in kept})
        return later

    @property
    def now_ns(self) -> int:
        return to_ns(self.now)

    @cached_property
    def date_line(self) -> DateLine:
        return DateLine.of(self.store.settings)

    @cached_property
    def loads(self) -> list[Load]:
        return standing_loads(self.log)

    @cached_property
    def reference(self) -> Reference:
        return read_reference(self.store.root, self.loads, NAMES)

    @cached_property
    def runs(self) -> list[SealedRun]:
        return sealed_runs(self.store.root, self.log)

    @cached_property
    def finals(self) -> dict[Quarter, SealedRun]:
        """Each quarter's latest."""
        return {run.quarter: run for run in self.runs if run.is_final}

    @cached_property
    def staleness(self) -> Staleness:
        return Staleness(self.store, self.log)

    @cached_property
    def ticks(self) -> dict[str, Counter[date]]:
        """The rows of each kind on each date."""
        found: dict[str, Counter[date]] = {name: Counter() for name, kind in KINDS.items() if kind.is_ticks}
        for load in self.loads:
            for part in load.parts:
                if part.first_ns is not None and part.kind in found:
                    found[part.kind][self.date_line.date_of(part.first_ns)] += part.rows
        return found

    @cached_property
    def last_jobs(self) -> list[Logged[JobAttempted]]:
        """The latest of each kind."""
        latest = _LAST_JOBS.of(self.log)
        return entries_of([latest[name] for name in _JOBS if name in latest], JobAttempted)

    @cached_property
    def today(self) -> date:
        return self.date_line.date_of(self.now_ns)

    @property
    def this_quarter(self) -> Quarter:
        return Quarter.of(self.today)

    @cached_property
    def _rows_by_quarter(self) -> dict[Quarter, Counter[date]]:
        found: dict[Quarter, Counter[date]] = {}
        for day, rows in sum(self.ticks.values(), Counter[date]()).items():
            if day <= self.today:
                found.setdefault(Quarter.of(day), Counter())[day] = rows
        return dict(sorted(found.items()))

    @cached_property
    def open_quarters(self) -> list[Quarter]:
        """Those with ticks and no final run. A tick on a weekend or holiday does not make a quarter."""
        return [
            quarter
            for quarter, rows in self._rows_by_quarter.items()
            if quarter not in self.finals and any(day.date in rows for day in self.days(quarter))
        ]

    @cached_property
    def strays(self) -> dict[Quarter, Counter[date]]:
        """The ticks of ended quarters that have so few that they may be misdated."""
        most, found = max((rows.total() for rows in self._rows_by_quarter.values()), default=0), {}
        for quarter in self.open_quarters:
            rows, days = self._rows_by_quarter[quarter], self.days(quarter)
            is_few = _FEW_DAYS * len(rows) < len(days) and _FEW_ROWS * rows.total() <= most
            # An exchange, or its use of this software, may have begun in a quarter's last days.
            leads_on = days[-1].date in rows and any(
                day.date in self._rows_by_quarter.get(quarter.shifted(1), ())
                for day in self.days_ahead(quarter.shifted(1))[:1]
            )
            is_too_early = max(rows) < self.store.settings.first_day
            if quarter < self.this_quarter and (is_too_early or (is_few and not leads_on)):
                found[quarter] = rows
        return found

    def days(self, first: Quarter, last: Quarter | None = None) -> list[TradingDay]:
        dates = first.first_day, (last or first).last_day
        if dates not in self._days:
            self._days[dates] = trading_days(self.store.settings, self.reference.hours, *dates, self.store.cache)
        return self._days[dates]

    @cached_property
    def _days(self) -> dict[tuple[date, date], list[TradingDay]]:
        return {}

    def nightly_ns(self, day: TradingDay) -> int:
        """The first time that the clock shows `nightly_at` once the day has closed."""
        times = (
            self.date_line.instant(day.date + later * ONE_DAY, self.store.settings.schedule.nightly_at)
            for later in (0, 1)
        )
        return next(ns for ns in times if ns >= day.close_ns)

    def days_ahead(self, quarter: Quarter) -> list[TradingDay]:
        """None for a quarter to come that the calendar does not reach. Some list holidays only a year at a time."""
        try:
            return self.days(quarter)
        except SurveillanceError:
            if quarter <= self.this_quarter:
                raise
            return []

    def quarterly_ns(self, quarter: Quarter) -> int:
        schedule = self.store.settings.schedule
        following = self.days_ahead(quarter.shifted(1)) or self.days_ahead(quarter.shifted(2))
        if not following:
            return _NEVER_NS
        return self.date_line.instant(following[: schedule.quarterly_after_days][-1].date, schedule.quarterly_at)

    def next_nightly(self) -> Upcoming | None:
        days = (day for offset in (-1, 0, 1) for day in self.days_ahead(self.this_quarter.shifted(offset)))
        return next((Upcoming(day.date, ns) for day in days if (ns := self.nightly_ns(day)) > self.now_ns), None)

    def next_quarterly(self) -> Upcoming | None:
        due = (Upcoming(each, self.quarterly_ns(each)) for each in (self.this_quarter.shifted(-1), self.this_quarter))
        return next((each for each in due if self.now_ns < each.due_ns < _NEVER_NS), None)

    @cached_property
    def _began(self) -> date | None:
        scheduled = [self.date_line.date_of(to_ns(each.at)) for each in of_kinds(self.log, SchedulerStarted)]
        sound = [day for quarter, rows in self._rows_by_quarter.items() if quarter not in self.strays for day in rows]
        return min(sound or scheduled, default=None)

    @cached_property
    def _recent_gaps(self) -> list[Condition]:
        """Those of the whole exchange."""
        recent = {
            load.load_id: load
            for quarter in (self.this_quarter.shifted(-1), self.this_quarter)
            for load in bearing_on(self.loads, quarter, self.date_line)
        }
        return [
            each
            for each in read_reference(self.store.root, list(recent.values()), ["conditions"]).conditions
            if not (each.excuses or each.product or each.underlying or each.contract or each.market_maker)
        ]

    def overdue_data(self) -> dict[date, list[str]]:
        """The feeds that are late, for each day of this quarter and the last since the first tick or scheduler."""
        arrived = {kind: set(self.ticks[kind]) for kind in ("quotes", "primary_quotes")}
        # Either feed shows the market makers' books, and an exchange may have only one.
        arrived["quotes"] |= set(self.ticks["orders"])
        began, gaps = self._began, self._recent_gaps
        late = {}
        for day in self.days(self.this_quarter.shifted(-1), self.this_quarter):
            allowed_ns = int(self.store.rulebook.on("data_due_hours", day.date) * HOUR)
            accounted_for = day.feed_complete or any(
                each.start_ns <= day.open_ns and day.close_ns <= each.end_ns for each in gaps
            )
            missing = [kind for kind, dates in arrived.items() if day.date not in dates and self._expects(kind, day)]
            is_due = began is not None and began <= day.date and day.close_ns + allowed_ns <= self.now_ns
            if missing and is_due and not accounted_for:
                late[day.date] = missing
        return late

    def _expects(self, kind: str, day: TradingDay) -> bool:
        rulebook, contracts = self.store.rulebook, self.reference.contracts.values()
        # After the last expiry it is still expected: the new contracts may be what has not arrived.
        if contracts and all(day.date < each.first_trade_date for each in contracts):
            return False
        if kind == "quotes":
            return True
        is_used = bool(rulebook.categories and self.ticks[kind]) or any(
            each.uses_primary_quotes and each.is_in_effect(day.date) for each in rulebook.programmes
        )
        return is_used and not is_stock_holiday(self.store.settings, day, self.store.cache)
