"""The jobs that `import surveillance` offers. The command line, the scheduler and the console call the same code.

Each imports what it needs when it is called, so that a short command starts quickly.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surveillance.ingest.outcomes import Loaded
from surveillance.progress import Progress, silent

if TYPE_CHECKING:
    from surveillance.evidence.runs import SealedRun

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Run:
    """A sealed run."""

    run: int
    quarter: str
    as_of: date
    provisional: bool
    sealed_at: datetime
    supersedes: int | None
    superseded_by: int | None
    folder: Path

    @property
    def report(self) -> Path:
        return self.folder / "index.html"

    @property
    def results(self) -> dict[str, Any]:
        """The content of `results.json`."""
        found: dict[str, Any] = json.loads((self.folder / "results.json").read_bytes())
        return found


def init(config: PathLike | None = None, *, store: PathLike | None = None) -> Path:
    """Makes a store from a settings file, or gives an existing store new settings."""
    from surveillance.store.creation import choose_settings, create_store
    from surveillance.store.folder import store_path

    root = store_path(store)
    return create_store(root, choose_settings(root, None if config is None else Path(config))).root


def load(
    paths: PathLike | Iterable[PathLike],
    *,
    store: PathLike | None = None,
    kind: str | None = None,
    map: Mapping[str, str] | None = None,
    set: Mapping[str, str] | None = None,
    timezone: str | None = None,
    progress: Progress = silent,
) -> list[Loaded]:
    """Loads files or folders. Each file loads whole or not at all.

    A refused file does not stop the rest: `LoadError` is raised at the end, and holds what did load.
    """
    from surveillance.ingest.loading import load_files
    from surveillance.rulebook.reading import reading_from
    from surveillance.store.folder import Store

    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    reading = reading_from(kind=kind, map=map, set=set, timezone=timezone)
    return load_files(Store(store), given, reading, progress)


def run(
    quarter: str,
    *,
    store: PathLike | None = None,
    as_of: date | None = None,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Run:
    """Judges every market maker for a quarter such as "2025Q1", seals the result, and copies the report to `out`."""
    from surveillance.evidence.measuring import Measurer
    from surveillance.evidence.runs import seal_run
    from surveillance.rulebook.quarters import Quarter
    from surveillance.store.folder import Store

    period, opened = Quarter.parse(quarter), Store(store)
    sealed = seal_run(opened, period, as_of, Measurer(progress))
    if out is not None:
        sealed.copy_to(Path(out))
    return _described(sealed)


def runs(*, store: PathLike | None = None) -> list[Run]:
    """Every sealed run, oldest first."""
    from surveillance.evidence.runs import sealed_runs
    from surveillance.store.folder import Store

    opened = Store(store)
    return [_described(sealed) for sealed in sealed_runs(opened.root, opened.log())]


def sql(query: str, *, store: PathLike | None = None) -> list[dict[str, Any]]:
    """Runs one read-only query. Timestamps come back as ISO 8601 text, to keep their nanoseconds."""
    from surveillance.store import querying
    from surveillance.store.folder import Store

    names, rows = querying.query(Store(store), query)
    return [dict(zip(names, row, strict=True)) for row in rows]


def demo(out: PathLike = "surveillance-demo", *, progress: Progress = silent) -> Run:
    """Makes a synthetic exchange in `out`, loads it into `out`/store, and writes its quarterly report to `out`."""
    from surveillance.synthetic import QUARTER, write_exchange
    from surveillance.synthetic.folder import clear_for_demo

    folder = Path(out)
    clear_for_demo(folder)
    progress("Inventing an exchange", 0, 1)
    write_exchange(folder)
    store = init(folder / "surveillance.toml", store=folder / "store")
    load(folder / "input", store=store, progress=progress)
    return run(QUARTER, store=store, out=folder, progress=progress)


def _described(sealed: SealedRun) -> Run:
    return Run(
        sealed.number,
        str(sealed.quarter),
        sealed.as_of,
        sealed.provisional,
        sealed.entry.at,
        sealed.supersedes,
        sealed.superseded_by,
        sealed.folder,
    )
