"""What each quote stream in one underlying was doing at every instant of a day.

Each stream is a lane as long as the trading hours. Laid end to end, the lanes make one axis, so that one array
operation serves them all: `position = lane * length + nanoseconds since the open`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surveillance.measure import states
from surveillance.measure.arrays import Flags, Ints, States, changes, ints, ranges
from surveillance.measure.plan import Duty, Limits
from surveillance.measure.spans import Spans
from surveillance.measure.spread_limit import NO_PRIMARY, SpreadLimit
from surveillance.measure.ticks import Ticks
from surveillance.rulebook.hours import TradingDay

NO_ROW = -1


@dataclass(frozen=True)
class Pieces:
    """Periods on the axis, each in one state and within one of the timeline's intervals."""

    starts: Ints
    ends: Ints
    states: States
    intervals: Ints

    def spans(self, chosen: Flags) -> Spans:
        return Spans.covering(self.starts[chosen], self.ends[chosen])

    def runs(self, length: int) -> "Pieces":
        """Joins neighbours in one lane and state. A run keeps the interval in which it began."""
        opens = changes(self.states) | (self.starts % length == 0)
        opens[1:] |= self.starts[1:] != self.ends[:-1]
        return Pieces(self.starts[opens], self.ends[np.roll(opens, -1)], self.states[opens], self.intervals[opens])


