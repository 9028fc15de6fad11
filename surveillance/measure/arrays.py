"""Small array operations that the measurements share."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NO_ROW = -1
BLANK = -1
"""Stands for null in an array of times, prices, sizes or lines, none of which is negative while live."""
NEVER = 2**63 - 1


def ints(values: Any) -> Ints:
    return np.asarray(values, np.int64)


def pick(values: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """For NO_ROW, a number is BLANK and an object is None."""
    found = np.full(len(rows), None if values.dtype == object else BLANK, values.dtype)
    found[rows != NO_ROW] = values[rows[rows != NO_ROW]]
    return found


def ranges(firsts: Ints, counts: Ints) -> Ints:
    """Each `range(first, first + count)`, end to end."""
    ends = np.cumsum(counts)
    found: Ints = np.repeat(firsts - (ends - counts), counts)
    found += np.arange(len(found))
    return found


def changes(values: NDArray[Any]) -> Flags:
    """True at the first value, and at each that differs from the one before."""
    changed = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=changed[1:])
    return changed


def running_total(values: NDArray[Any]) -> Ints:
    """The total before each value, and then the grand total."""
    totals = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values, out=totals[1:])
    return totals


def batches(weights: Sequence[int], limit: int) -> Iterator[slice]:
    """Consecutive slices that each weigh at most `limit`, unless one item alone weighs more."""
    first, load = 0, 0
    for index, weight in enumerate(weights):
        if index > first and load + weight > limit:
            yield slice(first, index)
            first, load = index, 0
        load += weight
    if first < len(weights):
        yield slice(first, len(weights))
