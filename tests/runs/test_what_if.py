import surveillance
from tests.support.console import Staff, store_with_a_failure
from tests.support.exchange import DAYS, Exchange
from tests.support.outputs import members, page_text, pdf_pages


def test_the_report_the_pack_and_the_console_show_the_margin_on_the_latest_positions(tmp_path):
    store_with_a_failure(tmp_path)
    exchange, held = Exchange(tmp_path), {"type": "future", "underlying": "AU", "multiplier": 100, "price": 50}
    exchange.add("positions", date=DAYS[0], market_maker="WIDE", quantity=999, **held)
    exchange.add("positions", date=DAYS[1], market_maker="WIDE", quantity=555, **held)
    exchange.add("positions", date=DAYS[1], account="GOOD", quantity=7, expiry="2024-12-20", **held)
    exchange.start_new_files()
    exchange.add("positions", date=DAYS[1], market_maker="WIDE", quantity=-10, **held)
    exchange.add("positions", date="2025-04-01", market_maker="WIDE", quantity=1, **held)
    firms = exchange.seal(out=tmp_path / "out")["market_makers"]
    assert {name: firm["what_if_margin"]["initial"] for name, firm in firms.items()} == {
        "GOOD": "5250.00",
        "WIDE": "7500.00",
    }
    assert "has expired" in page_text((tmp_path / "out" / "market-maker-GOOD.html").read_text())
    pack = surveillance.refer("2025Q1", "WIDE", tmp_path / "pack.zip", store=exchange.store)
    enclosed = members(pack.path)
    pages = [(tmp_path / "out" / name).read_text() for name in ("index.html", "market-maker-WIDE.html")]
    texts = [
        *map(page_text, (*pages, enclosed["report.html"])),
        " ".join(pdf_pages(enclosed["report.pdf"])),
        Staff(exchange.store, "viewer").text("/"),
    ]
    assert all("What-if" in text and "$7,500.00" in text for text in texts)
    assert b"GOOD" not in enclosed["data/positions.csv"]
    assert surveillance.verify(pack.path).ok
