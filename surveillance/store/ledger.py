"""Which files were loaded, and where their rows are kept."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.store.log import Entry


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

    @property
    def path(self) -> str:
        return f"{load_folder(self.load_id)}/{self.name}"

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

    @property
    def rows_by_kind(self) -> dict[str, int]:
        rows: dict[str, int] = {}
        for part in self.parts:
            if part.kind != "rejects":
                rows[part.kind] = rows.get(part.kind, 0) + part.rows
        return rows

    @property
    def rejected(self) -> int:
        return sum(part.rows for part in self.parts if part.kind == "rejects")


def load_folder(load_id: int) -> str:
    return f"loads/{load_id:06}"


def load_details(load: Load) -> dict[str, Any]:
    """As the log records it. The entry itself says who and when."""
    details = {
        key: value for key, value in asdict(load).items() if key not in ("loaded_at", "loaded_by", "withdrawn_because")
    }
    return details | {
        "parts": [{key: value for key, value in part.items() if key != "load_id"} for part in details["parts"]]
    }


def all_loads(log: Iterable[Entry]) -> list[Load]:
    loads: dict[int, Load] = {}
    for entry in log:
        if entry.action == "load":
            given = entry.details
            parts = tuple(Part(load_id=given["load_id"], **part) for part in given["parts"])
            typed: dict[str, Any] = {"parts": parts, "notes": tuple(given["notes"])}
            loads[given["load_id"]] = Load(**given | typed, loaded_at=entry.recorded_at, loaded_by=entry.actor)
        elif entry.action == "withdraw":
            load_id = entry.details["load_id"]
            loads[load_id] = replace(loads[load_id], withdrawn_because=entry.details["reason"])
    return list(loads.values())


def standing_loads(log: Iterable[Entry]) -> list[Load]:
    return [load for load in all_loads(log) if load.withdrawn_because is None]


def bearing_on(loads: Iterable[Load], quarter: Quarter, date_line: DateLine) -> list[Load]:
    """Leaves out those that hold only other quarters' ticks."""
    span = date_line.start_ns(quarter.first_day), date_line.start_ns(quarter.shifted(1).first_day)

    def bears(load: Load) -> bool:
        rows = [part for part in load.parts if part.kind != "rejects"]
        return not rows or any(part.first_ns is None or part.overlaps(*span) for part in rows)

    return list(filter(bears, loads))


def parts_of(loads: Iterable[Load], kind: str) -> list[Part]:
    """In the order of loading, which breaks ties between rows."""
    return [part for load in loads for part in load.parts if part.kind == kind]


def tick_dates(loads: Iterable[Load], date_line: DateLine, kind: str | None = None) -> set[date]:
    parts = (part for load in loads for part in load.parts if kind in (None, part.kind))
    return {date_line.date_of(part.first_ns) for part in parts if part.first_ns is not None}
