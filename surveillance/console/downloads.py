"""Downloads of sealed files, packs and the register. Each is checked, and recorded in the log."""

from io import BytesIO

import polars as pl
from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from surveillance.cases.register import FOR_CLEARING_FIRMS
from surveillance.console.guards import Viewer, Visit
from surveillance.errors import SurveillanceError
from surveillance.evidence.issued_packs import issued_packs
from surveillance.files import sha256_of
from surveillance.messages import VERIFY_AND_RESTORE
from surveillance.report.csv_export import write_csv
from surveillance.store.events import Downloaded

routes = APIRouter()


@routes.get("/download")
def download(visit: Viewer, run: int, name: str) -> Response:
    sealed = visit.console.run(run)
    if name not in sealed.files:
        raise HTTPException(404, "The run has no such file.")
    sealed.read(name)  # Refuses one that has been altered.
    record_download(visit, f"run {run}: {name}")
    return FileResponse(sealed.folder / name, filename=f"{sealed.quarter}-run-{run}-{name}")


@routes.get("/pack")
def download_pack(visit: Viewer, sha256: str) -> Response:
    pack = next((each for each in issued_packs(visit.console.log()) if each.event.sha256 == sha256), None)
    if pack is None:
        raise HTTPException(404, "There is no such pack.")
    found = pack.event
    path = visit.console.root / found.path
    if not path.is_file() or sha256_of(path) != found.sha256:
        raise SurveillanceError(f"{path} is missing or has been altered. {VERIFY_AND_RESTORE}")
    record_download(visit, found.path)
    return FileResponse(
        path,
        filename=f"{pack.state}-{found.quarter}-{sha256[:8]}.zip",
    )


@routes.get("/register.csv")
def download_register(visit: Viewer) -> Response:
    firms, data = visit.console.register(), BytesIO()
    write_csv([pl.DataFrame({name: [getattr(firm, name) for firm in firms] for name in FOR_CLEARING_FIRMS})], data)
    record_download(visit, "the margin-exclusion register")
    return Response(
        data.getvalue(),
        media_type="text/csv",
        headers={"Content-Disposition": 'attachment; filename="margin-exclusions.csv"'},
    )


def record_download(visit: Visit, what: str) -> None:
    visit.console.store.record(Downloaded(what=what), visit.account.name)
