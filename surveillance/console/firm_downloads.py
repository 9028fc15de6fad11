"""A firm's statement and its episodes. Both read the ticks and are made to be sent out, so they need an analyst."""

from functools import partial
from tempfile import TemporaryFile
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from surveillance.console.downloads import record_download
from surveillance.console.guards import Analyst, Chosen, Visit
from surveillance.console.layout import Links, Panel, address
from surveillance.evidence.episodes_export import export_episodes
from surveillance.evidence.statement import make_statement
from surveillance.files import safe_name
from surveillance.obligations.findings import FirmFindings
from surveillance.runs.sealed import SealedRun

routes = APIRouter()

_MEDIA_TYPES = {"pdf": "application/pdf", "html": "text/html"}
_CHUNK_BYTES = 1 << 20


def download_panels(visit: Visit, run: SealedRun, firm: FirmFindings) -> list[Panel]:
    if not visit.account.may("analyst"):
        return []
    place = {"run": run.number, "firm": firm.firm.market_maker}
    links = [(f"Its statement ({form.upper()})", address("/statement", **place, form=form)) for form in _MEDIA_TYPES]
    if firm.elected:
        links.append(("Every episode (CSV)", address("/episodes.csv", **place)))
    for programme in dict.fromkeys(each.focus.programme for each in firm.programmes):
        links.append((f"Episodes in {programme} (CSV)", address("/episodes.csv", **place, programme=programme)))
    return [Panel("", [Links(links, "Download:")])]


@routes.get("/statement")
def download_statement(visit: Analyst, run: int, firm: str, form: Literal["pdf", "html"] = "pdf") -> Response:
    sealed = visit.console.run(run)
    data = make_statement(sealed, firm, visit.console.staleness(), as_html=form == "html")
    record_download(visit, f"run {run}: the statement of {firm}")
    return Response(data, media_type=_MEDIA_TYPES[form], headers=_attachment(sealed, "statement", firm, form))


@routes.get("/episodes.csv")
def download_episodes(visit: Analyst, run: int, firm: str, focus: Chosen) -> Response:
    sealed = visit.console.run(run).about(focus)
    file = TemporaryFile()  # noqa: SIM115 - There may be millions of rows, and it must outlive this call.
    try:
        export_episodes(sealed, firm, file)
        record_download(visit, f"run {run}: the episodes of {firm}")
    except BaseException:
        file.close()
        raise
    file.seek(0)
    return StreamingResponse(
        iter(partial(file.read, _CHUNK_BYTES), b""),
        media_type="text/csv",
        headers=_attachment(sealed, "episodes", firm, "csv"),
        background=BackgroundTask(file.close),
    )


def _attachment(run: SealedRun, what: str, firm: str, suffix: str) -> dict[str, str]:
    name = f"{run.quarter}-run-{run.number}-{what}-{safe_name(firm)}.{suffix}"
    return {"Content-Disposition": f'attachment; filename="{name}"'}
