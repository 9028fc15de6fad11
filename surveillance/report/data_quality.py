"""The data behind a run, its gaps, and what is doubtful in it."""

from collections.abc import Sequence

from surveillance.messages import Message, both, quoting
from surveillance.obligations.findings import FirmFindings, ObligationFindings
from surveillance.quality.issues import DataIssue
from surveillance.quality.registry import CHECKS
from surveillance.report.context import ReportContext
from surveillance.store.ledger import Load
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, number, row
from surveillance.wording.figures import count_cell, counted, duration, listing

_PRINTED_ROWS = 40


def quality_section(context: ReportContext) -> Section:
    findings = context.findings
    blocks: list[Block] = []
    gaps = [
        name
        for name, firm in findings.firms.items()
        if any(not each.excuses for found in (firm.elected, *firm.programmes) if found for each in found.conditions)
    ]
    if gaps:
        blocks.append(
            Paragraph(f"Recorded data gaps affect {listing(gaps, 20)}. Each market maker's page lists its own.")
        )
    if findings.data_issues:
        blocks.append(_issues_table(context, findings.data_issues, "Data quality"))
    return Section(
        "Data quality",
        blocks or [Paragraph("No day is dark, no gap is recorded, and the checks found nothing doubtful.")],
    )


def _advice(context: ReportContext, issue: DataIssue) -> Message:
    check, of_loads = CHECKS[issue.check], (doubt.remedy for load in context.loads for doubt in load.doubts)
    return Message(f"{both(quoting(issue.remedy, [check.question, *of_loads]))} {both(check.advice)}".strip())


def _issues_table(context: ReportContext, issues: Sequence[DataIssue], sheet: str = "") -> Table:
    rows = [
        row(CHECKS[each.check].title, CHECKS[each.check].found(each, context.zone), _advice(context, each))
        for each in issues
    ]
    return Table([Column("Check", 2), Column("Found", 5), Column("What to do", 4)], rows, sheet, _PRINTED_ROWS)


def firm_data_section(
    context: ReportContext, firm: FirmFindings, found: ObligationFindings, *, for_staff: bool
) -> Section:
    unseen, unknown = found.total_time("unseen_ns"), found.total_time("unknown_ns")
    impossible, sentences = found.total_time("impossible_ns"), []
    if unseen > impossible:
        sentences.append(
            f"{duration(unseen - impossible)} of its obligated time, added over its contracts, fell on dark days or"
            " in recorded gaps. After a gap the last quote seen still stands"
            + ("." if context.focus else ", and volume, activity and other firms' quotes are taken as loaded.")
        )
    if impossible:
        sentences.append(
            f"For {duration(impossible)} its bid was at or above its offer while an order rested. No matching engine"
            " allows that, so rows must have been lost, and that time counts as unknown."
        )
    if unknown > unseen and "primary_quotes" in context.obligation(found).feeds:
        sentences.append(
            f"For {duration(unknown - unseen)} its quote could not be judged, for want of a valid primary quote."
        )
    if doubtful := sum(each.unknown for each in found.presence.values()):
        sentences.append(
            f"For {duration(doubtful)}, added over its products, the data cannot show whether it was near the best"
            " market: a month was unseen, or the best market was crossed or locked while an order rested."
        )
    blocks: list[Block] = [Paragraph(" ".join(sentences) or "None of its obligated time was counted as unknown.")]
    if issues := context.findings.issues_about(firm):
        blocks.append(_firm_issues_table(context, firm, issues, for_staff=for_staff))
    if found.load_notes:
        notes = [note for load in context.loads for note in load.notes]
        rows = [row(listing(each.files, 3), quoting(each.text, notes)) for each in found.load_notes]
        blocks.append(
            Table(
                [Column("Files that bear on it", 1), Column("Noted in loading", 3)], rows, "Load notes", _PRINTED_ROWS
            )
        )
    return Section("Data quality", blocks)


def _firm_issues_table(
    context: ReportContext, firm: FirmFindings, issues: Sequence[DataIssue], *, for_staff: bool
) -> Table:
    rows = []
    for each in sorted(issues, key=lambda each: firm.firm.market_maker not in each.casts_doubt_on):
        check, in_all = CHECKS[each.check], sum(period.length_ns for period in each.periods)
        extent = f"{counted(len(each.periods), 'period')}, {duration(in_all)} in all" if len(each.periods) > 1 else ""
        advice = [_advice(context, each)] if for_staff else []
        rows.append(row(check.title, Cell(check.found(each, context.zone), extent), _effect(firm, each), *advice))
    columns = [
        Column("Check", 2),
        Column("Found", 5),
        Column("Could it change the verdict?", 4),
        *([Column("What to do", 3)] if for_staff else []),
    ]
    return Table(columns, rows, printed_rows=_PRINTED_ROWS)


def _effect(firm: FirmFindings, issue: DataIssue) -> Cell:
    name = firm.firm.market_maker
    if name in issue.casts_doubt_on:
        return Cell("Yes", "Alone or with the others marked so. It is not settled.", "doubt")
    if name in issue.touches:
        way, still = ("in its favour", "fails") if firm.verdict == "fail" else ("against it", "passes")
        return Cell("No", f"With all the suspect time counted {way}, it still {still}.")
    if firm.verdict == "fail":
        return Cell("No", "The checks found that the failure does not rest on it.")
    if firm.verdict == "inconclusive":
        return Cell("Not tested", "The verdict is already inconclusive.")
    return Cell("Not tested", "It was not weighed against this pass.")


def files_section(loads: Sequence[Load]) -> Section:
    rows = [
        row(
            count_cell(load.load_id),
            Cell(load.file, _remarks(load)),
            ", ".join(load.rows_by_kind),
            count_cell(sum(load.rows_by_kind.values())),
            Cell("", load.sha256),
        )
        for load in loads
    ]
    columns = [number("Load"), Column("File", 1), Column("Holds"), number("Rows"), Column("SHA-256", 1)]
    return Section("Files behind this run", [Table(columns, rows, "Files", _PRINTED_ROWS)])


def _remarks(load: Load) -> str:
    skipped = [f"{counted(load.rejected, 'bad row')} skipped."] if load.rejected else []
    return Message(" ".join(map(both, [*skipped, *load.notes])))
