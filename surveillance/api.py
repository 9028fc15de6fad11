"""The jobs that `import surveillance` offers. The command line, the scheduler and the console call the same code.

Each imports what it needs when it is called, so that a short command starts quickly.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surveillance.config.keywords import with_load_options
from surveillance.config.option import Option, Takes
from surveillance.config.read_options import OPTIONS, read_options_from
from surveillance.dates import DateLike, as_optional_date
from surveillance.files import PathLike, as_paths, replacing
from surveillance.ingest.loaded import Loaded
from surveillance.progress import Progress, silent
from surveillance.returned import Change, Explanation, Pack, Run, Verification

if TYPE_CHECKING:
    from surveillance.runs.sealed import SealedRun
    from surveillance.store.folder import Store


def init(config: PathLike | None = None, *, store: PathLike | None = None) -> Path:
    """Makes a store from a settings file, or gives an existing store new settings."""
    from surveillance.store.creation import choose_settings, create_store, unapplied_settings
    from surveillance.store.folder import store_path

    root, given = store_path(store), None if config is None else Path(config)
    if warning := unapplied_settings(root, given):
        warnings.warn(warning, stacklevel=2)
    return create_store(root, choose_settings(root, given)).root


def _as_keyword(option: Option) -> tuple[str, object]:
    if option.takes in (Takes.NAMES, Takes.TEXTS):
        return "Iterable[str]", ()
    types = {Takes.NUMBER: "int", Takes.PAIRS: "Mapping[str, DateLike]", Takes.WORDS: "Mapping[str, Mapping[str, str]]"}
    return f"{'bool' if option.is_yes_or_no else types.get(option.takes, 'str')} | None", None


@with_load_options(_as_keyword)
def load(
    paths: PathLike | Iterable[PathLike],
    *,
    store: PathLike | None = None,
    feed: bool = True,
    dry_run: bool = False,
    replace: int | None = None,
    add: bool = False,
    reason: str | None = None,
    progress: Progress = silent,
    **options: Any,
) -> list[Loaded]:
    """Loads files or folders. Each file loads whole or not at all.

    A refused file does not stop the rest: `LoadError` is raised at the end, and holds what did load.
    `words` says what a venue's own words mean, as in `{"status": {"X": "cancelled"}}`.
    An option that is given, even as False, wins over a saved feed's. With `feed=False`, no saved feed is used.
    """
    from surveillance.ingest.loading import LoadOptions, load_files

    if unknown := sorted(options.keys() - OPTIONS.keys()):
        raise TypeError(f"load() got an unexpected keyword argument '{unknown[0]}'")
    read_options = read_options_from(**options)
    load_options = LoadOptions(dry_run=dry_run, replaces=replace, add=add, reason=reason, uses_feeds=feed)
    return load_files(_open(store), as_paths(paths), read_options, load_options, progress)


def loads(*, store: PathLike | None = None) -> list[dict[str, Any]]:
    """The ledger: every file that was loaded, oldest first, withdrawn or not."""
    from surveillance.ingest.hand_entries import about_hand_entry
    from surveillance.store.ledger import all_loads

    opened = _open(store)
    shown = (
        "load_id",
        "file",
        "rejected",
        "loaded_at",
        "loaded_by",
        "reason",
        "withdrawn_because",
        "sha256",
        "options",
        "notes",
    )
    return [
        {name: getattr(each, name) for name in shown}
        | {"rows": each.rows_by_kind, "about": about_hand_entry(opened.root, each)}
        for each in all_loads(opened.log())
    ]


def withdraw(load_id: int, reason: str, *, store: PathLike | None = None) -> None:
    """Leaves a load out of later runs. Sealed runs that used it still reproduce."""
    from surveillance.ingest.loading import withdraw_load

    withdraw_load(_open(store), load_id, reason)


def quality(
    quarter: str | None = None,
    *,
    store: PathLike | None = None,
    as_of: DateLike | None = None,
    progress: Progress = silent,
) -> list[dict[str, Any]]:
    """What is doubtful in a quarter's data, and what to do. By default: the latest quarter, up to its last tick."""
    from surveillance.runs.data_check import check_quality

    return check_quality(_open(store), quarter, as_optional_date(as_of, "as_of"), progress)


