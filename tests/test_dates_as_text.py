"""Every public function takes a date as a date or as text."""

from datetime import date, datetime

import pytest

import surveillance
from tests.support.paths import SAMPLE


def test_a_run_and_a_check_take_text(sample_store, no_pdfs):
    assert surveillance.run("2025Q1", store=sample_store, as_of="2025-01-03").as_of == date(2025, 1, 3)
    as_text, as_date = (
        surveillance.quality("2025Q1", store=sample_store, as_of=day) for day in ("2025-01-02", date(2025, 1, 2))
    )
    assert as_text == as_date


def test_the_margin_date_may_be_text():
    positions, baskets = SAMPLE / "margin/positions.csv", SAMPLE / "margin/baskets.csv"
    as_text, as_date = (
        surveillance.customer_margin(positions, day, baskets=baskets) for day in ("2025-01-02", date(2025, 1, 2))
    )
    assert as_text == as_date


def test_an_instant_may_be_a_datetime(sample_store):
    contract = surveillance.sql("select min(contract) as name from contracts", store=sample_store)[0]["name"]
    as_text, as_datetime = (
        surveillance.explain("WALRUS", contract, at, store=sample_store)
        for at in ("2025-01-02T10:15:00", datetime(2025, 1, 2, 10, 15))
    )
    assert as_text == as_datetime


@pytest.mark.parametrize("given", ["01/02/2025", "2025-02-30", 20250102])
def test_what_is_not_plainly_a_date_is_a_wrong_call(store, given):
    with pytest.raises(surveillance.UsageError, match=r"as_of: .* Write it as 2025-02-14"):
        surveillance.run("2025Q1", store=store, as_of=given)
    with pytest.raises(surveillance.UsageError, match=r"date: .* Write it as 2025-02-14"):
        surveillance.customer_margin("positions.csv", given)
    with pytest.raises(surveillance.UsageError, match=r"on: .* Write it as 2025-02-14"):
        surveillance.explain("MM", rfq="R1", on=given, store=store)
