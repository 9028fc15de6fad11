"""Starting work in the background, watching it, and seeing what a new run changed."""

from fastapi import APIRouter, Response

from surveillance.cases.following import make_run
from surveillance.console.guards import Analyst, Viewer
from surveillance.console.layout import FormBlock, Links, Panel, address, go_to, paged, render
from surveillance.errors import SurveillanceError
from surveillance.evidence.store_check import verify_store
from surveillance.ingest.hand_entries import about_hand_entry
from surveillance.measure.measurer import Measurer
from surveillance.progress import Progress
from surveillance.returned import Change
from surveillance.rulebook.quarters import Quarter
from surveillance.runs.differences import changes, programme_decided
from surveillance.runs.request import RunRequest
from surveillance.store.ledger import all_loads
from surveillance.wording.document import Block, Cell, Column, Paragraph, Table, row
from surveillance.wording.figures import duration, period_name
from surveillance.wording.vocabulary import result

routes = APIRouter()

_HEADINGS = {"verdict": "Verdict", "margin_exclusion": "Margin exclusion", "tax_60_40": "60/40 treatment"}


@routes.post("/runs")
def start_run(visit: Analyst) -> Response:
    form, store = visit.form, visit.console.background_store
    if form["again"]:
        request = visit.console.run(form.number("again")).request
    else:
        as_of = form.day_if_given("as_of")
        request = RunRequest(Quarter.parse(form["quarter"]), as_of, held_open=as_of is not None)

    def run(progress: Progress) -> str:
        made = make_run(store, request, Measurer.of(store, progress), visit.account.name)
        return address("/changes" if made.supersedes else "/quarter", run=made.number)

    title = f"Run of {request.quarter}"
    if request.as_of:
        title += f" to {request.as_of}"
    visit.console.start(title, visit.account.name, run)
    return go_to("/work")


@routes.post("/work/verify")
def start_check(visit: Analyst) -> Response:
    def check(progress: Progress) -> str:
        if problems := verify_store(visit.console.background_store, progress=progress).problems:
            raise SurveillanceError(" ".join(problems))
        return ""

    visit.console.start("Check of the store", visit.account.name, check)
    return go_to("/work")


@routes.get("/work")
def work_page(visit: Viewer) -> Response:
    tasks = visit.console.tasks
    refresh = not all(task.finished for task in tasks)
    rows = [row(Cell(task.title, link=task.link), task.actor, task.state) for task in tasks]
    table = Table([Column("Work", 1), Column("Asked by"), Column("State", 1)], rows)
    subtitle = "Runs and packs are made in the background. You can go on working. After a restart, start them again."
    panels = [Panel("", [table if rows else Paragraph("Nothing has been started since the console last started.")])]
    if visit.account.may("analyst"):
        about = Paragraph("The check ends as Done only if the log, the loads and the runs match their hashes.", "note")
        panels.append(Panel("The store", [about, FormBlock("/work/verify", "Check the store", is_minor=True)]))
    return render(visit, "Work under way", panels, subtitle=subtitle, refresh=refresh)


@routes.get("/changes")
def changes_page(visit: Viewer, run: int, page: int = 1) -> Response:
    after = visit.console.run(run)
    title, trail = f"What changed in run {run}", [("Quarters", "/quarters")]
    report = ("The whole report", address("/quarter", run=run))
    if after.supersedes is None:
        return render(visit, title, [Panel("", [Paragraph("It supersedes no run."), Links([report])])], trail=trail)
    before = visit.console.run(after.supersedes)
    found, firms = changes(before, after), before.findings.firms | after.findings.firms
    columns = [Column("What", 1), Column(f"Run {before.number}", 1), Column(f"Run {run}", 1)]

    def firm(name: str) -> Cell:
        link = address("/firm", run=run, firm=name) if name in after.findings.firms else ""
        return Cell(firms[name].firm.name, name, link=link)

    def table(heading: str, rows: list[list[Cell]], otherwise: str) -> Block:
        return Table([Column(heading, 1), *columns], rows) if rows else Paragraph(otherwise)

    loads = {str(load.load_id): load for load in all_loads(visit.console.log())}
    verdicts, causes, figures = [], [], []
    for each in found:
        if each.subject in firms and (focus := programme_decided(each)):
            what = f"Verdict in {focus.programme}, {period_name(focus.period)}"
            verdicts.append(row(firm(each.subject), what, *map(_verdict, (each.before, each.after))))
        elif each.subject in firms and each.item in _HEADINGS:
            verdicts.append(row(firm(each.subject), _HEADINGS[each.item], *map(_verdict, (each.before, each.after))))
        elif each.subject in firms:
            figures.append(row(firm(each.subject), *_figure(each)))
        elif each.subject == "load":
            load = loads[each.item]
            used = ("Used" if file else "Not used" for file in (each.before, each.after))
            about = Cell(
                about_hand_entry(visit.console.root, load) or load.file,
                (load.reason if each.after else load.withdrawn_because) or "",
            )
            causes.append(row(Cell(f"Load {each.item}", link=address("/load", load=each.item)), about, *used))
        else:
            causes.append(row(each.subject.capitalize(), *_figure(each)))
    shown, pages = paged(visit, len(figures), page)
    panels = [
        Panel("", [Links([report, (f"Run {before.number}", address("/quarter", run=before.number))])]),
        Panel("Verdicts", [table("Firm", verdicts, "No verdict changed.")]),
        Panel("Causes", [table("Input", causes, "The runs have the same inputs.")]),
        Panel("Figures", [table("Firm", figures[shown], "No figure changed."), *([pages] if figures else [])]),
    ]
    return render(visit, title, panels, subtitle=f"{after.quarter}, against run {before.number}.", trail=trail)


def _verdict(value: str | None) -> Cell:
    return Cell("Not judged") if value is None else result(value)


def _figure(change: Change) -> list[str]:
    def worded(item: str, value: object) -> str:
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, int):
            return duration(value) if item.endswith("_ns") else f"{value:,}"
        if isinstance(value, dict):
            return "; ".join(f"{_label(name)}: {worded(name, each)}" for name, each in value.items())
        return (", ".join(map(str, value)) or "None") if isinstance(value, list) else str(value)

    return [_label(change.item), worded(change.item, change.before), worded(change.item, change.after)]


def _label(item: str) -> str:
    words = item.removesuffix("_ns").replace(".", ", ").replace("_", " ")
    return words[:1].upper() + words[1:]
