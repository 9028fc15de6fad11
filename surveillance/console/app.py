"""Puts the console together."""

from collections.abc import Collection
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from surveillance.config.operations import LOOPBACK
from surveillance.console import cases, drilldown, firm_downloads, overview, recording, signing_in
from surveillance.console.guards import SignInNeededError, screening, signed_in
from surveillance.console.layout import Panel, bare_page, go_to
from surveillance.console.state import ConsoleState
from surveillance.errors import SurveillanceError
from surveillance.report.html import template_text
from surveillance.wording.document import Paragraph

_assets = APIRouter()

ROUTERS = (
    _assets,
    signing_in.routes,
    overview.routes,
    drilldown.routes,
    firm_downloads.routes,
    cases.routes,
    recording.routes,
)


def create_app(root: Path, hosts: Collection[str] = ()) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.console = ConsoleState(root)
    app.middleware("http")(screening({*LOOPBACK, *map(str.lower, hosts)}))
    for router in ROUTERS:
        app.include_router(router)
    app.add_exception_handler(SignInNeededError, lambda request, error: go_to("/sign-in"))
    for kind in (SurveillanceError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    return app


@_assets.get("/console.css")
def styles() -> Response:
    return Response(template_text("report.css") + template_text("console.css"), media_type="text/css")


@_assets.get("/console.js")
def script() -> Response:
    return Response(template_text("console.js"), media_type="text/javascript")


def _refusal(request: Request, error: Exception) -> Response:
    if (visitor := signed_in(request)) is None and not isinstance(error, HTTPException):
        return go_to("/sign-in")
    status, message = (error.status_code, error.detail) if isinstance(error, HTTPException) else (400, str(error))
    if isinstance(error, RequestValidationError):
        message = "That address is incomplete or wrong."
    panel = Panel("", [Paragraph(message, "alert"), Paragraph("Nothing was changed. Go back to correct it.")])
    title = "That could not be done"
    if visitor is None:
        return bare_page(title, [panel], status)
    return bare_page(title, [panel], status, account=visitor.account, csrf=visitor.session.csrf)
