"""Checks a store's log, loaded rows, runs and referral packs against their hashes."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from surveillance.errors import SurveillanceError
from surveillance.evidence.issued_packs import issued_packs
from surveillance.files import sha256_of
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import FirmFindings
from surveillance.progress import Progress, silent
from surveillance.report.results import firm_results, programme_results
from surveillance.returned import Verification
from surveillance.runs.differences import differing
from surveillance.runs.sealed import SealedRun, run_folder, sealed_runs
from surveillance.store.events import CaseFile, PackIssued
from surveillance.store.folder import Store
from surveillance.store.ledger import all_loads
from surveillance.store.log import Entry, broken_links, events_of
from surveillance.wording.figures import counted


def verify_store(
    store: Store,
    *,
    recompute: bool = False,
    known_hash: str | None = None,
    issued: Path | None = None,
    progress: Progress = silent,
) -> Verification:
    log = store.log(afresh=True)
    problems = broken_links(log)
    if store.log_is_cut_short(log) and store.log_is_cut_short(store.log()):
        problems.append("The log's last entries are missing: log.head names one that it does not hold.")
    if known_hash and known_hash.lower() not in {entry.hash for entry in log}:
        problems.append(
            f"No log entry has the hash {known_hash}: the log has been rewritten, or this is another store."
        )
    if problems:  # No event is read from a log that cannot be trusted.
        return Verification(tuple(problems))
    pack = {each.event.sha256: each for each in issued_packs(log)}.get(sha256_of(issued)) if issued else None
    if issued and not pack:
        problems.append(f"The store's log has no record of issuing {issued.name} as it now is.")
    runs, sealed = sealed_runs(store.root, log), dict(_sealed_files(store, log))
    for done, (name, digest) in enumerate(sealed.items()):
        progress("Checking files", done, len(sealed))
        if not (store.root / name).is_file():
            problems.append(f"{name} is missing.")
        elif sha256_of(store.root / name) != digest:
            problems.append(f"{name} has been altered.")
    for run in runs:
        added = sorted(
            path.name
            for path in run.folder.glob("*")
            if path.name not in run.files and not path.name.startswith((".", "~$"))
        )
        problems += [f"{run_folder(run.number)}/{name} is not part of the sealed run." for name in added]
    if recompute and not problems:
        measurer = Measurer()
        for done, run in enumerate(runs):
            progress("Recomputing runs", done, len(runs))
            problems += _recomputed(run, measurer)
    if problems:
        return Verification(tuple(problems))
    checked = [
        (
            f"The log's {counted(len(log), 'entry', 'entries')} form an unbroken chain. Its latest hash is"
            f" {log[-1].hash if log else 'none'}."
        ),
        (
            f"{counted(len(sealed), 'file')}, of {counted(len(all_loads(log)), 'load')} and"
            f" {counted(len(runs), 'run')}, match their hashes."
        ),
    ]
    if pack:
        checked.append(f"The store issued this pack. {pack.description(store.settings.timezone)}")
    if recompute:
        checked.append("Every run was recomputed from its loads, with the same figures.")
    return Verification((), tuple(checked))


def _sealed_files(store: Store, log: list[Entry]) -> Iterator[tuple[str, str]]:
    readings = (each for load in all_loads(log) for each in (*load.earlier_readings, load))
    yield from ((part.path, part.sha256) for load in readings for part in load.parts)
    for run in sealed_runs(store.root, log):
        yield from ((f"{run_folder(run.number)}/{name}", digest) for name, digest in run.files.items())
    yield from ((pack.path, pack.sha256) for pack in events_of(log, PackIssued))
    yield from ((kept.path, kept.sha256) for kept in events_of(log, CaseFile))


def _recomputed(run: SealedRun, measurer: Measurer) -> list[str]:
    try:
        again = {
            name: _figures(run, firm) for name, firm in replace(run.inputs, cache=None).assess(measurer).firms.items()
        }
    except SurveillanceError as error:
        return [f"Run {run.number} cannot be recomputed: {error}"]
    sealed = {name: _figures(run, firm) for name, firm in run.findings.firms.items()}
    return [
        f"Run {run.number}: {item} is {old}, but recomputes as {new}." for item, old, new in differing(sealed, again)
    ]


def _figures(run: SealedRun, firm: FirmFindings) -> dict[str, object]:
    rulebook = run.record.rulebook
    return firm_results(rulebook, firm) | {
        " ".join(each.focus): programme_results(rulebook, each) for each in firm.programmes
    }
