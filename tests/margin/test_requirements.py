import json
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import permutations
from random import Random

import highspy
import pytest

import surveillance
from tests.support.commands import command
from tests.support.paths import SAMPLE

HEADER = "account,type,underlying,quantity,multiplier,price,underlying_price,strike,expiry,market,breadth\n"
BASKETS = "index,component,quantity,type\nN,A,2,\nN,B,1,\nW,A,2,\nW,B,1,\nN,A,200,stock\nN,B,100,stock\n"
AT_20, AT_15 = date(2020, 12, 23), date(2020, 12, 24)


def future(quantity, price=51, on="A", multiplier=100, expiry="2021-03-19", market="X"):
    return f"future,{on},{quantity},{multiplier},{price},,,{expiry},{market},{'broad' * (on == 'W')}"


def option(kind, quantity, strike, premium, on="A", level=50):
    level, breadth = level if on == "A" else 200, "broad" * (on == "W")
    return f"{kind},{on},{quantity},100,{premium},{level},{strike},2021-03-19,X,{breadth}"


def stock(quantity, price=50, on="A", kind="stock"):
    return f"{kind},{on},{quantity},1,{price},,,,,"


def basket(sign):
    return [future(2 * sign), future(sign, 98, "B")]  # Worth 20,000.


@pytest.fixture
def margin(write):
    def margin(legs, day=AT_20):
        rows = "".join(
            f"{name},{leg}\n" for name, own in (legs if isinstance(legs, dict) else {"X": legs}).items() for leg in own
        )
        accounts = surveillance.customer_margin(write("p.csv", HEADER + rows), day, baskets=write("b.csv", BASKETS))[
            "accounts"
        ]
        return accounts if isinstance(legs, dict) else accounts["X"]

    return margin


@pytest.mark.parametrize(
    ("offset", "legs", "initial", "maintenance"),
    [
        (1, [future(1), option("put", 1, 48, 0.5)], 1070, 680),
        (1, [*basket(1), option("put", 1, 195, 2, "N")], 4200, 2450),
        (2, [future(-1), option("put", -1, 52, 3)], 1220, 1220),
        (3, [future(1), stock(-100)], 2500, 250),
        (3, [future(1, 201, "N"), stock(-200), stock(-100, 100, "B")], 10000, 1000),
        (4, [future(1), option("call", -1, 48, 3)], 1220, 1220),
        (5, [*basket(1), option("call", -1, 195, 8, "W")], 4500, 4500),
        (6, [*basket(-1), option("put", -1, 205, 8, "W")], 4500, 4500),
        (7, [*basket(1), option("put", 1, 195, 2, "W")], 4200, 2450),
        (8, [*basket(-1), option("call", 1, 205, 2, "W")], 4200, 2550),
        (9, [future(1), future(-1, 52, expiry="2021-06-18", market="Y")], 260, 260),
        (9, [future(1, multiplier=1000), future(-10, 52, market="Y")], 2600, 2600),
        (10, [future(1), option("put", 1, 48, 1), option("call", -1, 48, 3)], 1320, 680),
        (11, [future(1), option("put", 1, 48, 0.5), option("call", -1, 55, 0.4)], 1070, 680),
        (12, [future(-1), stock(100)], 2500, 250),
        (13, [future(-1), stock(100, 53, kind="convertible")], 2650, 530),
        (14, [future(-1), option("warrant", 1, 52, 0.6)], 1080, 720),
        (15, [future(-1), option("put", -1, 52, 3), option("call", 1, 52, 1)], 1320, 720),
        (16, [*basket(-1), future(1, 201, "W")], 1000, 1000),
        (17, [*basket(1), future(-1, 201, "N")], 1005, 1005),
        (17, [*basket(-1), future(1, 199, "N")], 1000, 1000),
        (18, [future(1), future(-1, 51.1, market="Y")], "153.3", "153.3"),
        (None, [future(1)], 1020, 1020),
        (None, [future(1, 201, "W")], 0, 0),
        (None, [stock(-100), stock(100, 100, "B")], 7500, 4000),
        (None, [option("put", -1, 20, 0.1), option("call", -1, 200, 5, "W")], 3710, 3710),
    ],
)
def test_each_offset_gives_the_tables_figure(margin, offset, legs, initial, maintenance):
    found = margin(legs)
    assert (found["initial"], found["maintenance"], found["optimal"]) == (Decimal(initial), Decimal(maintenance), True)
    assert {group["offset"] for group in found["groups"]["maintenance"]} == {offset}


def test_the_rate_falls_on_its_day_but_not_for_a_short_option(margin):
    assert [margin([future(1)], day)["initial"] for day in (AT_20, AT_15)] == [1020, 765]
    assert margin([option("call", -1, 50, 1)], AT_15)["initial"] == 1100


@pytest.mark.parametrize(("kind", "premium", "published"), [("call", "1.68", 172_760), ("put", "3.18", 195_460)])
def test_published_short_option_figures(margin, kind, premium, published):
    assert margin([option(kind, -100, 100, premium, level="97.73")])["initial_after_proceeds"] == published


def test_the_lowest_grouping_is_not_the_greedy_one_and_part_of_a_contract_can_offset(margin):
    assert (
        margin([future(1, 100), future(-1, 100, expiry="2021-06-18"), option("put", 1, 100, 2, level=100)])[
            "maintenance"
        ]
        == 500
    )
    assert margin([future(1, 50), stock("-40.5")])["maintenance"] == Decimal("696.25")  # 5% of 2,025, and 20% of 2,975.


