"""The append-only, hash-chained log. It is the only table in the database: all else is read from it."""

import getpass
import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from operator import attrgetter
from typing import Any, Generic, TypeVar

from surveillance.errors import SurveillanceError
from surveillance.files import canonical_json
from surveillance.messages import VERIFY_AND_RESTORE
from surveillance.store.events import Event, read_event

FIRST_LINK = "0" * 64

T = TypeVar("T")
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
            raise SurveillanceError(f"Log entry {self.number} cannot be read. {VERIFY_AND_RESTORE}") from error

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


class Cumulative(Generic[T]):
    """Something that follows from a log, kept so that a longer log costs only its new entries.

    `extend` makes a new value from the last one and the entries since. Nobody may change a value once it is made.
    """

    def __init__(self, start: T, extend: Callable[[T, Sequence[Entry]], T]) -> None:
        self._start, self._extend = start, extend
        self._kept: tuple[Entry, Entry, T] | None = None

    def of(self, log: Sequence[Entry]) -> T:
        if not log or log[-1].number != len(log):  # Only some of a log's entries.
            return self._extend(self._start, log)
        value, done = self._start, 0
        if kept := self._kept:
            first, last, so_far = kept
            # A log that was read afresh, or found altered, is made of new objects.
            if first is log[0] and last.number <= len(log) and last == log[last.number - 1]:
                value, done = so_far, last.number
        if done < len(log):
            value = self._extend(value, log[done:])
            self._kept = log[0], log[-1], value
        return value


def _with_entries(known: Mapping[str, list[Entry]], entries: Sequence[Entry]) -> Mapping[str, list[Entry]]:
    new = defaultdict(list)
    for entry in entries:
        new[entry.action].append(entry)
    return {**known, **{action: known.get(action, []) + own for action, own in new.items()}}


_BY_ACTION = Cumulative[Mapping[str, list[Entry]]]({}, _with_entries)


def of_kinds(log: Sequence[Entry], *kinds: type[Event]) -> list[Entry]:
    """Oldest first, and not parsed."""
    by_action = _BY_ACTION.of(log)
    found = [entry for action in {kind.action for kind in kinds} for entry in by_action.get(action, ())]
    return sorted(found, key=attrgetter("number")) if len(kinds) > 1 else found


def entries_of(log: Sequence[Entry], *kinds: type[E]) -> list[Logged[E]]:
    """Oldest first. Entries of other actions are not parsed."""
    return [Logged(entry, entry.event) for entry in of_kinds(log, *kinds) if isinstance(entry.event, kinds)]


def events_of(log: Sequence[Entry], kind: type[E]) -> list[E]:
    return [logged.event for logged in entries_of(log, kind)]


def mentioning(log: Sequence[Entry], kind: type[Event], key: str, value: str) -> list[Entry]:
    """The entries of a kind that hold a value, found without parsing the many that do not."""
    text = canonical_json({key: value})[1:-1]
    return [entry for entry in of_kinds(log, kind) if text in entry.details_json]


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
