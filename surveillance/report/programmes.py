"""Obligations that are not categories. Each period has a verdict of its own, and none bears on the exclusion."""

from dataclasses import replace

from surveillance.obligations.findings import FirmFindings
from surveillance.report.context import ReportContext
from surveillance.report.episodes import episodes_section
from surveillance.report.heat_map import heat_map
from surveillance.report.verdicts import tests_table
from surveillance.wording.document import Cards, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.vocabulary import result


def summary_sections(context: ReportContext) -> list[Section]:
    rows = [
        row(
            Cell(firm.firm.name, name, link=context.firm_link(name)),
            context.obligation(each).title,
            Cell(each.period, "So far" if each.outlook else ""),
            result(each.verdict),
            context.obligation(each).deciding_figure(context, each.assessment),
        )
        for name, firm in context.findings.firms.items()
        for each in firm.programmes
    ]
    columns = [
        Column("Market maker", 2),
        *map(Column, ("Programme", "Period", "Verdict")),
        Column("Deciding figure", 3),
    ]
    return [Section("Programmes", [Table(columns, rows, "Programmes")])] if rows else []


def firm_sections(context: ReportContext, firm: FirmFindings, where_all_episodes: str) -> list[Section]:
    sections = []
    for found in firm.programmes:
        obligation = context.obligation(found)
        verdict = Cards([("Verdict so far" if found.outlook else "Verdict", result(found.verdict))])
        own = [
            Section("Finding", [verdict, tests_table(context, found)]),
            Section("Day by day", [Paragraph(obligation.calendar_caption), heat_map(context, found)]),
            *obligation.sections(context, found),
            episodes_section(context, found, where_all_episodes),
        ]
        sections += [replace(each, title=f"{obligation.title}, {found.period}: {each.title}") for each in own]
    return sections
