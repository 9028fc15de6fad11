"""The trading day of 7 January 2025 runs from 17:00 on the 6th. Every time is shown with its calendar date."""

import re
from datetime import UTC, date, datetime

import pytest

import surveillance
from surveillance.explain.questions import typed_instant
from tests.support.console import Staff, add_staff
from tests.support.exchange import SECOND, Exchange
from tests.support.outputs import members, page_text
from tests.support.shortcuts import without_pdfs

EVE, DAY = date(2025, 1, 6), date(2025, 1, 7)
WHEN = "6 Jan 2025 22:00:00 CST to 7 Jan 2025 02:00:00 CST"


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    exchange = Exchange(
        tmp_path_factory.mktemp("overnight"), opens="17:00", closes="16:00", outside_primary_hours="floor"
    )
    exchange.only_trading_on([DAY])
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.market_maker("ASKED", ["A"], 2)
    exchange.primary_quote("AU", on=DAY)
    exchange.trade("A1", on=DAY)
    exchange.quote("MM", "A1", at="17:00", on=EVE)
    exchange.withdraw("MM", "A1", at="22:00", on=EVE)
    exchange.quote("MM", "A1", at="02:00", on=DAY)
    exchange.rfq("A1", at="23:59:58", on=EVE, rfq_id="R1")
    exchange.quote("ASKED", "A1", at="00:00:08", on=DAY)
    with without_pdfs():
        exchange.seal()
    add_staff(exchange.store, "analyst")
    return exchange.store


@pytest.mark.usefixtures("no_pdfs")
def test_each_page_gives_both_calendar_dates_and_the_trading_day(store, tmp_path):
    staff, pack = Staff(store, "analyst"), surveillance.refer("2025Q1", "MM", tmp_path / "pack.zip", store=store)
    paths = ("/firm?", "/statement?form=html&", f"/day?day={DAY}&product=A&")
    pages = [*(staff.text(f"{path}run=1&firm=MM") for path in paths), page_text(members(pack.path)["report.html"])]
    for text in pages:
        assert f"{WHEN}, in the trading day of 7 Jan 2025" in text
    assert f"No quote from {WHEN}." in pages[-1]
    assert surveillance.verify(pack.path).problems == ()
    link = re.search(r'/episode\?[^"]+', staff.get("/firm?run=1&firm=MM").text)[0].replace("&amp;", "&")
    episode = staff.text(link)
    assert f"From {WHEN} (4 h 00 min)" in episode
    assert "Its book at 6 Jan 2025 22:00:00 CST" in episode


def test_a_time_copied_from_a_page_into_explain_gives_the_same_state(store):
    start, end = (surveillance.explain("MM", "A1", at, store=store) for at in WHEN.split(" to "))
    assert (start.state, end.state) == ("no_quote", "compliant")
    assert "sent at 6 Jan 2025 22:00:00 CST" in str(surveillance.explain("MM", "A1", "2025-01-07T01:00", store=store))


@pytest.mark.parametrize("on", [None, DAY, EVE])
def test_a_request_is_dated_by_the_calendar_and_found_by_either_date(store, on):
    text = str(surveillance.explain("ASKED", rfq="R1", on=on, store=store))
    assert "Asked at 6 Jan 2025 23:59:58 CST" in text
    assert "due by 7 Jan 2025 00:00:03 CST" in text


@pytest.mark.parametrize(("name", "utc_hour"), [("CDT", 6), ("CST", 7), ("UTC", 1)])
def test_the_zones_name_settles_an_hour_that_the_clocks_repeat(name, utc_hour):
    seconds = int(datetime(2025, 11, 2, utc_hour, 30, tzinfo=UTC).timestamp())
    assert typed_instant(f"2 Nov 2025 01:30:00.000000007 {name}", "America/Chicago") == seconds * SECOND + 7


@pytest.mark.parametrize(
    "text", ["6 Jan 2025 10:00 CDT", "6 Jan 2025 10:00 EST", "9 Mar 2025 02:30 CST", "2025-01-06T10:00-05:00 CST"]
)
def test_a_name_that_the_exchanges_clock_did_not_then_have_is_refused(text):
    with pytest.raises(surveillance.SurveillanceError):
        typed_instant(text, "America/Chicago")
