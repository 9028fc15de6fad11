"""What the console keeps between requests: the log, opened runs, and work under way."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from surveillance.cases.register import Registered, register
from surveillance.config.settings import SETTINGS_FILE
from surveillance.console.sessions import Sessions
from surveillance.console.waiting_files import WaitingFiles
from surveillance.errors import SurveillanceError
from surveillance.messages import in_console
from surveillance.progress import Progress
from surveillance.runs.sealed import SealedRun, furthest_run
from surveillance.runs.staleness import Staleness
from surveillance.schedule.timetable import Timetable
from surveillance.store.events import ConsoleEvent
from surveillance.store.folder import DATABASE, LOG_HEAD, Store
from surveillance.store.ledger import standing_loads
from surveillance.store.log import Entry
from surveillance.store.reference import Reference
from surveillance.store.reference_reading import NAMES, read_reference
from surveillance.units import from_ns, to_ns

_PAGE_WAIT_SECONDS = 2


@dataclass
class Task:
    title: str
    actor: str
    state: str = "Waiting"
    link: str = ""
    finished: bool = False


class ConsoleState:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.sessions = Sessions()
        self.waiting = WaitingFiles(root)
        self.tasks: list[Task] = []
        self._background = ThreadPoolExecutor(1)
        self._store = lru_cache(1)(lambda *version: Store(root, _PAGE_WAIT_SECONDS))
        self._log = lru_cache(1)(lambda *version: self.store.log())
        self._reference = lru_cache(1)(
            lambda *numbers: read_reference(root, standing_loads(self.log()), (*NAMES, "enrolments"))
        )
        self._timetable = lru_cache(1)(lambda store, version: Timetable(store, self.log(), datetime.now(UTC)))
        self._register = lru_cache(1)(lambda store, version, day: register(store, self.log(), day))
        self._run = lru_cache(4)(lambda number, version: furthest_run(root, self.log(), number=number))

    @property
    def store(self) -> Store:
        """For a page. It soon gives up on a busy database, since someone is waiting."""
        return self._store(self._changed(SETTINGS_FILE))

    @property
    def background_store(self) -> Store:
        """For work given to `start`. It waits as long as a command does."""
        return Store(self.root)

    def log(self) -> list[Entry]:
        return self._log(self._changed(DATABASE), self._changed(LOG_HEAD))

    def version(self) -> int:
        """The log's last entry that could change a page. Signing in and downloading change none."""
        return next((entry.number for entry in reversed(self.log()) if entry.action != ConsoleEvent.action), 0)

    def reference(self) -> Reference:
        """Who and what there is, and when it trades."""
        return self._reference(*(load.load_id for load in standing_loads(self.log())))

    def run(self, number: int) -> SealedRun:
        return self._run(number, self.version())

    def staleness(self) -> Staleness:
        return self._timetable(self.store, self.version()).staleness

    def timetable(self) -> Timetable:
        return self._timetable(self.store, self.version()).at(datetime.now(UTC))

    def register(self) -> list[Registered]:
        """As of today."""
        today = from_ns(to_ns(datetime.now(UTC)), self.store.settings.timezone).date()
        return self._register(self.store, self.version(), today)

    def start(self, title: str, actor: str, work: Callable[[Progress], str]) -> None:
        """`work` returns the address of its result."""
        if any(task.title == title and task.state == "Waiting" for task in self.tasks):
            return
        task = Task(title, actor)
        self.tasks = [task, *self.tasks[:19]]

        def progress(step: str, done: int, total: int) -> None:
            task.state = f"{step}: {100 * done // max(total, 1)}%"

        def perform() -> None:
            try:
                task.state = "Under way"
                task.link, task.state = work(progress), "Done"
            except Exception as error:
                if not isinstance(error, SurveillanceError | OSError):
                    logging.getLogger("surveillance").exception(title)
                task.state = f"Failed: {in_console(error)}"
            task.finished = True

        self._background.submit(perform)

    def _changed(self, name: str) -> tuple[int, int] | None:
        path = self.root / name
        return (path.stat().st_mtime_ns, path.stat().st_ino) if path.exists() else None
