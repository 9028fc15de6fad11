"""Replays a book. An order is a quote with one side, so one loop serves both."""

from typing import NamedTuple

import numpy as np

from surveillance.compiler import compiled, inlined
from surveillance.measure.arrays import NO_ROW, Flags, Ints
from surveillance.units import DOLLAR

_NOTHING = (0, 0)


class BookRows(NamedTuple):
    """A row stands from `ts` to `until`. A side of it is live if its price and size are above zero."""

    ts: Ints
    until: Ints
    previous: Ints
    bid: Ints
    bid_size: Ints
    ask: Ints
    ask_size: Ints
    is_order: Flags


class Sizes(NamedTuple):
    """What each side of a pair must add up to. With a `size` of 0, no pair is looked for."""

    size: int = 0
    value: tuple[int, int] = (0, 0)
    """Of price times size: whole dollars and billionths, since as one number it may pass 64 bits."""
    ratio_times: int = 0
    """The smaller side is at least `ratio_times / ratio_over` of the larger."""
    ratio_over: int = 1


ANY_SIZE = Sizes()
NO_PAIR = 0
ONLY_UNEQUAL_PAIRS = -1


class Steps(NamedTuple):
    """The book from each of `starts` to the next. The last start is the close, and has no step."""

    starts: Ints
    bid: Ints
    ask: Ints
    sized_bid: Ints
    """With `sized_ask`: the best pair, or else NO_PAIR or ONLY_UNEQUAL_PAIRS. Empty if none was asked for."""
    sized_ask: Ints
    bid_row: Ints
    ask_row: Ints
    latest_row: Ints
    holds_order: Flags
    is_fresh: Flags
    """Whether a quote row, or a row of an order that then rested, came at that very instant."""


@compiled
def replay(rows: BookRows, arriving: Ints, expiring: Ints, sizes: Sizes, open_ns: int, close_ns: int) -> Steps:
    """`arriving` is the book's rows in time order, and `expiring` those that expire unreplaced, in theirs."""
    ts, until, previous, bid, bid_size, ask, ask_size, is_order = rows
    size, needs_only_size = sizes.size, sizes.value == _NOTHING and sizes.ratio_times == 0
    room = len(arriving) + len(expiring) + 2
    starts, best_bid, best_ask = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    bid_row, ask_row, latest_row = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    sized_bid, sized_ask = np.empty(room if size else 0, np.int64), np.empty(room if size else 0, np.int64)
    holds_order, is_fresh = np.empty(room, np.bool_), np.empty(room, np.bool_)
    # Each side is its live rows from the worst to the best. Only as much of these is touched as the book is deep.
    bids, asks = np.empty(room, np.int64), np.empty(room, np.int64)
    bid_depth = ask_depth = orders = arrived = expired = step = 0
    now, latest = open_ns, NO_ROW
    while now < close_ns:
        fresh = False
        while True:
            if expired < len(expiring) and until[expiring[expired]] <= now:
                gone, row = expiring[expired], NO_ROW
                expired += 1
            elif arrived < len(arriving) and ts[arriving[arrived]] <= now:
                latest = row = arriving[arrived]
                gone = previous[row]
                arrived += 1
            else:
                break
            if gone != NO_ROW:
                depth = bid_depth + ask_depth
                bid_depth = _take_out(bids, bid_depth, bid, 1, gone)
                ask_depth = _take_out(asks, ask_depth, ask, -1, gone)
                if is_order[gone]:
                    orders -= depth - bid_depth - ask_depth
            if row != NO_ROW:
                depth = bid_depth + ask_depth
                if until[row] > now and bid[row] > 0 and bid_size[row] > 0:
                    bid_depth = _put_in(bids, bid_depth, bid, 1, row)
                if until[row] > now and ask[row] > 0 and ask_size[row] > 0:
                    ask_depth = _put_in(asks, ask_depth, ask, -1, row)
                added = bid_depth + ask_depth - depth
                if is_order[row]:
                    orders += added
                fresh |= ts[row] == now and (added > 0 or not is_order[row])
        starts[step], latest_row[step], holds_order[step], is_fresh[step] = now, latest, orders > 0, fresh
        bid_row[step] = bids[bid_depth - 1] if bid_depth else NO_ROW
        ask_row[step] = asks[ask_depth - 1] if ask_depth else NO_ROW
        best_bid[step] = bid[bids[bid_depth - 1]] if bid_depth else 0
        best_ask[step] = ask[asks[ask_depth - 1]] if ask_depth else 0
        if size:
            if not bid_depth or not ask_depth:
                sized_bid[step] = sized_ask[step] = NO_PAIR
            elif needs_only_size and min(bid_size[bid_row[step]], ask_size[ask_row[step]]) >= size:
                sized_bid[step], sized_ask[step] = best_bid[step], best_ask[step]
            else:
                sized_bid[step], sized_ask[step] = _best_pair(rows, sizes, bids, bid_depth, asks, ask_depth)
        step += 1
        now = ts[arriving[arrived]] if arrived < len(arriving) else close_ns
        if expired < len(expiring):
            now = min(now, until[expiring[expired]])
    starts[step] = close_ns
    return Steps(
        starts[: step + 1],
        best_bid[:step],
        best_ask[:step],
        sized_bid[:step],
        sized_ask[:step],
        bid_row[:step],
        ask_row[:step],
        latest_row[:step],
        holds_order[:step],
        is_fresh[:step],
    )


