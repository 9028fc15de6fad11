"""Copies a store while it is in use."""

import shutil
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.store.folder import DATABASE, LOG_HEAD, Store, flush_folder

_INBOX = "inbox"
_PASSING = ("cache", "work", "*.lock", "*.holder")


def back_up(store: Store, target: Path) -> None:
    """The inbox is copied before the log, so a file that leaves it meanwhile is either still there or loaded.

    All that the log names is already in place and never changes, so the rest can follow.
    """
    if target.resolve().is_relative_to(store.root) or (target.exists() and any(target.iterdir())):
        raise SurveillanceError(f"{target} must be a new or empty folder, outside the store.")
    target.mkdir(parents=True, exist_ok=True)
    pending = target / "log.pending"
    pending.mkdir()
    _copy(store.root / _INBOX, target)
    with store.at_rest():
        for path in (*store.root.glob(f"{DATABASE}*"), *store.root.glob(LOG_HEAD)):
            shutil.copy2(path, pending)
    for path in list(store.root.iterdir()):
        if not any(map(path.match, (*_PASSING, _INBOX, f"{DATABASE}*", LOG_HEAD))):
            _copy(path, target)
    shutil.copymode(store.root, target)
    # An interrupted copy has no database, so it cannot be taken for a store.
    for path in sorted(pending.iterdir(), reverse=True):
        path.rename(target / path.name)
    pending.rmdir()
    flush_folder(target)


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
