"""Puts the console together."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import RedirectResponse
from starlette.exceptions import HTTPException

from surveillance.config.operations import LOOPBACK
from surveillance.console import (
    case_steps,
    cases,
    downloads,
    drilldown,
    firm_downloads,
    firms,
    ledger,
    log_page,
    overview,
    own_account,
    quarters,
    recording,
    signing_in,
    uploading,
    work,
)
from surveillance.console.guards import BUSY, SignInNeededError, screening, signed_in
from surveillance.console.layout import Panel, bare_page, go_to, hand_back
from surveillance.console.state import ConsoleState
from surveillance.errors import SurveillanceError
from surveillance.messages import in_console
from surveillance.report.html import template_text
from surveillance.store.locks import BusyError
from surveillance.wording.document import Paragraph

_assets = APIRouter()

ROUTERS = (
    _assets,
    signing_in.routes,
    overview.routes,
    quarters.routes,
    downloads.routes,
    log_page.routes,
    drilldown.routes,
    firm_downloads.routes,
    cases.routes,
    case_steps.routes,
    ledger.routes,
    uploading.routes,
    firms.routes,
    recording.routes,
    work.routes,
    own_account.routes,
)


def create_app(root: Path, hosts: Collection[str] = ()) -> FastAPI:
    app = FastAPI(openapi_url=None, lifespan=_without_stray_uploads)
    app.state.console = ConsoleState(root)
    app.middleware("http")(screening({*LOOPBACK, *map(str.lower, hosts)}))
    for router in ROUTERS:
        app.include_router(router)
    app.add_exception_handler(SignInNeededError, lambda request, error: go_to("/sign-in"))
    for kind in (SurveillanceError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    return app


@asynccontextmanager
async def _without_stray_uploads(app: FastAPI) -> AsyncIterator[None]:
    console: ConsoleState = app.state.console
    with suppress(OSError), console.store.draft():
        pass  # Making a draft clears away those of a console that was killed.
    yield
    console.waiting.close()


@_assets.get("/console.css")
def styles() -> Response:
    return Response(template_text("report.css") + template_text("console.css"), media_type="text/css")


@_assets.get("/console.js")
def script() -> Response:
    return Response(template_text("console.js"), media_type="text/javascript")


def _refusal(request: Request, error: Exception) -> Response:
    if (visitor := signed_in(request)) is None and not isinstance(error, HTTPException):
        return go_to("/sign-in")
    status, message = (
        (error.status_code, error.detail) if isinstance(error, HTTPException) else (400, in_console(error))
    )
    advice = "Nothing was changed. Go back to correct it."
    if isinstance(error, RequestValidationError):
        message = "That address is incomplete or wrong."
    elif isinstance(error, BusyError):
        status, message, advice = 503, BUSY, f"Nothing was changed. {error}"
    visit = getattr(request.state, "visit", None)
    if visit and (page := hand_back(visit, message)):
        return RedirectResponse(page, 303)
    panel = Panel("", [Paragraph(message, "alert"), Paragraph(advice)])
    title = "That could not be done"
    if visitor is None:
        return bare_page(title, [panel], status)
    return bare_page(title, [panel], status, account=visitor.account, csrf=visitor.session.csrf, unsent=True)
