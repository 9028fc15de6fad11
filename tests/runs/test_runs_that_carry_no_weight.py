from datetime import date, timedelta

import pytest

import surveillance
from surveillance.cases.casework import Casework
from surveillance.store.folder import Store
from tests.support.commands import command
from tests.support.console import Staff, add_staff
from tests.support.exchange import DAYS, Exchange
from tests.support.internals import cases_in

pytestmark = pytest.mark.usefixtures("no_pdfs")


def failing(folder, day):
    exchange = Exchange(folder)
    exchange.product("A", with_contract=False)
    exchange.contract("A1", "A", first=day, last=day)
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", at="14:00", on=day)
    exchange.trade("A1", on=day)
    return exchange


def test_nothing_rests_on_a_run_whose_data_has_changed_until_it_is_run_again(tmp_path):
    exchange = failing(tmp_path, DAYS[0])
    exchange.seal()
    analyst, supervisor = (Casework(Store(exchange.store), name) for name in ("analyst", "supervisor"))
    analyst.propose_referral(1, "It quoted for an hour.", "Refer it.")
    exchange.condition("outage", "08:30", "09:00")
    exchange.load()
    for step in (
        lambda: analyst.close(1, "warning_letter", "A first failure"),
        lambda: analyst.propose_referral(1, "Again", "Refer it."),
        lambda: supervisor.approve(1),
        lambda: surveillance.refer("2025Q1", "MM", tmp_path / "pack.zip", store=exchange.store),
    ):
        with pytest.raises(surveillance.SurveillanceError, match="data has changed since run 1"):
            step()
    for words in (
        ("cases", "list"),
        ("cases", "show", 1),
        ("episodes", "2025Q1", "MM", "--out", tmp_path / "episodes.csv"),
        ("explain", "MM", "A1", "2025-01-02T10:00", "--run", 1),
    ):
        assert "data has changed since run 1" in str(command(*words, "--store", exchange.store)), words
    add_staff(exchange.store, "viewer")
    viewer, firm = Staff(exchange.store, "viewer"), "run=1&firm=MM"
    for page in ("/", "/quarters", "/cases", "/case?case=1", f"/firm?{firm}", f"/day?{firm}&day=2025-01-02&product=A"):
        assert "data has changed since run 1" in viewer.text(page), page
    exchange.seal()
    analyst.close(1, "warning_letter", "A first failure")


def test_a_quarter_still_trading_is_provisional_and_its_rehearsal_has_no_effect(tmp_path):
    day = date(date.today().year + 1, 6, 8)
    day -= timedelta(days=day.weekday())
    exchange = failing(tmp_path, day)
    exchange.load()
    with pytest.raises(surveillance.SurveillanceError, match="has not begun"):
        surveillance.run(f"{day.year}Q2", store=exchange.store)
    run = surveillance.run(f"{day.year}Q2", store=exchange.store, rehearsal=True)
    assert (run.rehearsal, run.provisional, run.results["market_makers"]["MM"]["verdict"]) == (True, False, "fail")
    assert (cases_in(exchange.store), "A rehearsal." in run.report.read_text()) == ({}, True)
    with pytest.raises(surveillance.SurveillanceError, match="is a rehearsal"):
        surveillance.refer(run.quarter, "MM", tmp_path / "pack.zip", store=exchange.store)


def test_a_rehearsal_and_a_real_run_never_supersede_each_other(tmp_path):
    exchange = failing(tmp_path, DAYS[0])
    exchange.load()
    for rehearsal in (True, False, True):
        surveillance.run("2025Q1", store=exchange.store, rehearsal=rehearsal)
    assert [run.superseded_by for run in surveillance.runs(store=exchange.store)] == [3, None, None]


def test_a_quarter_with_no_tick_is_refused(sample_store):
    with pytest.raises(surveillance.SurveillanceError, match="No tick is dated in 2024Q3"):
        surveillance.run("2024Q3", store=sample_store)
