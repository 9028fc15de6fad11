"""The exchange's summary: who needs attention, and then everyone."""

from collections import Counter
from collections.abc import Sequence

from surveillance.obligations.findings import FirmFindings
from surveillance.report import programmes
from surveillance.report.conditions import excused_totals_section
from surveillance.report.context import ReportContext
from surveillance.report.data_quality import files_section, quality_section
from surveillance.report.episodes import other_settings_sentences
from surveillance.report.findings import Findings
from surveillance.report.front_page import front_page
from surveillance.report.method import method_sections
from surveillance.report.outlook import warnings_section
from surveillance.report.trend_section import overturned_sections, trends_section
from surveillance.report.trends import PeriodFigure, trends
from surveillance.report.verdicts import deciding_figure, exclusion_sentence, standing_notices, verdict_cell
from surveillance.rulebook.quarters import Quarter
from surveillance.wording.document import (
    Blanks,
    Block,
    Cards,
    Cell,
    Column,
    Page,
    Paragraph,
    Section,
    Table,
    number,
    row,
)
from surveillance.wording.figures import counted, date_cell, long_date
from surveillance.wording.vocabulary import STANDING, met, result, yes_no

_URGENCY = ("at_risk", "not_excluded", "undetermined", "excluded")


def summary_page(context: ReportContext, earlier: Sequence[PeriodFigure]) -> Page:
    findings, followed = context.findings, trends(context, earlier)
    period = (
        f"{counted(len(findings.days), 'trading day')}, {long_date(findings.days[0])} to {long_date(findings.days[-1])}"
    )
    supersedes = f" It supersedes run {context.supersedes}." if context.supersedes else ""
    rulebook, has_categories = context.rulebook, bool(context.rulebook.categories)
    sections = [
        *overturned_sections(context, followed),
        *attention_sections(context),
        *([warnings_section(context)] if findings.provisional else []),
        *([Section("Every market maker", [verdicts_table(context)])] if has_categories else []),
        *programmes.summary_sections(context),
        trends_section(context, followed),
        *([exclusion_section(context), _change_section(context), _matters_section(context)] if has_categories else []),
        excused_totals_section(context),
        quality_section(context),
        files_section(context.loads),
        *method_sections(context),
        Section("Review", [Blanks(["Reviewed by", "Approved by", "Date"])]),
    ]
    return Page(
        "index.html",
        context.settings.exchange,
        f"Market-maker obligations, {findings.quarter}",
        f"{_stage(context)} report on {period}, under {rulebook.name} ({rulebook.edition}).{supersedes}",
        sections,
        context.footer,
        context.banner,
        links=[("PDF", "report.pdf"), ("Workbook", "report.xlsx"), ("results.json", "results.json")],
        front=front_page(context, followed),
    )


def attention_sections(context: ReportContext) -> list[Section]:
    under_categories = [_attention_section(context)] if context.rulebook.categories else []
    return under_categories + programmes.attention_sections(context)


def _attention_section(context: ReportContext) -> Section:
    firms = context.findings.firms.values()
    statuses = Counter[str](firm.margin_exclusion for firm in firms)
    cards = [
        (result(name).text, Cell(str(statuses[name]), tone=result(name).tone if statuses[name] else "plain"))
        for name in _URGENCY
    ]
    rows = [
        row(_name(context, firm), result(firm.margin_exclusion), _why(context, firm))
        for firm in sorted(firms, key=lambda firm: _URGENCY.index(firm.margin_exclusion))
        if firm.margin_exclusion != "excluded"
        or firm.tax_60_40 in ("fail", "inconclusive")
        or context.findings.doubts_about(firm)
    ]
    table: Block = Table([Column("Market maker", 2), Column("Margin exclusion"), Column("Why", 5)], rows, "Attention")
    nobody = (
        "No market maker needs attention."
        if firms
        else "No market maker was registered in this period. Is market_makers loaded?"
    )
    return Section("Who needs attention", [Cards(cards), table if rows else Paragraph(nobody, "lead")])


def verdicts_table(context: ReportContext) -> Table:
    rows = [
        row(
            _name(context, firm),
            Cell(str(firm.designation.category), value=firm.designation.category) if firm.designation else "",
            verdict_cell(context, firm),
            result(firm.margin_exclusion),
            met(firm.tax_60_40),
            deciding_figure(context, firm),
        )
        for firm in context.findings.firms.values()
    ]
    columns = [
        Column("Market maker", 2),
        Column("Category"),
        Column("Verdict"),
        Column("Margin exclusion"),
        Column("60/40 sizes"),
    ]
    return Table([*columns, Column("Deciding figure", 3)], rows, "Verdicts")


