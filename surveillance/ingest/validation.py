"""The one validation that every format goes through: unchecked rows in, typed rows and rejects out."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.config.settings import Settings
from surveillance.ingest.book_file import BookFile
from surveillance.ingest.fix_text import FROM_ITS_BEGINNING
from surveillance.ingest.orders.columns import columns_read
from surveillance.ingest.orders.doubts import refuse_if_in_doubt, says_only_that_orders_rest
from surveillance.ingest.orders.rows import MASS_CANCEL, dialect_checks, order_checks, quote_checks, settled
from surveillance.ingest.parsing.clocks import joined
from surveillance.ingest.parsing.expiries import as_shown_in_a_workbook, with_dates
from surveillance.ingest.parsing.filler_rows import without_blanks_and_headers
from surveillance.ingest.parsing.fractions import fraction_shown
from surveillance.ingest.parsing.headers import Layout
from surveillance.ingest.parsing.numbers import decimal_mark
from surveillance.ingest.parsing.parsed import Conventions, Parsed, by_distinct_value
from surveillance.ingest.parsing.synonyms import ORIGINAL_SIZE, key
from surveillance.ingest.parsing.values import NUMBER_TYPES, as_text, parse_column, parse_names
from surveillance.ingest.parsing.words import vocabulary
from surveillance.ingest.problems import Notes
from surveillance.ingest.quote_doubts import QuoteDoubts
from surveillance.ingest.row_rules import RowCheck, RowRules
from surveillance.ingest.store_rules import StoreRules
from surveillance.ingest.table_watch import Watch
from surveillance.ingest.tables import FAULT, Batch, Table, place, ready
from surveillance.ingest.time_reading import TimeReading, time_reading
from surveillance.rulebook.hours import DateLine
from surveillance.store.kinds import LINE, NEW_MEANS_RESTING, Column, Kind

_ROW = "row_index"
NO_REJECTS = pl.DataFrame(schema=dict.fromkeys(["kind", "column", "cause", "row"], pl.String) | {LINE: pl.Int64})
_AT_ONCE = 3
_EVERYTHING = ("all", "*")


@dataclass(frozen=True)
class CheckedRows:
    kind: Kind
    label: str
    rows: pl.DataFrame
    rejects: pl.DataFrame
    """One row per problem, so a row of the file may appear more than once."""
    filtered_out: int = 0
    repeated_headers: int = 0


def check_table(
    table: Table,
    layout: Layout,
    options: ReadOptions,
    date_line: DateLine,
    rules: RowRules,
    notes: Notes,
    settings: Settings | None,
    watch: Watch | None = None,
) -> Iterator[CheckedRows]:
    """With a store's `settings`, what is doubtful is refused too. A pack's rows entered a store long ago."""
    if layout.kind.is_ticks:
        first = next(table.batches, None)
        frames, rest = [first()] if first else [], table.batches
    else:
        frames, rest = [batch() for batch in table.batches], iter(())
    if not frames:
        return
    opening = pl.concat(frames, how="diagonal_relaxed")
    if layout.kind.name == "orders" and table.kind is None:
        refuse_if_in_doubt(table, layout, opening, options)
        if says_only_that_orders_rest(layout, opening):
            notes.add(NEW_MEANS_RESTING)

    def shown(*types: str) -> Iterator[pl.Series]:
        names = (column.name for column in columns_read(layout.kind) if column.type in types)
        return (opening[place(layout.places[name])] for name in names if name in layout.places)

    conventions = Conventions(
        options.timezone or table.timezone or date_line.zone,
        bool(options.day_first),
        options.decimal or decimal_mark(shown(*NUMBER_TYPES), table.delimiter),
        options.fraction or fraction_shown(shown("price")),
        (options.size_scale or 1) if layout.kind.is_ticks else None,
    )
    dated = [column.name for column in columns_read(layout.kind) if column.type in ("date", "instant")]
    firsts = (
        as_text(opening[place(layout.places[name])].head(100)) for name in {*dated, "date"} & layout.places.keys()
    )
    if not options.day_first and any(text.str.contains(r"^\d\d?[-/]\d\d?[-/]").any() for text in firsts):
        notes.add(f"Dates such as 01/02/2025 were read month first. If the day comes first, use {option('day_first')}.")
    is_doubted = settings is not None and table.kind is None
    times = time_reading(table, layout, opening, options, settings, notes) if settings else TimeReading()
    doubts = QuoteDoubts(table, layout) if is_doubted and "bid" in layout.kind.names else None
    checker = _Checker(
        table, layout, options, conventions, times, doubts, date_line, rules, notes, settings is not None, watch
    )
    checked = _in_order(checker, chain([ready(opening)], rest))
    if layout.kind.stream and table.kind is None and isinstance(rules, StoreRules):
        book = BookFile(layout.kind, options, rules.lookup, notes)
        yield from (replace(each, rows=book.take(each.rows)) for each in checked)
        if (held := book.finish()) is not None:
            yield CheckedRows(layout.kind, table.label, held, NO_REJECTS)
    else:
        yield from checked
    if doubts:
        doubts.finish()


def _in_order(checker: "_Checker", batches: Iterator[Batch]) -> Iterator[CheckedRows]:
    pending: deque[Future[CheckedRows]] = deque()
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for batch in batches:
            pending.append(pool.submit(checker.check, batch))
            if len(pending) > _AT_ONCE:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


@dataclass(frozen=True)
class _Checker:
    table: Table
    layout: Layout
    options: ReadOptions
    conventions: Conventions
    times: TimeReading
    doubts: QuoteDoubts | None
    date_line: DateLine
    rules: RowRules
    notes: Notes
    is_entering_a_store: bool
    watch: Watch | None

    def check(self, batch: Batch) -> CheckedRows:
        raw = batch()
        if self.layout.kind.is_ticks and not self.layout.filters:
            # An empty row or a header cannot pass for a tick, so a batch with no problem holds neither.
            rows, found = self._typed(raw)
            if not found:
                self._watch(raw, rows)
                return CheckedRows(self.layout.kind, self.table.label, self._kept(raw, rows), NO_REJECTS)
        raw, repeated_headers = without_blanks_and_headers(self.table, raw)
        given = raw.height
        for index, wanted in self.layout.filters.items():
            keep = as_text(raw[place(index)]).fill_null("") == wanted
            raw = raw.filter(keep | raw[FAULT].is_not_null() if FAULT in raw else keep)
        filtered_out = given - raw.height
        if self.layout.kind.name == "registrations":
            raw = self._one_product_a_row(raw)
        rows, found = self._typed(raw)
        self._watch(raw, rows)
        rejects = NO_REJECTS
        if found:
            problems = pl.concat(found).sort(_ROW, maintain_order=True)
            rejects = self._rejects(raw, problems)
            is_sound = ~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(problems[_ROW].implode())
            raw, rows = raw.filter(is_sound), rows.filter(is_sound)
        rows = self._kept(raw, rows)
        return CheckedRows(self.layout.kind, self.table.label, rows, rejects, filtered_out, repeated_headers)

    def _kept(self, raw: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
        return self.watch(raw, rows, self._conventions_of("ts")) if self.watch else rows

    def _watch(self, raw: pl.DataFrame, rows: pl.DataFrame) -> None:
        self.times.watch(self.table, raw)
        if self.doubts:
            self.doubts.watch(raw, rows)

    def _one_product_a_row(self, raw: pl.DataFrame) -> pl.DataFrame:
        if "product" not in self.layout.places:
            return raw
        name = place(self.layout.places["product"])
        products = as_text(raw[name]).str.replace_all(r"\s*[,;|\n][\s,;|]*", "\n").str.strip_chars().str.split("\n")
        return raw.with_columns(products.alias(name)).explode(name)

    def _source(self, raw: pl.DataFrame, name: str) -> pl.Series:
        if name in self.layout.constants:
            return pl.repeat(self.layout.constants[name], raw.height, eager=True)
        if name in self.layout.places:
            return raw[place(self.layout.places[name])]
        if name == "ts":
            return joined(self._source(raw, "date"), self._source(raw, "time"), self.times.counts_seconds)
        return pl.repeat(None, raw.height, eager=True)

    def _their_name(self, ours: str) -> str:
        places = self.layout.places
        names = [ours] if ours != "ts" or "ts" in places else ["date", "time"]
        return " and ".join(self.table.header[places[name]] if name in places else name for name in names)

    def _parsed(self, source: pl.Series, column: Column) -> Parsed:
        kind, blanks = self.layout.kind, self.options.blank
        if column.name in kind.stream:
            return parse_names(source, blanks, limited=self.is_entering_a_store)
        if source.count():
            if column.choices and (kind.name == "orders" or column.name in self.options.words):
                given = self.options.words.get(column.name, {})
                words = vocabulary(column, self._their_name(column.name), self.table.header, given)
                return by_distinct_value(as_text(source, blanks), words.read, pl.String())
            if column.name == "valid_until":
                return self._expiries(source, column)
            if kind.name == "conditions" and column.name == "contract":
                source = self._without_every_contract(source)
        return parse_column(source, column, self._conventions_of(column.name), blanks, limited=self.is_entering_a_store)

    def _conventions_of(self, ours: str) -> Conventions:
        return replace(self.conventions, timezone=self.times.zones.get(ours, self.conventions.timezone))

    def _expiries(self, source: pl.Series, column: Column) -> Parsed:
        if self.table.sheet:
            source = as_shown_in_a_workbook(as_text(source, self.options.blank))
        instants = parse_column(source, column, self._conventions_of(column.name), self.options.blank)
        if instants.causes is None:
            return instants
        return with_dates(instants, as_text(source, self.options.blank), self.conventions.day_first, self.date_line)

    def _without_every_contract(self, source: pl.Series) -> pl.Series:
        text = as_text(source)
        everything = text.str.to_lowercase().is_in(_EVERYTHING).fill_null(False)
        if everything.any():
            self.notes.add("A contract of ALL or * was read as every contract.")
        return text.set(everything, None)

    def _typed(self, raw: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
        found: list[pl.DataFrame] = []
        sound = raw[FAULT].is_null() if FAULT in raw else None

        def note(column: str | None, rows: pl.Series, cause: pl.Series | str) -> None:
            rows = rows.fill_null(False) if sound is None or column is None else rows.fill_null(False) & sound
            if rows.any():
                causes = pl.lit(cause if isinstance(cause, str) else cause.filter(rows), pl.String)
                name = pl.lit(self._their_name(column) if column else column, pl.String)
                found.append(rows.arg_true().to_frame(_ROW).with_columns(column=name, cause=causes))

        if sound is not None:
            note(None, ~sound, raw[FAULT])
        columns = []
        for column in columns_read(self.layout.kind):
            source = self._source(raw, column.name)
            values, causes = self._parsed(source, column)
            if causes is not None and causes.null_count() < len(causes):
                shown = _without_fix(as_text(source)).str.slice(0, 60).str.replace_all(r"[\r\n]+", " ")
                note(column.name, causes.is_not_null(), "'" + shown + "' " + causes)
            if column.need == "required" and values.null_count():
                blank = values.is_null() if causes is None else values.is_null() & causes.is_null()
                may_be_for_all = self.layout.kind.name == "orders" and column.name in ("contract", "order_id")
                note(column.name, blank, "a value is needed here." + f" {MASS_CANCEL}" * may_be_for_all)
            columns.append(values.alias(column.name))
        rows = pl.DataFrame([*columns, raw[LINE]])
        checks: list[RowCheck] = []
        if self.layout.kind.name == "orders":
            rows = settled(rows, self.date_line, self.options)
            checks += order_checks(self.layout.has("leaves") or key(self._their_name("quantity")) in ORIGINAL_SIZE)
        if self.is_entering_a_store and self.table.kind is None:
            if self.layout.kind.name == "orders":
                checks += dialect_checks(rows, self.options)
            elif self.layout.kind.name == "quotes":
                checks += quote_checks(rows)
        if found:
            # A value that could not be read would only raise further, misleading complaints.
            sound = ~pl.int_range(raw.height, dtype=pl.UInt32, eager=True).is_in(pl.concat(found)[_ROW].implode())
        readable = rows.with_row_index(_ROW) if sound is None else rows.with_row_index(_ROW).filter(sound)
        for check in chain(checks, self.rules(self.layout.kind.name, readable)):
            wrong = readable.select(pl.col(_ROW).filter(check.is_wrong))
            if wrong.height:
                found.append(
                    wrong.with_columns(column=pl.lit(self._their_name(check.column)), cause=pl.lit(check.cause))
                )
        return rows.select(*self.layout.kind.names, LINE), found

    def _rejects(self, raw: pl.DataFrame, problems: pl.DataFrame) -> pl.DataFrame:
        bad = raw[problems[_ROW]]
        cells = pl.DataFrame(
            [as_text(column).fill_null("").alias(column.name) for column in bad.select(pl.exclude(LINE, FAULT))]
        )
        joined = cells.select(pl.concat_str(pl.all(), separator=self.table.delimiter or ",")).to_series()
        if FAULT in bad:
            # A row that could not be split is kept whole in its first cell.
            joined = joined.str.strip_chars_end(self.table.delimiter or ",").zip_with(bad[FAULT].is_not_null(), joined)
        return problems.select(kind=pl.lit(self.layout.kind.name), column="column", cause="cause").with_columns(
            _without_fix(joined).alias("row"), bad[LINE]
        )


def _without_fix(text: pl.Series) -> pl.Series:
    """A workbook's or a Parquet file's cell may hold a logon."""
    return text.str.replace(FROM_ITS_BEGINNING, "(FIX text, not shown)")
