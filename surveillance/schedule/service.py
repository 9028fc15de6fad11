"""The long-running service. APScheduler only wakes it: what is due comes from the store."""

import json
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from surveillance.schedule.jobs import ACTOR
from surveillance.schedule.notices import LOGGER
from surveillance.schedule.rounds import Rounds
from surveillance.store.events import SchedulerStarted
from surveillance.store.folder import Store
from surveillance.store.locks import holding
from surveillance.store.log import events_of

LOCK = "scheduler.lock"


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
        }
        trace = {"trace": self.formatException(record.exc_info)} if record.exc_info else {}
        return json.dumps(line | getattr(record, "details", {}) | {"message": record.getMessage()} | trace)


def run_once(store: Store, *, retry: bool = False) -> bool:
    with _in_charge(store, retry, is_service=False) as rounds:
        rounds.let_the_inbox_settle()
        return rounds.do_all_due()


def serve(store: Store, *, retry: bool = False) -> None:
    from apscheduler.executors.pool import ThreadPoolExecutor
    from apscheduler.schedulers.background import BackgroundScheduler

    schedule = store.settings.schedule
    # By default a wake-up that is one second late is dropped.
    scheduler = BackgroundScheduler(
        timezone=store.settings.timezone,
        executors={"default": ThreadPoolExecutor(1)},
        job_defaults={"coalesce": True, "misfire_grace_time": None, "max_instances": 1},
    )
    with _in_charge(store, retry, is_service=True) as rounds:
        scheduler.add_job(
            rounds.do_all_due, "interval", seconds=schedule.check_seconds, next_run_time=datetime.now(UTC)
        )
        for at in {schedule.nightly_at, schedule.quarterly_at}:
            scheduler.add_job(rounds.do_all_due, "cron", hour=at.hour, minute=at.minute, second=at.second)
        scheduler.start()
        LOGGER.info("The scheduler has started.", extra={"details": {"event": "started", "store": str(store.root)}})
        rounds.stop.wait()
        scheduler.shutdown()
        LOGGER.info("The scheduler has stopped.", extra={"details": {"event": "stopped"}})


@contextmanager
def _in_charge(store: Store, retry: bool, *, is_service: bool) -> Iterator[Rounds]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.ERROR)
    LOGGER.setLevel(logging.INFO)
    rounds = Rounds(store.root)
    for name in (signal.SIGTERM, signal.SIGINT):
        signal.signal(name, lambda *_: rounds.stop.set())
    with holding(store.root / LOCK, "The store already has a scheduler. Its place", wait_seconds=1):
        if retry or is_service or not events_of(store.log(), SchedulerStarted):
            store.record(SchedulerStarted(is_service=is_service, retry=retry), ACTOR)
        yield rounds
