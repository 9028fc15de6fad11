"""The append-only, hash-chained log. It is the only table in the database: all else is read from it."""

import getpass
import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Generic, TypeVar

from surveillance.errors import SurveillanceError
from surveillance.files import canonical_json
from surveillance.store.events import Event, read_event

FIRST_LINK = "0" * 64

E = TypeVar("E", bound=Event, covariant=True)


@dataclass  # Not frozen, since that would take three times as long to make years of them.
class Entry:
    """A row of the log, as it is stored. Its hash can be checked without reading its event."""

    number: int
    recorded_at: str
    actor: str
    action: str
    details_json: str
    previous_hash: str
    hash: str

    @cached_property
    def event(self) -> Event:
        try:
            return read_event(self.action, self.details_json)
        except ValueError as error:
            raise SurveillanceError(
                f"Log entry {self.number} cannot be read. Run 'surveillance verify', and restore a backup."
            ) from error

    @property
    def details(self) -> dict[str, Any]:
        """The stored form, for showing. To act on it, use `event`."""
        found: dict[str, Any] = json.loads(self.details_json)
        return found

    @property
    def at(self) -> datetime:
        return datetime.fromisoformat(self.recorded_at)


@dataclass(frozen=True)
class Logged(Generic[E]):
    """An event of a known kind, with the entry that says who and when."""

    entry: Entry
    event: E


def entries_of(log: Iterable[Entry], *kinds: type[E]) -> list[Logged[E]]:
    """Oldest first. Entries of other actions are not parsed."""
    actions = {kind.action for kind in kinds}
    return [Logged(entry, entry.event) for entry in log if entry.action in actions and isinstance(entry.event, kinds)]


def events_of(log: Iterable[Entry], kind: type[E]) -> list[E]:
    return [logged.event for logged in entries_of(log, kind)]


def mentioning(log: Iterable[Entry], kind: type[Event], key: str, value: str) -> list[Entry]:
    """The entries of a kind that hold a value, found without parsing the many that do not."""
    text = canonical_json({key: value})[1:-1]
    return [entry for entry in log if entry.action == kind.action and text in entry.details_json]


def next_entry(log: list[Entry], event: Event, actor: str, at: datetime) -> Entry:
    fields = (
        len(log) + 1,
        at.astimezone(UTC).isoformat(timespec="seconds"),
        actor,
        event.action,
        canonical_json(event.details()),
        log[-1].hash if log else FIRST_LINK,
    )
    return Entry(*fields, _hash(*fields))


def broken_links(log: list[Entry]) -> list[str]:
    problems, previous = [], FIRST_LINK
    for number, entry in enumerate(log, 1):
        fields = entry.number, entry.recorded_at, entry.actor, entry.action, entry.details_json, entry.previous_hash
        if entry.hash != _hash(*fields):
            problems.append(f"Log entry {entry.number} has been altered.")
        elif entry.previous_hash != previous:
            problems.append(f"Log entry {entry.number}, in place {number}, does not follow the one before it.")
        previous = entry.hash
    return problems


def system_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def _hash(*fields: object) -> str:
    return hashlib.sha256(canonical_json(fields).encode()).hexdigest()
