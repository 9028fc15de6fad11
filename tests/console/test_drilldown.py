import re
from decimal import Decimal

import pytest

import surveillance
from tests.support.console import Staff, add_staff
from tests.support.exchange import FIRST_DAY, SECOND, Exchange
from tests.support.outputs import page_text

pytestmark = pytest.mark.usefixtures("no_pdfs")

TEN_O_CLOCK = 1_735_833_600 * SECOND  # In Chicago, on 2 January 2025.


def viewer(exchange):
    exchange.seal()
    add_staff(exchange.store, "viewer")
    return Staff(exchange.store, "viewer")


@pytest.mark.parametrize(
    ("pool", "shares"),
    [("contract", ["50.0%", "100.0%", "100.0%"]), ("product", ["75.0%", "100.0%"]), ("all", ["83.3%"])],
)
def test_a_programmes_day_is_added_up_as_its_test_is(tmp_path, pool, shares):
    """A1 is quoted for half of the day, and A2 and B1 for all of it."""
    exchange = Exchange(tmp_path)
    exchange.only_trading_on([FIRST_DAY])
    exchange.programme("tight", quote={"spread": Decimal("0.10")}, test={"share": Decimal("0.7"), "pool": pool})
    exchange.market_maker("MM")
    for product in "AB":
        exchange.product(product)
        exchange.enrol("MM", "tight", product)
    exchange.contract("A2", "A")
    for contract in ("A1", "A2", "B1"):
        exchange.quote("MM", contract)
    exchange.withdraw("MM", "A1", at="11:45")
    staff, place = viewer(exchange), "run=1&firm=MM&programme=tight&period=2025-01"
    day, product = staff.text(f"/day?{place}&day={FIRST_DAY}"), staff.text(f"/product?{place}&product=A")
    assert re.findall(r"[\d.]+%", day) == [shares[0], *shares]
    assert re.findall(r"[\d.]+%", product) == shares[: 2 if pool == "contract" else 1]
    assert all("Tight (tight), January 2025" in text for text in (day, product))


def test_a_late_requests_page_shows_the_request_and_the_late_quote_at_any_zoom(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on([FIRST_DAY])
    exchange.product("A")
    exchange.market_maker("MM", ["A"], 2)
    exchange.primary_quote("AU")
    exchange.trade("A1")
    exchange.rfq("A1", at="10:00", rfq_id="ASKED")
    exchange.quote("MM", "A1", "50.01", "50.11", at="10:00:09", until="10:02")
    staff = viewer(exchange)
    page = f"/episode?run=1&firm=MM&contract=A1&day={FIRST_DAY}&start={TEN_O_CLOCK}&end={TEN_O_CLOCK + 5 * SECOND}"
    assert page in staff.get("/firm?run=1&firm=MM").text.replace("&amp;", "&")
    wide, close = (f"&left={TEN_O_CLOCK - each * SECOND}&right={TEN_O_CLOCK + each * SECOND}" for each in (600, 2))
    for zoom in ("", wide, close):
        above, _, ticks = staff.get(page + zoom).text.partition('id="the_deciding_ticks"')
        for words in ("Request ASKED: missed", "Asked at 10:00:00 CST (rfqs.csv, line 2)", "4 s late", "bid 50.01"):
            assert words in page_text(above)
        assert "08:30:00 CST to 10:00:09 CST A1 No quote 1 h 30 min" in page_text(ticks)
        assert ("10:00:09 CST to 10:02:00 CST A1 Compliant 1 min 51 s" in page_text(ticks)) == (zoom != close)
    assert "came after 9 s" in str(surveillance.explain("MM", rfq="ASKED", store=exchange.store))
