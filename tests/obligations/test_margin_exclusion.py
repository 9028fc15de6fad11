"""The status of the margin exclusion, in a run to Saturday 4 January whose last covered day is the 3rd."""

from datetime import date

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, Exchange

SATURDAY = date(2025, 1, 4)
STANDINGS = {
    "SEC_DEALER": {},
    "FLOOR_TRADER": {"federal_registration": "floor_trader"},
    "FLOOR_BROKER": {"federal_registration": "floor_broker"},
    "UNREGISTERED": {"federal_registration": "none"},
    "NOT_A_MEMBER": {"member": False},
    "NO_RECORDS": {"keeps_records": False},
    "REVOKED_ON_THE_LAST_COVERED_DAY": {"revoked_on": DAYS[1]},
    "REVOKED_THE_DAY_AFTER": {"revoked_on": SATURDAY},
    "MEMBERSHIP_CORRECTED": {"member": False},
}


@pytest.fixture(scope="module")
def status(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("exclusion"), trading_began=FIRST_DAY)
    exchange.product("A")
    for name, standing in STANDINGS.items():
        exchange.market_maker(name, ["A"], **standing)
        exchange.quote(name, "A1", on=DAYS[:2])
    exchange.market_maker("IDLE", ["A"])
    exchange.market_maker("IDLE_AND_NOT_A_MEMBER", ["A"], member=False)
    exchange.market_maker("UNSEEN", ["A"])
    exchange.condition("data_gap", on=DAYS[:2], market_maker="UNSEEN")
    exchange.market_maker("NO_FORM")
    exchange.market_maker("WOULD_PASS_CATEGORY_2", ["A"])
    exchange.rfq("A1", at="10:00")
    exchange.quote("WOULD_PASS_CATEGORY_2", "A1", at="10:00:01", until="10:01")
    exchange.start_new_files()
    exchange.market_maker("MEMBERSHIP_CORRECTED", member=True)
    found = exchange.run(as_of=SATURDAY)["market_makers"]
    return {name: (finding["verdict"], finding["margin_exclusion"]) for name, finding in found.items()}


@pytest.mark.parametrize("market_maker", ["SEC_DEALER", "FLOOR_TRADER", "FLOOR_BROKER"])
def test_a_registered_member_that_passes_is_excluded(status, market_maker):
    assert status[market_maker] == ("pass", "excluded")


@pytest.mark.parametrize("market_maker", ["UNREGISTERED", "NOT_A_MEMBER", "NO_RECORDS"])
def test_passing_does_not_make_up_for_a_missing_standing_condition(status, market_maker):
    assert status[market_maker] == ("pass", "not_excluded")


def test_revocation_on_or_before_the_last_covered_day_ends_the_exclusion(status):
    assert status["REVOKED_ON_THE_LAST_COVERED_DAY"] == ("pass", "not_excluded")
    assert status["REVOKED_THE_DAY_AFTER"] == ("pass", "excluded")


def test_a_market_maker_without_a_designation_is_not_excluded(status):
    assert status["NO_FORM"] == ("not_designated", "not_excluded")


def test_failing_puts_the_exclusion_at_risk_if_there_is_one(status):
    assert status["IDLE"] == ("fail", "at_risk")
    assert status["IDLE_AND_NOT_A_MEMBER"] == ("fail", "not_excluded")


def test_an_inconclusive_verdict_leaves_it_undetermined(status):
    assert status["UNSEEN"] == ("inconclusive", "undetermined")


def test_only_the_elected_category_decides(status):
    assert status["WOULD_PASS_CATEGORY_2"] == ("fail", "at_risk")


def test_a_later_row_for_a_market_maker_supersedes_the_earlier_one(status):
    assert status["MEMBERSHIP_CORRECTED"] == ("pass", "excluded")
