"""Finds sealed runs in the log, and reads their files, each checked against its hash."""

import json
from copy import copy
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from surveillance.config.settings import Exchange
from surveillance.errors import SurveillanceError
from surveillance.files import sha256_of
from surveillance.messages import VERIFY_AND_RESTORE, either
from surveillance.obligations.findings import Focus
from surveillance.report.context import Overturned, ReportContext
from surveillance.report.findings import Findings
from surveillance.report.trends import QUARTERS_SHOWN
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.inputs import RunInputs
from surveillance.runs.record import RunRecord, record_format
from surveillance.runs.request import RunRequest
from surveillance.runs.stored_findings import findings_from_json
from surveillance.store.events import RunSealed
from surveillance.store.folder import CACHE, Store
from surveillance.store.ledger import Load, all_loads
from surveillance.store.log import Entry, Logged, entries_of, of_kinds
from surveillance.units import to_ns

RECORD_FILE = "run.json"
FINDINGS_FILE = "findings.json"
FIGURES_FILE = "figures.json"

_DATE_LINES: dict[str, DateLine] = {}
"""By the hash of a run's record. Every final run's is needed each time that the log changes."""


class Reach(NamedTuple):
    """How much of its quarter a run covers. Any final run reaches further than any provisional one."""

    is_final: bool
    as_of: date


class SealedRun:
    def __init__(
        self, root: Path, logged: Logged[RunSealed], log: list[Entry], superseded_by: int | None = None
    ) -> None:
        self.root, self.log, self.superseded_by = root, log, superseded_by
        self.entry, self.event = logged.entry, logged.event
        self.number = self.event.run
        self.quarter = Quarter.parse(self.event.quarter)
        self.as_of = self.event.as_of
        self.provisional = self.event.provisional
        self.supersedes = self.event.supersedes
        self.files = self.event.files
        self.rehearsal = self.event.rehearsal
        self.focus: Focus | None = None

    def about(self, focus: Focus | None) -> "SealedRun":
        """The same run, with its findings and inputs narrowed to one period of one programme."""
        if focus is None:
            return self
        narrowed = copy(self)
        narrowed.focus, narrowed.findings = focus, self.findings.about(focus)
        narrowed.inputs = self.inputs.about(focus)
        return narrowed

    @property
    def reach(self) -> Reach:
        return Reach(is_final=not self.provisional, as_of=self.as_of)

    @property
    def is_final(self) -> bool:
        return not self.provisional and not self.rehearsal

    @property
    def folder(self) -> Path:
        return self.root / run_folder(self.number)

    @property
    def date_line(self) -> DateLine:
        if (digest := self.files[RECORD_FILE]) not in _DATE_LINES:
            _DATE_LINES[digest] = DateLine.of(Exchange.model_validate(json.loads(self.read(RECORD_FILE))["settings"]))
        return _DATE_LINES[digest]

    @cached_property
    def loads(self) -> list[Load]:
        used, readings = set(self.event.load_ids), self.event.readings
        return [load.as_read(readings.get(load.load_id, 0)) for load in all_loads(self.log) if load.load_id in used]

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
        return RunRequest(
            self.quarter, self.as_of if self.provisional else None, self.provisional, self.record, self.rehearsal
        )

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
            self.rehearsal,
            self.focus,
            self.day_left_out,
            overturned=self._overturned,
        )

    @cached_property
    def _overturned(self) -> list[Overturned]:
        """Among the failures that its trends count."""
        first = self.quarter.shifted(1 - QUARTERS_SHOWN)
        finals = [
            run for run in sealed_runs(self.root, self.log) if run.is_final and first <= run.quarter < self.quarter
        ]
        then = {run.quarter: run.event for run in finals if run.number < self.number}
        now = {run.quarter: run.event for run in finals}
        found = []
        for quarter, event in sorted(then.items()):
            judged: list[tuple[str, Focus | None]] = [(name, None) for name in event.verdicts]
            judged += [(each.market_maker, Focus(each.programme, each.period)) for each in event.programmes]
            for name, focus in judged if now[quarter].run != event.run else ():
                if event.verdict_on(name, focus) == "fail" != now[quarter].verdict_on(name, focus):
                    programme, period = focus or (None, event.quarter)
                    found.append(Overturned(name, programme, period, now[quarter].run))
        return found

    @property
    def day_left_out(self) -> date | None:
        """The day that was under way when it was sealed."""
        return self.record.period.day_under_way(to_ns(self.entry.at))

    @property
    def runs_before(self) -> list[Entry]:
        """The entries of those that had been sealed when it was made."""
        return of_kinds(self.log, RunSealed)[: self.number - 1]

    @cached_property
    def _previous_quarter(self) -> Findings | None:
        earlier = latest_final(self.root, self.runs_before, self.quarter.shifted(-1))
        return earlier.findings if earlier else None

    def read(self, name: str) -> bytes:
        path = self.folder / name
        if not path.is_file() or sha256_of(path) != self.files[name]:
            raise SurveillanceError(f"{path} is missing or has been altered. {VERIFY_AND_RESTORE}")
        return path.read_bytes()

    def copy_to(self, out: Path) -> None:
        out.mkdir(parents=True, exist_ok=True)
        for name in self.files:
            if name not in (FINDINGS_FILE, FIGURES_FILE) and not name.endswith(".parquet"):
                (out / name).write_bytes(self.read(name))


def run_folder(number: int) -> str:
    return f"runs/{number:06}"


def sealed_runs(root: Path, log: list[Entry]) -> list[SealedRun]:
    entries = entries_of(log, RunSealed)
    successors = {logged.event.supersedes: logged.event.run for logged in reversed(entries)}
    return [SealedRun(root, logged, log, successors.get(logged.event.run)) for logged in entries]


def latest_final(root: Path, log: list[Entry], quarter: Quarter) -> SealedRun | None:
    return next((run for run in reversed(sealed_runs(root, log)) if run.quarter == quarter and run.is_final), None)


def find_run(store: Store, quarter: Quarter | None = None, number: int | None = None) -> SealedRun:
    return furthest_run(store.root, store.log(), quarter, number)


def furthest_run(root: Path, log: list[Entry], quarter: Quarter | None = None, number: int | None = None) -> SealedRun:
    """By number, or else a quarter's latest final run, or else its furthest provisional one, or else a rehearsal."""
    runs = [run for run in sealed_runs(root, log) if quarter in (None, run.quarter) and number in (None, run.number)]
    if not runs:
        which = "run" if number is None else f"run {number}"
        if quarter is not None:
            which += f" of {quarter}"
        raise SurveillanceError(
            f"The store has no {which}. "
            + either(
                "See 'surveillance runs', or make one with 'surveillance run'.",
                "See Quarters, where you can also start one.",
            )
        )
    return max(runs, key=lambda run: (not run.rehearsal, run.quarter, run.reach, run.number))
