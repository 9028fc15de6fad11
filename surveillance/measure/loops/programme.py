"""Puts each instant of a day in its state under a programme, in the order of the method's table."""

from typing import NamedTuple

import numpy as np

from surveillance.compiler import compiled, inlined
from surveillance.measure.arrays import Ints
from surveillance.measure.loops.book import NO_PAIR, ONLY_UNEQUAL_PAIRS, Steps
from surveillance.measure.loops.sweep import NO_LIMIT, NO_VALID_PRIMARY, Runs, share_of
from surveillance.measure.states import (
    COMPLIANT,
    CROSSED,
    IMPOSSIBLE,
    NO_PRIMARY,
    NO_QUOTE,
    ONE_SIDED,
    SEEN,
    TOO_SMALL,
    TOO_WIDE,
    UNEQUAL,
)

NOT_SET = -1


class SpreadLimits(NamedTuple):
    """Prices are in billionths. Each share is `times / over`, and one whose `times` is 0 is not set."""

    fixed: int
    band_bids: Ints
    band_limits: Ints
    bid_times: int
    bid_over: int
    sum_times: int
    """Of the bid and the offer added, which is twice the mid."""
    sum_over: int
    primary_times: int
    primary_over: int
    takes_widest: bool


@compiled
def sweep_programme(book: Steps, cover: Runs, primary_spreads: Runs, limits: SpreadLimits) -> Runs:
    """The book decides wherever `cover` is SEEN. Its sized prices are those of its best pair."""
    step_starts, bids, asks, pair_bids, pair_asks, _, _, _, holds_order, _ = book
    (cover_starts, covers), (primary_starts, primaries) = cover, primary_spreads
    starts = np.empty(len(step_starts) + len(cover_starts) + len(primary_starts), np.int64)
    found = np.empty(len(starts), np.int64)
    count = step = covered = quoted = 0
    now, close_ns, last = step_starts[0], step_starts[-1], SEEN
    while now < close_ns:
        step += step_starts[step + 1] <= now
        covered += cover_starts[covered + 1] <= now
        until = min(step_starts[step + 1], cover_starts[covered + 1])
        if covers[covered] != SEEN:
            state = covers[covered]
        elif bids[step] == 0 and asks[step] == 0:
            state = NO_QUOTE
        elif bids[step] == 0 or asks[step] == 0:
            state = ONE_SIDED
        elif bids[step] >= asks[step]:
            state = IMPOSSIBLE if holds_order[step] else CROSSED
        elif pair_bids[step] == NO_PAIR:
            state = TOO_SMALL
        elif pair_bids[step] == ONLY_UNEQUAL_PAIRS:
            state = UNEQUAL
        else:
            spread, own = pair_asks[step] - pair_bids[step], _own_limit(limits, pair_bids[step], pair_asks[step])
            is_within = own == NOT_SET or spread <= own
            if limits.primary_times == 0 or (own != NOT_SET and is_within == limits.takes_widest):
                state = COMPLIANT if is_within else TOO_WIDE
            else:  # Only now does the primary market matter.
                while primary_starts[quoted + 1] <= now:
                    quoted += 1
                until = min(until, primary_starts[quoted + 1])
                if primaries[quoted] == NO_VALID_PRIMARY:
                    state = NO_PRIMARY
                elif spread <= share_of(primaries[quoted], limits.primary_times, limits.primary_over):
                    state = COMPLIANT
                else:
                    state = TOO_WIDE
        starts[count], found[count] = now, state
        count += state != last
        now, last = until, state
    starts[count] = close_ns
    return Runs(starts[: count + 1], found[:count])


@compiled
def limits_for(bids: Ints, asks: Ints, primary_spreads: Ints, limits: SpreadLimits) -> Ints:
    """The limit that each pair is held to, as far as it is known."""
    found = np.empty(len(bids), np.int64)
    for pair in range(len(bids)):
        limit = _own_limit(limits, bids[pair], asks[pair])
        if limits.primary_times and primary_spreads[pair] != NO_VALID_PRIMARY:
            limit = _taken(limits, limit, share_of(primary_spreads[pair], limits.primary_times, limits.primary_over))
        found[pair] = limit if limit != NOT_SET else NO_VALID_PRIMARY if limits.primary_times else NO_LIMIT
    return found


@inlined
def _own_limit(limits: SpreadLimits, bid: int, ask: int) -> int:
    """Of all but the primary market's. Spreads are whole billionths, so rounding down changes no comparison."""
    limit = limits.fixed
    if len(limits.band_bids):
        band = len(limits.band_bids) - 1
        while band and limits.band_bids[band] > bid:
            band -= 1
        limit = _taken(limits, limit, limits.band_limits[band])
    if limits.bid_times:
        limit = _taken(limits, limit, share_of(bid, limits.bid_times, limits.bid_over))
    if limits.sum_times:
        limit = _taken(limits, limit, share_of(bid + ask, limits.sum_times, limits.sum_over))
    return limit


@inlined
def _taken(limits: SpreadLimits, so_far: int, limit: int) -> int:
    return limit if so_far == NOT_SET or (limit > so_far) == limits.takes_widest else so_far
