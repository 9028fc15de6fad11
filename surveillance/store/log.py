"""The append-only, hash-chained log. It is the only table in the database: all else is read from it."""

import getpass
import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from surveillance.files import canonical_json

FIRST_LINK = "0" * 64


@dataclass(frozen=True)
class Entry:
    number: int
    recorded_at: str
    actor: str
    action: str
    details_json: str
    previous_hash: str
    hash: str

    @cached_property
    def details(self) -> dict[str, Any]:
        found: dict[str, Any] = json.loads(self.details_json)
        return found

    @property
    def at(self) -> datetime:
        return datetime.fromisoformat(self.recorded_at)


def next_entry(log: list[Entry], action: str, details: dict[str, Any], actor: str, at: datetime) -> Entry:
    fields = (
        len(log) + 1,
        at.astimezone(UTC).isoformat(timespec="seconds"),
        actor,
        action,
        canonical_json(details),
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
