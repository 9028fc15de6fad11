"""A firm's own report card. It links to nothing, and leaves out what is meant for staff."""

from collections.abc import Sequence
from dataclasses import replace

from surveillance.obligations.findings import FirmFindings, ObligationFindings
from surveillance.quality.registry import CHECKS
from surveillance.report import other_categories
from surveillance.report.choices import choices_section, turning_sentence
from surveillance.report.conditions import excused_section
from surveillance.report.context import ReportContext
from surveillance.report.episodes import episodes_section
from surveillance.report.heat_map import heat_map
from surveillance.report.method import settings_sentence
from surveillance.report.outlook import outlook_section
from surveillance.report.programmes import each_period, heading, terms_sections, verdicts_table
from surveillance.report.trend_section import DEFINITIONS, KEY, trend_cells, trend_columns
from surveillance.report.trends import Trend
from surveillance.report.verdicts import (
    not_excluded_sentence,
    standing_notices,
    tests_below_verdict,
    tests_table,
    until_revoked,
    verdict_cell,
    verdict_sentence,
)
from surveillance.wording.document import Block, Bullets, Cards, Column, Page, Paragraph, Section, Table, row
from surveillance.wording.figures import long_date
from surveillance.wording.vocabulary import met, result


def statement_page(context: ReportContext, firm: FirmFindings, trends: Sequence[Trend], warning: str) -> Page:
    """`warning` says whether the run has been superseded, or its data has changed."""
    sections = [_result_section(context, firm)] if firm.standing else []
    if compared := other_categories.other_categories_blocks(context, firm):
        sections.append(Section(other_categories.TITLE, compared))
    if firm.programmes:
        sections.append(Section("Programmes", [verdicts_table(context, [firm])]))
    elif not firm.standing:
        sections.append(Section("Result", [Paragraph("It had no duty under any programme in this period.", "lead")]))
    if trends:
        rows = [row(each.obligation.title, *trend_cells(each)) for each in trends]
        table = Table([Column("Obligation", 2), *trend_columns(trends)], rows)
        sections.append(Section("Trends", [table, Paragraph(f"{KEY} {DEFINITIONS}", "small")]))
    if firm.elected:
        sections += _detail(context, firm.elected)
        if firm.sizes:
            sections.append(context.category(firm.elected).sizes_section(context, firm.elected, firm.sizes))
        sections.append(choices_section(context, firm.elected))
    for own, about in each_period(context, firm):
        sections += _period_sections(own, about)
    for programme in dict.fromkeys(found.obligation for found in firm.programmes):
        sections += terms_sections(context, context.obligations[programme])
    if not firm.elected:  # Otherwise the section on the exchange's choices has said so.
        sections.append(Section("How it was measured", [Paragraph(settings_sentence(context))]))
    return Page(
        "statement.html",
        context.settings.exchange,
        f"Statement for {firm.firm.name}",
        f"Market making by {firm.firm.market_maker} in {context.findings.quarter}, {long_date(firm.first_day)} to"
        f" {long_date(firm.last_day)}. It reports what was measured, and is not a disciplinary decision.",
        sections,
        context.footer,
        _banner(context, warning),
    )


def _banner(context: ReportContext, warning: str) -> str:
    findings = context.findings
    rehearsal = "A rehearsal: not the quarter's result." if context.rehearsal else ""
    provisional = f"Provisional, to {long_date(findings.as_of)}: not a finding." if findings.provisional else ""
    if provisional and any(found.outlook is None for firm in findings.firms.values() for found in firm.programmes):
        provisional = f"{provisional.removesuffix('.')}, except for a programme's complete months."
    return " ".join(filter(None, (rehearsal, provisional, warning)))


def _result_section(context: ReportContext, firm: FirmFindings) -> Section:
    cards = [
        ("Verdict", verdict_cell(context, firm)),
        ("Margin exclusion", result(firm.margin_exclusion)),
        ("60/40 sizes", met(firm.tax_60_40)),
    ]
    blocks: list[Block] = [Cards(cards), Paragraph(verdict_sentence(context, firm), "lead")]
    if firm.margin_exclusion == "not_excluded":
        standing = not_excluded_sentence(firm)
    else:
        standing = f"Its exclusion from customer margin stands {until_revoked(firm)}."
    notices = standing_notices(context, firm)
    blocks.append(Paragraph(" ".join([standing, *notices]), "alert" if notices else "normal"))
    blocks += _doubts(context, firm)
    if firm.elected:
        if turning := turning_sentence(context, firm.elected):
            blocks.append(Paragraph(turning))
        blocks.append(tests_table(context, firm.elected))
    return Section("Result", blocks)


def _period_sections(context: ReportContext, firm: FirmFindings) -> list[Section]:
    found = firm.elected
    assert found
    blocks: list[Block] = [
        Cards([("Verdict", verdict_cell(context, firm))]),
        Paragraph(verdict_sentence(context, firm), "lead"),
        *_doubts(context, firm),
        tests_below_verdict(context, found),
    ]
    sections = (Section("Result", blocks), *_detail(context, found))
    return [replace(each, title=f"{heading(context, found)}: {each.title}") for each in sections]


def _doubts(context: ReportContext, firm: FirmFindings) -> list[Block]:
    found = [CHECKS[each.check].found(each, context.zone) for each in context.findings.doubts_about(firm)]
    return (
        [Paragraph("This verdict may rest on a gap in the exchange's data.", "alert"), Bullets(found)] if found else []
    )


def _detail(context: ReportContext, found: ObligationFindings) -> list[Section]:
    obligation = context.obligation(found)
    return [
        *([outlook_section(context, obligation, found.outlook)] if found.outlook else []),
        Section("Day by day", [Paragraph(obligation.calendar_caption), heat_map(context, found)]),
        *obligation.sections(context, found),
        episodes_section(context, found, "The exchange can supply them all."),
        excused_section(context, found),
    ]
