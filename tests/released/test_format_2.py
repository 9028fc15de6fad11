"""A store and three packs of format 2, with synthetic data. They stand for users' own, so never make them again.

WIDE rests two orders, far apart, that are carried into the second day. GOOD's second day came from a FIX log.
One pack holds its rows as Parquet, as a busy firm's does.
"""

import tarfile
from pathlib import Path

import pytest

import surveillance
from tests.support.console import Staff, add_staff
from tests.support.internals import cases_in

pytestmark = pytest.mark.usefixtures("no_pdfs", "real_connections")

HERE = Path(__file__).parent


@pytest.fixture
def store(tmp_path):
    with tarfile.open(HERE / "store-2.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    return tmp_path / "store"


def test_the_store_and_its_packs_verify_and_recompute(store):
    assert not surveillance.verify(HERE / "pack-2.zip", store=store, recompute=True).problems
    assert not surveillance.verify(HERE / "pack-2-programme.zip").problems
    assert not surveillance.verify(HERE / "pack-2-parquet.zip").problems


def test_the_store_opens_whole_and_work_goes_on(store):
    for view in ("verdicts", "programme_verdicts"):
        rows = surveillance.sql(f"select market_maker, verdict from {view} order by 1", store=store)
        assert [tuple(row.values()) for row in rows] == [("GOOD", "pass"), ("WIDE", "fail")]
    cases = [(each.focus, each.outcome) for each in cases_in(store).values()]
    assert cases == [(None, "warning_letter"), (("etf", "2025-01"), None)]
    add_staff(store, "viewer")
    assert "January 2025" in Staff(store, "viewer").text("/firm?run=1&firm=WIDE")
    assert surveillance.run("2025Q1", store=store).supersedes == 1
    assert surveillance.verify(store=store).ok
