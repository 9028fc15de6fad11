"""Counting business days."""

from bisect import bisect_right
from collections.abc import Collection
from datetime import date

from surveillance.rulebook import calendars


class BusinessDays:
    def __init__(self, calendar: str, dates: Collection[date]) -> None:
        years = calendars.remember(calendar.upper(), min(dates).year, max(dates).year + 1, None)
        self._days = sorted(date.fromisoformat(day) for year in years.values() for day in year)

    def after(self, day: date, count: int) -> date:
        return self._days[min(bisect_right(self._days, day) + count - 1, len(self._days) - 1)] if count else day
