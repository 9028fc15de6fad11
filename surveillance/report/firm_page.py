"""One market maker's page."""

from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from surveillance.obligations.findings import Assessment, FirmFindings, Sensitivity
from surveillance.report import quoting
from surveillance.report.context import Context, firm_file
from surveillance.report.data import doubts_about, firm_data_section
from surveillance.report.episodes import episodes_section, matters_section
from surveillance.report.method import settings_sentence
from surveillance.report.outlook import outlook_section
from surveillance.report.reasons import exclusion_sentence, reasons, verdict_sentence, what_if_cell, what_if_sentence
from surveillance.wording.document import Block, Cards, Cell, Column, Page, Paragraph, Section, Table, row
from surveillance.wording.figures import counted, listing, long_date, stated_percent
from surveillance.wording.vocabulary import CATEGORIES, STANDING, VOLUME_BASES, WHAT_IF, met, result, yes_no

DOUBT = "May rest on missing data"


def firm_page(context: Context, firm: FirmFindings, where_all_episodes: str = "") -> Page:
    name = firm.firm.market_maker
    category = f", Category {firm.elected.category}: {CATEGORIES[firm.elected.category]}" if firm.elected else ""
    sections = [
        finding_section(context, firm),
        *([outlook_section(firm)] if firm.outlook else []),
        *detail_sections(context, firm, where_all_episodes),
    ]
    return Page(
        firm_file(name),
        context.settings.exchange,
        firm.firm.name,
        f"{name}{category}. {context.findings.quarter}.",
        sections,
        context.footer,
        context.banner,
        market_maker=name,
        links=[("Exchange summary", "index.html")],
    )


def verdict_cell(context: Context, firm: FirmFindings) -> Cell:
    return result(firm.verdict, DOUBT * bool(doubts_about(context.findings, firm)))


def finding_section(context: Context, firm: FirmFindings) -> Section:
    cards = [
        ("Verdict", verdict_cell(context, firm)),
        ("Margin exclusion", result(firm.margin_exclusion)),
        ("60/40 sizes", met(firm.tax_60_40)),
    ]
    cards[2:2] = [(WHAT_IF, what_if_cell(firm))] * bool(firm.what_if)
    blocks: list[Block] = [Cards(cards), Paragraph(verdict_sentence(context, firm), "lead")]
    if doubts_about(context.findings, firm):
        warning = (
            "This verdict may rest on a gap in the data. Settle the points under 'Data quality' before acting on it."
        )
        blocks.append(Paragraph(warning, "alert"))
    if firm.elected:
        blocks.append(tests_table(context, firm.elected, "Tests"))
    return Section("Finding", blocks)


def detail_sections(context: Context, firm: FirmFindings, where_all_episodes: str = "") -> list[Section]:
    sections, elected = [_exclusion_section(context, firm)], firm.elected
    if elected is None:
        return sections
    sections += [
        quoting.calendar_section(context, firm, elected),
        quoting.time_section(context, firm, elected),
        quoting.products_section(context, firm, elected),
    ]
    if elected.category == 2:
        sections.append(quoting.responses_section(context, firm, elected))
    if elected.category != 3:
        sections.append(quoting.volume_section(context, firm, elected))
    sections.append(episodes_section(context, firm, elected.category, where_all_episodes))
    if firm.sized:
        sections.append(quoting.sizes_section(context, firm, firm.sized))
    return [
        *sections,
        quoting.excused_section(context, firm),
        matters_section(context, firm),
        _sensitivity_section(context, firm),
        firm_data_section(context, firm),
    ]


def tests_table(context: Context, assessment: Assessment, sheet: str = "") -> Table:
    rows = [
        row(Cell(each.title, each.clause), each.required, Cell(each.measured, each.sentence), result(each.outcome))
        for each in reasons(context, assessment)
    ]
    return Table(
        [Column("Test and clause", 3), Column("Required", 4), Column("Measured, and why", 6), Column("Result")],
        rows,
        sheet,
    )


def _exclusion_section(context: Context, firm: FirmFindings) -> Section:
    clauses, record, chosen = context.rulebook.clauses, firm.firm, firm.designation
    registered = f"Registered on {long_date(record.registered_on)}"
    details = {
        "federal_registration": record.federal_registration.replace("_", " ").capitalize().replace("Sec ", "SEC "),
        "not_revoked": registered + (f"; revoked from {long_date(record.revoked_on)}" if record.revoked_on else ""),
    }
    if chosen:
        details["designated"] = (
            f"{listing(chosen.products, 30)}, by the form filed on {long_date(chosen.products_filed_on)}."
        )
        details["designated"] += f" Withheld: {listing(chosen.withheld, 30)}." * bool(chosen.withheld)
        if chosen.election_filed_on != chosen.products_filed_on:
            details["designated"] += f" The category is from the form filed on {long_date(chosen.election_filed_on)}."
    rows = [
        row(
            STANDING[name],
            details.get(name, ""),
            clauses["designation" if name == "designated" else "standing"],
            yes_no(holds),
        )
        for name, holds in firm.standing.items()
    ]
    window = f"{counted(firm.window_days, 'trading day')}, {long_date(firm.first_day)} to {long_date(firm.last_day)}"
    rows.append(row("Makes markets", f"Measured over {window}", clauses["exclusion"], result(firm.verdict)))
    columns = [Column("Condition"), Column("On record", 3), Column("Clause", 2), Column("Holds")]
    return Section(
        "Margin exclusion",
        [Paragraph(f"{exclusion_sentence(context, firm)} {what_if_sentence(firm)}".strip()), Table(columns, rows)],
    )


def _sensitivity_section(context: Context, firm: FirmFindings) -> Section:
    found, title = firm.sensitivity, "How far this depends on the exchange's choices"
    settings = Paragraph(settings_sentence(context), "note")
    if found is None or firm.elected is None:
        unaffected = (
            "In Category 3, continuous_share, volume_base and every_product have no effect. Presence depends on"
            " near_best."
        )
        return Section(title, [Paragraph(unaffected), settings])
    other_every = not context.settings.interpretation.every_product
    rows = [
        row(
            f"volume_base = {found.other_volume_base}",
            f"Its share were taken of {VOLUME_BASES[found.other_volume_base]}",
            result(found.under_other_volume_base),
        ),
        row(
            f"every_product = {str(other_every).lower()}",
            "Every product had to qualify" if other_every else "One qualifying product were enough",
            result(found.under_other_every_product),
        ),
    ]
    if firm.elected.category == 1:
        rows[:0] = _share_rows(found)
    return Section(
        title,
        [Table([Column("Setting"), Column("If", 1), Column("The verdict would be")], rows, "Sensitivity"), settings],
    )


def _share_rows(found: Sensitivity) -> list[list[Cell]]:
    def stated(share: Fraction, up: bool = False) -> str:
        return stated_percent(Decimal((ceil if up else floor)(share * 10**6)).scaleb(-6))

    passes, fails, rows = found.passes_up_to, found.fails_above, []
    if passes is not None:
        rows.append(("at any value" if passes == 1 else f"at {stated(passes)} or lower", "pass"))
    if fails is not None and fails != passes:
        rows.append((f"from {'0%' if passes is None else stated(passes, up=True)} to {stated(fails)}", "inconclusive"))
    if fails != 1:
        rows.append(("at any value" if fails is None else f"above {stated(fails, up=True)}", "fail"))
    return [row("continuous_share", f"It were set {where}", result(verdict)) for where, verdict in rows]
