"""Goes through the rows of streams that lie end to end."""

import numpy as np

from surveillance.compiler import compiled
from surveillance.measure.arrays import Flags, Ints
from surveillance.units import MINUTE


@compiled
def copy_pieces(chunk: Ints, first_row: int, sources: Ints, targets: Ints, counts: Ints, out: Ints) -> None:
    """Each piece is `counts` rows that go from `sources` to `targets`. `chunk` holds those from `first_row` on."""
    for piece in range(len(sources)):
        start, end = max(sources[piece], first_row), min(sources[piece] + counts[piece], first_row + len(chunk))
        if start < end:
            source, target = chunk[start - first_row : end - first_row], out[targets[piece] + start - sources[piece] :]
            for row in range(len(source)):
                target[row] = source[row]


@compiled
def falls_back(bounds: Ints, key: Ints, is_tied: Flags) -> Flags:
    """Of each stream: whether a row has a lower key than the one before, where the keys so far are tied.

    It leaves `is_tied` ready for the next key.
    """
    found = np.empty(len(bounds) - 1, np.bool_)
    for stream in range(len(found)):
        rows, is_lower = slice(bounds[stream], bounds[stream + 1]), False
        own, tied = key[rows], is_tied[rows]
        for row in range(len(own) - 1):
            is_lower |= tied[row] & (own[row + 1] < own[row])
            tied[row] &= own[row + 1] == own[row]
        found[stream] = is_lower
    return found


@compiled
def count_by_minute(ts: Ints, firsts: Ints, ends: Ints, date_start_ns: int, origin_ns: int, counts: Ints) -> None:
    """Adds to `counts`, whose first and last take all that is earlier or later. A carried order is not counted."""
    for stream in range(len(firsts)):
        for at in ts[firsts[stream] : ends[stream]]:
            if at >= date_start_ns:
                counts[min(max(at - origin_ns, 0) // MINUTE, len(counts) - 1)] += 1
