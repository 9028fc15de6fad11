"""Turns halts and status messages into conditions. One that never ends is cut off, and says so."""

from dataclasses import dataclass, field

from surveillance.ingest.problems import Notes
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Table, table_of
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.kinds import NO_RESUMPTION
from surveillance.units import iso_instant

Scope = tuple[str | None, str | None]
"""A product and an underlying."""

_COLUMNS = ["start", "end", "kind", "product", "underlying", "determined_by", "note"]


@dataclass(frozen=True)
class Began:
    at_ns: int
    line: int
    kind: str
    scope: Scope
    determined_by: str | None
    note: str


@dataclass
class Periods:
    date_line: DateLine
    notes: Notes
    under_way: dict[str, Began] = field(default_factory=dict)
    _rows: list[tuple[int, list[str | None], str | None]] = field(default_factory=list)

    def begin(self, symbol: str, began: Began) -> None:
        if symbol in self.under_way and self.under_way[symbol].kind != began.kind:
            self.end(symbol, began.at_ns)
        self.under_way.setdefault(symbol, began)

    def end(self, symbol: str, at_ns: int) -> None:
        if symbol in self.under_way:
            self.add(self.under_way.pop(symbol), at_ns)

    def add(self, began: Began, end_ns: int | None) -> None:
        note = began.note
        if end_ns is None:
            end_ns = self.date_line.start_ns(self.date_line.date_of(began.at_ns) + ONE_DAY)
            note = f"{NO_RESUMPTION} {note}"
            self.notes.count("Periods with no resumption, excused only to the end of their own date")
        times = [iso_instant(ns, "UTC") for ns in (began.at_ns, end_ns)]
        self._rows.append((began.line, [*times, began.kind, *began.scope, began.determined_by, note], None))

    def refuse(self, line: int, cause: str) -> None:
        self._rows.append((line, [None] * len(_COLUMNS), cause))

    def table(self, source: Source) -> Table:
        while self.under_way:
            self.add(self.under_way.popitem()[1], None)
        return table_of(source.label, "conditions", _COLUMNS, sorted(self._rows, key=lambda row: row[0]))
