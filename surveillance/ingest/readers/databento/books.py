"""The top of a Databento book, as primary or best quotes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.parsing.instants import INSTANT
from surveillance.ingest.problems import refusal
from surveillance.ingest.readers.databento.records import EXACT_PRICE, Feed
from surveillance.ingest.readers.databento.spans import (
    BOOK_SPANS,
    Carried,
    Lapse,
    Span,
    after_their_ends,
    stored_spans,
    to_keep,
)
from surveillance.ingest.readers.reader import Kept
from surveillance.ingest.symbols import Speller
from surveillance.ingest.tables import FAULT, Batch, Row, Table, place, ready, table_of
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.kinds import ENDED_LATER, LINE, NO_RESUMPTION
from surveillance.units import HOUR, from_ns, iso_instant, to_ns

SUBJECTS = {"primary_quotes": "underlying", "best_quotes": "contract"}

_SNAPSHOT = 1 << 5
_MAYBE_BAD_BOOK = 1 << 2
_AGGREGATED_PUBLISHER = 95
_DAY_NS = 24 * HOUR
_YEAR_2100_NS = 47_482 * _DAY_NS
_GAP_COLUMNS = ["start", "end", "kind", "contract", "determined_by", "note"]
_RESTATED, _RECORDED = 0, 1
"""As a row's `seq`. At one instant a record overrules a restated book, and both overrule a file's end."""
_NO_FAULT = pl.lit(None, pl.String).alias(FAULT)
_ROWS = pl.Schema({"symbol": pl.String(), "ts": pl.Int64(), "bid": EXACT_PRICE, "ask": EXACT_PRICE, "seq": pl.Int64()})


def read_books(feed: Feed, kind: str | None, in_its_zip: list[Span] | None = None) -> Iterator[Table | Kept]:
    """`in_its_zip` has the spans of the load's earlier files, and gains those of this one."""
    label = feed.source.label
    if kind not in SUBJECTS:
        cause = (
            f"it is a Databento book. Say what its quotes are, with {option('kind', 'primary_quotes')} or "
            f"{option('kind', 'best_quotes')}."
        )
        raise refusal(label, cause)
    books = _Books(feed, kind, [] if in_its_zip is None else in_its_zip)
    header = ["ts", SUBJECTS[kind], "bid", "ask", "seq"]
    yield Table(label, feed.source.name, header, None, books.batches(), kind=kind, is_filtered=True)
    books.in_its_zip += books.spans
    if books.spans:
        yield Kept(BOOK_SPANS, to_keep(kind, books.spans))
    if gaps := [*books.gaps(), *books.lapses]:
        table = table_of(label, "conditions", _GAP_COLUMNS, gaps)
        table.is_filtered = True
        yield table


