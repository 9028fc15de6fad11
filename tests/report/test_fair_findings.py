"""What an accused firm's counsel would contest. Each day has 390 minutes."""

import polars as pl
import pytest

import surveillance
from tests.support.exchange import DAYS, Exchange
from tests.support.outputs import members, page_text
from tests.support.shortcuts import without_pdfs

FIRST, SECOND = TWO_DAYS = DAYS[:2]


def market(folder, trading_on=TWO_DAYS, **settings):
    """A has 90% of the volume and B 10%. The best market is 50.00 to 50.10."""
    exchange = Exchange(folder, **settings)
    exchange.only_trading_on(trading_on)
    for product, volume in (("A", 90), ("B", 10)):
        exchange.product(product)
        exchange.primary_quote(f"{product}U", on=TWO_DAYS)
        exchange.best_quote(f"{product}1", on=TWO_DAYS)
        exchange.trade(f"{product}1", volume, buyer="CUSTOMER")
    exchange.market_maker("WIDE", ["A"])
    exchange.quote("WIDE", "A1", "50.00", "50.50", on=TWO_DAYS)
    return exchange


def sealed(exchange, **options):
    out = exchange.inputs.parent / "out"
    with without_pdfs():
        exchange.seal(out=out, **options)
    return lambda name: page_text((out / f"{name}.html").read_text())


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    exchange = market(tmp_path_factory.mktemp("fair"), rulebook="cbot")
    for minute in range(0, 60, 2):  # Busy until 09:28, and then silent.
        exchange.quote("WIDE", "A1", "50.00", "50.50", at=f"{8 + (30 + minute) // 60:02}:{(30 + minute) % 60:02}")
    for minute in range(9 * 60, 15 * 60, 10):
        exchange.quote("WIDE", "A1", "50.00", "50.50", at=f"{minute // 60:02}:{minute % 60:02}", on=SECOND)
    exchange.market_maker("HALF", ["A"])
    exchange.quote("HALF", "A1", until="11:45", on=TWO_DAYS)
    exchange.market_maker("FAR", ["A"], 3, assignment="limited")
    exchange.quote("FAR", "A1", "49.88", "50.40", on=TWO_DAYS)
    exchange.market_maker("SILENT", ["A"], 2)
    exchange.quote("SILENT", "A1", until="11:00")
    exchange.rfq("A1", at="10:00", rfq_id="ANSWERED")
    exchange.rfq("A1", at="12:00", rfq_id="ON_A_FAIR_DAY")
    exchange.rfq("A1", at="12:00", rfq_id="ON_THE_WORST_DAY", on=SECOND)
    exchange.market_maker("NO_B", ["A", "B"], tax_election=True)
    exchange.quote("NO_B", "A1", on=TWO_DAYS)
    exchange.market_maker("EXCUSED", ["A"])
    exchange.quote("EXCUSED", "A1", on=TWO_DAYS)
    exchange.condition("outage", market_maker="EXCUSED")
    exchange.condition("outage", "09:00", "09:39", market_maker="EXCUSED", on=SECOND)
    return exchange


@pytest.fixture(scope="module")
def page(exchange):
    read = sealed(exchange)
    return lambda name: read(name if name == "index" else f"market-maker-{name}")


def test_a_failure_that_another_category_would_cure_rests_on_the_undertaking(page):
    assert "would have passed Category 3" in page("WIDE")
    assert "Its ground is the firm's undertaking" in page("WIDE")
    assert "CBOT Registration Policy, Market Maker Categories" in page("WIDE")
    assert "Under the other categories" not in page("NO_B")


def test_no_undertaking_is_claimed_under_a_rulebook_that_has_none(tmp_path):
    text = sealed(market(tmp_path, rulebook="cme"))("market-maker-WIDE")
    assert "cites nothing that holds a firm to its election" in text
    assert "undertaking" not in text


