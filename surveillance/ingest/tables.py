"""What every reader gives: a header, and batches of rows not yet checked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from surveillance.ingest import limits
from surveillance.ingest.problems import refusal
from surveillance.store.kinds import LINE

FAULT = "row_fault"
"""A batch's column, where present, for what is wrong with a row as a whole."""

TITLE_ROWS = 50

Batch = Callable[[], pl.DataFrame]
"""Gives a frame with one column per header cell, named by `place`, and `LINE`. It may be called in any thread."""

Recognise = Callable[[Sequence[str]], int]
"""How many of these cells are column names."""


class Row(NamedTuple):
    line: int
    cells: Sequence[str | None]
    fault: str | None = None


def faulty_row(line: int, header: Sequence[str], fault: str) -> Row:
    return Row(line, [None] * len(header), fault)


@dataclass
class Table:
    label: str
    name: str
    header: list[str]
    header_line: int | None
    batches: Iterator[Batch]
    delimiter: str | None = None
    kind: str | None = None
    """Set by readers of formats that say what they hold."""
    timezone: str | None = None
    sheet: str = ""
    title: str = ""
    """Whatever stands above the header."""
    is_filtered: bool = False
    """Whether its reader has applied --where already."""
    rounded: frozenset[int] = frozenset()
    """The places of a sheet's columns that hold numbers too long for a cell to keep."""

    def __post_init__(self) -> None:
        check_width(self.label, len(self.header), self.header_line)


def check_width(label: str, columns: int, line: int | None) -> None:
    if columns > limits.COLUMNS:
        raise refusal(label, f"there are {columns:,} columns; the limit is {limits.COLUMNS:,}.", line)


def place(index: int) -> str:
    return f"column_{index}"


def text_frame(
    rows: Sequence[Sequence[str | None]], width: int, lines: Sequence[int], faults: Sequence[str | None]
) -> pl.DataFrame:
    columns = zip(*rows, strict=True) if rows else [()] * width
    return pl.DataFrame(
        [
            *(pl.Series(place(index), column, pl.String) for index, column in enumerate(columns)),
            pl.Series(LINE, lines, pl.Int64),
            pl.Series(FAULT, faults, pl.String),
        ]
    )


def table_of(label: str, kind: str, header: list[str], rows: Sequence[Row]) -> Table:
    """For readers that work a row at a time and know which kind they hold."""
    frame = text_frame(
        [row.cells for row in rows], len(header), [row.line for row in rows], [row.fault for row in rows]
    )
    batches = [ready(frame)] if rows else []
    return Table(label, kind, header, None, iter(batches), delimiter=",", kind=kind)


def numbered(frame: pl.DataFrame, first_line: int) -> pl.DataFrame:
    return frame.with_columns(pl.int_range(first_line, first_line + frame.height, dtype=pl.Int64).alias(LINE))


def ready(frame: pl.DataFrame) -> Batch:
    return lambda: frame


def find_header(candidates: Sequence[Sequence[str]], recognise: Recognise) -> int:
    """The first row with the most column names; failing that, the first of the widest."""
    scores = [recognise(cells) for cells in candidates]
    if max(scores) < 2:
        scores = [sum(bool(cell.strip()) for cell in cells) for cells in candidates]
    return scores.index(max(scores))
