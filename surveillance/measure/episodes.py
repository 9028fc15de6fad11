"""Episodes: each unbroken shortfall or missed request, with the rows that stood when it began."""

from collections.abc import Iterator, Mapping
from itertools import groupby

import numpy as np

from surveillance.measure import states
from surveillance.measure.arrays import Ints, States, batches, changes, distinct, ints, ranges, running_total
from surveillance.measure.moments import Columns, describe
from surveillance.measure.plan import Measurement
from surveillance.measure.presence import Market, Presence, best_market
from surveillance.measure.quoting_time import Split
from surveillance.measure.requests import Requests, Responses
from surveillance.measure.ticks import NEVER
from surveillance.measure.timeline import Pieces, Timeline
from surveillance.store.kinds import LINE

WORST = 10
"""How many episodes of each sort a day's facts keep for a market maker and underlying."""

_CAUSES = np.array([*states.NAMES, "no_new_quote"], object)
_PIECES_AT_ONCE = 1_000_000


def every_shortfall(timeline: Timeline) -> Iterator[Columns]:
    lanes = [lane for lane, duty in enumerate(timeline.duties) if Measurement.QUOTING in duty.measurements]
    firsts, counts = timeline.lane_bounds[lanes], np.diff(timeline.lane_bounds)[lanes]
    for batch in batches((counts + len(timeline.primary)).tolist(), _PIECES_AT_ONCE):
        runs = timeline.pieces(ranges(firsts[batch], counts[batch])).runs(timeline.length)
        yield _shortfalls(timeline, runs, np.flatnonzero(np.isin(runs.states, states.SHORTFALLS)))


def worst_shortfalls(timeline: Timeline, split: Split) -> Iterator[Columns]:
    """Each market maker's longest too-wide episodes, and its longest of the other causes."""
    judged = timeline.judged
    too_wide = split.too_wide * (judged == states.OVER_FLOOR)
    candidates = [ints([])]
    for _, group in groupby(enumerate(timeline.duties), lambda each: each[1].market_maker):
        lanes = [lane for lane, duty in group if Measurement.QUOTING in duty.measurements]
        if lanes:
            first, end = timeline.lane_bounds[lanes[0]], timeline.lane_bounds[lanes[-1] + 1]
            lane_starts = timeline.lane_bounds[lanes] - first
            candidates.append(
                first + _too_wide_candidates(too_wide[first:end], timeline.lengths[first:end], lane_starts)
            )
            candidates.append(
                first + _other_candidates(judged[first:end], timeline.edges[first : end + 1], lane_starts)
            )
    runs = timeline.pieces(distinct(np.concatenate(candidates))).runs(timeline.length)
    short = np.flatnonzero((runs.states >= states.NO_QUOTE) & (runs.states <= states.TOO_WIDE))
    if len(short):
        sorts = 2 * _firm_numbers(timeline)[runs.starts[short] // timeline.length] + (
            runs.states[short] == states.TOO_WIDE
        )
        yield _shortfalls(timeline, runs, short[_first_few(sorts, (runs.starts - runs.ends)[short])])


def _too_wide_candidates(too_wide: Ints, lengths: Ints, lane_starts: Ints) -> Ints:
    """The intervals that may hold one of the longest too-wide episodes, without cutting every quote at every tick.

    An episode covers some intervals that are too wide throughout, and part of at most one more at each end. The
    first give a length that it surely has, and all together a length that it cannot exceed.
    """
    if not too_wide.any():
        return ints([])
    totals = running_total(too_wide)
    breaks = np.concatenate([[-1], np.flatnonzero(too_wide != lengths), [len(lengths)]])
    firsts, ends = np.maximum(breaks[:-1], 0), np.minimum(breaks[1:] + 1, len(lengths))
    at_most, surely = totals[ends] - totals[firsts], totals[breaks[1:]] - totals[breaks[:-1] + 1]
    # A stretch that runs on into the next contract is two episodes, so it proves no length.
    surely[np.searchsorted(breaks, lane_starts[1:], "right") - 1] = 0
    needed = _long_enough(surely)
    chosen = at_most >= max(needed, 1)
    return ranges(firsts[chosen], (ends - firsts)[chosen])


