"""A job, and its record in the log: how often it was tried, and whether it may be tried again."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from surveillance.config.operations import Schedule
from surveillance.progress import Progress
from surveillance.store.events import JobAttempted, SchedulerStarted
from surveillance.store.log import Entry, entries_of, mentioning

ACTOR = "scheduler"


@dataclass(frozen=True)
class Job:
    name: str
    subject: str
    do: Callable[[Progress], str]
    """Returns what it did, in a sentence."""
    version: str = ""
    """Of its inputs. When they change, its attempts start again."""
    due_ns: int | None = None

    @property
    def key(self) -> str:
        return f"{self.name} {self.subject} {self.version}".strip()


@dataclass(frozen=True)
class Attempts:
    failures: int = 0
    last_at: datetime | None = None
    error: str = ""

    def next_at(self, schedule: Schedule) -> datetime | None:
        return self.last_at and self.last_at + timedelta(minutes=schedule.retry_minutes)

    def allow(self, schedule: Schedule, now: datetime) -> bool:
        next_at = self.next_at(schedule)
        return self.failures < schedule.attempts and (next_at is None or next_at <= now)


def attempts_at(log: list[Entry], key: str) -> Attempts:
    """A job that started and never ended counts as failed, lest one that kills the process be tried for ever."""
    forgotten = max((each.entry.number for each in entries_of(log, SchedulerStarted) if each.event.retry), default=0)
    found = Attempts()
    since = [entry for entry in mentioning(log, JobAttempted, "key", key) if entry.number > forgotten]
    for logged in entries_of(since, JobAttempted):
        event, failures = logged.event, found.failures
        if event.outcome == "started":
            found = Attempts(failures + 1, None, "It started and has not finished.")
        elif event.outcome == "failed":
            found = Attempts(failures, logged.entry.at, event.message)
        else:
            found = Attempts(max(failures - 1, 0) if event.outcome == "stopped" else 0)
    return found
