"""The quick way through a lone quote, against a plain reading of its rows."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from surveillance.measure.loops.lone_quote import follow

OPEN, CLOSE, FIRST_ROW = 3, 9, 100
SMALL = st.integers(0, 3)


@given(st.lists(st.tuples(st.integers(0, 11), SMALL, SMALL, SMALL, SMALL), max_size=12), SMALL)
def test_at_each_instant_the_latest_row_stands(rows, size):
    rows.sort(key=lambda row: row[0])
    columns = np.array(rows, np.int64).reshape(-1, 5).T.copy()
    book = follow(*columns, FIRST_ROW, size, OPEN, CLOSE)
    assert book.starts.tolist() == sorted({OPEN, CLOSE, *(at for at, *_ in rows if OPEN < at < CLOSE)})
    for step, now in enumerate(book.starts[:-1]):
        sent = [row for row in rows if row[0] <= now]
        at, bid, bid_size, ask, ask_size = sent[-1] if sent else (None, 0, 0, 0, 0)
        bid, ask, row = bid if bid_size else 0, ask if ask_size else 0, FIRST_ROW + len(sent) - 1 if sent else -1
        assert (book.bid[step], book.ask[step], book.latest_row[step], book.is_fresh[step]) == (
            bid,
            ask,
            row,
            at == now,
        )
        assert (book.bid_row[step], book.ask_row[step]) == (row if bid else -1, row if ask else -1)
        if size:
            pair = (bid, ask) if bid and ask and min(bid_size, ask_size) >= size else (0, 0)
            assert (book.sized_bid[step], book.sized_ask[step]) == pair
