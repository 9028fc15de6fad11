"""Plays one date's messages through the books of quotes and orders."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix import quotes, report_sorting
from surveillance.ingest.readers.fix.changes import PlacedChange, SessionEnd
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.order_book import OrderBook
from surveillance.ingest.readers.fix.order_reports import order_reports, sent_orders
from surveillance.ingest.readers.fix.prices import PriceScale
from surveillance.ingest.readers.fix.quote_book import Origin, Quote, QuoteBook
from surveillance.ingest.readers.fix.recent import Recent
from surveillance.ingest.readers.fix.replay import stored_changes, stored_quotes
from surveillance.ingest.readers.fix.session_state import EarlierLoads, Kept, LastQuotes, OpenOrders
from surveillance.ingest.readers.fix.tags import TYPE
from surveillance.ingest.readers.fix.timeline import Stretch
from surveillance.ingest.readers.fix.venue import Sides


@dataclass(frozen=True)
class BookRows:
    quotes: pl.DataFrame
    orders: pl.DataFrame
    faults: pl.DataFrame


@dataclass
class DateBooks:
    day: date
    names: Names
    sides: Sides
    scale: PriceScale
    earlier: EarlierLoads
    orders: OrderBook
    place: Place
    """The date's first message, for a row that no one message of this load gives."""
    notes: Notes
    kept: list[Kept] = field(default_factory=list)
    _last_heard: dict[str, int] = field(default_factory=dict)

    @cached_property
    def quotes(self) -> QuoteBook:
        book = QuoteBook(self.day, self.names, self.orders.logouts, self.orders.gaps, self.notes)
        for report in self.earlier.side_reports:
            book.stored_reports.add(self.names.owner(report.firm, self.day), report)
        return book

    def play(self, stretch: Stretch, changes: list[PlacedChange]) -> BookRows:
        """`changes` are those that cancellations, removals and trade captures make."""
        frame = stretch.frame.filter(stretch.is_within)
        entries, quote_faults = self._quote_entries(frame)
        reports = self.orders.followed(order_reports(frame, self.names), sent_orders(stretch.frame))
        reports = report_sorting.with_known_orders(reports, entries, self.earlier)
        changes = [
            *report_sorting.without_captures_of_orders(changes, reports, self.earlier),
            *report_sorting.changes_to_quotes(reports, frame, self.scale, self.recent(stretch)),
            *quotes.made_indicative(frame, self.names),
            *self._session_ends(frame),
        ]
        self.kept += [each.change for each in changes]
        changes = sorted([*stored_changes(self.earlier, stretch), *changes], key=lambda placed: placed.position)
        stored = stored_quotes(self.earlier, stretch, changes)
        quote_rows, about_quotes = quotes.play(entries, changes, stored, self.quotes, self.place)
        order_rows = self.orders.play(report_sorting.of_orders(reports, about_quotes), changes, self.place)
        self._last_heard |= dict(frame.group_by("session").agg(pl.col("turn").max()).rows())
        return BookRows(quote_rows, order_rows, pl.concat([quote_faults, report_sorting.faults(reports)]))

    def recent(self, stretch: Stretch) -> Recent:
        standing = [*self.quotes.standing_labels(), *(quote.labels for quote in self.earlier.last_quotes)]
        return Recent(stretch.frame, standing, self.orders.open_orders)

    def finish(self) -> list[Kept]:
        """What later loads need to know of this date."""
        self.orders.gaps.end_date()
        last_quotes = [quote._replace(origin=_origin(quote), place=None) for quote in self.quotes.touched.values()]
        kept: list[Kept] = (
            [*self.kept, LastQuotes(max(self._last_heard.values()), last_quotes)] if self._last_heard else []
        )
        for session, last_ns in sorted(self._last_heard.items()):
            kept.append(OpenOrders(last_ns, session, self.orders.open_orders.filter(session=session).to_dicts()))
        return kept

    def _quote_entries(self, frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The sound ones, and the faults of the rest."""
        entries = quotes.quote_entries(frame, self.names, self.sides.venue_relays_quotes, self.notes)
        faults = entries.select("log", "line", "fault").drop_nulls()
        return entries.filter(pl.col("fault").is_null()) if faults.height else entries, faults

    def _session_ends(self, frame: pl.DataFrame) -> Iterator[PlacedChange]:
        if not self.sides.has("5", "A"):
            return
        heard = frame.select(
            "position", "log", "line", "session", "at", "type", last=pl.col("at").shift().over("session")
        )
        for position, log, line, session, at_ns, kind, last_ns in heard.filter(TYPE.is_in(["5", "A"])).iter_rows():
            end = SessionEnd(at_ns, session, kind == "5", last_ns or self._last_heard.get(session))
            yield PlacedChange(position, end, Place(log, line))


def _origin(quote: Quote) -> Origin:
    return "earlier_log" if quote.origin == "this_load" else quote.origin
