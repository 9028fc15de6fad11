"""A firm's book is made of all its accounts and aliases."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, HOUR, MINUTE, WHOLE_DAY, Exchange, time_in_states

THURSDAY, FRIDAY, MONDAY = DAYS[:3]


@pytest.fixture
def exchange(tmp_path):
    exchange = Exchange(tmp_path, trading_began=FIRST_DAY)
    exchange.product("A")
    return exchange


def firms(exchange, as_of=FIRST_DAY):
    return exchange.run(as_of=as_of)["market_makers"]


def test_a_firm_that_quotes_all_day_passes_though_its_second_account_withdraws(exchange):
    for name, withdrawing in {"BY_ACCOUNT": "SECOND", "ITS_ONLY_ACCOUNT": "FIRST"}.items():
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", account="FIRST")
        exchange.withdraw(name, "A1", at="09:00", account=withdrawing)
    exchange.market_maker("BY_ALIAS", ["A"])
    exchange.alias("DESK", "BY_ALIAS")
    exchange.quote("BY_ALIAS", "A1")
    exchange.withdraw("DESK", "A1", at="09:00")
    assert {name: (firm["verdict"], time_in_states(firm)) for name, firm in firms(exchange).items()} == {
        "BY_ACCOUNT": ("pass", {"compliant": WHOLE_DAY}),
        "BY_ALIAS": ("pass", {"compliant": WHOLE_DAY}),
        "ITS_ONLY_ACCOUNT": ("fail", {"compliant": 30 * MINUTE, "no_quote": 6 * HOUR}),
    }


def test_a_bid_under_one_name_and_an_offer_under_another_make_a_quote(exchange):
    exchange.market_maker("MM", ["A"])
    exchange.alias("DESK", "MM")
    exchange.quote("MM", "A1", "50.00", None)
    exchange.order("DESK", "A1", "S", "sell", "50.10", at="10:00")
    exchange.order("NOT_AN_ALIAS", "A1", "S", "sell", "50.10")
    assert time_in_states(firms(exchange)["MM"]) == {"one_sided": 90 * MINUTE, "compliant": 5 * HOUR}


def test_two_accounts_whose_quotes_cross_are_crossed(exchange):
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", "50.00", "50.10", account="FIRST")
    exchange.quote("MM", "A1", "50.10", "50.20", account="SECOND", at="10:00")
    assert time_in_states(firms(exchange)["MM"]) == {"compliant": 90 * MINUTE, "crossed": 5 * HOUR}


def test_one_name_cannot_cancel_or_replace_the_order_of_another(exchange):
    exchange.market_maker("MM", ["A"])
    exchange.alias("DESK", "MM")
    exchange.order("MM", "A1", "B", "buy", "50.00")
    exchange.cancel("DESK", "A1", "B", at="09:00")
    exchange.order("DESK", "A1", "S", "sell", "50.10", at="10:00", replaces="B")
    assert time_in_states(firms(exchange)["MM"]) == {"one_sided": 90 * MINUTE, "compliant": 5 * HOUR}


def test_an_alias_holds_from_its_first_date_through_its_last(exchange):
    dates = {"FROM_FRIDAY": (FRIDAY, None), "TO_FRIDAY": (None, FRIDAY), "ON_FRIDAY": (FRIDAY, FRIDAY)}
    for name, (first, last) in dates.items():
        exchange.market_maker(name, ["A"])
        exchange.alias(f"{name}_DESK", name, first, last)
        for day, until in {THURSDAY: "09:30", FRIDAY: "10:30", MONDAY: "12:30"}.items():
            exchange.quote(f"{name}_DESK", "A1", on=day, until=until)
    hours = {name: time_in_states(firm)["compliant"] / HOUR for name, firm in firms(exchange, MONDAY).items()}
    assert hours == {"FROM_FRIDAY": 2 + 4, "TO_FRIDAY": 1 + 2, "ON_FRIDAY": 2}


def test_a_carried_order_follows_its_alias_to_a_new_owner(exchange):
    exchange.feed_complete([FRIDAY, MONDAY])
    exchange.market_maker("SELLER", ["A"])
    exchange.market_maker("BUYER", ["A"])
    exchange.alias("DESK", "SELLER", last=THURSDAY)
    exchange.alias("DESK", "BUYER", first=FRIDAY)
    exchange.order("DESK", "A1", "B", "buy", "50.00", time_in_force="gtc")
    assert {name: time_in_states(firm) for name, firm in firms(exchange, MONDAY).items()} == {
        "SELLER": {"one_sided": WHOLE_DAY, "no_quote": 2 * WHOLE_DAY},
        "BUYER": {"no_quote": WHOLE_DAY, "one_sided": 2 * WHOLE_DAY},
    }


def test_aliases_do_not_chain(exchange):
    exchange.market_maker("PARENT", ["A"])
    exchange.market_maker("CHILD", ["A"])
    exchange.alias("CHILD", "PARENT")
    exchange.alias("DESK", "CHILD")
    exchange.quote("CHILD", "A1", until="09:30")
    exchange.quote("DESK", "A1", until="10:30")
    compliant = {name: time_in_states(firm)["compliant"] for name, firm in firms(exchange).items()}
    assert compliant == {"PARENT": HOUR, "CHILD": 2 * HOUR}


def test_trades_under_an_alias_are_the_firms_activity(exchange):
    exchange.product("B")
    exchange.market_maker("MM", ["A"], 3, assignment="limited")
    exchange.alias("DESK", "MM")
    exchange.alias("NOT_YET", "MM", first=FRIDAY)
    exchange.trade("A1", 1, buyer="DESK")
    exchange.trade("A1", 10, buyer="DESK", seller="MM")
    exchange.trade("B1", 100, seller="DESK")
    exchange.trade("A1", 1000, buyer="NOT_YET")
    activity = firms(exchange)["MM"]["activity"]
    assert (activity["assigned"], activity["total"]) == (21, 121)


def test_a_request_counts_for_those_it_is_addressed_to_and_not_for_its_requester(exchange):
    exchange.feed_complete(FIRST_DAY)
    for name in ("FIRST", "SECOND", "THIRD"):
        exchange.market_maker(name, ["A"], 2)
    exchange.alias("FIRST_DESK", "FIRST")
    exchange.rfq("A1", at="09:00", directed_to="FIRST_DESK")
    exchange.rfq("A1", at="10:00", rfq_id="TO_TWO", directed_to="FIRST")
    exchange.rfq("A1", at="10:01", rfq_id="TO_TWO", directed_to="SECOND")
    exchange.rfq("A1", at="11:00", rfq_id="THEN_TO_ALL", directed_to="FIRST")
    exchange.rfq("A1", at="11:01", rfq_id="THEN_TO_ALL")
    exchange.rfq("A1", at="12:00", directed_to="FIRST")
    exchange.rfq("A1", at="13:00", directed_to="FIRST", requester="FIRST_DESK")
    counted = {name: firm["products"]["A"]["rfqs"] for name, firm in firms(exchange).items()}
    assert counted == {"FIRST": 4, "SECOND": 2, "THIRD": 1}


def test_a_request_is_timed_from_its_first_row_even_for_a_firm_named_only_later(exchange):
    exchange.rfq("A1", at="10:00", rfq_id="R", directed_to="EARLY")
    exchange.rfq("A1", at="10:01", rfq_id="R", directed_to="LATE")
    for name, at in {"EARLY": "10:00:05", "LATE": "10:01"}.items():
        exchange.market_maker(name, ["A"], 2)
        exchange.quote(name, "A1", at=at)
    assert {name: firm["verdict"] for name, firm in firms(exchange).items()} == {"EARLY": "pass", "LATE": "fail"}


def test_a_condition_on_one_contract_leaves_the_other_months_and_firms_alone(exchange):
    exchange.contract("A2", "A")
    exchange.feed_complete(FIRST_DAY)
    exchange.market_maker("MM", ["A"])
    exchange.condition("halt", "09:00", "10:00", contract="A1")
    exchange.condition("data_gap", "11:00", "13:00", contract="A2", market_maker="MM")
    exchange.condition("outage", contract="A2", market_maker="ANOTHER")
    firm = firms(exchange)["MM"]
    assert time_in_states(firm, "A1") == {"excused": HOUR, "no_quote": 330 * MINUTE}
    assert time_in_states(firm, "A2") == {"unknown": 2 * HOUR, "no_quote": 270 * MINUTE}
