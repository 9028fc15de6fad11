"""Puts the messages of a load's logs in one order, and gives them out a stretch at a time.

A log's own order is kept, since it shows cause and effect whatever each side's clock says. Logs that were joined or
zipped together are merged by time. Beyond a bound, messages wait on disk, so memory does not grow with the log.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl

from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.records import with_every_column
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.units import HOUR, MINUTE

ROWS_IN_A_STRETCH = 250_000
ROWS_IN_MEMORY = 750_000
MARGIN_NS = MINUTE
_SAMPLED = 50
"""How many times the order is sampled in each stretch's worth of rows."""

TURN = pl.col("turn")
"""A message's sending time, or that of the message before it if that is later."""


@dataclass(frozen=True)
class Stretch:
    """Part of one date. Its frame also holds a margin on each side, where a message's reply or cause may be."""

    day: date
    start_ns: int
    end_ns: int
    frame: pl.DataFrame

    @property
    def is_within(self) -> pl.Expr:
        return TURN.is_between(self.start_ns, self.end_ns, closed="left")


@dataclass(frozen=True)
class _Chunk:
    rows: pl.DataFrame | Path
    first_ns: int
    last_ns: int

    def between(self, start_ns: int, end_ns: int) -> pl.DataFrame:
        rows = pl.read_ipc(self.rows.read_bytes()) if isinstance(self.rows, Path) else self.rows
        first, end = rows["turn"].search_sorted(pl.Series([start_ns, end_ns]), side="left")
        return rows.slice(first, end - first)


@dataclass
class Timeline:
    date_line: DateLine
    folder: Path
    _chunks: list[_Chunk] = field(default_factory=list)
    _samples: list[int] = field(default_factory=list)
    _rows: int = 0
    beginnings: dict[date, tuple[int, Place]] = field(default_factory=dict)
    """When each date's first message was sent, and where it is."""

    def add(self, frame: pl.DataFrame) -> None:
        """Its rows are in the log's order, and each has a sending time."""
        if frame["sent"].is_sorted():
            frame = frame.with_columns(turn="sent")
        else:
            frame = frame.with_columns(turn=_turns(with_every_column(frame))).sort("turn", maintain_order=True)
        turns = frame["turn"]
        self._samples += turns.gather_every(max(1, ROWS_IN_A_STRETCH // _SAMPLED)).to_list()
        row = 0
        while row < len(turns):
            day = self.date_line.date_of(turns[row])
            beginning = turns[row], Place(frame["log"][row], frame["line"][row])
            self.beginnings[day] = min(beginning, self.beginnings.get(day, beginning))
            row = turns.search_sorted(self.date_line.start_ns(day + ONE_DAY), side="left")
        self._rows += frame.height
        kept: pl.DataFrame | Path = frame
        if self._rows > ROWS_IN_MEMORY:
            kept = self.folder / f"{len(self._chunks)}.arrow"
            frame.write_ipc(kept, compression="lz4")
        self._chunks.append(_Chunk(kept, turns[0], turns[-1]))

    def stretches(self) -> Iterator[Stretch]:
        """Together they cover each date whole. A row's `position` is its place in the frame."""
        cuts = sorted(self._samples)[_SAMPLED::_SAMPLED]
        for day in sorted(self.beginnings):
            start_ns, end_ns = self.date_line.start_ns(day), self.date_line.start_ns(day + ONE_DAY)
            for first, end in pairwise(sorted({start_ns, end_ns, *(cut for cut in cuts if start_ns < cut < end_ns)})):
                frame = self._between(first - MARGIN_NS, end + MARGIN_NS)
                yield Stretch(day, first, end, frame)

    def _between(self, start_ns: int, end_ns: int) -> pl.DataFrame:
        chunks = [each for each in self._chunks if each.first_ns < end_ns and start_ns <= each.last_ns]
        frame = pl.concat((each.between(start_ns, end_ns) for each in chunks or self._chunks[:1]), how="diagonal")
        frame = frame.rechunk() if frame["turn"].is_sorted() else frame.sort("turn", maintain_order=True)
        return with_every_column(frame.with_columns(position=np.arange(frame.height)))


def _turns(frame: pl.DataFrame) -> pl.Series:
    """Time that runs backwards is only two clocks that differ, unless another log starts there."""
    sent, sender, target = pl.col("sent"), pl.col("sender").fill_null(""), pl.col("target").fill_null("")
    session = pl.struct(one=pl.min_horizontal(sender, target), other=pl.max_horizontal(sender, target))
    starts_a_log = (
        (sent < sent.shift().over("sender", "target"))
        | (session.is_first_distinct() & (sent < sent.shift()))
        | (sent < sent.shift() - HOUR)
    )
    runs = frame.select("sent", run=starts_a_log.fill_null(False).cum_sum())
    return runs.select(sent.cum_max().over("run")).to_series()
