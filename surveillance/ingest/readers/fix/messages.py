"""Finds the messages in a log, whatever its delimiter and line prefix."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

from surveillance.ingest.lines import Block
from surveillance.ingest.problems import Notes
from surveillance.units import to_ns

BEGINS = re.compile(r"(?<![0-9])8=(?P<version>FIXT?\.[0-9]\.[0-9])(?P<delimiter>\x01|\||\^A|\^)(?=[0-9]+=)")

_VERSIONS = ("FIX.4.2", "FIX.4.3", "FIX.4.4")
_LOGONS = ("A", "BE")
_MESSAGES_REMEMBERED = 500_000

Fields = list[tuple[str, str]]


class FixError(ValueError):
    """What is wrong with a message. It never quotes one, which might hold a password."""


@dataclass
class Message:
    line: int
    fields: Fields
    fault: str | None = None

    @cached_property
    def tags(self) -> dict[str, str]:
        """Each tag's first value."""
        return dict(reversed(self.fields))

    @property
    def type(self) -> str:
        return self.tags.get("35", "")

    @property
    def sent(self) -> str:
        """When it was first sent. The log's own clock may be seconds off, so a line's prefix is never used."""
        return (self.tags.get("122") if self.tags.get("43") == "Y" else None) or self.tags.get("52", "")

    def party(self, *roles: str) -> str | None:
        _, entries = split(self.fields, "448")
        parties = {entry.get("452"): entry["448"] for entry in map(dict, reversed(entries))}
        return next((parties[role] for role in roles if role in parties), None)


def split(fields: Fields, first_tag: str) -> tuple[Fields, list[Fields]]:
    """What comes before a repeating group, and the group's entries, each of which starts with `first_tag`."""
    starts = [index for index, (tag, _) in enumerate(fields) if tag == first_tag]
    entries = [fields[start:end] for start, end in zip(starts, [*starts[1:], len(fields)], strict=False)]
    return fields[: starts[0]] if starts else fields, entries


def check_count(before: Fields, count_tag: str, entries: list[Fields]) -> None:
    stated = dict(before).get(count_tag, "").lstrip("0") or "0"
    if count_tag in dict(before) and stated != str(len(entries)):
        raise FixError(f"tag {count_tag} announces {stated[:9]} entries, but there are {len(entries)}.")


def to_instant(text: str) -> int:
    found = re.fullmatch(r"(?P<second>[0-9]{8}-[0-9]{2}:[0-9]{2}:[0-9]{2})(?:\.(?P<fraction>[0-9]{1,12}))?Z?", text)
    try:
        if found and "1970" <= text < "2100":
            return _whole_second(found["second"]) + int((found["fraction"] or "").ljust(9, "0")[:9])
    except ValueError:
        pass
    raise FixError(f"'{text[:30]}' is not a FIX time, such as 20250102-14:30:00.000.")


@lru_cache(maxsize=4096)
def _whole_second(text: str) -> int:
    return to_ns(datetime.strptime(text, "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC))


def messages(blocks: Iterator[Block], notes: Notes) -> Iterator[Message]:
    """Leaves out logons unread, and gives a resent message only if the original was not seen."""
    repeats = _Repeats()
    for block in blocks:
        for number, line in enumerate(block.data.decode().split("\n")[:-1], block.first_line):
            starts = list(BEGINS.finditer(line))
            if not starts and (
                "8=FIX" in line or (block.ends_abruptly and number == block.first_line + block.lines - 1)
            ):
                yield Message(number, [], "the message is cut short.")
            elif not starts and line.strip():
                notes.count("Lines with no FIX message, passed over")
            for start, end in zip(starts, [*(each.start() for each in starts[1:]), len(line)], strict=False):
                message = _parse(number, line[start.start() : end], start["version"], start["delimiter"])
                if message.type in _LOGONS:
                    notes.count("Logons, passed over unread")
                elif not message.fault and repeats.holds(message):
                    notes.count("Resent messages, counted once")
                else:
                    yield message


def _parse(line: int, text: str, version: str, delimiter: str) -> Message:
    # A value may hold "=". A piece with no tag is the rest of some free text that held the delimiter.
    pieces = (piece.partition("=") for piece in text.split(delimiter))
    message = Message(line, [(tag, value) for tag, equals, value in pieces if equals and tag.isdigit()])
    if version not in _VERSIONS:
        message.fault = f"{version} is not read; only FIX 4.2 to 4.4 are."
    elif not message.type or not re.match("[0-9]{3}", message.tags.get("10", "")):
        message.fault = "the message is cut short: it does not end with a checksum (tag 10)."
    return message


class _SequenceNumber(NamedTuple):
    sender: str | None
    target: str | None
    number: str | None


class _Fingerprint(NamedTuple):
    sent: str
    fields_hash: int


class _Repeats:
    """Remembers recent messages by session and sequence number."""

    def __init__(self) -> None:
        self._recent: dict[_SequenceNumber, _Fingerprint] = {}
        self._older: dict[_SequenceNumber, _Fingerprint] = {}

    def holds(self, message: Message) -> bool:
        tags = message.tags
        key = _SequenceNumber(tags.get("49"), tags.get("56"), tags.get("34"))
        mark = _Fingerprint(message.sent[:17], hash(tuple(message.fields)))
        earlier = self._recent.get(key) or self._older.get(key)
        # Sequence numbers start again, so a resend must also match the original's time or, lacking that, its date.
        digits = 17 if "122" in tags else 8
        if earlier and (earlier == mark or (tags.get("43") == "Y" and earlier.sent[:digits] == mark.sent[:digits])):
            return True
        if len(self._recent) >= _MESSAGES_REMEMBERED:
            self._recent, self._older = {}, self._recent
        self._recent[key] = mark
        return False
