"""Trends in words and small charts."""

from collections.abc import Sequence

from surveillance.obligations.findings import FirmFindings
from surveillance.report.context import ReportContext
from surveillance.report.small_chart import Point, small_chart
from surveillance.report.trends import (
    DRIFT_POINTS,
    EARLIER_WEEKS,
    LOW_WEEKS,
    QUARTERS_SHOWN,
    RECENT_WEEKS,
    Trend,
)
from surveillance.wording.document import Bullets, Cell, Column, Paragraph, Picture, Section, Table, row
from surveillance.wording.figures import counted, listing, percent, share_of, stated_percent
from surveillance.wording.tables import PRINTED_ROWS
from surveillance.wording.vocabulary import result

_NAMES_LISTED = 5
_LONGEST_NAME = 40

KEY = (
    "The dashed line is the threshold. A dot met it and a cross fell short. A ring means that missing data leaves it"
    " open, and a pale bar is the range that it leaves. A week pools all delivery months, and never has a"
    " verdict of its own."
)
DEFINITIONS = (
    f"Drifting: its last {RECENT_WEEKS} weeks together, and at least {LOW_WEEKS} of them singly, are {DRIFT_POINTS}"
    " or more percentage points below its earlier weeks of the quarter, with all that is unknown in its favour. That"
    f" takes {RECENT_WEEKS + EARLIER_WEEKS} weeks of figures to tell, and is not a finding. Failed twice: two or more"
    f" failures in final runs of the last {QUARTERS_SHOWN} quarters."
)


def trends_section(context: ReportContext, trends: Sequence[Trend]) -> Section:
    if not trends:
        return Section("Trends", [Paragraph("No market maker had anything to measure.")])
    worst_first = sorted(
        trends, key=lambda each: (not each.has_failed_twice, not each.drift, each.periods[-1].verdict != "fail")
    )
    rows = [
        row(
            Cell(each.firm.firm.name, each.obligation.title, link=context.firm_link(each.firm.firm.market_maker)),
            *trend_cells(each),
        )
        for each in worst_first
    ]
    table = Table([Column("Market maker", 3), *trend_columns(trends)], rows, printed_rows=PRINTED_ROWS)
    notes = [Paragraph(each, "note") for each in (DEFINITIONS, KEY)]
    return Section("Trends", [Paragraph(who_to_watch(trends)), *notes, table])


def overturned_sections(context: ReportContext, trends: Sequence[Trend]) -> list[Section]:
    """A sealed report cannot change, so whoever opens it later is told."""
    items = [
        f"Run {run} has overturned the failure of {each.firm.firm.name} in {period}"
        + ("." if each.periods[-1].programme is None else f", under {each.obligation.title}.")
        for each in trends
        for period, run in each.overturned.items()
    ]
    warning = (
        f"The files sealed with run {context.run} still count these failures, including under 'Failed twice'. Run"
        f" {context.findings.quarter} again for a report that does not."
    )
    return [Section("Overturned since this run", [Bullets(items), Paragraph(warning, "alert")])] if items else []


def who_to_watch(trends: Sequence[Trend]) -> str:
    def names(chosen: Sequence[Trend]) -> str:
        firms = {each.firm.firm.market_maker: short_name(each.firm) for each in chosen}
        return listing(list(firms.values()), _NAMES_LISTED).removesuffix(".") or "nobody"

    drifting, twice = [each for each in trends if each.drift], [each for each in trends if each.has_failed_twice]
    sure, doubtful = ([each for each in twice if each.has_surely_failed_twice == is_sure] for is_sure in (True, False))
    words = f"Drifting: {names(drifting)}."
    if sure or not doubtful:
        words += f" Failed twice: {names(sure)}."
    return f"{words} Failed twice, but perhaps for missing data: {names(doubtful)}." if doubtful else words


def short_name(firm: FirmFindings) -> str:
    name = firm.firm.name
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def trend_columns(trends: Sequence[Trend]) -> list[Column]:
    has_programmes = any(each.periods[-1].programme is not None for each in trends)
    return [Column("By week", 5), Column("By period" if has_programmes else "By quarter", 5), Column("To watch", 3)]


def trend_cells(trend: Trend) -> list[Cell]:
    return [_by_week(trend), _by_period(trend), _to_watch(trend)]


def _by_week(trend: Trend) -> Cell:
    points = [
        Point(
            f"{week.first_day.day} {week.first_day:%b}",
            week.tally,
            week.required,
            week.tally.against(week.required) if week.tally.total else None,
        )
        for week in trend.weeks
    ]
    due = [each for each in points if each.outcome]
    if not due:
        return Cell("", "Nothing was measured by the day.")
    outcomes = [each.outcome for each in due]
    caption = f"{trend.weekly_label}: short in {outcomes.count('fail')} of {counted(len(due), 'week')}"
    if unknown := outcomes.count("inconclusive"):
        caption += f", {unknown} unknown"
    in_words = "; ".join(f"week of {each.label}, {share_of(each.tally, each.required)}" for each in due)
    return Cell("", caption, picture=Picture(small_chart(points, joined=True), in_words))


def _by_period(trend: Trend) -> Cell:
    """The marks are not joined, since another test may have decided another period."""
    points = [Point(each.period, each.tally, each.required, each.verdict) for each in trend.periods]
    figures = [
        f"{each.label}: {share_of(each.tally, each.required) if each.tally.total else 'no figure'}"
        f"{'' if each.is_final else ', not final'} (needs {stated_percent(each.required)})"
        for each in trend.periods
    ]
    in_words = "; ".join(
        f"{each.period}, {result(each.verdict).text.lower()}. {figure}"
        for each, figure in zip(trend.periods, figures, strict=True)
    )
    return Cell("", figures[-1], picture=Picture(small_chart(points, joined=False), in_words))


def _to_watch(trend: Trend) -> Cell:
    notes = [f"Failed in {listing([each.period for each in trend.failed])}."] if trend.failed else []
    if doubtful := [each.period for each in trend.failed if each.may_rest_on_a_gap]:
        which = "That" if len(doubtful) == len(trend.failed) else listing(doubtful)
        notes[0] += f" {which} may rest on missing data."
    notes += [f"Run {run} has overturned its failure in {period}." for period, run in trend.overturned.items()]
    if drift := trend.drift:
        fall = f"from {percent(drift[0])} to {percent(drift[1])}."
        notes.append(f"Drifting {fall}" if trend.has_failed_twice else fall.capitalize())
    if trend.has_failed_twice:
        times = "twice" if len(trend.failed) == 2 else f"{len(trend.failed)} times"
        return Cell(f"Failed {times}", " ".join(notes), "bad" if trend.has_surely_failed_twice else "doubt")
    return Cell("Drifting", " ".join([notes[-1], *notes[:-1]]), "doubt") if drift else Cell("", " ".join(notes))
