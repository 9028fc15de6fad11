"""When each run falls due, in the exchange's own time and on its own trading days."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

from surveillance.rulebook.hours import ONE_DAY, DateLine, TradingDay, trading_days
from surveillance.rulebook.quarters import Quarter
from surveillance.store.events import SchedulerStarted
from surveillance.store.folder import Store
from surveillance.store.ledger import Load, standing_loads, tick_dates
from surveillance.store.log import Entry, entries_of
from surveillance.store.reference import Reference, read_reference
from surveillance.units import HOUR, to_ns


class Upcoming(NamedTuple):
    subject: date | Quarter
    due_ns: int


@dataclass(frozen=True)
class Timetable:
    store: Store
    log: list[Entry]
    now: datetime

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
        return read_reference(self.store.root, self.loads)

    @property
    def this_quarter(self) -> Quarter:
        return Quarter.of(self.date_line.date_of(self.now_ns))

    @cached_property
    def quarters_with_ticks(self) -> list[Quarter]:
        """A stray tick on a weekend or holiday does not make a quarter."""
        dates = tick_dates(self.loads, self.date_line)
        begun = sorted(quarter for quarter in set(map(Quarter.of, dates)) if quarter <= self.this_quarter)
        return [quarter for quarter in begun if any(day.date in dates for day in self.days(quarter))]

    def days(self, first: Quarter, last: Quarter | None = None) -> list[TradingDay]:
        return trading_days(
            self.store.settings, self.reference.hours, first.first_day, (last or first).last_day, self.store.cache
        )

    def nightly_ns(self, day: TradingDay) -> int:
        """The first time that the clock shows `nightly_at` once the day has closed."""
        times = (
            self.date_line.instant(day.date + later * ONE_DAY, self.store.settings.schedule.nightly_at)
            for later in (0, 1)
        )
        return next(ns for ns in times if ns >= day.close_ns)

    def quarterly_ns(self, quarter: Quarter) -> int:
        schedule = self.store.settings.schedule
        following = self.days(quarter.shifted(1)) or self.days(quarter.shifted(1), quarter.shifted(2))
        return self.date_line.instant(following[: schedule.quarterly_after_days][-1].date, schedule.quarterly_at)

    def next_nightly(self) -> Upcoming | None:
        days = self.days(self.this_quarter.shifted(-1), self.this_quarter.shifted(1))
        return next((Upcoming(day.date, ns) for day in days if (ns := self.nightly_ns(day)) > self.now_ns), None)

    def next_quarterly(self) -> Upcoming:
        quarters = (self.this_quarter.shifted(-1), self.this_quarter)
        return next(Upcoming(quarter, ns) for quarter in quarters if (ns := self.quarterly_ns(quarter)) > self.now_ns)

    def overdue_data(self) -> dict[date, list[str]]:
        """The feeds that are late, for each day of this quarter and the last since the first tick or scheduler."""
        arrived = {kind: tick_dates(self.loads, self.date_line, kind) for kind in ("quotes", "primary_quotes")}
        # Either feed shows the market makers' books, and an exchange may have only one.
        arrived["quotes"] |= tick_dates(self.loads, self.date_line, "orders")
        scheduled = [self.date_line.date_of(to_ns(start.entry.at)) for start in entries_of(self.log, SchedulerStarted)]
        began = min(tick_dates(self.loads, self.date_line) or scheduled, default=None)
        gaps = [
            each
            for each in self.reference.conditions
            if not (each.excuses or each.product or each.underlying or each.contract or each.market_maker)
        ]
        late = {}
        for day in self.days(self.this_quarter.shifted(-1), self.this_quarter):
            allowed_ns = int(self.store.rulebook.on("data_due_hours", day.date) * HOUR)
            accounted_for = day.feed_complete or any(
                each.start_ns <= day.open_ns and day.close_ns <= each.end_ns for each in gaps
            )
            missing = [kind for kind, dates in arrived.items() if day.date not in dates and (dates or kind == "quotes")]
            is_due = began is not None and began <= day.date and day.close_ns + allowed_ns <= self.now_ns
            if missing and is_due and not accounted_for:
                late[day.date] = missing
        return late
