"""A job, and its record in the log: how often it was tried, and whether it may be tried again."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from surveillance.config.operations import Schedule
from surveillance.progress import Progress
from surveillance.store.events import JobAttempted, SchedulerStarted
from surveillance.store.log import Entry, entries_of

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


def attempts_by_job(log: list[Entry]) -> dict[str, Attempts]:
    """A job that started and never ended counts as failed, lest one that kills the process be tried for ever."""
    found: dict[str, Attempts] = {}
    for logged in entries_of(log, SchedulerStarted, JobAttempted):
        event = logged.event
        if isinstance(event, SchedulerStarted) and event.retry:
            found.clear()
        elif isinstance(event, JobAttempted):
            key, outcome = event.key, event.outcome
            failures = found.pop(key, Attempts()).failures
            if outcome == "started":
                found[key] = Attempts(failures + 1, None, "It started and has not finished.")
            elif outcome == "failed":
                found[key] = Attempts(failures, logged.entry.at, event.message)
            elif outcome == "stopped" and failures > 1:
                found[key] = Attempts(failures - 1)
    return found
