"""The page that shows the log."""

from fastapi import APIRouter, Response

from surveillance.console.guards import Viewer
from surveillance.console.layout import Field, FormBlock, Panel, paged, render
from surveillance.wording.document import Cell, Column, Table, row

routes = APIRouter()


@routes.get("/log")
def log_page(visit: Viewer, find: str = "", page: int = 1) -> Response:
    entries = [
        each
        for each in reversed(visit.console.log())
        if find.lower() in f"{each.actor} {each.action} {each.details_json}".lower()
    ]
    shown, pages = paged(visit, len(entries), page)
    left_out = ("parts", "files", "loads", "verdicts", "options", "origin", "settings", "key", "body", "notes")
    rows = [
        row(
            str(each.number),
            visit.local_time(each.at),
            each.actor,
            Cell(
                each.action,
                "; ".join(f"{key}: {value}" for key, value in each.details.items() if value and key not in left_out),
            ),
        )
        for each in entries[shown]
    ]
    search = FormBlock("/log", "Filter", [Field("find", "Containing", value=find, required=False)], method="get")
    table = Table([Column("Entry"), Column("When"), Column("Who"), Column("What", 1)], rows)
    return render(
        visit,
        "Log",
        [Panel("", [search, table, pages])],
        subtitle=f"Its latest hash is {visit.console.log()[-1].hash}.",
    )
