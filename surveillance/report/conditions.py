"""A market maker's excused time, and the conditions behind it."""

from fractions import Fraction

from surveillance.obligations.findings import ObligationFindings
from surveillance.report.context import ReportContext
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import duration, instant, percent
from surveillance.wording.tables import PRINTED_ROWS
from surveillance.wording.vocabulary import CONDITIONS


def excused_section(context: ReportContext, found: ObligationFindings) -> Section:
    summary = "None of its trading hours were excused."
    if excused := found.total_time("excused_ns"):
        two_sided, compliant = (
            percent(Fraction(found.total_time(f"excused_{name}_ns"), excused)) for name in ("two_sided", "compliant")
        )
        summary = (
            f"{duration(excused)} were excused, added over its contracts. It showed a two-sided quote for"
            f" {two_sided} of that time, and one within the spread limit for {compliant}. Whether that was its best"
            " effort is for staff to judge."
        )
    if excused and context.settings.interpretation.outside_primary_hours == "excused":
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
