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
