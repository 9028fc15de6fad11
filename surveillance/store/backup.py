"""Copies a store while it is in use."""

import shutil
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.files import flush_to_disk
from surveillance.store.folder import DATABASE, LOG_HEAD, Store, flush_folder
from surveillance.store.locks import holding

_INBOX = "inbox"
_PASSING = ("cache", "work", "*.lock", "*.holder", ".*.part")
_PENDING = "log.pending"
"""Holds the database until all else is copied, so that an interrupted backup cannot be taken for a store."""


def back_up(store: Store, target: Path) -> None:
    """The inbox is copied before the log, so a file that leaves it meanwhile is either still there or loaded.

    All that the log names is already in place and never changes, so the rest can follow.
    """
    _refuse_unless_free(store, target)
    pending = target / _PENDING
    pending.mkdir(parents=True, exist_ok=True)
    with holding(pending / "backup.lock", f"Another backup is being made there. {target}", wait_seconds=0):
        _refuse_unless_free(store, target)
        for left in (*target.iterdir(), *pending.glob(f"{DATABASE}*"), *pending.glob(LOG_HEAD)):
            if left.is_file():
                left.unlink()
            elif left != pending:
                shutil.rmtree(left)
        _copy(store.root / _INBOX, target)
        with store.at_rest():
            log_files = [*store.root.glob(LOG_HEAD), *sorted(store.root.glob(f"{DATABASE}*"), reverse=True)]
            for path in log_files:
                shutil.copy2(path, pending)
        for path in list(store.root.iterdir()):
            if not any(map(path.match, (*_PASSING, _INBOX, _PENDING, f"{DATABASE}*", LOG_HEAD))):
                _copy(path, target)
        shutil.copymode(store.root, target)
        flush_folder(target)
        for path in log_files:  # The database itself goes last.
            (pending / path.name).rename(target / path.name)
    shutil.rmtree(pending)
    flush_to_disk(target)


def _refuse_unless_free(store: Store, target: Path) -> None:
    """It may hold what an interrupted backup left, but nothing else, since that is about to be deleted."""
    held = {path.name for path in target.iterdir()} if target.exists() else set()
    ours = {_PENDING, f"{DATABASE}.wal", *(path.name for path in store.root.iterdir())} - {DATABASE}
    if target.resolve().is_relative_to(store.root) or (held and not (_PENDING in held and held <= ours)):
        raise SurveillanceError(f"{target} must be a new or empty folder, outside the store.")


def _copy(source: Path, folder: Path) -> None:
    """Passes over whatever has been moved away since it was listed."""
    copy = folder / source.name
    try:
        if source.is_dir():
            copy.mkdir()
            for inner in list(source.iterdir()):
                _copy(inner, copy)
            shutil.copystat(source, copy)
        else:
            shutil.copy2(source, copy)
    except FileNotFoundError:
        if source.exists():
            raise
