"""The home page."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from fastapi import APIRouter, Response

from surveillance.cases.history import Case, all_cases
from surveillance.console.cases import cases_table
from surveillance.console.guards import Viewer, Visit
from surveillance.console.layout import LinkedContext, Links, Panel, address, render
from surveillance.console.quarters import banner_of
from surveillance.console.state import ConsoleState
from surveillance.obligations.findings import FirmFindings
from surveillance.report import programmes
from surveillance.report.context import ReportContext
from surveillance.report.data_quality import quality_section
from surveillance.report.outlook import warnings_section
from surveillance.report.summary_page import attention_sections
from surveillance.report.trend_section import trends_section
from surveillance.report.trends import trends
from surveillance.report.verdicts import what_if_cell
from surveillance.runs.history import earlier_figures
from surveillance.runs.sealed import SealedRun, furthest_run, sealed_runs
from surveillance.runs.standing import with_standing_today
from surveillance.schedule.status import status_by
from surveillance.wording.document import Bullets, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import listing, long_date
from surveillance.wording.vocabulary import WHAT_IF, result

routes = APIRouter()

_OPEN_QUARTERS = 2
"""The one that is trading, and the one before it while that awaits its final run."""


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
    runs, trend = _latest(console, console.version())
    contexts = [with_standing_today(run.context(LinkedContext), console.reference()) for run in runs]
    sections: list[Section | Panel] = [
        *(section for run, context in zip(runs, contexts, strict=True) for section in _of_run(visit, run, context)),
        cases,
        trend,
        *_register(visit, runs[0].findings.firms),
        *(replace(quality_section(each), title=f"{each.findings.quarter}: Data gaps and quality") for each in contexts),
        _scheduler(visit),
    ]
    return render(visit, f"{listing([str(run.quarter) for run in runs])} at a glance", sections)


def _of_run(visit: Visit, run: SealedRun, context: ReportContext) -> list[Section | Panel]:
    """A provisional run changes nobody's exclusion, so it gives early warnings and not a second set of statuses."""
    stage = "rehearsal" if run.rehearsal else "provisional" if run.provisional else "final"
    warning = banner_of(visit, run)
    report = Links([("The whole report", address("/quarter", run=run.number))], f"From run {run.number}.")
    if run.provisional:
        sections = [warnings_section(context), *programmes.attention_sections(context)]
    else:
        sections = attention_sections(context)
    panels = [Panel(f"{run.quarter}, {stage}: {each.title}", each.blocks) for each in sections]
    first = panels[0] if panels else Panel(f"{run.quarter}, {stage}", [])
    return [
        Panel(first.title, [*([Paragraph(warning, "alert")] if warning else []), report, *first.blocks]),
        *panels[1:],
    ]


@lru_cache(1)
def _open_cases(console: ConsoleState, version: int) -> list[Case]:
    """Like `_latest`, it goes through the whole log, so it is kept until that changes."""
    return [case for case in all_cases(console.log()).values() if not case.closing or case.lacks_its_pack]


@lru_cache(1)
def _latest(console: ConsoleState, version: int) -> tuple[list[SealedRun], Section]:
    """The last final run, on which the register rests, and then the furthest run of each quarter still open."""
    log = console.log()
    real = [run for run in sealed_runs(console.root, log) if not run.rehearsal]
    closed = sorted({run.quarter for run in real if run.is_final})[-1:]
    still_open = sorted({run.quarter for run in real if not closed or run.quarter > closed[0]})[-_OPEN_QUARTERS:]
    furthest = [furthest_run(console.root, log, each) for each in closed + still_open] or [
        furthest_run(console.root, log)
    ]
    runs = [console.run(run.number) for run in furthest]
    context = runs[-1].context(LinkedContext)
    return runs, trends_section(context, trends(context, earlier_figures(console.root, log, runs[-1].quarter)))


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
        row(label, each["subject"], visit.local_time(datetime.fromisoformat(each["at"])), each.get("message", ""))
        for label, each in jobs
    ]
    table = Table([Column("Job"), Column("For", 1), Column("When"), Column("Result", 1)], rows)
    state = Paragraph(f"It is {'running' if found['scheduler_running'] else 'not running as a service'}.")
    return Panel("Scheduler", [state, Bullets([*found["problems"], *found["advice"]]), table])
