"""One market maker's page."""

from dataclasses import replace

from surveillance.obligations.findings import FirmFindings
from surveillance.report import other_categories, programmes
from surveillance.report.choices import choices_section, turning_sentence
from surveillance.report.conditions import excused_section
from surveillance.report.context import ReportContext, firm_file
from surveillance.report.data_quality import firm_data_section
from surveillance.report.episodes import WHERE_ALL, episodes_section, matters_section
from surveillance.report.heat_map import heat_map
from surveillance.report.outlook import outlook_section
from surveillance.report.verdicts import (
    categories_with,
    exclusion_sentence,
    standing_notices,
    tests_below_verdict,
    tests_table,
    verdict_cell,
    verdict_sentence,
    what_if_cell,
    what_if_sentence,
)
from surveillance.wording.document import Block, Cards, Column, Page, Paragraph, Section, Table, row
from surveillance.wording.figures import counted, listing, long_date
from surveillance.wording.vocabulary import STANDING, WHAT_IF, met, result, yes_no


def firm_page(context: ReportContext, firm: FirmFindings, where_all_episodes: str = WHERE_ALL) -> Page:
    name = subject = firm.firm.market_maker
    sections = [finding_section(context, firm)] if firm.standing else []
    if firm.programmes:
        sections.append(Section("Programmes", [programmes.verdicts_table(context, [firm])]))
    elif not firm.standing:
        sections.append(Section("Programmes", [Paragraph("It had no duty under any programme in this period.")]))
    if firm.elected:
        obligation = context.obligation(firm.elected)
        subject += f", {obligation.title}: {obligation.subject}"
        if firm.elected.outlook:
            sections.append(outlook_section(context, obligation, firm.elected.outlook))
    if compared := other_categories.other_categories_blocks(context, firm):
        sections.append(Section(other_categories.TITLE, compared))
    sections += detail_sections(context, firm, where_all_episodes, for_staff=True)
    sections += _programme_sections(context, firm, where_all_episodes)
    return Page(
        firm_file(name),
        context.settings.exchange,
        firm.firm.name,
        f"{subject}. {context.findings.quarter}.",
        sections,
        context.footer,
        context.banner,
        market_maker=name,
        links=[("Exchange summary", "index.html")],
    )


def _programme_sections(context: ReportContext, firm: FirmFindings, where_all_episodes: str) -> list[Section]:
    sections, restated = list[Section](), set[str]()
    for own, about in programmes.each_period(context, firm):
        found = about.elected
        assert found
        obligation = context.obligation(found)
        if obligation.title not in restated:
            restated.add(obligation.title)
            sections += programmes.terms_sections(context, obligation)
        of_the_period = [
            finding_section(own, about),
            *([outlook_section(own, obligation, found.outlook)] if found.outlook else []),
            *detail_sections(own, about, where_all_episodes, for_staff=True),
        ]
        sections += [replace(each, title=f"{programmes.heading(own, found)}: {each.title}") for each in of_the_period]
    return sections


def finding_section(context: ReportContext, firm: FirmFindings) -> Section:
    cards = [("Verdict", verdict_cell(context, firm))]
    if firm.standing:
        cards.append(("Margin exclusion", result(firm.margin_exclusion)))
        if firm.what_if:
            cards.append((WHAT_IF, what_if_cell(firm)))
        cards.append(("60/40 sizes", met(firm.tax_60_40)))
    blocks: list[Block] = [Cards(cards), Paragraph(verdict_sentence(context, firm), "lead")]
    if notices := standing_notices(context, firm):
        blocks.append(Paragraph(" ".join([exclusion_sentence(context, firm), *notices]), "alert"))
    if context.findings.doubts_about(firm):
        warning = (
            "This verdict may rest on a gap in the data. Settle the points under 'Data quality' before acting on it."
        )
        blocks.append(Paragraph(warning, "alert"))
    elif firm.verdict == "fail" and (issues := context.findings.issues_about(firm)):
        points = counted(len(issues), "doubtful point")
        blocks.append(
            Paragraph(f"The data checks found {points}, too slight to change this verdict: see 'Data quality'.")
        )
    if firm.elected:
        if turning := turning_sentence(context, firm.elected):
            blocks.append(Paragraph(turning))
        found = firm.elected
        blocks.append(tests_below_verdict(context, found) if context.focus else tests_table(context, found, "Tests"))
    return Section("Finding", blocks)


def detail_sections(
    context: ReportContext, firm: FirmFindings, where_all_episodes: str, *, for_staff: bool
) -> list[Section]:
    sections, elected = [_exclusion_section(context, firm)] if firm.standing else [], firm.elected
    if elected is None:
        return sections
    obligation = context.obligation(elected)
    sections += [
        Section("Day by day", [Paragraph(obligation.calendar_caption), heat_map(context, elected)]),
        *obligation.sections(context, elected),
        episodes_section(context, elected, where_all_episodes),
    ]
    if firm.sizes:
        sections.append(context.category(elected).sizes_section(context, elected, firm.sizes))
    sections.append(excused_section(context, elected))
    if firm.designation:
        sections += [matters_section(context, elected), choices_section(context, elected)]
    return [*sections, firm_data_section(context, firm, elected, for_staff=for_staff)]


def _exclusion_section(context: ReportContext, firm: FirmFindings) -> Section:
    clauses, record, chosen = context.rulebook.clauses, firm.firm, firm.designation
    registered = f"Registered on {long_date(record.registered_on)}"
    details = {
        "federal_registration": (record.federal_registration or "")
        .replace("_", " ")
        .capitalize()
        .replace("Sec ", "SEC "),
        "not_revoked": registered + (f"; revoked from {long_date(record.revoked_on)}" if record.revoked_on else ""),
    }
    if chosen:
        details["designated"] = (
            f"{listing(chosen.products, 30)}, by the form filed on {long_date(chosen.products_filed_on)}."
        )
        if chosen.withheld:
            details["designated"] += f" Withheld: {listing(chosen.withheld, 30)}."
        if chosen.election_filed_on != chosen.products_filed_on:
            details["designated"] += f" The category is from the form filed on {long_date(chosen.election_filed_on)}."
    rows = [
        row(
            STANDING[name],
            details.get(name, ""),
            clauses[{"designated": "designation", "not_revoked": "exclusion"}.get(name, "standing")],
            yes_no(holds),
        )
        for name, holds in firm.standing.items()
    ]
    window = f"{counted(firm.window_days, 'trading day')}, {long_date(firm.first_day)} to {long_date(firm.last_day)}"
    passed = categories_with(context, firm, "pass")
    measured = f"Measured over {window}." + (f" It would have passed {passed}." if passed else "")
    ground = clauses.get("undertaking", clauses["exclusion"])
    rows.append(row("Meets the category that it elected", measured, ground, result(firm.verdict)))
    columns = [Column("Condition"), Column("On record", 3), Column("Clause", 2), Column("Holds")]
    return Section(
        "Margin exclusion",
        [Paragraph(f"{exclusion_sentence(context, firm)} {what_if_sentence(firm)}".strip()), Table(columns, rows)],
    )
