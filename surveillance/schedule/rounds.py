"""One round of the scheduler: everything that is due, in order."""

import logging
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.messages import Message, both
from surveillance.schedule.inbox import inbox_jobs, waiting
from surveillance.schedule.jobs import ACTOR, Job, attempts_at
from surveillance.schedule.notices import LOGGER, delivery_jobs, post
from surveillance.schedule.running import announce, run_jobs
from surveillance.schedule.timetable import Timetable
from surveillance.store.events import JobAttempted, JobOutcome
from surveillance.store.folder import Store

_DELIVERIES = ("email", "webhook")


class _Stopping(BaseException):
    """Unwinds a load or a run, which leaves nothing behind."""


@dataclass
class Rounds:
    root: Path
    clock: Callable[[], datetime] = lambda: datetime.now(UTC)
    stop: threading.Event = field(default_factory=threading.Event)

    def do_all_due(self) -> bool:
        """False if anything failed. One step's failure does not hold up the others."""
        steps: list[Callable[[Timetable], Iterable[Job] | None]] = [inbox_jobs, run_jobs, announce, delivery_jobs]
        succeeded, timetable = True, None
        for step in steps:
            try:
                timetable = self._timetable(timetable)
                for job in list(step(timetable) or ()):
                    succeeded &= self._attempt(job, timetable)
            except _Stopping:
                break
            except Exception as error:
                LOGGER.error(str(error), exc_info=_is_a_fault(error), extra={"details": {"event": "round_failed"}})
                succeeded = False
        return succeeded

    def let_the_inbox_settle(self) -> None:
        self.stop.wait(max(waiting(Store(self.root)).values(), default=0) + 0.05)

    def _timetable(self, last: Timetable | None) -> Timetable:
        store = Store(self.root)  # Afresh, so that changed settings apply.
        log = store.log()
        return last if last and last.log[-1:] == log[-1:] else Timetable(store, log, self.clock())

    def _check_for_stop(self, *_: object) -> None:
        if self.stop.is_set():
            raise _Stopping

    def _attempt(self, job: Job, timetable: Timetable) -> bool:
        self._check_for_stop()
        store, schedule = timetable.store, timetable.store.settings.schedule
        earlier = attempts_at(timetable.log, job.key)
        if not earlier.allow(schedule, self.clock()):
            return False

        def record(outcome: JobOutcome, message: str, level: int = logging.INFO, trace: bool = False) -> None:
            event = JobAttempted(
                key=job.key,
                job=job.name,
                subject=job.subject,
                attempt=earlier.failures + 1,
                outcome=outcome,
                message=message,
            )
            line = {
                "event": "job",
                "job": job.name,
                "subject": job.subject,
                "outcome": outcome,
                "attempt": event.attempt,
            }
            LOGGER.log(level, message, exc_info=trace, extra={"details": line})
            store.record(event, ACTOR, self.clock())

        record("started", f"Started: {job.name} {job.subject}.")
        try:
            record("done", job.do(self._check_for_stop))
        except _Stopping:
            record("stopped", "Stopped before the end. It is still due.")
            raise
        except Exception as error:
            record("failed", Message(both(error)) or repr(error), logging.ERROR, _is_a_fault(error))
            is_last = earlier.failures + 1 == schedule.attempts
            if job.name not in _DELIVERIES and (is_last or not earlier.failures):
                then = "It will not be tried again until its data changes, or you run 'surveillance schedule --retry'."
                body = f"{error}\n\n{then if is_last else 'It will be tried again.'}"
                post(timetable, f"failed {job.key} {earlier.failures}", f"A job failed: {job.name} {job.subject}", body)
            return False
        return True


def _is_a_fault(error: Exception) -> bool:
    return not isinstance(error, SurveillanceError | OSError)
