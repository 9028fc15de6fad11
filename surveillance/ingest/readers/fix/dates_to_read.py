"""Which dates must be read when logs come or go, so that the order of loading changes nothing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from surveillance.ingest.conditions import LONG_WEEKEND
from surveillance.ingest.readers.fix.fills import DAYS_SEARCHED
from surveillance.ingest.readers.fix.reading import Reading
from surveillance.ingest.readers.fix.session_state import DateRead, OpenOrders, State, states_in
from surveillance.ingest.readers.fix.sessions.logs import REMEMBERED, LogDay, Logs
from surveillance.ingest.readers.fix.sessions.sequence import REACH, runs_near, sequence_of
from surveillance.ingest.readers.fix.sessions.timeline import MARGIN_NS
from surveillance.ingest.readers.fix.tags import OF_THE_SESSION, TYPE
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.kinds import FIX_MESSAGES
from surveillance.store.ledger import Part


@dataclass(frozen=True)
class DatesToRead:
    root: Path
    before: Logs
    after: Logs

    @cached_property
    def own(self) -> set[date]:
        """Those of the logs that come or go. If the date line has moved, no date's rows can stand as they are."""
        parts = [part for log in self.before.by_load.values() for part in log.load.parts]
        read = {part.read_on: part.first_ns for part in parts if part.read_on and part.kind == "session_state"}
        if any(first_ns != self.after.date_line.start_ns(day) for day, first_ns in read.items()):
            return {*read, *self.after.dates}
        return set(self._changed.dates)

    def at_first(self) -> set[date]:
        if self.own.issuperset(self.after.dates):
            return set(self.own)
        amended = (each for day, state in self._dates_read if day in self.own for each in state.amends if each)
        return self.own | self._logged([*amended, *self._across_the_date_line(), *self._renumbered()])

    def further(self, dates: set[date], reading: Reading) -> set[date]:
        """Those that a reading of `dates` shows to be affected too."""
        if dates.issuperset(self.after.dates):
            return set()
        found = [*self._by_trades(dates, reading), *self._by_halts(dates, reading), *self._by_orders(dates, reading)]
        return self._logged(found) - dates

    @cached_property
    def _changed(self) -> Logs:
        every = {**self.before.by_load, **self.after.by_load}
        changed = self.before.by_load.keys() ^ self.after.by_load.keys()
        return Logs({load_id: every[load_id] for load_id in changed}, self.after.date_line)

    def _logged(self, dates: Iterable[date]) -> set[date]:
        return set(dates).intersection(self.after.dates)

    def _stored(self, kind: str, dates: set[date]) -> list[Part]:
        first, last = min(dates) - REMEMBERED, max(dates) + REMEMBERED
        parts = (part for log in self.before.by_load.values() for part in log.load.parts if part.kind == kind)
        return [part for part in parts if part.read_on and first <= part.read_on <= last]

    def _states(self, dates: set[date]) -> list[tuple[date, State]]:
        date_of = self.after.date_line.date_of
        return [(date_of(each.at_ns), each) for each in states_in(self.root, self._stored("session_state", dates))]

    @cached_property
    def _dates_read(self) -> list[tuple[date, DateRead]]:
        return [(day, state) for day, state in self._states(self.own) if isinstance(state, DateRead)]

    def _across_the_date_line(self) -> Iterator[date]:
        """A reply may fall just after the date line, and what it answers just before."""
        line = self.after.date_line
        for part in self._changed.parts(FIX_MESSAGES):
            rows = pl.scan_parquet(part.path, glob=False, hive_partitioning=False).filter(~TYPE.is_in(OF_THE_SESSION))
            start_ns, end_ns = line.start_ns(part.day), line.start_ns(part.day + ONE_DAY)
            for offset, is_near in (
                (-1, pl.col("turn") < start_ns + MARGIN_NS),
                (1, pl.col("turn") >= end_ns - MARGIN_NS),
            ):
                if rows.filter(is_near).select("turn").head(1).collect().height:
                    yield part.day + offset * ONE_DAY

    def _renumbered(self) -> Iterator[date]:
        """A log may fill another date's gap in the sequence numbers, or hold the original of its resend."""
        first, last = min(self.own), max(self.own)
        before, after = (sequence_of(runs_near(logs, first, last)).instants() for logs in (self.before, self.after))
        dates = (self.after.date_line.date_of(at_ns) for _, at_ns in before ^ after)
        return (day for day in dates if first - REACH <= day <= last + REACH)

    def _by_trades(self, dates: set[date], reading: Reading) -> Iterator[date]:
        """A correction or bust is read together with its trade."""
        for log, traded_on in reading.fills.reaching_back:
            if (day := LogDay.of(log).day) in self.own:
                yield from [traded_on] if traded_on else (day - back * ONE_DAY for back in range(DAYS_SEARCHED))
        for day, state in self._states(dates):
            if isinstance(state, DateRead):
                may_be_found = None in state.amends and any(each < day <= each + REMEMBERED for each in self.own)
                if may_be_found or not dates.isdisjoint(state.amends):
                    yield day

    def _by_halts(self, dates: set[date], reading: Reading) -> Iterator[date]:
        """A halt is read together with its end."""
        date_of = self.after.date_line.date_of
        for day in self.own.intersection(map(date_of, reading.unended_since)):
            yield from _between(day, day + LONG_WEEKEND)
        for part in self._stored("conditions", dates):
            halts = pl.read_parquet(self.root / part.path, glob=False).filter(pl.col("kind") != "data_gap")
            for start_ns, end_ns in halts.select(pl.col("start", "end").dt.epoch("ns")).rows():
                if not dates.isdisjoint(spanned := _between(date_of(start_ns), date_of(end_ns - 1))):
                    yield from spanned

    def _by_orders(self, dates: set[date], reading: Reading) -> Iterator[date]:
        """A session's later dates start from its good-till orders. Twice as many are taken each time."""
        were = {
            (state.session, day): state.orders for day, state in self._states(dates) if isinstance(state, OpenOrders)
        }
        are = {key: orders for key, orders in were.items() if key[1] not in dates}
        are |= {(state.session, LogDay.of(log).day): state.orders for log, state in reading.open_orders}
        for session, day in were | are:
            if day in dates and _as_of(were, session, day) != _as_of(are, session, day):
                later = sorted(each for name, each in are if name == session and each > day)
                yield from later[: len(dates)] if later and later[0] not in dates else ()


def _between(first: date, last: date) -> list[date]:
    return [first + offset * ONE_DAY for offset in range((last - first).days + 1)]


def _as_of(states: dict[tuple[str, date], list[Any]], session: str, day: date) -> Sequence[Any]:
    last = max((each for name, each in states if name == session and each <= day), default=None)
    return states[session, last] if last else []
