"""Excused time and gaps in the data, for market makers who quote well all day."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, HOUR, WHOLE_DAY, Exchange, time_in_states, timestamp

EXCUSES = ["fast_market", "halt", "outage", "other"]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("conditions"))
    exchange.product("A")
    for product, underlying in (("B", "SHARED"), ("C", "SHARED"), ("D", "DU")):
        exchange.product(product, underlying)
    exchange.market_maker("BYSTANDER", ["A", "B", "C", "D"])
    for contract in ("A1", "B1", "C1", "D1"):
        exchange.quote("BYSTANDER", contract)
    exchange.condition("halt", "09:00", "10:00", underlying="SHARED")
    exchange.condition("halt", "11:00", "13:00", product="C")
    exchange.condition("halt", product="D", underlying="SHARED")

    periods = {kind: [(kind, "09:00", "10:00")] for kind in [*EXCUSES, "data_gap"]}
    periods["OVERLAPPING"] = [("halt", "09:00", "11:00"), ("outage", "10:00", "12:00"), ("other", "10:15", "10:30")]
    periods["HALT_IN_A_GAP"] = [("data_gap", "09:00", "12:00"), ("halt", "10:00", "11:00")]
    periods["PAST_THE_CLOSE"] = [("halt", "14:00", "18:00")]
    periods["SINCE_LAST_YEAR"] = []
    for market_maker, conditions in periods.items():
        exchange.market_maker(market_maker, ["A"])
        exchange.quote(market_maker, "A1")
        for condition in conditions:
            exchange.condition(*condition, market_maker=market_maker)
    start, end = timestamp("2024-12-30", "12:00"), timestamp(DAYS[5], "12:00")
    exchange.add("conditions", start=start, end=end, kind="outage", market_maker="SINCE_LAST_YEAR")
    return exchange.run(as_of=FIRST_DAY)["market_makers"]


@pytest.mark.parametrize("kind", EXCUSES)
def test_every_kind_but_a_data_gap_excuses(found, kind):
    assert time_in_states(found[kind]) == {"excused": HOUR, "compliant": WHOLE_DAY - HOUR}


def test_a_data_gap_is_unknown_and_the_last_quote_seen_stands_after_it(found):
    assert time_in_states(found["data_gap"]) == {"unknown": HOUR, "compliant": WHOLE_DAY - HOUR}


def test_overlapping_excuses_count_once(found):
    assert time_in_states(found["OVERLAPPING"]) == {"excused": 3 * HOUR, "compliant": WHOLE_DAY - 3 * HOUR}


def test_an_excuse_comes_before_a_data_gap(found):
    expected = {"excused": HOUR, "unknown": 2 * HOUR, "compliant": WHOLE_DAY - 3 * HOUR}
    assert time_in_states(found["HALT_IN_A_GAP"]) == expected


def test_only_trading_hours_are_excused(found):
    assert time_in_states(found["PAST_THE_CLOSE"]) == {"excused": HOUR, "compliant": WHOLE_DAY - HOUR}


def test_a_condition_covers_the_days_between_its_ends(found):
    assert time_in_states(found["SINCE_LAST_YEAR"]) == {"excused": WHOLE_DAY}


def test_one_market_makers_condition_does_not_cover_another(found):
    assert time_in_states(found["BYSTANDER"], "A1") == {"compliant": WHOLE_DAY}


def test_a_condition_on_an_underlying_covers_all_its_products_and_one_on_a_product_only_that(found):
    assert time_in_states(found["BYSTANDER"], "B1")["excused"] == HOUR
    assert time_in_states(found["BYSTANDER"], "C1")["excused"] == 3 * HOUR


def test_a_condition_covers_nothing_unless_all_that_it_names_match(found):
    assert time_in_states(found["BYSTANDER"], "D1") == {"compliant": WHOLE_DAY}
