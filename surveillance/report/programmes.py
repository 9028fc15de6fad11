"""The exchange's own programmes in the summary. Each period has a verdict, and none bears on the exclusion."""

from collections.abc import Iterator

from surveillance.obligations.findings import FirmFindings, ObligationFindings
from surveillance.obligations.obligation import Obligation
from surveillance.report.context import ReportContext
from surveillance.report.verdicts import deciding_figure, verdict_cell, verdict_sentence
from surveillance.wording.document import Bullets, Cell, Column, Paragraph, Section, Table, row
from surveillance.wording.figures import period_name
from surveillance.wording.vocabulary import WORST_FIRST


def each_period(context: ReportContext, firm: FirmFindings) -> Iterator[tuple[ReportContext, FirmFindings]]:
    """The context and the firm as each of its verdicts under a programme sees them."""
    for found in firm.programmes:
        own = context.about(found.focus)
        yield own, own.findings.firms[found.market_maker]


def heading(context: ReportContext, found: ObligationFindings) -> str:
    return f"{context.obligation(found).title}, {period_name(found.period)}"


def verdicts_table(context: ReportContext, firms: list[FirmFindings], sheet: str = "") -> Table:
    rows = [
        row(
            _name(context, firm, linked=bool(sheet)),
            context.obligation(found).title,
            Cell(period_name(found.period), "So far" if found.outlook else ""),
            verdict_cell(own, about),
            deciding_figure(own, about),
        )
        for firm in firms
        for found, (own, about) in zip(firm.programmes, each_period(context, firm), strict=True)
    ]
    columns = [Column("Market maker", 2), Column("Programme", 2), Column("Period"), Column("Verdict")]
    return Table([*columns, Column("Deciding figure", 3)], rows, sheet)


def summary_sections(context: ReportContext) -> list[Section]:
    table = verdicts_table(context, list(context.findings.firms.values()), "Programmes")
    terms = [section for each in context.obligations.values() for section in terms_sections(context, each)]
    if not table.rows and not terms:
        return []
    nobody = Paragraph("No firm had a duty under a programme in this period. Is enrolments loaded?")
    return [Section("Programmes", [table if table.rows else nobody]), *terms]


def terms_sections(context: ReportContext, obligation: Obligation) -> list[Section]:
    sentences = obligation.restatement(context)
    return [Section(f"{obligation.title}: What is measured", [Bullets(sentences)])] if sentences else []


def attention_sections(context: ReportContext) -> list[Section]:
    every = [each for firm in context.findings.firms.values() for each in each_period(context, firm)]
    rows = [
        row(
            _name(context, firm, linked=True),
            verdict_cell(own, firm),
            verdict_sentence(own, firm),
        )
        for own, firm in sorted(every, key=lambda each: WORST_FIRST.index(each[1].verdict))
        if firm.verdict != "pass" or own.findings.doubts_about(firm)
    ]
    table = Table([Column("Market maker", 2), Column("Verdict"), Column("Why", 5)], rows, "Attention, programmes")
    nobody = Paragraph("No market maker needs attention.", "lead")
    return [Section("Who needs attention under the programmes", [table if rows else nobody])] if every else []


def _name(context: ReportContext, firm: FirmFindings, *, linked: bool) -> Cell:
    name, identifier = firm.firm.name, firm.firm.market_maker
    return Cell(name, "" if identifier == name else identifier, link=context.firm_link(identifier) if linked else "")
