import pytest

from tests.support.exchange import DAYS, MINUTE, Exchange
from tests.support.outputs import page_text
from tests.support.shortcuts import without_pdfs


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("warnings")


@pytest.fixture(scope="module")
def firms(out):
    """Two days into a quarter of ten, so 3,900 minutes, of which 390 may be missed."""
    exchange, days = Exchange(out), DAYS[:2]
    exchange.only_trading_on(DAYS[:10])
    exchange.product("A")
    exchange.trade("A1", on=days)
    for name, back_at in (("STEADY", "08:40"), ("LAST_MINUTE", "11:45"), ("TOO_LATE", "11:45:00.000000001")):
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", at=back_at, on=days)
    exchange.market_maker("UNSEEN", ["A"])
    exchange.condition("data_gap", market_maker="UNSEEN", on=days)
    exchange.market_maker("SLOW", ["A"], 2)
    exchange.quote("SLOW", "A1", until="12:00", on=days)
    for at in ("10:00", "13:00"):
        exchange.rfq("A1", at=at, on=days)
    for name, present in (("ABSENT_TWICE", []), ("ABSENT_ONCE", days[:1])):
        exchange.market_maker(name, ["A"], 3, assignment="limited")
        exchange.quote(name, "A1", on=present)
    with without_pdfs():
        return exchange.seal(as_of=days[1], out=out)["market_makers"]


@pytest.mark.parametrize(
    ("name", "status", "headroom", "unit"),
    [
        ("STEADY", "on_track", 370 * MINUTE, "nanoseconds"),
        ("LAST_MINUTE", "slipping", 0, "nanoseconds"),
        ("TOO_LATE", "cannot_pass", -2, "nanoseconds"),
        ("UNSEEN", "unknown", 390 * MINUTE, "nanoseconds"),
        ("SLOW", "slipping", 3, "requests"),  # 20 are expected, 5 may be missed, and 2 were.
        ("ABSENT_ONCE", "slipping", 1, "days"),
        ("ABSENT_TWICE", "slipping", 0, "days"),
    ],
)
def test_headroom_is_for_the_whole_quarter(firms, name, status, headroom, unit):
    assert firms[name]["outlook"] == {"status": status, "headroom": headroom, "unit": unit, "days_left": 8}


def test_a_notice_holds_only_the_firms_own_figures(firms, out):
    markup = (out / "notice-STEADY.html").read_text()
    assert "370 minutes left" in page_text(markup)
    assert [name for name in firms if name in markup or firms[name]["name"] in markup] == ["STEADY"]
    assert ".html" not in markup


@pytest.mark.parametrize(("every_product", "one_lost"), [(False, "on_track"), (True, "cannot_pass")])
def test_one_lost_product_ends_a_firms_hopes_only_if_every_product_must_qualify(tmp_path, every_product, one_lost):
    """Two days into a quarter of ten, a product that has not been quoted has missed 20%, where 10% is allowed."""
    exchange, days = Exchange(tmp_path, every_product=every_product), DAYS[:2]
    exchange.only_trading_on(DAYS[:10])
    for product in ("A", "B"):
        exchange.product(product)
        exchange.trade(f"{product}1", on=days)
    exchange.market_maker("ONE_LOST", ["A", "B"])
    exchange.quote("ONE_LOST", "A1", on=days)
    exchange.market_maker("BOTH_LOST", ["A", "B"])
    found = exchange.run(as_of=days[1])["market_makers"]
    statuses = {name: firm["outlook"]["status"] for name, firm in found.items()}
    assert statuses == {"ONE_LOST": one_lost, "BOTH_LOST": "cannot_pass"}
