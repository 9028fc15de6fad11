"""The spread limit through a day, and how long a given spread was within it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surveillance.measure.arrays import Ints, changes, count_up_to, distinct, ranges, running_total
from surveillance.measure.plan import Limits
from surveillance.measure.ticks import Ticks
from surveillance.rulebook.hours import TradingDay

NO_PRIMARY = -1


@dataclass(frozen=True)
class SpreadLimit:
    """`widest[i]` is the widest spread allowed from `edges[i]` to `edges[i + 1]`. Only its changes are kept."""

    edges: Ints
    widest: Ints

    @staticmethod
    def of(primary: Ticks, day: TradingDay, limits: Limits) -> "SpreadLimit":
        starts = np.append(0, np.clip(primary.times - day.open_ns, 0, day.length_ns))
        widest = np.append(NO_PRIMARY, widest_allowed(primary["bid"], primary["ask"], limits))
        lasting = np.append(starts[1:], day.length_ns) > starts
        starts, widest = starts[lasting], widest[lasting]
        changed = changes(widest)
        return SpreadLimit(np.append(starts[changed], day.length_ns), widest[changed])

    @cached_property
    def _lengths(self) -> Ints:
        return np.diff(self.edges)

    def steps(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The first and last step that each period overlaps."""
        first, last = np.split(count_up_to(self.edges, np.concatenate([starts, ends - 1])) - 1, 2)
        return first, last

    def time_without_primary(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Which periods may have some, and how much. Usually there is none but at the open."""
        missing = np.flatnonzero(self.widest == NO_PRIMARY)
        if not len(missing):
            return missing, missing
        some = np.flatnonzero((starts < self.edges[missing[-1] + 1]) & (ends > self.edges[missing[0]]))
        return some, (ends - starts)[some] - self.time_within(starts[some], ends[some], np.zeros_like(some))

    def time_within(self, starts: Ints, ends: Ints, spreads: Ints) -> Ints:
        """For each resting quote, its time within the limit."""
        first, last = self.steps(starts, ends)
        within = self._whole_steps_within(first, last + 1, spreads)
        within -= (starts - self.edges.take(first)) * (self.widest.take(first) >= spreads)
        within -= (self.edges[1:].take(last) - ends) * (self.widest.take(last) >= spreads)
        return within

    @cached_property
    def _levels(self) -> tuple[Ints, NDArray[Any]]:
        """The limit's distinct values, and which of them each step has."""
        levels = distinct(self.widest)
        return levels, count_up_to(levels + 1, self.widest + 1).astype(np.min_scalar_type(len(levels) + 1)) - 1

    def _whole_steps_within(self, first: Ints, end: Ints, spreads: Ints) -> Ints:
        """A common spread gets a running total, of which each quote takes a difference. A rare one is added up."""
        levels, step_ranks = self._levels
        ranks = count_up_to(levels + 1, spreads).astype(step_ranks.dtype)
        order = np.argsort(ranks, kind="stable")
        bounds = running_total(np.bincount(ranks, minlength=len(levels)))[: len(levels) + 1]
        first, end = first.take(order), end.take(order)
        is_common = 3 * np.diff(running_total(end - first)[bounds]) > len(self.widest)
        in_order, totals = np.zeros(len(order), np.int64), np.zeros(len(self.widest) + 1, np.int64)
        for rank in np.flatnonzero(is_common).tolist():
            quotes = slice(bounds[rank], bounds[rank + 1])
            np.cumsum(self._lengths * (step_ranks >= rank), out=totals[1:])
            np.subtract(totals.take(end[quotes]), totals.take(first[quotes]), out=in_order[quotes])
        rare = ranges(bounds[:-1][~is_common], np.diff(bounds)[~is_common])
        if len(rare):
            counts = end[rare] - first[rare]
            steps = ranges(first[rare], counts)
            allowed = self._lengths.take(steps) * (step_ranks.take(steps) >= np.repeat(ranks[order[rare]], counts))
            in_order[rare] = np.add.reduceat(allowed, running_total(counts)[:-1])
        within = np.empty_like(in_order)
        within[order] = in_order
        return within


def widest_allowed(bid: Ints, ask: Ints, limits: Limits) -> Ints:
    """Spreads are whole millionths, so rounding the limit down to one changes no comparison."""
    scaled = (ask - bid) * limits.spread_multiple.numerator // limits.spread_multiple.denominator
    return np.where((bid > 0) & (bid <= ask), np.maximum(scaled, limits.spread_floor), NO_PRIMARY)
