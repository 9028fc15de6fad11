"""From a market maker down to the ticks: product, day, episode."""

from dataclasses import replace
from datetime import date
from functools import lru_cache

import polars as pl
from fastapi import APIRouter, HTTPException, Response

from surveillance.console.cases import firm_panel
from surveillance.console.firm_downloads import download_panels
from surveillance.console.guards import Chosen, Viewer, Visit
from surveillance.console.layout import (
    Field,
    FormBlock,
    LinkedContext,
    Links,
    Panel,
    Trail,
    Zoom,
    address,
    paged,
    render,
)
from surveillance.console.quarters import banner_of
from surveillance.explain.explanation import Working
from surveillance.explain.inspection import Inspection, NoDutyError, day_episodes, plan_for
from surveillance.obligations.episodes import as_episodes
from surveillance.obligations.findings import FirmFindings, Focus, ObligationFindings
from surveillance.report import chart
from surveillance.report.book import book_table
from surveillance.report.context import ReportContext
from surveillance.report.episodes import episode_table
from surveillance.report.firm_page import firm_page
from surveillance.runs.sealed import SealedRun
from surveillance.tally import Tally
from surveillance.wording.document import Bullets, Cell, Chart, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import clock, duration, long_date, share_cell
from surveillance.wording.vocabulary import CAUSES

routes = APIRouter()


@routes.get("/firm")
def firm_view(visit: Viewer, run: int, firm: str) -> Response:
    sealed, found = _firm(visit, run, firm)
    page = firm_page(sealed.context(LinkedContext), found, "For them all, choose a day in the calendar.")
    sections: list[Section | Panel] = [
        *download_panels(visit, sealed, found),
        *page.sections,
        firm_panel(visit, sealed, found),
    ]
    return render(
        visit, page.title, sections, subtitle=page.subtitle, banner=banner_of(visit, sealed), trail=_trail(sealed)
    )


@routes.get("/product")
def product_view(visit: Viewer, run: int, firm: str, product: str, focus: Chosen) -> Response:
    sealed, found = _firm(visit, run, firm, focus)
    context, elected = sealed.context(LinkedContext), _elected(found)
    days = [
        (Cell(long_date(day), link=context.drill_link(firm, product, day)), tally)
        for day, tally in elected.product_days.get(product, {}).items()
    ]
    return render(
        visit,
        f"{product}, day by day",
        [Panel("", [_tallies(context, elected, "Day", days)])],
        subtitle=found.firm.name,
        banner=banner_of(visit, sealed),
        trail=_trail(sealed, firm),
    )


@routes.get("/day")
def day_view(
    visit: Viewer,
    run: int,
    firm: str,
    day: date,
    focus: Chosen,
    product: str = "",
    cause: str = "",
    contract: str = "",
    order: str = "longest",
    page: int = 1,
) -> Response:
    sealed, found = _firm(visit, run, firm, focus)
    context, elected = sealed.context(LinkedContext), _elected(found)
    if not product:
        tallies = {name: days[day] for name, days in elected.product_days.items() if day in days}
        products = [
            (Cell(name, link=context.drill_link(firm, name, day)), tallies[name])
            for name in sorted(tallies, key=lambda name: tallies[name].at_most)
        ]
        return render(
            visit,
            long_date(day),
            [Panel("", [_tallies(context, elected, "Product", products)])],
            subtitle=found.firm.name,
            banner=banner_of(visit, sealed),
            trail=_trail(sealed, firm),
        )
    every = _episodes(sealed, firm, product, day)
    chosen = every.filter(True, **{name: value for name, value in (("cause", cause), ("contract", contract)) if value})
    rank = pl.col("start_ns") - pl.col("end_ns") if order == "longest" else pl.col("start_ns")
    shown, pages = paged(visit, chosen.height, page)
    episodes = as_episodes(chosen.sort(rank, maintain_order=True)[shown])
    months = [duty.contract for own in plan_for(sealed.inputs, firm, product, day).duties.values() for duty in own]
    filters = [
        Field("contract", "Contract", "choice", contract, {"": "All"} | {month: month for month in months}),
        Field(
            "cause",
            "Cause",
            "choice",
            cause,
            {"": "All"} | {name: CAUSES[name] for name in every["cause"].unique().sort()},
        ),
        Field("order", "Order", "choice", order, {"longest": "Longest first", "time": "By time"}),
    ]
    place = {"run": run, "firm": firm, "day": day, **_chosen(sealed)}
    charts = Links(
        [(month, address("/episode", **place, contract=month)) for month in months], "Chart of the whole day:"
    )
    form = FormBlock("/day", "Filter", filters, place | {"product": product}, "get")
    panel = Panel("Episodes", [charts, form, *([episode_table(context, elected, episodes)] if episodes else []), pages])
    return render(
        visit,
        f"{product} on {long_date(day)}",
        [panel],
        subtitle=found.firm.name,
        banner=banner_of(visit, sealed),
        trail=_trail(sealed, firm, product),
    )


