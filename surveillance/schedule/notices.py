"""What staff are told. A notice goes into the log first, and is delivered from there until it has arrived."""

import logging
from collections.abc import Iterator
from functools import partial

from surveillance.progress import Progress
from surveillance.runs.sealed import find_run
from surveillance.schedule.channels import send_email, send_webhook
from surveillance.schedule.jobs import ACTOR, Job
from surveillance.schedule.timetable import Timetable
from surveillance.store.folder import Store
from surveillance.store.log import Entry

LOGGER = logging.getLogger("surveillance")


def post(timetable: Timetable, key: str, subject: str, body: str, **more: object) -> None:
    notify = timetable.store.settings.notify
    channels = ["email"] * bool(notify.email) + ["webhook"] * bool(notify.webhook and "firm" not in more)
    subject, body = (text.encode(errors="backslashreplace").decode() for text in (subject, body))
    timetable.store.record(
        "notice", {"key": key, "subject": subject, "body": body, "channels": channels} | more, ACTOR, timetable.now
    )
    LOGGER.info(subject, extra={"details": {"event": "notice", "body": body}})


def posted(log: list[Entry]) -> set[str]:
    return {entry.details["key"] for entry in log if entry.action == "notice"}


def delivery_jobs(timetable: Timetable) -> Iterator[Job]:
    done = {
        entry.details["key"] for entry in timetable.log if entry.action == "job" and entry.details["outcome"] == "done"
    }
    for entry in timetable.log:
        for channel in entry.details["channels"] if entry.action == "notice" else ():
            job = Job(channel, f"notice {entry.number}", partial(_deliver, timetable.store, channel, entry))
            if job.key not in done and getattr(timetable.store.settings.notify, channel):
                yield job


def _deliver(store: Store, channel: str, entry: Entry, progress: Progress) -> str:
    notice, notify = entry.details, store.settings.notify
    if channel == "webhook" and notify.webhook:
        send_webhook(notify.webhook, store.settings.exchange, entry)
    elif notify.email:
        recipients = notify.email.firms.get(notice["firm"], ()) if "firm" in notice else notify.email.to
        attachments = (
            {notice["attach"]: find_run(store, number=notice["run"]).read(notice["attach"])}
            if "attach" in notice
            else {}
        )
        if not recipients:
            return "The firm no longer has an address."
        send_email(notify.email, store.root, recipients, entry, attachments)
    return f"Sent: {notice['subject']}"
