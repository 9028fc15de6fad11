import pytest

import surveillance
from tests.support.console import store_with_a_failure
from tests.support.exchange import DAYS, Exchange
from tests.support.outputs import page_text, pdf_pages


def text_of(store, out, firm="WIDE", **options):
    return page_text(surveillance.statement("2025Q1", firm, out, store=store, **options).read_text())


def test_a_statement_names_no_other_firm_alias_order_or_file(tmp_path, no_pdfs):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(DAYS[:1])
    exchange.product("A")
    exchange.market_maker("OWN", ["A"], 2)
    exchange.market_maker("RIVAL", ["A"], name="Heron Partners LLC")
    exchange.alias("BADGE77", "RIVAL")
    exchange.order("BADGE77", "A1", "ORD991", "buy", "50.00")
    exchange.primary_quote("AU")
    exchange.trade("A1", buyer="RIVAL", seller="OWN")
    exchange.condition("halt", "09:00", "09:05", note="Caused by ORD991", determined_by="Heron Partners' desk")
    exchange.load()
    requests = tmp_path / "rfqs_from_rival.csv"
    requests.write_text("ts,rfq_id,contract,requester\n2025-01-02T10:00:00,BADGE77-1,A1,RIVAL\n")
    surveillance.load(requests, store=exchange.store)
    exchange.seal()
    page = surveillance.statement("2025Q1", "OWN", tmp_path / "own.html", store=exchange.store).read_text()
    assert all(words in page for words in ("Own did not meet Category 2", "rfqs_from_", "Halt"))
    assert [name for name in ("rival", "heron", "badge77", "ord991", "orders.csv") if name in page.lower()] == []


def test_a_statement_says_when_its_run_is_stale_superseded_or_a_rehearsal(tmp_path, write, no_pdfs):
    store, out = store_with_a_failure(tmp_path), tmp_path / "wide.html"
    assert "has changed" not in text_of(store, out)
    surveillance.load(write("conditions.csv", "start,end,kind\n2025-01-02T10:00,2025-01-02T11:00,halt\n"), store=store)
    assert "The data has changed since run 1" in text_of(store, out)
    surveillance.run("2025Q1", store=store)
    surveillance.run("2025Q1", store=store, rehearsal=True)
    assert "Run 1 is superseded by run 2" in text_of(store, out, run=1)
    assert "A rehearsal" in text_of(store, out, run=3)


def test_a_provisional_statement_says_so_on_every_printed_page(sealed_store, tmp_path):
    path = surveillance.statement("2025Q1", "WALRUS", tmp_path / "walrus.pdf", store=sealed_store)
    assert all("Provisional, to 3 Jan 2025" in page for page in pdf_pages(path.read_bytes()))


def test_an_unknown_firm_is_refused_and_nothing_is_written(sealed_store, tmp_path):
    with pytest.raises(surveillance.SurveillanceError, match="no market maker 'WALRSU'"):
        surveillance.statement("2025Q1", "WALRSU", tmp_path / "out" / "walrus.pdf", store=sealed_store)
    assert list(tmp_path.glob("out/*")) == []


def test_an_export_of_episodes_names_no_other_firm_in_a_file_or_a_request(tmp_path, write, no_pdfs):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(DAYS[:1])
    exchange.product("A")
    exchange.market_maker("OWN", ["A"], 2)
    exchange.market_maker("OTTER", ["A"], name="Clockwork Otter Securities LP")
    exchange.quote("OTTER", "A1")
    exchange.load()
    requests = write("rfqs_Clockwork-Otter.csv", "ts,rfq_id,contract\n2025-01-02T10:00:00,OTTER-1,A1\n")
    surveillance.load(requests, store=exchange.store)
    exchange.seal()
    assert surveillance.episodes("2025Q1", "OWN", tmp_path / "own.csv", store=exchange.store) == 1
    text = (tmp_path / "own.csv").read_text().lower()
    assert "rfqs_[redacted].csv,2" in text
    assert [name for name in ("clockwork", "otter") if name in text] == []


def test_a_statement_gives_the_other_categories_and_the_setting_at_which_it_would_pass(tmp_path, no_pdfs):
    """It quotes for 312 minutes of 390, which is 80%, and answers the one request."""
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(DAYS[:1])
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.primary_quote("AU")
    exchange.trade("A1")
    exchange.quote("MM", "A1")
    exchange.rfq("A1", at="10:00")
    exchange.quote("MM", "A1", at="10:00:01")
    exchange.withdraw("MM", "A1", at="13:42")
    exchange.seal()
    text = text_of(exchange.store, tmp_path / "mm.html", "MM")
    assert "would have passed Category 2" in text
    assert "It would pass if the share were set at 80% or lower" in text
    assert "Staff must" not in text
