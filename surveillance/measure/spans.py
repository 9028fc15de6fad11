"""Sets of instants, held as sorted half-open periods that neither touch nor overlap."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from surveillance.measure.arrays import Flags, Ints, changes, ints


@dataclass(frozen=True)
class Spans:
    starts: Ints
    ends: Ints

    @staticmethod
    def covering(starts: Ints, ends: Ints) -> "Spans":
        """From periods in any order, which may overlap or be empty."""
        real = starts < ends
        starts, ends = np.sort(starts[real], kind="stable"), np.sort(ends[real], kind="stable")
        if not len(starts):
            return Spans(starts, ends)
        apart = starts[1:] > ends[:-1]
        return Spans(starts[np.append(True, apart)], ends[np.append(apart, True)])

    @staticmethod
    def union(many: Iterable["Spans"]) -> "Spans":
        many = [Spans(ints([]), ints([])), *many]
        return Spans.covering(
            np.concatenate([each.starts for each in many]), np.concatenate([each.ends for each in many])
        )

    @staticmethod
    def where(edges: Ints, holds: Flags) -> "Spans":
        """`holds[i]` is true of the time from `edges[i]` to `edges[i + 1]`."""
        padded = np.concatenate([[False], holds, [False]])
        turns = edges[np.flatnonzero(changes(padded)[1:])]
        return Spans.covering(turns[0::2], turns[1::2])
