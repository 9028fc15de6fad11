"""Sealed runs. A run is written once, and its files' hashes go into the log."""

import json
import shutil
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from surveillance.cases.history import follow_run
from surveillance.config.settings import Exchange
from surveillance.errors import SurveillanceError
from surveillance.files import sha256_of
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import Findings
from surveillance.obligations.period import Period, RulesInForce
from surveillance.report.context import Context
from surveillance.report.quarterly import write_report
from surveillance.report.results import as_json
from surveillance.rulebook.hours import DateLine, TradingDay
from surveillance.rulebook.quarters import Quarter
from surveillance.rulebook.rules import Rulebook
from surveillance.runs.inputs import RunInputs
from surveillance.store.folder import Store, flush_folder
from surveillance.store.ledger import Load, all_loads, bearing_on, standing_loads, tick_dates
from surveillance.store.locks import holding
from surveillance.store.log import Entry
from surveillance.store.reference import read_reference
from surveillance.units import to_ns
from surveillance.version import VERSION

RECORD_FILE = "run.json"
FINDINGS_FILE = "findings.json"

_WAIT_FOR_OTHER_RUN_SECONDS = 3600

_CHECKED: dict[str, tuple[list[int], bool]] = {}
"""By run: the loads that it was last compared with, and the result. The scheduler asks every minute."""


@dataclass(frozen=True)
class RunRecord:
    """All that is needed, beside the loads' rows, to reach the same findings again."""

    software_version: str
    quarter: str
    as_of: date
    settings: Exchange
    rulebook: Rulebook
    trading_days: tuple[TradingDay, ...]
    held_open: bool = False

    @staticmethod
    def of(rules: RulesInForce) -> "RunRecord":
        period = rules.period
        return RunRecord(
            VERSION,
            str(period.quarter),
            period.as_of,
            rules.settings,
            rules.rulebook,
            period.all_days,
            period.held_open,
        )

    @property
    def period(self) -> Period:
        return Period(Quarter.parse(self.quarter), self.trading_days, self.as_of, self.held_open)

    def inputs(self, root: Path, loads: list[Load]) -> RunInputs:
        return RunInputs(
            root, RulesInForce(self.period, self.settings, self.rulebook, read_reference(root, loads)), loads
        )


@cache
def record_format() -> TypeAdapter[RunRecord]:
    return TypeAdapter(RunRecord)


@cache
def _findings_format() -> TypeAdapter[Findings]:
    return TypeAdapter(Findings)


