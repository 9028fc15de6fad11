"""A price below zero is never live, and marks the verdicts of those with a duty in its contract."""

import pytest

from tests.support.exchange import FIRST_DAY, HOUR, WHOLE_DAY, Exchange, time_in_states

BELOW_ZERO = {
    "quote": lambda exchange: exchange.quote("MM", "A1", "-0.15", "-0.10", at="14:59:59"),
    "order": lambda exchange: exchange.order("MM", "A1", "B", "buy", "-0.15"),
    "trade": lambda exchange: exchange.trade("A1", price="-0.15"),
}


@pytest.fixture
def exchange(tmp_path):
    exchange = Exchange(tmp_path)
    for name, product in (("MM", "A"), ("OTHER", "B")):
        exchange.product(product)
        exchange.market_maker(name, [product])
        exchange.quote(name, f"{product}1")
        exchange.trade(f"{product}1", seller=name)
    return exchange


def marked(exchange):
    issues = exchange.run(as_of=FIRST_DAY)["data_quality"]
    return [name for each in issues if each["check"] == "negative_prices" for name in each["casts_doubt_on"]]


@pytest.mark.parametrize("kind", BELOW_ZERO)
def test_it_marks_only_the_firm_with_a_duty_in_the_contract(exchange, kind):
    BELOW_ZERO[kind](exchange)
    assert marked(exchange) == ["MM"]


def test_it_marks_nobody_in_a_contract_with_no_duty(exchange):
    exchange.quote("MM", "A1-B1", "-0.15", "-0.10")
    exchange.trade("A1-B1", price="-0.15")
    assert marked(exchange) == []


def test_a_negative_side_is_not_live(exchange):
    exchange.quote("MM", "A1", "-0.05", "0.05", at="09:30")
    firm = exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"]
    assert time_in_states(firm) == {"compliant": HOUR, "one_sided": WHOLE_DAY - HOUR}
    assert any("below zero" in each for each in firm["suspected_gaps"])
