"""E-mail and webhooks. Secrets come from the environment, and never reach the log."""

import base64
import http.client
import json
import os
import smtplib
import ssl
import urllib.error
import urllib.request
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import format_datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from surveillance.config.operations import LOOPBACK, Email, Webhook
from surveillance.errors import SurveillanceError
from surveillance.store.events import NoticePosted
from surveillance.store.log import Logged

PASSWORD_VARIABLE = "SURVEILLANCE_SMTP_PASSWORD"
TOKEN_VARIABLE = "SURVEILLANCE_WEBHOOK_TOKEN"

_TIMEOUT_SECONDS = 20
_LOGGED_IN = 235
_TRY_AGAIN_LATER = range(400, 500)
"""RFC 5321, section 4.2.1."""


class Refusal(NamedTuple):
    answer: str
    is_temporary: bool


def send_email(
    settings: Email,
    root: Path,
    recipients: Sequence[str],
    notice: Logged[NoticePosted],
    attachments: Mapping[str, bytes],
) -> dict[str, Refusal]:
    """Returns the server's answer for each recipient that it refused. It fails only if nobody got the mail."""
    if settings.username and PASSWORD_VARIABLE not in os.environ:
        raise SurveillanceError(f"E-mail has a username but no password. Put it in {PASSWORD_VARIABLE}.")
    message = EmailMessage()
    message["From"] = settings.sender
    message["To"] = ", ".join(recipients)
    message["Date"] = format_datetime(notice.entry.at)
    message["Subject"] = _one_line(notice.event.subject)
    # The same on a retry, so that a mail server can drop a duplicate.
    message["Message-ID"] = f"<{notice.entry.hash[:32]}@{settings.sender.partition('@')[2]}>"
    message.set_content(notice.event.body)
    for name, content in attachments.items():
        message.add_attachment(content, maintype="text", subtype="html", filename=name, params={"charset": "utf-8"})
    try:
        tls = ssl.create_default_context(cafile=settings.ca_file and root / settings.ca_file)
        address = settings.host, settings.port
        server = (
            smtplib.SMTP_SSL(*address, timeout=_TIMEOUT_SECONDS, context=tls)
            if settings.security == "tls"
            else smtplib.SMTP(*address, timeout=_TIMEOUT_SECONDS)
        )
        with closing(server):
            if settings.security == "starttls":
                server.starttls(context=tls)
            if settings.username:
                _log_in(server, settings.username, os.environ[PASSWORD_VARIABLE])
            refused = server.send_message(message, settings.sender, list(recipients))
            with suppress(OSError):  # The server has taken the mail, whatever it says to this.
                server.quit()
    except smtplib.SMTPRecipientsRefused as error:
        answers = "; ".join(f"{address} ({_refusal(*said).answer})" for address, said in error.recipients.items())
        raise SurveillanceError(f"{settings.host} refused every recipient: {answers}.") from None
    except OSError as error:
        raise SurveillanceError(f"E-mail through {settings.host} failed: {error}") from None
    return {address: _refusal(*said) for address, said in refused.items()}


def _refusal(code: int, answer: bytes) -> Refusal:
    return Refusal(_one_line(f"{code} {answer.decode(errors='replace')}"), code in _TRY_AGAIN_LATER)


def _log_in(server: smtplib.SMTP, username: str, password: str) -> None:
    """The library sends only ASCII, though the mechanism PLAIN takes UTF-8 (RFC 4616)."""
    if (username + password).isascii():
        server.login(username, password)
        return
    server.ehlo_or_helo_if_needed()
    if "PLAIN" not in server.esmtp_features.get("auth", "").upper().split():
        raise smtplib.SMTPException("It takes only ASCII in a username or password, since it offers no AUTH PLAIN.")
    credentials = base64.b64encode(f"\0{username}\0{password}".encode(errors="surrogateescape"))
    code, answer = server.docmd("AUTH", f"PLAIN {credentials.decode()}")
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, answer)


def _one_line(text: str) -> str:
    """A line break would start another header, and "=?" an encoded word that could hold one."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split()).replace("=?", "= ?")


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *_: object) -> None:
        return None


def send_webhook(settings: Webhook, exchange: str, notice: Logged[NoticePosted]) -> None:
    subject, body, host = notice.event.subject, notice.event.body, urlsplit(settings.url).hostname
    payload = {
        "id": notice.entry.hash,
        "exchange": exchange,
        "at": notice.entry.recorded_at,
        "subject": subject,
        "body": body,
    }
    headers = {"Content-Type": "application/json"}
    if token := os.environ.get(TOKEN_VARIABLE, "").strip():
        headers["Authorization"] = f"Bearer {token}"
    opener = urllib.request.build_opener(_NoRedirects, urllib.request.ProxyHandler({} if host in LOOPBACK else None))
    try:
        opener.open(
            urllib.request.Request(settings.url, json.dumps(payload).encode(), headers), timeout=_TIMEOUT_SECONDS
        ).close()
    except OSError as error:
        raise SurveillanceError(f"The webhook at {host} failed: {error}") from None
    except (ValueError, http.client.HTTPException) as error:  # Their messages quote the address or the token.
        raise SurveillanceError(f"The webhook at {host} failed: {type(error).__name__}.") from None
