"""Finds the rows that stood at chosen instants of a duty's day."""

import numpy as np
from numpy.typing import NDArray

from surveillance.compiler import brief
from surveillance.measure.arrays import NEVER, NO_ROW, Ints
from surveillance.measure.loops.book import Steps

SPOT = np.dtype(
    [
        (name, np.int64)
        for names in (
            ("duty", "measurement", "cause", "start_ns", "end_ns", "shown_at_ns"),
            ("bid_row", "ask_row", "latest_row", "primary_row", "request"),
            ("limit", "pair_bid", "pair_ask", "is_fast_market", "best_bid", "best_ask", "late_ns"),
        )
        for name in names
    ]
)
Spots = NDArray[np.void]
"""Periods of a duty, each with what stood at `shown_at_ns`, held as row numbers until they are described."""


@brief
def place(
    book: Steps,
    primary_ts: Ints,
    first_primary_row: int,
    duty: int,
    measurement: int,
    causes: Ints,
    starts: Ints,
    ends: Ints,
    shown_at: Ints,
) -> Spots:
    """What only some duties have is left at 0, and no spot is of a request."""
    found = np.zeros(len(starts), SPOT)
    for index in range(len(starts)):
        spot, at = found[index], shown_at[index]
        step, quoted = _how_many_by(book.starts, at) - 1, _how_many_by(primary_ts, at)
        spot["duty"], spot["measurement"], spot["cause"] = duty, measurement, causes[index]
        spot["start_ns"], spot["end_ns"], spot["shown_at_ns"] = starts[index], ends[index], at
        spot["bid_row"], spot["ask_row"] = book.bid_row[step], book.ask_row[step]
        spot["latest_row"] = book.latest_row[step]
        spot["primary_row"] = first_primary_row + quoted - 1 if quoted else NO_ROW
        spot["request"], spot["late_ns"] = NO_ROW, NEVER
    return found


@brief
def _how_many_by(times: Ints, at: int) -> int:
    """`np.searchsorted` would add seconds to the first run's compiling."""
    low, high = 0, len(times)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if times[middle] <= at else (low, middle)
    return low
