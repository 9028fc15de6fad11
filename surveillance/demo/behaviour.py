"""How a firm's habits become its quotes in one contract."""

from dataclasses import dataclass

import numpy as np

from surveillance.demo import cast, clock
from surveillance.demo.clock import Floats, Integers, Mask
from surveillance.demo.market import Contract
from surveillance.demo.profiles import Answering, Firm, Habits, Period, Streaming

BEST_EFFORTS_WIDENING = 2.2


@dataclass(frozen=True)
class Quotes:
    """One firm's rows in one contract, in time order. Zero stands for a blank."""

    times: Integers
    bid: Integers
    bid_size: Integers
    ask: Integers
    ask_size: Integers
    valid_until: Integers

    def standing(self, times: Integers) -> tuple[Integers, Integers]:
        """The bid and the ask that are live at each time."""
        if not len(self.times):
            return np.zeros_like(times), np.zeros_like(times)
        row = np.searchsorted(self.times, times, side="right") - 1
        same_date = (row >= 0) & (self.times[row] // clock.DAY == times // clock.DAY)
        live = same_date & ((self.valid_until[row] == 0) | (times < self.valid_until[row]))
        return np.where(live, self.bid[row], 0), np.where(live, self.ask[row], 0)


@dataclass(frozen=True)
class Absences:
    starts: Integers
    ends: Integers

    def including(self, periods: list[Period]) -> "Absences":
        starts = np.array([clock.instant(period.start) for period in periods], dtype=np.int64)
        ends = np.array([clock.instant(period.end) for period in periods], dtype=np.int64)
        return Absences(np.concatenate([self.starts, starts]), np.concatenate([self.ends, ends]))

    def cover(self, times: Integers) -> Mask:
        begun = np.searchsorted(np.sort(self.starts), times, side="right")
        return begun > np.searchsorted(np.sort(self.ends), times, side="right")


@dataclass(frozen=True)
class DailyVariation:
    """How a firm's days differ, drawn once so that a bad day shows in all its contracts."""

    daily_width: Floats
    daily_delay: Floats
    dropouts: Absences


def draw_variation(random: np.random.Generator, habits: Streaming | Answering) -> DailyVariation:
    days = len(clock.DAYS)
    daily_width = habits.width * clock.daily_factor(habits.wide_spells) * random.lognormal(0, 0.08, days)
    daily_delay = random.lognormal(0, 0.2, days)
    if isinstance(habits, Answering):
        never = np.array([], dtype=np.int64)
        return DailyVariation(daily_width, daily_delay * clock.daily_factor(habits.slow_spells), Absences(never, never))
    starts = clock.arrivals(random, habits.dropouts_per_day)
    lengths = clock.microseconds(60 * habits.dropout_minutes * random.lognormal(0, 0.8, len(starts)))
    ends = np.minimum(starts + lengths, clock.CLOSES[clock.day_number(starts)])
    return DailyVariation(daily_width, daily_delay, Absences(starts, ends))


def simulate_quotes(
    random: np.random.Generator, firm: Firm, variation: DailyVariation, contract: Contract, requests: Integers
) -> Quotes:
    if isinstance(firm.habits, Streaming):
        return _stream(random, firm.habits, variation, contract)
    return _answer(random, firm.habits, variation, contract, requests)


def _stream(random: np.random.Generator, habits: Streaming, variation: DailyVariation, contract: Contract) -> Quotes:
    absences = variation.dropouts.including(_planned_absences(habits, contract))
    moves = contract.underlying.times
    reactions = moves + _delays(random, variation, moves, median_seconds=0.04)
    times = np.unique(np.concatenate([reactions, absences.starts, absences.ends]))
    quoted_month = contract.is_listed(times) & (contract.nearer_months(times) < habits.months_quoted)
    times = times[quoted_month & clock.before_close(times)]

    # An absence takes one row, the withdrawal, however often the market moves during it.
    absent = absences.cover(times)
    news = ~(absent & np.roll(absent, 1))
    news[:1] = True
    times, absent = times[news], absent[news]

    bid, ask = _prices(random, variation, contract, times)
    # Now and then a side is traded out, and stays empty until the next move.
    has_bid, has_ask = ~absent & (random.random((2, len(times))) > 0.002)
    return Quotes(
        times=times,
        bid=np.where(has_bid, bid, 0),
        bid_size=np.where(has_bid, _sizes(random, habits, contract, times), 0),
        ask=np.where(has_ask, ask, 0),
        ask_size=np.where(has_ask, _sizes(random, habits, contract, times), 0),
        valid_until=np.zeros_like(times),
    )


def _planned_absences(habits: Streaming, contract: Contract) -> list[Period]:
    periods = [*habits.outages, *(each.period for each in habits.dropped_contracts if each.contract == contract.symbol)]
    if not habits.stays_in_fast_market:
        periods.append(cast.FAST_MARKET)
    if contract.product.symbol == cast.HALTED_PRODUCT:
        periods.append(cast.HALT)
    return periods


def _answer(
    random: np.random.Generator, habits: Answering, variation: DailyVariation, contract: Contract, requests: Integers
) -> Quotes:
    heeded = random.random(len(requests)) >= habits.ignored_share
    if not habits.stays_in_fast_market:
        heeded &= ~clock.during(cast.FAST_MARKET, requests)
    times = np.unique(requests[heeded] + _delays(random, variation, requests[heeded], habits.response_seconds))
    times = times[clock.before_close(times) & ~contract.is_halted(times)]

    fleeting = random.random(len(times)) < habits.fleeting_share
    seconds_standing = np.where(fleeting, random.uniform(0.1, 0.9, len(times)), random.uniform(8, 30, len(times)))
    bid, ask = _prices(random, variation, contract, times)
    size = _sizes(random, habits, contract, times)
    return Quotes(times, bid, size, ask, size, valid_until=times + clock.microseconds(seconds_standing))


def _delays(
    random: np.random.Generator, variation: DailyVariation, prompts: Integers, median_seconds: float
) -> Integers:
    usual = median_seconds * variation.daily_delay[clock.day_number(prompts)]
    return clock.microseconds(usual * random.lognormal(0, 0.6, len(prompts)))


def _prices(
    random: np.random.Generator, variation: DailyVariation, contract: Contract, times: Integers
) -> tuple[Integers, Integers]:
    share_of_limit = (
        variation.daily_width[clock.day_number(times)]
        * (1 + 0.06 * contract.nearer_months(times))
        * np.where(clock.during(cast.FAST_MARKET, times), BEST_EFFORTS_WIDENING, 1)
        * random.lognormal(0, 0.12, len(times))
    )
    spread = np.rint(share_of_limit * contract.underlying.spread_limit(times)).astype(np.int64)
    bid = np.rint(contract.fair_price(times) + random.normal(0, 1, len(times)) - spread / 2).astype(np.int64)
    return bid, bid + spread


def _sizes(random: np.random.Generator, habits: Habits, contract: Contract, times: Integers) -> Integers:
    multiples = random.uniform(*habits.size, len(times))
    return np.ceil(multiples * contract.size_for_60_40(times)).astype(np.int64)
