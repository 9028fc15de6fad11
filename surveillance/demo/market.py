"""What the firms react to: each underlying's prices, the listed contracts and the requests. Prices are in cents."""

from dataclasses import dataclass

import numpy as np

from surveillance.demo import cast, clock
from surveillance.demo.clock import Floats, Integers, Mask
from surveillance.demo.profiles import DeliveryMonth, Product

PRIMARY_QUOTES_PER_DAY = 190
REQUESTS_PER_DAY = 150
CARRY_PER_YEAR = 0.04
CUSTOMERS = np.array([f"CUST-{number:02}" for number in range(1, 41)])

# How interest divides among the nearest, second and third months.
MONTH_SHARES = np.array([0.62, 0.26, 0.12])


@dataclass(frozen=True)
class Underlying:
    times: Integers
    bid: Integers
    ask: Integers
    closes: Integers  # December's, then the quarter's

    def latest(self, times: Integers) -> Integers:
        return np.searchsorted(self.times, times, side="right") - 1

    def spread_limit(self, times: Integers) -> Floats:
        return np.maximum(20.0, 1.5 * (self.ask - self.bid)[self.latest(times)])


@dataclass(frozen=True)
class Contract:
    product: Product
    month: DeliveryMonth
    underlying: Underlying

    @property
    def symbol(self) -> str:
        return f"{self.product.symbol}-{self.month.code}"

    def is_listed(self, times: Integers) -> Mask:
        return (times >= clock.instant(self.month.first_trade_date)) & (times < _delisting(self.month))

    def is_halted(self, times: Integers) -> Mask:
        return _is_halted(self.product, times)

    def nearer_months(self, times: Integers) -> Integers:
        """How many months still trading expire before this one."""
        delistings = [_delisting(month) for month in cast.DELIVERY_MONTHS]
        return cast.DELIVERY_MONTHS.index(self.month) - np.searchsorted(delistings, times, side="right")

    def fair_price(self, times: Integers) -> Floats:
        middle = (self.underlying.bid + self.underlying.ask)[self.underlying.latest(times)] / 2
        days_left = (_delisting(self.month) - times) // clock.DAY
        return np.asarray(middle * (1 + CARRY_PER_YEAR * days_left / 365))

    def size_for_60_40(self, times: Integers) -> Integers:
        if self.product.kind == "narrow_index" or self.product.price >= 100:
            return np.ones_like(times)
        return np.where(self.nearer_months(times) < 2, 10, 5)

    def customer_arrivals(self, random: np.random.Generator, product_per_day: float) -> Integers:
        """This month's part of a flow of customers to its product."""
        share = MONTH_SHARES[self.nearer_months(clock.DAYS).clip(0, len(MONTH_SHARES) - 1)]
        times = clock.arrivals(random, product_per_day * share * random.lognormal(0, 0.25, len(share)))
        return times[self.is_listed(times) & ~self.is_halted(times)]


def _delisting(month: DeliveryMonth) -> int:
    return clock.instant(month.last_trade_date) + clock.DAY


def _is_halted(product: Product, times: Integers) -> Mask:
    return clock.during(cast.HALT, times) & (product.symbol == cast.HALTED_PRODUCT)


def simulate_underlying(random: np.random.Generator, product: Product) -> Underlying:
    before_open = clock.OPENS - clock.MINUTE
    times = np.union1d(before_open, clock.arrivals(random, PRIMARY_QUOTES_PER_DAY))
    times = times[~_is_halted(product, times)]
    fast = clock.during(cast.FAST_MARKET, times)

    december_returns = random.normal(0, product.daily_volatility, len(clock.DECEMBER_DAYS))
    december = 100 * product.price * np.exp(december_returns.cumsum())
    usual_step = product.daily_volatility / np.sqrt(PRIMARY_QUOTES_PER_DAY)
    overnight = np.isin(times, before_open)
    steps = usual_step * random.normal(np.where(fast, -0.3, 0.0), np.select([overnight, fast], [5.0, 2.5], 0.9))
    middle = december[-1] * np.exp(steps.cumsum())

    day = clock.day_number(times)
    wider_at_open = 1 + 0.7 * np.exp((before_open[day] - times) / (20 * clock.MINUTE))
    noise = random.lognormal(0, 0.12, len(clock.DAYS))[day] * random.lognormal(0, 0.10, len(times))
    spread = np.maximum(1, np.rint(100 * product.primary_spread * wider_at_open * noise * np.where(fast, 2.5, 1)))
    bid = np.rint(middle - spread / 2).astype(np.int64)

    last_of_day = np.searchsorted(times, clock.CLOSES) - 1
    closes = np.rint(np.concatenate([december, middle[last_of_day]])).astype(np.int64)
    return Underlying(times, bid, bid + spread.astype(np.int64), closes)


def simulate_requests(random: np.random.Generator, contract: Contract) -> Integers:
    # Thin products draw more than their share of requests, since customers find fewer quotes there.
    share = (contract.product.volume_share + 1 / len(cast.PRODUCTS)) / 2
    return contract.customer_arrivals(random, REQUESTS_PER_DAY * share)
