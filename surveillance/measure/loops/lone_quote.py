"""The commonest book: one quote, which each row replaces and which never expires. It needs no ranking of prices."""

import numpy as np

from surveillance.compiler import compiled
from surveillance.measure.arrays import NO_ROW, Ints
from surveillance.measure.loops.book import NO_PAIR, Steps


@compiled
def follow(
    ts: Ints,
    bids: Ints,
    bid_sizes: Ints,
    asks: Ints,
    ask_sizes: Ints,
    first_row: int,
    size: int,
    open_ns: int,
    close_ns: int,
) -> Steps:
    """What `book.replay` would give. The arrays are those of the quote's own rows, which begin at `first_row`."""
    room = len(ts) + 2
    starts, best_bid, best_ask = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    bid_row, ask_row, latest_row = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    sized_bid, sized_ask = np.zeros(room if size else 0, np.int64), np.zeros(room if size else 0, np.int64)
    is_fresh, step, now = np.zeros(room, np.bool_), 0, open_ns
    starts[0], best_bid[0], best_ask[0], bid_row[0], ask_row[0], latest_row[0] = now, 0, 0, NO_ROW, NO_ROW, NO_ROW
    for index in range(len(ts)):
        if ts[index] >= close_ns:
            break
        step += ts[index] > now
        now, row = max(now, ts[index]), first_row + index
        has_bid, has_ask = (bids[index] > 0) & (bid_sizes[index] > 0), (asks[index] > 0) & (ask_sizes[index] > 0)
        starts[step], latest_row[step], is_fresh[step] = now, row, ts[index] == now
        best_bid[step], bid_row[step] = (bids[index], row) if has_bid else (0, NO_ROW)
        best_ask[step], ask_row[step] = (asks[index], row) if has_ask else (0, NO_ROW)
        if size:
            is_pair = has_bid & has_ask & (min(bid_sizes[index], ask_sizes[index]) >= size)
            sized_bid[step], sized_ask[step] = (bids[index], asks[index]) if is_pair else (NO_PAIR, NO_PAIR)
    steps = step + 1
    starts[steps] = close_ns
    return Steps(
        starts[: steps + 1],
        best_bid[:steps],
        best_ask[:steps],
        sized_bid[:steps],
        sized_ask[:steps],
        bid_row[:steps],
        ask_row[:steps],
        latest_row[:steps],
        np.zeros(steps, np.bool_),
        is_fresh[:steps],
    )
