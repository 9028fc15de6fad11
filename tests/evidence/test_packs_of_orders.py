"""An order, followed from its file to explanations, episodes, the console and a pack."""

import csv
import json
import zipfile
from datetime import date

import pytest

import surveillance
from tests.support.console import Staff, add_staff
from tests.support.exchange import DAYS, Exchange
from tests.support.shortcuts import without_pdfs

TWO_DAYS = DAYS[:2]


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    """MM carries a bid in from last quarter, and offers under an alias until noon on the first day."""
    exchange = Exchange(tmp_path_factory.mktemp("orders"))
    exchange.only_trading_on(TWO_DAYS)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.market_maker("RIVAL", ["A"])
    exchange.add("aliases", alias="OWN_DESK", market_maker="MM")
    exchange.add("aliases", alias="RIVALS_DESK", market_maker="RIVAL")
    exchange.order("MM", "A1", "OLD_BID", "buy", "50.00", 7, at="14:00", on=date(2024, 12, 30), time_in_force="gtc")
    exchange.order("OWN_DESK", "A1", "OFFER", "sell", "50.10")
    exchange.cancel("OWN_DESK", "A1", "OFFER", at="12:00")
    exchange.order("RIVALS_DESK", "A1", "RIVALS_ORDER", "buy", "50.04", on=TWO_DAYS)
    exchange.condition("halt", "14:59", "15:00", note="Asked for by RIVALS_DESK and OWN_DESK")
    exchange.primary_quote("AU", on=TWO_DAYS)
    exchange.trade("A1", on=TWO_DAYS, buyer="RIVALS_DESK", seller="OWN_DESK")
    with without_pdfs():
        exchange.seal()
    return exchange


def test_explain_shows_the_order_account_file_and_line_behind_each_price(exchange):
    found = surveillance.explain("MM", "A1", "2025-01-02T09:00", store=exchange.store)
    assert found.lines[1:3] == (
        "Bid 50.00 for 7: order OLD_BID, since 30 Dec 2024 14:00:00 CST (orders.csv, line 2).",
        "Offer 50.10 for 10: order OFFER, account OWN_DESK, since 08:30:00 CST (orders.csv, line 3).",
    )


def test_an_episode_names_the_order_that_rested_and_the_row_that_began_it(exchange, tmp_path):
    surveillance.episodes("2025Q1", "MM", tmp_path / "episodes.csv", store=exchange.store)
    with (tmp_path / "episodes.csv").open() as file:
        first = next(csv.DictReader(file))
    names = ("cause", "start", "bid_order_id", "bid_line", "quote_order_id", "quote_line", "ask_order_id")
    assert [first[name] for name in names] == [
        "one_sided",
        "2025-01-02T12:00:00-06:00",
        "OLD_BID",
        "2",
        "OFFER",
        "4",
        "",
    ]


def test_the_report_and_the_console_give_a_carried_orders_own_line(exchange):
    page = (surveillance.runs(store=exchange.store)[0].folder / "market-maker-MM.html").read_text()
    assert page.count("Bid: order OLD_BID (orders.csv, line 2).") == 2
    add_staff(exchange.store, "viewer")
    text = Staff(exchange.store, "viewer").text("/episode?run=1&firm=MM&contract=A1&day=2025-01-02")
    assert "Its book at 08:30:00 CST" in text
    assert "order OFFER, account OWN_DESK" in text


@pytest.mark.usefixtures("no_pdfs")
def test_a_pack_encloses_carried_orders_hides_other_firms_and_recomputes(exchange, tmp_path):
    pack = surveillance.refer("2025Q1", "MM", tmp_path / "pack.zip", store=exchange.store)
    assert surveillance.verify(pack.path).problems == ()
    with zipfile.ZipFile(pack.path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert b"OLD_BID" in members["data/carried_orders/orders_carried_into_2025-01-03.csv"]
    assert b"Asked for by [redacted] and OWN_DESK" in members["data/conditions.csv"]
    assert [name for name, content in members.items() if b"RIVAL" in content] == []


@pytest.mark.usefixtures("no_pdfs")
def test_other_firms_carried_orders_leave_a_dark_day_dark_in_a_pack(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(TWO_DAYS)
    exchange.product("A")
    exchange.market_maker("MM", ["A"], 3, assignment="limited")
    exchange.order("MM", "A1", "B", "buy", "50.00", time_in_force="gtc")
    exchange.order(None, "A1", "S", "sell", "50.10", time_in_force="gtc")
    exchange.seal()
    pack = surveillance.refer("2025Q1", "MM", tmp_path / "pack.zip", store=exchange.store, draft=True)
    with zipfile.ZipFile(pack.path) as archive:
        days = json.loads(archive.read("results.json"))["market_makers"]["MM"]["days"]
    assert days == {"counted": 2, "met": 1, "unknown": 1}
