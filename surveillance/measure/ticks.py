"""Reads chosen streams of one day's quotes, each in the order in which its rows replace one another."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl

from surveillance.errors import SurveillanceError
from surveillance.measure.arrays import Ints, ints, ranges, running_total
from surveillance.rulebook.hours import TradingDay
from surveillance.store.kinds import KINDS, LINE
from surveillance.store.ledger import Part
from surveillance.store.parts import read_index

Stream = tuple[str, ...]

NEVER = np.iinfo(np.int64).max

_IF_BLANK = {"valid_until": NEVER, "seq": -1}
# Reading through a short stretch of unwanted rows costs less than a second read.
_GAP_WORTH_SKIPPING = 50_000


@dataclass(frozen=True)
class Ticks:
    """The rows of several streams, end to end. Stream `i` is rows `bounds[i]` to `bounds[i + 1]`.

    Prices are millionths, and a blank price or size is 0. Of rows with one time, the one that counts is last.
    """

    bounds: Ints
    times: Ints
    _order: Ints
    _read: "_Read"

    def __len__(self) -> int:
        return len(self._order)

    def has(self, column: str) -> bool:
        return column in self._read.columns or column == "load_id"

    def __getitem__(self, column: str) -> Ints:
        return self._read.columns[column][self._order]

    def at(self, column: str, rows: Ints) -> Ints:
        found = self._order[rows]
        if column == "load_id":
            return self._read.load_ids[np.searchsorted(self._read.bounds, found, "right") - 1]
        return self._read.columns[column][found]

    def streams(self, first: int, end: int) -> "Ticks":
        bounds = self.bounds[first : end + 1]
        rows = slice(bounds[0], bounds[-1])
        return Ticks(bounds - bounds[0], self.times[rows], self._order[rows], self._read)


@dataclass(frozen=True)
class _Read:
    columns: dict[str, Ints]
    bounds: Ints
    load_ids: Ints


@dataclass(frozen=True)
class _File:
    path: Path
    part: Part
    places: dict[Stream, tuple[int, int]]
    blank: list[str]


class Feed:
    """One kind of quote on one date."""

    def __init__(self, root: Path, kind: str, parts: Sequence[Part], day: TradingDay) -> None:
        self._day, self._stored = day, KINDS[kind].in_micros
        self._files = [_open(root, part) for part in parts]
        unused = {name for name in _IF_BLANK if all(name in file.blank for file in self._files)}
        self._columns = [name for name in (*KINDS[kind].names, LINE) if name not in (*KINDS[kind].stream, *unused)]
        self._strays = any(not part.within(day.start_ns, day.end_ns) for part in parts)
        self.rows: Counter[Stream] = Counter()
        for file in self._files:
            self.rows.update({stream: count for stream, (_, count) in file.places.items()})
        if self._strays:
            # The settings have moved the line between dates since these files were written.
            streams = list(self.rows)
            self.rows = +Counter(dict(zip(streams, np.diff(self.read(streams).bounds).tolist(), strict=True)))

    def narrowed(self, streams: Sequence[Stream]) -> "Feed":
        narrow = copy(self)
        narrow.rows = Counter({stream: self.rows[stream] for stream in streams})
        narrow._files = [
            replace(file, places={each: file.places[each] for each in streams if each in file.places})
            for file in self._files
        ]
        return narrow

    def overlapping_loads(self) -> list[tuple[int, int]]:
        """Pairs of loads that hold some of the same streams over the same time."""
        pairs = {
            (first.part.load_id, second.part.load_id)
            for first, second in combinations(self._files, 2)
            if first.part.load_id != second.part.load_id
            and first.part.overlaps(second.part.first_ns or 0, second.part.last_ns or 0)
            and not first.places.keys().isdisjoint(second.places)
        }
        return sorted(pairs)

    def read(self, streams: Sequence[Stream]) -> Ticks:
        frames, load_ids = [], []
        firsts, counts = np.zeros((2, len(streams), len(self._files)), np.int64)
        rows_read = 0
        for number, file in enumerate(self._files):
            wanted = sorted(
                (*file.places[stream], index) for index, stream in enumerate(streams) if stream in file.places
            )
            for stretch in _stretches(wanted):
                start, end = stretch[0][0], stretch[-1][0] + stretch[-1][1]
                for first, count, index in stretch:
                    firsts[index, number], counts[index, number] = rows_read + first - start, count
                frames.append(self._slice(file, start, end))
                load_ids.append(file.part.load_id)
                rows_read += end - start
        columns = {
            name: np.concatenate(
                [ints([]), *(chunk.to_numpy() for frame in frames for chunk in frame[name].get_chunks())]
            )
            for name in self._columns
        }
        read = _Read(columns, running_total(ints([frame.height for frame in frames])), ints(load_ids))
        order, bounds = ranges(firsts.ravel(), counts.ravel()), running_total(counts.sum(axis=1))
        times = columns["ts"][order]
        if self._strays:
            keep = (times >= self._day.start_ns) & (times < self._day.end_ns)
            order, times, bounds = order[keep], times[keep], running_total(keep)[bounds]
        _put_in_order(order, bounds, times, columns.get("seq"))
        return Ticks(bounds, times, order, read)

    def _slice(self, file: _File, start: int, end: int) -> pl.DataFrame:
        numbers = [
            pl.col(self._stored.get(name, name)).to_physical().fill_null(_IF_BLANK.get(name, 0)).alias(name)
            for name in self._columns
        ]
        try:
            rows = pl.scan_parquet(file.path, glob=False, hive_partitioning=False).slice(start, end - start)
            return rows.select(numbers).collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            raise damaged(file.path, error) from None


def damaged(path: Path, cause: object) -> SurveillanceError:
    return SurveillanceError(
        f"{path} is missing or damaged ({cause}). Run 'surveillance verify', and restore a backup."
    )


def _open(root: Path, part: Part) -> _File:
    path = root / part.path
    try:
        index = read_index(path)
    except (pl.exceptions.PolarsError, OSError, KeyError) as error:
        raise damaged(path, error) from None
    places = zip(running_total(ints(index["counts"])).tolist(), index["counts"], strict=False)
    return _File(path, part, dict(zip(map(tuple, index["streams"]), places, strict=True)), index["blank"])


def _stretches(wanted: list[tuple[int, int, int]]) -> list[list[tuple[int, int, int]]]:
    stretches: list[list[tuple[int, int, int]]] = []
    end = -_GAP_WORTH_SKIPPING - 1
    for first, count, index in wanted:
        if first - end > _GAP_WORTH_SKIPPING:
            stretches.append([])
        stretches[-1].append((first, count, index))
        end = first + count
    return stretches


def _put_in_order(order: Ints, bounds: Ints, times: Ints, all_seq: Ints | None) -> None:
    """Rows come in the order of loading, so a stable sort by time and `seq` settles every tie. Few streams need it."""
    seq = None if all_seq is None else all_seq[order]
    backwards = times[1:] < times[:-1]
    if seq is not None:
        backwards |= (times[1:] == times[:-1]) & (seq[1:] < seq[:-1])
    later = np.flatnonzero(backwards) + 1
    stream = np.searchsorted(bounds, later, "right") - 1
    for index in np.unique(stream[later != bounds[stream]]):
        rows = slice(bounds[index], bounds[index + 1])
        by_time = np.lexsort((times[rows],) if seq is None else (seq[rows], times[rows]))
        order[rows], times[rows] = order[rows][by_time], times[rows][by_time]