@dataclass
class _Books:
    feed: Feed
    kind: str
    in_its_zip: list[Span]
    spans: list[Span] = field(default_factory=list)
    lapses: list[Row] = field(default_factory=list)
    """Conditions for the trading time in which no file covers a best market."""
    _records: int = 0
    _closing: list[pl.DataFrame] = field(default_factory=list)
    """Each symbol's last book on each date."""
    _turns: list[pl.DataFrame] = field(default_factory=list)
    """The records at which a book may have turned bad, or good again."""

    @property
    def is_primary(self) -> bool:
        return self.kind == "primary_quotes"

    @property
    def _date_line(self) -> DateLine:
        return self.feed.lookup.date_line

    def batches(self) -> Iterator[Batch]:
        feed = self.feed
        speller = Speller.for_a_feed(feed.source.label, feed.lookup, feed.notes) if self.is_primary else None
        if self.is_primary:
            least = feed.options.least_size
            counted = f"Only sides of at least {least:,} count." if least else "Every size counts, odd lots included."
            feed.notes.add(f"{counted} {option('least_size')} sets the least.")
        for records in feed.records():
            self._check(records)
            self._records += records.height
            books = self._books(records)
            if speller:
                books = books.with_columns(symbol=speller.as_loaded(books["symbol"]))
            self._remember(books.filter(pl.col(FAULT).is_null(), pl.col("ts") < _YEAR_2100_NS))
            yield _placed(books)
        restated = self._restated()
        feed.notes.count("Standing books restated at the start of a date", restated.height)
        if restated.height:
            yield _placed(restated.with_columns(seq=_RESTATED))
        if feed.period:
            self.spans = list(self._spans(speller))
        if self.spans and (joins := self._joins()).height:
            yield _placed(joins.with_columns(pl.lit(max(self._records, 1), pl.Int64).alias(LINE), _NO_FAULT))

    def _end_ns(self) -> int | None:
        feed = self.feed
        if not feed.period or not self._closing:
            return feed.period[1] if feed.period else None
        past_the_last_ns: int = pl.concat(self._closing).select(pl.col("ts").max()).item() + 1
        is_cut_off = feed.limit and self._records >= feed.limit
        return past_the_last_ns if is_cut_off else max(feed.period[1], past_the_last_ns)

    def _spans(self, speller: Speller | None) -> Iterator[Span]:
        assert self.feed.period
        start_ns, end_ns, records = self.feed.period[0], self._end_ns() or 0, {}
        if self._closing:
            by_symbol = pl.concat(self._closing).sort("ts", LINE).group_by("symbol")
            summary = by_symbol.agg(pl.col("first_ns").min(), pl.col("ts", "bid", "ask").last())
            records = {symbol: rest for symbol, *rest in summary.rows()}
        named = pl.Series(sorted(self.feed.symbol_ends), dtype=pl.String)
        for theirs, ours in zip(named, speller.as_loaded(named) if speller else named, strict=True):
            named_until_ns = to_ns(datetime.combine(self.feed.symbol_ends[theirs], time(), UTC))
            yield Span(ours, start_ns, min(end_ns, named_until_ns), *records.get(ours, ()))

    def _joins(self) -> pl.DataFrame:
        """The rows that end a book with its file, or carry it into the next, which the store does not hold yet."""
        start_ns, end_ns = self.spans[0].start_ns, max(span.end_ns for span in self.spans)
        stored = stored_spans(self.feed.lookup, self.kind, start_ns, end_ns) + self.in_its_zip
        before, after = (after_their_ends(spans, self._date_line) for spans in (stored, [*stored, *self.spans]))
        carried = [(*each, _RESTATED) for each in after - before if isinstance(each, Carried)]
        lapsed, lapses = ({each[:2]: each[2] for each in found if isinstance(each, Lapse)} for found in (before, after))
        ended = [(*start, None, None, None) for start in lapses.keys() - lapsed.keys()]
        self.feed.notes.count("Books carried from one file into the next", len(carried))
        self.feed.notes.count("Books that end with the file, unless another carries on from there", len(ended))
        for start in sorted(lapses.keys() | lapsed.keys()):
            (symbol, at_ns), until_ns = start, lapses.get(start, start[1])
            day = None if self.is_primary or lapsed.get(start) == until_ns else self.feed.lookup.trading_day(at_ns)
            if day and at_ns < day.close_ns:
                note = f"{ENDED_LATER if start in lapsed else NO_RESUMPTION} The file of the best market ends here."
                self.lapses.append(self._gap(max(self._records, 1), symbol, at_ns, until_ns, note))
        return pl.DataFrame([*carried, *ended], _ROWS, orient="row").sort("ts", "symbol", "seq", "bid", "ask")

    def _gap(self, line: int, symbol: str, start_ns: int, end_ns: int, note: str) -> Row:
        times = [iso_instant(ns, "UTC") for ns in (start_ns, end_ns)]
        return Row(line, [*times, "data_gap", symbol, self.feed.dataset, note])

    def gaps(self) -> Iterator[Row]:
        """An empty best market would put any quote at the best, so a doubtful one must be a gap in the data."""
        if self.is_primary or not self._turns:
            return
        turns = pl.concat(self._turns).sort("symbol", "ts", LINE)
        turns = turns.filter(pl.col("is_bad") != pl.col("is_bad").shift(fill_value=False).over("symbol"))
        spells = turns.with_columns(end=pl.col("ts").shift(-1).over("symbol")).filter("is_bad")
        last_date = self._dates(pl.concat(self._closing).sort("ts"))[-1]
        for symbol, start_ns, end_ns, line in spells.select("symbol", "ts", "end", LINE).rows():
            until_ns = end_ns or self._date_line.start_ns(last_date + ONE_DAY)
            yield self._gap(line, symbol, start_ns, until_ns, "The feed marks its book as maybe bad.")

    def _check(self, records: pl.DataFrame) -> None:
        label = self.feed.source.label
        if self.is_primary and (records["publisherid"] == _AGGREGATED_PUBLISHER).any():
            raise refusal(label, "EQUS.MINI is the best of several markets. Use the primary market's own dataset.")
        if self.is_primary and self.feed.options.least_size and not {"bidsz00", "asksz00"}.issubset(records.columns):
            raise refusal(label, f"{option('least_size')} needs the columns bid_sz_00 and ask_sz_00.")
        named = records.filter(pl.col(FAULT).is_null()).select(
            "symbol", "instrumentid", day=pl.col("tsrecv") // _DAY_NS
        )
        shared = named.unique().filter(pl.len().over("symbol", "day") > 1)
        if shared.height:
            cause = f"several instruments go by the symbol {shared['symbol'].sort()[0]}. Ask for each one's raw symbol."
            raise refusal(label, cause)

    def _books(self, records: pl.DataFrame) -> pl.DataFrame:
        is_bad = pl.col("flags") & _MAYBE_BAD_BOOK != 0
        self.feed.notes.count("Books marked as maybe bad, which leave no valid quote", records.filter(is_bad).height)
        # A snapshot repeats an old event, and belongs to the day on which it was sent.
        is_snapshot = pl.col("flags") & _SNAPSHOT != 0
        own_time: pl.Expr = pl.when(~is_snapshot).then("tsevent")
        if self.feed.period:
            # A file is cut by the time of receipt, so its first events may be older than the last file's end.
            start_ns = self.feed.period[0]
            own_time = pl.when(pl.col("tsrecv") >= start_ns).then(own_time.clip(start_ns)).otherwise(own_time)
        return records.select(
            "symbol",
            LINE,
            FAULT,
            ts=pl.coalesce(own_time, "tsrecv"),
            bid=pl.when(~is_bad & self._is_large_enough("bidsz00")).then("bidpx00"),
            ask=pl.when(~is_bad & self._is_large_enough("asksz00")).then("askpx00"),
            seq=_RECORDED,
            is_bad=is_bad,
            is_snapshot=is_snapshot,
        )

    def _is_large_enough(self, size: str) -> pl.Expr:
        """The record does not show what lies behind an odd lot, so that side is then not known."""
        least = self.feed.options.least_size
        return pl.col(size) >= least if least and self.is_primary else pl.lit(True)

    def _remember(self, books: pl.DataFrame) -> None:
        if not books.height:
            return
        books = books.sort("ts", maintain_order=True)
        first, last = (self._date_line.date_of(books["ts"][end]) for end in (0, -1))
        dates = pl.date_range(first, last, eager=True)
        starts = pl.Series([self._date_line.start_ns(day) for day in dates])
        dated = books.with_columns(date=dates.gather(starts.search_sorted(books["ts"], side="right") - 1))
        dated = dated.with_columns(first_ns=pl.col("ts").min().over("symbol", "date"))
        self._closing.append(dated.unique(["symbol", "date"], keep="last", maintain_order=True))
        self._turns.append(books.filter(pl.col("is_bad").ne_missing(pl.col("is_bad").shift().over("symbol"))))

    def _restated(self) -> pl.DataFrame:
        """No quote outlives its date here, but in the feed a book stands until it changes."""
        if not self._closing:
            return pl.DataFrame()
        closing = pl.concat(self._closing).sort("ts", LINE)
        restated, standing = [], closing.clear()
        for day in self._dates(closing):
            start_ns, of_day = self._date_line.start_ns(day), closing.filter(pl.col("date") == day)
            unstated = standing.join(of_day.filter(pl.col("first_ns") == start_ns), on="symbol", how="anti")
            has_a_side = pl.col("bid").is_not_null() | pl.col("ask").is_not_null()
            ended = [symbol for symbol, end in self.feed.symbol_ends.items() if end <= from_ns(start_ns, "UTC").date()]
            restated.append(
                unstated.filter(has_a_side, ~pl.col("symbol").is_in(ended)).with_columns(ts=pl.lit(start_ns, pl.Int64))
            )
            standing = pl.concat([standing, of_day]).unique("symbol", keep="last", maintain_order=True)
        return pl.concat(restated)

    def _dates(self, closing: pl.DataFrame) -> list[date]:
        """Those that the file covers. An old book on any later one would hide that its data is missing."""
        last_ns = closing["ts"][-1]
        if end_ns := self._end_ns():
            last_ns = end_ns - 1
        elif closing["is_snapshot"][-1]:
            # A snapshot opens a UTC day, so the file covers that day, though nothing happened in it.
            last_ns = (last_ns // _DAY_NS + 1) * _DAY_NS - 1
        dates: list[date] = pl.date_range(closing["date"][0], self._date_line.date_of(last_ns), eager=True).to_list()
        return dates


def _placed(books: pl.DataFrame) -> Batch:
    columns = (pl.col("ts").cast(INSTANT), pl.col("symbol"), pl.col("bid"), pl.col("ask"), pl.col("seq"))
    return ready(books.select(*(column.alias(place(index)) for index, column in enumerate(columns)), LINE, FAULT))
