"""Uploaded files, from their arrival until they are loaded, discarded or abandoned."""

import logging
import secrets
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from surveillance.config.read_options import Feed, ReadOptions
from surveillance.console.accounts import Account
from surveillance.console.sessions import IDLE_SECONDS
from surveillance.errors import SurveillanceError
from surveillance.ingest.folders import in_loading_order
from surveillance.ingest.glimpse import Glimpse, glimpse
from surveillance.ingest.loaded import Loaded
from surveillance.ingest.loading import LoadOptions, load_file
from surveillance.messages import in_console
from surveillance.store.folder import Store


@dataclass
class WaitingFile:
    path: Path
    size: int
    sent_by: Account
    reading: ReadOptions
    loading: LoadOptions
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    progress: str = ""
    """Blank unless it is being checked or loaded, or is in the queue for that."""
    seen: Glimpse = field(default_factory=Glimpse)
    result: Loaded | None = None
    refusal: str = ""

    @property
    def is_loaded(self) -> bool:
        return self.result is not None and self.result.outcome != "checked" and not self.path.exists()

    def is_open_to(self, account: Account) -> bool:
        """A supervisor may take over a file, since only a supervisor can load one that revokes a firm."""
        return account.name == self.sent_by.name or account.may("supervisor")

    def options(self, feeds: Sequence[Feed]) -> ReadOptions:
        return self.reading.over(feeds if self.loading.uses_feeds else (), self.path.name)


class WaitingFiles:
    """A FIX log cannot be read once its passwords are masked, so no file is kept after it has been dealt with."""

    def __init__(self, root: Path) -> None:
        self.files: dict[str, WaitingFile] = {}
        self._root = root
        self._folders: list[tuple[list[Path], ExitStack]] = []
        self._timers: dict[str, threading.Timer] = {}
        self._lock = threading.RLock()
        self._worker = ThreadPoolExecutor(1)  # Its own, so that a dry run never waits for a quarter's run.

    def add(
        self, paths: Sequence[Path], folder: ExitStack, sent_by: Account, reading: ReadOptions, loading: LoadOptions
    ) -> list[WaitingFile]:
        added = [WaitingFile(path, path.stat().st_size, sent_by, reading, loading) for path in paths]
        with self._lock:
            self._folders.append((list(paths), folder))
            self.files = self.files | {each.token: each for each in added}
            for each in added:
                self.read(each, sent_by, dry_run=True)
        return added

    def sent_by(self, account: Account) -> list[WaitingFile]:
        return [each for each in self.files.values() if each.sent_by.name == account.name]

    def find(self, token: str) -> WaitingFile:
        with self._lock:
            if token not in self.files:
                raise SurveillanceError("That file is no longer waiting. Upload it again, under Data.")
            self._restart_timer(found := self.files[token])
            return found

    def idle(self, token: str, actor: Account) -> WaitingFile:
        """One that `actor` may load, change or discard."""
        if not (found := self.find(token)).is_open_to(actor):
            raise SurveillanceError(f"{found.path.name} is left to {found.sent_by.name}, who uploaded it.")
        if found.progress or found.is_loaded:
            raise SurveillanceError(f"{found.path.name} is {'loaded already' if found.is_loaded else 'being read'}.")
        return found

    def load(self, tokens: Sequence[str], actor: Account) -> None:
        with self._lock:
            chosen = {each.path: each for each in (self.idle(token, actor) for token in tokens)}
            for path in in_loading_order(list(chosen)):
                self.read(chosen[path], actor, dry_run=False)

    def read(self, file: WaitingFile, actor: Account, *, dry_run: bool, then: Callable[[], None] | None = None) -> None:
        """`then` is called only if the file is not refused."""

        def progress(step: str, done: int, total: int) -> None:
            file.progress = f"{'Checking' if dry_run else 'Loading'}: {100 * done // max(total, 1)}%"

        def perform() -> None:
            progress("", 0, 1)
            # Files of one name have one origin, so that a changed one is not loaded on top of the first unasked.
            loading = replace(
                file.loading,
                dry_run=dry_run,
                actor=actor.name,
                origin=f"upload:{file.path.name}",
                may_revoke=actor.may("supervisor"),
            )
            store = Store(self._root)
            if dry_run:
                file.seen = glimpse(file.path, file.options(store.settings.feeds))
            result = load_file(store, file.path, file.reading, loading, progress)
            if then:
                then()
            file.result = result
            if not dry_run:
                self._delete(file)

        file.progress, file.result, file.refusal = "In the queue", None, ""
        self._worker.submit(self._attempt, file, perform)

    def discard(self, file: WaitingFile) -> None:
        with self._lock:
            self.files = {token: each for token, each in self.files.items() if each is not file}
            if timer := self._timers.pop(file.token, None):
                timer.cancel()
            self._delete(file)

    def close(self) -> None:
        self._worker.shutdown(cancel_futures=True)
        for file in self.files.values():
            self.discard(file)

    def _attempt(self, file: WaitingFile, perform: Callable[[], None]) -> None:
        try:
            perform()
        except Exception as error:
            if not isinstance(error, SurveillanceError | OSError):
                logging.getLogger("surveillance").exception("Reading an upload")
            file.refusal = in_console(error).replace(str(file.path), file.path.name) or "It could not be read."
        with self._lock:
            self._restart_timer(file)
            file.progress = ""

    def _restart_timer(self, file: WaitingFile) -> None:
        def expire() -> None:
            with self._lock:
                if not file.progress and self._timers.get(file.token) is timer:
                    self.discard(file)

        if earlier := self._timers.get(file.token):
            earlier.cancel()
        self._timers[file.token] = timer = threading.Timer(IDLE_SECONDS, expire)
        timer.daemon = True
        timer.start()

    def _delete(self, file: WaitingFile) -> None:
        with self._lock:
            file.path.unlink(missing_ok=True)
            for paths, folder in list(self._folders):
                if not any(path.exists() for path in paths):
                    self._folders.remove((paths, folder))
                    folder.close()
