"""Reads some dates of all the logs together, into the several kinds of rows that they give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from surveillance.ingest.conditions import Conditions
from surveillance.ingest.readers.fix import tags
from surveillance.ingest.readers.fix.books import DateBooks
from surveillance.ingest.readers.fix.changes import Change, PlacedChange, Removal
from surveillance.ingest.readers.fix.fills import Fills
from surveillance.ingest.readers.fix.gaps import Gaps
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import FixError, Message, messages_of
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.order_book import OrderBook
from surveillance.ingest.readers.fix.records import with_every_column
from surveillance.ingest.readers.fix.removals import Removals
from surveillance.ingest.readers.fix.replies import as_answered
from surveillance.ingest.readers.fix.requests import Requests
from surveillance.ingest.readers.fix.row_tables import tables_by_log, tables_of_faults, with_ties_numbered
from surveillance.ingest.readers.fix.session_state import OpenOrders, StoredBooks
from surveillance.ingest.readers.fix.sessions.endings import Endings
from surveillance.ingest.readers.fix.sessions.logs import Logs, NotesByLog
from surveillance.ingest.readers.fix.sessions.loose_ends import LooseEnds
from surveillance.ingest.readers.fix.sessions.losses import Losses
from surveillance.ingest.readers.fix.sessions.sequence import runs_near, sequence_of
from surveillance.ingest.readers.fix.sessions.sides import WATCHED, Sides
from surveillance.ingest.readers.fix.sessions.timeline import Stretch, Timeline
from surveillance.ingest.readers.fix.spellings import SPELT
from surveillance.ingest.readers.fix.statuses import Statuses
from surveillance.ingest.readers.fix.trade_reports import TradeReports
from surveillance.ingest.readers.fix.trades import Trades
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import Table
from surveillance.store.kinds import FIX_MESSAGES

_FAULTS = {"log": pl.String, "line": pl.Int64, "fault": pl.String}


class Reading:
    """Each table that it gives is labelled with a `LogDay`."""

    def __init__(self, logs: Logs, dates: Sequence[date], lookup: StoreLookup) -> None:
        """`lookup` must not show what the logs gave for these dates before."""
        self._logs, self._dates, self._lookup, self.notes = logs, dates, lookup, NotesByLog()
        self._sides = Sides(logs, lookup)
        self._names = Names(lookup, logs, self._sides)
        self._watch()
        sequence = sequence_of(runs_near(logs, dates[0], dates[-1]))
        self._timeline = Timeline(logs, sequence, self._sides, self.notes)
        self._losses = Losses(sequence, self._sides, self._names, self.notes)
        self._conditions = Conditions(lookup, self.notes)
        self._statuses = Statuses(self._names, self._conditions)
        self._requests = Requests(self._names, self._sides, self._conditions)
        self.fills = Fills(self._names, self.notes, Trades(lookup))
        self._trade_reports = TradeReports(self._names, self.fills, self.notes)
        self._orders = OrderBook(self._names, Logouts(self._sides, lookup), Gaps(self._conditions), self.notes)
        self._faults: list[tuple[str, int, str]] = []
        self.open_orders: list[tuple[str, OpenOrders]] = []
        """Each session's at the end of each date, with the log of its last message."""
        self.unended_since: list[int] = []
        """When each halt or fast market began that these dates do not end."""

    def tables(self) -> Iterator[Table]:
        last_ns = 0
        for day in self._dates:
            stored = StoredBooks(self._lookup, day, self._sides)
            loose_ends = LooseEnds(endings := Endings(self._sides))
            books = DateBooks(day, self._names, stored, self._orders, self.notes, endings, last_ns)
            for stretch in self._timeline.stretches(day):
                lost = list(self._losses.within(stretch))
                loose_ends.watch(stretch := self._prepared(stretch))
                rows = books.play(stretch, [*lost, *self._read_rare_messages(stretch, books)])
                yield from tables_of_faults(rows.faults)
                yield from tables_by_log("quotes", with_ties_numbered(rows.quotes))
                yield from tables_by_log("orders", with_ties_numbered(rows.orders))
            for resumed in books.resumed_orders():
                yield from tables_by_log("orders", resumed)
            self.open_orders += books.finish()
            self._losses.at_the_end(day, endings, loose_ends, stored.older_logs())
            last_ns = max((each.at_ns + 1 for _, each in self.open_orders), default=0)
        yield from tables_of_faults(pl.DataFrame(self._faults, _FAULTS, orient="row"))
        self._trade_reports.finish()
        yield from self.fills.tables()
        yield from self._requests.tables()
        self._statuses.finish()
        self.unended_since = [each.at_ns for each in self._conditions.under_way.values()]
        yield from self._conditions.tables()

    def _watch(self) -> None:
        """Who is who, and how instruments are spelt, from every date of the logs that have one of these."""
        loads = {part.load_id for day in self._dates for part in self._logs.parts(FIX_MESSAGES, day, day)}
        for part in self._logs.parts(FIX_MESSAGES):
            if part.load_id in loads:
                rows = pl.scan_parquet(part.path, glob=False, hive_partitioning=False)
                has = rows.collect_schema()
                first, who, spelt = pl.collect_all(
                    [
                        rows.select("turn").head(1),
                        *(rows.select(name for name in names if name in has).unique() for names in (WATCHED, SPELT)),
                    ]
                )
                self._sides.watch(part.load_id, first.item(), with_every_column(who, WATCHED).select(WATCHED))
                self._names.spellings.watch(spelt)

    def _prepared(self, stretch: Stretch) -> Stretch:
        frame = self._names.with_instruments(self._sides.with_sessions(stretch.frame))
        return replace(stretch, frame=as_answered(frame, stretch.is_within, self.notes))

    def _read_rare_messages(self, stretch: Stretch, books: DateBooks) -> Iterator[PlacedChange]:
        whole = stretch.frame.filter(stretch.is_within, pl.col("fields").is_not_null())
        recent = books.recent(stretch)
        removals = Removals(self._names, recent)
        for message in messages_of(whole, self._logs):
            try:
                changes = list(self._read(message, removals))
            except FixError as error:
                self._faults.append((*message.place, str(error)))
                continue
            for change in changes:
                position: int | None = message.position
                if isinstance(change, Removal) and not change.selection.identifiers:
                    position = recent.place_of(message)
                    change = replace(change, is_certain=False) if position is None else change
                yield PlacedChange(message.position if position is None else position, change, message.place)

    def _read(self, message: Message, removals: Removals) -> Iterable[Change]:
        match message.type:
            case "Z":
                return removals.of_cancel(message)
            case "b" | "AI":
                if message.tags.get("297") == "5" and "131" in message.tags and "117" not in message.tags:
                    if not message.answers_type:
                        self._requests.reject(message)
                    return ()
                return removals.of_status(message)
            case "3" | "j":
                if message.tags.get("372") == "R" and not message.answers_type:
                    self._requests.reject(message)
                return removals.of_status(message)
            case "AJ":
                return removals.of_response(message)
            case "r" | "BZ":
                return removals.of_mass_cancel(message)
            case "8" | "AE" | "AR":
                return self._trade_reports.read(message)
            case "R":
                self._requests.request(message)
            case "AG":
                self._requests.reject(message)
            case "f" | "h" | "W" | "X":
                self._statuses.read(message)
            case other if other not in tags.OF_NO_BEARING:
                self.notes.of(message.place.log).count(f"Messages of type {other[:3]}, which are not read")
        return ()
