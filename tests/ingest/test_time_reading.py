"""Times as databases and vendors write them, and the zones that files name."""

import pytest

import surveillance
from tests.support.loaded import rows


def load(store, write, header, *times, **options):
    text = f"{header},underlying,bid,ask\n" + "".join(f"{each},AAA,1,2\n" for each in times)
    surveillance.load(write("primary_quotes.csv", text), store=store, **options)


@pytest.mark.parametrize(
    ("header", "given", "options"),
    [
        ("ts", "2025.01.02D13:30:00.25", {}),
        ("date,time", "2025.01.02,0D13:30:00.250000000", {}),
        ("ts", "02-JAN-25 01.30.00.25 PM", {}),
        ("ts", "02-JAN-25 02.30.00.250000000 PM -05:00", {}),
        ("ts", "2025-01-02-13.30.00.25", {}),
        ("seconds", "48600.25", {"set": {"date": "2025-01-02"}, "map": {"time": "seconds"}}),
        ("utctimestamp", "2025-01-02 19:30:00.25", {}),
        ("Timestamp (UTC)", "2025-01-02 19:30:00.25", {}),
        ("ts_gmt", "2025-01-02 19:30:00.25", {}),
        ("TimestampUTC", "2025-01-02 19:30:00.25", {}),
        ("Date[G],Time[G],GMT Offset", "02-JAN-2025,19:30:00.25,-5", {}),
        ("Time (ET)", "2025-01-02 14:30:00.25", {}),
        ("Time (UTC+05:30)", "2025-01-03 01:00:00.25", {}),
        ("ts,timezone", "2025-01-02 19:30:00.25,Europe/London", {}),
        ("ts,GMT Offset", "2025-01-02T19:30:00.25Z,-5", {}),
        ("ts", "2025-01-03 01:00:00.25", {"timezone": "+05:30"}),
        ("Time (EST)", "2025-01-02 14:30:00.25", {"timezone": "America/New_York"}),
    ],
)
def test_a_time_is_read_as_its_source_meant_it(store, write, header, given, options):
    load(store, write, header, given, **options)
    assert rows(store, "ts", "primary_quotes") == [("2025-01-02T13:30:00.25-06:00",)]


@pytest.mark.parametrize(
    ("header", "times", "options"),
    [
        ("Time (EST)", ["2025-01-02 14:30:00"], {}),
        ("ts,GMT Offset", ["2025-01-02 14:30:00,-5"], {}),
        ("ts,offset", ["2025-01-02 14:30:00,+05:30"], {}),
        ("ts", ["02-JAN-25 01.30.00 PM US/EASTERN"], {}),
        ("ts,tz", ["2025-01-02 14:30:00,UTC", "2025-01-02 14:30:00,America/Chicago"], {}),
        ("Time (UTC)", ["2025-01-02 14:30:00"], {"timezone": "America/Chicago"}),
        ("All times are in GMT\nts", ["2025-01-02 14:30:00"], {}),
    ],
)
def test_a_zone_in_doubt_is_asked_for(store, write, header, times, options):
    with pytest.raises(surveillance.LoadError, match="--timezone"):
        load(store, write, header, *times, **options)


@pytest.mark.parametrize(("header", "given"), [("time", "34200.004"), ("ts", "57599.5"), ("time", "45659.5")])
def test_what_may_be_seconds_after_midnight_is_refused_for_want_of_a_date(store, write, header, given):
    with pytest.raises(surveillance.LoadError, match=r"line 2, .*--set date="):
        load(store, write, header, given)


def test_a_number_that_may_be_seconds_or_a_clock_is_refused(store, write):
    with pytest.raises(surveillance.LoadError, match="seconds after midnight, or a clock"):
        load(store, write, "date,time", "2025-01-02,83000")


@pytest.mark.parametrize("never", ["9999-12-31", "9999-12-31 23:59:59.9999999", "12/31/9999", "9999-12-31-23.59.59"])
def test_a_quote_may_be_valid_for_ever(store, write, never):
    text = f"ts,market_maker,contract,bid,bid_size,ask,ask_size,valid_until\n2025-01-02T10:00:00,M,A1,1,1,2,1,{never}\n"
    surveillance.load(write("quotes.csv", text), store=store)
    assert rows(store, "year(valid_until)", "quotes") == [(2099,)]
