"""Rows of one load with the same trade_id and time."""

import pytest

import surveillance
from tests.support.loaded import rows


def trades(*lines):
    header = "ts,contract,trade_id,price,quantity,buyer,seller,busted\n"
    return header + "".join(f"2025-01-02T10:00:00,A1,{line}\n" for line in lines)


SWEEP = trades("M1,1,60,A,B,", "M1,2,30,A,C,")


@pytest.mark.parametrize(
    ("text", "standing"),
    [
        (SWEEP, [(60, "A", "B"), (30, "A", "C")]),
        (trades("M1,1,60,A,,", "M1,1,60,,B,"), [(60, "A", "B")]),
        (trades("M1,1,60,A,B,", "M1,1,50,A,B,"), [(50, "A", "B")]),
        (trades("M1,1,60,A,B,", "M1,1,60,A,B,yes"), []),
    ],
    ids=["fills", "sides", "correction", "bust"],
)
def test_each_trade_counts_once(store, write, text, standing):
    surveillance.load(write("trades.csv", text), store=store)
    assert rows(store, "quantity, buyer, seller", "standing_trades") == standing


@pytest.mark.parametrize("second", ["M1,1,60,B,A,", "M1,1,60,A,,", "M1,1,60,C,D,"])
def test_rows_that_may_be_fills_or_sides_are_refused(store, write, second):
    with pytest.raises(surveillance.LoadError, match="line 2, column trade_id: 'M1'"):
        surveillance.load(write("trades.csv", trades("M1,1,60,A,B,", second)), store=store)


def test_fills_whose_parties_were_not_read_are_refused(store, write):
    with pytest.raises(surveillance.LoadError, match=r"column sell_firm: .*--map seller=sell_firm"):
        surveillance.load(write("trades.csv", SWEEP.replace("seller", "sell_firm")), store=store)


@pytest.mark.parametrize(("column", "second"), [("firm", "2,30"), ("contra", "2,30"), ("sell_firm", "1,60")])
def test_fills_are_refused_whatever_their_party_is_called(store, write, column, second):
    text = trades("M1,1,60,A,B,", f"M1,{second},A,C,").replace("seller", column)
    with pytest.raises(surveillance.LoadError, match=f"column {column}: .*fills"):
        surveillance.load(write("trades.csv", text), store=store)


def test_other_parties_are_a_correction_only_if_they_come_later(store, write):
    with pytest.raises(surveillance.LoadError, match=r"line 3, column trade_id: .*less than a second"):
        surveillance.load(write("trades.csv", SWEEP.replace(":00,A1,M1,2", ":00.000001,A1,M1,2")), store=store)
    surveillance.load(write("trades.csv", SWEEP.replace(":00,A1,M1,2", ":30,A1,M1,2")), store=store)
    assert rows(store, "quantity", "standing_trades") == [(30,)]


def test_a_fill_is_busted_by_its_number(store, write):
    surveillance.load(write("trades.csv", SWEEP), store=store)
    with pytest.raises(surveillance.LoadError, match="'M1' is shared by several fills"):
        surveillance.load(write("trades_busted.csv", trades("M1,2,30,A,C,yes")), store=store)
    surveillance.load(write("trades_busted.csv", trades("M1 #2,2,30,A,C,yes")), store=store)
    assert rows(store, "quantity", "standing_trades") == [(60,)]