def brute_force(legs, level, rate):
    """Tries every way of placing each 100 units. Legs are (type, sign, price, strike) on a stock at 50."""

    def money(leg, sign):
        return max(0, (50 - leg[3]) * (1 if leg[0] == "call" else -1) * sign)

    def cost(*group):
        shape, initial = [leg[:2] for leg in group], level == "initial"
        first, last = group[0], group[-1]
        if len(group) == 1:
            if first[0] in ("future", "stock"):
                return first[2] * (
                    rate
                    if first[0] == "future"
                    else Fraction(1, 2)
                    if initial
                    else Fraction(5 if first[1] > 0 else 6, 20)
                )
            floor = Fraction(50 if first[0] == "call" else first[3], 10)
            return first[2] * initial if first[1] > 0 else first[2] + max(10 - money(first, -1), floor)
        if first[0] != "future":
            return None
        side, full = first[1], rate * first[2]
        protects, sold = ("put", "call") if side > 0 else ("call", "put")
        if shape[1:] == [("future", -side)]:
            return Fraction(max(first[2], last[2]), 20)
        if shape[1:] == [("stock", -side)]:
            return Fraction(last[2], 2 if initial else 20)
        if shape[1:] == [(protects, 1)]:
            return full + last[2] if initial else min(Fraction(last[3], 10) + money(last, -1), full)
        if shape[1:] == [(sold, -1)]:
            return full + money(last, 1)
        if shape[1:] == [(protects, 1), (sold, -1)] and (
            group[1][3] == last[3] or (side > 0 and group[1][3] < last[3])
        ):
            collar = min(Fraction(group[1][3], 10) + money(group[1], -1), rate * last[3] + money(last, 1))
            return (
                full + money(last, 1) + group[1][2]
                if initial
                else Fraction(last[3], 10) + money(last, 1)
                if group[1][3] == last[3]
                else collar
            )
        return None

    @cache
    def lowest(left):
        options = [sum(cost(legs[index]) for index in left)]
        for chosen in (*permutations(left, 2), *permutations(left, 3)):
            if (price := cost(*(legs[index] for index in chosen))) is not None:
                options.append(price + lowest(left - set(chosen)))
        return min(options)

    return 100 * lowest(frozenset(range(len(legs))))


@pytest.mark.parametrize(("day", "rate"), [(AT_20, Fraction(20, 100)), (AT_15, Fraction(15, 100))])
def test_random_accounts_agree_with_brute_force_in_any_row_order(margin, day, rate):
    random, books = Random(str(day)), {}
    for number in range(80):
        kinds = random.choices(
            ["future", "future", "future", "call", "put", "call", "put", "stock"], k=random.randint(2, 7)
        )
        books[f"R{number}"] = [
            (
                kind,
                random.choice([1, -1]),
                random.randint(*(1, 6) if kind in ("call", "put") else (48, 53)),
                random.choice([30, 48, 50, 55]),
            )
            for kind in kinds
        ]

    def written(kind, sign, price, strike):
        return (
            future(sign, price)
            if kind == "future"
            else stock(100 * sign, price)
            if kind == "stock"
            else option(kind, sign, strike, price)
        )

    found = margin({name: [written(*leg) for leg in legs] for name, legs in books.items()}, day)
    assert found == margin(
        {name: [written(*leg) for leg in reversed(legs)] for name, legs in reversed(books.items())}, day
    )
    for name, legs in books.items():
        assert [found[name][level] for level in ("initial", "maintenance")] == [
            brute_force(legs, level, rate) for level in ("initial", "maintenance")
        ], legs


def test_only_whole_baskets_offset_and_they_draw_on_any_month(margin):
    legs = [future(1), future(2, 52, expiry="2021-06-18"), future(2, 98, "B"), future(-2, 201, "N")]
    # One basket of the dearer months (20,200), and the rest alone: 5,100 + 9,800 + 20,100 at 20%.
    assert margin(legs)["initial"] == 1010 + 7000


def test_a_solver_that_stops_short_says_so_and_still_asks_for_enough(margin, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda solver: None)
    found = margin([*basket(1), future(-1, 201, "N"), future(-1), option("put", 1, 195, 2, "N")])
    assert (found["optimal"], found["maintenance"]) == (False, 4000 + 4020 + 1020)
    assert "stopped short" in found["notes"][0]


@pytest.mark.parametrize(
    ("legs", "message"),
    [
        (["call,A,1,100,2,,50,,,"], "line 2, column underlying_price: an option needs this"),
        (["swap,A,1,100,2,,,,,"], "line 2, column type: 'swap' is not one of"),
        (
            [*basket(1), future(1, multiplier=1000), future(-1, 200, "N")],
            "Account X: A is held in contracts of several sizes",
        ),
    ],
)
def test_bad_positions_are_refused(margin, legs, message):
    with pytest.raises(surveillance.SurveillanceError, match=message):
        margin(legs)


def test_the_command_shows_each_group_with_its_offset_and_arithmetic():
    arguments = (
        "margin",
        SAMPLE / "margin/positions.csv",
        "--baskets",
        SAMPLE / "margin/baskets.csv",
        "--date",
        "2025-01-03",
    )
    accounts = json.loads(command(*arguments, "--format", "json").stdout)["accounts"]
    assert [(each["initial"], each["maintenance"]) for each in accounts.values()] == [
        ("5700.00", "5700.00"),
        ("2250.00", "1850.00"),
    ]
    text = command(*arguments).stdout
    assert "Offset 1, long future and long put" in text
    assert (
        "1,850.00 = the lower of [10% of 13,500.00 (put exercise price) + 500.00 (put out-of-the-money amount)]" in text
    )
