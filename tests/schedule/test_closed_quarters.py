from datetime import date

import pytest

import surveillance
from tests.support.exchange import DAYS
from tests.support.scheduler import Site

pytestmark = pytest.mark.usefixtures("no_pdfs")

LATER = date(2026, 1, 5)


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path, DAYS[:2], closed=DAYS[2:])
    assert site.at("2025-04-07T06:00") == ["2025Q1"]
    return site


def change(site, add):
    add(site.exchange)
    site.exchange.load()
    return site.at("2026-01-06T12:00")


def test_dated_changes_leave_a_closed_quarter_alone(site):
    def add(exchange):
        exchange.product("A", "NEW", with_contract=False, effective_from=LATER)
        exchange.market_maker("MM", member=False, registered_on=LATER, effective_from=LATER)

    assert change(site, add) == []
    assert not surveillance.runs(store=site.store)[0].data_changed


def test_an_undated_change_supersedes_nothing_and_staff_are_told_once_what_it_would_do(site):
    assert change(site, lambda exchange: exchange.market_maker("MM", member=False)) == []
    assert site.at("2026-01-07T12:00") == []
    (notice,) = [each for each in site.notices() if "awaits your decision" in each]
    assert "MM: its margin exclusion was excluded, and would be not excluded." in notice
    assert surveillance.runs(store=site.store)[0].data_changed
    assert site.status()["advice"] == ["The data of 2025Q1 has changed since its final run, run 1."]


def test_late_ticks_supersede_a_final_run_without_bringing_in_an_undated_change(site):
    change(site, lambda exchange: exchange.market_maker("MM", member=False))
    assert change(site, lambda exchange: exchange.withdraw("MM", "A1", at="09:00")) == ["2025Q1"]
    assert surveillance.runs(store=site.store)[1].results["market_makers"]["MM"]["margin_exclusion"] == "at_risk"


def test_a_notice_reports_a_change_of_exclusion_with_no_change_of_verdict(site):
    assert change(site, lambda exchange: exchange.market_maker("MM", member=False, effective_from=DAYS[1])) == [
        "2025Q1"
    ]
    (notice,) = [each for each in site.notices() if "supersedes" in each]
    assert "MM: its margin exclusion was excluded, and is now not excluded." in notice


def test_a_few_misdated_ticks_seal_no_quarter_and_end_none(tmp_path):
    site = Site(tmp_path, DAYS[:4])
    site.exchange.quote("MM", "A1", on=[date(2024, 5, 6), date(2025, 3, 31)])
    site.exchange.load()
    assert site.at("2025-01-07T22:00") == ["01-07"]
    assert any("2024Q2 has only 1 tick" in each for each in site.notices())
    assert any("dated in the future: 31 Mar 2025" in each for each in site.status()["problems"])
    assert site.at("2025-01-08T22:00") == ["01-08"]
