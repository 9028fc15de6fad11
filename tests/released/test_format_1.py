"""A store and a pack of format 1, made from the sample data. They stand for users' own, so never make them again."""

import tarfile
from pathlib import Path

import pytest

import surveillance
from tests.support.console import Staff, add_staff
from tests.support.internals import cases_in, last_note

pytestmark = pytest.mark.usefixtures("no_pdfs", "real_connections")

HERE = Path(__file__).parent
PACK = HERE / "pack-1.zip"
VERDICTS = {"LANTERN": "pass", "TURNIP": "pass", "WALRUS": "fail"}


@pytest.fixture
def store(tmp_path):
    with tarfile.open(HERE / "store-1.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path)
    return tmp_path / "store"


def test_the_store_and_its_pack_verify_and_recompute(store):
    assert not surveillance.verify(PACK, store=store, recompute=True).problems


def test_the_store_opens_whole(store):
    loads, runs = surveillance.loads(store=store), surveillance.runs(store=store)
    assert [each["withdrawn_because"] for each in loads] == [*[None] * 12, "Sent in error", None]
    assert [(each.provisional, each.superseded_by) for each in runs] == [(True, 2), (False, None)]
    assert {name: firm["verdict"] for name, firm in runs[0].results["market_makers"].items()} == VERDICTS
    (case,) = cases_in(store).values()
    assert (case.market_maker, last_note(case)) == ("WALRUS", "Asked the feed vendor for the missing days")


def test_work_goes_on_in_the_store(store, tmp_path):
    add_staff(store, "viewer")
    assert "WALRUS" in Staff(store, "viewer").text("/")
    assert surveillance.verify(surveillance.refer("2025Q1", "WALRUS", tmp_path / "pack.zip", store=store).path).ok
    again = surveillance.run("2025Q1", store=store)
    assert (again.run, again.supersedes) == (3, 2)
    assert surveillance.verify(store=store).ok
