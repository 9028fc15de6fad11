"""Which files were loaded, and where their rows are kept."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.store.events import FileLoaded, LoadDoubt, LoadWithdrawn, LogReadAgain, RunSealed, StoredPart
from surveillance.store.kinds import FIX_MESSAGES, KINDS, REJECTS
from surveillance.store.log import Cumulative, Entry, events_of
from surveillance.units import HOUR

_EPOCH, _DAY_NS, _FOR_EVER = date(1970, 1, 1), 24 * HOUR, 2**63
_BRIEF_NS = 7 * _DAY_NS
_SAYS_WHO_AND_WHAT = ("products", "contracts", "market_makers", "aliases", "baskets")


@dataclass(frozen=True)
class Part:
    """An immutable Parquet file of one kind's rows from one load and, for ticks, one date."""

    load_id: int
    kind: str
    name: str
    rows: int
    size: int
    sha256: str
    first_ns: int | None = None
    last_ns: int | None = None
    format: int = 1
    """The store's format when it was written. `Kind.lacking_in` gives the columns that it does not have."""
    carries: bool = False
    """Whether it holds a good-till-cancelled or good-till-date order, which could outlive its date."""
    first_date: date | None = field(default=None, repr=False)
    last_date: date | None = field(default=None, repr=False)
    """With `first_date`, the dates on which its reference data can bear. None leaves that end open."""
    read_on: date | None = field(default=None, repr=False)
    """Of a FIX log: the date of the messages that gave its rows."""

    @property
    def path(self) -> str:
        return f"{load_folder(self.load_id)}/{self.name}"

    @property
    def outer_ns(self) -> tuple[int, int]:
        if self.first_ns is not None and self.last_ns is not None:
            return self.first_ns, _FOR_EVER if self.kind == "orders" else self.last_ns
        first, last = self.first_date or date.min, self.last_date or date.max
        return ((first - _EPOCH).days - 2) * _DAY_NS, ((last - _EPOCH).days + 2) * _DAY_NS

    def overlaps(self, start_ns: int, end_ns: int) -> bool:
        return (
            self.first_ns is not None
            and self.last_ns is not None
            and self.first_ns < end_ns
            and start_ns <= self.last_ns
        )

    def within(self, start_ns: int, end_ns: int) -> bool:
        return (
            self.first_ns is not None
            and self.last_ns is not None
            and start_ns <= self.first_ns
            and self.last_ns < end_ns
        )


@dataclass(frozen=True)
class Load:
    load_id: int
    file: str
    origin: str
    sha256: str
    size: int
    options: dict[str, Any]
    notes: tuple[str, ...]
    parts: tuple[Part, ...]
    loaded_at: str
    loaded_by: str
    reason: str | None = None
    withdrawn_because: str | None = None
    timezone: str | None = None
    doubts: tuple[LoadDoubt, ...] = ()
    bad_row_causes: tuple[str, ...] = ()
    earlier_readings: tuple["Load", ...] = field(default=(), repr=False, compare=False)
    """Of a FIX log that has been read again: the load as it was each time before."""

    @property
    def reading(self) -> int:
        """How many times it has been read again."""
        return len(self.earlier_readings)

    def as_read(self, reading: int) -> "Load":
        earlier = (*self.earlier_readings, self)[reading]
        return self if earlier is self else replace(earlier, withdrawn_because=self.withdrawn_because)

    @cached_property
    def outer_ns(self) -> tuple[int, int]:
        """Bounds that surely hold all that it is about, for passing over years of other loads quickly."""
        spans = [part.outer_ns for part in self.parts if part.kind != REJECTS.name] or [(0, _FOR_EVER)]
        return spans[0] if len(spans) == 1 else (min(first for first, _ in spans), max(last for _, last in spans))

    @property
    def holds_a_log(self) -> bool:
        """Whether it keeps FIX messages, whose rows depend on the other logs of their dates."""
        return any(part.kind == FIX_MESSAGES.name for part in self.parts)

    @property
    def has_undated_reference(self) -> bool:
        return any(part.kind in _SAYS_WHO_AND_WHAT and part.first_date is None for part in self.parts)

    @property
    def rows_by_kind(self) -> dict[str, int]:
        rows: dict[str, int] = {}
        for part in self.parts:
            if part.kind in KINDS:
                rows[part.kind] = rows.get(part.kind, 0) + part.rows
        return rows

    @property
    def kinds_with_views(self) -> set[str]:
        return {part.kind for each in (*self.earlier_readings, self) for part in each.parts} & {*KINDS, REJECTS.name}

    @property
    def rejected(self) -> int:
        return sum(part.rows for part in self.parts if part.kind == "rejects")


def load_folder(load_id: int) -> str:
    return f"loads/{load_id:06}"


def load_event(load: Load) -> FileLoaded:
    return FileLoaded(
        load_id=load.load_id,
        file=load.file,
        origin=load.origin,
        sha256=load.sha256,
        size=load.size,
        read_options=load.options,
        notes=load.notes,
        parts=tuple(StoredPart.model_validate(part, from_attributes=True) for part in load.parts),
        reason=load.reason,
        timezone=load.timezone,
        doubts=load.doubts,
        bad_row_causes=load.bad_row_causes,
    )


def rereading_event(load: Load, reason: str) -> LogReadAgain:
    parts = load_event(load).parts
    return LogReadAgain(load_id=load.load_id, reason=reason, parts=parts, notes=load.notes, doubts=load.doubts)