class SealedRun:
    def __init__(self, root: Path, entry: Entry, log: list[Entry]) -> None:
        self.root, self.entry, self.log = root, entry, log
        self.number: int = entry.details["run"]
        self.quarter = Quarter.parse(entry.details["quarter"])
        self.as_of = date.fromisoformat(entry.details["as_of"])
        self.provisional: bool = entry.details["provisional"]
        self.supersedes: int | None = entry.details["supersedes"]
        self.files: dict[str, str] = entry.details["files"]
        self.folder = root / run_folder(self.number)

    @property
    def reach(self) -> tuple[bool, date]:
        return not self.provisional, self.as_of

    @property
    def superseded_by(self) -> int | None:
        later = (entry.details for entry in self.log if entry.action == "run")
        return next((details["run"] for details in later if details["supersedes"] == self.number), None)

    @cached_property
    def loads(self) -> list[Load]:
        used = set(self.entry.details["loads"])
        return [load for load in all_loads(self.log) if load.load_id in used]

    @cached_property
    def record(self) -> RunRecord:
        return record_format().validate_json(self.read(RECORD_FILE))

    @cached_property
    def findings(self) -> Findings:
        return _findings_format().validate_json(self.read(FINDINGS_FILE))

    @cached_property
    def results(self) -> dict[str, Any]:
        found: dict[str, Any] = json.loads(self.read("results.json"))
        return found

    @cached_property
    def inputs(self) -> RunInputs:
        return self.record.inputs(self.root, self.loads)

    @property
    def request(self) -> "RunRequest":
        """For running it again on the same terms."""
        return RunRequest(self.quarter, self.as_of if self.provisional else None, self.provisional, self)

    def is_current(self, store: Store, log: list[Entry]) -> bool:
        """False once a load or a withdrawal could change what this run found."""
        standing = [
            load.load_id for load in bearing_on(standing_loads(log), self.quarter, DateLine.of(self.record.settings))
        ]
        if standing == self.entry.details["loads"]:
            return True
        if self.entry.hash not in _CHECKED or _CHECKED[self.entry.hash][0] != standing:
            try:
                is_same = self.request.inputs(store, log).fingerprint == self.inputs.fingerprint
            except SurveillanceError:  # Running again will say what is wrong with the new data.
                is_same = False
            _CHECKED[self.entry.hash] = standing, is_same
        return _CHECKED[self.entry.hash][1]

    def context(self, kind: type[Context] = Context) -> Context:
        record = self.record
        return kind(
            self.findings,
            record.settings,
            record.rulebook,
            self.loads,
            self.number,
            self.entry.at,
            record.software_version,
            self.supersedes,
            self._previous_quarter,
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
    return [SealedRun(root, entry, log) for entry in log if entry.action == "run"]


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
        which = " ".join(["run", *[str(number)] * (number is not None), *[f"of {quarter}"] * (quarter is not None)])
        raise SurveillanceError(
            f"The store has no {which}. See 'surveillance runs', or make one with 'surveillance run'."
        )
    return max(runs, key=lambda run: (run.quarter, run.reach, run.number))


@dataclass(frozen=True)
class RunRequest:
    """What a run is to cover."""

    quarter: Quarter
    as_of: date | None = None
    held_open: bool = False
    rules_of: SealedRun | None = None
    """An earlier run whose settings and rulebook are to apply."""

    def inputs(self, store: Store, log: list[Entry]) -> RunInputs:
        under = (self.rules_of.record.settings, self.rules_of.record.rulebook) if self.rules_of else None
        return RunInputs.current(store, log, self.quarter, self.as_of, held_open=self.held_open, under=under)


def _so_far(inputs: RunInputs, now: datetime) -> RunInputs:
    """A quarter still trading is not final, unless its ticks are dated ahead of the clock, as in a rehearsal."""
    period, date_line = inputs.rules.period, DateLine.of(inputs.rules.settings)
    today = date_line.date_of(to_ns(now))
    if period.all_days[-1].close_ns <= to_ns(now) or any(day > today for day in tick_dates(inputs.loads, date_line)):
        return inputs
    if today < period.all_days[0].date:
        raise SurveillanceError(f"{period.quarter} has not begun: its first trading day is {period.all_days[0].date}.")
    return replace(
        inputs, rules=replace(inputs.rules, period=replace(period, as_of=min(period.as_of, today), held_open=True))
    )


def seal_run(
    store: Store, request: RunRequest, measurer: Measurer, actor: str | None = None, at: datetime | None = None
) -> SealedRun:
    # Runs take turns, since a report prints its own number and the run that it supersedes.
    with holding(store.root / "run.lock", "The turn to run", _WAIT_FOR_OTHER_RUN_SECONDS), store.draft() as draft:
        log, quarter, at = store.log(), request.quarter, at or datetime.now(UTC)
        inputs = _so_far(request.inputs(store, log), at)
        findings, record, earlier = inputs.assess(measurer), RunRecord.of(inputs.rules), sealed_runs(store.root, log)
        number, reach = len(earlier) + 1, (not findings.provisional, findings.as_of)
        overtaken = [
            run
            for run in earlier
            if run.quarter == quarter and not run.superseded_by and (reach[0] or run.reach <= reach)
        ]
        supersedes = max(overtaken, key=lambda run: (run.reach, run.number)).number if overtaken else None
        previous = latest_final(store.root, log, quarter.shifted(-1))
        context = Context(
            findings,
            record.settings,
            record.rulebook,
            inputs.loads,
            number,
            at,
            VERSION,
            supersedes,
            previous.findings if previous else None,
        )
        write_report(context, draft)
        (draft / FINDINGS_FILE).write_bytes(_findings_format().dump_json(findings))
        sources = [{"load_id": load.load_id, "file": load.file, "sha256": load.sha256} for load in inputs.loads]
        (draft / RECORD_FILE).write_bytes(
            as_json({"run": number, **record_format().dump_python(record, mode="json"), "loads": sources})
        )
        flush_folder(draft)
        details = {
            "run": number,
            "quarter": str(quarter),
            "as_of": findings.as_of,
            "provisional": findings.provisional,
            "supersedes": supersedes,
            "days_measured": measurer.days_measured,
            "loads": [load.load_id for load in inputs.loads],
            "verdicts": {name: firm.verdict for name, firm in findings.firms.items()},
            "files": {path.name: sha256_of(path) for path in sorted(draft.iterdir())},
        }
        with store.transaction() as transaction:
            transaction.keep(draft, run_folder(number))
            sealed = SealedRun(store.root, transaction.append("run", details, actor, at), transaction.log)
            follow_run(transaction, sealed.entry)
    sealed.findings, sealed.record, sealed.inputs = findings, record, inputs
    return sealed
