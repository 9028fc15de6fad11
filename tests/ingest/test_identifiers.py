"""Identifiers that an export has changed."""

import polars as pl
import pytest

import surveillance
from tests.support.loaded import rows

AT = "2025-01-02T10:00:00"
TRADES = "ts,contract,price,quantity,buyer,trade_id\n"
STARTS = {
    "trades": (TRADES, f"{AT},A1,1,1,MM,"),
    "rfqs": ("ts,contract,rfq_id\n", f"{AT},A1,"),
    "orders": ("ts,market_maker,contract,side,price,quantity,order_id\n", f"{AT},MM,A1,buy,1,1,"),
}


@pytest.mark.parametrize("kind", STARTS)
@pytest.mark.parametrize("word", ["NULL", "\\N", "NaN", "None", "<NA>"])
def test_a_word_for_a_blank_is_refused_as_an_identifier(store, write, kind, word):
    header, start = STARTS[kind]
    with pytest.raises(surveillance.LoadError, match=r"line 2, column \w+_id: .*--blank"):
        surveillance.load(write(f"{kind}.csv", header + f"{start}{word}\n" * 2), store=store)


def test_trades_whose_identifiers_are_read_as_blank_all_count(store, write):
    surveillance.load(write("trades.csv", TRADES + f"{AT},A1,1,1,MM,NULL\n" * 2), store=store, blank=["NULL"])
    assert rows(store, "trade_id", "trades") == [(None,), (None,)]


def test_a_whole_number_written_with_decimals_is_the_identifier(store, write):
    surveillance.load(write("trades.csv", f"{TRADES}{AT},A1,1,1,417.0,9.000000\n{AT},A1,1,1,,9.10\n"), store=store)
    assert rows(store, "buyer, trade_id", "trades") == [("417", "9"), (None, "9.10")]


def test_an_identifier_too_long_for_the_float_that_it_became_is_refused(store, write):
    with pytest.raises(surveillance.LoadError, match=r"column trade_id: .*last digits"):
        surveillance.load(write("trades.csv", f"{TRADES}{AT},A1,1,1,MM,9007199254740992.0\n"), store=store)


def long_ids(*identifiers):
    return pl.DataFrame({"ts": "2025-01-02T10:00:00", "contract": "A1", "request_id": identifiers})


@pytest.mark.parametrize(
    ("form", "identifiers"),
    [
        ("excel", (7.30188442019365e18, 7.30188442019399e18)),
        ("parquet", (7.30188442019365e18, 7.30188442019399e18)),
        ("csv", ("7301884420193650000", "7301884420193990000")),
        ("csv", ("7,301,884,420,193,650,000", "7,301,884,420,193,990,000")),
        ("csv", ("7301884420193650", "7301884420193990")),
        ("csv", ("7.30188442019365e18", "7.30188442019399e18")),
    ],
)
def test_rounded_identifiers_are_refused(store, tmp_path, form, identifiers):
    getattr(long_ids(*identifiers), f"write_{form}")(path := tmp_path / "rfqs.xlsx")
    with pytest.raises(surveillance.LoadError, match=r"column request_id: .*as text"):
        surveillance.load(path, store=store)


@pytest.mark.parametrize("form", ["excel", "csv"])
def test_long_identifiers_that_are_whole_load(store, tmp_path, form):
    identifiers = "7301884420193650000", "7301884420193650001"
    getattr(long_ids(*identifiers), f"write_{form}")(path := tmp_path / "rfqs.xlsx")
    surveillance.load(path, store=store)
    assert rows(store, "rfq_id", "rfqs") == [(each,) for each in identifiers]
