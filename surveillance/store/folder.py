"""A store: one folder that holds the settings, the database, the loaded rows and the sealed runs."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import astuple
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

import duckdb
from filelock import FileLock

from surveillance.config.settings import SETTINGS_FILE, Settings
from surveillance.config.toml_file import read_toml
from surveillance.errors import SurveillanceError
from surveillance.files import flush_to_disk, replace_file
from surveillance.messages import VERIFY_AND_RESTORE, either
from surveillance.rulebook.programmes import read_programmes
from surveillance.rulebook.rules import Rulebook, find_rulebook
from surveillance.store.events import Event, FileLoaded, LoadWithdrawn, LogReadAgain, RunSealed, SettingsAdopted
from surveillance.store.kinds import FORMAT_VERSION
from surveillance.store.ledger import all_loads, standing_loads
from surveillance.store.locks import BusyError, holding, is_held
from surveillance.store.log import Entry, next_entry, system_user
from surveillance.store.log_reader import LogReader, Stamp, stamp_of
from surveillance.store.result_views import show_date_line, show_results, show_sealed
from surveillance.store.statements import Connection, connect, statement
from surveillance.store.views import show_loads

DATABASE = "surveillance.duckdb"
CACHE = "cache"
LOG_HEAD = "log.head"
OWN_RULEBOOKS = "rulebooks"
OWN_PROGRAMMES = "programmes"
WAIT_SECONDS = 30
_IN_USE = ("lock", "being used by another process")
"""How DuckDB says that another program has the file, on Unix and on Windows."""
_READER = LogReader()


class Transaction:
    """The log, held for writing. Its entries are committed together or not at all."""

    def __init__(self, root: Path, database: Connection, log: list[Entry]) -> None:
        self.log = log
        self._root = root
        self._database = database

    def append(self, event: Event, actor: str | None = None, at: datetime | None = None) -> Entry:
        entry = next_entry(self.log, event, actor or system_user(), at or datetime.now(UTC))
        self._database.execute(statement("internal/append_to_log"), astuple(entry))
        self.log.append(entry)
        if isinstance(event, FileLoaded | LogReadAgain | LoadWithdrawn):
            load = next(load for load in all_loads(self.log) if load.load_id == event.load_id)
            show_loads(self._database, self._root, standing_loads(self.log), load.kinds_with_views)
        elif isinstance(event, RunSealed):
            show_sealed(self._database, self._root, self.log)
        if isinstance(event, RunSealed | SettingsAdopted):
            show_date_line(self._database, self._root)
        return entry

    def keep(self, draft: Path, place: str) -> None:
        """Moves a finished folder to its place. Whatever is there was left by a crash: no entry names it."""
        target = self._root / place
        shutil.rmtree(target, ignore_errors=True)
        target.parent.mkdir(exist_ok=True)
        draft.rename(target)
        flush_to_disk(target.parent)


class Store:
    def __init__(self, root: str | os.PathLike[str] | None = None, wait_seconds: float = WAIT_SECONDS) -> None:
        self.root = store_path(root)
        self._wait_seconds = wait_seconds
        if not (self.root / DATABASE).is_file():
            raise SurveillanceError(
                f"There is no store at {self.root}. "
                + either("Make one with 'surveillance init', or use --store.", "Tell your administrator.")
            )
        self.cache = self.root / CACHE

    @cached_property
    def settings(self) -> Settings:
        return read_toml(self.root / SETTINGS_FILE, Settings)

    @cached_property
    def rulebook(self) -> Rulebook:
        rulebook = find_rulebook(self._own_copy(OWN_RULEBOOKS, self.settings.rulebook), self.root)
        files = (self.root / self._own_copy(OWN_PROGRAMMES, name) for name in self.settings.programmes)
        return rulebook.model_copy(update={"programmes": read_programmes(files)})

    def _own_copy(self, folder: str, name: str) -> str:
        copy = Path(folder, Path(name).name)
        return str(copy) if (self.root / copy).is_file() else name

    def log(self, *, afresh: bool = False) -> list[Entry]:
        stamp = self._stamp()
        if not afresh and (log := _READER.recall(stamp)) is not None:
            return log
        with self._turn(), self._open(read_only=True) as database:
            log = _READER.read(database, afresh=afresh)
            # Repointing would migrate an older store, and merely reading it must not shut out older software.
            repoint = self._has_moved(database) and _format_of(database) == FORMAT_VERSION
        if not repoint:
            _READER.keep(stamp, log)
        elif self._writable():
            try:
                with self.transaction(wait_seconds=0):
                    pass
            except SurveillanceError:
                pass  # Only outside clients need the views repointed; the next write does it.
        return log

    @contextmanager
    def transaction(self, wait_seconds: float | None = None) -> Iterator[Transaction]:
        """Hold it briefly: DuckDB allows no reader beside a writer."""
        with self._turn(wait_seconds):
            with self._open(read_only=False, wait_seconds=wait_seconds) as database:
                log = _READER.read(database)
                if self.log_is_cut_short(log):
                    raise SurveillanceError(f"The log of {self.root} has lost entries. {VERIFY_AND_RESTORE}")
                database.begin()
                if self._has_moved(database) or _format_of(database) < FORMAT_VERSION:
                    # Parts and log entries are never rewritten, so new views are all that a migration needs.
                    show_loads(database, self.root, standing_loads(log))
                    show_results(database, self.root, log)
                    database.execute(statement("internal/update_store_info"), [FORMAT_VERSION, str(self.root)])
                yield Transaction(self.root, database, log)
                database.commit()
                with suppress(OSError):  # It may lag behind the log, but never lead it.
                    if log:
                        replace_file(self.root / LOG_HEAD, log[-1].hash.encode())
            _READER.keep(self._stamp(), log)

    def record(self, event: Event, actor: str | None = None, at: datetime | None = None) -> Entry:
        with self.transaction() as transaction:
            return transaction.append(event, actor, at)

    @contextmanager
    def draft(self) -> Iterator[Path]:
        """A folder in which to prepare a load or a run without holding the database."""
        work = self.root / "work"
        work.mkdir(exist_ok=True)
        folder = work / secrets.token_hex(8)
        _sweep(work)
        try:
            with FileLock(folder.with_suffix(".lock"), thread_local=False):  # An upload outlives its thread.
                folder.mkdir()
                yield folder
        finally:
            _discard(folder)

    @contextmanager
    def at_rest(self) -> Iterator[Connection]:
        """Keeps every writer out."""
        with self._turn(), self._open(read_only=True) as database:
            yield database

    def log_is_cut_short(self, log: list[Entry]) -> bool:
        """A chain cannot show that its own last entries are gone, so its latest hash is also kept beside it."""
        head = self.root / LOG_HEAD
        return head.exists() and head.read_bytes() not in {entry.hash.encode() for entry in log}

    def _writable(self) -> bool:
        return os.access(self.root, os.W_OK)

    def _has_moved(self, database: Connection) -> bool:
        [(_, recorded_path)] = database.execute(statement("internal/read_store_info")).fetchall()
        return bool(recorded_path != str(self.root))

    def _stamp(self) -> Stamp:
        return stamp_of(self.root / DATABASE, self.root / LOG_HEAD)

    def _turn(self, wait_seconds: float | None = None) -> AbstractContextManager[None]:
        wait_seconds = self._wait_seconds if wait_seconds is None else wait_seconds
        lock = holding(self.root / "store.lock", f"The store {self.root}", wait_seconds)
        return lock if self._writable() else nullcontext()

    @contextmanager
    def _open(self, *, read_only: bool, wait_seconds: float | None = None) -> Iterator[Connection]:
        try:
            with self._connect(read_only, self._wait_seconds if wait_seconds is None else wait_seconds) as database:
                version = _format_of(database)
                if version > FORMAT_VERSION:
                    raise SurveillanceError(
                        f"The store {self.root} has format version {version}, from a newer version of this software, "
                        f"which reads up to format {FORMAT_VERSION}. Upgrade the software; the store is unchanged."
                    )
                yield database
        except duckdb.Error as error:
            raise SurveillanceError(f"{self.root / DATABASE} cannot be used: {error}") from None

    def _connect(self, read_only: bool, wait_seconds: float) -> Connection:
        deadline = time.monotonic() + wait_seconds
        while True:
            try:
                return connect(self.root / DATABASE, read_only=read_only)
            except duckdb.IOException as error:
                said = str(error).replace(str(self.root), "").lower()
                if not any(words in said for words in _IN_USE):
                    raise
                if time.monotonic() >= deadline:
                    raise BusyError(f"Another program has the database open. Close it and try again. {error}") from None
                time.sleep(0.1)


def store_path(given: str | os.PathLike[str] | None) -> Path:
    return Path(given or os.environ.get("SURVEILLANCE_STORE") or "store").expanduser().resolve()


def flush_folder(folder: Path) -> None:
    for path in (*folder.rglob("*"), folder):
        flush_to_disk(path)


def _format_of(database: Connection) -> int:
    [(version,)] = database.execute(statement("internal/read_format_version")).fetchall()
    return int(version)


def _sweep(work: Path) -> None:
    """Clears the drafts of commands that died."""
    for folder in work.iterdir():
        if folder.is_dir() and not is_held(folder.with_suffix(".lock")):
            _discard(folder)


def _discard(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.with_suffix(".lock").unlink(missing_ok=True)
