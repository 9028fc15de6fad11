"""Excused time, and the conditions behind it."""

from fractions import Fraction

from surveillance.measure.facts import STATE_COLUMNS
from surveillance.obligations.findings import ObligationFindings
from surveillance.report.context import ReportContext
from surveillance.tally import Tally
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, number, row
from surveillance.wording.figures import duration, instant, percent, share_cell, share_of
from surveillance.wording.tables import PRINTED_ROWS
from surveillance.wording.vocabulary import CONDITIONS


def excused_totals_section(context: ReportContext) -> Section:
    """So that time excused by mistake cannot go unseen."""
    times = {
        name: sum(map(_excused_share, [firm.elected] if firm.elected else firm.programmes), Tally())
        for name, firm in context.findings.firms.items()
    }
    total = sum(times.values(), Tally())
    if not total.met:
        return Section("Excused time", [Paragraph("No market maker's trading hours were excused.")])
    summary = (
        f"{duration(total.met)} were excused in all, added over every market maker's contracts. That is"
        f" {share_of(total)} of their trading hours. Each one's page lists the periods."
    )
    rows = [
        row(Cell(name, link=context.firm_link(name)), share_cell(time), duration(time.met))
        for name, time in sorted(times.items(), key=lambda each: -each[1].at_least)
        if time.met
    ]
    columns = [Column("Market maker", 1), Column("Share of its hours", 2), number("Excused")]
    return Section("Excused time", [Paragraph(summary), Table(columns, rows, "Excused time", PRINTED_ROWS)])


def _excused_share(found: ObligationFindings) -> Tally:
    obligated = found.total_time("obligated_ns") or sum(map(found.total_time, STATE_COLUMNS[1:]))  # Not in format 1.
    return Tally(found.total_time("excused_ns"), 0, found.total_time("excused_ns") + obligated)


def excused_section(context: ReportContext, found: ObligationFindings) -> Section:
    summary = "None of its trading hours were excused."
    obligation, excused = context.obligation(found), found.total_time("excused_ns")
    if excused:
        summary = f"{duration(excused)} were excused, added over its contracts."
    if excused and obligation.owes_best_efforts:
        two_sided, compliant = (
            percent(Fraction(found.total_time(f"excused_{name}_ns"), excused)) for name in ("two_sided", "compliant")
        )
        summary += (
            f" It showed a two-sided quote for {two_sided} of that time, and one within the spread limit for"
            f" {compliant}. In unusual market conditions the rule asks for best efforts, which are for staff to judge."
        )
        if not obligation.owes_standing_quotes:
            summary += " It owed no quote between requests, so these shares are background only."
    if excused and not context.focus and context.settings.interpretation.outside_primary_hours == "excused":
        summary += " That includes the hours in which the primary market was shut (outside_primary_hours = excused)."
    blocks: list[Block] = [Paragraph(summary)]
    rows = [
        row(
            Cell(CONDITIONS[each.kind], each.note or ""),
            instant(each.start_ns, context.zone),
            instant(each.end_ns, context.zone),
            ", ".join(filter(None, (each.product, each.underlying, each.contract, each.market_maker)))
            or "Whole exchange",
            each.determined_by or "",
        )
        for each in found.conditions
    ]
    if rows:
        columns = [
            Column("Kind", 3),
            Column("From", 2),
            Column("To", 2),
            Column("Covers", 1),
            Column("Determined by", 2),
        ]
        blocks.append(Table(columns, rows, "Conditions", PRINTED_ROWS))
    return Section("Excused periods and data gaps", blocks)