def run(
    quarter: str,
    *,
    store: PathLike | None = None,
    as_of: DateLike | None = None,
    out: PathLike | None = None,
    cluster: str | None = None,
    rehearsal: bool = False,
    progress: Progress = silent,
) -> Run:
    """Judges every market maker for a quarter such as "2025Q1", seals the result, and copies the report to `out`."""
    from surveillance.measure.workers import Workers
    from surveillance.rulebook.quarters import Quarter
    from surveillance.store.ledger import rows_since_last_run

    period, opened = Quarter.parse(quarter), _open(store)
    workers = Workers(opened.settings.performance)
    if cluster is None:
        workers.expect(rows_since_last_run(opened.log()))  # Helpers then start while the rest is imported.
    from surveillance.cases.following import make_run
    from surveillance.measure.measurer import Measurer
    from surveillance.runs.request import RunRequest

    request = RunRequest(period, as_optional_date(as_of, "as_of"), rehearsal=rehearsal)
    sealed = make_run(opened, request, Measurer.of(opened, progress, cluster, workers))
    if out is not None:
        sealed.copy_to(Path(out))
    return _described(sealed)


def runs(*, store: PathLike | None = None) -> list[Run]:
    """Every sealed run, oldest first."""
    from surveillance.runs.sealed import sealed_runs
    from surveillance.runs.staleness import Staleness

    opened = _open(store)
    staleness = Staleness(opened, opened.log())
    return [
        _described(sealed, data_changed=not sealed.superseded_by and staleness.is_stale(sealed))
        for sealed in sealed_runs(opened.root, staleness.log)
    ]


def sql(query: str, *, store: PathLike | None = None) -> list[dict[str, Any]]:
    """Runs one read-only query. Timestamps come back as ISO 8601 text, to keep their nanoseconds."""
    from surveillance.store import querying

    names, rows = querying.query(_open(store), query)
    return [dict(zip(names, row, strict=True)) for row in rows]


def episodes(
    quarter: str,
    market_maker: str,
    out: PathLike,
    *,
    store: PathLike | None = None,
    run: int | None = None,
    programme: str | None = None,
    period: str | None = None,
    progress: Progress = silent,
) -> int:
    """Writes every episode of a market maker in a sealed run to a CSV file, and returns how many there are.

    They are those of its elected category, or else of a `programme`: in one `period`, or in all.
    """
    from surveillance.evidence.episodes_export import export_episodes
    from surveillance.runs.choosing import choose_focus

    sealed = _sealed(store, quarter, run)
    sealed = sealed.about(choose_focus(sealed, market_maker, programme, period, one_period=False))
    with replacing(Path(out)) as file:
        return export_episodes(sealed, market_maker, file, progress)


def statement(
    quarter: str, market_maker: str, out: PathLike, *, store: PathLike | None = None, run: int | None = None
) -> Path:
    """Writes a market maker's own report card, which names no other: as HTML if `out` ends in .html, or else as PDF."""
    from surveillance.evidence.statement import make_statement
    from surveillance.runs.staleness import Staleness

    sealed, path = _sealed(store, quarter, run), Path(out)
    staleness, as_html = Staleness(_open(store), sealed.log), path.suffix.lower() in (".html", ".htm")
    with replacing(path) as file:
        file.write(make_statement(sealed, market_maker, staleness, as_html=as_html))
    return path


