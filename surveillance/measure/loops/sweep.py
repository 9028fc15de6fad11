"""Puts each instant of a day in its state, in the order of the method's table."""

from typing import NamedTuple

import numpy as np

from surveillance.compiler import brief, compiled, inlined
from surveillance.measure.arrays import NEVER, Ints
from surveillance.measure.loops.book import Steps
from surveillance.measure.states import (
    COMPLIANT,
    CROSSED,
    IMPOSSIBLE,
    NO_PRIMARY,
    NO_QUOTE,
    ONE_SIDED,
    SEEN,
    TOO_WIDE,
)

NO_VALID_PRIMARY = -1
NO_LIMIT = NEVER


class Runs(NamedTuple):
    """Each value holds from its start to the next, and differs from the one before. The last start is the close."""

    starts: Ints
    values: Ints


@compiled
def spread_limit(ts: Ints, bid: Ints, ask: Ints, overrides: Runs, floor: int, times: int, over: int) -> Runs:
    """The widest spread allowed: the greater of the floor and `times / over` of the primary market's spread.

    `overrides` gives a limit of its own wherever it is not NO_VALID_PRIMARY. Spreads are whole billionths, so
    rounding a limit down to one changes no comparison.
    """
    starts = np.empty(len(ts) + len(overrides.starts), np.int64)
    limits = np.empty(len(starts), np.int64)
    count = row = override = 0
    now, close_ns, quoted = overrides.starts[0], overrides.starts[-1], NO_VALID_PRIMARY
    while now < close_ns:
        while row < len(ts) and ts[row] <= now:
            is_valid = 0 < bid[row] <= ask[row]
            quoted = max(floor, share_of(ask[row] - bid[row], times, over)) if is_valid else NO_VALID_PRIMARY
            row += 1
        if overrides.starts[override + 1] <= now:
            override += 1
        limit = quoted if overrides.values[override] == NO_VALID_PRIMARY else overrides.values[override]
        starts[count], limits[count] = now, limit
        count += count == 0 or limit != limits[count - 1]
        now = min(ts[row] if row < len(ts) else close_ns, overrides.starts[override + 1])
    starts[count] = close_ns
    return Runs(starts[: count + 1], limits[:count])


@inlined
def share_of(amount: int, times: int, over: int) -> int:
    """Rounded down. Where that is past 64 bits it is NO_LIMIT, since no spread could reach it.

    `times * over` must fit, as the bounds on rulebooks and programmes ensure.
    """
    if amount < 1 << 40 and times < 1 << 23:  # As nearly always, which spares two divisions.
        return amount * times // over
    wholes, rest = amount // over, amount % over * times // over
    return NO_LIMIT if times and wholes > (NO_LIMIT - rest) // times else wholes * times + rest


@compiled
def sweep(book: Steps, cover: Runs, limit: Runs, floor: int, undersized: int) -> Runs:
    """`cover` is EXCUSED, UNSEEN or SEEN. Unless `undersized` is SEEN, the quote for the book's size is judged too, and
    falls into that state where it will not do.
    """
    step_starts, bids, asks, sized_bids, sized_asks, _, _, _, holds_order, _ = book
    (cover_starts, covers), (limit_starts, limits) = cover, limit
    starts = np.empty(len(step_starts) + len(cover_starts) + len(limit_starts), np.int64)
    found = np.empty(len(starts), np.int64)
    count = step = covered = limited = 0
    now, close_ns, last = step_starts[0], step_starts[-1], SEEN
    while now < close_ns:
        step += step_starts[step + 1] <= now
        covered += cover_starts[covered + 1] <= now
        until = min(step_starts[step + 1], cover_starts[covered + 1])
        bid, ask = bids[step], asks[step]
        if covers[covered] != SEEN:
            state = covers[covered]
        elif bid == 0 and ask == 0:
            state = NO_QUOTE
        elif bid == 0 or ask == 0:
            state = ONE_SIDED
        elif bid >= ask:
            state = IMPOSSIBLE if holds_order[step] else CROSSED
        else:
            spread = sized_spread = ask - bid
            has_size = True
            if undersized != SEEN:
                has_size = sized_bids[step] > 0 and sized_asks[step] > 0
                sized_spread = sized_asks[step] - sized_bids[step] if has_size else spread
            widest = floor
            if sized_spread > floor:  # Only now does the primary market matter.
                while limit_starts[limited + 1] <= now:
                    limited += 1
                while limit_starts[limited + 1] < until:
                    state = _judged(spread, sized_spread, has_size, floor, limits[limited], undersized)
                    starts[count], found[count] = now, state
                    count += state != last
                    limited += 1
                    now, last = limit_starts[limited], state
                widest = limits[limited]
            state = _judged(spread, sized_spread, has_size, floor, widest, undersized)
        starts[count], found[count] = now, state
        count += state != last
        now, last = until, state
    starts[count] = close_ns
    return Runs(starts[: count + 1], found[:count])


@inlined
def _judged(spread: int, sized_spread: int, has_size: bool, floor: int, widest: int, undersized: int) -> int:
    state = _against(spread, floor, widest)
    if undersized != SEEN and state != TOO_WIDE:
        state = _against(sized_spread, floor, widest)
        if state == TOO_WIDE or not has_size:
            state = undersized
    return state


@inlined
def _against(spread: int, floor: int, widest: int) -> int:
    """By arithmetic, since the processor cannot guess which way a spread will fall, and a wrong guess is slow."""
    if_over = NO_PRIMARY if widest == NO_VALID_PRIMARY else TOO_WIDE
    return COMPLIANT + (spread > max(floor, widest)) * (if_over - COMPLIANT)


@brief
def time_by_value(runs: Runs, values: int) -> Ints:
    totals = np.zeros(values, np.int64)
    for run in range(len(runs.values)):
        totals[runs.values[run]] += runs.starts[run + 1] - runs.starts[run]
    return totals


@brief
def longest(runs: Runs, lowest: int, highest: int, count: int) -> Ints:
    """The longest few runs whose value is in a range. Of equal ones, the earlier."""
    chosen, lengths, found = np.empty(count + 1, np.int64), np.zeros(count + 1, np.int64), 0
    for run in range(len(runs.values)):
        length = runs.starts[run + 1] - runs.starts[run]
        if length > lengths[count - 1] and lowest <= runs.values[run] <= highest:
            place = found
            while place and lengths[place - 1] < length:
                chosen[place], lengths[place] = chosen[place - 1], lengths[place - 1]
                place -= 1
            chosen[place], lengths[place], found = run, length, min(found + 1, count)
    return chosen[:found]
