"""A report as plain data, with every figure already worded. HTML, PDF and the workbook only lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, Self

Tone = Literal["good", "bad", "doubt", "plain"]
Shade = Literal["closed", "none", "good", "near", "short", "far", "doubt", "excused"]


class Bar(NamedTuple):
    """Lengths in thousandths of the whole."""

    filled: int
    unknown: int = 0
    threshold: int | None = None


class Picture(NamedTuple):
    svg: str
    in_words: str


class Duration(str):
    """A length of time in words. Where it is a cell's whole text or note, the workbook holds its number instead."""

    ns: int

    @classmethod
    def of(cls, words: str, ns: int) -> Self:
        made = cls(words)
        made.ns = ns
        return made


class Cell(NamedTuple):
    text: str
    note: str = ""
    tone: Tone | None = None
    bar: Bar | None = None
    value: int | Decimal | date | None = None
    """What the workbook holds in place of the text."""
    link: str = ""
    picture: Picture | None = None
    """A small chart, in place of the text."""


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["normal", "lead", "note", "small", "alert"] = "normal"
    """A note introduces what follows it, and small print ends what went before."""
    block: str = "paragraph"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    block: str = "bullets"


@dataclass(frozen=True)
class Cards:
    """The few results that a reader wants first."""

    items: Sequence[tuple[str, Cell]]
    block: str = "cards"


class Column(NamedTuple):
    label: str
    width: int = 0
    """Its part of the width left over, or 0 for as wide as its content."""
    right: bool = False


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    sheet: str = ""
    """Its sheet in the workbook, if it has one."""
    printed_rows: int | None = None
    """The most rows that the PDF shows. The rows that matter must then come first."""
    short_rows: tuple[int, ...] = ()
    """The places of the rows that fell short, which a page highlights."""
    block: str = "table"


@dataclass(frozen=True)
class CalendarDay:
    number: int
    text: str = ""
    shade: Shade = "closed"
    description: str = ""
    link: str = ""
    sign: str = ""


@dataclass(frozen=True)
class Month:
    name: str
    weeks: Sequence[Sequence[CalendarDay | None]]


class LegendEntry(NamedTuple):
    shade: Shade
    label: str


@dataclass(frozen=True)
class Calendar:
    weekdays: Sequence[str]
    months: Sequence[Month]
    legend: Sequence[LegendEntry]
    data: Table
    block: str = "calendar"


@dataclass(frozen=True)
class HistogramBar:
    label: str
    count: str
    height: int
    """In thousandths of the tallest."""
    tone: Tone
    line_before: str = ""


@dataclass(frozen=True)
class Histogram:
    bars: Sequence[HistogramBar]
    axis: str
    data: Table
    block: str = "histogram"


@dataclass(frozen=True)
class Chart:
    svg: str
    description: str
    block: str = "chart"


@dataclass(frozen=True)
class Blanks:
    """Lines for staff to write or sign on."""

    labels: Sequence[str]
    block: str = "blanks"


Block = Paragraph | Bullets | Cards | Table | Calendar | Histogram | Chart | Blanks


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    file_name: str
    masthead: str
    title: str
    subtitle: str
    sections: Sequence[Section]
    footer: str
    banner: str = ""
    """Shown on every printed page."""
    market_maker: str = ""
    links: Sequence[tuple[str, str]] = field(default_factory=tuple)
    front: Sequence[Section] = ()
    """Only in the PDF, where it has the first sheet to itself."""


def row(*cells: Cell | str) -> list[Cell]:
    return [Cell(cell) if isinstance(cell, str) else cell for cell in cells]


def number(label: str) -> Column:
    return Column(label, right=True)
