"""The home page, the list of runs, a run's summary, downloads and the log."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from io import BytesIO

import polars as pl
from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse

from surveillance.cases.history import Case, all_cases
from surveillance.cases.register import FOR_CLEARING_FIRMS
from surveillance.console.cases import cases_table
from surveillance.console.guards import Viewer, Visit
from surveillance.console.layout import Field, FormBlock, LinkedContext, Links, Panel, address, paged, render
from surveillance.console.state import ConsoleState
from surveillance.errors import SurveillanceError
from surveillance.files import sha256_of
from surveillance.obligations.findings import FirmFindings
from surveillance.report.csv_export import write_csv
from surveillance.report.data_quality import quality_section
from surveillance.report.outlook import warnings_section
from surveillance.report.summary_page import attention_sections, summary_page
from surveillance.report.trend_section import trends_section
from surveillance.report.trends import trends
from surveillance.report.verdicts import what_if_cell
from surveillance.runs.history import earlier_figures
from surveillance.runs.sealed import SealedRun, furthest_run, sealed_runs
from surveillance.schedule.status import status_by
from surveillance.store.events import Downloaded, PackIssued
from surveillance.store.log import events_of
from surveillance.units import to_ns
from surveillance.wording.document import Bullets, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import instant, long_date
from surveillance.wording.vocabulary import WHAT_IF, result

routes = APIRouter()

_DOWNLOADS = {"report.pdf": "PDF", "report.xlsx": "Workbook", "results.json": "results.json"}


@routes.get("/")
def home(visit: Viewer) -> Response:
    console = visit.console
    open_cases = _open_cases(console, console.version())
    shown = Links([("All cases", "/cases")], f"Open: {len(open_cases)}.")
    cases = Panel("Open cases", [cases_table(visit, open_cases[:10]), shown] if open_cases else [shown])
    if not console.timetable().runs:
        return render(
            visit,
            "No run yet",
            [*_register(visit, {}), _scheduler(visit)],
            subtitle="Load data, then start a run under Quarters.",
        )
    run, trend = _latest(console, console.version())
    context = run.context(LinkedContext)
    sections: list[Section | Panel] = [
        Panel("", [Links([("The whole report", address("/quarter", run=run.number))])]),
        *attention_sections(context),
    ]
    if run.provisional:
        sections.append(warnings_section(context))
    sections += [
        cases,
        trend,
        *_register(visit, run.findings.firms),
        replace(quality_section(context), title="Data gaps and quality"),
        _scheduler(visit),
    ]
    return render(
        visit, f"{run.quarter} at a glance", sections, subtitle=f"From run {run.number}.", banner=banner_of(visit, run)
    )


@lru_cache(1)
def _open_cases(console: ConsoleState, version: int) -> list[Case]:
    """Like `_latest`, it goes through the whole log, so it is kept until that changes."""
    return [case for case in all_cases(console.log()).values() if not case.closing]


@lru_cache(1)
def _latest(console: ConsoleState, version: int) -> tuple[SealedRun, Section]:
    run = console.run(furthest_run(console.root, console.log()).number)
    context = run.context(LinkedContext)
    return run, trends_section(context, trends(context, earlier_figures(console.root, console.log(), run.quarter)))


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
            Cell(_when(visit, run.entry.at), run.entry.actor),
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
            Field("as_of", "Only up to (provisional)", "date", required=False),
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
    found = next((pack for pack in events_of(visit.console.log(), PackIssued) if pack.sha256 == sha256), None)
    if found is None:
        raise HTTPException(404, "There is no such pack.")
    path = visit.console.root / found.path
    if not path.is_file() or sha256_of(path) != found.sha256:
        raise SurveillanceError(
            f"{path} is missing or has been altered. Run 'surveillance verify', and restore a backup."
        )
    record_download(visit, found.path)
    return FileResponse(
        path,
        filename=f"{'draft' if found.draft else 'referral'}-{found.quarter}-{sha256[:8]}.zip",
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
            _when(visit, each.at),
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


def banner_of(visit: Visit, run: SealedRun) -> str:
    return f"{run.context().banner} {visit.console.staleness().warning(run)}".strip()


def record_download(visit: Visit, what: str) -> None:
    visit.console.store.record(Downloaded(what=what), visit.account.name)


def _when(visit: Visit, moment: datetime) -> str:
    return instant(to_ns(moment), visit.console.store.settings.timezone)


def _register(visit: Visit, judged: Mapping[str, FirmFindings]) -> list[Panel]:
    if not visit.console.store.rulebook.categories:
        return []
    has_what_ifs = any(firm.what_if for firm in judged.values())
    rows = [
        row(
            Cell(firm.name, firm.market_maker),
            result(firm.status),
            *([what_if_cell(judged[firm.market_maker]) if firm.market_maker in judged else ""] if has_what_ifs else []),
            *(long_date(day) if day else "" for day in (firm.effective_from, firm.revoked_from)),
            firm.judged_in or "Not yet",
        )
        for firm in visit.console.register()
    ]
    columns = [Column("Market maker", 1), Column("Status today")]
    if has_what_ifs:
        columns.append(Column(WHAT_IF, 1))
    columns += [Column("Excluded from"), Column("Revoked from"), Column("Last judged")]
    table = Table(columns, rows)
    return [Panel("Margin-exclusion register", [table, Links([("Export for clearing firms", "/register.csv")])])]


def _scheduler(visit: Visit) -> Panel:
    found = status_by(visit.console.timetable())
    jobs = [(f"Last {name}", each) for name, each in found["last_jobs"].items()] + [
        (f"Next {name}", each) for name, each in found["next_jobs"].items()
    ]
    rows = [
        row(label, each["subject"], _when(visit, datetime.fromisoformat(each["at"])), each.get("message", ""))
        for label, each in jobs
    ]
    table = Table([Column("Job"), Column("For", 1), Column("When"), Column("Result", 1)], rows)
    state = Paragraph(f"It is {'running' if found['scheduler_running'] else 'not running as a service'}.")
    return Panel("Scheduler", [state, Bullets([*found["problems"], *found["advice"]]), table])
