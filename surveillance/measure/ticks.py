"""Reads chosen streams of one date's ticks, each in the order in which its rows take effect."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl

from surveillance.errors import SurveillanceError
from surveillance.measure.arrays import NEVER, Ints, ints, ranges, running_total
from surveillance.measure.loops.streams import copy_pieces, falls_back
from surveillance.measure.once import once
from surveillance.messages import VERIFY_AND_RESTORE
from surveillance.store.doubled_books import IndexedPart
from surveillance.store.kinds import KINDS, LINE
from surveillance.store.layouts import scan_part, stored_name
from surveillance.store.ledger import Part
from surveillance.store.parts import read_index

Stream = tuple[str, ...]

_ROW_READ = "row_read"
_IF_BLANK = {"valid_until": NEVER, "seq": -1}
# Reading through a short stretch of unwanted rows costs less than a second read.
_GAP_WORTH_SKIPPING = 50_000


@dataclass(frozen=True)
class Ticks:
    """The rows of several streams, end to end. Stream `i` is rows `bounds[i]` to `bounds[i + 1]`.

    Prices are billionths. A blank number is 0, but a blank `valid_until` is NEVER.
    """

    bounds: Ints
    numbers: Mapping[str, Ints]
    text: pl.DataFrame
    """The columns that are not numbers, of those that any row fills."""

    def __len__(self) -> int:
        return int(self.bounds[-1])

    def __getitem__(self, column: str) -> Ints:
        return self.numbers[column] if column in self.numbers else np.full(len(self), _IF_BLANK.get(column, 0))

    def words(self, column: str) -> pl.Series:
        if column in self.text:
            return self.text[column]
        return pl.Series(column, dtype=pl.String).clear(len(self))

    def of_stream(self, index: int) -> slice:
        return slice(self.bounds[index], self.bounds[index + 1])

    def stream_of_each_row(self) -> Ints:
        return np.repeat(np.arange(len(self.bounds) - 1), np.diff(self.bounds))


@dataclass(frozen=True)
class _File(IndexedPart):
    filled: set[str]
    """The columns in which some row has a value."""

    @once
    def scan(self) -> pl.LazyFrame:
        """Kept, since it remembers the file's footer."""
        return scan_part(self.path, self.part)


