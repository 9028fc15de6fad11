"""Counts rows by the minute."""

from surveillance.compiler import compiled
from surveillance.measure.arrays import Ints
from surveillance.units import MINUTE


@compiled
def count_by_minute(ts: Ints, date_start_ns: int, origin_ns: int, counts: Ints) -> None:
    """Adds to `counts`, whose first and last take all that is earlier or later. A carried order is not counted."""
    for row in range(len(ts)):
        if ts[row] >= date_start_ns:
            counts[min(max(ts[row] - origin_ns, 0) // MINUTE, len(counts) - 1)] += 1
