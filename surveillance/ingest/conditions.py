"""Turns halts and status messages into conditions. One that never ends is cut off, and says so."""

from collections.abc import Collection
from dataclasses import dataclass, field

from surveillance.ingest.problems import Notes
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import Scope, StoreLookup
from surveillance.ingest.tables import Row, Table, faulty_row, table_of
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.kinds import NO_RESUMPTION
from surveillance.units import iso_instant

_COLUMNS = ["start", "end", "kind", "product", "underlying", "determined_by", "note"]
_LONG_WEEKEND = 4 * ONE_DAY


@dataclass(frozen=True)
class ConditionStart:
    at_ns: int
    line: int
    kind: str
    scope: Scope
    determined_by: str | None
    note: str


@dataclass
class Conditions:
    lookup: StoreLookup
    notes: Notes
    under_way: dict[str, ConditionStart] = field(default_factory=dict)
    _rows: list[Row] = field(default_factory=list)
    _noted: set[tuple[Scope, int]] = field(default_factory=set)

    @property
    def date_line(self) -> DateLine:
        return self.lookup.date_line

    def begin(self, symbol: str, began: ConditionStart) -> None:
        if symbol in self.under_way and self.under_way[symbol].kind != began.kind:
            self.end(symbol, began.at_ns)
        self.under_way.setdefault(symbol, began)

    def end(self, symbol: str, at_ns: int) -> None:
        if symbol in self.under_way:
            self.add(self.under_way.pop(symbol), at_ns)

    def note_late_end(self, symbol: str, at_ns: int, kinds: Collection[str]) -> bool:
        """Says so if this ends a period that an earlier load left open, as no condition can shorten another."""
        noted, date_of = len(self._noted), self.date_line.date_of
        for unended in self.lookup.unended:
            load, kind, scope, start_ns = unended.load, unended.kind, unended.scope, unended.start_ns
            is_recent = start_ns <= at_ns and date_of(at_ns) <= date_of(start_ns) + _LONG_WEEKEND
            if (
                kind in kinds
                and is_recent
                and scope == self.lookup.scope(symbol)
                and (scope, start_ns) not in self._noted
            ):
                self._noted.add((scope, start_ns))
                began, ended = (iso_instant(ns, self.lookup.store.settings.timezone) for ns in (start_ns, at_ns))
                advice = (
                    f"still excuses the rest of that date. To end it on time, withdraw this load, join {load.file} "
                    f"and this file in that order, and load the result with --replace {load.load_id} --reason TEXT."
                    if at_ns < unended.end_ns
                    else f"excuses only its first date. If it lasted until then, load a condition that ends at {ended}."
                )
                self.notes.add(
                    f"The {kind.replace('_', ' ')} in {symbol} from {began} ends here at {ended}, "
                    f"but load {load.load_id} {advice}"
                )
        return len(self._noted) > noted

    def add(self, began: ConditionStart, end_ns: int | None) -> None:
        note = began.note
        if end_ns is None:
            end_ns = self.date_line.start_ns(self.date_line.date_of(began.at_ns) + ONE_DAY)
            note = f"{NO_RESUMPTION} {note}"
            self.notes.count("Periods with no resumption, excused only to the end of their own date")
        times = [iso_instant(ns, "UTC") for ns in (began.at_ns, end_ns)]
        cells = [*times, began.kind, began.scope.product, began.scope.underlying, began.determined_by, note]
        self._rows.append(Row(began.line, cells))

    def refuse(self, line: int, cause: str) -> None:
        self._rows.append(faulty_row(line, _COLUMNS, cause))

    def table(self, source: Source) -> Table:
        while self.under_way:
            _symbol, began = self.under_way.popitem()
            self.add(began, None)
        return table_of(source.label, "conditions", _COLUMNS, sorted(self._rows, key=lambda row: row.line))
