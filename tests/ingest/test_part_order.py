"""Numbered and rotated parts are loaded in the order of their rows' times."""

import gzip
import io
import zipfile

import polars as pl
import pytest

import surveillance
from surveillance.ingest.folders import in_loading_order
from surveillance.ingest.part_order import in_time_order
from surveillance.ingest.sources import sources


def part(name, minute, header="ts"):
    text = f"{header},underlying,bid,ask\n2025-01-02T10:{minute:02}:00,U,1,2\n".encode()
    if name.endswith(".parquet"):
        pl.read_csv(text).write_parquet(saved := io.BytesIO())
        return saved.getvalue()
    return gzip.compress(text) if name.endswith(".gz") else text


@pytest.mark.parametrize("header", ["ts", "when"])
@pytest.mark.parametrize(
    "names",
    [
        ["quotes_9.csv", "quotes_10.csv", "quotes_11.csv"],
        ["quotes.csv.2.gz", "quotes.csv.1", "quotes.csv"],
        ["quotes.csv.2025-01-02", "quotes.csv"],
        ["quotes-9-f3a1.csv", "quotes-10-0bc2.csv"],
        ["quotes_morning.csv", "quotes_afternoon.csv"],
        ["feed-3.parquet", "feed-2.parquet", "feed-1.parquet"],
    ],
)
def test_parts_go_by_their_times(write, names, header):
    paths = [write(name, part(name, minute, header)) for minute, name in enumerate(names)]
    assert in_loading_order(sorted(paths)) == paths


@pytest.mark.parametrize("names", [["quotes_9.csv", "quotes_10.csv"], ["quotes.csv.2", "quotes.csv.1", "quotes.csv"]])
def test_parts_that_start_together_go_by_their_numbers(write, names):
    paths = [write(name, part(name, 0)) for name in names]
    assert in_loading_order(sorted(paths)) == paths


def test_a_file_that_goes_back_over_the_others_keeps_its_number(write):
    minutes = {"quotes_1.csv": (0, 20), "quotes_2.csv": (30, 50), "quotes_3.csv": (10, 40)}
    paths = [write(name, part(name, a) + part(name, b).partition(b"\n")[2]) for name, (a, b) in minutes.items()]
    assert in_loading_order(paths) == paths
    assert in_loading_order(paths[::-1]) == paths[::-1]


def test_other_files_stay_as_given(write):
    paths = [write("quotes.csv", part("", 5)), write("quotes_fixed.csv", part("", 0)), write("quotes_2.csv", b"\0")]
    assert in_loading_order(paths) == paths


def test_a_zips_parts_go_by_their_times(tmp_path):
    names = ["quotes_9.csv", "quotes_10.csv"]
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        for minute, name in enumerate(names):
            archive.writestr(name, part(name, minute))
    assert [each.name for each in sources(path, lambda position: None, in_time_order)] == names


@pytest.mark.parametrize(("opening", "is_marked"), [("U,3,4", True), ("U,,", False), ("V,3,4", False)])
def test_a_part_loaded_after_the_next_marks_a_tie_between_them(store, write, opening, is_marked):
    header, at = "ts,underlying,bid,ask\n", "2025-01-02T10:0"
    surveillance.load(write("primary_quotes_2.csv", f"{header}{at}5:00,{opening}\n"), store=store)
    (late,) = surveillance.load(write("primary_quotes_1.csv", f"{header}{at}0:00,U,1,2\n{at}5:00,U,,\n"), store=store)
    assert any("Line 3: This file ends at the instant when load 1" in note for note in late.notes) == is_marked