def explain(
    market_maker: str,
    contract: str | None = None,
    at: datetime | str | None = None,
    *,
    rfq: str | None = None,
    on: DateLike | None = None,
    store: PathLike | None = None,
    run: int | None = None,
    programme: str | None = None,
) -> Explanation:
    """The state of a quote at an instant, or the fate of a request, with the rows and the arithmetic behind it.

    It uses the store as it stands, or the loads and settings of the sealed `run`. It judges by the elected category,
    or else by a `programme`.
    """
    from surveillance.explain.questions import answer

    instant = None if at is None else str(at)
    return answer(_open(store), market_maker, contract, instant, rfq, as_optional_date(on, "on"), run, programme)


def diff(before: int | None = None, after: int | None = None, *, store: PathLike | None = None) -> list[Change]:
    """What changed between two runs. Given one run, or none for the latest, the other is the one it superseded."""
    from surveillance.runs.differences import changes, pair_of_runs

    return changes(*pair_of_runs(_open(store), before, after))


def refer(
    quarter: str,
    market_maker: str,
    out: PathLike,
    *,
    store: PathLike | None = None,
    run: int | None = None,
    draft: bool = False,
    programme: str | None = None,
    period: str | None = None,
    progress: Progress = silent,
) -> Pack:
    """Makes a referral pack from the quarter's latest run: on the elected category, or a programme's period."""
    from surveillance.evidence.referral_pack import deliver, make_pack
    from surveillance.runs.choosing import choose_focus

    sealed = _sealed(store, quarter, run)
    sealed = sealed.about(choose_focus(sealed, market_maker, programme, period))
    return deliver(lambda: make_pack(_open(store), sealed, market_maker, draft=draft, progress=progress), Path(out))


def verify(
    pack: PathLike | None = None,
    *,
    store: PathLike | None = None,
    sha256: str | None = None,
    recompute: bool = False,
    progress: Progress = silent,
) -> Verification:
    """Checks a pack, or else a store. Given both, it also checks that the store issued the pack."""
    from surveillance.evidence.pack_check import verify_pack
    from surveillance.evidence.store_check import verify_store

    if pack is None:
        return verify_store(_open(store), recompute=recompute, known_hash=sha256, progress=progress)
    found = verify_pack(Path(pack), sha256, progress)
    if store is None:
        return found
    issuer = verify_store(_open(store), recompute=recompute, issued=Path(pack), progress=progress)
    return Verification(found.problems + issuer.problems, found.checked + issuer.checked)


def status(*, store: PathLike | None = None) -> dict[str, Any]:
    """The scheduler's last and next jobs, the data's coverage, and failures. `ok` is false if any needs attention."""
    from surveillance.schedule import status as state

    return state.status(_open(store), datetime.now(UTC))


def demo(out: PathLike = "surveillance-demo", *, progress: Progress = silent) -> Run:
    """Makes a synthetic exchange in `out`, loads it into `out`/store, and writes its quarterly report to `out`."""
    from surveillance.demo.exchange import QUARTER, write_exchange
    from surveillance.demo.folder import clear_for_demo

    folder = Path(out)
    clear_for_demo(folder)
    progress("Inventing an exchange", 0, 1)
    write_exchange(folder)
    store = init(folder / "surveillance.toml", store=folder / "store")
    load(folder / "input", store=store, progress=progress)
    return run(QUARTER, store=store, out=folder, progress=progress)


def _open(store: PathLike | None) -> Store:
    from surveillance.store.folder import Store

    return Store(store)


def _sealed(store: PathLike | None, quarter: str, run: int | None) -> SealedRun:
    from surveillance.rulebook.quarters import Quarter
    from surveillance.runs.sealed import find_run

    period = Quarter.parse(quarter)
    return find_run(_open(store), period, run)


def _described(sealed: SealedRun, *, data_changed: bool = False) -> Run:
    return Run(
        sealed.number,
        str(sealed.quarter),
        sealed.as_of,
        sealed.provisional,
        sealed.entry.at,
        sealed.supersedes,
        sealed.superseded_by,
        sealed.folder,
        sealed.event.days_measured,
        sealed.rehearsal,
        data_changed,
        sealed.files["results.json"],
    )
