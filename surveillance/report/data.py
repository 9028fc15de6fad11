"""The data behind a run, its gaps, and what is doubtful in it."""

from collections.abc import Sequence

from surveillance.obligations.findings import DataIssue, Findings, FirmFindings
from surveillance.report.concerns import describe
from surveillance.report.context import Context
from surveillance.store.ledger import Load
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, number, row
from surveillance.wording.figures import count_cell, counted, duration, listing

_PRINTED_ROWS = 40


def quality_section(context: Context) -> Section:
    findings = context.findings
    blocks: list[Block] = []
    gaps = [name for name, firm in findings.firms.items() if any(not each.excuses for each in firm.conditions)]
    if gaps:
        blocks.append(
            Paragraph(f"Recorded data gaps affect {listing(gaps, 20)}. Each market maker's page lists its own.")
        )
    if findings.concerns:
        blocks.append(concerns_table(context, findings.concerns, "Data quality"))
    return Section(
        "Data quality",
        blocks or [Paragraph("No day is dark, no gap is recorded, and the checks found nothing doubtful.")],
    )


def concerns_table(context: Context, concerns: Sequence[DataIssue], sheet: str = "") -> Table:
    rows = [row(*describe(concern, context.zone)) for concern in concerns]
    return Table([Column("Check", 2), Column("Found", 5), Column("What to do", 4)], rows, sheet, _PRINTED_ROWS)


def doubts_about(findings: Findings, firm: FirmFindings) -> list[DataIssue]:
    """The suspected gaps on which a failing verdict may rest."""
    return [concern for concern in findings.concerns if firm.firm.market_maker in concern.casts_doubt_on]


def firm_data_section(context: Context, firm: FirmFindings) -> Section:
    unseen, unknown = firm.total_time("unseen_ns"), firm.total_time("unknown_ns")
    sentences = []
    if unseen:
        sentences.append(
            f"{duration(unseen)} of its obligated time, added over its contracts, fell on dark days or in recorded"
            " gaps. After a gap the last quote seen still stands, and volume, activity and other firms' quotes are"
            " taken as loaded."
        )
    if unknown > unseen and firm.elected and firm.elected.category != 3:
        sentences.append(
            f"For {duration(unknown - unseen)} its quote could not be judged, for want of a valid primary quote."
        )
    doubts = doubts_about(context.findings, firm)
    blocks: list[Block] = [Paragraph(" ".join(sentences) or "None of its obligated time was unknown.")]
    return Section("Data quality", blocks + [concerns_table(context, doubts)] * bool(doubts))


def files_section(loads: Sequence[Load]) -> Section:
    rows = [
        row(
            count_cell(load.load_id),
            Cell(
                load.file,
                " ".join([f"{counted(load.rejected, 'bad row')} skipped."] * bool(load.rejected) + list(load.notes)),
            ),
            ", ".join(load.rows_by_kind),
            count_cell(sum(load.rows_by_kind.values())),
            Cell("", load.sha256),
        )
        for load in loads
    ]
    columns = [number("Load"), Column("File", 1), Column("Holds"), number("Rows"), Column("SHA-256", 1)]
    return Section("Files behind this run", [Table(columns, rows, "Files", _PRINTED_ROWS)])
