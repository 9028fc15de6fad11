"""The list of runs, and a run's summary."""

from fastapi import APIRouter, Response

from surveillance.console.guards import Viewer, Visit
from surveillance.console.layout import Field, FormBlock, LinkedContext, Links, Panel, address, paged, render
from surveillance.report.summary_page import summary_page
from surveillance.runs.history import earlier_figures
from surveillance.runs.sealed import SealedRun, sealed_runs
from surveillance.wording.document import Cell, Column, Section, Table, row
from surveillance.wording.figures import long_date

routes = APIRouter()


_DOWNLOADS = {"report.pdf": "PDF", "report.xlsx": "Workbook", "results.json": "results.json"}


@routes.get("/quarters")
def quarters(visit: Viewer, quarter: str = "", page: int = 1) -> Response:
    runs = sealed_runs(visit.console.root, visit.console.log())
    names = {"": "All"} | {str(each): str(each) for each in sorted({run.quarter for run in runs}, reverse=True)}
    runs = [run for run in reversed(runs) if quarter in ("", str(run.quarter))]
    shown, pages = paged(visit, len(runs), page)
    staleness = visit.console.staleness()
    rows = [
        row(
            Cell(f"{run.quarter}, run {run.number}", link=address("/quarter", run=run.number)),
            "Rehearsal" if run.rehearsal else f"Provisional, to {long_date(run.as_of)}" if run.provisional else "Final",
            Cell(visit.local_time(run.entry.at), run.entry.actor),
            staleness.warning(run),
        )
        for run in runs[shown]
    ]
    table = Table([Column(label, 1) for label in ("Run", "Covers", "Sealed", "Since then")], rows)
    panels = [
        Panel(
            "Runs",
            [
                FormBlock("/quarters", "Filter", [Field("quarter", "Quarter", "choice", quarter, names)], method="get"),
                table,
                pages,
            ],
        )
    ]
    if visit.account.may("analyst"):
        fields = [
            Field("quarter", "Quarter, such as 2025Q1"),
            Field("as_of", "Only up to (provisional)", "date", required=False, hint="Leave it blank for a final run."),
        ]
        panels.append(Panel("Start a run", [FormBlock("/runs", "Run", fields)]))
    return render(visit, "Quarters", panels)


@routes.get("/quarter")
def quarter_page(visit: Viewer, run: int) -> Response:
    sealed = visit.console.run(run)
    as_it_was = earlier_figures(sealed.root, sealed.log[: sealed.entry.number], sealed.quarter)
    page = summary_page(sealed.context(LinkedContext), as_it_was)
    downloads = Links(
        [(label, address("/download", run=run, name=name)) for name, label in _DOWNLOADS.items()], "Download:"
    )
    actions: list[Links | FormBlock] = [downloads]
    if sealed.supersedes:
        actions.append(Links([(f"What changed since run {sealed.supersedes}", address("/changes", run=run))]))
    if visit.account.may("analyst"):
        actions.append(FormBlock("/runs", "Run again, with the data as it now stands", hidden={"again": run}))
    sections: list[Section | Panel] = [Panel("", actions), *page.sections[:-1]]
    return render(
        visit,
        page.title,
        sections,
        subtitle=page.subtitle,
        banner=banner_of(visit, sealed),
        trail=[("Quarters", "/quarters")],
    )


def banner_of(visit: Visit, run: SealedRun) -> str:
    return f"{run.context().banner} {visit.console.staleness().warning(run)}".strip()
