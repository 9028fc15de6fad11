"""Reads one file, of any format, into checked rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.formats import contents
from surveillance.ingest.identifiers import without_decimals
from surveillance.ingest.parsing.kind_choice import layout_of
from surveillance.ingest.part_order import in_time_order
from surveillance.ingest.problems import SHOWN, InputError, Notes, Problem, refusal
from surveillance.ingest.readers.reader import Kept, Reading
from surveillance.ingest.row_rules import RowRules
from surveillance.ingest.shared_trade_ids import SharedTradeIds
from surveillance.ingest.sources import sources
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.symbols import Speller
from surveillance.ingest.table_watch import TableWatch
from surveillance.ingest.tables import Table
from surveillance.ingest.validation import NO_REJECTS, CheckedRows, check_table
from surveillance.rulebook.hours import DateLine
from surveillance.store.kinds import LINE, Kind

_ABOUT_STOCKS = ("primary_quotes", "conditions", "underlying_prices")


@dataclass
class FileReader:
    kinds: Mapping[str, Kind]
    options: ReadOptions
    date_line: DateLine
    rules: RowRules
    lookup: StoreLookup | None = None
    notes: Notes = field(default_factory=Notes)
    unattended: bool = False

    def read(self, path: Path, at_position: Callable[[int], None] = lambda position: None) -> Iterator[CheckedRows]:
        if not path.is_file():
            raise refusal(str(path), "there is no such file.")
        reading = Reading(str(path), self.kinds, self.options, self.notes, self.lookup)
        return self.checked(contents(sources(path, at_position, in_time_order), reading))

    def checked(self, tables: Iterable[Table | Kept]) -> Iterator[CheckedRows]:
        """After a bad row it gives no more, but reads on so that the error can count every problem."""
        problems: list[Problem] = []
        count = 0
        for checked in self._checked(tables):
            self.notes.count(f"Rows left out by {option('where')}", checked.filtered_out)
            self.notes.count("Repeated header rows passed over", checked.repeated_headers)
            if not self.options.skip_bad_rows:
                count += checked.rejects.height
                shown = checked.rejects.select(LINE, "column", "cause").head(SHOWN - len(problems))
                problems += [Problem(checked.label, line, column, cause) for line, column, cause in shown.rows()]
            if not count:
                yield replace(checked, rejects=self.notes.plain_causes(checked.rejects))
        if count:
            raise InputError(problems, count)

    def _checked(self, tables: Iterable[Table | Kept]) -> Iterator[CheckedRows]:
        lookup = self.lookup
        watch = TableWatch(self.options, lookup, self.notes) if lookup else None
        trades = SharedTradeIds(lookup, self.notes) if lookup else None
        for table in tables:
            if isinstance(table, Kept):
                yield CheckedRows(table.kind, "", table.rows, NO_REJECTS)
                continue
            layout = layout_of(table, self.kinds, self.options, unattended=self.unattended)
            if layout.unused and not table.kind:
                self.notes.add(f"Columns not used: {', '.join(layout.unused)[:300]}.")
            settings = lookup.store.settings if lookup else None
            watching = watch.of(table, layout) if watch and not table.kind else None
            batches = check_table(
                table, layout, self.options, self.date_line, self.rules, self.notes, settings, watching
            )
            for checked in self._named_as_loaded(table, batches, lookup) if lookup else batches:
                if trades and watching and layout.kind.name == "trades" and "trade_id" in layout.places:
                    trades.hold(checked.rows, table.label, table.header[layout.places["trade_id"]])
                    yield replace(checked, rows=checked.rows.clear())
                else:
                    yield checked
        if watch and trades:
            watch.finish()
            yield from (CheckedRows(self.kinds["trades"], "", rows, NO_REJECTS) for rows in trades.counted_once())

    def _named_as_loaded(
        self, table: Table, batches: Iterator[CheckedRows], lookup: StoreLookup
    ) -> Iterator[CheckedRows]:
        speller = Speller(table.label, lookup, self.notes)
        for checked in batches:
            rows = without_decimals(checked.rows, lookup, self.notes)
            # The readers of feeds have matched their own symbols, knowing more.
            if checked.kind.name in _ABOUT_STOCKS and not table.kind:
                rows = rows.with_columns(speller.as_loaded(rows["underlying"]))
            yield replace(checked, rows=rows)
