"""One whole message, for the rare kinds that are not read in bulk."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal, InvalidOperation
from functools import cached_property
from typing import NamedTuple

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.readers.fix.sessions.logs import Logs

Fields = list[tuple[str, str]]

DEALER_ROLES = ("66", "35", "1")
"""Market maker, liquidity provider and executing firm."""
CONTRACT_TAG = "contract"
"""Among a message's tags, and so each entry's: the number of the tag that the user says holds the contract."""
_FIELD_SEPARATOR = "\x02"


class FixError(ValueError):
    """What is wrong with a message."""


class Place(NamedTuple):
    log: str
    line: int


@dataclass
class Message:
    place: Place
    position: int
    sent_ns: int
    at_ns: int
    """When it took effect, by the venue's clock if the log has it."""
    session: str
    party: str
    """The CompID of the side that is not the venue."""
    is_from_venue: bool
    answers_type: str | None
    """The type of the message that it answers, if that was found."""
    fields: Fields
    options: ReadOptions
    """Those of its log."""

    @cached_property
    def tags(self) -> dict[str, str]:
        """Each tag's first value."""
        return dict(reversed(self.fields))

    @property
    def type(self) -> str:
        return self.tags.get("35", "")

    def scaled(self, price: str | None) -> str | None:
        return scaled(price, self.options.price_scale)

    def values(self, tag: str) -> tuple[str, ...]:
        return tuple(value for each, value in self.fields if each == tag)

    def instruments(self, count_tag: str, *first_tags: str) -> list[dict[str, str]]:
        """Each entry of a group, over the tags before it. An entry may start with any tag of the instrument."""
        first_tags = first_tags or ("55", "48", "107", "311", "167")
        after = next((index for index, (tag, _) in enumerate(self.fields) if tag == count_tag), 0)
        first_tag = next((tag for tag, _ in self.fields[after:] if tag in first_tags), "")
        before, entries = split(self.fields[after:], first_tag)
        stated = self.tags.get(count_tag, "").lstrip("0")
        if entries and stated and stated != str(len(entries)):
            raise FixError(f"tag {count_tag} announces {stated[:9]} entries, but there are {len(entries)}.")
        return [dict(self.fields[:after] + before + entry) for entry in entries] or [self.tags]

    def quote_entries(self) -> list[dict[str, str]]:
        """Each over the tags of its quote set, if the message has sets."""
        before, sets = split(self.fields, "302")
        parts = [replace(self, fields=before + each) for each in sets] if "296" in self.tags and sets else [self]
        first_tags = ("299", "55", "48", "107", "311", "167")
        return [entry for part in parts for entry in part.instruments("295", *first_tags)]


def messages_of(frame: pl.DataFrame, logs: Logs) -> Iterator[Message]:
    about = ("position", "sent", "at", "session", "party", "is_from_venue", "answers_type")
    for log, line, text, *values in frame.select("log", "line", "fields", *about).iter_rows():
        pieces, options = (piece.partition("=") for piece in text.split(_FIELD_SEPARATOR)[:-1]), logs.options_of(log)
        fields = [(CONTRACT_TAG, options.map["contract"])] if "contract" in options.map else []
        fields += [(tag, value) for tag, _, value in pieces]
        position, sent_ns, at_ns, session, party, is_from_venue, answers_type = values
        place = Place(log, line)
        yield Message(place, position, sent_ns, at_ns, session, party, is_from_venue, answers_type, fields, options)


def split(fields: Fields, first_tag: str) -> tuple[Fields, list[Fields]]:
    """What comes before a repeating group, and the group's entries, each of which starts with `first_tag`."""
    starts = [index for index, (tag, _) in enumerate(fields) if tag == first_tag]
    entries = [fields[start:end] for start, end in zip(starts, [*starts[1:], len(fields)], strict=False)]
    return fields[: starts[0]] if starts else fields, entries


def party(fields: Fields, *roles: str) -> str | None:
    """The party with the first of these roles that any has."""
    _, entries = split(fields, "448")
    parties = {entry.get("452"): entry["448"] for entry in map(dict, reversed(entries))}
    return next((parties[role] for role in roles if role in parties), None)


def number(text: str | None) -> Decimal:
    """Zero if it is absent, or is no number. Validation refuses the row that holds such a text."""
    try:
        value = Decimal(text or 0)
    except InvalidOperation:
        return Decimal(0)
    return value if value.is_finite() and abs(value.adjusted()) < 30 else Decimal(0)


def scaled(price: str | None, divisor: int | None) -> str | None:
    return f"{number(price) / divisor:f}" if divisor and number(price) else price
