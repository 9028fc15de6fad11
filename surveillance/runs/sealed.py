"""Finds sealed runs in the log, and reads their files, each checked against its hash."""

import json
import shutil
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from surveillance.errors import SurveillanceError
from surveillance.files import sha256_of
from surveillance.report.context import ReportContext
from surveillance.report.findings import Findings
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.inputs import RunInputs
from surveillance.runs.record import RunRecord, record_format
from surveillance.runs.request import RunRequest
from surveillance.runs.stored_findings import findings_from_json
from surveillance.store.events import RunSealed
from surveillance.store.folder import CACHE, Store
from surveillance.store.ledger import Load, all_loads, bearing_on, standing_loads
from surveillance.store.log import Entry, Logged, entries_of, events_of

RECORD_FILE = "run.json"
FINDINGS_FILE = "findings.json"


class Reach(NamedTuple):
    """How much of its quarter a run covers. Any final run reaches further than any provisional one."""

    is_final: bool
    as_of: date


class _Comparison(NamedTuple):
    load_ids: tuple[int, ...]
    is_same: bool


_LAST_COMPARED: dict[str, _Comparison] = {}
"""By the hash of a run's entry, since the scheduler asks every minute whether a run is current."""


class SealedRun:
    def __init__(self, root: Path, logged: Logged[RunSealed], log: list[Entry]) -> None:
        self.root, self.log = root, log
        self.entry, self.event = logged.entry, logged.event
        self.number = self.event.run
        self.quarter = Quarter.parse(self.event.quarter)
        self.as_of = self.event.as_of
        self.provisional = self.event.provisional
        self.supersedes = self.event.supersedes
        self.files = self.event.files
        self.folder = root / run_folder(self.number)

    @property
    def reach(self) -> Reach:
        return Reach(is_final=not self.provisional, as_of=self.as_of)

    @property
    def superseded_by(self) -> int | None:
        return next((run.run for run in events_of(self.log, RunSealed) if run.supersedes == self.number), None)

    @cached_property
    def loads(self) -> list[Load]:
        used = set(self.event.load_ids)
        return [load for load in all_loads(self.log) if load.load_id in used]

    @cached_property
    def record(self) -> RunRecord:
        return record_format().validate_json(self.read(RECORD_FILE))

    @cached_property
    def findings(self) -> Findings:
        return findings_from_json(self.read(FINDINGS_FILE))

    @cached_property
    def results(self) -> dict[str, Any]:
        found: dict[str, Any] = json.loads(self.read("results.json"))
        return found

    @cached_property
    def inputs(self) -> RunInputs:
        return self.record.inputs(self.root, self.loads, self.root / CACHE)

    @property
    def request(self) -> RunRequest:
        """For running it again under the same settings and rulebook."""
        return RunRequest(self.quarter, self.as_of if self.provisional else None, self.provisional, self.record)

    def is_current(self, store: Store, log: list[Entry]) -> bool:
        """False once a load or a withdrawal could change what this run found."""
        loads = bearing_on(standing_loads(log), self.quarter, DateLine.of(self.record.settings))
        load_ids = tuple(load.load_id for load in loads)
        if load_ids == self.event.load_ids:
            return True
        compared = _LAST_COMPARED.get(self.entry.hash)
        if compared is None or compared.load_ids != load_ids:
            try:
                is_same = (
                    self.request.inputs(store, log).under(self.record.method).fingerprint == self.inputs.fingerprint
                )
            except SurveillanceError:  # Running again will say what is wrong with the new data.
                is_same = False
            compared = _LAST_COMPARED[self.entry.hash] = _Comparison(load_ids, is_same)
        return compared.is_same

    def context(self, kind: type[ReportContext] = ReportContext) -> ReportContext:
        record = self.record
        return kind(
            record.settings,
            record.rulebook,
            self.findings.days,
            self.loads,
            self.findings,
            self.number,
            self.entry.at,
            record.software_version,
            self.supersedes,
            self._previous_quarter,
            record.method,
        )

    @cached_property
    def _previous_quarter(self) -> Findings | None:
        earlier = latest_final(self.root, self.log[: self.entry.number], self.quarter.shifted(-1))
        return earlier.findings if earlier else None

    def read(self, name: str) -> bytes:
        path = self.folder / name
        if not path.is_file() or sha256_of(path) != self.files[name]:
            raise SurveillanceError(
                f"{path} is missing or has been altered. Run 'surveillance verify', and restore a backup."
            )
        return path.read_bytes()

    def copy_to(self, out: Path) -> None:
        out.mkdir(parents=True, exist_ok=True)
        for name in self.files.keys() - {FINDINGS_FILE}:
            shutil.copyfile(self.folder / name, out / name)


def run_folder(number: int) -> str:
    return f"runs/{number:06}"


def sealed_runs(root: Path, log: list[Entry]) -> list[SealedRun]:
    return [SealedRun(root, logged, log) for logged in entries_of(log, RunSealed)]


def latest_final(root: Path, log: list[Entry], quarter: Quarter) -> SealedRun | None:
    return next(
        (run for run in reversed(sealed_runs(root, log)) if run.quarter == quarter and not run.provisional), None
    )


def find_run(store: Store, quarter: Quarter | None = None, number: int | None = None) -> SealedRun:
    return furthest_run(store.root, store.log(), quarter, number)


def furthest_run(root: Path, log: list[Entry], quarter: Quarter | None = None, number: int | None = None) -> SealedRun:
    """By number, or else a quarter's latest final run, or else its furthest provisional one."""
    runs = [run for run in sealed_runs(root, log) if quarter in (None, run.quarter) and number in (None, run.number)]
    if not runs:
        which = "run" if number is None else f"run {number}"
        if quarter is not None:
            which += f" of {quarter}"
        raise SurveillanceError(
            f"The store has no {which}. See 'surveillance runs', or make one with 'surveillance run'."
        )
    return max(runs, key=lambda run: (run.quarter, run.reach, run.number))
