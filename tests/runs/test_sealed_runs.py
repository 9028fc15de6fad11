import hashlib
import json
from datetime import date

import pytest

import surveillance
from tests.support.paths import SAMPLE

pytestmark = pytest.mark.usefixtures("no_pdfs")

AS_OF = date(2025, 1, 3)
GAP = "start,end,kind,market_maker\n2025-01-02T00:00:00,2025-01-04T00:00:00,data_gap,WALRUS\n"


def run(store, as_of=AS_OF):
    return surveillance.run("2025Q1", store=store, as_of=as_of)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_same_inputs_give_the_same_bytes_whatever_the_order_of_loading(sample_store, tmp_path):
    other = surveillance.init(SAMPLE / "surveillance.toml", store=tmp_path / "other")
    surveillance.load(sorted((SAMPLE / "sample").iterdir(), reverse=True), store=other)
    assert (run(sample_store).folder / "results.json").read_bytes() == (run(other).folder / "results.json").read_bytes()


def test_a_run_records_its_loads_settings_rulebook_and_version(sealed_store):
    record = json.loads((surveillance.runs(store=sealed_store)[0].folder / "run.json").read_text())
    hashes = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (SAMPLE / "sample").iterdir()}
    assert {load["file"]: load["sha256"] for load in record["loads"]} == hashes
    assert record["software_version"] == surveillance.__version__
    assert record["settings"]["timezone"] == "America/Chicago"
    assert record["rulebook"]["numbers"]["spread_floor"][0]["value"] == "0.20"


def test_a_correction_gives_a_superseding_run_and_leaves_the_old_one_as_it_was(sealed_store, write):
    (first,) = surveillance.runs(store=sealed_store)
    sealed = contents(first.folder)
    surveillance.load(write("conditions_gap.csv", GAP), store=sealed_store)
    assert run(sealed_store).supersedes == 1
    assert [each.superseded_by for each in surveillance.runs(store=sealed_store)] == [2, None]
    assert contents(first.folder) == sealed
    changes = surveillance.diff(store=sealed_store)
    assert changes[0] == surveillance.Change("WALRUS", "verdict", "fail", "inconclusive")
    assert surveillance.Change("load", "13", None, "conditions_gap.csv") in changes
    assert surveillance.verify(store=sealed_store, recompute=True).ok
    assert surveillance.explain("WALRUS", rfq="R3", store=sealed_store, run=1).state == "missed"
    assert surveillance.explain("WALRUS", rfq="R3", store=sealed_store).state == "unknown"


def test_a_run_does_not_supersede_one_that_reaches_further(sealed_store):
    assert run(sealed_store, date(2025, 1, 2)).supersedes is None


def test_a_run_does_not_list_files_that_hold_only_another_quarters_ticks(sample_store, write):
    surveillance.load(
        write("trades_q2.csv", "ts,contract,price,quantity\n2025-04-01T00:00:00,A1,1,1\n"), store=sample_store
    )
    surveillance.load(
        write("trades_q1.csv", "ts,contract,price,quantity\n2025-03-31T23:59:59,A1,1,1\n"), store=sample_store
    )
    final = surveillance.run("2025Q1", store=sample_store)
    files = {load["file"] for load in json.loads((final.folder / "run.json").read_text())["loads"]}
    assert ("trades_q1.csv" in files, "trades_q2.csv" in files) == (True, False)


@pytest.mark.parametrize("name", ["run.json", "findings.json"])
def test_a_sealed_file_that_has_been_altered_is_refused_on_reading(sealed_store, tmp_path, name):
    path = surveillance.runs(store=sealed_store)[0].folder / name
    path.write_bytes(path.read_bytes() + b" ")  # It means the same, so only its hash can tell.
    with pytest.raises(surveillance.SurveillanceError, match=f"{name} is missing or has been altered"):
        surveillance.refer("2025Q1", "WALRUS", tmp_path / "pack.zip", store=sealed_store, draft=True)
