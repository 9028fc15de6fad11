"""Prices in 32nds and the like, and sizes with a fraction."""

from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

import surveillance
from surveillance import SurveillanceError
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.parsing.values import parse_column
from surveillance.store.kinds import Column
from tests.support import fix
from tests.support.loaded import rows

AT = "2025-01-02T09:00:00"


def price(text, fraction):
    column = Column("bid", "price", is_signed=True)
    values, causes = parse_column(pl.Series([text, None]), column, Conventions("UTC", fraction=fraction), ())
    return causes[0] if values[0] is None else Fraction(values[0])


def trades(write, *terms):
    lines = "".join(f"{AT},A1,{each}\n" for each in terms)
    return write("trades.csv", f"ts,contract,price,quantity\n{lines}")


@pytest.mark.parametrize(
    ("text", "fraction", "expected"),
    [
        ("110'16", "32nds", "110.5"),
        ("110'165", "32nds", "110.515625"),
        ("110-165", "32nds", "110.515625"),
        ("110\u2019162", "32nds", "110.5078125"),
        ("110'001", "32nds", "110.00390625"),
        ("110'318", "32nds", "110.99609375"),
        ("110-16+", "32nds", "110.515625"),
        ("110'16.25", "32nds", "110.5078125"),
        ("-0'045", "32nds", "-0.140625"),
        ("110.25", "32nds", "110.25"),
        ("110-165", "32nds-and-8ths", "110.51953125"),
        ("1'335", "64ths", "1.5234375"),
        ("450'2", "8ths", "450.25"),
        ("110'165", "none", "110165"),
        ("1'234.5", None, "1234.5"),
        ("1'234'567", None, "1234567"),
    ],
)
def test_each_notation(text, fraction, expected):
    assert price(text, fraction) == Fraction(expected)


@pytest.mark.parametrize(
    ("text", "fraction"), [("110'32", "32nds"), ("110'164", "32nds"), ("110'5", "32nds"), ("450'25", "8ths")]
)
def test_what_a_notation_cannot_hold_is_refused(text, fraction):
    assert f"not a price in {fraction}" in price(text, fraction)


@pytest.mark.parametrize("text", ["110'16", "110'165", "110-165", "110\u2019160", "99-16+"])
def test_a_fraction_that_is_not_named_is_refused(store, write, text):
    with pytest.raises(SurveillanceError, match=r"line 2, column price.*--fraction 32nds"):
        surveillance.load(trades(write, f"{text},1'000"), store=store)


def test_one_price_shows_that_a_files_apostrophes_mark_thousands(store, write):
    surveillance.load(trades(write, "1'200,1", "1'200.50,1'000"), store=store)
    assert rows(store, "price, quantity", "trades") == [(1200, 1), (Decimal("1200.5"), 1000)]


def test_sizes_with_a_fraction_load_only_when_scaled_to_whole_lots(store, write):
    path = trades(write, "110'16,0.5", "110'16,1.25", "110'16,2")
    for scale, line in ((None, 2), (10, 3)):
        with pytest.raises(SurveillanceError, match=rf"line {line}, column quantity.*--size-scale"):
            surveillance.load(path, store=store, fraction="32nds", size_scale=scale)
    surveillance.load(path, store=store, fraction="32nds", size_scale=100)
    assert rows(store, "price, quantity", "trades") == [(Decimal("110.5"), lots) for lots in (50, 125, 200)]


@pytest.mark.parametrize(
    ("sizes", "scale", "lots"),
    [([2, 3], 100, [200, 300]), (["2"], 100, [200]), ([0.07, 1e-8], 10**8, [7_000_000, 1]), (["9e18"], 10**11, [None])],
)
def test_every_size_is_scaled_however_it_is_typed(sizes, scale, lots):
    parsed = parse_column(pl.Series(sizes), Column("quantity", "count"), Conventions("UTC", size_scale=scale), ())
    assert parsed.values.to_list() == lots


def test_the_sizes_of_a_fix_log_are_scaled(store, write):
    fix.load(store, write, fix.confirmed("15:00:00", "O1", "54=1|44=50.5|151=0.25"), size_scale=100)
    assert rows(store, "quantity - coalesce(filled, 0)", "orders") == [(25,)]
