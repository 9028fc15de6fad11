"""The loops' products of a price, at the extremes, against Python's integers, which cannot overflow."""

from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import floor

import numpy as np
import pytest

from surveillance.measure.arrays import NEVER, NO_ROW, ints
from surveillance.measure.loops.book import BookRows, Sizes, replay
from surveillance.measure.loops.programme import limits_for
from surveillance.measure.loops.sweep import NO_VALID_PRIMARY, Runs, spread_limit
from surveillance.measure.programme_quoting import _limits
from surveillance.rulebook.programmes import FastMarket, QuoteRule

BILLION = 10**9
PRICES = [1, 999, BILLION - 1, BILLION, BILLION + 1, 2**40 - 1, 2**40, 123_456_789_987_654_321, 10**18 - 1, 10**18]
SIZES = [1, 7, BILLION - 1, BILLION, 10**12 - 1]


@pytest.mark.parametrize("multiple", ["0", "0.001", "1.5", "8.999", "9000"])
def test_a_multiple_of_the_primary_spread(multiple):
    no_override = Runs(ints([0, 10]), ints([NO_VALID_PRIMARY]))
    for spread in PRICES:
        primary = ints([0]), ints([1]), ints([1 + spread])
        found = spread_limit(*primary, no_override, 0, *Fraction(multiple).as_integer_ratio())
        assert found.values.tolist() == [min(floor(spread * Fraction(multiple)), NEVER)]


@pytest.mark.parametrize("fast", ["0.01", "1", "49.99", "50"])
@pytest.mark.parametrize(
    ("key", "value", "base"),
    [
        ("spread", "999999999.999999999", lambda _: BILLION),
        ("spread_of_bid", "0.999999", int),
        ("spread_of_mid", "0.999999", lambda price: Fraction(price + 10**18, 2)),
        ("spread_times_primary", "99.999", int),
    ],
)
def test_a_programmes_limit(key, value, base, fast):
    limits = _limits(QuoteRule(**{key: Decimal(value)}), FastMarket(spread_times=Decimal(fast)))
    found = limits_for(ints(PRICES), np.full(len(PRICES), 10**18), ints(PRICES), limits)
    assert found.tolist() == [min(floor(base(each) * Fraction(value) * Fraction(fast)), NEVER) for each in PRICES]


def has_value(levels, value):
    """Whether bids of these prices and sizes reach it. The offer is worth more than any value."""
    count = len(levels)
    bids, sizes = map(ints, zip(*levels, strict=True))
    asks, ask_sizes = np.full(count, 10**18), np.full(count, 10**12 - 1)
    times = np.zeros(count, np.int64), np.full(count, NEVER), np.full(count, NO_ROW)
    rows = BookRows(*times, bids, sizes, asks, ask_sizes, np.zeros(count, np.bool_))
    return replay(rows, np.arange(count), ints([]), Sizes(1, divmod(value, BILLION)), 0, 10).sized_bid[0] > 0


def test_the_value_of_a_side():
    most = 10**21
    for levels in product(product(PRICES, SIZES), repeat=2):
        worth = sum(price * size for price, size in levels)
        for value in (1, min(worth, most), min(worth + 1, most), most):
            assert has_value(levels, value) == (worth >= value), (levels, value)
