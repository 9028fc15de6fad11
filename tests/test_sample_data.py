"""The figures here are worked out by hand in data/README.md."""

import pytest

import surveillance
from tests.support.shared import copy_of_store

MINUTE_NS = 60 * 10**9


@pytest.fixture(scope="module")
def results(sealed_sample, tmp_path_factory):
    return surveillance.runs(store=copy_of_store(sealed_sample, tmp_path_factory.mktemp("sample")))[0].results


def test_the_run_covers_two_days_provisionally(results):
    assert (results["trading_days"], results["provisional"], results["dark_days"]) == (2, True, [])


def test_each_category_has_one_firm_and_the_revoked_firm_is_left_out(results):
    found = {
        identifier: (firm["category"], firm["designated_products"], firm["verdict"], firm["margin_exclusion"])
        for identifier, firm in results["market_makers"].items()
    }
    assert found == {
        "LANTERN": (1, ["ACORN"], "pass", "excluded"),
        "WALRUS": (2, ["GROVE"], "fail", "at_risk"),
        "TURNIP": (3, ["ACORN"], "pass", "excluded"),
    }


@pytest.mark.parametrize(
    ("state", "march_minutes", "june_minutes"),
    [
        ("excused", 30, 30),
        ("unknown", 6, 6),
        ("no_quote", 10, 0),
        ("one_sided", 5, 0),
        ("crossed", 0, 0),
        ("too_wide", 12, 0),
        ("compliant", 567, 594),
    ],
)
def test_the_category_1_firm_spends_its_minutes_as_the_readme_says(results, state, march_minutes, june_minutes):
    contracts = results["market_makers"]["LANTERN"]["contracts"]
    assert contracts["ACORN-MAR25"][f"{state}_ns"] == march_minutes * MINUTE_NS
    assert contracts["ACORN-JUN25"][f"{state}_ns"] == june_minutes * MINUTE_NS


def test_the_busted_trade_is_left_out_of_the_volume(results):
    volume = results["market_makers"]["LANTERN"]["volume"]
    assert (volume["applies"], volume["qualifying"], volume["base"]) == (True, 60, 100)


def test_the_category_1_firm_meets_the_size_conditions(results):
    assert results["market_makers"]["LANTERN"]["tax_60_40"] == "pass"


def test_the_category_2_firm_answers_two_requests_of_five(results):
    requests = results["market_makers"]["WALRUS"]["products"]["GROVE"]
    assert (requests["rfqs"], requests["answered"], requests["unknown"]) == (5, 2, 0)


def test_the_category_3_firm_meets_both_days_and_trades_mostly_in_its_assignment(results):
    firm = results["market_makers"]["TURNIP"]
    assert (firm["days"]["counted"], firm["days"]["met"], firm["days"]["unknown"]) == (2, 2, 0)
    assert (firm["activity"]["assigned"], firm["activity"]["total"]) == (40, 50)
