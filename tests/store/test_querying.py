from decimal import Decimal

import duckdb
import polars as pl
import pytest

import surveillance
from surveillance.store.folder import Store
from tests.support.commands import command

pytestmark = pytest.mark.usefixtures("no_pdfs", "real_connections")


def test_every_view_can_be_asked_for_alone_and_is_as_another_client_sees_it(sealed_store):
    names = [row["name"] for row in surveillance.sql("show tables", store=sealed_store)]
    Store(sealed_store).log()  # Points the views at the copy.
    with duckdb.connect(sealed_store / "surveillance.duckdb", read_only=True) as database:
        assert names == [name for (name,) in database.execute("show tables").fetchall()]
        counts = {name: database.execute(f"select count(*) from {name}").fetchone()[0] for name in names}
    for name, count in counts.items():
        assert surveillance.sql(f'select count(*) as n from "{name.upper()}"', store=sealed_store) == [{"n": count}]


def test_every_view_of_an_empty_store_can_be_read(store):
    with duckdb.connect(store / "surveillance.duckdb", read_only=True) as database:
        for (name,) in database.execute("show tables").fetchall():
            database.execute(f"from {name}").fetchall()


def test_a_misspelt_view_says_how_to_list_them(store):
    with pytest.raises(surveillance.SurveillanceError, match=r"verdict does not exist.*show tables"):
        surveillance.sql("from verdict", store=store)


def test_a_result_is_written_as_parquet_with_its_sums_exact(store, tmp_path):
    query = 'select sum(n) as "a ""sum""" from (values (9007199254740992), (1)) as numbers (n)'
    assert command("sql", query, "--out", tmp_path / "it's.parquet", "--store", store).returncode == 0
    assert pl.read_parquet(tmp_path / "it's.parquet").to_dicts() == [{'a "sum"': Decimal(9007199254740993)}]
    assert command("sql", query, "--out", store / "sum.parquet", "--store", store).returncode == 2