@routes.get("/episode")
def episode_view(
    visit: Viewer,
    run: int,
    firm: str,
    contract: str,
    day: date,
    focus: Chosen,
    start: int | None = None,
    end: int | None = None,
    left: int | None = None,
    right: int | None = None,
    page: int = 1,
) -> Response:
    """`start` and `end` are the episode. `left` and `right` are the chart's edges, once it has been moved."""
    sealed, found = _firm(visit, run, firm, focus)
    seen, context = _inspection(sealed, firm, contract, day), sealed.context(LinkedContext)
    hours = seen.day.open_ns, seen.day.close_ns
    episode = hours if start is None or end is None else _within(hours, start, end)
    left, right = seen.around(*episode) if left is None or right is None else _within(hours, left, right)
    moments, zone = seen.moments(left, right), context.zone
    here = address("/episode", run=run, firm=firm, contract=contract, day=day, start=start, end=end, **_chosen(sealed))
    middle, half = (left + right) // 2, max((right - left) // 2, 2)
    moves = {
        "Zoom in": (middle - half // 2, middle + half // 2),
        "Zoom out": (middle - 2 * half, middle + 2 * half),
        "Earlier": (left - half, right - half),
        "Later": (left + half, right + half),
        "Whole day": hours,
    }
    caption = f"From {clock(left, zone)} to {clock(right, zone)}. Drag across the chart to zoom."
    if moments["gauge"].is_null().all():
        caption += " Nothing stood that could be held against the limit, so it has no line of its own."
    trace = seen.trace(moments)
    picture = Zoom(
        Chart(chart.draw(trace, zone, 4.4, currency=context.currency), caption),
        here,
        left,
        right,
        (chart.PLOT_LEFT, chart.PLOT_RIGHT),
    )
    panels = [Panel("", [picture, Links([(label, f"{here}&left={a}&right={b}") for label, (a, b) in moves.items()])])]
    listed, at_ns = moments, left if start is None else episode[0]
    book = seen.book_at(at_ns)
    if start is not None:
        (first,) = as_episodes(seen.moments(at_ns, at_ns + 1))
        about = (
            f"From {clock(at_ns, zone)} to {clock(episode[1], zone)} ({duration(episode[1] - at_ns)}). It"
            f" began: {CAUSES[first.cause].lower()}."
        )
        panels.append(
            Panel(
                "The episode", [Paragraph(about), Bullets(list(Working(sealed.inputs, seen).arithmetic(first, book)))]
            )
        )
        inside = moments.filter(pl.col("end_ns") > at_ns, pl.col("start_ns") <= episode[1])
        listed = moments if inside.is_empty() else inside
    levels = book_table(context, firm, book) if book else Paragraph("Nothing stood in it.")
    panels.append(Panel(f"Its book at {clock(at_ns, zone)}", [levels]))
    shown, pages = paged(visit, listed.height, page)
    ticks = _ticks_table(context, _elected(found), listed[shown], trace)
    panels.append(
        Panel(
            "The deciding ticks",
            [
                Paragraph(
                    "A row for each change in its book or in what it is held against. Those that fell short are shaded"
                    " and marked. Choose one to see the book then.",
                    "note",
                ),
                ticks,
                pages,
            ],
        )
    )
    trail = [
        *_trail(sealed, firm, seen.duty.product),
        (long_date(day), context.drill_link(firm, seen.duty.product, day)),
    ]
    return render(
        visit,
        f"{contract} on {long_date(day)}",
        panels,
        subtitle=found.firm.name,
        banner=banner_of(visit, sealed),
        trail=trail,
    )


def _ticks_table(context: ReportContext, found: ObligationFindings, ticks: pl.DataFrame, trace: chart.Trace) -> Table:
    table = episode_table(context, found, as_episodes(ticks))
    return replace(table, short_rows=tuple(trace.fell_short(ticks).arg_true()))


@lru_cache(2)
def _episodes(run: SealedRun, firm: str, product: str, day: date) -> pl.DataFrame:
    return day_episodes(run.inputs, firm, product, day)


@lru_cache(2)
def _inspection(run: SealedRun, firm: str, contract: str, day: date) -> Inspection:
    return Inspection.open(run.inputs, firm, contract, day)


def _within(hours: tuple[int, int], start: int, end: int) -> tuple[int, int]:
    """The same length where it fits, moved inside trading hours."""
    length = min(max(end - start, 1), hours[1] - hours[0])
    start = min(max(start, hours[0]), hours[1] - length)
    return start, start + length


def _firm(visit: Visit, run: int, firm: str, focus: Focus | None = None) -> tuple[SealedRun, FirmFindings]:
    sealed = _about(visit.console.run(run), focus)
    if firm not in sealed.findings.firms:
        raise HTTPException(404, f"Run {run} has no such market maker.")
    return sealed, sealed.findings.firms[firm]


@lru_cache(4)
def _about(run: SealedRun, focus: Focus | None) -> SealedRun:
    """The same object each time, so that what was measured for it is found again."""
    return run.about(focus)


def _chosen(run: SealedRun) -> dict[str, str]:
    return run.focus._asdict() if run.focus else {}


def _elected(firm: FirmFindings) -> ObligationFindings:
    if firm.elected is None:
        raise NoDutyError(f"{firm.firm.market_maker} was not designated, so nothing was measured.")
    return firm.elected


def _tallies(context: ReportContext, found: ObligationFindings, label: str, tallies: list[tuple[Cell, Tally]]) -> Table:
    obligation = context.obligation(found)
    threshold = obligation.tally_threshold(found.assessment)
    rows = [row(name, share_cell(tally, threshold), obligation.missed(tally)) for name, tally in tallies]
    return Table([Column(label), Column(obligation.tally_label, 1), Column("Missed", right=True)], rows)


def _trail(run: SealedRun, firm: str = "", product: str = "") -> Trail:
    steps = [("Quarters", "/quarters"), (f"{run.quarter}, run {run.number}", address("/quarter", run=run.number))]
    if firm:
        steps.append((firm, address("/firm", run=run.number, firm=firm)))
    if product:
        steps.append((product, address("/product", run=run.number, firm=firm, product=product, **_chosen(run))))
    return steps
