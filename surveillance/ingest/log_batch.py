"""FIX logs that enter or leave the store together, with the stored logs whose rows change as they do."""

import secrets
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from surveillance.files import flush_to_disk
from surveillance.ingest.drafts import Draft
from surveillance.ingest.problems import InputError
from surveillance.progress import Progress
from surveillance.store.folder import Store, Transaction, flush_folder
from surveillance.store.ledger import Load, all_loads, load_folder, rereading_event, standing_loads
from surveillance.store.locks import holding

_WAIT_FOR_OTHER_LOGS_SECONDS = 3600


class RefusedDraftError(InputError):
    """Of one of several files that were to enter together."""

    def __init__(self, folder: Path, error: InputError) -> None:
        super().__init__(error.problems, error.count)
        self.folder = folder
        """Where its parts are."""


@dataclass(frozen=True)
class LogRead:
    load: Load
    new_files: dict[str, Path]
    """Where the parts that it did not have are, by their names."""

    def move_into(self, folder: Path) -> None:
        for name, path in self.new_files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            path.replace(folder / name)
        for changed in {(folder / name).parent for name in self.new_files} | {folder}:
            flush_to_disk(changed)


@dataclass
class LogBatch:
    """It does nothing where no FIX log comes or goes."""

    store: Store
    drafts: Sequence[Draft]
    leaving: int | None
    scratch: Path
    progress: Progress
    is_dry: bool
    _new: list[LogRead] = field(default_factory=list)
    _stored: list[LogRead] = field(default_factory=list)

    def __enter__(self) -> Self:
        self._new = [LogRead(draft.load, {}) for draft in self.drafts]
        leaving = [all_loads(self.store.log())[self.leaving - 1]] if self.leaving else []
        with ExitStack() as held:
            if any(load.holds_a_log for load in (*self.loads, *leaving)):
                if not self.is_dry:  # Each batch must start from the rows that the last one left.
                    lock, turn = self.store.root / "logs.lock", "The turn to read FIX logs"
                    held.enter_context(holding(lock, turn, _WAIT_FOR_OTHER_LOGS_SECONDS, self.progress))
                self._read()
            self._held = held.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    @property
    def loads(self) -> list[Load]:
        """Those of the drafts, with their rows."""
        return [each.load for each in self._new]

    def completed(self) -> list[Draft]:
        for draft, read in zip(self.drafts, self._new, strict=True):
            read.move_into(draft.folder)
        drafts = [replace(draft, load=load) for draft, load in zip(self.drafts, self.loads, strict=True)]
        if drafts and self._stored:
            numbers = ", ".join(str(each.load.load_id) for each in self._stored)
            note = f"Read together with it, these earlier loads give other rows or notes than before: {numbers}."
            drafts[-1] = replace(drafts[-1], load=replace(drafts[-1].load, notes=(*drafts[-1].load.notes, note)))
        return drafts

    def commit(self, transaction: Transaction, reason: str, actor: str | None) -> None:
        for read in self._stored:
            read.move_into(self.store.root / load_folder(read.load.load_id))
            transaction.append(rereading_event(read.load, reason), actor)

    def _read(self) -> None:
        from surveillance.ingest.log_rows import read_together
        from surveillance.ingest.readers.fix.sessions.logs import Log

        log, folder = self.store.log(), self.scratch / secrets.token_hex(4)
        standing, first_new = standing_loads(log), len(all_loads(log)) + 1
        new = [
            Log(replace(draft.load, load_id=number), draft.folder, str(draft.path))
            for number, draft in enumerate(self.drafts, first_new)
            if draft.load.holds_a_log
        ]
        gone = next((load for load in standing if load.load_id == self.leaving), None)
        folder.mkdir()
        read = read_together(self.store, standing, new, gone, folder, self.progress)
        self._new = [read.pop(number, unread) for number, unread in enumerate(self._new, first_new)]
        self._stored = list(read.values())
        if not self.is_dry:
            flush_folder(folder)
