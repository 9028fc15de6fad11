"""Which row each row replaces, and which rows leave an order resting."""

import numpy as np

from surveillance.compiler import compiled
from surveillance.measure.arrays import NEVER, NO_ROW, Flags, Ints

UNSTATED, DAY, GTC, GTD, IMMEDIATE = range(5)
"""Times in force."""


@compiled
def link(keys: Ints) -> Ints:
    """For each row, the last one before it with the same key. Keys are from 0 to below the number of rows."""
    latest, previous = np.full(len(keys), NO_ROW), np.empty(len(keys), np.int64)
    for row in range(len(keys)):
        previous[row] = latest[keys[row]]
        latest[keys[row]] = row
    return previous


@compiled
def take_off(ts: Ints, seq: Ints, previous: Ints, keeps_terms: Flags, taken: Ints, left: Ints) -> Ints:
    """The row that gives each row's terms. It works out what is `left` after each that keeps them."""
    origins = np.arange(len(ts))
    for row in range(len(ts)):
        before = previous[row]
        if keeps_terms[row] and (before == NO_ROW or left[before] <= 0):
            left[row] = 0
        elif keeps_terms[row]:
            # A load holds one such row for an order and instant, so a second is an overlapping file's.
            already = taken[before] if ts[before] == ts[row] and seq[before] == seq[row] else 0
            taken[row] = max(taken[row], already)
            origins[row], left[row] = origins[before], max(left[before] - taken[row] + already, 0)
    return origins


@compiled
def settle(ts: Ints, previous: Ints, may_rest: Flags, time_in_force: Ints, valid_until: Ints) -> Flags:
    """Whether each row leaves its order resting. It fills in what a row keeps from the one before."""
    rests = np.empty(len(ts), np.bool_)
    for row in range(len(ts)):
        before = previous[row]
        if time_in_force[row] == UNSTATED and before != NO_ROW and rests[before] and valid_until[before] > ts[row]:
            time_in_force[row] = time_in_force[before]
            if valid_until[row] == NEVER:
                valid_until[row] = valid_until[before]
        rests[row] = may_rest[row] and time_in_force[row] != IMMEDIATE and valid_until[row] > ts[row]
    return rests


@compiled
def leaving(ts: Ints, previous: Ints, valid_until: Ints) -> Ints:
    """When each row leaves the book: at its expiry, or when another replaces it."""
    until = np.empty(len(ts), np.int64)
    for row in range(len(ts)):
        until[row] = valid_until[row]
        if previous[row] != NO_ROW:
            until[previous[row]] = min(until[previous[row]], ts[row])
    return until
