"""The scheduler's state, for people and for monitoring."""

from datetime import datetime
from typing import Any

from surveillance.messages import Message, both
from surveillance.rulebook.hours import ONE_DAY
from surveillance.schedule.inbox import REASON, REFUSED, inbox_jobs, waiting
from surveillance.schedule.jobs import attempts_at
from surveillance.schedule.notices import delivery_jobs
from surveillance.schedule.running import run_jobs, stray_advice
from surveillance.schedule.service import LOCK
from surveillance.schedule.timetable import Timetable
from surveillance.store.folder import Store
from surveillance.store.locks import is_held
from surveillance.units import HOUR, iso_instant, to_ns
from surveillance.wording.figures import counted, listing, long_date

_OVERDUE_AFTER_NS = 2 * HOUR


def status(store: Store, now: datetime) -> dict[str, Any]:
    return status_by(Timetable(store, store.log(), now))


def status_by(timetable: Timetable) -> dict[str, Any]:
    store, zone = timetable.store, timetable.store.settings.timezone
    running, schedule = is_held(store.root / LOCK), store.settings.schedule
    due = [job for jobs in (inbox_jobs, run_jobs, delivery_jobs) for job in jobs(timetable)]
    failures = [
        {
            "job": job.name,
            "subject": job.subject,
            "attempts": tried.failures,
            "given_up": tried.failures >= schedule.attempts,
            "error": tried.error,
        }
        for job in due
        if (tried := attempts_at(timetable.log, job.key)).error and (tried.last_at or not running)
    ]
    refused = [
        {"folder": str(path.parent), "reason": path.read_text("utf-8").strip()}
        for path in sorted(store.root.glob(f"{REFUSED}/*/{REASON}"))
    ]
    late = timetable.overdue_data()
    overdue = [
        f"{job.name} {job.subject}" for job in due if job.due_ns and job.due_ns + _OVERDUE_AFTER_NS < timetable.now_ns
    ]
    problems = list[str](
        Message(f"The job '{each['job']} {each['subject']}' failed: {both(each['error'])}") for each in failures
    )
    problems += [
        f"A refused file is in {each['folder']}. Remove that folder once it is dealt with." for each in refused
    ]
    if late:
        problems.append(
            f"Data is late for {counted(len(late), 'trading day')}: the first is {min(late)}, and the last {max(late)}."
        )
    if overdue and not running and not failures:
        problems.append(f"Overdue: {', '.join(overdue)}. Is the scheduler running?")
    if future := sorted({day for rows in timetable.ticks.values() for day in rows if day > timetable.today + ONE_DAY}):
        dates = listing([long_date(day) for day in future], 3)
        problems.append(f"Ticks are dated in the future: {dates}. Replace or withdraw their file.")
    advice = [stray_advice(quarter, rows) for quarter, rows in timetable.strays.items()]
    advice += [
        f"The data of {quarter} has changed since its final run, run {run.number}."
        for quarter, run in sorted(timetable.finals.items())
        if timetable.staleness.is_stale(run)
    ]
    if not timetable.days_ahead(following := timetable.this_quarter.shifted(1)):
        advice.append(f"The calendar does not reach {following}. Upgrade exchange_calendars before it begins.")
    last = {
        logged.event.job: {
            "at": iso_instant(to_ns(logged.entry.at), zone),
            "subject": logged.event.subject,
            "outcome": logged.event.outcome,
            "message": logged.event.message,
        }
        for logged in timetable.last_jobs
    }
    upcoming = {"nightly": timetable.next_nightly(), "quarterly": timetable.next_quarterly()}
    return {
        "ok": not problems,
        "problems": problems,
        "advice": advice,
        "scheduler_running": running,
        "last_jobs": last,
        "next_jobs": {
            name: {"subject": str(each.subject), "at": iso_instant(each.due_ns, zone)}
            for name, each in upcoming.items()
            if each
        },
        "due_now": [f"{job.name} {job.subject}" for job in due],
        "inbox_files": len(waiting(store)),
        "coverage": {
            name: {"days": len(days), "first": str(min(days)), "last": str(max(days))}
            for name, days in timetable.ticks.items()
            if days
        },
        "late_data": {str(day): kinds for day, kinds in late.items()},
        "failures": failures,
        "refused": refused,
    }
