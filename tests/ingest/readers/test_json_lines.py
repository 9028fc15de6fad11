import json
from decimal import Decimal

import pytest

import surveillance
from tests.support.loaded import rows

FIRST = '{"ts": "2025-01-02T10:00:00", "underlying": "AAA", "bid": 1.10, "ask": null}\n'


def test_lines_of_different_shapes_keep_their_values_and_their_order(store, write):
    reordered = json.dumps({"ask": 3, "bid": 2, "underlying": 'A,"B', "ts": "2025-01-02T10:00:01", "seq": 4})
    text = f"{FIRST}\n{reordered}\n" + FIRST.replace("AAA", "null").replace("1.10", '"5"')
    surveillance.load(write("primary_quotes.jsonl", text), store=store)
    assert rows(store, "source_line, underlying, bid, ask, seq", "primary_quotes") == [
        (1, "AAA", Decimal("1.1"), None, None),
        (3, 'A,"B', 2, 3, 4),
        (4, "null", 5, None, None),
    ]


def test_a_line_cut_short_is_refused(store, write):
    with pytest.raises(surveillance.LoadError, match="line 2: the line is not one whole JSON object"):
        surveillance.load(write("primary_quotes.jsonl", FIRST + FIRST[:-2]), store=store)
