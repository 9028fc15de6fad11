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
from surveillance.explain.explanation import Working, fate_of
from surveillance.explain.inspection import Inspection, NoDutyError, day_episodes, plan_for
from surveillance.obligations.episodes import as_episodes
from surveillance.obligations.findings import FirmFindings, Focus, ObligationFindings
from surveillance.report import chart
from surveillance.report.book import book_table
from surveillance.report.context import ReportContext
from surveillance.report.episodes import episode_table
from surveillance.report.firm_page import firm_page
from surveillance.report.programmes import heading
from surveillance.rulebook.hours import DateLine
from surveillance.runs.programme_days import pool_days
from surveillance.runs.sealed import SealedRun
from surveillance.runs.standing import with_standing_today
from surveillance.tally import Tally
from surveillance.wording.document import Block, Bullets, Cell, Chart, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import duration, from_to, long_date, share_cell
from surveillance.wording.vocabulary import CAUSES

routes = APIRouter()


@routes.get("/firm")
def firm_view(visit: Viewer, run: int, firm: str) -> Response:
    sealed, found = _firm(visit, run, firm)
    context = with_standing_today(sealed.context(LinkedContext), visit.console.reference())
    page = firm_page(context, context.findings.firms[firm], "For them all, choose a day in the calendar.")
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
    if programme := context.obligation(elected).programme:
        days = [
            (Cell(long_date(each.day), each.pool, link=context.drill_link(firm, product, each.day)), each.tally)
            for each in pool_days(sealed, firm, programme.test)
            if product in each.products
        ]
    else:
        days = [
            (Cell(long_date(day), link=context.drill_link(firm, product, day)), tally)
            for day, tally in elected.product_days.get(product, {}).items()
        ]
    return render(
        visit,
        f"{product}, day by day",
        [Panel("", [_tallies(context, elected, "Day", days)])],
        subtitle=_subtitle(context, found),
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
        return render(
            visit,
            _day_name(context, day),
            [Panel("", _whole_day(sealed, context, elected, day))],
            subtitle=_subtitle(context, found),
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
        f"{product} on {_day_name(context, day)}",
        [panel],
        subtitle=_subtitle(context, found),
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
    requests = [] if start is None or end is None else seen.requests_over(*episode)
    answers = [each["ts_ns"] + late for each in requests if (late := seen.late_ns(each)) is not None]
    if left is None or right is None:
        left, right = seen.around(episode[0], max([episode[1], *answers]))
    else:
        left, right = _within(hours, left, right)
    working = Working(sealed.inputs, seen)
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
    caption = f"From {from_to(left, right, zone)}. Drag across the chart to zoom."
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
    listed, at_ns = seen.whole_moments(left, right), left if start is None else episode[0]
    book = seen.book_at(at_ns)
    for request in requests:
        steps = Bullets([line.strip() for line in working.of_request(request)])
        panels.append(Panel(f"Request {request['rfq_id']}: {fate_of(request)}", [steps]))
    if start is not None and not requests:
        (first,) = as_episodes(seen.moments(at_ns, at_ns + 1))
        about = (
            f"From {from_to(*episode, zone)} ({duration(episode[1] - at_ns)}). It began: {CAUSES[first.cause].lower()}."
        )
        panels.append(Panel("The episode", [Paragraph(about), Bullets(list(working.arithmetic(first, book)))]))
    if start is not None:
        deciding = (pl.col("end_ns") > at_ns) & (pl.col("start_ns") <= episode[1]) | pl.col("start_ns").is_in(answers)
        listed = listed if (inside := listed.filter(deciding)).is_empty() else inside
    levels = book_table(context, firm, book) if book else Paragraph("Nothing stood in it.")
    panels.append(Panel(f"Its book at {working.when(at_ns)}", [levels]))
    shown, pages = paged(visit, listed.height, page)
    ticks = _ticks_table(context, _elected(found), listed[shown], trace)
    panels.append(
        Panel(
            "The deciding ticks",
            [
                Paragraph(
                    "A row for each change in its book or in what it is held against. Those that fell short are shaded"
                    " and marked. Choose one to see the book then."
                    + ("" if seen.obligation.owes_standing_quotes else " It owed no quote between requests."),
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
        f"{contract} on {_day_name(context, day)}",
        panels,
        subtitle=_subtitle(context, found),
        banner=banner_of(visit, sealed),
        trail=trail,
    )


def _whole_day(run: SealedRun, context: ReportContext, found: ObligationFindings, day: date) -> list[Block | Links]:
    """It opens with what the calendar says of the day. A programme's rows are those that its test is on."""
    obligation, firm = context.obligation(found), found.market_maker
    tallies = {name: days[day] for name, days in found.product_days.items() if day in days}
    links = {name: context.drill_link(firm, name, day) for name in tallies}
    blocks: list[Block | Links] = [
        Paragraph(f"That day: {obligation.describe_day(found.assessment, each)}.", "lead")
        for each in found.assessment.days
        if each.date == day and each.outcome
    ]
    if obligation.programme is None:
        rows = [(Cell(name, link=links[name]), tally) for name, tally in tallies.items()]
        return [*blocks, _tallies(context, found, "Product", sorted(rows, key=lambda each: each[1].at_most))]
    mark = obligation.programme.test
    pools = sorted(
        (each for each in pool_days(run, firm, mark) if each.day == day), key=lambda each: each.tally.at_most
    )
    label = "Contracts" if mark.pool == "all" else mark.pool.capitalize()
    table = _tallies(context, found, label, [(Cell(each.pool), each.tally) for each in pools])
    return [*blocks, table, Links(list(links.items()), "Episodes in:")]


def _subtitle(context: ReportContext, firm: FirmFindings) -> str:
    found = _elected(firm)
    return f"{firm.firm.name}, under {heading(context, found) if context.focus else context.obligation(found).title}"


def _day_name(context: ReportContext, day: date) -> str:
    return f"{long_date(day)} (trading day)" if DateLine.of(context.settings).evening else long_date(day)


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
