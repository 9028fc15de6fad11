"""Tables of quotes whose rows are not each a whole quote from one market."""

import pytest

import surveillance
from tests.support.loaded import rows


def table(extra, *lines):
    return f"ts,underlying,bid,ask,{extra}\n" + "".join(f"2025-01-02T10:00:00,AAA,{line}\n" for line in lines)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("Type", "1,2,Quote", ",,Trade"), "line 3, column Type: .*--where Type=Quote"),
        (table("rec_type", "1,2,Q", ",,T"), "line 3, column rec_type: .*--where rec_type=Q"),
        (table("Price", "1,2,", ",,1.5"), "line 3, column Price: .*--where"),
        (table("EX", "1,2,N", "1,3,P"), "line 3, column EX: .*both N and P"),
        (table("event", "1,2,OPEN", "1,,BID", ",2,ASK"), "line 3, column event: .*must hold both sides"),
        (table("seq", "1,,1", ",2,2"), "A row must hold both sides"),
        (table("seq", "1,0,1", "0,2,2"), "A row must hold both sides"),
    ],
)
def test_rows_that_would_wipe_the_quote_are_refused(store, write, content, message):
    with pytest.raises(surveillance.LoadError, match=message):
        surveillance.load(write("primary_quotes.csv", content), store=store)


def test_where_keeps_only_the_quotes(store, write):
    path = write("primary_quotes.csv", table("Type", "1,2,Quote", ",,Trade"))
    surveillance.load(path, store=store, where={"Type": "Quote"})
    assert rows(store, "bid, ask", "primary_quotes") == [(1, 2)]


def test_a_market_may_be_one_sided_for_a_while(store, write):
    surveillance.load(write("primary_quotes.csv", table("last", "1,,3", ",2,3", "1,2,3", ",,3")), store=store)
    assert rows(store, "bid, ask", "primary_quotes") == [(1, None), (None, 2), (1, 2), (None, None)]
