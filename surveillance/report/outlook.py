"""Early warnings in words, and the notice that goes to each firm."""

from surveillance.files import safe_name
from surveillance.obligations.findings import FirmFindings, Outlook
from surveillance.obligations.obligation import Obligation
from surveillance.report.context import ReportContext
from surveillance.report.heat_map import heat_map
from surveillance.report.method import settings_sentence
from surveillance.report.verdicts import deciding_figure, tests_table
from surveillance.wording.document import Block, Cards, Cell, Column, Page, Paragraph, Section, Table, number, row
from surveillance.wording.figures import long_date
from surveillance.wording.vocabulary import result

_ASSUMPTIONS = (
    "Headroom is how much more it can miss and still pass the whole quarter. It counts what is unknown in the firm's "
    "favour, and assumes that its products, their shares of volume and the rate of requests stay as they are."
)
_PRODUCTS_SHOWN = 30


def _headroom_cell(obligation: Obligation, outlook: Outlook) -> Cell:
    headroom = outlook.headroom
    return Cell(
        obligation.headroom_unit.headroom(headroom.amount), f"in {headroom.product}" if headroom.product else ""
    )


def warnings_section(context: ReportContext) -> Section:
    order = ("cannot_pass", "slipping", "unknown", "on_track")
    rows = [
        row(
            Cell(firm.firm.name, firm.firm.market_maker, link=context.firm_link(firm.firm.market_maker)),
            result(status),
            _headroom_cell(context.obligation(firm.elected), firm.outlook),
            deciding_figure(context, firm),
        )
        for status in order
        for firm in context.findings.firms.values()
        if firm.elected and firm.outlook and firm.outlook.status == status
    ]
    columns = [Column("Market maker", 2), Column("Outlook"), Column("Headroom"), Column("So far", 3)]
    return Section("Early warnings", [Paragraph(_ASSUMPTIONS), Table(columns, rows, "Early warnings")])


def outlook_section(obligation: Obligation, outlook: Outlook) -> Section:
    cards = [
        ("Outlook", result(outlook.status)),
        ("Headroom", _headroom_cell(obligation, outlook)),
        ("Trading days to come", Cell(str(outlook.days_left))),
    ]
    blocks: list[Block] = [Cards(cards), Paragraph(_ASSUMPTIONS, "note")]
    if len(by_product := outlook.headroom.by_product) > 1:
        tightest = sorted(by_product, key=by_product.__getitem__)
        rows = [row(name, obligation.headroom_unit.headroom(by_product[name])) for name in tightest[:_PRODUCTS_SHOWN]]
        label = "Product" if len(rows) == len(tightest) else f"The {len(rows)} products with least headroom"
        blocks.append(Table([Column(label, 1), number("Headroom")], rows))
    return Section("Outlook for the quarter", blocks)


def notice_file(market_maker: str) -> str:
    return f"notice-{safe_name(market_maker)}.html"


def notice_page(context: ReportContext, firm: FirmFindings) -> Page:
    """It holds the firm's own figures, and neither names another firm nor links to anything."""
    elected = firm.elected
    assert elected and elected.outlook
    name = firm.firm.market_maker
    sections = [
        outlook_section(context.obligation(elected), elected.outlook),
        Section(
            "So far",
            [tests_table(context, elected), heat_map(context, elected), Paragraph(settings_sentence(context), "note")],
        ),
    ]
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
