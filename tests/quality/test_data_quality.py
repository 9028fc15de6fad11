from datetime import date

import pytest

import surveillance
from tests.support.exchange import DAYS, Exchange
from tests.support.outputs import page_text

pytestmark = pytest.mark.usefixtures("no_pdfs")

THREE = DAYS[:3]
EVERY_TEN_MINUTES = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(510, 900, 10)]


@pytest.fixture
def exchange(tmp_path):
    """Three clean days on which STEADY quotes, so that no day is dark."""
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(THREE)
    exchange.product("A")
    exchange.market_maker("STEADY", ["A"])
    exchange.quote("STEADY", "A1", on=THREE)
    exchange.primary_quote("AU", on=THREE)
    exchange.trade("A1", on=THREE)
    return exchange


def found(exchange):
    exchange.load()
    concerns = surveillance.quality("2025Q1", store=exchange.store)
    assert all(each["found"] and each["advice"] for each in concerns)
    return [
        (each["check"], each["subject"], [int(day[-2:]) for day in each["dates"]], each["casts_doubt_on"])
        for each in concerns
    ]


def test_clean_data_raises_nothing(exchange):
    assert found(exchange) == []


def test_a_failure_that_rests_on_a_silent_day_says_so_until_the_gap_is_recorded(exchange, tmp_path):
    exchange.market_maker("LOST", ["A"])
    exchange.quote("LOST", "A1", on=THREE[:2])
    exchange.market_maker("WIDE", ["A"])  # It fails whatever happened on its silent day.
    exchange.quote("WIDE", "A1", "50.00", "51.00", on=THREE[:2])
    assert found(exchange) == [("silent_firm", "LOST", [6], ["LOST"]), ("silent_firm", "WIDE", [6], [])]
    firms = exchange.seal(out=tmp_path / "out")["market_makers"]
    assert [(firms[name]["verdict"], len(firms[name]["suspected_gaps"])) for name in ("LOST", "WIDE")] == [
        ("fail", 1),
        ("fail", 0),
    ]
    assert page_text((tmp_path / "out" / "index.html").read_text()).count("Fail May rest on missing data") == 1
    for name, is_qualified in (("LOST", True), ("WIDE", False)):
        page = page_text((tmp_path / "out" / f"market-maker-{name}.html").read_text())
        assert ("grounds for a referral only if the data is complete" in page) == is_qualified
    exchange.condition("data_gap", market_maker="LOST", on=THREE[2])
    assert found(exchange) == [("silent_firm", "WIDE", [6], [])]


def test_a_long_silence_in_a_busy_feed_is_pointed_out(exchange):
    exchange.market_maker("BUSY", ["A"])
    for day, times in zip(THREE, (EVERY_TEN_MINUTES, EVERY_TEN_MINUTES[:22], EVERY_TEN_MINUTES), strict=True):
        for at in times:
            exchange.quote("BUSY", "A1", at=at, on=day, until=f"{at[:4]}9:59")
            exchange.primary_quote("AU", at=at, on=day)
    assert found(exchange) == [
        ("silent_stretch", "", [3], ["BUSY"]),
        ("silent_stretch", "BUSY", [3], ["BUSY"]),
        *[("short_feed", "", [3], ["BUSY", "STEADY"])] * 2,
    ]


def test_a_wrong_time_zone_and_a_wrong_scale_are_pointed_out(exchange):
    exchange.market_maker("LATE", ["A"])
    exchange.market_maker("CENTS", ["A"])
    exchange.quote("CENTS", "A1", "5000", "5010", on=THREE)
    for minute in range(10):
        exchange.quote("LATE", "A1", at=f"16:{minute:02}", on=THREE)
    assert found(exchange) == [
        ("outside_hours", "LATE", [2, 3, 6], ["LATE"]),
        ("wrong_scale", "AU", [2, 3, 6], ["CENTS"]),
    ]


def test_missing_feeds_and_unknown_names_are_pointed_out(exchange):
    exchange.hours(DAYS[3], open="08:30", close="15:00")
    exchange.product("B")
    exchange.market_maker("ASKED", ["B", "TYPO"], 2, tax_election=True)
    exchange.quote("NOBODY", "Z9")
    exchange.quote("STEADY", "A1", on=date(2025, 1, 4))
    assert [each[:3] for each in found(exchange)] == [
        ("dark_days", "", [7]),
        ("missing_primary", "BU", [2, 3, 6]),
        ("missing_closes", "BU", [2, 3, 6]),
        ("missing_rfqs", "", [2, 3, 6]),
        ("unknown_market_maker", "NOBODY", [2]),
        ("unknown_contract", "Z9", [2]),
        ("unknown_name", "TYPO", []),
        ("closed_days", "", [4]),
    ]


def test_the_same_rows_in_two_files_are_pointed_out(exchange):
    exchange.quote("STEADY", "A1", at="12:00")
    exchange.load()
    exchange.trade("A1")
    exchange.quote("STEADY", "A1", at="10:00")
    exchange.quote("STEADY", "A1", at="11:00")
    (overlap, trades) = found(exchange)
    assert (overlap[0], trades[0], trades[2]) == ("overlap", "repeated_trades", [2])
    assert trades[1].startswith("trades.csv (load ")


def test_a_halt_with_no_resumption_casts_doubt_on_the_days_after_it(exchange, write):
    exchange.market_maker("HALTED", ["A"])
    exchange.quote("HALTED", "A1")
    exchange.withdraw("HALTED", "A1", at="08:30", on=THREE[1:])
    exchange.load()
    surveillance.load(
        write("halts.csv", "Halt Date,Halt Time,Symbol,Resume Date,NYSE Resume Time\n01/02/2025,15:00:00,AU,,\n"),
        store=exchange.store,
    )
    assert found(exchange) == [("no_resumption", "AU", [3, 6], ["HALTED"])]


def test_a_misspelt_contract_casts_doubt_only_on_those_who_may_have_quoted_it(exchange):
    for product, firm in (("MAPLE", "TYPO"), ("BIRCH", "WIDE")):
        exchange.product(product, "AU")
        exchange.market_maker(firm, [product])
        exchange.trade(f"{product}1", on=THREE)
    exchange.quote("TYPO", "Maple1", on=THREE)
    exchange.quote("WIDE", "BIRCH1", "50.00", "51.00", on=THREE)
    assert found(exchange) == [("unknown_contract", "Maple1", [2, 3, 6], ["TYPO"])]


def test_a_halt_that_gives_a_product_as_its_underlying_is_reported(exchange):
    exchange.market_maker("WIDE", ["A"])
    exchange.quote("WIDE", "A1", "50.00", "51.00", on=THREE)
    exchange.condition("halt", underlying="A")
    exchange.condition("halt", underlying="ELSEWHERE")
    assert found(exchange) == [("unknown_underlying", "A", [], ["WIDE"])]


def test_a_response_rate_from_one_day_among_dark_ones_is_inconclusive(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(DAYS[:5])
    exchange.product("A")
    exchange.market_maker("SLOW", ["A"], 2)
    exchange.quote("SLOW", "A1", at="11:00")
    exchange.primary_quote("AU")
    exchange.trade("A1")
    exchange.rfq("A1")  # It missed this one; with one answered on each dark day it would have 4 of 5.
    firm = exchange.seal(out=tmp_path / "out")["market_makers"]["SLOW"]
    assert (tmp_path / "out" / "market-maker-SLOW.html").read_text().count("Jan 2025: no data") == 4
    assert (firm["verdict"], len(firm["suspected_gaps"])) == ("inconclusive", 0)
