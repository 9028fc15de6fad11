from datetime import date

import pytest

import surveillance
from tests.support.console import store_with_a_failure
from tests.support.exchange import Exchange
from tests.support.internals import register_on


@pytest.mark.parametrize("day", [date(25, 1, 1), date.max])
def test_the_register_refuses_a_date_out_of_range(store, day):
    with pytest.raises(surveillance.SurveillanceError, match="out of range"):
        register_on(store, day)


def test_a_provisional_verdict_does_not_reach_the_register(sealed_store):
    (run,) = surveillance.runs(store=sealed_store)
    assert (run.provisional, run.results["market_makers"]["WALRUS"]["verdict"]) == (True, "fail")
    assert register_on(sealed_store, date(2025, 1, 6))["WALRUS"] == ("undetermined", None)


@pytest.mark.usefixtures("no_pdfs")
def test_a_superseded_verdict_leaves_the_register(tmp_path):
    store, day = store_with_a_failure(tmp_path), date(2025, 5, 1)
    assert register_on(store, day) == {"GOOD": ("excluded", "2025Q1"), "WIDE": ("at_risk", "2025Q1")}
    correction = Exchange(tmp_path)
    correction.market_maker("WIDE", registered_on=date(2025, 4, 1))  # So the new run gives it no verdict at all.
    correction.seal()
    assert register_on(store, day) == {"GOOD": ("excluded", "2025Q1"), "WIDE": ("undetermined", None)}
