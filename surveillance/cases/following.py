"""Makes a run, and brings the cases into line with it. The library, the scheduler and the console all start here."""

from datetime import datetime

from surveillance.cases.history import Case, all_cases, opening
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import Focus
from surveillance.runs.request import RunRequest
from surveillance.runs.sealed import SealedRun
from surveillance.runs.sealing import seal_run
from surveillance.store.events import CaseFlagged, RunSealed
from surveillance.store.folder import Store, Transaction
from surveillance.store.log import events_of


def make_run(
    store: Store, request: RunRequest, measurer: Measurer, actor: str | None = None, at: datetime | None = None
) -> SealedRun:
    """The run and its cases are one transaction, so a crash cannot leave a final failure without a case."""
    return seal_run(store, request, measurer, actor, at, follow=_follow_run)


def _follow_run(transaction: Transaction, run: SealedRun) -> None:
    if run.rehearsal:
        return
    cases = [case for case in all_cases(transaction.log).values() if case.quarter == run.event.quarter]
    _flag_cases(transaction, run, cases)
    if not run.provisional:
        _open_cases(transaction, run, [case for case in cases if case.focus is None])
    _open_programme_cases(transaction, run, cases)


def _flag_cases(transaction: Transaction, run: SealedRun, cases: list[Case]) -> None:
    """Tells the quarter's cases that an earlier run is superseded. Nightly runs that change nothing say so once."""
    earlier = next((each for each in events_of(transaction.log, RunSealed) if each.run == run.supersedes), None)
    if earlier is None:
        return
    for case in cases:
        before = earlier.verdict_on(case.market_maker, case.focus)
        now = run.event.verdict_on(case.market_maker, case.focus)
        if before != now or not run.provisional or not case.flag:
            change = f"The verdict is still {now}." if before == now else f"The verdict was {before}, and is now {now}."
            text = f"Run {run.number} supersedes run {earlier.run}. {change}"
            transaction.append(CaseFlagged(case=case.number, run=run.number, text=text), run.entry.actor, run.entry.at)


def _open_cases(transaction: Transaction, run: SealedRun, cases: list[Case]) -> None:
    """One for each failure, unless the firm's case is still open, or was closed on a final run."""
    final_runs = {each.run for each in events_of(transaction.log, RunSealed) if not each.provisional}
    covered = {
        case.market_maker
        for case in cases
        if case.violation == "obligation" and (not case.closing or case.run in final_runs)
    }
    for name, verdict in run.event.verdicts.items():
        if verdict == "fail" and name not in covered:
            reason = f"Run {run.number} found that it failed its elected category in {run.quarter}."
            opened = opening(transaction.log, run.event, name, "obligation", reason)
            transaction.append(opened, run.entry.actor, run.entry.at)


def _open_programme_cases(transaction: Transaction, run: SealedRun, cases: list[Case]) -> None:
    """A complete period is final in any run, so each failure gets one case, however many runs repeat it."""
    covered = {(case.market_maker, case.focus) for case in cases if case.violation == "obligation"}
    for each in run.event.programmes:
        focus = Focus(each.programme, each.period)
        if each.verdict == "fail" and (each.market_maker, focus) not in covered:
            reason = f"Run {run.number} found that it failed the programme '{each.programme}' in {each.period}."
            opened = opening(transaction.log, run.event, each.market_maker, "obligation", reason, focus)
            transaction.append(opened, run.entry.actor, run.entry.at)
