"""Signing in and out."""

import secrets

from fastapi import APIRouter, Request, Response

from surveillance.console.accounts import Account, accounts, authenticate
from surveillance.console.guards import BUSY, SESSION_COOKIE, PostedForm, Viewer, check_token
from surveillance.console.layout import Field, FormBlock, Panel, bare_page, go_to
from surveillance.console.sessions import LONGEST_SECONDS
from surveillance.console.state import ConsoleState
from surveillance.store.events import SignedIn, SignedOut, SignInFailed
from surveillance.store.locks import BusyError
from surveillance.wording.document import Paragraph

routes = APIRouter()

_FORM_COOKIE = "surveillance_form"


@routes.get("/sign-in")
def sign_in_page(request: Request) -> Response:
    has_accounts = accounts(request.app.state.console.store)
    return _page(
        request,
        "" if has_accounts else "There is no account yet. Ask your administrator for one.",
    )


@routes.post("/sign-in")
def sign_in(request: Request, form: PostedForm) -> Response:
    console: ConsoleState = request.app.state.console
    check_token(form, request.cookies.get(_FORM_COOKIE, ""))
    name = form["name"].strip().lower()[:100]
    address = request.client.host if request.client else ""
    if not console.sessions.may_try(name, address):
        return _page(request, "Too many tries. Wait a quarter of an hour.", 429)
    account = authenticate(console.store, name, form["password"])
    # A name that is not an account's may be a password typed in the wrong box.
    actor = name if name in accounts(console.store) else "(unknown)"
    try:
        console.store.record(SignedIn() if account else SignInFailed(), actor)
    except BusyError:
        console.sessions.forget_try(name, address)
        return _page(request, f"A sign-in must be logged, and cannot be just now. {BUSY}", 503)
    if account is None:
        return _page(request, "The name or the password is wrong.", 401)
    return with_new_session(go_to("/"), request, account)


@routes.post("/sign-out")
def sign_out(visit: Viewer) -> Response:
    visit.console.sessions.end(visit.session)
    response: Response = go_to("/sign-in")
    try:
        visit.console.store.record(SignedOut(), visit.account.name)
    except BusyError:
        response = _page(visit.request, "You are signed out. The database was busy, so the log does not show it.")
    response.delete_cookie(SESSION_COOKIE)
    return response


def with_new_session(response: Response, request: Request, account: Account) -> Response:
    return _with_cookie(response, request, SESSION_COOKIE, request.app.state.console.sessions.begin(account).token)


def _page(request: Request, message: str, status: int = 200) -> Response:
    token = request.cookies.get(_FORM_COOKIE) or secrets.token_urlsafe(32)
    form = FormBlock("/sign-in", "Sign in", [Field("name", "Name"), Field("password", "Password", "password")])
    panel = Panel("", [Paragraph(message, "alert"), form] if message else [form])
    return _with_cookie(bare_page("Sign in", [panel], status, csrf=token), request, _FORM_COOKIE, token)


def _with_cookie(response: Response, request: Request, name: str, value: str) -> Response:
    response.set_cookie(
        name, value, LONGEST_SECONDS, secure=request.url.scheme == "https", httponly=True, samesite="strict"
    )
    return response
