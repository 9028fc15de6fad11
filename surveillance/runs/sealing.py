"""Makes a run and seals it. It is written once, and its files' hashes go into the log."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from surveillance.errors import SurveillanceError
from surveillance.files import sha256_of
from surveillance.measure.measurer import Measurer
from surveillance.report.context import ReportContext
from surveillance.report.quarterly import writing_report
from surveillance.report.results import as_json
from surveillance.report.trends import period_figures
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.comparisons import with_comparisons
from surveillance.runs.daily_facts import write_daily_facts
from surveillance.runs.history import earlier_figures, figures_to_json
from surveillance.runs.inputs import RunInputs
from surveillance.runs.record import RunRecord, record_format
from surveillance.runs.request import RunRequest
from surveillance.runs.sealed import (
    FIGURES_FILE,
    FINDINGS_FILE,
    RECORD_FILE,
    Reach,
    SealedRun,
    latest_final,
    run_folder,
    sealed_runs,
)
from surveillance.runs.stored_findings import findings_to_json
from surveillance.store.events import ProgrammeVerdict, RunSealed
from surveillance.store.folder import Store, Transaction, flush_folder
from surveillance.store.ledger import bearing_on, readings_of, standing_loads, tick_dates
from surveillance.store.locks import holding
from surveillance.store.log import Entry, entries_of
from surveillance.store.zones import refuse_another_zone
from surveillance.units import to_ns
from surveillance.version import VERSION

_WAIT_FOR_OTHER_RUN_SECONDS = 3600


def seal_run(
    store: Store,
    request: RunRequest,
    measurer: Measurer,
    actor: str | None = None,
    at: datetime | None = None,
    *,
    follow: Callable[[Transaction, SealedRun], None],
) -> SealedRun:
    """What `follow` adds to the log is committed with the run's own entry, or neither is."""
    # Runs take turns, since a report prints its own number and the run that it supersedes.
    turn = holding(store.root / "run.lock", "The turn to run", _WAIT_FOR_OTHER_RUN_SECONDS, measurer.progress)
    with turn, store.draft() as draft:
        log, quarter, at = store.log(), request.quarter, at or datetime.now(UTC)
        inputs = _so_far(store, log, request, at)
        facts = inputs.measure(measurer)
        findings, record, earlier = inputs.judge(facts), RunRecord.of(inputs.rules), sealed_runs(store.root, log)
        findings = with_comparisons(inputs, findings, measurer)
        number = len(earlier) + 1
        alike = [run for run in earlier if run.rehearsal == request.rehearsal]
        supersedes = _superseded(alike, quarter, Reach(is_final=not findings.provisional, as_of=findings.as_of))
        previous = latest_final(store.root, log, quarter.shifted(-1))
        context = ReportContext(
            record.settings,
            record.rulebook,
            findings.days,
            inputs.loads,
            findings,
            number,
            at,
            VERSION,
            supersedes,
            previous.findings if previous else None,
            record.method,
            request.rehearsal,
            day_left_out=record.period.day_under_way(to_ns(at)),
        )
        with writing_report(context, earlier_figures(store.root, log, quarter), draft):
            (draft / FIGURES_FILE).write_bytes(figures_to_json(period_figures(context)))
            write_daily_facts(inputs, facts, findings, draft)
            (draft / FINDINGS_FILE).write_bytes(findings_to_json(findings))
        sources = [{"load_id": load.load_id, "file": load.file, "sha256": load.sha256} for load in inputs.loads]
        (draft / RECORD_FILE).write_bytes(
            as_json({"run": number, **record_format().dump_python(record, mode="json"), "loads": sources})
        )
        flush_folder(draft)
        event = RunSealed(
            run=number,
            quarter=str(quarter),
            as_of=findings.as_of,
            provisional=findings.provisional,
            supersedes=supersedes,
            days_measured=measurer.days_measured,
            load_ids=tuple(load.load_id for load in inputs.loads),
            readings=readings_of(inputs.loads),
            verdicts={name: firm.verdict for name, firm in findings.firms.items() if firm.standing},
            programmes=tuple(
                ProgrammeVerdict(
                    market_maker=name, programme=found.focus.programme, period=found.period, verdict=found.verdict
                )
                for name, firm in findings.firms.items()
                for found in firm.programmes
                if found.outlook is None
            ),
            files={path.name: sha256_of(path) for path in sorted(draft.iterdir())},
            rehearsal=request.rehearsal,
        )
        with store.transaction() as transaction:
            transaction.keep(draft, run_folder(number))
            entry = transaction.append(event, actor, at)
            # As read back, its verdicts are in the order of the firms' names, which is how their cases are numbered.
            (logged,) = entries_of([entry], RunSealed)
            sealed = SealedRun(store.root, logged, transaction.log)
            follow(transaction, sealed)
    sealed.findings, sealed.record, sealed.inputs = findings, record, inputs
    return sealed


def _superseded(earlier: list[SealedRun], quarter: Quarter, reach: Reach) -> int | None:
    """The furthest standing run of the quarter that a new one overtakes. A final run overtakes any."""
    overtaken = [
        run
        for run in earlier
        if run.quarter == quarter and not run.superseded_by and (reach.is_final or run.reach <= reach)
    ]
    return max(overtaken, key=lambda run: (run.reach, run.number)).number if overtaken else None


def _so_far(store: Store, log: list[Entry], request: RunRequest, now: datetime) -> RunInputs:
    """Only days that have closed, whatever dates the ticks bear: the hours still to come would count as no quote."""
    inputs = request.inputs(store, log)
    period, date_line = inputs.rules.period, DateLine.of(inputs.rules.settings)
    today = date_line.date_of(to_ns(now))
    if today < period.all_days[0].date and not request.rehearsal:
        raise SurveillanceError(f"{period.quarter} has not begun: its first trading day is {period.all_days[0].date}.")
    if period.quarter not in map(
        Quarter.of, tick_dates(bearing_on(standing_loads(log), period.quarter, date_line), date_line)
    ):
        raise SurveillanceError(
            f"No tick is dated in {period.quarter}, so there is nothing to judge. Load its files first."
        )
    refuse_another_zone(inputs.loads, inputs.rules.settings.timezone)
    if request.rehearsal or period.all_days[-1].close_ns <= to_ns(now):
        return inputs
    return replace(request, as_of=period.last_closed(to_ns(now)), held_open=True).inputs(store, log)
