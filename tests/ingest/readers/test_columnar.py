"""Parquet, Arrow and Feather."""

import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import polars as pl
import pytest

import surveillance
from tests.support.loaded import rows
from tests.support.paths import CHECKOUT

QUOTE = pl.DataFrame({"ts": [datetime(2025, 1, 2, 14, 30, tzinfo=UTC)], "underlying": "AAA", "bid": 39.83, "ask": 40})
READ = [("2025-01-02T08:30:00-06:00", "AAA", Decimal("39.83"), 40)]
FILES = CHECKOUT / "tests/ingest/readers/files"


def saved(frame, writer="write_parquet"):
    getattr(frame, writer)(file := io.BytesIO())
    return file.getvalue()


def quotes(store):
    return rows(store, "ts, underlying, bid, ask", "primary_quotes")


@pytest.mark.parametrize("writer", ["write_parquet", "write_ipc", "write_ipc_stream"])
def test_each_form_is_read_and_is_refused_if_cut_short(store, write, writer):
    with pytest.raises(surveillance.LoadError, match="cut short or damaged"):
        surveillance.load(write("primary_quotes", saved(QUOTE, writer)[:-40]), store=store)
    surveillance.load(write("primary_quotes", saved(QUOTE, writer)), store=store)
    assert quotes(store) == READ


def test_a_partitioned_folder_takes_columns_from_its_names(store, write, tmp_path):
    piece = saved(QUOTE.select("bid", "ask", time=timedelta(hours=8, minutes=30)))
    for stock in ("AAA", "B%20B"):
        write(f"primary_quotes/date=2025-01-02/underlying={stock}/part-00000.parquet", piece)
    write("primary_quotes/_SUCCESS", "")
    write("primary_quotes/date=2025-01-02/underlying=AAA/part-00000.parquet.crc", "crc")
    surveillance.load(tmp_path / "primary_quotes", store=store)
    assert quotes(store) == [*READ, ("2025-01-02T08:30:00-06:00", "B B", Decimal("39.83"), 40)]


@pytest.mark.parametrize("name", ["int96.parquet", "fixed_offset.parquet"])
def test_an_instant_keeps_its_meaning_whatever_its_type(store, name):
    """Both were written by pyarrow from 14:30 UTC: with INT96 times, and with the zone +05:30."""
    surveillance.load(FILES / name, store=store, kind="primary_quotes")
    assert quotes(store) == READ


def test_typed_numbers_are_rounded_and_refused_as_their_text_would_be(store, write):
    with pytest.raises(surveillance.LoadError, match="line 1, column bid"):
        surveillance.load(write("primary_quotes", saved(QUOTE.with_columns(bid=1e9))), store=store)
    surveillance.load(write("primary_quotes", saved(QUOTE.with_columns(bid=1.0000000005, ask=0.1 + 2.2))), store=store)
    assert rows(store, "bid, ask", "primary_quotes") == [(Decimal("1.000000001"), Decimal("2.3"))]
