"""What staff are told. A notice goes into the log first, and is delivered from there until it has arrived."""

import logging
from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial
from typing import get_args

from surveillance.config.operations import Email
from surveillance.errors import SurveillanceError
from surveillance.progress import Progress
from surveillance.runs.sealed import find_run
from surveillance.schedule.channels import send_email, send_webhook
from surveillance.schedule.jobs import ACTOR, Job
from surveillance.schedule.timetable import Timetable
from surveillance.store.events import Channel, JobAttempted, NoticePartlyMailed, NoticePosted
from surveillance.store.log import Entry, Logged, entries_of, events_of, mentioning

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
    notify = timetable.store.settings.notify
    if not (notify.email or notify.webhook):
        return
    finished = mentioning(timetable.log, JobAttempted, "outcome", "done")
    deliveries = [each for name in get_args(Channel) for each in mentioning(finished, JobAttempted, "job", name)]
    done = {attempt.key for attempt in events_of(deliveries, JobAttempted)}
    for logged in entries_of(timetable.log, NoticePosted):
        for channel in logged.event.channels:
            job = Job(channel, f"notice {logged.entry.number}", partial(_deliver, timetable, channel, logged))
            if job.key not in done and getattr(notify, channel):
                yield job


def _deliver(timetable: Timetable, channel: Channel, logged: Logged[NoticePosted], progress: Progress) -> str:
    settings = timetable.store.settings
    if channel == "webhook" and settings.notify.webhook:
        send_webhook(settings.notify.webhook, settings.exchange, logged)
    elif settings.notify.email:
        return _mail(timetable, settings.notify.email, logged)
    return f"Sent: {logged.event.subject}"


def _mail(timetable: Timetable, email: Email, logged: Logged[NoticePosted]) -> str:
    """Fails while the server puts any recipient off, so that the job is tried again, for those recipients alone."""
    store, notice, number = timetable.store, logged.event, logged.entry.number
    addresses = email.to if notice.market_maker is None else email.firms.get(notice.market_maker, ())
    earlier = events_of(timetable.log, NoticePartlyMailed)
    settled = {address for each in earlier if each.notice == number for address in each.settled}
    recipients = [address for address in addresses if address not in settled]
    if not recipients:
        return "No address is left to send it to."
    attachments = {}
    if notice.attachment is not None:
        attachments[notice.attachment] = find_run(store, number=notice.run).read(notice.attachment)
    answers = send_email(email, store.root, recipients, logged, attachments)
    put_off = {address: each.answer for address, each in answers.items() if each.is_temporary}
    refused = {address: each.answer for address, each in answers.items() if not each.is_temporary}
    if put_off:
        others = tuple(address for address in recipients if address not in put_off)
        store.record(NoticePartlyMailed(notice=number, settled=others), ACTOR, timetable.now)
    _report_refused(timetable, refused, notice)
    if put_off:
        waiting = "; ".join(f"{address} ({answer})" for address, answer in put_off.items())
        raise SurveillanceError(f"{email.host} cannot take the mail yet for {waiting}. It is not sent twice to others.")
    return f"Sent, but refused for {', '.join(refused)}: {notice.subject}" if refused else f"Sent: {notice.subject}"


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
