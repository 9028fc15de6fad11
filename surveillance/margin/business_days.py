"""Counting business days."""

from bisect import bisect_right
from collections.abc import Collection
from contextlib import suppress
from datetime import date

from surveillance.errors import SurveillanceError
from surveillance.rulebook import calendars


class _UnknownDeadline(date):
    def __str__(self) -> str:
        return "a business day that the calendar does not reach yet"


BEYOND_THE_CALENDAR: date = _UnknownDeadline.fromordinal(date.max.toordinal())
"""Some calendars list holidays only to the end of a year. A deadline after that is later than any date in the files."""


class BusinessDays:
    def __init__(self, calendar: str, dates: Collection[date]) -> None:
        name, first, last = calendar.upper(), min(dates).year, max(dates).year
        with suppress(SurveillanceError):
            calendars.remember(name, first, last + 1, None)
            last += 1
        years = calendars.remember(name, first, last, None)
        self._days = sorted(date.fromisoformat(day) for year in years.values() for day in year)

    def after(self, day: date, count: int) -> date:
        if not count:
            return day
        place = bisect_right(self._days, day) + count - 1
        return self._days[place] if place < len(self._days) else BEYOND_THE_CALENDAR
