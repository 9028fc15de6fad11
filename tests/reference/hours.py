"""Trading days, their hours, and the date that a tick belongs to."""

from datetime import date, datetime, timedelta
from functools import cache
from typing import NamedTuple

import exchange_calendars

from tests.reference.inputs import SECOND, nanoseconds

ONE_DAY = timedelta(days=1)


class Hours(NamedTuple):
    open: int
    close: int


def trading_days(quarter, settings, exceptions):
    """The hours of each of the quarter's trading days, in date order."""
    days = {}
    for day in _dates(quarter):
        exception = exceptions.get(day)
        if exception and exception.closed:
            continue
        if exception and exception.open is not None:
            days[day] = _hours(day, exception.open, exception.close, settings.zone)
        elif usual := _usual_hours(day, settings):
            days[day] = usual
    return days


def date_of(instant, settings):
    local = datetime.fromtimestamp(instant // SECOND, settings.zone)
    overnight = None not in (settings.opens, settings.closes) and settings.opens >= settings.closes
    return local.date() + ONE_DAY if overnight and local.time() >= settings.closes else local.date()


def _dates(quarter):
    year, number = map(int, quarter.split("Q"))
    day = date(year, 3 * number - 2, 1)
    while day.year == year and day.month <= 3 * number:
        yield day
        day += ONE_DAY


def _usual_hours(day, settings):
    calendar = _calendar(settings.calendar, day.year)
    if not calendar.is_session(str(day)):
        return None
    calendar_open = calendar.session_open(str(day)).tz_convert(settings.zone).time()
    calendar_close = calendar.session_close(str(day)).tz_convert(settings.zone).time()
    hours = _hours(day, settings.opens or calendar_open, settings.closes or calendar_close, settings.zone)
    if day in calendar.early_closes.date:
        return Hours(hours.open, min(hours.close, calendar.session_close(str(day)).value))
    return hours


def _hours(day, opens, closes, zone):
    opening_date = day if opens < closes else day - ONE_DAY
    return Hours(
        nanoseconds(datetime.combine(opening_date, opens, zone)), nanoseconds(datetime.combine(day, closes, zone))
    )


@cache
def _calendar(name, year):
    return exchange_calendars.get_calendar(name, start=f"{year - 1}-12-01", end=f"{year + 1}-01-31")
