"""Copies a store while it is in use."""

import shutil
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.store.folder import DATABASE, LOG_HEAD, Store, flush_folder

_PASSING = ("cache", "work", "*.lock", "*.holder")


def back_up(store: Store, target: Path) -> None:
    """The log is copied first. All that it names is then already in place and never changes, so the copy is whole."""
    if target.resolve().is_relative_to(store.root) or (target.exists() and any(target.iterdir())):
        raise SurveillanceError(f"{target} must be a new or empty folder, outside the store.")
    target.mkdir(parents=True, exist_ok=True)
    pending = target / "log.pending"
    pending.mkdir()
    with store.at_rest():
        for path in (*store.root.glob(f"{DATABASE}*"), *store.root.glob(LOG_HEAD)):
            shutil.copy2(path, pending)
    shutil.copytree(
        store.root, target, ignore=shutil.ignore_patterns(*_PASSING, f"{DATABASE}*", LOG_HEAD), dirs_exist_ok=True
    )
    # An interrupted copy has no database, so it cannot be taken for a store.
    for path in sorted(pending.iterdir(), reverse=True):
        path.rename(target / path.name)
    pending.rmdir()
    flush_folder(target)