def exclusion_section(context: ReportContext) -> Section:
    rows = [
        row(
            _name(context, firm),
            *map(yes_no, firm.standing.values()),
            result(firm.verdict),
            result(firm.margin_exclusion),
        )
        for firm in context.findings.firms.values()
    ]
    columns = [
        Column("Market maker", 3),
        *(Column(label, 1) for label in STANDING.values()),
        Column("Elected category"),
        Column("Status"),
    ]
    explanation = (
        f"The exclusion from customer margin rests on registration ({context.rulebook.clauses['exclusion']}). "
        "A failed quarter does not end it: it leads to discipline, which may revoke the registration."
    )
    return Section(
        "Margin exclusion", [Paragraph(explanation), Table(columns, rows, "Margin exclusion"), *_what_ifs(context)]
    )


def _what_ifs(context: ReportContext) -> list[Block]:
    rows = [
        row(
            _name(context, firm),
            result(firm.margin_exclusion),
            date_cell(found.date, " ".join(found.notes)),
            *("Not worked out" if amount is None else f"${amount:,}" for amount in (found.initial, found.maintenance)),
        )
        for firm in context.findings.firms.values()
        if (found := firm.what_if)
    ]
    columns = [
        Column("Market maker", 1),
        Column("Status"),
        Column("Positions of", 1),
        number("What-if initial"),
        number("What-if maintenance"),
    ]
    explanation = (
        "What-if: the customer margin that each would owe on its own positions without the exclusion. These are the"
        " rule's minimums, not calls."
    )
    return [Paragraph(explanation), Table(columns, rows, "What-if margin")] if rows else []


def _name(context: ReportContext, firm: FirmFindings) -> Cell:
    name, identifier = firm.firm.name, firm.firm.market_maker
    return Cell(name, "" if identifier == name else identifier, link=context.firm_link(identifier))


def _why(context: ReportContext, firm: FirmFindings) -> str:
    sentences = [exclusion_sentence(context, firm)] if firm.margin_exclusion == "not_excluded" else []
    sentences += standing_notices(context, firm)
    if firm.elected:
        category = context.obligation(firm.elected)
        if firm.verdict != "pass":
            opening = "not met" if firm.verdict == "fail" else "inconclusive"
            sentences += [f"{category.title} {opening}.", category.deciding(context, firm.elected.assessment).sentence]
        elif firm.sizes and firm.tax_60_40 != "pass":
            opening = met(firm.tax_60_40).text.lower()
            sentences += [f"60/40 sizes {opening}.", category.deciding(context, firm.sizes.assessment).sentence]
    if context.findings.doubts_about(firm):
        subject = "Its pass" if firm.verdict == "pass" else "This"
        sentences.append(f"{subject} may rest on a gap in the data: see 'Data quality' before acting.")
    return " ".join(sentences)


def _change_section(context: ReportContext) -> Section:
    before, now = context.previous_quarter, context.findings
    quarter = Quarter.parse(now.quarter).shifted(-1)
    title = f"Change since {quarter}"
    if before is None:
        return Section(title, [Paragraph(f"The store holds no final run of {quarter} to compare with.")])

    def state(findings: Findings, name: str) -> list[Cell]:
        firm = findings.firms.get(name)
        if firm is None:
            return row("Not registered", "")
        sizes = f"60/40: {met(firm.tax_60_40).text.lower()}"
        return row(
            result(firm.verdict, f"Category {firm.designation.category}; {sizes}" if firm.designation else ""),
            result(firm.margin_exclusion),
        )

    everyone = before.firms | now.firms
    rows = [
        row(Cell(everyone[name].firm.name, name), *state(before, name), *state(now, name))
        for name in sorted(everyone)
        if state(before, name) != state(now, name)
    ]
    unchanged = Paragraph(f"{counted(len(everyone) - len(rows), 'market maker')} had the same results as in {quarter}.")
    columns = [
        Column("Market maker", 1),
        *(Column(f"{what}, {when}") for when in (quarter, now.quarter) for what in ("Verdict", "Exclusion")),
    ]
    blocks: list[Block] = [Table(columns, rows, "Change"), unchanged] if rows else [unchanged]
    if any(each.period == str(quarter) for each in context.overturned):
        blocks.append(Paragraph(f"This compares with {quarter} as it stood then. A failure in it has been overturned."))
    return Section(title, blocks)


def _matters_section(context: ReportContext) -> Section:
    rows = []
    for firm in context.findings.firms.values():
        if found := firm.elected:
            sentences = [
                context.obligation(found).matter_sentence(context, each)
                for each in found.matters
                if not each.bears_on_verdict
            ]
            if sentences := sentences + other_settings_sentences(found):
                rows.append(row(_name(context, firm), " ".join(sentences)))
    note = Paragraph(
        "These change no verdict. Each market maker's page has the evidence." if rows else "There are none.", "note"
    )
    table = Table([Column("Market maker", 1), Column("Matters", 4)], rows, "Matters for staff")
    return Section("Matters for staff", [note, table] if rows else [note])


def _stage(context: ReportContext) -> str:
    if context.rehearsal:
        return "Rehearsal"
    return "Provisional" if context.findings.provisional else "Final"
