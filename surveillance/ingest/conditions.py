"""Turns halts and status messages into conditions. One that never ends is cut off, and says so."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from surveillance.ingest.problems import Notes
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import Scope, StoreLookup, UnendedCondition
from surveillance.ingest.tables import Row, Table, faulty_row, table_of
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.kinds import ENDED_LATER, NO_RESUMPTION
from surveillance.units import iso_instant

_COLUMNS = ["start", "end", "kind", *Scope._fields, "determined_by", "note"]
LONG_WEEKEND = 4 * ONE_DAY


@dataclass(frozen=True)
class ConditionStart:
    at_ns: int
    line: int
    kind: str
    scope: Scope
    determined_by: str | None
    note: str
    file: str = ""
    """Needed only where several files are read together."""
    is_stored: bool = False
    """Whether an earlier load holds it, cut off at the end of its date."""


@dataclass
class Conditions:
    lookup: StoreLookup
    notes: Notes
    under_way: dict[Hashable, ConditionStart] = field(default_factory=dict)
    _rows: dict[str, list[Row]] = field(default_factory=dict)
    _recalled: set[UnendedCondition] = field(default_factory=set)

    @property
    def date_line(self) -> DateLine:
        return self.lookup.date_line

    def begin(self, key: Hashable, began: ConditionStart) -> None:
        self.recall(key, began.scope, began.at_ns, began.line, began.file)
        earlier, date_of = self.under_way.get(key), self.date_line.date_of
        if earlier and earlier.is_stored and date_of(earlier.at_ns) < date_of(began.at_ns):
            del self.under_way[key]  # Nothing shows that it lasted until now.
        elif earlier and earlier.kind != began.kind:
            self.end(key, began.at_ns)
        self.under_way.setdefault(key, began)

    def end(self, key: Hashable, at_ns: int) -> None:
        if key in self.under_way:
            self.add(self.under_way.pop(key), at_ns)

    def recall(self, key: Hashable, scope: Scope, at_ns: int, line: int, file: str = "") -> None:
        """Takes up a halt or fast market that an earlier load left open, so that this one can end it."""
        date_of = self.date_line.date_of
        open_then = [
            each
            for each in self.lookup.unended.get(scope, ())
            if each.start_ns <= at_ns and date_of(at_ns) <= date_of(each.start_ns) + LONG_WEEKEND
        ]
        if open_then and key not in self.under_way and (latest := open_then[-1]) not in self._recalled:
            self._recalled.add(latest)
            self.under_way[key] = ConditionStart(
                latest.start_ns, line, latest.kind, scope, latest.determined_by, latest.note, file, is_stored=True
            )

    def add(self, began: ConditionStart, end_ns: int | None) -> None:
        note = began.note
        if began.is_stored:
            if end_ns is None:
                return
            note = f"{ENDED_LATER} {note}"
            self.notes.of(began.file).count("Periods that an earlier load left open, and that end here")
        elif end_ns is None:
            end_ns = self.date_line.start_ns(self.date_line.date_of(began.at_ns) + ONE_DAY)
            note = f"{NO_RESUMPTION} {note}"
            if began.kind != "data_gap":
                self.notes.of(began.file).count("Periods with no resumption, excused only to the end of their own date")
        times = [iso_instant(ns, "UTC") for ns in (began.at_ns, end_ns)]
        cells = [*times, began.kind, *began.scope, began.determined_by, note]
        self._rows.setdefault(began.file, []).append(Row(began.line, cells))

    def refuse(self, line: int, cause: str) -> None:
        self._rows.setdefault("", []).append(faulty_row(line, _COLUMNS, cause))

    def table(self, source: Source) -> Table:
        self._cut_off()
        return _table(source.label, self._rows.get("", []))

    def tables(self) -> Iterator[Table]:
        """One for each file."""
        self._cut_off()
        return (_table(file, rows) for file, rows in self._rows.items())

    def _cut_off(self) -> None:
        while self.under_way:
            _key, began = self.under_way.popitem()
            self.add(began, None)


def _table(label: str, rows: list[Row]) -> Table:
    return table_of(label, "conditions", _COLUMNS, sorted(rows, key=lambda row: row.line))
