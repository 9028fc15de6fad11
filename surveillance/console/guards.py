"""What every request must pass: the Host check, a sign-in, its role and, to change anything, the CSRF token."""

import re
import secrets
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated
from urllib.parse import parse_qsl, urlsplit

from fastapi import Depends, HTTPException, Request, Response

from surveillance.console.accounts import Account, accounts
from surveillance.console.once import admit_once, answering_once
from surveillance.console.sessions import Session
from surveillance.console.state import ConsoleState
from surveillance.errors import UsageError
from surveillance.obligations.findings import Focus
from surveillance.units import to_ns
from surveillance.wording.figures import instant

SESSION_COOKIE = "surveillance_session"
BUSY = "Another program, such as a DuckDB client, has the store's database open. Close it or wait, and try again."

LONGEST_FORM = 200_000
SHOWN = "_shown:"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class SignInNeededError(Exception):
    pass


class Form(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return ""

    def day(self, name: str) -> date:
        try:
            return date.fromisoformat(self[name])
        except ValueError:
            raise UsageError(f"'{self[name]}' is not a date. Write it as 2025-02-14.") from None

    def day_if_given(self, name: str) -> date | None:
        return self.day(name) if self[name] else None

    def number(self, name: str) -> int:
        if not re.fullmatch(r"[0-9]{1,18}", self[name]):
            raise UsageError(f"'{self[name][:60]}' is not the number of a load or a run.")
        return int(self[name])

    def is_as_shown(self, name: str) -> bool:
        """Whether a field was left as its page had filled it in. False unless the form has `layout.as_shown`."""
        return self[f"{SHOWN}{name}"] == self[name] and f"{SHOWN}{name}" in self

    def ticked(self, name: str) -> list[str]:
        """The choices made in a field of the kind `several`."""
        return [key.removeprefix(f"{name}:") for key in self if key.startswith(f"{name}:")]


@dataclass(frozen=True)
class Visitor:
    session: Session
    account: Account


@dataclass(frozen=True)
class Visit:
    request: Request
    console: ConsoleState
    session: Session
    account: Account
    form: Form

    @property
    def address(self) -> str:
        url = self.request.url
        return f"{url.path}?{url.query}" if url.query else url.path

    def local_time(self, moment: datetime) -> str:
        return instant(to_ns(moment), self.console.store.settings.timezone)


Next = Callable[[Request], Awaitable[Response]]


def screening(hosts: Collection[str]) -> Callable[[Request, Next], Awaitable[Response]]:
    async def screen(request: Request, proceed: Next) -> Response:
        host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
        if _host_name(host) not in hosts:
            response = Response("This host name is not allowed. Your administrator can allow it.", 400)
        elif request.method == "POST" and origin is not None and origin.lower().partition("://")[2] != host:
            response = Response("This form came from another site.", 403)
        else:
            response = await answering_once(request, proceed)
        response.headers.update(_HEADERS)
        return response

    return screen


def _host_name(host: str) -> str | None:
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return None
    return parts.hostname if parts.netloc == host and "@" not in host else None


async def posted_form(request: Request) -> Form:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > LONGEST_FORM:
            raise HTTPException(413, "That is too long.")
    return Form((name, value.replace("\r\n", "\n")) for name, value in parse_qsl(body.decode(errors="replace")))


PostedForm = Annotated[Form, Depends(posted_form)]


def check_token(form: Form, expected: str) -> None:
    if not expected or not secrets.compare_digest(form["csrf"].encode(), expected.encode()):
        raise HTTPException(403, "This form has expired. Go back, reload the page, and try again.")


def signed_in(request: Request) -> Visitor | None:
    """A disabled account or a changed password ends a session at once."""
    console: ConsoleState = request.app.state.console
    session = console.sessions.find(request.cookies.get(SESSION_COOKIE, ""))
    account = accounts(console.store).get(session.name) if session else None
    if session and account and not account.disabled and account.password_hash == session.password_hash:
        return Visitor(session, account)
    return None


def visitor_in_role(request: Request, role: str) -> Visitor:
    if (visitor := signed_in(request)) is None:
        raise SignInNeededError
    if not visitor.account.may(role):
        raise HTTPException(403, f"This needs the role of {role}.")
    return visitor


def visit_with(request: Request, visitor: Visitor, form: Form) -> Visit:
    """The request remembers it, so that a refusal can hand the form back."""
    request.state.visit = visit = Visit(request, request.app.state.console, visitor.session, visitor.account, form)
    if request.method == "POST":
        visitor.session.unsent = None
    return visit


def _needing(role: str) -> Callable[[Request, Form], Visit]:
    def admit(request: Request, form: PostedForm) -> Visit:
        visitor = visitor_in_role(request, role)
        if request.method == "POST":
            check_token(form, visitor.session.csrf)
            admit_once(request, visitor.session, form)
        return visit_with(request, visitor, form)

    return admit


Viewer = Annotated[Visit, Depends(_needing("viewer"))]
Analyst = Annotated[Visit, Depends(_needing("analyst"))]
Supervisor = Annotated[Visit, Depends(_needing("supervisor"))]


def _focus(programme: str = "", period: str = "") -> Focus | None:
    return Focus(programme, period) if programme else None


Chosen = Annotated[Focus | None, Depends(_focus)]
"""The programme and period in an address, if it has them."""
