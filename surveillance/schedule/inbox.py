"""Loads what arrives in the store's inbox. Originals are kept, and a refused file is set aside with its reason."""

import time
from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path

from surveillance.config.read_options import ReadOptions
from surveillance.files import replace_file
from surveillance.ingest.folders import in_loading_order
from surveillance.ingest.loading import LoadOptions, load_each
from surveillance.ingest.problems import InputError
from surveillance.ingest.readers.fix.passwords import move_without_passwords
from surveillance.ingest.readers.fix_log import is_a_log
from surveillance.ingest.sources import is_clutter
from surveillance.progress import Progress
from surveillance.schedule.jobs import ACTOR, Job
from surveillance.schedule.notices import post
from surveillance.schedule.timetable import Timetable
from surveillance.store.folder import Store

REFUSED = "refused"
REASON = "REASON.txt"

_UNFINISHED = (".part", ".partial", ".tmp", ".filepart", ".crdownload")


def waiting(store: Store) -> dict[Path, float]:
    """Each file, and the seconds for which it must yet stay unchanged."""
    inbox, found = store.root / "inbox", {}
    for path in in_loading_order(sorted(inbox.rglob("*"))):
        try:
            if (
                path.is_file()
                and path.suffix.lower() not in _UNFINISHED
                and not any(map(is_clutter, path.relative_to(inbox).parts))
            ):
                # Unlike the modification time, the change time cannot be set back by a copying program.
                found[path] = max(0.0, store.settings.schedule.settle_seconds - (time.time() - path.stat().st_ctime))
        except FileNotFoundError:
            continue
    return found


def inbox_jobs(timetable: Timetable) -> Iterator[Job]:
    for path, seconds in waiting(timetable.store).items():
        if not seconds and path.exists():
            name = str(path.relative_to(timetable.store.root / "inbox")).encode(errors="backslashreplace").decode()
            yield Job(
                "inbox", name, partial(_take, timetable, path, path.stat().st_ctime_ns), str(path.stat().st_ctime_ns)
            )


def _take(timetable: Timetable, path: Path, changed_ns: int, progress: Progress) -> str:
    store = timetable.store

    def has_changed() -> bool:
        return not path.exists() or path.stat().st_ctime_ns != changed_ns

    if has_changed():
        return "It is still changing, and waits."
    # FIX logs are read together, so those that are ready go in one step. Their own jobs then find them loaded.
    others = (
        [each for each, seconds in waiting(store).items() if not seconds and each != path] if is_a_log(path) else []
    )
    options = LoadOptions(actor=ACTOR, unattended=True)
    loaded, *_ = load_each(store, [path, *filter(is_a_log, others)], ReadOptions(), options, progress)
    if isinstance(loaded, InputError):
        if has_changed():
            return "It is still changing, and waits."
        folder = _new_folder(store.root / REFUSED, f"{timetable.now:%Y-%m-%d}")
        replace_file(folder / REASON, f"{loaded}\n".encode(errors="backslashreplace"))
        post(timetable, f"refused {folder.name}", f"A file was refused: {path.name}", f"{loaded}\n\nIt is in {folder}.")
        move_without_passwords(path, folder)
        return f"Refused, and set aside in {folder}."
    if not has_changed():
        move_without_passwords(path, _new_folder(store.root / "originals", f"load-{loaded.load_id}"))
    return f"{'Loaded' if loaded.outcome == 'loaded' else 'Already loaded'}, as load {loaded.load_id}."


def _new_folder(parent: Path, name: str) -> Path:
    folder = next(
        path for number in count(1) if not (path := parent / (name if number == 1 else f"{name}.{number}")).exists()
    )
    folder.mkdir(parents=True)
    return folder
