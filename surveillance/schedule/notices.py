"""What staff are told. A notice goes into the log first, and is delivered from there until it has arrived."""

import logging
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

from surveillance.progress import Progress
from surveillance.runs.sealed import find_run
from surveillance.schedule.channels import send_email, send_webhook
from surveillance.schedule.jobs import ACTOR, Job
from surveillance.schedule.timetable import Timetable
from surveillance.store.events import Channel, JobAttempted, NoticePosted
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
            job = Job(channel, f"notice {logged.entry.number}", partial(_deliver, timetable, channel, logged))
            if job.key not in done and getattr(timetable.store.settings.notify, channel):
                yield job


def _deliver(timetable: Timetable, channel: Channel, logged: Logged[NoticePosted], progress: Progress) -> str:
    store = timetable.store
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
        # The job is done though some were refused: trying it again would send the others a second copy.
        if refused := send_email(notify.email, store.root, recipients, logged, attachments):
            _report_refused(timetable, refused, notice)
            return f"Sent, but refused for {', '.join(refused)}: {notice.subject}"
    return f"Sent: {notice.subject}"


def _report_refused(timetable: Timetable, refused: Mapping[str, str], notice: NoticePosted) -> None:
    """Once a month for each address, since this notice may be refused too."""
    reported = posted(timetable.store.log())
    for address, answer in refused.items():
        if (key := f"undelivered {address} {timetable.now:%Y-%m}") not in reported:
            body = (
                f"The mail server answered: {answer}\n\nThe notice '{notice.subject}' went to its other recipients, and"
                " will not be sent again. Check the address under [notify.email]. The log records each refusal."
            )
            post(timetable, key, f"Mail to {address} was refused", body)
