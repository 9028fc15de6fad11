"""The nightly and quarterly runs that are due, and what to tell staff about each."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import NamedTuple

from surveillance.cases.following import make_run
from surveillance.errors import SurveillanceError
from surveillance.measure.measurer import Measurer
from surveillance.obligations.findings import FirmFindings
from surveillance.obligations.registry import obligations_under
from surveillance.progress import Progress
from surveillance.report.outlook import notice_file
from surveillance.report.verdicts import DOUBT
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.request import RunRequest
from surveillance.runs.sealed import SealedRun
from surveillance.schedule.closed_quarters import NOTHING_CHANGED, headline_changes, review, review_key
from surveillance.schedule.jobs import ACTOR, Job
from surveillance.schedule.notices import post, posted
from surveillance.schedule.timetable import Timetable
from surveillance.store.events import FileLoaded, LoadWithdrawn, NoticePosted, SettingsAdopted
from surveillance.store.log import events_of
from surveillance.wording.figures import counted, date_listing, listing, long_date
from surveillance.wording.vocabulary import met, result


class _Night(NamedTuple):
    day: date
    due_ns: int | None
    """None for a night that is run again, which is never overdue."""


def run_jobs(timetable: Timetable) -> Iterator[Job]:
    changes = (SettingsAdopted.action, FileLoaded.action, LoadWithdrawn.action)
    version = str(next(entry.number for entry in reversed(timetable.log) if entry.action in changes))
    for quarter in sorted([*timetable.finals, *timetable.open_quarters]):
        if quarter in timetable.finals:
            yield from _after_a_change(timetable, timetable.finals[quarter], version)
        elif timetable.now_ns < (due_ns := timetable.quarterly_ns(quarter)):
            for night in _nights_due(timetable, quarter):
                request = RunRequest(quarter, night.day, held_open=True)
                yield Job("nightly", str(night.day), partial(_run, timetable, request), version, night.due_ns)
        elif quarter not in timetable.strays:
            yield Job("quarterly", str(quarter), partial(_run, timetable, RunRequest(quarter)), version, due_ns)


def _after_a_change(timetable: Timetable, final: SealedRun, version: str) -> Iterator[Job]:
    staleness, quarter = timetable.staleness, final.quarter
    if not staleness.is_stale(final) or timetable.now_ns < timetable.quarterly_ns(quarter):
        return
    if request := staleness.dated_rerun(final):
        yield Job("quarterly", str(quarter), partial(_run, timetable, request), version)
    elif review_key(final, undated := staleness.undated_changes(final)) not in posted(timetable.log):
        yield Job("review", str(quarter), partial(review, timetable, final, undated), version)


def _nights_due(timetable: Timetable, quarter: Quarter) -> list[_Night]:
    """Every night since the last one run. With none left, that one again if data has since come."""
    passed = [
        _Night(day.date, ns) for day in timetable.days(quarter) if (ns := timetable.nightly_ns(day)) <= timetable.now_ns
    ]
    own = [run for run in timetable.runs if run.entry.actor == ACTOR and run.provisional]
    last = max(own, key=lambda run: (run.as_of, run.number), default=None)
    if last is None:
        return passed[-1:]
    if missed := [night for night in passed if night.day > last.as_of]:
        return missed
    if last.quarter == quarter and timetable.staleness.is_stale(last):
        return [_Night(last.as_of, None)]
    return []


def _run(timetable: Timetable, request: RunRequest, progress: Progress) -> str:
    store = timetable.store
    if not timetable.reference.market_makers:
        raise SurveillanceError("No market maker is loaded, so there is nobody to judge. Load the reference files.")
    run = make_run(store, request, Measurer.of(store, progress, store.settings.schedule.cluster), ACTOR, timetable.now)
    return f"Sealed as run {run.number}."


def announce(timetable: Timetable) -> None:
    """Posts whatever has not been posted, so a crash just after a run loses no notice."""
    said, runs = posted(timetable.log), timetable.runs
    for run in runs:
        if run.entry.actor == ACTOR and f"run {run.number}" not in said and not run.superseded_by:
            if run.provisional:
                _announce_nightly(timetable, run)
            else:
                _announce_final(timetable, run, next((each for each in runs if each.number == run.supersedes), None))
    for quarter, rows in timetable.strays.items():
        if f"stray {quarter}" not in said and timetable.quarterly_ns(quarter) <= timetable.now_ns:
            post(
                timetable,
                f"stray {quarter}",
                f"{quarter} was not run: its ticks may be misdated",
                stray_advice(quarter, rows),
            )
    warned = {day for notice in events_of(timetable.log, NoticePosted) for day in notice.late_days or ()}
    if late := {day: kinds for day, kinds in timetable.overdue_data().items() if day not in warned}:
        lines = [f"{day}: no {' and no '.join(kinds)}." for day, kinds in late.items()]
        advice = "Load it. If it is lost, record a data_gap; if the market was shut, say so in trading_hours."
        days = tuple(late)
        post(
            timetable,
            f"late {days[-1]}",
            f"Data has not arrived for {date_listing(list(late), 3)}",
            "\n".join([*lines, "", advice]),
            late_days=days,
        )


def stray_advice(quarter: Quarter, rows: Counter[date]) -> str:
    dates = listing([long_date(day) for day in sorted(rows)], 3)
    return (
        f"{quarter} has only {counted(rows.total(), 'tick')}, on {dates}, so it is not run "
        "unattended. If they are misdated, replace their file. If not, run the quarter by hand."
    )


def _outlook_line(run: SealedRun, firm: FirmFindings) -> str:
    assert firm.elected and firm.outlook
    unit, amount = (
        obligations_under(run.record.rulebook)[firm.elected.obligation].headroom_unit,
        firm.outlook.headroom.amount,
    )
    headroom = "its headroom is not yet known" if amount is None else unit.headroom(amount)
    if amount is None and firm.outlook.headroom.obstacle:
        headroom = "it needs a revised form"
    return f"{firm.firm.market_maker}: {result(firm.outlook.status).text}; {headroom}.{_doubt(run, firm)}"


def _announce_nightly(timetable: Timetable, run: SealedRun) -> None:
    firms = {name: firm for name, firm in run.findings.firms.items() if firm.outlook}
    lines = {name: _outlook_line(run, firm) for name, firm in firms.items()}
    email, said = timetable.store.settings.notify.email, posted(timetable.log)
    for name in firms.keys() & (email.firms if email else {}):
        if (key := f"firm {run.as_of} {name}") not in said:
            subject = f"Your market making in {run.quarter}, to {run.as_of}"
            post(
                timetable,
                key,
                subject,
                f"{lines[name]}\nThe attached notice has your figures.",
                market_maker=name,
                run=run.number,
                attachment=notice_file(name),
            )
    behind = sum(firm.outlook.status in ("slipping", "cannot_pass") for firm in firms.values() if firm.outlook)
    subject = f"{run.quarter} to {run.as_of}: {behind} of {len(firms)} market makers are behind"
    post(
        timetable,
        f"run {run.number}",
        subject,
        "\n".join([*lines.values(), "", f"Report: {run.folder / 'index.html'}"]),
    )


def _announce_final(timetable: Timetable, run: SealedRun, superseded: SealedRun | None) -> None:
    verdicts = run.event.verdicts
    if superseded is None or superseded.provisional:
        subject = (
            f"{run.quarter} is final: {list(verdicts.values()).count('fail')} of {len(verdicts)} market makers failed"
        )
        lines = [
            f"{name}: {result(firm.verdict).text}.{_doubt(run, firm)} "
            f"Margin exclusion: {result(firm.margin_exclusion).text.lower()}. "
            f"60/40 sizes: {met(firm.tax_60_40).text.lower()}."
            for name, firm in run.findings.firms.items()
        ]
    else:
        changes = headline_changes(superseded.findings, run.findings, "is now")
        subject = f"{run.quarter}: run {run.number} supersedes run {superseded.number}; results changed: {len(changes)}"
        lines = [
            *(changes or [f"{NOTHING_CHANGED} changed."]),
            f"For the details: surveillance diff {superseded.number} {run.number}",
        ]
    post(timetable, f"run {run.number}", subject, "\n".join([*lines, "", f"Report: {run.folder / 'index.html'}"]))


def _doubt(run: SealedRun, firm: FirmFindings) -> str:
    return f" {DOUBT}." if run.findings.doubts_about(firm) else ""
