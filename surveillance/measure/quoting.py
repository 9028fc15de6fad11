"""One market maker in one contract on one day: its book, and the state that it was in at each instant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from surveillance.config.settings import OutsidePrimaryHours
from surveillance.measure import states
from surveillance.measure.arrays import Ints, ints
from surveillance.measure.books import Source
from surveillance.measure.day_data import Batch
from surveillance.measure.facts import TIME_COLUMNS
from surveillance.measure.loops.book import ANY_SIZE, Sizes, Steps
from surveillance.measure.loops.sweep import NO_LIMIT, NO_VALID_PRIMARY, Runs, spread_limit, sweep, time_by_value
from surveillance.measure.once import once
from surveillance.measure.plan import DayPlan, Duty, Periods
from surveillance.rulebook.hours import TradingDay

_COLUMNS = {state: f"{name}_ns" for state, name in states.NAMES.items() if state != states.OFF_DUTY}


@dataclass(frozen=True)
class Underlying:
    batch: Batch
    primary: slice
    """Its rows of the batch's primary quotes."""
    _limits: dict[OutsidePrimaryHours, Runs] = field(default_factory=dict)
    _books: dict[tuple[tuple[Source, ...], Sizes], Steps] = field(default_factory=dict)

    def book(self, sources: Sequence[Source], sizes: Sizes = ANY_SIZE, *, is_shared: bool = False) -> Steps:
        """One that `is_shared` is part of the market that other firms face, and so is kept."""
        key = tuple(sources), sizes
        found = self._books.get(key) or self.batch.books.replay(sources, sizes)
        if is_shared:
            self._books[key] = found
        return found

    def limit(self, reading: OutsidePrimaryHours) -> Runs:
        if reading not in self._limits:
            plan = self.batch.data.plan
            floor, multiple = plan.limits.spread_floor, plan.limits.spread_multiple
            outside = {"floor": floor, "any_spread": NO_LIMIT}.get(reading, NO_VALID_PRIMARY)
            overrides = layered(plan.day, ((outside, plan.day.outside_primary),), NO_VALID_PRIMARY)
            ts, bid, ask = (self.batch.primary[name][self.primary] for name in ("ts", "bid", "ask"))
            self._limits[reading] = spread_limit(ts, bid, ask, overrides, floor, *multiple.as_integer_ratio())
        return self._limits[reading]

    @once
    def spreads(self) -> Runs:
        """The primary market's own."""
        ts, bid, ask = (self.batch.primary[name][self.primary] for name in ("ts", "bid", "ask"))
        return spread_limit(ts, bid, ask, layered(self.batch.data.plan.day, (), NO_VALID_PRIMARY), 0, 1, 1)


@dataclass(frozen=True)
class Quoting:
    number: int
    """The duty's place among the batch's."""
    duty: Duty
    underlying: Underlying
    book: Steps
    reading: OutsidePrimaryHours
    shortfalls: ClassVar[tuple[tuple[int, int], ...]] = (
        (states.TOO_WIDE, states.TOO_WIDE),
        (states.NO_QUOTE, states.CROSSED),
    )
    """The states in which it falls short, as the first and last of each range."""

    @property
    def batch(self) -> Batch:
        return self.underlying.batch

    @property
    def plan(self) -> DayPlan:
        return self.batch.data.plan

    @property
    def limit_changes(self) -> Ints:
        """Each instant at which the limit may change, though the book does not."""
        return self.underlying.limit(self.reading).starts

    def terms_at(self, instants: Ints) -> dict[str, Ints]:
        """What it was held to, by the fields of a spot."""
        return {"limit": value_at(self.underlying.limit(self.reading), instants)}

    def spread_at(self, instants: Ints) -> Ints:
        """What is held against the limit. 0 where there is nothing to hold."""
        steps = self.book.starts.searchsorted(instants, "right") - 1
        bid, ask = self.book.bid[steps], self.book.ask[steps]
        return np.where((bid > 0) & (ask > bid), ask - bid, 0)

    @property
    def excused(self) -> Periods:
        return self.duty.excused + self.plan.day.outside_primary if self.reading == "excused" else self.duty.excused

    @once
    def cover(self) -> Runs:
        """When it was excused, and when unseen whatever its book held."""
        otherwise = states.UNSEEN if self.batch.data.dark else states.SEEN
        return layered(self.plan.day, ((states.EXCUSED, self.excused), (states.UNSEEN, self.duty.gaps)), otherwise)

    @once
    def states(self) -> Runs:
        return self._sweep(self.cover, states.SEEN)

    @once
    def sized_states(self) -> Runs:
        """Under the 60/40 sizes."""
        if not self.duty.least_size:
            return self.states
        return self._sweep(self.cover, states.TOO_SMALL if self.duty.size_is_certain else states.NO_CLOSE)

    def under(self, reading: OutsidePrimaryHours) -> "Quoting":
        return replace(self, reading=reading)

    def time(self) -> Mapping[str, int]:
        """Where its hours went."""
        found = time_in_states(self.states)
        found["sized_compliant_ns"] = found["compliant_ns"]
        if self.duty.least_size:
            sized = _time(self.sized_states)
            found |= {"sized_compliant_ns": sized[states.COMPLIANT], "too_small_ns": sized[states.TOO_SMALL]}
        if found["excused_ns"]:
            only_excused = layered(self.plan.day, ((states.SEEN, self.excused),), states.EXCUSED)
            effort = _time(self._sweep(only_excused, states.SEEN))
            found["excused_compliant_ns"] = effort[states.COMPLIANT]
            found["excused_two_sided_ns"] = sum(
                effort[state] for state in (states.COMPLIANT, states.TOO_WIDE, states.NO_PRIMARY)
            )
        return found

    def _sweep(self, cover: Runs, undersized: int) -> Runs:
        return sweep(self.book, cover, self.underlying.limit(self.reading), self.plan.limits.spread_floor, undersized)


def value_at(runs: Runs, instants: Ints) -> Ints:
    return runs.values[runs.starts.searchsorted(instants, "right") - 1]


def time_in_states(runs: Runs) -> dict[str, int]:
    """As the day's facts have it. What only some duties measure is 0."""
    ns, found = _time(runs), dict.fromkeys(TIME_COLUMNS, 0)
    for state, column in _COLUMNS.items():
        found[column] += ns[state]
    found["obligated_ns"] = sum(ns) - ns[states.OFF_DUTY] - ns[states.EXCUSED]
    found["unseen_ns"], found["impossible_ns"] = ns[states.UNSEEN] + ns[states.IMPOSSIBLE], ns[states.IMPOSSIBLE]
    return found


def _time(runs: Runs) -> list[int]:
    totals: list[int] = time_by_value(runs, len(states.NAMES)).tolist()
    return totals


@lru_cache(1024)
def layered(day: TradingDay, layers: tuple[tuple[int, Periods], ...], otherwise: int) -> Runs:
    """At each instant of the day, the value of the first layer that has a period over it."""
    cuts = sorted({day.open_ns, *(ns for _, periods in layers for period in periods for ns in period)} - {day.close_ns})
    starts, values = ints(cuts), np.full(len(cuts), otherwise)
    for value, periods in reversed(layers):
        for start, end in periods:
            values[starts.searchsorted(start) : starts.searchsorted(end)] = value
    return Runs(np.append(starts, day.close_ns), values)
