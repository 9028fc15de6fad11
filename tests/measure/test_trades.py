"""Which trades count. Each product shows one case, through a market maker of the same name."""

from datetime import date

import pytest

from tests.support.exchange import DAYS, Exchange

CASES = [
    "CORRECTED",
    "CORRECTED_LATER",
    "ONE_CONTRACT",
    "OTHER_CONTRACT",
    "TWO_DATES",
    "NO_ID",
    "BUSTED",
    "BUSTED_LATER",
    "REINSTATED",
    "OUT_OF_HOURS",
    "WEEKEND",
]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("trades"), volume_base="designated")
    for case in CASES:
        exchange.product(case, with_contract=False)
        exchange.contract(case, case)
        exchange.market_maker(case, [case])
    exchange.product("A")
    exchange.market_maker("BUYER", ["A"], category=3, assignment="limited")
    exchange.trade("A1", 1, buyer="BUYER")
    exchange.trade("A1", 10, buyer="BUYER", trade_id="A-1")
    exchange.trade("A1", 100, buyer="BUYER", trade_id="A-2")

    exchange.trade("CORRECTED", 10, trade_id="1", at="11:00")
    exchange.trade("CORRECTED", 7, trade_id="1", at="10:00")
    exchange.trade("CORRECTED_LATER", 10, trade_id="2")
    exchange.trade("ONE_CONTRACT", 10, trade_id="3")
    exchange.trade("TWO_DATES", 10, trade_id="4", on=DAYS[:2])
    exchange.trade("NO_ID", 10)
    exchange.trade("NO_ID", 10)
    exchange.trade("BUSTED", 10, busted=True)
    exchange.trade("BUSTED", 1, busted=False)
    exchange.trade("BUSTED_LATER", 10, trade_id="5")
    exchange.trade("REINSTATED", 10, trade_id="6", busted=True)
    exchange.trade("OUT_OF_HOURS", 1, at="00:00")
    exchange.trade("OUT_OF_HOURS", 10, at="23:59:59.999999999")
    exchange.trade("WEEKEND", 10, on=date(2025, 1, 4))
    exchange.start_new_files()

    exchange.trade("CORRECTED_LATER", 7, trade_id="2")
    exchange.trade("OTHER_CONTRACT", 10, trade_id="3")
    exchange.trade("BUSTED_LATER", 10, trade_id="5", busted=True)
    exchange.trade("REINSTATED", 10, trade_id="6")
    exchange.trade("A1", 10, buyer="BUYER", trade_id="A-1", busted=True)
    exchange.trade("A1", 100, buyer="ANOTHER", trade_id="A-2")
    return exchange.run(as_of=DAYS[2])["market_makers"]


@pytest.fixture(scope="module")
def volume(found):
    return {case: found[case]["volume"]["base"] for case in CASES}


def test_of_rows_with_one_date_and_trade_id_the_last_loaded_stands(volume):
    assert volume["CORRECTED"] == volume["CORRECTED_LATER"] == 7


def test_one_trade_id_in_two_contracts_is_two_trades(volume):
    assert (volume["ONE_CONTRACT"], volume["OTHER_CONTRACT"]) == (10, 10)


def test_a_trade_id_used_on_two_dates_is_two_trades(volume):
    assert volume["TWO_DATES"] == 20


def test_identical_rows_without_a_trade_id_are_separate_trades(volume):
    assert volume["NO_ID"] == 20


def test_a_busted_row_does_not_count(volume):
    assert volume["BUSTED"] == 1


def test_a_later_bust_cancels_the_trade_and_a_later_row_can_restore_it(volume):
    assert (volume["BUSTED_LATER"], volume["REINSTATED"]) == (0, 10)


def test_busts_and_corrections_also_change_a_market_makers_activity(found):
    activity = found["BUYER"]["activity"]
    assert (activity["assigned"], activity["total"]) == (1, 1)


def test_a_trade_counts_at_any_hour_but_only_on_a_trading_day(volume):
    assert (volume["OUT_OF_HOURS"], volume["WEEKEND"]) == (11, 0)
