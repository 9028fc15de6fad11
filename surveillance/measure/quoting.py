"""One market maker in one contract on one day: its book, and the state that it was in at each instant."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import groupby

import numpy as np

from surveillance.config.settings import OutsidePrimaryHours
from surveillance.measure import states
from surveillance.measure.arrays import Ints, ints
from surveillance.measure.day_data import Batch
from surveillance.measure.loops.book import Steps
from surveillance.measure.loops.sweep import NO_LIMIT, NO_VALID_PRIMARY, Runs, spread_limit, sweep, time_by_value
from surveillance.measure.plan import DayPlan, Duty, Periods
from surveillance.rulebook.hours import TradingDay


@dataclass(frozen=True)
class Underlying:
    batch: Batch
    primary: slice
    """Its rows of the batch's primary quotes."""
    _limits: dict[OutsidePrimaryHours, Runs] = field(default_factory=dict)

    def limit(self, reading: OutsidePrimaryHours) -> Runs:
        if reading not in self._limits:
            plan = self.batch.data.plan
            floor, multiple = plan.limits.spread_floor, plan.limits.spread_multiple
            outside = {"floor": floor, "any_spread": NO_LIMIT}.get(reading, NO_VALID_PRIMARY)
            overrides = _layered(plan.day, ((outside, plan.day.outside_primary),), NO_VALID_PRIMARY)
            ts, bid, ask = (self.batch.primary[name][self.primary] for name in ("ts", "bid", "ask"))
            self._limits[reading] = spread_limit(ts, bid, ask, overrides, floor, *multiple.as_integer_ratio())
        return self._limits[reading]


@dataclass(frozen=True)
class Quoting:
    number: int
    """The duty's place among the batch's."""
    duty: Duty
    underlying: Underlying
    book: Steps
    reading: OutsidePrimaryHours

    @property
    def batch(self) -> Batch:
        return self.underlying.batch

    @property
    def plan(self) -> DayPlan:
        return self.batch.data.plan

    @property
    def limit(self) -> Runs:
        return self.underlying.limit(self.reading)

    @property
    def excused(self) -> Periods:
        return self.duty.excused + self.plan.day.outside_primary if self.reading == "excused" else self.duty.excused

    @property
    def cover(self) -> Runs:
        """When it was excused, and when unseen whatever its book held."""
        otherwise = states.UNSEEN if self.batch.data.dark else states.SEEN
        return _layered(self.plan.day, ((states.EXCUSED, self.excused), (states.UNSEEN, self.duty.gaps)), otherwise)

    @cached_property
    def states(self) -> Runs:
        return self._sweep(self.cover, states.SEEN)

    @cached_property
    def sized_states(self) -> Runs:
        """Under the 60/40 sizes."""
        if not self.duty.least_size:
            return self.states
        return self._sweep(self.cover, states.TOO_SMALL if self.duty.size_is_certain else states.NO_CLOSE)

    def under(self, reading: OutsidePrimaryHours) -> "Quoting":
        return replace(self, reading=reading)

    def time(self) -> Mapping[str, int]:
        """Where its hours went."""
        ns = _time(self.states)
        sized = _time(self.sized_states) if self.duty.least_size else ns
        unseen = ns[states.UNSEEN] + ns[states.IMPOSSIBLE]
        found = {f"{states.NAMES[state]}_ns": ns[state] for state in (states.EXCUSED, *states.SHORTFALLS)} | {
            "compliant_ns": ns[states.COMPLIANT],
            "unknown_ns": unseen + ns[states.NO_PRIMARY],
            "unseen_ns": unseen,
            "impossible_ns": ns[states.IMPOSSIBLE],
            "sized_compliant_ns": sized[states.COMPLIANT],
            "too_small_ns": sized[states.TOO_SMALL],
            "excused_compliant_ns": 0,
            "excused_two_sided_ns": 0,
        }
        if ns[states.EXCUSED]:
            only_excused = _layered(self.plan.day, ((states.SEEN, self.excused),), states.EXCUSED)
            effort = _time(self._sweep(only_excused, states.SEEN))
            found["excused_compliant_ns"] = effort[states.COMPLIANT]
            found["excused_two_sided_ns"] = sum(
                effort[state] for state in (states.COMPLIANT, states.TOO_WIDE, states.NO_PRIMARY)
            )
        return found

    def _sweep(self, cover: Runs, undersized: int) -> Runs:
        return sweep(self.book, cover, self.limit, self.plan.limits.spread_floor, undersized)


def by_firm_and_product(batch: Batch) -> Iterator[list[Quoting]]:
    """Each firm's months of each product, nearest first. Their books are replayed as they are asked for."""
    data, first = batch.data, 0
    for index, name in enumerate(batch.underlyings):
        underlying, duties = Underlying(batch, batch.primary.of_stream(index)), data.plan.duties[name]
        numbers = range(first, first + len(duties))
        first += len(duties)
        for _, months in groupby(numbers, lambda each: (batch.duties[each].market_maker, batch.duties[each].product)):
            yield [_replayed(number, underlying) for number in months]


def value_at(runs: Runs, instants: Ints) -> Ints:
    return runs.values[runs.starts.searchsorted(instants, "right") - 1]


def _replayed(number: int, underlying: Underlying) -> Quoting:
    batch = underlying.batch
    duty = batch.duties[number]
    book = batch.books.replay(batch.data.own(duty), duty.least_size)
    return Quoting(number, duty, underlying, book, batch.data.plan.limits.outside_primary_hours)


def _time(runs: Runs) -> list[int]:
    totals: list[int] = time_by_value(runs, len(states.NAMES)).tolist()
    return totals


@lru_cache(1024)
def _layered(day: TradingDay, layers: tuple[tuple[int, Periods], ...], otherwise: int) -> Runs:
    """At each instant of the day, the value of the first layer that has a period over it."""
    cuts = sorted({day.open_ns, *(ns for _, periods in layers for period in periods for ns in period)} - {day.close_ns})
    starts, values = ints(cuts), np.full(len(cuts), otherwise)
    for value, periods in reversed(layers):
        for start, end in periods:
            values[starts.searchsorted(start) : starts.searchsorted(end)] = value
    return Runs(np.append(starts, day.close_ns), values)
