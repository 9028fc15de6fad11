"""Plays one date's messages through the books of quotes and orders."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix import quotes, report_sorting
from surveillance.ingest.readers.fix.changes import Loss, PlacedChange
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.order_book import OrderBook
from surveillance.ingest.readers.fix.order_reports import order_reports, sent_orders, unknown_orders
from surveillance.ingest.readers.fix.quote_book import QuoteBook
from surveillance.ingest.readers.fix.recent import Recent
from surveillance.ingest.readers.fix.replay import stored_quotes
from surveillance.ingest.readers.fix.session_state import OpenOrders, StoredBooks
from surveillance.ingest.readers.fix.sessions.endings import Endings
from surveillance.ingest.readers.fix.sessions.timeline import Stretch


@dataclass(frozen=True)
class BookRows:
    quotes: pl.DataFrame
    orders: pl.DataFrame
    faults: pl.DataFrame


@dataclass
class DateBooks:
    day: date
    names: Names
    stored: StoredBooks
    orders: OrderBook
    notes: Notes
    endings: Endings
    read_to_ns: int
    """The open orders of earlier dates are in `orders` up to this time, and in the store after it."""
    _first_ns: int | None = None
    _last_place: Place | None = None
    _last_heard: dict[str, tuple[int, str]] = field(default_factory=dict)

    @cached_property
    def quotes(self) -> QuoteBook:
        return QuoteBook(self.day, self.names, self.orders.logouts, self.orders.gaps, self.notes)

    def play(self, stretch: Stretch, changes: list[PlacedChange]) -> BookRows:
        """`changes` are those that losses, cancellations, removals and trade captures make."""
        frame = stretch.frame.filter(stretch.is_within)
        first_ns = self._start(stretch)
        entries, quote_faults = self._quote_entries(frame)
        reports = self.orders.followed(order_reports(frame, self.names), sent_orders(stretch.frame))
        reports = report_sorting.with_known_orders(reports, entries, self.stored)
        changes = [
            *report_sorting.without_captures_of_orders(changes, reports, self.stored),
            *report_sorting.changes_to_quotes(reports, frame, self.names.logs, self.recent(stretch)),
            *quotes.made_indicative(frame, self.names),
            *unknown_orders(frame),
            *self.endings.within(stretch),
        ]
        changes.sort(key=lambda placed: placed.position)
        for placed in changes:
            if isinstance(loss := placed.change, Loss):
                for firm in loss.firms:
                    self.orders.gaps.lost(self.names.owner(firm, self.day), loss.since_ns, loss.at_ns, placed.place)
        stored = stored_quotes(self.stored, stretch, changes, first_ns)
        late = frame.select(pl.col("position").filter(pl.col("is_late") | (pl.col("effective") > pl.col("at"))))[
            "position"
        ]
        quote_rows, about_quotes = quotes.play(entries, changes, stored, self.quotes, late)
        order_rows = self.orders.play(report_sorting.of_orders(reports, about_quotes), changes)
        lasts = frame.select("session", "turn", "log", "line").unique("session", keep="last", maintain_order=True)
        for session, last_ns, log, line in lasts.rows():
            self._last_heard[session], self._last_place = (last_ns, log), Place(log, line)
        return BookRows(quote_rows, order_rows, pl.concat([quote_faults, report_sorting.faults(reports)]))

    def recent(self, stretch: Stretch) -> Recent:
        self._start(stretch)
        return Recent(stretch.frame, self.quotes.standing_labels(), self.orders.open_orders)

    def resumed_orders(self) -> Iterator[pl.DataFrame]:
        if self._last_place and self.orders.open_orders["is_paused"].any():
            yield self.orders.resumed(self._last_place)

    def finish(self) -> list[tuple[str, OpenOrders]]:
        """What the reading of later dates needs, each with the log that is to keep it."""
        for silence, place in self.endings.silences():
            self.quotes.apply(PlacedChange(0, silence, place))
            self.orders.after_the_last_report(silence, place)
        self.orders.gaps.end_date()
        carried = self.orders.carried()
        return [
            (log, OpenOrders(last_ns, session, carried.filter(session=session).to_dicts()))
            for session, (last_ns, log) in sorted(self._last_heard.items())
        ]

    def _start(self, stretch: Stretch) -> int:
        """Gives the time of the date's first message, whose place serves for rows that no one message gives."""
        if self._first_ns is None:
            for first_ns, log, line in stretch.frame.select("turn", "log", "line").filter(stretch.is_within)[:1].rows():
                self._first_ns = first_ns
                self.orders.start_date(
                    self.day, self.stored.open_orders(self.read_to_ns, first_ns + 1), Place(log, line)
                )
        return self._first_ns or stretch.end_ns

    def _quote_entries(self, frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The sound ones, and the faults of the rest."""
        entries = quotes.quote_entries(frame, self.names, self.notes)
        faults = entries.select("log", "line", "fault").drop_nulls()
        return entries.filter(pl.col("fault").is_null()) if faults.height else entries, faults
