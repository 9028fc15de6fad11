"""Calendars that miss an early close, parties written another way, and what was noted in loading."""

import zipfile
from datetime import date

import pytest

import surveillance
from tests.support.exchange import FIRST_DAY, Exchange
from tests.support.outputs import page_text

pytestmark = pytest.mark.usefixtures("no_pdfs")

JULY_3 = date(2025, 7, 3)


def doubts(results, check):
    return [each["casts_doubt_on"] for each in results["data_quality"] if each["check"] == check]


@pytest.mark.parametrize(("last_row_at", "expected"), [("12:15", [["MM"]]), ("14:00", [])])
def test_everyone_stopping_on_a_day_that_new_york_closed_early_puts_a_failure_in_doubt(tmp_path, last_row_at, expected):
    exchange = Exchange(tmp_path, calendar="XCBF")
    exchange.product("A")
    exchange.market_maker("MM", ["A"], registered_on=JULY_3)
    exchange.quote("MM", "A1", on=JULY_3)
    exchange.quote("MM", "A1", None, None, at=last_row_at, on=JULY_3)
    exchange.trade("A1", on=JULY_3)
    results = exchange.run("2025Q3", as_of=JULY_3)
    assert (results["market_makers"]["MM"]["verdict"], doubts(results, "early_close")) == ("fail", expected)


@pytest.mark.parametrize(("buyer", "expected"), [("0417", [["417"]]), ("418", [])])
def test_a_party_that_nearly_matches_a_firm_puts_its_activity_in_doubt(tmp_path, buyer, expected):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on([FIRST_DAY])
    exchange.product("A")
    exchange.product("B")
    exchange.market_maker("417", ["A"], 3, assignment="limited")
    exchange.quote("417", "A1")
    exchange.trade("B1", 100, buyer=buyer)
    results = exchange.run()
    assert (results["market_makers"]["417"]["verdict"], doubts(results, "misspelt_party")) == ("pass", expected)


def test_a_note_from_loading_reaches_only_the_firms_that_it_bears_on_and_names_no_other(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on([FIRST_DAY])
    exchange.product("A")
    for firm in ("LATE", "RIVAL", "APART"):
        exchange.market_maker(firm, ["A"])
    exchange.quote("APART", "A1")
    exchange.trade("A1")
    exchange.start_new_files()
    exchange.quote("LATE", "A1", at="14:00", checked_by_RIVAL="x")
    exchange.quote("RIVAL", "A1")
    exchange.seal(out=tmp_path / "out")
    late, apart = (
        page_text((tmp_path / "out" / f"market-maker-{firm}.html").read_text()) for firm in ("LATE", "APART")
    )
    assert "checked_by_[redacted]" in late
    assert "checked_by" not in apart
    pack = surveillance.refer("2025Q1", "LATE", tmp_path / "pack.zip", store=exchange.store)
    with zipfile.ZipFile(pack.path) as archive:
        assert "checked_by_[redacted]" in archive.read("report.html").decode()
