"""Programmes, worked by hand: the largest values that load, clock changes, and headroom."""

from datetime import date
from decimal import Decimal

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, HOUR, MINUTE, WHOLE_DAY, Exchange

TOP_PRICE, TOP_SIZE, TOP_VALUE = "999999999.999999999", 10**12 - 1, Decimal("99999999999.999999999")
HALF = Decimal("0.5")


def enrolled(folder, *, multiplier=1, **keys):
    exchange = Exchange(folder, rulebook="none")
    exchange.product("A", kind="other", multiplier=multiplier)
    exchange.market_maker("MM")
    exchange.programme("own", **{"test": {"share": HALF}} | keys)
    exchange.enrol("MM", "own", "A")
    return exchange


def january(exchange, as_of=FIRST_DAY):
    return exchange.run(as_of=as_of)["programmes"]["own"]["MM"]["2025-01"]


def states(exchange):
    return {state.removesuffix("_ns"): ns for state, ns in january(exchange)["contracts"]["A1"].items() if ns}


def first_hour_and_rest(first, rest):
    return {first: HOUR, rest: WHOLE_DAY - HOUR}


def test_the_largest_price_size_and_multiplier_together_reach_the_largest_value(tmp_path):
    exchange = enrolled(tmp_path, multiplier=TOP_SIZE, quote={"size": TOP_SIZE, "value": TOP_VALUE})
    exchange.quote("MM", "A1", "999999999.999999998", TOP_PRICE, size=TOP_SIZE)
    exchange.quote("MM", "A1", "999999999.999999998", TOP_PRICE, size=TOP_SIZE - 1, at="09:30")
    assert states(exchange) == first_hour_and_rest("compliant", "too_small")


def test_a_billionth_decides_whether_the_largest_value_is_reached(tmp_path):
    exchange = enrolled(tmp_path, quote={"value": TOP_VALUE})
    exchange.order("MM", "A1", "S", "sell", TOP_PRICE, 101)
    # The bids are 100 x 999,999,999.999999998 = 99,999,999,999.9999998, and then 199 billionths or 198 more.
    exchange.order("MM", "A1", "B1", "buy", "999999999.999999998", 100)
    exchange.order("MM", "A1", "B2", "buy", "0.000000001", 199)
    exchange.order("MM", "A1", "B2", "buy", "0.000000001", 198, at="09:30")
    assert states(exchange) == first_hour_and_rest("compliant", "too_small")


def test_one_lot_decides_the_ratio_of_the_largest_sizes(tmp_path):
    # 0.999999 x 999,999,999,999 = 999,998,999,999.000001
    exchange = enrolled(tmp_path, quote={"size_ratio": Decimal("0.999999")})
    exchange.quote("MM", "A1", bid_size=TOP_SIZE, ask_size=999_999_000_000)
    exchange.quote("MM", "A1", bid_size=TOP_SIZE, ask_size=999_998_999_999, at="09:30")
    assert states(exchange) == first_hour_and_rest("compliant", "unequal")


@pytest.mark.parametrize(
    ("key", "share", "bid", "widest_offer"),
    [
        # 0.999999 x 500,000,000 = 499,999,500
        ("spread_of_bid", "0.999999", "500000000", "999999500"),
        # The mid is 666,000,000, and 0.999999 of it is 665,999,334.
        ("spread_of_mid", "0.999999", "333000333", "998999667"),
        # The primary spread is 9,000,000, and 99.999 times it is 899,991,000.
        ("spread_times_primary", "99.999", "100000000", "999991000"),
    ],
)
def test_a_billionth_decides_a_limit_at_the_largest_prices(tmp_path, key, share, bid, widest_offer):
    exchange = enrolled(tmp_path, quote={key: Decimal(share)})
    exchange.primary_quote("AU", "990999999.999999999", TOP_PRICE)
    exchange.quote("MM", "A1", bid, widest_offer)
    exchange.quote("MM", "A1", bid, f"{widest_offer}.000000001", at="09:30")
    assert states(exchange) == first_hour_and_rest("compliant", "too_wide")


