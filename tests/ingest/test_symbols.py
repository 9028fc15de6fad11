"""One stock has several spellings."""

import pytest

import surveillance
from tests.support.loaded import load_stocks, rows


@pytest.mark.parametrize(
    ("loaded", "given", "read"),
    [
        (["AAA B"], ["AAA.B", "AAA/B", "AAA B"], ["AAA B"] * 3),
        (["AAA PRB"], ["AAApB"], ["AAA PRB"]),
        (["AAAB"], ["AAA B", "AAAB"], ["AAA B", "AAAB"]),
        (["AAA B", "AA AB"], ["AAAB"], ["AAAB"]),
    ],
    ids=["any separator", "preferred", "the file has both", "two fit"],
)
def test_a_symbol_means_the_one_loaded_underlying_that_fits(store, write, loaded, given, read):
    load_stocks(store, write, *loaded)
    quotes = "".join(f"2025-01-02T10:00:00,{symbol},1,2\n" for symbol in given)
    surveillance.load(write("primary_quotes.csv", "ts,underlying,bid,ask\n" + quotes), store=store)
    assert [name for (name,) in rows(store, "underlying", "primary_quotes")] == read


def test_two_stocks_that_both_fit_one_underlying_are_refused(store, write):
    load_stocks(store, write, "AAAB")
    prices = "date,underlying,close\n2025-01-02,AAA B,1\n2025-01-02,AA AB,2\n"
    with pytest.raises(surveillance.LoadError, match="both AA AB and AAA B fit the underlying AAAB"):
        surveillance.load(write("underlying_prices.csv", prices), store=store)
