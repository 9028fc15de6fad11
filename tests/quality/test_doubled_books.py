from decimal import Decimal

import pytest

from tests.support.exchange import DAYS, Exchange

DAY = DAYS[0]


@pytest.fixture
def exchange(tmp_path):
    """MM quotes 5 a side all day, and its programme asks for 10."""
    exchange = Exchange(tmp_path, rulebook="none")
    del exchange.settings["trading_began"]
    exchange.programme("lmm", quote={"size": 10, "spread": Decimal("0.2")}, test={"share": Decimal("0.5")})
    exchange.only_trading_on([DAY])
    exchange.product("A", kind="other")
    exchange.market_maker("MM")
    exchange.enrol("MM", "lmm", "A")
    exchange.alias("DESK", "MM")
    exchange.quote("MM", "A1", size=5, at="08:29:00")
    exchange.start_new_files()
    return exchange


def outcome(exchange):
    results = exchange.run()
    found = results["programmes"]["lmm"]["MM"]["2025-01"]
    return found["verdict"], bool(found["suspected_gaps"]), [each["check"] for each in results["data_quality"]]


@pytest.mark.parametrize("copy", ["alias", "account", "orders"])
def test_a_pass_that_rests_on_a_firms_own_log_is_marked(exchange, copy):
    if copy == "orders":
        exchange.order("MM", "A1", "1", "buy", "50.00", 5, at="08:28:59.9")
        exchange.order("MM", "A1", "2", "sell", "50.10", 5, at="08:28:59.9")
    else:
        exchange.quote("DESK" if copy == "alias" else "MM", "A1", size=5, at="08:28:59.9", account=copy)
    verdict, is_marked, checks = outcome(exchange)
    assert (verdict, is_marked, "doubled_book" in checks) == ("pass", True, True)


def test_a_second_desk_with_its_own_prices_raises_nothing(exchange):
    exchange.quote("DESK", "A1", "49.99", "50.11", size=5, at="08:29:00")
    verdict, is_marked, checks = outcome(exchange)
    assert (verdict, is_marked, "doubled_book" in checks) == ("pass", False, False)


def test_a_copy_that_replaces_the_quote_doubles_nothing(exchange):
    exchange.quote("MM", "A1", size=5, at="08:29:00")
    verdict, _, checks = outcome(exchange)
    assert (verdict, "doubled_book" in checks) == ("fail", False)


def test_an_alias_that_takes_another_firms_ticks_marks_the_verdict(exchange):
    exchange.market_maker("OTHER")
    exchange.alias("OTHER", "MM")
    exchange.quote("OTHER", "A1", "49.99", "50.11", size=5, at="08:29:00")
    verdict, is_marked, checks = outcome(exchange)
    assert (verdict, is_marked, checks.count("alias_is_a_firm")) == ("pass", True, 2)
