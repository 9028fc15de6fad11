"""Data is late only on a day that should have had some."""

from datetime import UTC, date, datetime

import exchange_calendars
import pytest

import surveillance
from tests.support.exchange import Exchange
from tests.support.internals import do_all_due, status_at

FRIDAY, STOCK_HOLIDAY, TUESDAY = (date(2025, 1, day) for day in (17, 20, 21))


@pytest.mark.parametrize("settings", [{"primary_calendar": "XNYS"}, {}])
def test_no_primary_quotes_are_expected_on_a_stock_market_holiday(tmp_path, settings):
    exchange = Exchange(tmp_path, calendar="CMES", opens="08:30", closes="15:00", **settings)
    exchange.product("A")
    exchange.quote("MM", "A1", on=[FRIDAY, STOCK_HOLIDAY, TUESDAY])
    exchange.primary_quote("AU", on=FRIDAY)
    exchange.load()
    late = status_at(exchange.store, datetime(2025, 1, 23, 6, tzinfo=UTC))["late_data"]
    assert (str(STOCK_HOLIDAY) in late, late[str(TUESDAY)]) == (False, ["primary_quotes"])


def test_no_quotes_are_expected_before_anything_is_listed(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A", with_contract=False)
    exchange.contract("A1", "A", first=TUESDAY, last=TUESDAY)
    exchange.primary_quote("AU", on=[date(2025, 1, 16), FRIDAY, TUESDAY])
    exchange.load()
    assert status_at(exchange.store, datetime(2025, 1, 23, tzinfo=UTC))["late_data"] == {str(TUESDAY): ["quotes"]}


@pytest.mark.usefixtures("no_pdfs")
def test_nightly_runs_go_on_in_a_calendars_last_quarter(tmp_path):
    year = exchange_calendars.get_calendar("XSES").bound_max().year
    day = exchange_calendars.get_calendar("XSES", start=f"{year}-10-01", end=f"{year}-12-31").sessions[0].date()
    exchange = Exchange(tmp_path, calendar="XSES", timezone="Asia/Singapore")
    exchange.product("A", with_contract=False)
    exchange.contract("A1", "A", first=day, last=day)
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", at="09:00", on=day)
    exchange.load()
    night = datetime(year, day.month, day.day, 15, tzinfo=UTC)
    assert do_all_due(exchange.store, night)
    assert [run.as_of for run in surveillance.runs(store=exchange.store)] == [day]
    assert f"does not reach {year + 1}Q1" in " ".join(status_at(exchange.store, night)["advice"])
