"""The time that each Databento file covers, so that a book stands for as long as some file would show a change.

A file holds only changes. So its last book carries on into a file that starts where it ends, and otherwise ends with
it. Each load keeps its spans, and whichever of two files is loaded later writes what their meeting implies.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from surveillance.ingest.parsing.instants import INSTANT
from surveillance.ingest.readers.databento.records import EXACT_PRICE
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.kinds import Column, Kind
from surveillance.store.ledger import parts_of

BOOK_SPANS = Kind("book_spans", (Column("ts", "instant"),))
"""A row for each symbol of a file, dated by its end. No figure is made from it."""


class Span(NamedTuple):
    symbol: str
    start_ns: int
    end_ns: int
    first_ns: int | None = None
    """Of the symbol's first record. With none, the rest are blank too."""
    last_ns: int | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None


class Carried(NamedTuple):
    """A file's last book, at an instant when a file still covers it."""

    symbol: str
    at_ns: int
    bid: Decimal | None
    ask: Decimal | None


class Lapse(NamedTuple):
    """From where no file covers a book, until one does or the date ends."""

    symbol: str
    at_ns: int
    until_ns: int


_SCHEMA = pl.Schema(zip(Span._fields, [pl.String(), *[pl.Int64()] * 4, EXACT_PRICE, EXACT_PRICE], strict=True))


def to_keep(kind: str, spans: Sequence[Span]) -> pl.DataFrame:
    rows = pl.DataFrame(spans, _SCHEMA, orient="row")
    return rows.select(pl.col("end_ns").cast(INSTANT).alias("ts"), pl.all(), kind=pl.lit(kind))


def stored_spans(lookup: StoreLookup, kind: str, start_ns: int, end_ns: int) -> list[Span]:
    """Those that could meet this period, also by way of a few days' files that have no record of a symbol."""
    margin_ns = 7 * 86_400 * 10**9
    return [
        Span(*row)
        for part in parts_of(lookup.loads, BOOK_SPANS.name)
        if (part.last_ns or 0) >= start_ns - margin_ns
        for row in pl.read_parquet(lookup.store.root / part.path, glob=False)
        .filter(pl.col("kind") == kind, pl.col("start_ns") <= end_ns + margin_ns)
        .select(Span._fields)
        .rows()
    ]


def after_their_ends(spans: Sequence[Span], date_line: DateLine) -> set[Carried | Lapse]:
    """What becomes of each file's last books."""
    by_symbol: dict[str, list[Span]] = {}
    for span in spans:
        by_symbol.setdefault(span.symbol, []).append(span)
    return {
        each for span in spans if span.last_ns is not None for each in _after(span, by_symbol[span.symbol], date_line)
    }


def _after(span: Span, others: Sequence[Span], date_line: DateLine) -> Iterator[Carried | Lapse]:
    later_records = (each.first_ns or 0 for each in others if each.last_ns is not None and each.last_ns >= span.end_ns)
    changes_ns, at_ns = min(later_records, default=2**63), span.end_ns
    while at_ns == span.end_ns or at_ns < changes_ns:
        day = date_line.date_of(at_ns)
        next_date_ns = date_line.start_ns(day + ONE_DAY)
        covering = [each.end_ns for each in others if each.start_ns <= at_ns < each.end_ns]
        if not covering:
            if at_ns > date_line.start_ns(day):  # No quote outlives its date in any case.
                starts = [each.start_ns for each in others if each.start_ns > at_ns]
                yield Lapse(span.symbol, at_ns, min([next_date_ns, *starts]))
            return
        yield Carried(span.symbol, at_ns, span.bid, span.ask)
        at_ns = min(next_date_ns, *covering)