class Timeline:
    """Intervals in which a lane's quote, and whether it is excused or unseen, do not change.

    The first lanes are the duties. Any after them are other firms' quotes, which Category 3 needs.
    """

    def __init__(
        self, duties: Sequence[Duty], quotes: Ticks, primary: Ticks, day: TradingDay, limits: Limits, dark: bool
    ) -> None:
        self.duties, self.quotes, self.primary, self.day, self.limits = duties, quotes, primary, day, limits
        self.length = day.length_ns
        self.lane_edges = np.arange(len(quotes.bounds)) * self.length
        self.excused = self._on_axis([duty.excused for duty in duties])
        self.unseen = self._on_axis([((0, self.length),) if dark else duty.gaps for duty in duties])
        self.edges, self.rows = self._intervals()
        self.lane_bounds = np.searchsorted(self.edges, self.lane_edges)
        self.lengths = np.diff(self.edges)
        self.bid, self.ask, self.smaller_size = self._live_sides()
        self.spread = self.ask - self.bid
        self.quoted = self._quoted()
        self.is_excused, self.is_unseen = self.within(self.excused), self.within(self.unseen)

    @cached_property
    def limit(self) -> SpreadLimit:
        return SpreadLimit.of(self.primary, self.day, self.limits)

    def rows_at(self, positions: Ints) -> Ints:
        """The quote row standing at each position, or NO_ROW."""
        return self.rows[np.searchsorted(self.edges, positions, "right") - 1]

    @cached_property
    def offsets(self) -> Ints:
        """Each interval's start, from the open."""
        return self.edges[:-1] - self.by_interval(self.lane_edges[:-1])

    @cached_property
    def judged(self) -> States:
        """`quoted`, overridden where the interval is excused or unseen."""
        judged = self.quoted.copy()
        judged[self.is_unseen] = states.UNKNOWN
        judged[self.is_excused] = states.EXCUSED
        return judged

    @cached_property
    def undersized(self) -> States:
        """What a compliant or unknown quote becomes under the 60/40 sizes, or 0 where it stays as it is."""
        others = [0] * (len(self.lane_edges) - 1 - len(self.duties))
        least = ints([duty.least_size for duty in self.duties] + others)
        becomes = [states.TOO_SMALL if duty.size_is_certain else states.UNKNOWN for duty in self.duties] + others
        small = (self.smaller_size < self.by_interval(least)) & ~self.is_unseen
        found: States = np.repeat(np.array(becomes, np.int8), np.diff(self.lane_bounds)) * small
        return found

    def by_interval(self, by_lane: Ints) -> Ints:
        return np.repeat(by_lane, np.diff(self.lane_bounds))

    def within(self, spans: Spans) -> Flags:
        """The intervals that overlap `spans`."""
        found = np.zeros(len(self.rows), np.bool_)
        if len(spans.starts):
            first = np.searchsorted(self.edges, spans.starts, "right") - 1
            found[ranges(first, np.searchsorted(self.edges, spans.ends, "left") - first)] = True
        return found

    def pieces(self, intervals: Ints) -> Pieces:
        """The exact states of some intervals. One above the floor is cut at each change of the limit."""
        starts, lengths, judged = self.offsets[intervals], self.lengths[intervals], self.judged[intervals]
        is_open = judged == states.OVER_FLOOR
        if not is_open.any():
            return Pieces(self.edges[intervals], self.edges[intervals + 1], judged, intervals)
        first, last = self.limit.steps(starts, starts + lengths)
        counts = np.where(is_open, last - first + 1, 1)
        steps, source = ranges(first, counts), np.repeat(np.arange(len(intervals)), counts)
        intervals, is_open = intervals[source], is_open[source]
        lane_start = self.edges[intervals] - starts[source]
        widest, ends = self.limit.widest[steps], self.edges[intervals + 1]
        decided = np.where(self.spread[intervals] <= widest, np.int8(states.COMPLIANT), np.int8(states.TOO_WIDE))
        decided[widest == NO_PRIMARY] = states.UNKNOWN
        return Pieces(
            np.maximum(self.edges[intervals], lane_start + self.limit.edges[steps]),
            np.where(is_open, np.minimum(ends, lane_start + self.limit.edges[steps + 1]), ends),
            np.where(is_open, decided, judged[source]),
            intervals,
        )

    def with_sizes(self, pieces: Pieces) -> Pieces:
        becomes = self.undersized[pieces.intervals]
        applies = (becomes != 0) & ((pieces.states == states.COMPLIANT) | (pieces.states == states.UNKNOWN))
        return Pieces(pieces.starts, pieces.ends, np.where(applies, becomes, pieces.states), pieces.intervals)

    def _on_axis(self, by_lane: Sequence[Sequence[tuple[int, int]]]) -> Spans:
        shifts = range(0, len(by_lane) * self.length, self.length)
        return Spans.of(
            (shift + start, shift + end) for shift, own in zip(shifts, by_lane, strict=True) for start, end in own
        )

    def _intervals(self) -> tuple[Ints, Ints]:
        """Clipping rows to the hours, and dropping what then has no length, settles carry-in and ties at once."""
        quotes, open_ns = self.quotes, self.day.open_ns
        lane_start = np.repeat(self.lane_edges[:-1], np.diff(quotes.bounds))
        positions = np.clip(quotes.times - open_ns, 0, self.length) + lane_start
        cuts = [self.lane_edges, self.excused.starts, self.excused.ends, self.unseen.starts, self.unseen.ends]
        if quotes.has("valid_until"):
            expiries = np.clip(quotes["valid_until"], open_ns, self.day.close_ns) - open_ns + lane_start
            cuts.append(expiries[(positions < expiries) & (expiries < np.append(positions[1:], self.lane_edges[-1]))])
        cut = np.unique(np.concatenate(cuts))
        after = np.searchsorted(positions, cut, "right")
        standing = np.where(after > quotes.bounds[cut // self.length], after - 1, NO_ROW)
        edges, rows = np.insert(positions, after, cut), np.insert(np.arange(len(quotes)), after, standing)
        lasting = np.append(edges[1:] > edges[:-1], True)
        return edges[lasting], rows[lasting][:-1]

    def _live_sides(self) -> tuple[Ints, Ints, Ints]:
        """Prices, with 0 for a side that is not live, and the smaller size."""
        if not len(self.quotes):
            nothing = np.zeros(len(self.rows), np.int64)
            return nothing, nothing, nothing
        bid, bid_size, ask, ask_size = (
            self.quotes.at(name, self.rows) for name in ("bid", "bid_size", "ask", "ask_size")
        )
        standing = self.rows != NO_ROW
        if self.quotes.has("valid_until"):
            standing &= self.quotes.at("valid_until", self.rows) > self.offsets + self.day.open_ns
        bid *= standing & (bid_size > 0)
        ask *= standing & (ask_size > 0)
        return bid, ask, np.minimum(bid_size, ask_size)

    def _quoted(self) -> States:
        """Each interval's state as far as the quote alone decides it. Later lines win."""
        has_bid, has_ask = self.bid > 0, self.ask > 0
        quoted = np.where(
            self.spread <= self.limits.spread_floor, np.int8(states.COMPLIANT), np.int8(states.OVER_FLOOR)
        )
        quoted[self.spread <= 0] = states.CROSSED
        quoted[has_bid != has_ask] = states.ONE_SIDED
        quoted[~(has_bid | has_ask)] = states.NO_QUOTE
        return quoted