def test_the_largest_multiples_of_a_fast_market_do_not_overflow(tmp_path):
    # The value becomes 999,999,999,999.99999999, which takes 2,000 lots at 500,000,000. Every limit is over the spread.
    limits = {"spread": Decimal(TOP_PRICE), "spread_of_bid": 1, "spread_of_mid": 1, "spread_times_primary": 100}
    exchange = enrolled(
        tmp_path,
        quote={"value": TOP_VALUE, "take": "narrowest"} | limits,
        fast_market={"spread_times": 50, "size_times": 10},
    )
    exchange.condition("fast_market")
    exchange.primary_quote("AU", "0.000001", TOP_PRICE)
    exchange.quote("MM", "A1", "500000000", TOP_PRICE, size=2000)
    exchange.quote("MM", "A1", "500000000", TOP_PRICE, size=1999, at="09:30")
    assert states(exchange) == first_hour_and_rest("compliant", "too_small")


@pytest.mark.parametrize(
    ("quarter", "sunday", "hours", "minutes"),
    [
        # The clocks go from 02:00 to 03:00.
        ("2025Q1", "2025-03-09", ["02:30", "04:00"], 60),
        ("2025Q1", "2025-03-09", ["01:00", "02:30"], 60),
        # They show 01:00 to 02:00 twice.
        ("2024Q4", "2024-11-03", ["01:30", "03:00"], 30 + 90),
        ("2024Q4", "2024-11-03", ["00:30", "01:30"], 60 + 30),
    ],
)
def test_hours_follow_the_clock_through_a_change(tmp_path, quarter, sunday, hours, minutes):
    exchange = enrolled(tmp_path, effective=sunday, scope={"hours": hours})
    exchange.hours(sunday, open="00:15", close="05:00", feed_complete=True)
    found = exchange.run(quarter, as_of=date.fromisoformat(sunday))["programmes"]["own"]["MM"][sunday[:7]]
    assert found["contracts"]["A1"]["no_quote_ns"] == minutes * MINUTE


def headroom(exchange, as_of):
    outlook = january(exchange, as_of)["outlook"]
    return outlook["headroom"], outlook["unit"], outlook["days_left"]


@pytest.mark.parametrize(("missed", "left"), [(0, 4), (3, 1), (4, 0), (5, -1)])
def test_headroom_is_the_days_that_may_still_be_missed(tmp_path, missed, left):
    # January has 20 trading days. 78% of them is 15.6, so 16 must be met and 4 may be missed.
    exchange = enrolled(tmp_path, test={"share": HALF, "days": Decimal("0.78")})
    exchange.feed_complete(DAYS[:6])
    exchange.quote("MM", "A1", on=DAYS[missed:6])
    assert headroom(exchange, DAYS[5]) == (left, "days", 14)


def test_headroom_counts_a_dark_day_as_met_and_no_day_after_the_programme_ends(tmp_path):
    # Half of its ten days may be missed. The first is met, the second missed, and the third dark.
    exchange = enrolled(tmp_path, until=DAYS[9], test={"share": HALF, "days": HALF})
    exchange.quote("MM", "A1")
    exchange.feed_complete(DAYS[1])
    assert headroom(exchange, DAYS[2]) == (4, "days", 7)


def test_headroom_over_a_period_is_the_time_that_may_still_be_missed(tmp_path):
    # 20 days of 120 minutes, less 30 excused, is 2,370. A fifth of that is 474, and 45 have been missed.
    scope, test = {"hours": ["09:00", "11:00"]}, {"share": Decimal("0.8"), "over": "period"}
    exchange = enrolled(tmp_path, scope=scope, test=test)
    exchange.quote("MM", "A1", at="09:45")
    exchange.condition("halt", "10:30", "12:00")
    assert headroom(exchange, FIRST_DAY) == (429 * MINUTE, "nanoseconds", 19)


@pytest.mark.parametrize(("pools", "minutes"), [({}, 3510), ({"pools_count": 1}, 3840), ({"pool": "all"}, 7350)])
def test_headroom_in_time_is_that_of_the_last_pool_needed(tmp_path, pools, minutes):
    # Each contract may miss half of 20 x 390 minutes, or 3,900. A1 has missed 60, and A2 all 390.
    exchange = enrolled(tmp_path, test={"share": HALF, "over": "period"} | pools)
    exchange.contract("A2", "A")
    exchange.quote("MM", "A1", at="09:30")
    assert headroom(exchange, FIRST_DAY)[0] == minutes * MINUTE
