"""An obligation is one module and one line in the registry."""

from datetime import date

import pytest
from openpyxl import load_workbook

import surveillance
from surveillance.obligations import registry
from surveillance.quality.issues import CheckName
from surveillance.quality.registry import CHECKS
from tests.obligations.trial_obligation import TwoSided
from tests.support.exchange import DAYS, HOUR, WHOLE_DAY, Exchange

JANUARY = [day for day in DAYS if day.month == 1]
FEBRUARY = [day for day in DAYS if day.month == 2]


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A firm that is too wide for Category 1 throughout, and two-sided for all of January but an hour a day after."""
    monkeypatch.setattr(registry, "KINDS_OF_OBLIGATION", [*registry.KINDS_OF_OBLIGATION, TwoSided])
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", "50.00", "51.00", at="08:30", on=JANUARY)
    exchange.quote("MM", "A1", "50.00", "51.00", at="14:00", on=FEBRUARY)
    for day in JANUARY + FEBRUARY:
        exchange.add("primary_quotes", ts=f"{day}T08:30:00", underlying="AU", bid="50.00", ask="50.01")
    exchange.trade("A1", 100)
    exchange.load()
    return surveillance.run("2025Q1", store=exchange.store, as_of=date(2025, 2, 14))


def test_a_fourth_obligation_judged_by_the_month_is_in_the_results_the_pages_and_the_workbook(run):
    months = run.results["programmes"]["two_sided"]["MM"]
    assert {name: (each["verdict"], each["complete"], each["two_sided_ns"]) for name, each in months.items()} == {
        "2025-01": ("pass", True, 20 * WHOLE_DAY),
        "2025-02": ("fail", False, 10 * HOUR),
    }
    assert run.results["market_makers"]["MM"]["verdict"] == "fail"
    assert "15.4% two-sided (needs 50%)" in run.report.read_text()
    assert "Two-sided time: short in 2 of 7 weeks" in run.report.read_text()
    page = (run.folder / "market-maker-MM.html").read_text()
    assert "Trial programme, January 2025: Day by day" in page
    assert "It was two-sided for 100.0% of the time." in page
    assert "Programmes" in load_workbook(run.folder / "report.xlsx").sheetnames


def test_a_statement_gives_each_month_of_a_fourth_obligation(run, tmp_path):
    page = surveillance.statement("2025Q1", "MM", tmp_path / "mm.html", store=tmp_path / "store").read_text()
    assert all(f"Trial programme, {month} 2025: Result" in page for month in ("January", "February"))


def test_every_named_check_is_in_the_registry():
    assert list(CHECKS) == list(CheckName)
