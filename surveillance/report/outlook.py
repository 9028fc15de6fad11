"""Early warnings in words, and the notice that goes to each firm."""

from surveillance.files import safe_name
from surveillance.obligations.findings import FirmFindings
from surveillance.report.context import Context
from surveillance.report.heat_map import heat_map
from surveillance.report.method import settings_sentence
from surveillance.report.reasons import deciding_figure
from surveillance.units import MINUTE
from surveillance.wording.document import Block, Cards, Cell, Column, Page, Paragraph, Section, Table, number, row
from surveillance.wording.figures import counted, long_date
from surveillance.wording.vocabulary import result

_ASSUMPTIONS = (
    "Headroom is how much more it can miss and still pass the whole quarter. It counts what is unknown in the firm's "
    "favour, and assumes that its products, their shares of volume and the rate of requests stay as they are."
)
_PRODUCTS_SHOWN = 30


def headroom_text(firm: FirmFindings, amount: int | None = None) -> str:
    assert firm.outlook and firm.elected
    amount = firm.outlook.headroom if amount is None else amount
    if amount is None:
        return "Not yet known"
    unit = {1: "minute", 2: "request", 3: "day"}[firm.elected.category]
    whole = abs(amount // MINUTE if firm.elected.category == 1 else amount)
    return f"{counted(whole, unit)} {'left' if amount >= 0 else 'over'}"


def _headroom_cell(firm: FirmFindings) -> Cell:
    assert firm.outlook
    return Cell(headroom_text(firm), f"in {firm.outlook.product}" * bool(firm.outlook.product))


def warnings_section(context: Context) -> Section:
    order = ("cannot_pass", "slipping", "unknown", "on_track")
    rows = [
        row(
            Cell(firm.firm.name, firm.firm.market_maker, link=context.firm_link(firm.firm.market_maker)),
            result(status),
            _headroom_cell(firm),
            deciding_figure(context, firm),
        )
        for status in order
        for firm in context.findings.firms.values()
        if firm.outlook and firm.outlook.status == status
    ]
    columns = [Column("Market maker", 2), Column("Outlook"), Column("Headroom"), Column("So far", 3)]
    return Section("Early warnings", [Paragraph(_ASSUMPTIONS), Table(columns, rows, "Early warnings")])


def outlook_section(firm: FirmFindings) -> Section:
    assert firm.outlook
    found = firm.outlook
    cards = [
        ("Outlook", result(found.status)),
        ("Headroom", _headroom_cell(firm)),
        ("Trading days to come", Cell(str(found.days_left))),
    ]
    blocks: list[Block] = [Cards(cards), Paragraph(_ASSUMPTIONS, "note")]
    if len(found.by_product) > 1:
        tightest = sorted(found.by_product.items(), key=lambda each: each[1])
        rows = [row(product, headroom_text(firm, amount)) for product, amount in tightest[:_PRODUCTS_SHOWN]]
        label = "Product" if len(rows) == len(tightest) else f"The {len(rows)} products with least headroom"
        blocks.append(Table([Column(label, 1), number("Headroom")], rows))
    return Section("Outlook for the quarter", blocks)


def notice_file(market_maker: str) -> str:
    return f"notice-{safe_name(market_maker)}.html"


def notice_page(context: Context, firm: FirmFindings, tests: Table) -> Page:
    """It holds the firm's own figures, and neither names another firm nor links to anything."""
    assert firm.elected
    name = firm.firm.market_maker
    sections = [
        outlook_section(firm),
        Section(
            "So far", [tests, heat_map(context, name, firm.elected), Paragraph(settings_sentence(context), "note")]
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
