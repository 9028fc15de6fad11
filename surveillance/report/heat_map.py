"""A market maker's period as a calendar. Each day carries its figure and a sign, so shade is never the only signal."""

import calendar
from dataclasses import replace
from datetime import date

from surveillance.obligations.findings import DayFinding, ObligationFindings
from surveillance.report.context import ReportContext
from surveillance.rulebook.hours import DateLine
from surveillance.rulebook.quarters import Quarter
from surveillance.wording.document import Calendar, CalendarDay, Column, LegendEntry, Month, Table, row
from surveillance.wording.figures import date_cell, long_date, share_of
from surveillance.wording.vocabulary import met

EXCUSED = "†"


def heat_map(context: ReportContext, found: ObligationFindings) -> Calendar:
    obligation, assessment, findings = context.obligation(found), found.assessment, context.findings
    judged, covered = {day.date: day for day in assessment.days}, set(findings.days)
    # What a firm owes only on request cannot be told on a dark day, since the requests were lost too.
    dark = () if obligation.owes_standing_quotes else findings.dark_days
    unseen = {day for day in dark if day not in judged and found.first_day <= day <= found.last_day}

    def description(day: DayFinding) -> str:
        return "Nothing due" if day.outcome is None else obligation.describe_day(assessment, day)

    def cell(day: date) -> CalendarDay:
        shown, excused = measured(day), found.excused_days.get(day)
        if excused is None:
            return shown
        if not excused.missed and day not in unseen:
            return CalendarDay(day.day, shade="excused", description=f"{long_date(day)}: excused", sign=EXCUSED)
        said = f"{shown.description or long_date(day)}; {share_of(excused)} of its hours excused"
        return replace(shown, sign=f"{EXCUSED}{shown.sign}", description=said)

    def measured(day: date) -> CalendarDay:
        if day in unseen:
            return CalendarDay(day.day, "?", "doubt", f"{long_date(day)}: no data")
        if day not in judged or judged[day].outcome is None:
            return CalendarDay(day.day, shade="none" if day in covered else "closed")
        if judged[day].outcome == "inconclusive":
            shaded = CalendarDay(day.day, "?", "doubt")
        else:
            shaded = obligation.calendar_day(assessment, judged[day])
        link = context.drill_link(found.market_maker, day=day)
        return replace(shaded, description=f"{long_date(day)}: {description(judged[day])}", link=link)

    width, first = max(5, *(day.weekday() + 1 for day in covered)), Quarter.parse(findings.quarter).first_day
    shown = (
        range(first.month, findings.as_of.month + 1) if found.period == findings.quarter else [found.first_day.month]
    )
    months = []
    for month in shown:
        weeks = [
            [cell(day) if day.month == month else None for day in week[:width]]
            for week in calendar.Calendar().monthdatescalendar(first.year, month)
        ]
        months.append(Month(f"{calendar.month_name[month]} {first.year}", [week for week in weeks if any(week)]))
    legend = [
        *obligation.calendar_legend(assessment),
        LegendEntry("doubt", "? Unknown"),
        LegendEntry("none", "Nothing due"),
    ]
    if found.excused_days:
        legend += [
            LegendEntry("excused", f"{EXCUSED} Excused all day"),
            LegendEntry("closed", f"{EXCUSED} Partly excused"),
        ]
    if DateLine.of(context.settings).evening:
        legend.append(LegendEntry("closed", "Each trading day begins the evening before"))
    rows = [row(date_cell(day.date), description(day), met(day.outcome)) for day in assessment.days]
    data = Table(
        [Column("Day"), Column("Measured", 1), Column("Against the threshold")],
        rows,
        f"Days, {obligation.title}" if context.focus else "Days",
    )
    return Calendar(calendar.day_abbr[:width], months, legend, data)
