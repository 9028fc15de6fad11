"""A date beside an evening's clock."""

import pytest

import surveillance
from tests.support.loaded import rows

OVERNIGHT = "17:00:05", "23:10:00", "08:31:00"
RIGHT = [("2025-03-30T17:00:05-05:00",), ("2025-03-30T23:10:00-05:00",), ("2025-03-31T08:31:00-05:00",)]


def quotes(name, clocks, other=""):
    """All are dated Monday. The `other` column has the calendar's dates."""
    lines = (f"2025-03-31,{clock},U,1,2,{other and ('20250330' if clock > '17' else '20250331')}\n" for clock in clocks)
    return f"{name},time,underlying,bid,ask,{other}\n" + "".join(lines)


def test_a_calendar_date_is_preferred(store, write):
    surveillance.load(write("primary_quotes.csv", quotes("trade_date", OVERNIGHT, "ActionDay")), store=store)
    assert rows(store, "ts", "primary_quotes") == RIGHT


@pytest.mark.parametrize(
    ("name", "clocks", "other"),
    [
        ("trade_date", OVERNIGHT, ""),
        ("trade_date", OVERNIGHT[:1], ""),
        ("date", OVERNIGHT, ""),
        ("date", OVERNIGHT[:1], "d2"),
    ],
)
def test_what_may_be_a_trade_date_is_asked_about(store, write, name, clocks, other):
    path = write("primary_quotes.csv", quotes(name, clocks, other))
    with pytest.raises(surveillance.LoadError, match=f"line 2, column {name}: .*--dates trading"):
        surveillance.load(path, store=store)
    surveillance.load(path, store=store, dates="trading")
    assert rows(store, "ts", "primary_quotes") == RIGHT[: len(clocks)]


@pytest.mark.parametrize(
    ("clocks", "dates"), [(sorted(OVERNIGHT), None), (sorted(OVERNIGHT, reverse=True), None), (OVERNIGHT, "calendar")]
)
def test_an_evening_after_its_day_keeps_its_date(store, write, clocks, dates):
    surveillance.load(write("primary_quotes.csv", quotes("trade_date", clocks)), store=store, dates=dates)
    assert {ts[:10] for (ts,) in rows(store, "ts", "primary_quotes")} == {"2025-03-31"}


@pytest.mark.parametrize(
    ("ours", "late", "others"),
    [
        ("date", "16:45:00", ("2025-03-31", "2025-03-30")),
        ("ts", "18:45:00", ("2025-03-31T14:00:00Z", "2025-03-30T23:45:00Z")),
    ],
)
def test_another_column_may_show_that_a_late_row_is_of_the_day_before(store, write, ours, late, others):
    lines = (f"2025-03-31,{clock},U,1,2,{other}\n" for clock, other in zip(("09:00:00", late), others, strict=True))
    path = write("primary_quotes.csv", "trade_date,time,underlying,bid,ask,sent\n" + "".join(lines))
    with pytest.raises(surveillance.LoadError, match=f"line 3, column trade_date: .*--map {ours}=sent"):
        surveillance.load(path, store=store)
    surveillance.load(path, store=store, map={ours: "sent"})
    assert (f"2025-03-30T{late}-05:00",) in rows(store, "ts", "primary_quotes")
