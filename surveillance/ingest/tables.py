"""What every reader gives: a header, and batches of rows not yet checked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from surveillance.ingest import limits
from surveillance.ingest.problems import refusal
from surveillance.store.kinds import LINE

FAULT = "row_fault"
"""A batch's column, where present, for what is wrong with a row as a whole."""

TITLE_ROWS = 50

Batch = Callable[[], pl.DataFrame]
"""Gives a frame with one column per header cell, named by `place`, and `LINE`. It may be called in any thread."""

Row = tuple[int, list[str | None], str | None]
"""A line, its cells, and its fault if it has one."""

Recognise = Callable[[Sequence[str]], int]
"""How many of these cells are column names."""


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
    lines, cells, faults = zip(*rows, strict=True) if rows else ((), (), ())
    batches = [ready(text_frame(cells, len(header), lines, faults))] if rows else []
    return Table(label, kind, header, None, iter(batches), ",", kind)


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
