"""Trading days, their hours, and the date that a tick belongs to."""

from datetime import date, datetime, time, timedelta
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
    return local.date() + ONE_DAY if _is_overnight(settings) and local.time() >= settings.closes else local.date()


def end_of(day, settings):
    """The first instant whose ticks belong to a later date."""
    if _is_overnight(settings):
        return nanoseconds(datetime.combine(day, settings.closes, settings.zone))
    return nanoseconds(datetime.combine(day + ONE_DAY, time(), settings.zone))


def sessions_around(day, calendar):
    """The calendar's own sessions on the dates either side of a day, as pairs of start and end."""
    return list(_periods_around(day, calendar, "open", "close"))


def breaks_around(day, calendar):
    return list(_periods_around(day, calendar, "break_start", "break_end"))


@cache
def _periods_around(day, calendar, start, end):
    schedule = _calendar(calendar, day.year).schedule.loc[str(day - 2 * ONE_DAY) : str(day + 2 * ONE_DAY)]
    return tuple((first.value, last.value) for first, last in schedule[[start, end]].dropna().itertuples(index=False))


def _is_overnight(settings):
    return None not in (settings.opens, settings.closes) and settings.opens >= settings.closes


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
