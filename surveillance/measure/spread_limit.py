"""The spread limit through a day, and how long a given spread was within it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surveillance.measure.arrays import Flags, Ints, changes, ranges, running_total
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
        return np.searchsorted(self.edges, starts, "right") - 1, np.searchsorted(self.edges, ends, "left") - 1

    def split(self, starts: Ints, ends: Ints, spreads: Ints) -> tuple[Ints, Ints]:
        """For each resting quote, its time within the limit and its time with no valid primary quote."""
        first, last = self.steps(starts, ends)
        before, after = starts - self.edges[first], self.edges[last + 1] - ends
        within = self._whole_steps_within(first, last, spreads)
        within -= before * (self.widest[first] >= spreads) + after * (self.widest[last] >= spreads)
        missing = self.widest == NO_PRIMARY
        blind = self._whole_steps(missing, first, last) - before * missing[first] - after * missing[last]
        return within, blind

    def _whole_steps(self, chosen: Flags, first: Ints, last: Ints) -> Ints:
        totals = running_total(self._lengths * chosen)
        return totals[last + 1] - totals[first]

    def _whole_steps_within(self, first: Ints, last: Ints, spreads: Ints) -> Ints:
        """A common spread gets a running total, of which each quote takes a difference. A rare one is added up."""
        levels = np.unique(self.widest)
        ranks = np.searchsorted(levels, spreads).astype(np.min_scalar_type(len(levels)))
        order = np.argsort(ranks, kind="stable")
        bounds = np.searchsorted(ranks[order], np.arange(len(levels) + 1))
        steps_covered = np.diff(running_total((last - first + 1)[order])[bounds])
        is_common = 3 * steps_covered > len(self.widest)
        within = np.zeros(len(spreads), np.int64)
        for rank in np.flatnonzero(is_common):
            quotes = order[bounds[rank] : bounds[rank + 1]]
            within[quotes] = self._whole_steps(self.widest >= levels[rank], first[quotes], last[quotes])
        rare = np.flatnonzero(np.append(~is_common, False)[ranks])
        if len(rare):
            counts = last[rare] - first[rare] + 1
            steps = ranges(first[rare], counts)
            allowed = self._lengths[steps] * (self.widest[steps] >= np.repeat(spreads[rare], counts))
            within[rare] = np.add.reduceat(allowed, running_total(counts)[:-1])
        return within


def widest_allowed(bid: Ints, ask: Ints, limits: Limits) -> Ints:
    """Spreads are whole millionths, so rounding the limit down to one changes no comparison."""
    scaled = (ask - bid) * limits.spread_multiple.numerator // limits.spread_multiple.denominator
    return np.where((bid > 0) & (bid <= ask), np.maximum(scaled, limits.spread_floor), NO_PRIMARY)
