"""Signs that an order feed lost rows put a verdict in doubt, a pass as well as a failure."""

from datetime import date

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, Exchange

SECOND_DAY = DAYS[1]


@pytest.fixture
def exchange(tmp_path):
    """One day, on which MM must be two-sided in A1 for 90% of 08:30 to 15:00."""
    exchange = Exchange(tmp_path)
    exchange.only_trading_on([FIRST_DAY])
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.primary_quote("AU")
    exchange.trade("A1")
    return exchange


def rest_all_day(exchange, firm="MM", **row):
    exchange.order(firm, "A1", "B", "buy", "50.00", **row)
    exchange.order(firm, "A1", "S", "sell", "50.10", **row)


def outcome(exchange):
    results = exchange.run()
    issues = {each["check"]: each["casts_doubt_on"] for each in results["data_quality"]}
    return results["market_makers"]["MM"]["verdict"], issues


def test_a_whole_history_raises_nothing(exchange):
    rest_all_day(exchange, status="new")
    exchange.order("SOMEONE", "A1", "1", "buy", "49.00")
    exchange.cancel("MM", "A1", "NEVER_RESTED", at="12:00", time_in_force="ioc")
    assert outcome(exchange) == ("pass", {})


def test_the_ending_of_an_order_never_seen_puts_a_failure_in_doubt(exchange):
    exchange.order("MM", "A1", "B", "buy", "50.00")
    exchange.cancel("MM", "A1", "S", at="14:50")
    assert outcome(exchange) == ("fail", {"unseen_endings": ["MM"], "stray_endings": []})


def test_an_unseen_order_that_ended_too_soon_to_matter_puts_nothing_in_doubt(exchange):
    exchange.order("MM", "A1", "B", "buy", "50.00")
    exchange.cancel("MM", "A1", "S", at="09:00")
    assert outcome(exchange) == ("fail", {"unseen_endings": [], "stray_endings": []})


def test_orders_first_seen_in_mid_life_put_a_failure_in_doubt(exchange):
    rest_all_day(exchange, at="11:00", status="replaced")
    assert outcome(exchange) == ("fail", {"thin_day": ["MM"], "mid_life_orders": ["MM"]})


@pytest.mark.parametrize(("price", "issues"), [("50.00", {}), ("49.99", {"traded_through": ["MM"]})])
def test_a_trade_through_a_resting_order_puts_a_pass_in_doubt(exchange, price, issues):
    rest_all_day(exchange)
    exchange.trade("A1", at="11:00", price=price)
    assert outcome(exchange) == ("pass", issues)


@pytest.mark.parametrize(
    ("entered", "issues"), [(date(2024, 12, 3), {}), (date(2024, 12, 2), {"old_carried_orders": ["MM"]})]
)
def test_a_pass_on_orders_unheard_of_for_over_thirty_days_is_in_doubt(exchange, entered, issues):
    rest_all_day(exchange, on=entered, time_in_force="gtc")
    exchange.order("SOMEONE", "A1", "1", "buy", "49.00")
    assert outcome(exchange) == ("pass", issues)


def test_a_feed_that_stops_early_puts_a_pass_in_doubt(exchange):
    rest_all_day(exchange)
    for minute in range(60):
        exchange.order("MM", "A1", "B", "buy", "50.00", at=f"09:{minute:02}")
    assert outcome(exchange) == ("pass", {"silent_stretch": [], "short_feed": ["MM"]})


@pytest.mark.parametrize(("owner", "issues"), [(None, {"busy_stranger": ["MM"]}), ("A_CUSTOMER", {})])
def test_a_busy_name_may_be_a_failing_firms_until_it_is_given_an_owner(exchange, owner, issues):
    exchange.order("MM", "A1", "B", "buy", "50.00")
    for second in range(100):
        exchange.order("DESK_7", "A1", "S", "sell", "50.10", at=f"08:30:00.{second:02}")
    if owner:
        exchange.add("aliases", alias="DESK_7", market_maker=owner)
    assert outcome(exchange) == ("fail", issues)


@pytest.mark.parametrize(("chosen", "issues"), [(None, {"no_reading_chosen": ["MM"]}), ("as_quoted", {})])
def test_a_verdict_that_turns_on_an_unchosen_reading_of_the_evening_is_in_doubt(exchange, chosen, issues):
    exchange.settings |= {"closes": "17:00"} | ({"outside_primary_hours": chosen} if chosen else {})
    rest_all_day(exchange, until="15:00")
    assert outcome(exchange) == ("fail", issues)
    others = exchange.run()["market_makers"]["MM"]["under_other_settings"]
    assert {each["value"]: each["verdict"] for each in others} == {
        "floor": "fail",
        "any_spread": "fail",
        "excused": "pass",
    }


def test_a_day_on_which_nothing_was_listed_is_not_worth_a_warning(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on([FIRST_DAY, SECOND_DAY])
    exchange.product("A", with_contract=False)
    exchange.contract("A1", "A", first=SECOND_DAY)
    exchange.market_maker("MM", ["A"])
    exchange.primary_quote("AU", on=SECOND_DAY)
    exchange.trade("A1", on=SECOND_DAY)
    rest_all_day(exchange, on=SECOND_DAY)
    assert outcome(exchange) == ("pass", {})


def test_a_day_whose_file_of_orders_is_missing_puts_a_pass_on_carried_orders_in_doubt(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on([FIRST_DAY, SECOND_DAY])
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.market_maker("QUOTER", ["A"])
    for _ in range(5):
        rest_all_day(exchange, time_in_force="gtc")
    exchange.quote("QUOTER", "A1", on=[FIRST_DAY, SECOND_DAY])
    exchange.primary_quote("AU", on=[FIRST_DAY, SECOND_DAY])
    exchange.trade("A1", on=[FIRST_DAY, SECOND_DAY])
    assert outcome(exchange) == ("pass", {"missing_books": ["MM"]})
