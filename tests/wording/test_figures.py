from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surveillance.wording.figures import duration, instant, percent


@pytest.mark.parametrize(
    ("share", "threshold", "shown"),
    [
        ("0.899999", "0.90", "89.9%"),
        ("0.9", "0.90", "90.0%"),
        ("0.90004", "0.90003", "90.1%"),
        ("0.74996", "0.75", "74.9%"),
        ("0.6666", "0.75", "66.7%"),
        ("0.99999", "0.90", "99.9%"),
        ("1", "1", "100.0%"),
        ("0.00001", "0.90", "<0.1%"),
        ("0", "0.90", "0.0%"),
    ],
)
def test_a_percentage_is_rounded_to_the_nearest_unless_that_misleads(share, threshold, shown):
    assert percent(Fraction(share), Decimal(threshold)) == shown


@given(st.integers(2_000, 998_000), st.integers(-2_000_000, 2_000_000), st.integers(0, 2))
def test_a_rounded_figure_is_on_the_same_side_of_its_threshold(millionths, billionths_away, decimals):
    threshold = Decimal(millionths).scaleb(-6)
    shown = percent(Fraction(threshold) + Fraction(billionths_away, 10**9), threshold, decimals)
    assert (not shown.startswith("<") and Decimal(shown[:-1]) >= 100 * threshold) == (billionths_away >= 0)


def test_times_name_their_zone_on_both_sides_of_a_clock_change():
    assert instant(1_735_828_200_000_000_001, "America/Chicago") == "2 Jan 2025 08:30:00.000000001 CST"
    assert instant(1_741_613_400_000_000_000, "America/Chicago") == "10 Mar 2025 08:30:00 CDT"


def test_a_duration_is_never_rounded_up():
    assert [duration(ns) for ns in (1, 4_999_999_999, 3_599_999_999_999, 3_660 * 10**9)] == [
        "1 ns",
        "4.999 s",
        "59 min 59 s",
        "1 h 01 min",
    ]
