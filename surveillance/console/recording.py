"""Recording what the exchange has determined, starting runs, and watching work under way."""

from datetime import date

from fastapi import APIRouter, Response

from surveillance.cases.determinations import record_condition, record_revocation
from surveillance.cases.following import make_run
from surveillance.console.guards import Analyst, Supervisor, Viewer
from surveillance.console.layout import Field, FormBlock, Panel, address, go_to, paged, render
from surveillance.errors import UsageError
from surveillance.measure.measurer import Measurer
from surveillance.progress import Progress
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.request import RunRequest
from surveillance.store.ledger import all_loads, standing_loads
from surveillance.store.reference import NAMES, read_reference
from surveillance.wording.document import Cell, Column, Paragraph, Table, row
from surveillance.wording.vocabulary import CONDITIONS

routes = APIRouter()


@routes.get("/records")
def records_page(visit: Viewer, find: str = "", recorded: int | None = None, page: int = 1) -> Response:
    store, log = visit.console.store, visit.console.log()
    reference = read_reference(store.root, standing_loads(log), NAMES)
    firms, products = ({name: name for name in known} for known in (reference.market_makers, reference.products))
    reason, panels = Field("reason", "Reason", "long"), []
    if recorded:
        panels.append(
            Panel("", [Paragraph(f"Recorded as load {recorded}. Run the quarter again to see its effect.", "alert")])
        )
    if visit.account.may("analyst"):
        fields = [
            Field("kind", "Kind", "choice", choices=CONDITIONS),
            Field("start", "From, such as 2025-02-06 09:30"),
            Field("end", "To"),
            Field("product", "Product", "choice", choices={"": "All"} | products),
            Field("contract", "Only this contract", required=False),
            Field("market_maker", "Market maker", "choice", choices={"": "All"} | firms),
            reason,
        ]
        zone = Paragraph(
            f"Times are in {store.settings.timezone}. A data gap makes the time unknown; any other kind excuses it.",
            "note",
        )
        panels.append(
            Panel(
                "An excused period or a data gap", [zone, FormBlock("/records/condition", "Record the period", fields)]
            )
        )
    if visit.account.may("supervisor"):
        fields = [
            Field("market_maker", "Market maker to revoke", "choice", choices=firms),
            Field("on", "With effect from", "date"),
            reason,
        ]
        panels.append(Panel("A revocation", [FormBlock("/records/revocation", "Record the revocation", fields)]))
    loads = [
        load
        for load in reversed(all_loads(log))
        if find.lower() in f"{load.file} {load.loaded_by} {load.reason or ''}".lower()
    ]
    shown, pages = paged(visit, len(loads), page)
    rows = [
        row(
            str(load.load_id),
            Cell(load.file, load.reason or ""),
            f"{sum(load.rows_by_kind.values()):,}",
            load.loaded_by,
            load.withdrawn_because or "",
        )
        for load in loads[shown]
    ]
    table = Table(
        [Column("Load"), Column("File", 3), Column("Rows", right=True), Column("By"), Column("Withdrawn because", 1)],
        rows,
    )
    search = FormBlock("/records", "Filter", [Field("find", "Containing", value=find, required=False)], method="get")
    return render(visit, "Records", [*panels, Panel("The ledger", [search, table, pages])])


@routes.post("/records/condition")
def condition(visit: Analyst) -> Response:
    given = (visit.form[name] for name in ("kind", "start", "end", "product", "market_maker", "reason", "contract"))
    return go_to("/records", recorded=record_condition(visit.console.store, visit.account.name, *given))


@routes.post("/records/revocation")
def revocation(visit: Supervisor) -> Response:
    form = visit.form
    return go_to(
        "/records",
        recorded=record_revocation(
            visit.console.store, visit.account.name, form["market_maker"], _day(form["on"]), form["reason"]
        ),
    )


@routes.post("/runs")
def start_run(visit: Analyst) -> Response:
    form, store = visit.form, visit.console.background_store
    if form["again"].isdecimal():
        request = visit.console.run(int(form["again"])).request
    else:
        request = RunRequest(Quarter.parse(form["quarter"]), _day(form["as_of"]) if form["as_of"] else None)

    def run(progress: Progress) -> str:
        return address(
            "/quarter", run=make_run(store, request, Measurer.of(store, progress), visit.account.name).number
        )

    title = f"Run of {request.quarter}"
    if request.as_of:
        title += f" to {request.as_of}"
    visit.console.start(title, visit.account.name, run)
    return go_to("/work")


@routes.get("/work")
def work_page(visit: Viewer) -> Response:
    tasks = visit.console.tasks
    rows = [row(Cell(task.title, link=task.link), task.actor, task.state) for task in tasks]
    table = Table([Column("Work", 1), Column("Asked by"), Column("State", 1)], rows)
    subtitle = "Runs and packs are made in the background. You can go on working."
    panel = Panel("", [table if rows else Paragraph("Nothing has been started.")])
    return render(visit, "Work under way", [panel], subtitle=subtitle, refresh=not all(task.finished for task in tasks))


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise UsageError(f"'{text}' is not a date. Write it as 2025-02-14.") from None
