"""Loads a file into a store, whole or not at all."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal

from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.files import sha256_of
from surveillance.ingest.outcomes import Loaded, LoadError
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.reading_files import FileReader
from surveillance.ingest.row_rules import ExchangeRules
from surveillance.ingest.sources import is_clutter
from surveillance.progress import Progress, silent
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.reading import Reading
from surveillance.store.folder import DATABASE, Store, flush_folder
from surveillance.store.kinds import KINDS, REJECTS
from surveillance.store.ledger import Load, all_loads, load_folder, standing_loads
from surveillance.store.parts import PartWriter

_NOT_DATA = (".toml", ".md")


def load_files(store: Store, paths: Iterable[Path], reading: Reading, progress: Progress = silent) -> list[Loaded]:
    if reading.kind is not None and reading.kind not in KINDS:
        raise UsageError(
            f"'{reading.kind}' is not a kind.{suggestion(reading.kind, KINDS)} The kinds are {', '.join(KINDS)}."
        )
    loaded, refusals = [], list[SurveillanceError]()
    for path in files_under(paths):
        try:
            loaded.append(load_file(store, path, reading, progress))
        except InputError as error:
            refusals.append(error)
    if refusals:
        raise LoadError(refusals, loaded)
    return loaded


def files_under(paths: Iterable[Path]) -> list[Path]:
    """A folder's files in name order, since the order of loading breaks ties."""
    found = []
    for path in paths:
        if not path.exists():
            raise SurveillanceError(f"{path}: there is no such file or folder.")
        within = _data_files(path) if path.is_dir() else [path]
        if not within:
            raise SurveillanceError(f"{path}: the folder holds no file to load.")
        found += within
    return found


def _data_files(folder: Path) -> list[Path]:
    found = []
    for path in sorted(folder.iterdir()):
        if is_clutter(path.name) or path.suffix.lower() in _NOT_DATA or (path / DATABASE).exists():
            continue
        found += _data_files(path) if path.is_dir() else [path]
    return found


def load_file(store: Store, path: Path, reading: Reading, progress: Progress = silent) -> Loaded:
    before = path.stat()
    digest = sha256_of(path)
    options = reading.model_dump(mode="json", exclude_defaults=True)
    if earlier := _same(standing_loads(store.log()), digest, options):
        return _outcome(path, "already_loaded", earlier)
    date_line = DateLine.of(store.settings)
    reader = FileReader(KINDS, reading, store.settings.timezone, ExchangeRules(store.rulebook, date_line))
    with store.draft() as draft:
        writer = PartWriter(draft, date_line)
        for checked in reader.read(path, lambda position: progress(f"Loading {path.name}", position, before.st_size)):
            writer.add(checked.kind, checked.rows)
            writer.add(REJECTS, checked.rejects)
        parts = writer.finish()
        after = path.stat()
        if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
            raise refusal(str(path), "the file changed while it was being read. Load it again when it is complete.")
        flush_folder(draft)
        with store.transaction() as transaction:
            if earlier := _same(standing_loads(transaction.log), digest, options):
                return _outcome(path, "already_loaded", earlier)
            load_id = len(all_loads(transaction.log)) + 1
            transaction.keep(draft, load_folder(load_id))
            details = {"load_id": load_id, "file": path.name, "origin": str(path.resolve()), "sha256": digest}
            details |= {"size": before.st_size, "options": options, "notes": reader.notes.lines(), "parts": parts}
            transaction.append("load", details)
            return _outcome(path, "loaded", all_loads(transaction.log)[-1])


def _same(loads: list[Load], digest: str, options: dict[str, Any]) -> Load | None:
    return next((load for load in loads if (load.sha256, load.options) == (digest, options)), None)


def _outcome(path: Path, outcome: Literal["loaded", "already_loaded"], load: Load) -> Loaded:
    return Loaded(path, outcome, load.load_id, load.rows_by_kind, load.rejected, load.notes)
