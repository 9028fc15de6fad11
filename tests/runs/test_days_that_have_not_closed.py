"""The hours still to come are nobody's fault."""

from datetime import datetime
from unittest import mock
from zoneinfo import ZoneInfo

import pytest

import surveillance
from surveillance.explain import questions
from surveillance.runs import data_check, sealing
from tests.support.commands import command
from tests.support.exchange import DAYS, WHOLE_DAY, Exchange

pytestmark = pytest.mark.usefixtures("no_pdfs")


def clock_at(moment, module=sealing):
    now = datetime.fromisoformat(moment).replace(tzinfo=ZoneInfo("America/Chicago"))
    return mock.patch.object(module, "datetime", mock.Mock(now=lambda zone: now.astimezone(zone)))


@pytest.fixture
def store(tmp_path):
    """MM quotes all of 2 January, and withdraws at 09:59 on the 3rd."""
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", on=DAYS[:2])
    exchange.trade("A1", at="09:00", on=DAYS[:1])
    exchange.withdraw("MM", "A1", at="09:59", on=DAYS[1])
    exchange.load()
    return exchange.store


@pytest.mark.parametrize("as_of", [(), ("--as-of", "2025-01-03"), ("--as-of", "2025-03-31")])
@pytest.mark.parametrize("now", ["2025-01-03 07:00", "2025-01-03 10:00", "2025-01-03 14:59:59"])
def test_a_run_leaves_out_the_day_under_way_and_says_so(store, now, as_of):
    with clock_at(now):
        done = command("run", "2025Q1", *as_of, "--store", store)
    (run,) = surveillance.runs(store=store)
    time = run.results["market_makers"]["MM"]["contracts"]["A1"]
    assert (run.as_of, run.provisional, time["compliant_ns"], time["no_quote_ns"]) == (DAYS[0], True, WHOLE_DAY, 0)
    assert "2025-01-03 has not closed" in done.stderr
    assert "3 Jan 2025 had not closed" in run.report.read_text()


def test_the_day_is_covered_from_its_close(store):
    with clock_at("2025-01-03 15:00"):
        done = command("run", "2025Q1", "--store", store)
    assert (surveillance.runs(store=store)[0].as_of, "not closed" in done.stderr) == (DAYS[1], False)


def test_a_run_before_the_quarters_first_close_is_refused(store):
    with clock_at("2025-01-02 10:00"), pytest.raises(surveillance.SurveillanceError, match="has closed yet"):
        surveillance.run("2025Q1", store=store)


def test_the_data_checks_leave_out_the_day_under_way(store):
    def days_with_no_trade(now):
        with clock_at(now, data_check):
            return [each["dates"] for each in surveillance.quality(store=store) if each["check"] == "missing_trades"]

    assert (days_with_no_trade("2025-01-03 10:00"), days_with_no_trade("2025-01-03 15:00")) == ([], [["2025-01-03"]])


def test_days_before_any_listing_are_not_counted_as_days_with_no_quotes(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A", with_contract=False)
    exchange.contract("A1", "A", first=DAYS[3])
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", on=DAYS[3])
    exchange.load()
    assert (
        "including 1 day with no quotes"
        in command("run", "2025Q1", "--as-of", DAYS[4], "--store", exchange.store).stderr
    )


def test_an_instant_that_has_not_come_is_not_explained(store):
    with clock_at("2025-01-03 10:00", questions):
        assert surveillance.explain("MM", "A1", "2025-01-03T10:00", store=store).state == "no_quote"
        with pytest.raises(surveillance.SurveillanceError, match="has not come yet"):
            surveillance.explain("MM", "A1", "2025-01-03T10:01", store=store)
