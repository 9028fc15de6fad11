"""Some calendars list their holidays only to the end of a year."""

from datetime import date

import exchange_calendars
import pytest

import surveillance
from surveillance.margin.business_days import BusinessDays


def last_sessions(name):
    end = exchange_calendars.get_calendar(name).bound_max()
    return [day.date() for day in exchange_calendars.get_calendar(name, start=f"{end.year}-12-01", end=end).sessions]


@pytest.mark.parametrize("name", ["XBOM", "XSES", "XSHG"])
def test_deadlines_are_counted_in_a_calendars_last_year_and_never_guessed_beyond_it(name):
    *_, third_last, second_last, last = last_sessions(name)
    days = BusinessDays(name, [third_last])
    assert [days.after(third_last, count) for count in (0, 1, 2)] == [third_last, second_last, last]
    beyond = days.after(third_last, 3)
    assert beyond > date(last.year, 12, 31)
    assert "calendar does not reach" in f"{beyond}"


def test_a_call_on_a_calendars_last_day_is_issued_and_is_not_overdue(write, tmp_path):
    last = last_sessions("XSES")[-1]
    write("in/accounts.csv", "account,owner,class\nA,A,customer_segregated\n")
    write("in/balances.csv", f"date,account,equity\n{last},A,100\n")
    header = "date,account,type,underlying,quantity,multiplier,price,expiry,market"
    write("in/positions.csv", f"{header}\n{last},A,future,U,10,100,40,{last.year + 1}-03-19,X\n")
    found = str(surveillance.margin_calls(tmp_path / "in", rulebook="cme", calendar="XSES"))
    assert "by a business day that the calendar does not reach" in found
    assert "'orders': 'any'" in found


def test_a_year_that_the_calendar_does_not_reach_is_refused():
    with pytest.raises(surveillance.SurveillanceError, match="does not cover 2090"):
        BusinessDays("XSES", [date(2090, 1, 3)])