@inlined
def _place(side: Ints, depth: int, prices: Ints, sign: int, row: int) -> int:
    """How many of a side's rows are worse than this one. At one price, the earlier row is the better."""
    low, high, price = 0, depth, sign * prices[row]
    while low < high:
        middle = (low + high) >> 1
        other = sign * prices[side[middle]]
        if other < price or (other == price and side[middle] > row):
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _put_in(side: Ints, depth: int, prices: Ints, sign: int, row: int) -> int:
    place = _place(side, depth, prices, sign, row)
    for moved in range(depth - place):
        better = np.uint64(depth - moved)  # Unsigned, so that the loop compiles to one move of memory.
        side[better] = side[better - np.uint64(1)]
    side[place] = row
    return depth + 1


@inlined
def _take_out(side: Ints, depth: int, prices: Ints, sign: int, row: int) -> int:
    """The row may have left already, or never have been live on this side."""
    if depth and side[depth - 1] == row:
        return depth - 1
    place = _place(side, depth, prices, sign, row) if prices[row] else depth
    if place == depth or side[place] != row:
        return depth
    for moved in range(depth - place - 1):
        better = np.uint64(place + moved)
        side[better] = side[better + np.uint64(1)]
    return depth - 1


@inlined
def _best_pair(rows: BookRows, sizes: Sizes, bids: Ints, bid_depth: int, asks: Ints, ask_depth: int) -> tuple[int, int]:
    """Each side is deepened only when it must be, so no other pair that will do has a better bid or a better offer.

    Every limit that a wider pair meets, this one meets too. So it alone need be judged.
    """
    bid = ask = bid_total = ask_total = 0
    bid_lacks = ask_lacks = sizes.value
    while True:
        bid_is_short = bid_total < sizes.size or bid_lacks != _NOTHING
        ask_is_short = ask_total < sizes.size or ask_lacks != _NOTHING
        failure = NO_PAIR if bid_is_short or ask_is_short else ONLY_UNEQUAL_PAIRS
        if failure == ONLY_UNEQUAL_PAIRS:
            bid_is_short, ask_is_short = (
                bid_total < _to_match(ask_total, sizes),
                ask_total < _to_match(bid_total, sizes),
            )
        if bid_is_short and bid_depth:
            bid, level, bid_depth = _next_level(bids, bid_depth, rows.bid, rows.bid_size)
            bid_total, bid_lacks = bid_total + level, _still_lacking(bid_lacks, bid, level)
        elif ask_is_short and ask_depth:
            ask, level, ask_depth = _next_level(asks, ask_depth, rows.ask, rows.ask_size)
            ask_total, ask_lacks = ask_total + level, _still_lacking(ask_lacks, ask, level)
        else:
            break
    return (failure, failure) if bid_is_short or ask_is_short else (bid, ask)


@inlined
def _next_level(side: Ints, depth: int, prices: Ints, sizes: Ints) -> tuple[int, int, int]:
    """Its price, all that rests at it, and how many rows are worse."""
    price, total = prices[side[depth - 1]], 0
    while depth and prices[side[depth - 1]] == price:
        depth -= 1
        total += sizes[side[depth]]
    return price, total, depth


@inlined
def _still_lacking(value: tuple[int, int], price: int, size: int) -> tuple[int, int]:
    """A price times a size may overflow, so it is taken away in parts, and only when it is not far over the value."""
    dollars, billionths = value
    whole, fraction = price // DOLLAR, price % DOLLAR
    if value == _NOTHING or (whole > 0 and size > dollars // whole):
        return _NOTHING
    billionths -= fraction * (size % DOLLAR)
    dollars += billionths // DOLLAR - whole * size - fraction * (size // DOLLAR)
    return _NOTHING if dollars < 0 else (dollars, billionths % DOLLAR)


@inlined
def _to_match(size: int, sizes: Sizes) -> int:
    """The least that the other side must have, worked out in two parts so that neither overflows."""
    times, over = sizes.ratio_times, sizes.ratio_over
    return size // over * times + (size % over * times + over - 1) // over
