"""What staff are told. A notice goes into the log first, and is delivered from there until it has arrived."""

import logging
from collections.abc import Iterator
from datetime import date
from functools import partial

from surveillance.progress import Progress
from surveillance.runs.sealed import find_run
from surveillance.schedule.channels import send_email, send_webhook
from surveillance.schedule.jobs import ACTOR, Job
from surveillance.schedule.timetable import Timetable
from surveillance.store.events import Channel, JobAttempted, NoticePosted
from surveillance.store.folder import Store
from surveillance.store.log import Entry, Logged, entries_of, events_of

LOGGER = logging.getLogger("surveillance")


def post(
    timetable: Timetable,
    key: str,
    subject: str,
    body: str,
    *,
    market_maker: str | None = None,
    run: int | None = None,
    attachment: str | None = None,
    late_days: tuple[date, ...] | None = None,
) -> None:
    notify = timetable.store.settings.notify
    channels: list[Channel] = []
    if notify.email:
        channels.append("email")
    if notify.webhook and market_maker is None:  # The webhook reaches staff, not firms.
        channels.append("webhook")
    subject, body = (text.encode(errors="backslashreplace").decode() for text in (subject, body))
    notice = NoticePosted(
        key=key,
        subject=subject,
        body=body,
        channels=tuple(channels),
        market_maker=market_maker,
        run=run,
        attachment=attachment,
        late_days=late_days,
    )
    timetable.store.record(notice, ACTOR, timetable.now)
    LOGGER.info(subject, extra={"details": {"event": "notice", "body": body}})


def posted(log: list[Entry]) -> set[str]:
    return {notice.key for notice in events_of(log, NoticePosted)}


def delivery_jobs(timetable: Timetable) -> Iterator[Job]:
    done = {attempt.key for attempt in events_of(timetable.log, JobAttempted) if attempt.outcome == "done"}
    for logged in entries_of(timetable.log, NoticePosted):
        for channel in logged.event.channels:
            job = Job(channel, f"notice {logged.entry.number}", partial(_deliver, timetable.store, channel, logged))
            if job.key not in done and getattr(timetable.store.settings.notify, channel):
                yield job


def _deliver(store: Store, channel: Channel, logged: Logged[NoticePosted], progress: Progress) -> str:
    notice, notify = logged.event, store.settings.notify
    if channel == "webhook" and notify.webhook:
        send_webhook(notify.webhook, store.settings.exchange, logged)
    elif notify.email:
        recipients = notify.email.to if notice.market_maker is None else notify.email.firms.get(notice.market_maker, ())
        attachments = {}
        if notice.attachment is not None:
            attachments[notice.attachment] = find_run(store, number=notice.run).read(notice.attachment)
        if not recipients:
            return "The firm no longer has an address."
        send_email(notify.email, store.root, recipients, logged, attachments)
    return f"Sent: {notice.subject}"
