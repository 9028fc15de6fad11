"""The quarter's days and hours. A time is whole microseconds on the exchange's wall clock, counted from 1970."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from surveillance.demo import cast
from surveillance.demo.profiles import Period, Spell

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

SECOND = 1_000_000
MINUTE = 60 * SECOND
DAY = 24 * 60 * MINUTE


def instant(text: str) -> int:
    return int(np.datetime64(text, "us").astype(np.int64))


def _midnights(first_day: str, day_after: str) -> Integers:
    days = np.arange(np.datetime64(first_day), np.datetime64(day_after))
    return days[np.is_busday(days, holidays=list(cast.HOLIDAYS))].astype("datetime64[us]").astype(np.int64)


def _time_of_day(text: str) -> int:
    return instant(f"1970-01-01T{text}")


DECEMBER_DAYS = _midnights("2024-12-01", "2025-01-01")
DAYS = _midnights("2025-01-01", "2025-04-01")
OPENS = DAYS + _time_of_day(cast.USUAL_OPEN)
CLOSES = DAYS + np.where(
    np.equal(DAYS, instant(cast.SHORT_DAY)), _time_of_day(cast.SHORT_DAY_CLOSE), _time_of_day(cast.USUAL_CLOSE)
)


def day_number(times: Integers) -> Integers:
    return np.searchsorted(DAYS, times, side="right") - 1


def before_close(times: Integers) -> Mask:
    return times < CLOSES[day_number(times)]


def during(period: Period, times: Integers) -> Mask:
    return (times >= instant(period.start)) & (times < instant(period.end))


def daily_factor(spells: Iterable[Spell]) -> Floats:
    factor = np.ones(len(DAYS))
    for spell in spells:
        factor[(instant(spell.first_day) <= DAYS) & (instant(spell.last_day) >= DAYS)] = spell.factor
    return factor


def microseconds(seconds: Floats) -> Integers:
    return (seconds * SECOND).astype(np.int64)


def arrivals(random: np.random.Generator, per_day: float | Floats) -> Integers:
    """Sorted times in trading hours, busier near the open and the close, and in the fast market."""
    lengths = CLOSES - OPENS
    day = np.repeat(np.arange(len(DAYS)), random.poisson(per_day * lengths / lengths.max()))
    usual = OPENS[day] + (random.beta(0.8, 0.85, len(day)) * lengths[day]).astype(np.int64)
    rush = random.integers(
        instant(cast.FAST_MARKET.start), instant(cast.FAST_MARKET.end), random.poisson(np.mean(per_day) / 2)
    )
    times = np.unique(np.concatenate([usual, rush]))
    return times[before_close(times)]
