"""Stores of formats 1 and 2 hold prices to six decimals. They read rightly, alone and beside nine."""

import tarfile
from decimal import Decimal
from pathlib import Path

import duckdb
import polars as pl
import pytest

import surveillance
from surveillance.runs.sealed import find_run
from surveillance.store.folder import DATABASE, Store
from surveillance.store.layouts import scan_part
from surveillance.store.ledger import Part
from surveillance.store.views import show_parts
from tests.support.console import Staff, add_staff
from tests.support.loaded import rows

pytestmark = pytest.mark.usefixtures("no_pdfs", "real_connections")

NOON = "2025-01-30T18:00:00Z"


def released(version, folder):
    with tarfile.open(Path(__file__).parent / f"store-{version}.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / "store"


@pytest.mark.parametrize(
    ("version", "firm", "bid", "ask"), [(1, "WALRUS", "74.40", "74.80"), (2, "WIDE", "49.00", "51.00")]
)
def test_a_sealed_run_shows_its_prices(tmp_path, version, firm, bid, ask):
    store = released(version, tmp_path)
    worst = f"worst_episodes where run = 1 and market_maker = '{firm}'"
    assert rows(store, "bid, ask", worst, "place")[0] == (Decimal(bid), Decimal(ask))
    episode = find_run(Store(store), number=1).findings.firms[firm].elected.worst[0]
    assert (episode.bid, episode.ask) == (Decimal(bid) * 10**9, Decimal(ask) * 10**9)
    add_staff(store, "viewer")
    assert ("74.40" if version == 1 else "limit 0.20") in Staff(store, "viewer").text(f"/firm?run=1&firm={firm}")


def test_old_and_new_parts_share_a_day(tmp_path, write):
    store = released(2, tmp_path)
    parts = {path: path.read_bytes() for path in store.rglob("*.parquet")}
    quote = f"ts,market_maker,contract,bid,bid_size,ask,ask_size\n{NOON},GOOD,A1,50,10,50.200000001,10\n"
    surveillance.load(write("later_quotes.csv", quote), store=store)
    trade = f"ts,contract,price,quantity\n{NOON},A1,50.000000001,1\n"
    surveillance.load(write("later_trades.csv", trade), store=store)
    surveillance.run("2025Q1", store=store)

    with duckdb.connect(store / DATABASE, read_only=True) as database:
        assert database.sql("select format_version from store_info").fetchall() == [(3,)]
        asks = database.sql("select distinct ask from quotes order by 1").fetchall()
    assert asks == [(Decimal("50.1"),), (Decimal("50.200000001"),)]
    assert rows(store, "distinct price", "trades", "1") == [(Decimal("50.000000001"),), (Decimal("50.05"),)]
    assert rows(store, "distinct run, market_maker, ask", "worst_episodes", "1, 2") == [
        (1, "WIDE", 51),
        (2, "GOOD", Decimal("50.200000001")),
        (2, "WIDE", 51),
    ]
    too_wide = rows(store, "sum(too_wide_ns)", "daily_quoting where run = 2 and market_maker = 'GOOD'", "1")
    assert too_wide == [(3 * 3600 * 10**9,)]
    assert [each.item for each in surveillance.diff(1, 2, store=store) if each.subject == "WIDE"] == ["volume.base"]
    assert not surveillance.verify(store=store, recompute=True).problems
    assert all(path.read_bytes() == held for path, held in parts.items())

    for run in (1, 2):
        pack = tmp_path / f"pack-{run}.zip"
        surveillance.refer("2025Q1", "WIDE" if run == 1 else "GOOD", pack, run=run, draft=True, store=store)
        assert not surveillance.verify(pack).problems


def test_the_largest_price_that_format_2_could_hold_is_read_whole(tmp_path):
    """It rounded 999,999,999.9999995 up to a billion."""
    part = Part(1, "best_quotes", "best_quotes/day.parquet", 1, 0, "", format=2)
    (path := tmp_path / part.path).parent.mkdir(parents=True)
    held = {"ts": None, "contract": "A1", "bid_micros": 1, "ask_micros": 10**15, "seq": None, "source_line": 2}
    pl.DataFrame([held]).write_parquet(path)
    assert scan_part(path, part).select("bid_billionths", "ask_billionths").collect().rows() == [(1000, 10**18)]
    with duckdb.connect() as database:
        show_parts(database, tmp_path, "best_quotes", [part])
        assert database.sql("select bid, ask from best_quotes").fetchall() == [(Decimal("0.000001"), 10**9)]
