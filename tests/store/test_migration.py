"""A store of format 1, as this version reads it and writes to it."""

import json
import subprocess
import sys
import tarfile
from pathlib import Path

import duckdb
import pytest

import surveillance
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from surveillance.store.reference_reading import read_reference

RELEASED = Path(__file__).parents[1] / "released" / "store-1.tar.xz"
NEW_ROWS = {
    "quotes": "ts,market_maker,contract,bid,bid_size,ask,ask_size,account\n2025-01-06T09:00:00,MM,A1,1,1,2,1,new\n",
    "rfqs": "ts,rfq_id,contract,directed_to\n2025-01-06T09:00:00,R1,A1,new\n",
    "conditions": "start,end,kind,contract\n2025-01-06T09:00:00,2025-01-06T10:00:00,halt,new\n",
    "products": "product,underlying,kind,multiplier\nA,U,other,10\n",
}

pytestmark = pytest.mark.usefixtures("real_connections")


@pytest.fixture
def old_store(tmp_path):
    with tarfile.open(RELEASED) as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path / "old")
    return tmp_path / "old" / "store"


def seen_from_outside(store, query):
    with duckdb.connect(store / "surveillance.duckdb", read_only=True) as database:
        return database.execute(query).fetchall()


def format_and_new_views(store):
    views = "select count(*) from duckdb_views() where view_name in ('orders', 'aliases')"
    return seen_from_outside(store, f"select format_version, ({views}) from store_info")[0]


def test_reading_leaves_it_unchanged_and_shows_the_new_columns_blank(old_store):
    before = (old_store / "surveillance.duckdb").read_bytes()
    query = (
        "select count(*) > 0 as some, count(account) as accounts, (select count(*) from orders) as orders from quotes"
    )
    assert surveillance.sql(query, store=old_store) == [{"some": True, "accounts": 0, "orders": 0}]
    assert read_reference(old_store, standing_loads(Store(old_store).log())).products["ACORN"].multiplier is None
    assert (old_store / "surveillance.duckdb").read_bytes() == before


@pytest.mark.parametrize(
    ("kind", "column", "value"),
    [
        ("quotes", "account", "new"),
        ("rfqs", "directed_to", "new"),
        ("conditions", "contract", "new"),
        ("products", "multiplier", 10),
    ],
)
def test_the_first_write_migrates_it_and_old_and_new_parts_read_together(old_store, write, kind, column, value):
    log = Store(old_store).log()
    surveillance.load(write(f"{kind}_later.csv", NEW_ROWS[kind]), store=old_store)
    assert format_and_new_views(old_store) == (3, 2)
    assert seen_from_outside(old_store, f"select distinct {column} from {kind} order by 1") == [(value,), (None,)]
    assert Store(old_store).log()[:-1] == log
    assert surveillance.verify(store=old_store).ok


def test_a_kill_during_the_migration_leaves_the_old_format(old_store):
    dying = (
        "import os, sys\nfrom surveillance.store.folder import Store\n"
        "with Store(sys.argv[1]).transaction(): os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", dying, old_store], check=False).returncode == 9
    assert format_and_new_views(old_store) == (1, 0)


def test_old_loads_keep_their_stored_form(old_store):
    loads = [entry for entry in Store(old_store).log() if entry.action == "load"]
    assert [json.loads(json.dumps(entry.event.details())) for entry in loads] == [entry.details for entry in loads]