def _other_candidates(judged: States, edges: Ints, lane_starts: Ints) -> Ints:
    """The intervals of the longest episodes that the primary market has no part in."""
    short = np.flatnonzero((judged >= states.NO_QUOTE) & (judged <= states.CROSSED))
    opens = (
        changes(short - np.arange(len(short)))
        | changes(judged[short])
        | changes(np.searchsorted(lane_starts, short, "right"))
    )
    firsts, ends = short[opens], short[np.roll(opens, -1)] + 1
    lengths = edges[ends] - edges[firsts]
    chosen = lengths >= _long_enough(lengths)
    return ranges(firsts[chosen], (ends - firsts)[chosen])


def _long_enough(lengths: Ints) -> int:
    """A length that WORST of these reach: found among the longest of each part, which spares sorting them all."""
    if len(lengths) < WORST:
        return 0
    parts = min(len(lengths), 20 * WORST)
    return int(np.sort(np.maximum.reduceat(lengths, np.arange(parts) * len(lengths) // parts))[-WORST])


def missed_requests(timeline: Timeline, requests: Requests, found: Responses, *, worst_only: bool) -> Iterator[Columns]:
    """With `worst_only`, also a few brief answers, which are no shortfall but are pointed out to staff."""
    missed = np.flatnonzero((found.response_ns < 0) & ~found.unknown)
    brief = np.flatnonzero(found.brief & worst_only)
    if worst_only:
        firms = _firm_numbers(timeline)[found.lanes]
        missed = missed[_first_few((2 * firms + found.too_wide)[missed], -_slowness(found)[missed])]
        brief = brief[_first_few(firms[brief], found.starts[brief])]
    chosen = np.concatenate([missed, brief])
    if len(chosen):
        starts, asked = found.starts[chosen], requests.rows[found.requests[chosen]]
        shown_at = np.concatenate([found.closest_at[missed], (found.starts + found.response_ns)[brief]])
        causes = np.concatenate([_CAUSES[found.closest[missed]], np.full(len(brief), "brief_answer", object)])
        yield describe(
            timeline, Measurement.REQUESTS, causes, starts, starts + timeline.limits.response_ns, shown_at
        ) | {
            "rfq_id": asked["rfq_id"].to_numpy(),
            "rfq_load": asked["load_id"].to_numpy(),
            "rfq_line": asked[LINE].to_numpy(),
            "late_ns": found.late_ns[chosen],
        }


def _slowness(found: Responses) -> Ints:
    return np.where(found.late_ns < 0, NEVER, found.late_ns)


def absences(
    timeline: Timeline, presence: Presence, markets: Mapping[str, Market], *, worst_only: bool
) -> Iterator[Columns]:
    """Each is shown by the nearest month in which the market maker had a live side, else by the nearest month."""
    starts, ends = presence.absent.starts, presence.absent.ends
    if worst_only:
        longest = _first_few(np.zeros_like(starts), starts - ends)
        starts, ends = starts[longest], ends[longest]
    if not len(starts):
        return
    lanes = np.full(len(starts), presence.lanes[0])
    for lane in reversed(presence.lanes):
        intervals = np.searchsorted(timeline.edges, lane * timeline.length + starts, "right") - 1
        lanes[timeline.quoted[intervals] != states.NO_QUOTE] = lane
    best_bid, best_ask = np.zeros((2, len(starts)), np.int64)
    for lane in np.unique(lanes):
        own = lanes == lane
        best_bid[own], best_ask[own] = best_market(timeline, markets[timeline.duties[lane].contract], starts[own])
    shift = lanes * timeline.length
    found = describe(
        timeline,
        Measurement.PRESENCE,
        np.full(len(starts), "not_near_best", object),
        shift + starts,
        shift + ends,
        shift + starts,
    )
    yield found | {"best_bid": np.where(best_bid > 0, best_bid, -1), "best_ask": np.where(best_ask > 0, best_ask, -1)}


def _shortfalls(timeline: Timeline, runs: Pieces, chosen: Ints) -> Columns:
    starts = runs.starts[chosen]
    return describe(timeline, Measurement.QUOTING, _CAUSES[runs.states[chosen]], starts, runs.ends[chosen], starts)


def _firm_numbers(timeline: Timeline) -> Ints:
    return np.cumsum(changes(np.array([duty.market_maker for duty in timeline.duties], object)))


def _first_few(groups: Ints, ranks: Ints) -> Ints:
    """In each group, where its lowest ranks are. Of equal ranks the earlier wins."""
    order = np.lexsort((ranks, groups))
    in_order = groups[order]
    return order[np.arange(len(order)) - np.searchsorted(in_order, in_order) < WORST]
