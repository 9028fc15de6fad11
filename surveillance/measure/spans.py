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
    def of(periods: Iterable[tuple[int, int]]) -> "Spans":
        pairs = ints(list(periods)).reshape(-1, 2)
        return Spans.covering(pairs[:, 0], pairs[:, 1])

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

    @property
    def total(self) -> int:
        return int((self.ends - self.starts).sum())

    def outside(self, length: int) -> "Spans":
        """The rest of the time from 0 to `length`."""
        return Spans.covering(np.append(0, self.ends), np.append(self.starts, length))

    def without(self, other: "Spans", length: int) -> "Spans":
        return Spans.union([self.outside(length), other]).outside(length) if len(other.starts) else self

    def first_instant(self, starts: Ints, ends: Ints) -> Ints:
        """The earliest of these instants within each period, or -1."""
        following = np.searchsorted(self.ends, starts, "right")
        first = np.maximum(np.append(self.starts, np.iinfo(np.int64).max)[following], starts)
        return np.where(first < ends, first, -1)

    def touches(self, starts: Ints, ends: Ints) -> Flags:
        return self.first_instant(starts, ends) >= 0
