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
from surveillance.progress import Progress
from surveillance.report.context import ReportContext
from surveillance.report.findings import Findings
from surveillance.report.outlook import notice_file, unfinished
from surveillance.report.verdicts import DOUBT
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.request import RunRequest
from surveillance.runs.sealed import SealedRun
from surveillance.schedule.closed_quarters import headline_changes, nothing, review, review_key
from surveillance.schedule.jobs import ACTOR, Job
from surveillance.schedule.notices import post, posted
from surveillance.schedule.programme_news import announce_periods, case_lines, final_verdicts, label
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
            superseded = next((each for each in runs if each.number == run.supersedes), None)
            if superseded and not superseded.provisional:
                _announce_rerun(timetable, run, superseded)
                continue
            heard_of = [each for each in runs if each.quarter == run.quarter and f"run {each.number}" in said]
            announce_periods(timetable, run, heard_of)
            (_announce_nightly if run.provisional else _announce_final)(timetable, run)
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


def _outlook_line(context: ReportContext, firm: FirmFindings) -> str:
    assert firm.elected and firm.outlook
    unit, amount = context.obligation(firm.elected).headroom_unit, firm.outlook.headroom.amount
    headroom = "its headroom is not yet known" if amount is None else unit.headroom(amount)
    if amount is None and firm.outlook.headroom.obstacle:
        headroom = "it needs a revised form"
    whose = f"{firm.firm.market_maker}, {label(context.focus)}" if context.focus else firm.firm.market_maker
    return f"{whose}: {result(firm.outlook.status).text}; {headroom}.{_doubt(context.findings, firm)}"


def _announce_nightly(timetable: Timetable, run: SealedRun) -> None:
    context = run.context()
    firms = {name: own for name, firm in run.findings.firms.items() if (own := unfinished(context, firm))}
    lines = {name: "\n".join(_outlook_line(*each) for each in own) for name, own in firms.items()}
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
    behind = sum(
        any(each.outlook and each.outlook.status in ("slipping", "cannot_pass") for _, each in own)
        for own in firms.values()
    )
    standing = f"{behind} of {len(firms)} market makers are behind"
    if not firms and run.event.programmes:
        standing = "no period is under way"
    _post_run(timetable, run, f"{run.quarter} to {run.as_of}: {standing}", list(lines.values()))


def _announce_final(timetable: Timetable, run: SealedRun) -> None:
    counts = []
    if run.record.rulebook.categories:
        verdicts = list(run.event.verdicts.values())
        counts.append(f"{verdicts.count('fail')} of {len(verdicts)} market makers failed")
    failures = [key for key, verdict in final_verdicts(run.findings).items() if verdict == "fail"]
    if run.event.programmes or not counts:
        counts.append(f"{len(failures)} of {len(run.event.programmes)} programme verdicts are failures")
    lines = [
        f"{name}: {result(firm.verdict).text}.{_doubt(run.findings, firm)} "
        f"Margin exclusion: {result(firm.margin_exclusion).text.lower()}. "
        f"60/40 sizes: {met(firm.tax_60_40).text.lower()}."
        for name, firm in run.findings.firms.items()
        if firm.standing
    ]
    for name, focus in failures:
        about = run.findings.about(focus)
        lines.append(f"{name} failed {label(focus)}.{_doubt(about, about.firms[name])}")
    _post_run(timetable, run, f"{run.quarter} is final: {'; '.join(counts)}", lines)


def _announce_rerun(timetable: Timetable, run: SealedRun, superseded: SealedRun) -> None:
    changes = headline_changes(superseded.findings, run.findings, "is now")
    subject = f"{run.quarter}: run {run.number} supersedes run {superseded.number}; results changed: {len(changes)}"
    changed = dict(final_verdicts(run.findings).items() - final_verdicts(superseded.findings).items())
    lines = [
        *(changes or [f"{nothing(run)} changed."]),
        *case_lines(timetable, changed),
        f"For the details: surveillance diff {superseded.number} {run.number}",
    ]
    _post_run(timetable, run, subject, lines)


def _post_run(timetable: Timetable, run: SealedRun, subject: str, lines: list[str]) -> None:
    post(timetable, f"run {run.number}", subject, "\n".join([*lines, "", f"Report: {run.folder / 'index.html'}"]))


def _doubt(findings: Findings, firm: FirmFindings) -> str:
    return f" {DOUBT}." if findings.doubts_about(firm) else ""
