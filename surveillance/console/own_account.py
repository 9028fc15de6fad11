"""Changing one's own password."""

from fastapi import APIRouter, Response

from surveillance.console.accounts import SHORTEST_PASSWORD, accounts, authenticate, change_account
from surveillance.console.guards import Viewer
from surveillance.console.layout import Field, FormBlock, Panel, go_to, render
from surveillance.console.signing_in import with_new_session
from surveillance.errors import SurveillanceError
from surveillance.wording.document import Paragraph

routes = APIRouter()


@routes.get("/account")
def account_page(visit: Viewer, changed: bool = False) -> Response:
    fields = [
        Field("password", "Present password", "password"),
        Field("new_password", f"New password, of {SHORTEST_PASSWORD} or more characters", "password"),
        Field("password_again", "New password again", "password"),
    ]
    done = [Paragraph("Your password is changed, and you are signed out everywhere else.", "alert")] * changed
    panel = Panel("", [*done, FormBlock("/account", "Change the password", fields)])
    subtitle = f"{visit.account.name}, {visit.account.role}."
    return render(visit, "Your account", [panel], subtitle=subtitle, here="/account")


@routes.post("/account")
def change_password(visit: Viewer) -> Response:
    form, name, store, client = visit.form, visit.account.name, visit.console.store, visit.request.client
    if form["new_password"] != form["password_again"]:
        raise SurveillanceError("The two new passwords differ.")
    # An unattended screen must not be a way to guess the password.
    if not visit.console.sessions.may_try(name, address := client.host if client else ""):
        raise SurveillanceError("Too many tries. Wait a quarter of an hour.")
    if authenticate(store, name, form["password"]) is None:
        raise SurveillanceError("The present password is wrong.")
    visit.console.sessions.forget_try(name, address)
    change_account(store, name, password=form["new_password"], actor=name)
    return with_new_session(go_to("/account", changed="yes"), visit.request, accounts(store)[name])
