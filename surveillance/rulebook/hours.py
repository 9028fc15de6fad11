"""Which days trade, at what hours, and which date a tick belongs to."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

from surveillance.config.settings import Exchange
from surveillance.errors import SurveillanceError
from surveillance.rulebook.calendars import Session, sessions
from surveillance.units import HOUR, to_ns

ONE_DAY = timedelta(days=1)
_EPOCH = date(1970, 1, 1)
_US_FUTURES = ("XCBF", "CFE", "CMES", "CME", "CBOT", "COMEX", "NYMEX", "IEPA", "ICEUS", "NYFE")
_NEARBY = 3 * ONE_DAY
"""With overnight hours and far time zones, a session of another date may fall in a day's hours. None further can."""

Spans = tuple[tuple[int, int], ...]
"""Sorted, disjoint periods [start, end), in nanoseconds."""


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
    breaks: Spans = ()
    """The calendar's midday break, within trading hours."""
    outside_primary: Spans = ()
    """The trading hours in which the underlyings' own market is shut, or in its break."""
    primary_early_close_ns: int | None = None
    """When the stock market closed, if it closed early and the calendar gave this day much longer."""

    @property
    def length_ns(self) -> int:
        return self.close_ns - self.open_ns

    @property
    def primary_market_is_shut(self) -> bool:
        return self.outside_primary == ((self.open_ns, self.close_ns),)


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
        return _start_ns(self.zone, self.evening, day)

    def date_of(self, ns: int) -> date:
        day = _EPOCH + timedelta(ns // (24 * HOUR))
        while ns < self.start_ns(day):
            day -= ONE_DAY
        while ns >= self.start_ns(day + ONE_DAY):
            day += ONE_DAY
        return day

    def hours(self, day: date, opens: time, closes: time) -> tuple[int, int]:
        return self.instant(day - ONE_DAY if opens >= closes else day, opens), self.instant(day, closes)

    def holds(self, day: date, open_ns: int, close_ns: int) -> bool:
        return self.start_ns(day) <= open_ns <= close_ns <= self.start_ns(day + ONE_DAY)


@lru_cache(4096)
def _start_ns(zone: str, evening: time | None, day: date) -> int:
    return to_ns(datetime.combine(day if evening is None else day - ONE_DAY, evening or time(), ZoneInfo(zone)))


def trading_days(
    settings: Exchange, exceptions: Mapping[date, HoursException], first: date, last: date, cache: Path
) -> list[TradingDay]:
    line = DateLine.of(settings)
    usual = _sessions_around(settings.calendar, first, last, cache)
    primary = _sessions_around(settings.primary_calendar or settings.calendar, first, last, cache)
    stocks = _sessions_around(stock_calendar(settings), first, last, cache)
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
        early = stocks.get(day)
        missed = early and early.closes_early and exception.close is None and open_ns < early.close_ns < close_ns - HOUR
        days.append(
            TradingDay(
                date=day,
                start_ns=line.start_ns(day),
                open_ns=open_ns,
                close_ns=close_ns,
                end_ns=line.start_ns(day + ONE_DAY),
                feed_complete=exception.feed_complete,
                breaks=clipped(_breaks(_near(usual, day)), open_ns, close_ns),
                outside_primary=gaps_between(_open_spans(_near(primary, day)), open_ns, close_ns),
                primary_early_close_ns=early.close_ns if early and missed else None,
            )
        )
    return days


def stock_calendar(settings: Exchange) -> str:
    """The one to check early closes against. These futures calendars miss some of New York's."""
    return settings.primary_calendar or ("XNYS" if settings.calendar in _US_FUTURES else settings.calendar)


def is_stock_holiday(settings: Exchange, day: TradingDay, cache: Path) -> bool:
    """Whether the underlyings' own market stays shut through this trading day."""
    if settings.primary_calendar or day.primary_market_is_shut:
        return day.primary_market_is_shut
    return day.date not in sessions(stock_calendar(settings), day.date.year, cache)


def _sessions_around(calendar: str, first: date, last: date, cache: Path) -> dict[date, Session]:
    found: dict[date, Session] = {}
    for year in range((first - _NEARBY).year, (last + _NEARBY).year + 1):
        try:
            found |= sessions(calendar, year, cache)
        except SurveillanceError:
            # A calendar's first and last years must stay usable, though nothing is known beyond them.
            if first.year <= year <= last.year:
                raise
    return found


def _near(by_date: Mapping[date, Session], day: date) -> list[Session]:
    dates = (day + offset * ONE_DAY for offset in range(-_NEARBY.days, _NEARBY.days + 1))
    return [by_date[each] for each in dates if each in by_date]


def _breaks(nearby: Iterable[Session]) -> Iterator[tuple[int, int]]:
    for session in nearby:
        if session.break_start_ns is not None and session.break_end_ns is not None:
            # A calendar may keep its usual break on a day that closes before it.
            yield from clipped([(session.break_start_ns, session.break_end_ns)], session.open_ns, session.close_ns)


def _open_spans(nearby: Iterable[Session]) -> Iterator[tuple[int, int]]:
    for session in nearby:
        yield from gaps_between(_breaks([session]), session.open_ns, session.close_ns)


def clipped(spans: Iterable[tuple[int, int]], start_ns: int, end_ns: int) -> Spans:
    within = ((max(start, start_ns), min(end, end_ns)) for start, end in spans)
    return tuple(sorted((start, end) for start, end in within if start < end))


def gaps_between(spans: Iterable[tuple[int, int]], start_ns: int, end_ns: int) -> Spans:
    """What the spans leave of [start_ns, end_ns)."""
    gaps, reached = [], start_ns
    for start, end in clipped(spans, start_ns, end_ns):
        if reached < start:
            gaps.append((reached, start))
        reached = max(reached, end)
    if reached < end_ns:
        gaps.append((reached, end_ns))
    return tuple(gaps)


def _usual_hours(settings: Exchange, line: DateLine, day: date, session: Session) -> tuple[int, int]:
    open_ns, close_ns = session.open_ns, session.close_ns
    if settings.opens is not None:
        open_ns = line.instant(day if line.evening is None else day - ONE_DAY, settings.opens)
    if settings.closes is not None:
        close_ns = line.instant(day, settings.closes)
    if session.closes_early:
        close_ns = max(open_ns, min(close_ns, session.close_ns))
    return open_ns, close_ns
