"""A market maker's quarter as a calendar. Each day carries its figure and a sign, so shade is never the only signal."""

import calendar
from dataclasses import replace
from datetime import date

from surveillance.obligations.findings import Assessment, DayFinding
from surveillance.report.context import Context
from surveillance.rulebook.quarters import Quarter
from surveillance.wording.document import Calendar, CalendarDay, Column, Month, Table, row
from surveillance.wording.figures import date_cell, long_date, percent, share_of, stated_percent
from surveillance.wording.vocabulary import met

_MEASURES = {1: "of obligated time compliant", 2: "of requests answered"}


def heat_map(context: Context, market_maker: str, assessment: Assessment) -> Calendar:
    found, firm = {day.date: day for day in assessment.days}, context.findings.firms[market_maker]
    # On a dark day, a lack of requests does not show that nothing was due.
    dark = context.findings.dark_days if assessment.category == 2 else ()
    unseen = {day for day in dark if day not in found and firm.first_day <= day <= firm.last_day}
    covered = set(context.findings.days)
    width = max(5, *(day.weekday() + 1 for day in covered))
    first = Quarter.parse(context.findings.quarter).first_day

    def cell(day: date, month: int) -> CalendarDay | None:
        if day.month != month:
            return None
        if day in unseen:
            return CalendarDay(day.day, text="?", shade="doubt", description=f"{long_date(day)}: no data")
        if day not in found or found[day].outcome is None:
            return CalendarDay(day.day, shade="none" if day in covered else "closed")
        return _shaded(found[day], assessment, context.drill_link(market_maker, day=day))

    months = []
    for month in range(first.month, context.findings.as_of.month + 1):
        weeks = [
            [cell(day, month) for day in week[:width]]
            for week in calendar.Calendar().monthdatescalendar(first.year, month)
        ]
        months.append(Month(f"{calendar.month_name[month]} {first.year}", [week for week in weeks if any(week)]))
    if assessment.category == 3:
        legend = [("good", "Day met"), ("short", "✕ Day not met")]
    else:
        threshold = stated_percent(assessment.required)
        legend = [
            ("good", f"{threshold} or more"),
            ("near", "✕ Below it"),
            ("short", "✕ Well below"),
            ("far", "✕ Under half of it"),
        ]
    legend += [("doubt", "? Unknown"), ("none", "Nothing due")]
    rows = [row(date_cell(day.date), _description(day, assessment), met(day.outcome)) for day in assessment.days]
    data = Table([Column("Day"), Column("Measured", 1), Column("Against the threshold")], rows, "Days")
    return Calendar(calendar.day_abbr[:width], months, legend, data)


def _shaded(day: DayFinding, assessment: Assessment, link: str) -> CalendarDay:
    blank = CalendarDay(day.date.day, description=f"{long_date(day.date)}: {_description(day, assessment)}", link=link)
    if day.outcome == "inconclusive":
        return replace(blank, text="?", shade="doubt")
    share = day.tally.at_least if day.outcome == "pass" else day.tally.at_most
    text = f"{day.tally.met}/{day.needed}" if assessment.category == 3 else percent(share, assessment.required, 0)
    if day.outcome == "pass":
        return replace(blank, text=text, shade="good")
    failed = replace(blank, text=text, shade="short", sign="✕")
    if assessment.category != 3 and 2 * share < assessment.required:
        return replace(failed, shade="far")
    return (
        replace(failed, shade="near") if assessment.category != 3 and 5 * share >= 4 * assessment.required else failed
    )


def _description(day: DayFinding, assessment: Assessment) -> str:
    if day.outcome is None:
        return "Nothing due"
    if assessment.category == 3:
        unknown = f", {day.tally.unknown} unknown" * bool(day.tally.unknown)
        return f"present in {day.tally.met} of {day.tally.total} products{unknown}; {day.needed} needed"
    return f"{share_of(day.tally, assessment.required)} {_MEASURES[assessment.category]}"
