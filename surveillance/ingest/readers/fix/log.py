"""Reads the logs of one load into the several kinds that they hold."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import groupby
from pathlib import Path

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.conditions import Conditions
from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix import tags
from surveillance.ingest.readers.fix.books import DateBooks
from surveillance.ingest.readers.fix.changes import Change, PlacedChange
from surveillance.ingest.readers.fix.fills import Fills
from surveillance.ingest.readers.fix.gaps import Gaps
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import FixError, Message, messages_of
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.order_book import OrderBook
from surveillance.ingest.readers.fix.prices import PriceScale
from surveillance.ingest.readers.fix.records import read_records, with_every_column
from surveillance.ingest.readers.fix.removals import Removals
from surveillance.ingest.readers.fix.replies import as_answered
from surveillance.ingest.readers.fix.requests import Requests
from surveillance.ingest.readers.fix.resends import Resends
from surveillance.ingest.readers.fix.session_state import EarlierLoads, Kept, as_rows
from surveillance.ingest.readers.fix.statuses import Statuses
from surveillance.ingest.readers.fix.timeline import Stretch, Timeline
from surveillance.ingest.readers.fix.trade_reports import TradeReports
from surveillance.ingest.readers.fix.trades import Trades
from surveillance.ingest.readers.fix.venue import Sides
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import FAULT, Table, place, ready
from surveillance.store.kinds import KINDS, LINE

_ROWS_IN_A_BATCH = 100_000
_NO_TIME = "the message has no time (tag 52 or 60)."
_FAULTS = {"log": pl.String, "line": pl.Int64, "fault": pl.String}


class Logs:
    """A zip may hold several, and a session, trade or halt in one may go on in another."""

    def __init__(self, options: ReadOptions, lookup: StoreLookup, notes: Notes) -> None:
        self._options, self._lookup, self._notes = options, lookup, notes
        self._names, self._scale = Names(options, lookup), PriceScale(options.price_scale)
        self._sides, self._resends = Sides(self._names), Resends(notes)
        self._conditions = Conditions(lookup, notes)
        self._statuses = Statuses(self._names, self._conditions)
        self._requests = Requests(self._names, self._sides, self._conditions)
        self._fills = Fills(self._names, notes, Trades(lookup))
        self._trade_reports = TradeReports(self._names, self._scale, self._fills, notes)
        self._orders = OrderBook(self._names, Logouts(options, lookup), Gaps(self._conditions))
        self._scratch = tempfile.TemporaryDirectory(prefix="surveillance-")
        self._timeline = Timeline(lookup.date_line, Path(self._scratch.name))
        self._faults: list[tuple[str, int, str]] = []
        self._kept: list[Kept] = []

    def read(self, source: Source) -> Iterator[Table]:
        """Gives only the messages that cannot be read. The rest wait for `finish`."""
        for frame in read_records(source, self._options, self._notes):
            frame = frame.with_columns(log=pl.lit(source.label))
            if "fault" in frame or "sent" not in frame or frame["sent"].has_nulls():
                frame, faults = _without_faults(frame)
                yield from _tables_of_faults(faults)
            if frame.height:
                self._sides.watch(every_column := with_every_column(frame))
                self._resends.watch(every_column)
                self._names.spellings.watch(frame)
                self._scale.watch(frame, source.label)
                self._timeline.add(frame)

    def finish(self) -> Iterator[Table]:
        with self._scratch:
            self._scale.refuse_if_in_doubt()
            last_ns = 0
            for day, stretches in groupby(self._timeline.stretches(), lambda stretch: stretch.day):
                books = self._start_date(day, last_ns)
                for stretch in map(self._prepared, stretches):
                    rows = books.play(stretch, list(self._read_rare_messages(stretch, books)))
                    yield from _tables_of_faults(rows.faults)
                    yield from _tables("quotes", rows.quotes)
                    yield from _tables("orders", rows.orders)
                kept = books.finish()
                last_ns = max((each.at_ns for each in kept), default=last_ns)
                self._kept += kept
        yield from _tables_of_faults(pl.DataFrame(self._faults, _FAULTS, orient="row"))
        self._trade_reports.finish()
        yield from self._fills.tables()
        yield from self._requests.tables()
        self._statuses.finish()
        yield from self._conditions.tables()

    def session_state(self) -> pl.DataFrame:
        return as_rows(self._kept)

    def _prepared(self, stretch: Stretch) -> Stretch:
        frame = self._sides.with_sessions(self._resends.left_out_of(stretch))
        frame = self._scale.applied_to(self._names.with_instruments(frame))
        return replace(stretch, frame=as_answered(frame, stretch.is_within, self._notes))

    def _start_date(self, day: date, last_ns: int) -> DateBooks:
        first_ns, first = self._timeline.beginnings[day]
        earlier = EarlierLoads(self._lookup, day, first_ns)
        for kept in earlier.security_ids:
            self._names.spellings.restore(kept)
        self._kept += self._names.spellings.kept(first_ns)
        self._statuses.add_stored(earlier.resumptions)
        self._orders.start_date(day, earlier.open_orders(self._sides.sessions, last_ns), first)
        return DateBooks(day, self._names, self._sides, self._scale, earlier, self._orders, first, self._notes)

    def _read_rare_messages(self, stretch: Stretch, books: DateBooks) -> Iterator[PlacedChange]:
        whole = stretch.frame.filter(stretch.is_within, pl.col("fields").is_not_null())
        removals = Removals(self._names, books.recent(stretch))
        for message in messages_of(whole):
            try:
                yield from [
                    PlacedChange(message.position, each, message.place) for each in self._read(message, removals)
                ]
            except FixError as error:
                self._faults.append((*message.place, str(error)))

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
                self._kept += self._statuses.read(message)
            case other if other not in tags.OF_NO_BEARING:
                self._notes.count(f"Messages of type {other[:3]}, which are not read")
        return ()


def _without_faults(frame: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    every_column = with_every_column(frame).with_columns(sent=pl.coalesce("sent", "transacted"))
    has_no_bearing = tags.is_one_of("type", "A", *tags.OF_NO_BEARING)
    fault = pl.when(~has_no_bearing).then(
        pl.coalesce("fault", pl.when(pl.col("sent").is_null()).then(pl.lit(_NO_TIME)))
    )
    faults = every_column.select("log", "line", fault=fault)
    sound = frame.with_columns(every_column["sent"]).filter(faults["fault"].is_null()).drop("fault", strict=False)
    return sound.drop_nulls("sent"), faults.drop_nulls().unique(maintain_order=True)


def _tables_of_faults(faults: pl.DataFrame) -> Iterator[Table]:
    blank = (pl.lit(None, pl.String).alias(name) for name in KINDS["quotes"].names)
    return _tables("quotes", faults.with_columns(*blank))


def _tables(kind: str, rows: pl.DataFrame) -> Iterator[Table]:
    header = [name for name in rows.columns if name not in ("position", "log", "line", "fault")]
    times = [name for name in ("ts", "valid_until") if rows.schema[name] == pl.Int64]
    rows = rows.with_columns(pl.col(times).cast(pl.Datetime("ns", "UTC")))
    for log in rows["log"].unique(maintain_order=True):
        cells = [pl.col(name).alias(place(index)) for index, name in enumerate(header)]
        faults = [pl.col("fault").alias(FAULT)] if "fault" in rows else []
        of_log = rows.filter(log=log).select(*cells, pl.col("line").alias(LINE), *faults)
        yield Table(log, kind, header, None, map(ready, of_log.iter_slices(_ROWS_IN_A_BATCH)), delimiter=",", kind=kind)
