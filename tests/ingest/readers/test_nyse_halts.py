"""Invented rows in the layout of NYSE's halt list."""

import surveillance
from tests.support.loaded import load_stocks, rows


def test_halts_count_once_and_one_with_no_resumption_ends_with_its_date(store, write):
    halts = """Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time
01/02/2025,10:05:00,AAA,"Invented, Inc.",NYSE,News pending,2025-01-03,09:45:00
01/02/2025,10:05:00,AAA,"Invented, Inc.",NYSE,News pending,2025-01-03,09:45:00
01/02/2025,10:00:00,AAA,"Invented, Inc.",NYSE,LULD pause,See Subsequent Halt,See Subsequent Halt
01/02/2025,11:00:00,BBB,Invented B,Nasdaq,Regulatory Concern,,
"""
    (loaded,) = surveillance.load(write("download.csv", halts), store=store)
    assert [
        (name, start[8:16], end[8:16]) for name, start, end in rows(store, 'underlying, start, "end"', "conditions")
    ] == [
        ("AAA", "02T09:05", "03T08:45"),
        ("AAA", "02T09:00", "02T09:05"),
        ("BBB", "02T10:00", "03T00:00"),
    ]
    assert "Periods with no resumption, excused only to the end of their own date: 1." in loaded.notes


def test_a_halt_is_not_lost_to_its_symbols_spelling(store, write):
    load_stocks(store, write, "AAA L", "BBB.B")
    halts = """Halt Date,Halt Time,Symbol,Resume Date,NYSE Resume Time
2025-01-02,10:00:00,AAAL,2025-01-02,10:05:00
2025-01-02,11:00:00,BBB B,2025-01-02,11:05:00
"""
    surveillance.load(write("download.csv", halts), store=store)
    assert rows(store, "underlying", "conditions") == [("AAA L",), ("BBB.B",)]
