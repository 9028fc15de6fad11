"""When a market maker was at or near the best market."""

from typing import NamedTuple

import numpy as np

from surveillance.compiler import compiled
from surveillance.measure.arrays import Flags, Ints
from surveillance.measure.loops.book import Steps
from surveillance.measure.loops.sweep import Runs
from surveillance.measure.states import EXCUSED, UNSEEN

ABSENT, PRESENT, IN_COMPANY, IS_EXCUSED, DOUBTFUL = 0, 1, 2, 4, 8
"""Flags, so that a product's are those of any of its months."""
FLAG_VALUES = 16


class Market(NamedTuple):
    """The exchange's feed, or else everyone else's books as one. The last start is the close."""

    starts: Ints
    bid: Ints
    ask: Ints
    holds_order: Flags
    from_feed: bool


@compiled
def best_of(first: Market, second: Market) -> Market:
    room = len(first.starts) + len(second.starts)
    starts, bid, ask = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    holds_order = np.empty(room, np.bool_)
    count = one = other = 0
    now, close_ns = first.starts[0], first.starts[-1]
    while now < close_ns:
        lower, higher = min(first.ask[one], second.ask[other]), max(first.ask[one], second.ask[other])
        starts[count], bid[count] = now, max(first.bid[one], second.bid[other])
        ask[count], holds_order[count] = lower or higher, first.holds_order[one] | second.holds_order[other]
        count += 1
        now = min(first.starts[one + 1], second.starts[other + 1])
        one, other = one + (first.starts[one + 1] == now), other + (second.starts[other + 1] == now)
    starts[count] = close_ns
    return Market(starts[: count + 1], bid[:count], ask[:count], holds_order[:count], False)


@compiled
def presence_in_month(book: Steps, market: Market, cover: Runs, near: int) -> Runs:
    """Being near the best of everyone is being near the best of the others, since one's own price is near itself."""
    starts = np.empty(len(book.starts) + len(market.starts) + len(cover.starts), np.int64)
    found = np.empty(len(starts), np.int64)
    count = step = best = covered = 0
    now, close_ns = book.starts[0], book.starts[-1]
    while now < close_ns:
        step += book.starts[step + 1] <= now
        best += market.starts[best + 1] <= now
        covered += cover.starts[covered + 1] <= now
        bid, ask, best_bid, best_ask = book.bid[step], book.ask[step], market.bid[best], market.ask[best]
        # & and | make no jump, and a jump that the processor cannot guess is slow.
        on_bid = (bid > 0) & (bid >= best_bid - near)
        on_ask = (ask > 0) & ((best_ask == 0) | (ask <= best_ask + near))
        in_company = (on_bid & (best_bid > 0)) | (on_ask & (best_ask > 0))
        holds_order = book.holds_order[step]
        if cover.values[covered] == EXCUSED:
            flags = IS_EXCUSED
        elif cover.values[covered] == UNSEEN or (holds_order and 0 < ask <= bid):
            flags = DOUBTFUL
        else:
            flags = PRESENT * (on_bid | on_ask) + IN_COMPANY * in_company
            is_impossible = (holds_order | market.holds_order[best]) & (best_ask > 0) & (best_ask <= best_bid)
            if is_impossible and flags == ABSENT and not market.from_feed:
                flags = DOUBTFUL
        starts[count], found[count] = now, flags
        count += count == 0 or flags != found[count - 1]
        now = min(book.starts[step + 1], market.starts[best + 1], cover.starts[covered + 1])
    starts[count] = close_ns
    return Runs(starts[: count + 1], found[:count])


@compiled
def in_either(first: Runs, second: Runs) -> Runs:
    starts = np.empty(len(first.starts) + len(second.starts), np.int64)
    found = np.empty(len(starts), np.int64)
    count = one = other = 0
    now, close_ns = first.starts[0], first.starts[-1]
    while now < close_ns:
        one += first.starts[one + 1] <= now
        other += second.starts[other + 1] <= now
        starts[count], found[count] = now, first.values[one] | second.values[other]
        count += count == 0 or found[count] != found[count - 1]
        now = min(first.starts[one + 1], second.starts[other + 1])
    starts[count] = close_ns
    return Runs(starts[: count + 1], found[:count])
