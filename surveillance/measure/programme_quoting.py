"""One market maker in one contract on one day, held to a programme's sizes and limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor
from typing import ClassVar

import numpy as np

from surveillance.measure import states
from surveillance.measure.arrays import Ints, changes, ints
from surveillance.measure.loops.book import Sizes, Steps
from surveillance.measure.loops.programme import NOT_SET, SpreadLimits, limits_for, sweep_programme
from surveillance.measure.loops.sweep import NO_LIMIT, Runs
from surveillance.measure.once import once
from surveillance.measure.plan import ProgrammeDuty
from surveillance.measure.quoting import Quoting, layered, time_in_states, value_at
from surveillance.rulebook.programmes import FastMarket, QuoteRule
from surveillance.units import DOLLAR, to_billionths

_ORDINARY = FastMarket()


@dataclass(frozen=True)
class ProgrammeQuoting(Quoting):
    """Its `book` holds the best pair for an ordinary market."""

    terms: ProgrammeDuty
    shortfalls: ClassVar = (*Quoting.shortfalls, (states.TOO_SMALL, states.TOO_SMALL), (states.UNEQUAL, states.UNEQUAL))

    @property
    def limit_changes(self) -> Ints:
        is_leant_on = self.terms.rule.spread_times_primary is not None
        return np.append(self.is_fast.starts, self.underlying.spreads.starts if is_leant_on else ints([]))

    def terms_at(self, instants: Ints) -> dict[str, Ints]:
        (bid, ask), is_fast = self.pair_at(instants), value_at(self.is_fast, instants)
        return {"limit": self.limit_at(instants), "pair_bid": bid, "pair_ask": ask, "is_fast_market": is_fast}

    def pair_at(self, instants: Ints) -> tuple[Ints, Ints]:
        """The bid and offer that were judged, or 0."""
        steps, is_fast = self.book.starts.searchsorted(instants, "right") - 1, value_at(self.is_fast, instants)
        fast, has_spread = self._fast_book, self.book.bid[steps] < self.book.ask[steps]
        bid = np.where(is_fast, fast.sized_bid[steps], self.book.sized_bid[steps])
        ask = np.where(is_fast, fast.sized_ask[steps], self.book.sized_ask[steps])
        return bid.clip(0) * has_spread, ask.clip(0) * has_spread

    def spread_at(self, instants: Ints) -> Ints:
        bid, ask = self.pair_at(instants)
        return ask - bid

    def limit_at(self, instants: Ints) -> Ints:
        """With no pair, it is the limit for the best prices that there were."""
        (bid, ask), steps = self.pair_at(instants), self.book.starts.searchsorted(instants, "right") - 1
        best_bid, best_ask = self.book.bid[steps], self.book.ask[steps]
        bid, ask = np.where(bid > 0, bid, best_bid), np.where(ask > 0, ask, best_ask)
        primary, rule = value_at(self.underlying.spreads, instants), self.terms.rule
        ordinary, fast = (limits_for(bid, ask, primary, _limits(rule, each)) for each in (_ORDINARY, self._fast_market))
        leans_on_prices = bool(rule.spread_bands or rule.spread_of_bid or rule.spread_of_mid)
        is_untold = ((bid == 0) | (ask == 0)) & leans_on_prices
        return np.where(is_untold, NOT_SET, np.where(value_at(self.is_fast, instants), fast, ordinary))

    @once
    def cover(self) -> Runs:
        otherwise = states.UNSEEN if self.batch.data.dark else states.SEEN
        layers = (states.OFF_DUTY, self.terms.off_duty), (states.EXCUSED, self.excused), (states.UNSEEN, self.duty.gaps)
        return layered(self.plan.day, layers, otherwise)

    @once
    def states(self) -> Runs:
        ordinary = self._swept(self.book, _ORDINARY)
        if not self.terms.fast:
            return ordinary
        fast = self._swept(self._fast_book, self._fast_market)
        starts = np.unique(np.concatenate([ordinary.starts, fast.starts, self.is_fast.starts]))[:-1]
        found = np.where(value_at(self.is_fast, starts), value_at(fast, starts), value_at(ordinary, starts))
        changed = changes(found)
        return Runs(np.append(starts[changed], self.plan.day.close_ns), found[changed])

    def time(self) -> Mapping[str, int]:
        return time_in_states(self.states)

    @property
    def _fast_market(self) -> FastMarket:
        return self.terms.fast_market or _ORDINARY

    @property
    def is_fast(self) -> Runs:
        """1 while a fast market changes what is asked, and does not simply excuse."""
        return layered(self.plan.day, ((1, self.terms.fast),), 0)

    @once
    def _fast_book(self) -> Steps:
        if not self.terms.fast or self._fast_market.size_times == 1:
            return self.book
        sizes = sizes_for(self.terms.rule, self.terms.multiplier, self._fast_market)
        return self.batch.books.replay(self.batch.data.own(self.duty), sizes)

    def _swept(self, book: Steps, market: FastMarket) -> Runs:
        return sweep_programme(book, self.cover, self.underlying.spreads, _limits(self.terms.rule, market))


@lru_cache(1024)
def sizes_for(rule: QuoteRule, multiplier: int, market: FastMarket = _ORDINARY) -> Sizes:
    """Sizes are whole, and so is a price in billionths times a size. So rounding up changes no comparison."""
    times = Fraction(market.size_times)
    value = divmod(ceil(to_billionths(rule.value or Decimal(0)) * times / multiplier), DOLLAR)
    return Sizes(max(ceil((rule.size or 0) * times), 1), value, *(rule.size_ratio or Decimal(0)).as_integer_ratio())


@lru_cache(1024)
def _limits(rule: QuoteRule, market: FastMarket) -> SpreadLimits:
    times, bands = Fraction(market.spread_times), rule.spread_bands or ()

    def widened(limit: Decimal) -> int:
        return min(floor(to_billionths(limit) * times), NO_LIMIT)

    return SpreadLimits(
        widened(rule.spread) if rule.spread else NOT_SET,
        ints([to_billionths(bid) for bid, _ in bands]),
        ints([widened(limit) for _, limit in bands]),
        *(Fraction(rule.spread_of_bid or 0) * times).as_integer_ratio(),
        *(Fraction(rule.spread_of_mid or 0) * times / 2).as_integer_ratio(),
        *(Fraction(rule.spread_times_primary or 0) * times).as_integer_ratio(),
        rule.take != "narrowest",
    )
