"""The FIX logs that a store holds, with any that are being loaded, and what is noted of each."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.problems import Notes
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.kinds import FIX_MESSAGES, FIX_NUMBERS, Kind
from surveillance.store.ledger import Load

REMEMBERED = 14 * ONE_DAY
"""How long a good-till order is followed with no word of its session, and how far back a bust is looked for."""


class LogDay(NamedTuple):
    """One date of one log. As text, it is the `log` of each message, and of every row and note that it gives."""

    load_id: int
    day: date
    member: str
    """The log's name within its archive. Empty for a file by itself."""

    def __str__(self) -> str:
        return f"{self.load_id}/{self.day}/{self.member}"

    @staticmethod
    def of(log: str) -> "LogDay":
        load_id, day, member = log.split("/", 2)
        return LogDay(int(load_id), date.fromisoformat(day), member)


@dataclass(frozen=True)
class Log:
    load: Load
    folder: Path
    """Where its parts are."""
    label: str
    """How a refusal names it."""

    @property
    def next_reading(self) -> int:
        """For the names of new parts. One that is being loaded has no time of loading yet."""
        return self.load.reading + 1 if self.load.loaded_at else 0

    @cached_property
    def options(self) -> ReadOptions:
        return ReadOptions.model_validate(
            {key: value for key, value in self.load.options.items() if key != "partition"}
        )


class LogPart(NamedTuple):
    load_id: int
    day: date
    path: Path
    first_ns: int
    last_ns: int


@dataclass(frozen=True)
class Logs:
    by_load: Mapping[int, Log]
    date_line: DateLine

    @cached_property
    def dates(self) -> list[date]:
        return sorted({part.day for part in self.parts(FIX_MESSAGES)})

    @cached_property
    def _parts(self) -> dict[str, list[LogPart]]:
        found, line = defaultdict(list), self.date_line
        for load_id, log in self.by_load.items():
            for part in (each for each in log.load.parts if each.kind in (FIX_MESSAGES.name, FIX_NUMBERS.name)):
                first_ns, last_ns = part.first_ns or 0, part.last_ns or 0
                # It holds two dates' messages if the settings have since moved the date line.
                while first_ns <= last_ns:
                    day = line.date_of(first_ns)
                    end_ns = line.start_ns(day + ONE_DAY) if part.kind == FIX_MESSAGES.name else last_ns + 1
                    found[part.kind].append(
                        LogPart(load_id, day, log.folder / part.name, first_ns, min(last_ns, end_ns - 1))
                    )
                    first_ns = end_ns
        return found

    def parts(self, kind: Kind, first: date = date.min, last: date = date.max) -> list[LogPart]:
        return [part for part in self._parts[kind.name] if first <= part.day <= last]

    def options_of(self, log: str) -> ReadOptions:
        return self.by_load[int(log.partition("/")[0])].options

    def name_of(self, log: str) -> str:
        load_id, _, member = LogDay.of(log)
        return self.by_load[load_id].load.file + member

    def label_of(self, log: str) -> str:
        load_id, _, member = LogDay.of(log)
        return self.by_load[load_id].label + member


@dataclass
class NotesByLog(Notes):
    """Each load's, for each date, so that they are replaced along with that date's rows."""

    by_date: defaultdict[tuple[int, date], Notes] = field(default_factory=lambda: defaultdict(Notes))

    def of(self, file: str) -> Notes:
        return self.by_date[LogDay.of(file)[:2]]
