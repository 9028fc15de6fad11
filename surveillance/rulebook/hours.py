"""Which days trade, at what hours, and which date a tick belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from surveillance.config.settings import Exchange
from surveillance.errors import SurveillanceError
from surveillance.rulebook.calendars import Session, sessions
from surveillance.units import from_ns, to_ns

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class HoursException:
    open: time | None = None
    close: time | None = None
    closed: bool = False
    feed_complete: bool = False


@dataclass(frozen=True)
class TradingDay:
    """Trading runs over [open, close). Ticks in [start, end) belong to the date."""

    date: date
    start_ns: int
    open_ns: int
    close_ns: int
    end_ns: int
    feed_complete: bool = False

    @property
    def length_ns(self) -> int:
        return self.close_ns - self.open_ns


@dataclass(frozen=True)
class DateLine:
    """Where one date's ticks end and the next date's begin: at midnight, or at the close of an overnight market."""

    zone: str
    evening: time | None

    @classmethod
    def of(cls, settings: Exchange) -> "DateLine":
        overnight = settings.opens is not None and settings.closes is not None and settings.opens >= settings.closes
        return cls(settings.timezone, settings.closes if overnight else None)

    def instant(self, day: date, clock: time) -> int:
        return to_ns(datetime.combine(day, clock, ZoneInfo(self.zone)))

    def start_ns(self, day: date) -> int:
        return self.instant(day, time()) if self.evening is None else self.instant(day - ONE_DAY, self.evening)

    def date_of(self, ns: int) -> date:
        day = from_ns(ns, self.zone).date()
        return day + ONE_DAY if ns >= self.start_ns(day + ONE_DAY) else day

    def hours(self, day: date, opens: time, closes: time) -> tuple[int, int]:
        return self.instant(day - ONE_DAY if opens >= closes else day, opens), self.instant(day, closes)

    def holds(self, day: date, open_ns: int, close_ns: int) -> bool:
        return self.start_ns(day) <= open_ns <= close_ns <= self.start_ns(day + ONE_DAY)


def trading_days(
    settings: Exchange, exceptions: Mapping[date, HoursException], first: date, last: date, cache: Path
) -> list[TradingDay]:
    line = DateLine.of(settings)
    usual: dict[date, Session] = {}
    for year in range(first.year, last.year + 1):
        usual |= sessions(settings.calendar, year, cache)
    days = []
    for day in sorted(day for day in usual.keys() | exceptions.keys() if first <= day <= last):
        exception = exceptions.get(day, HoursException())
        if exception.closed:
            continue
        if exception.open is not None and exception.close is not None:
            open_ns, close_ns = line.hours(day, exception.open, exception.close)
        elif day in usual:
            open_ns, close_ns = _usual_hours(settings, line, day, usual[day])
        else:
            continue
        if not line.holds(day, open_ns, close_ns):
            raise SurveillanceError(
                f"The trading hours of {day} reach into another date's ticks. "
                "For a market that opens the evening before, set both 'opens' and 'closes' in the settings."
            )
        days.append(
            TradingDay(
                day, line.start_ns(day), open_ns, close_ns, line.start_ns(day + ONE_DAY), exception.feed_complete
            )
        )
    return days


def _usual_hours(settings: Exchange, line: DateLine, day: date, session: Session) -> tuple[int, int]:
    open_ns, close_ns = session.open_ns, session.close_ns
    if settings.opens is not None:
        open_ns = line.instant(day if line.evening is None else day - ONE_DAY, settings.opens)
    if settings.closes is not None:
        close_ns = line.instant(day, settings.closes)
    if session.closes_early:
        close_ns = max(open_ns, min(close_ns, session.close_ns))
    return open_ns, close_ns