def test_a_comparison_that_cannot_be_made_holds_up_no_verdict(tmp_path):
    """Category 1 would need every product's multiplier. Category 3 needs none from a firm that did not trade."""
    exchange = Exchange(tmp_path, volume_unit="shares")
    exchange.only_trading_on(TWO_DAYS)
    exchange.feed_complete(TWO_DAYS)
    exchange.product("A")
    exchange.trade("A1", buyer="CUSTOMER")
    exchange.market_maker("AWAY", ["A"], 3, assignment="limited")
    assert "did not judge the firm under all the others" in sealed(exchange)("market-maker-AWAY")


def test_comparisons_stay_out_of_the_daily_facts(exchange, page):
    (path,) = exchange.store.rglob("daily_quoting.parquet")
    assert pl.read_parquet(path).filter(market_maker="WIDE").height == 2


def test_each_failure_is_cited_to_the_clause_that_it_breaks(page):
    assert "on width alone (CBOT 431.07(c)(1)(ii)). Where it fell short, it quoted both sides for 100.0%" in page(
        "WIDE"
    )
    assert "(c)(1)(i) " not in page("WIDE")
    assert "These bear on the verdict. Quotes were too wide" in page("WIDE")
    assert "it had no quote for 50.0% of the obligated time" in page("HALF")
    assert "spread limit CBOT 431.07(c)(1)(i) At least" in page("HALF")
    assert "in A1, its only delivery month. That is below the 90% that the exchange has set" in page("HALF")


def test_the_break_even_distance_is_given_to_the_cent(page):
    assert "set at $0.11 Fail 0 of 2 days" in page("FAR")
    assert "set at $0.12 Pass 2 of 2 days" in page("FAR")


def test_a_failure_is_tried_with_standing_quotes_as_answers(tmp_path):
    exchange = market(tmp_path, standing_quote_answers=False)
    exchange.market_maker("STILL", ["A"], 2)
    exchange.quote("STILL", "A1", on=TWO_DAYS)
    exchange.rfq("A1")
    assert "It would pass if a quote that was already standing" in sealed(exchange)("market-maker-STILL")


def test_a_silence_that_changes_nothing_is_still_disclosed(page):
    """Its second day was too wide throughout, so no more than half can have been compliant."""
    assert "Long silence" in page("WIDE")
    assert "No With all the suspect time counted in its favour, it still fails" in page("WIDE")


def test_a_60_40_failure_gives_its_real_cause(page):
    assert "Size is not the cause" in page("NO_B")
    assert "In B, all months together, it had no quote for 100.0%" in page("NO_B")


def test_excused_time_is_marked_and_totalled(page):
    assert "2 † 3 † 100%" in page("EXCUSED")
    assert "7 h 09 min were excused in all" in page("index")


def test_a_pack_starts_from_the_worst_day_draws_no_empty_chart_and_has_a_glossary(exchange, page, tmp_path):
    with without_pdfs():
        pack = surveillance.refer("2025Q1", "SILENT", tmp_path / "pack.zip", store=exchange.store)
    text = page_text(members(pack.path)["report.html"])
    assert text.index("Request ON_THE_WORST_DAY") < text.index("Request ON_A_FAIR_DAY")
    assert "It had no quote to draw" in text
    assert "Glossary Term Meaning" in text


def test_the_limit_is_worked_out_in_true_steps(exchange, page):
    shown = surveillance.explain("WIDE", "A1", at="2025-01-03T10:00:00", store=exchange.store)
    assert "150% of that is 0.03. The limit is the greater of that and 0.20, so it is 0.20" in str(shown)


def test_a_notice_offers_no_headroom_where_the_form_cannot_pass(tmp_path):
    exchange = market(tmp_path, DAYS[:5])  # To Wednesday 8 January.
    exchange.market_maker("SMALL", ["B"])
    exchange.quote("SMALL", "B1", on=TWO_DAYS)
    exchange.market_maker("CROWDED", ["A", "B"], 3, assignment="limited")
    read = sealed(exchange, as_of=SECOND)
    assert "hold 10.0% of the exchange's volume so far" in read("notice-SMALL")
    for notice in (read("notice-SMALL"), read("notice-CROWDED")):
        assert "cannot pass on this form" in notice
        assert "revised form is 7 Jan 2025" in notice
        assert " left" not in notice
