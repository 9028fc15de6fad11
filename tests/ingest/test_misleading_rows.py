"""Rows that parse, but would not mean what their author meant."""

import pytest

import surveillance

PERIOD = "2025-01-02T08:30:00,2025-01-03T15:00:00,halt"
TRADES = "ts,contract,price,quantity,buyer,seller,trade_id\n"


def trade(identifier, buyer="A"):
    return f"2025-01-02T10:00:00,A1,40.1,5,{buyer},B,{identifier}\n"


@pytest.mark.parametrize("column", ["Instrument", "Contract Month", "prodcut", "Member"])
def test_a_condition_narrowed_only_by_an_unused_column_is_refused(store, write, column):
    with pytest.raises(surveillance.LoadError, match=f"line 2, column {column}: .*the whole exchange"):
        surveillance.load(write("conditions.csv", f"start,end,kind,{column}\n{PERIOD},A1\n"), store=store)


def test_a_condition_with_its_own_scope_or_none_loads(store, write):
    text = f"start,end,kind,product,contract,confirmed_by\n{PERIOD},A,A1,Ann\n{PERIOD},,,Ann\n{PERIOD},,ALL,Ann\n"
    assert surveillance.load(write("conditions.csv", text), store=store)[0].rows == {"conditions": 3}


def test_rows_joined_by_stray_quotation_marks_are_refused(store, write):
    text = TRADES + trade(1, buyer='"A') + trade(2) + trade(3, buyer='A"')
    with pytest.raises(surveillance.LoadError, match=r"line 2, column buyer: .*holds a line break"):
        surveillance.load(write("trades.csv", text), store=store)


def test_a_quote_whose_firm_holds_a_line_break_is_refused(store, write):
    text = 'ts,market_maker,contract,bid,bid_size,ask,ask_size\n2025-01-02T10:00:00,"M\nM",A1,1,1,2,1\n'
    with pytest.raises(surveillance.LoadError, match=r"line 2, column market_maker: 'M M' holds a line break"):
        surveillance.load(write("quotes.csv", text), store=store)


def test_an_identifier_shortened_by_a_spreadsheet_is_refused(store, write):
    with pytest.raises(surveillance.LoadError, match=r"line 3, column trade_id: .*a spreadsheet has shortened"):
        surveillance.load(write("trades.csv", TRADES + trade("1E5") + trade("1.23457E+15")), store=store)
