"""Which trades make up volume, and in what unit."""

import pytest

import surveillance
from tests.support.exchange import FIRST_DAY, Exchange


def standard_and_micro(folder, micro_multiplier=10, **settings):
    """The firm quotes the standard contract all day."""
    exchange = Exchange(folder, **settings)
    exchange.product("STANDARD", multiplier=100)
    exchange.product("MICRO", multiplier=micro_multiplier)
    exchange.market_maker("MM", ["STANDARD"])
    exchange.quote("MM", "STANDARD1")
    return exchange


def judged(exchange):
    firm = exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"]
    return firm["verdict"], firm["volume"]["qualifying"], firm["volume"]["base"]


@pytest.mark.parametrize(
    ("settings", "micros", "expected"),
    [
        ({}, 40, ("fail", 1, 41)),
        ({"volume_unit": "shares"}, 40, ("pass", 100, 500)),
        ({"volume_unit": "shares"}, 41, ("fail", 100, 510)),
    ],
)
def test_in_shares_a_micro_contract_counts_for_a_tenth_of_a_standard_one(tmp_path, settings, micros, expected):
    exchange = standard_and_micro(tmp_path, **settings)
    exchange.trade("STANDARD1", 1)
    exchange.trade("MICRO1", micros)
    assert judged(exchange) == expected


@pytest.mark.parametrize(
    ("unit", "micros", "expected"),
    [("contracts", 10, ("fail", 3, 13)), ("shares", 10, ("pass", 300, 400)), ("shares", 11, ("fail", 300, 410))],
)
def test_category_3_activity_is_in_the_same_unit(tmp_path, unit, micros, expected):
    exchange = standard_and_micro(tmp_path, volume_unit=unit)
    exchange.market_maker("NEAR", ["STANDARD"], 3, assignment="limited")
    exchange.quote("NEAR", "STANDARD1")
    exchange.trade("STANDARD1", 3, buyer="NEAR")
    exchange.trade("MICRO1", micros, seller="NEAR")
    firm = exchange.run(as_of=FIRST_DAY)["market_makers"]["NEAR"]
    assert (firm["verdict"], firm["activity"]["assigned"], firm["activity"]["total"]) == expected


def test_a_run_that_needs_a_multiplier_and_lacks_it_is_refused(tmp_path):
    exchange = standard_and_micro(tmp_path, micro_multiplier=None, volume_unit="shares")
    exchange.trade("STANDARD1")
    exchange.trade("MICRO1")
    with pytest.raises(surveillance.SurveillanceError, match="multiplier") as refusal:
        judged(exchange)
    assert "MICRO" in str(refusal.value)


def test_volume_in_contracts_needs_no_multiplier(tmp_path):
    exchange = standard_and_micro(tmp_path, micro_multiplier=None)
    exchange.trade("STANDARD1")
    exchange.trade("MICRO1")
    assert judged(exchange) == ("pass", 1, 2)


def test_volume_in_shares_needs_no_multiplier_for_a_product_that_did_not_trade(tmp_path):
    exchange = standard_and_micro(tmp_path, micro_multiplier=None, volume_unit="shares")
    exchange.trade("STANDARD1")
    assert judged(exchange) == ("pass", 100, 100)


def test_volume_in_shares_is_exact_beyond_64_bits(tmp_path):
    exchange = standard_and_micro(tmp_path, micro_multiplier=10**11, volume_unit="shares")
    exchange.trade("STANDARD1")
    exchange.trade("MICRO1", 10**12 - 1)
    assert judged(exchange) == ("fail", 100, 99_999_999_999_900_000_000_100)


def test_a_product_of_another_kind_is_never_listed_and_its_trades_count_nowhere(tmp_path):
    exchange = standard_and_micro(tmp_path, volume_unit="shares")
    exchange.product("GOLD", kind="other")
    exchange.form("MM", ["GOLD"])
    exchange.market_maker("NEAR", ["STANDARD", "GOLD"], 3, assignment="limited")
    exchange.quote("NEAR", "STANDARD1")
    exchange.trade("STANDARD1", 1, buyer="NEAR")
    exchange.trade("GOLD1", 1000, buyer="NEAR")
    firms = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert (list(firms["MM"]["contracts"]), firms["MM"]["volume"]["base"]) == (["STANDARD1"], 100)
    assert (firms["NEAR"]["verdict"], firms["NEAR"]["activity"]["total"]) == ("pass", 100)


def test_trade_identifiers_that_restart_in_each_contract_all_count(tmp_path):
    exchange = standard_and_micro(tmp_path)
    exchange.contract("MICRO2", "MICRO")
    for contract, quantity in {"STANDARD1": 100, "MICRO1": 20, "MICRO2": 3}.items():
        exchange.trade(contract, quantity, trade_id="1")
    assert judged(exchange) == ("pass", 100, 123)


def test_a_correction_or_a_bust_reaches_only_the_trade_in_its_own_contract(tmp_path):
    exchange = standard_and_micro(tmp_path)
    for trade_id in ("1", "2"):
        exchange.trade("STANDARD1", 100, trade_id=trade_id)
        exchange.trade("MICRO1", 20, trade_id=trade_id)
    exchange.start_new_files()
    exchange.trade("MICRO1", 3, trade_id="1")
    exchange.trade("MICRO1", 20, trade_id="2", busted=True)
    assert judged(exchange) == ("pass", 200, 203)