class Feed:
    """One kind of tick on one date, which runs from `start_ns` to `end_ns`."""

    def __init__(self, root: Path, kind: str, parts: Sequence[Part], start_ns: int, end_ns: int) -> None:
        self._kind, self._start_ns, self._end_ns = KINDS[kind], start_ns, end_ns
        self.files = [self._open(root, part) for part in parts]
        filled = {"ts"}.union(*(file.filled for file in self.files))
        used = [each for each in self._kind.columns if each.name in filled and each.name not in self._kind.stream]
        self._words = [each.name for each in used if each.type in ("text", "choice")]
        self._numbers = [*(each.name for each in used if each.name not in self._words), LINE]
        self._has_strays = any(not part.within(start_ns, end_ns) for part in parts)
        self.rows: Counter[Stream] = Counter()
        for file in self.files:
            self.rows.update({stream: rows for stream, (_, rows) in file.places.items()})
        if self._has_strays:
            # The settings have moved the line between dates since these files were written.
            streams = list(self.rows)
            self.rows = +Counter(dict(zip(streams, np.diff(self.read(streams).bounds).tolist(), strict=True)))

    def loads_holding(self, streams: Set[Stream]) -> set[int]:
        return {file.part.load_id for file in self.files if not streams.isdisjoint(file.places)}

    def overlapping_loads(self) -> list[tuple[int, int]]:
        """Pairs of loads that hold some of the same streams over the same time."""
        pairs = {
            (first.part.load_id, second.part.load_id)
            for first, second in combinations(self.files, 2)
            if first.part.load_id != second.part.load_id
            and first.part.overlaps(second.part.first_ns or 0, second.part.last_ns or 0)
            and not first.places.keys().isdisjoint(second.places)
        }
        return sorted(pairs)

    def read(self, streams: Sequence[Stream], only: Sequence[str] | None = None) -> Ticks:
        """By time, then `seq`, then the order of loading. With `only`, other columns are left unread."""
        if not any(stream in file.places for stream in streams for file in self.files):
            return Ticks(np.zeros(len(streams) + 1, np.int64), {}, pl.DataFrame())
        names = [name for name in (*self._numbers, *self._words) if only is None or name in ("ts", *only)]
        places = [[file.places.get(stream, (0, 0)) for file in self.files] for stream in streams]
        firsts, counts = ints(places).transpose(2, 1, 0).copy()
        targets = running_total(counts.T.ravel())
        bounds, targets = targets[:: len(self.files)].copy(), targets[:-1].reshape(len(streams), -1).T.copy()
        numbers = {name: np.empty(bounds[-1], np.int64) for name in names if name not in self._words}
        words, texts = [name for name in names if name in self._words], list[pl.DataFrame]()
        rows_read = np.zeros_like(firsts)
        for number, file in enumerate(self.files):
            for start, end in _stretches(firsts[number], counts[number]):
                # Each is copied and let go before the next is read, while it is still in the processor's cache.
                frame = self._slice(file, names, start, end)
                for name, values in numbers.items():
                    _copy(frame[name], start, firsts[number], targets[number], counts[number], values)
                if words:
                    within = (start <= firsts[number]) & (firsts[number] < end)
                    rows_read[number, within] = firsts[number, within] - start + sum(map(len, texts))
                    texts.append(frame.select(words))
                del frame
        loads = np.tile(ints([file.part.load_id for file in self.files]), len(streams))
        numbers["load_id"] = np.repeat(loads, counts.T.ravel())
        if words:
            numbers[_ROW_READ] = ranges(rows_read.T.ravel(), counts.T.ravel())
        if self._has_strays:
            keep = (numbers["ts"] >= self._start_ns) & (numbers["ts"] < self._end_ns)
            numbers, bounds = {name: values[keep] for name, values in numbers.items()}, running_total(keep)[bounds]
        for rows, in_order in out_of_order(bounds, [numbers[name] for name in ("ts", "seq") if name in numbers]):
            for values in numbers.values():
                values[rows] = values[rows][in_order]
        text = pl.concat(texts)[numbers.pop(_ROW_READ)] if words else pl.DataFrame()
        return Ticks(bounds, numbers, text)

    def _slice(self, file: _File, names: Sequence[str], start: int, end: int) -> pl.DataFrame:
        columns = [self._as_read(name, file.filled) for name in names]
        try:
            return file.scan.slice(start, end - start).select(columns).collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            raise damaged(file.path, error) from None

    def _as_read(self, name: str, filled: Set[str]) -> pl.Expr:
        stored = pl.col(self._kind.in_billionths.get(name, name)) if name in filled else pl.lit(None)
        if name in self._words:
            return stored.cast(pl.String).alias(name)
        return stored.to_physical().cast(pl.Int64).fill_null(_IF_BLANK.get(name, 0)).alias(name)

    def _open(self, root: Path, part: Part) -> _File:
        path = root / part.path
        try:
            index = read_index(path)
        except (pl.exceptions.PolarsError, OSError, KeyError) as error:
            raise damaged(path, error) from None
        places = zip(running_total(ints(index["counts"]))[:-1].tolist(), index["counts"], strict=True)
        filled = {
            each.name
            for each in self._kind.columns
            if each.since_format <= part.format
            and stored_name(self._kind, each.name, part.format) not in index["blank"]
        }
        return _File(path, part, dict(zip(map(tuple, index["streams"]), places, strict=True)), filled | {LINE})


def damaged(path: Path, cause: object) -> SurveillanceError:
    return SurveillanceError(f"{path} is missing or damaged ({cause}). {VERIFY_AND_RESTORE}")


def out_of_order(bounds: Ints, keys: Sequence[Ints]) -> list[tuple[slice, Ints]]:
    """The few streams that are not sorted by `keys`, each with the stable order that sorts it."""
    is_tied = np.ones(bounds[-1], np.bool_)
    streams = np.flatnonzero(np.logical_or.reduce([falls_back(bounds, key, is_tied) for key in keys]))
    unsorted = [slice(bounds[index], bounds[index + 1]) for index in streams]
    return [(rows, np.lexsort([key[rows] for key in reversed(keys)])) for rows in unsorted]


def _copy(column: pl.Series, first_row: int, sources: Ints, targets: Ints, counts: Ints, out: Ints) -> None:
    """Chunk by chunk, so that each value is copied only once."""
    for chunk in column.get_chunks():
        values = chunk.to_numpy()
        values.flags.writeable = False  # Or the loop would be compiled for both.
        copy_pieces(values, first_row, sources, targets, counts, out)
        first_row += len(values)


def _stretches(firsts: Ints, counts: Ints) -> list[tuple[int, int]]:
    """The starts and ends of the reads that take in these rows of a file."""
    order = np.argsort(firsts)
    order = order[counts[order] > 0]
    starts, ends = firsts[order], firsts[order] + counts[order]
    begins = np.ones(len(order), np.bool_)
    begins[1:] = starts[1:] - ends[:-1] > _GAP_WORTH_SKIPPING
    return list(zip(starts[begins].tolist(), ends[np.roll(begins, -1)].tolist(), strict=True))