def readings_of(loads: Iterable[Load]) -> dict[int, int]:
    return {load.load_id: load.reading for load in loads if load.reading}


def all_loads(log: Sequence[Entry]) -> list[Load]:
    return list(_ledger(None).of(log).values())


@lru_cache(16)
def _ledger(of_kinds: frozenset[str] | None) -> Cumulative[Mapping[int, Load]]:
    # A FIX log that is read again may come to hold a kind that it did not.
    marks = re.compile("" if of_kinds is None else f'"kind":"(?:{"|".join([*of_kinds, FIX_MESSAGES.name])})"')

    def extend(known: Mapping[int, Load], entries: Sequence[Entry]) -> Mapping[int, Load]:
        loads = dict(known)
        for entry in entries:
            if entry.action in (LoadWithdrawn.action, LogReadAgain.action) or (
                entry.action == FileLoaded.action and marks.search(entry.details_json)
            ):
                if isinstance(event := entry.event, FileLoaded):
                    loads[event.load_id] = _load_from(event, entry)
                elif isinstance(event, LoadWithdrawn) and event.load_id in loads:
                    loads[event.load_id] = replace(loads[event.load_id], withdrawn_because=event.reason)
                elif isinstance(event, LogReadAgain):
                    loads[event.load_id] = _read_again(loads[event.load_id], event)
        return loads

    return Cumulative({}, extend)


def _load_from(event: FileLoaded, entry: Entry) -> Load:
    return Load(
        load_id=event.load_id,
        file=event.file,
        origin=event.origin,
        sha256=event.sha256,
        size=event.size,
        options=event.read_options,
        notes=event.notes,
        parts=tuple(Part(load_id=event.load_id, **vars(part)) for part in event.parts),
        loaded_at=entry.recorded_at,
        loaded_by=entry.actor,
        reason=event.reason,
        timezone=event.timezone,
        bad_row_causes=event.bad_row_causes,
        doubts=event.doubts,
    )


def _read_again(load: Load, event: LogReadAgain) -> Load:
    return replace(
        load,
        parts=tuple(Part(load_id=event.load_id, **vars(part)) for part in event.parts),
        notes=event.notes,
        doubts=event.doubts,
        earlier_readings=(*load.earlier_readings, load),
    )


def standing_loads(log: Sequence[Entry], of_kinds: Iterable[str] | None = None) -> list[Load]:
    """With `of_kinds`, the entries of other loads are not even parsed."""
    loads = _ledger(None if of_kinds is None else frozenset(of_kinds)).of(log)
    return [load for load in loads.values() if load.withdrawn_because is None]


def rows_since_last_run(log: Sequence[Entry]) -> int:
    last = next((entry.number for entry in reversed(log) if entry.action == RunSealed.action), 0)
    parts = (part for event in events_of(log[last:], FileLoaded) for part in event.parts)
    return sum(part.rows for part in parts if part.kind in KINDS)


def bearing_on(loads: Iterable[Load], quarter: Quarter, date_line: DateLine, as_of: date | None = None) -> list[Load]:
    """Leaves out those that are only about other dates, unless they could place or end an order carried in."""
    first_day, last_day = quarter.first_day, quarter.last_day
    start_ns, end_ns = date_line.start_ns(first_day), date_line.start_ns(min(as_of or last_day, last_day) + ONE_DAY)
    latest_ns = date_line.start_ns(last_day + ONE_DAY)
    loads = [load for load in loads if load.outer_ns[0] < latest_ns and start_ns <= load.outer_ns[1]]
    carrying = [part.first_ns for load in loads for part in load.parts if part.carries and part.first_ns is not None]
    orders_start_ns = date_line.start_ns(date_line.date_of(min([start_ns, *carrying])))

    def bears(load: Load) -> bool:
        has_rows = False
        for part in load.parts:
            if part.first_ns is not None and part.last_ns is not None:
                has_rows = True
                if part.first_ns < end_ns and (orders_start_ns if part.kind == "orders" else start_ns) <= part.last_ns:
                    return True
            elif part.kind in KINDS:
                has_rows = True
                if (part.first_date or date.min) <= last_day and first_day <= (part.last_date or date.max):
                    return True
        return not has_rows

    return list(filter(bears, loads))


class LoadsByTime:
    """Finds the few loads that may be about a quarter, for a caller that asks about years of quarters."""

    def __init__(self, loads: Iterable[Load]) -> None:
        self._lasting: list[Load] = []
        self._brief: defaultdict[int, list[Load]] = defaultdict(list)
        for load in loads:
            first, last = load.outer_ns
            (self._lasting if last - first > _BRIEF_NS else self._brief[first // _BRIEF_NS]).append(load)

    def near(self, quarter: Quarter) -> list[Load]:
        """In no order, and with some to spare."""
        first, last = ((day - _EPOCH).days * _DAY_NS // _BRIEF_NS for day in (quarter.first_day, quarter.last_day))
        return self._lasting + [load for span in range(first - 2, last + 2) for load in self._brief.get(span, ())]


def parts_of(loads: Iterable[Load], kind: str) -> list[Part]:
    """In the order of loading, which breaks ties between rows."""
    return [part for load in loads for part in load.parts if part.kind == kind]


def tick_dates(loads: Iterable[Load], date_line: DateLine, kind: str | None = None) -> set[date]:
    parts = (part for load in loads for part in load.parts if part.kind in KINDS and kind in (None, part.kind))
    return {date_line.date_of(part.first_ns) for part in parts if part.first_ns is not None}
