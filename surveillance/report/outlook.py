"""Early warnings in words, and the notice that goes to each firm."""

from dataclasses import replace
from datetime import date

from surveillance.files import safe_name
from surveillance.obligations.findings import FirmFindings, Outlook
from surveillance.obligations.obligation import Obligation
from surveillance.report.choices import choices_section
from surveillance.report.context import ReportContext
from surveillance.report.heat_map import heat_map
from surveillance.report.programmes import each_period, heading, terms_sections
from surveillance.report.verdicts import DOUBT, deciding_figure, tests_table
from surveillance.wording.document import Block, Cards, Cell, Column, Page, Paragraph, Section, Table, number, row
from surveillance.wording.figures import long_date
from surveillance.wording.vocabulary import result

_ASSUMPTIONS = (
    "Headroom is how much more it can miss and still pass the whole quarter. It counts what is unknown in the firm's "
    "favour, and assumes that its products, their shares of volume and the rate of requests stay as they are."
)
_IN_A_PROGRAMME = (
    "Under a programme, headroom is how much more it can miss and still pass the whole period. It counts what is"
    " unknown in the firm's favour, and assumes that nothing more is excused."
)
_IN_DOUBT = (
    "These figures may rest on a gap in the exchange's data. If your own records differ, please tell the exchange."
)
_PRODUCTS_SHOWN = 30


def _headroom_cell(obligation: Obligation, outlook: Outlook) -> Cell:
    headroom = outlook.headroom
    if headroom.amount is None and headroom.obstacle:
        return Cell("None on this form")
    return Cell(
        obligation.headroom_unit.headroom(headroom.amount), f"in {headroom.product}" if headroom.product else ""
    )


def unfinished(context: ReportContext, firm: FirmFindings) -> list[tuple[ReportContext, FirmFindings]]:
    """Its findings that have an outlook: the elected category's, and each programme's current period."""
    return [(own, each) for own, each in ((context, firm), *each_period(context, firm)) if each.outlook]


def warnings_section(context: ReportContext) -> Section:
    order = ("cannot_pass", "slipping", "unknown", "on_track")
    every = [each for firm in context.findings.firms.values() for each in unfinished(context, firm)]
    rows = [
        row(
            Cell(
                firm.firm.name,
                heading(own, firm.elected) if own.focus else firm.firm.market_maker,
                link=context.firm_link(firm.firm.market_maker),
            ),
            result(status, DOUBT if own.findings.doubts_about(firm) else ""),
            _headroom_cell(own.obligation(firm.elected), firm.outlook),
            Cell(deciding_figure(own, firm), _obstacle(own, own.obligation(firm.elected), firm.outlook)),
        )
        for status in order
        for own, firm in every
        if firm.elected and firm.outlook and firm.outlook.status == status
    ]
    columns = [Column("Market maker", 2), Column("Outlook"), Column("Headroom"), Column("So far", 3)]
    notes = dict.fromkeys(_IN_A_PROGRAMME if own.focus else _ASSUMPTIONS for own, _ in every)
    nothing = Paragraph("No firm has an unfinished period with something measured in it.")
    return Section(
        "Early warnings", [*map(Paragraph, notes), Table(columns, rows, "Early warnings") if rows else nothing]
    )


def _obstacle(context: ReportContext, obligation: Obligation, outlook: Outlook) -> str:
    obstacle = outlook.headroom.obstacle
    return obligation.matter_sentence(context, obstacle) if obstacle else ""


def _revision(context: ReportContext, last_day: date) -> str:
    clause = context.rulebook.clauses["designation"]
    if context.findings.as_of > last_day:
        return f"The last trading day for filing a revised form for this quarter was {long_date(last_day)} ({clause})."
    return (
        f"The last trading day for filing a revised form is {long_date(last_day)} ({clause}). Its products would then"
        " be judged over the whole quarter, including the days already past. It would not change the category."
    )


def outlook_section(context: ReportContext, obligation: Obligation, outlook: Outlook) -> Section:
    cards = [
        ("Outlook", result(outlook.status)),
        ("Headroom", _headroom_cell(obligation, outlook)),
        ("Trading days to come", Cell(str(outlook.days_left))),
    ]
    blocks: list[Block] = [Cards(cards)]
    if obstacle := _obstacle(context, obligation, outlook):
        blocks.append(Paragraph(obstacle, "alert"))
    if outlook.revise_by and outlook.status != "on_track":
        blocks.append(Paragraph(_revision(context, outlook.revise_by)))
    if outlook.headroom.amount is not None:
        blocks.append(Paragraph(_IN_A_PROGRAMME if context.focus else _ASSUMPTIONS, "note"))
    if len(by_product := outlook.headroom.by_product) > 1:
        tightest = sorted(by_product, key=by_product.__getitem__)
        rows = [row(name, obligation.headroom_unit.headroom(by_product[name])) for name in tightest[:_PRODUCTS_SHOWN]]
        label = "Product" if len(rows) == len(tightest) else f"The {len(rows)} products with least headroom"
        blocks.append(Table([Column(label, 1), number("Headroom")], rows))
    return Section("Outlook" if context.focus else "Outlook for the quarter", blocks)


def notice_file(market_maker: str) -> str:
    return f"notice-{safe_name(market_maker)}.html"


def notice_page(context: ReportContext, firm: FirmFindings) -> Page:
    """It holds the firm's own figures, and neither names another firm nor links to anything."""
    name = firm.firm.market_maker
    sections = [section for own, each in unfinished(context, firm) for section in _notice_sections(own, each)]
    subtitle = (
        f"Your market making in {context.findings.quarter}, up to {long_date(context.findings.as_of)}. This is not a"
        " finding."
    )
    return Page(
        notice_file(name),
        context.settings.exchange,
        f"Notice to {firm.firm.name}",
        subtitle,
        sections,
        context.footer,
        context.banner,
    )


def _notice_sections(context: ReportContext, firm: FirmFindings) -> list[Section]:
    found = firm.elected
    assert found and found.outlook
    obligation = context.obligation(found)
    so_far: list[Block] = [
        tests_table(context, found),
        Paragraph(obligation.calendar_caption),
        heat_map(context, found),
    ]
    outlook = outlook_section(context, obligation, found.outlook)
    if context.findings.doubts_about(firm):
        # What the checks found is left out, since it may name another firm.
        outlook = replace(outlook, blocks=[Paragraph(_IN_DOUBT, "alert"), *outlook.blocks])
    sections = [outlook, Section("So far", so_far)]
    if firm.designation:
        return [*sections, choices_section(context, found)]
    titled = [replace(each, title=f"{heading(context, found)}: {each.title}") for each in sections]
    return [*titled, *terms_sections(context, obligation)]
