import shutil

import duckdb
import pytest

import surveillance
from surveillance.store.kinds import KINDS
from tests.support.paths import SAMPLE

pytestmark = pytest.mark.usefixtures("no_pdfs", "real_connections")


def data_rows(kind):
    return sum(len(path.read_text().splitlines()) - 1 for path in (SAMPLE / "sample").glob(f"{kind}.csv"))


def test_any_duckdb_client_can_query_every_kind(store):
    surveillance.load(SAMPLE / "sample", store=store)
    with duckdb.connect(store / "surveillance.duckdb", read_only=True) as database:
        counts = {kind: database.execute(f"select count(*) from {kind}").fetchone()[0] for kind in KINDS}
    assert counts == {kind: data_rows(kind) for kind in KINDS}


def test_a_store_from_a_newer_version_is_refused_and_left_alone(store):
    with duckdb.connect(store / "surveillance.duckdb") as database:
        database.execute("update store_info set format_version = 99")
    settings = (store / "surveillance.toml").read_bytes()
    for job in (surveillance.runs, lambda store: surveillance.init(SAMPLE / "surveillance.toml", store=store)):
        with pytest.raises(surveillance.SurveillanceError, match="format version 99, from a newer version"):
            job(store=store)
    assert (store / "surveillance.toml").read_bytes() == settings


def test_a_moved_store_works_even_where_its_path_looks_like_a_pattern(sample_store, tmp_path):
    moved = shutil.move(sample_store, tmp_path / "it's [a]* store=1")
    assert surveillance.sql("select count(*) as n from trades", store=moved) == [{"n": data_rows("trades")}]
    assert surveillance.run("2025Q1", store=moved).results["trading_days"] == 60
    with duckdb.connect(moved / "surveillance.duckdb", read_only=True) as database:
        assert database.execute("select count(*) from quotes").fetchone() == (data_rows("quotes"),)


@pytest.mark.parametrize("query", ["delete from log", "select 1; drop table log", "copy (select 1) to 'x.csv'"])
def test_sql_only_reads(store, query):
    with pytest.raises(surveillance.SurveillanceError, match="only reads"):
        surveillance.sql(query, store=store)


def test_a_missing_store_says_how_to_make_one(tmp_path):
    with pytest.raises(surveillance.SurveillanceError, match="surveillance init"):
        surveillance.runs(store=tmp_path / "nowhere")


def test_the_time_zone_cannot_change_under_loaded_files(sample_store, write):
    moved = write("new.toml", (SAMPLE / "surveillance.toml").read_text().replace("America/Chicago", "America/New_York"))
    with pytest.raises(surveillance.SurveillanceError, match="read in America/Chicago time"):
        surveillance.init(moved, store=sample_store)
