"""Days of 23 hours, lunch breaks and perpetuals."""

from datetime import date

import pytest

from tests.support.exchange import FAR_AHEAD, FIRST_DAY, HOUR, MINUTE, WHOLE_DAY, Exchange, time_in_states

MONDAY, TUESDAY, WEDNESDAY = date(2025, 1, 6), date(2025, 1, 7), date(2025, 1, 8)
HOLIDAY_EVE, STOCK_HOLIDAY = date(2025, 1, 19), date(2025, 1, 20)
# The stock's market is open from 08:30 to 15:00, which leaves 15.5 hours before it and one after.
NIGHT, LAST_HOUR, LONG_DAY = 930 * MINUTE, HOUR, 23 * HOUR


def long_days(folder, reading="as_quoted"):
    hours = {"calendar": "CMES", "primary_calendar": "XNYS", "opens": "17:00", "closes": "16:00"}
    exchange = Exchange(folder, outside_primary_hours=reading, trading_began=FIRST_DAY, **hours)
    exchange.product("A")
    return exchange


def on_tuesday(exchange):
    return exchange.run(as_of=TUESDAY)["market_makers"]


@pytest.mark.parametrize(
    ("reading", "at_the_floor", "within_the_limit", "over_the_limit"),
    [
        (
            "as_quoted",
            {"compliant": LONG_DAY},
            {"unknown": NIGHT, "compliant": WHOLE_DAY + LAST_HOUR},
            {"unknown": NIGHT, "too_wide": WHOLE_DAY + LAST_HOUR},
        ),
        (
            "floor",
            {"compliant": LONG_DAY},
            {"too_wide": NIGHT + LAST_HOUR, "compliant": WHOLE_DAY},
            {"too_wide": LONG_DAY},
        ),
        (
            "any_spread",
            {"compliant": LONG_DAY},
            {"compliant": LONG_DAY},
            {"compliant": NIGHT + LAST_HOUR, "too_wide": WHOLE_DAY},
        ),
        (
            "excused",
            {"excused": NIGHT + LAST_HOUR, "compliant": WHOLE_DAY},
            {"excused": NIGHT + LAST_HOUR, "compliant": WHOLE_DAY},
            {"excused": NIGHT + LAST_HOUR, "too_wide": WHOLE_DAY},
        ),
    ],
)
def test_the_exchanges_reading_sets_the_limit_while_the_stocks_market_is_shut(
    tmp_path, reading, at_the_floor, within_the_limit, over_the_limit
):
    exchange = long_days(tmp_path, reading)
    exchange.primary_quote("AU", "50.00", "50.20", on=[MONDAY, TUESDAY])
    for ask in ("50.20", "50.30", "50.300001"):
        exchange.market_maker(ask, ["A"], registered_on=TUESDAY)
        exchange.quote(ask, "A1", "50.00", ask, on=MONDAY, at="17:00")
    assert {name: time_in_states(firm) for name, firm in on_tuesday(exchange).items()} == {
        "50.20": at_the_floor,
        "50.30": within_the_limit,
        "50.300001": over_the_limit,
    }


def test_any_spread_still_needs_two_sides(tmp_path):
    exchange = long_days(tmp_path, "any_spread")
    exchange.market_maker("MM", ["A"], registered_on=TUESDAY)
    exchange.quote("MM", "A1", "50.00", None, on=MONDAY, at="17:00")
    assert time_in_states(on_tuesday(exchange)["MM"]) == {"one_sided": LONG_DAY}


def test_a_holiday_of_the_stocks_market_is_outside_primary_hours_throughout(tmp_path):
    exchange = long_days(tmp_path, "excused")
    exchange.hours(STOCK_HOLIDAY, open="17:00", close="12:00")
    exchange.market_maker("MM", ["A"], registered_on=STOCK_HOLIDAY)
    exchange.quote("MM", "A1", on=HOLIDAY_EVE, at="17:00")
    assert time_in_states(exchange.run(as_of=STOCK_HOLIDAY)["market_makers"]["MM"]) == {"excused": 19 * HOUR}


def test_primary_hours_are_by_default_the_calendars_own_and_not_opens_and_closes(tmp_path):
    exchange = Exchange(tmp_path, opens="08:00", closes="15:15", outside_primary_hours="excused")
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", at="08:00")
    times = time_in_states(exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"])
    assert times == {"excused": 45 * MINUTE, "compliant": WHOLE_DAY}


def test_excused_nights_excuse_requests_and_presence_too(tmp_path):
    exchange = long_days(tmp_path, "excused")
    exchange.market_maker("ASKED", ["A"], 2, registered_on=TUESDAY)
    for at in ("08:29:59.999999999", "08:30", "14:59:54.999999999", "14:59:55"):
        exchange.rfq("A1", on=TUESDAY, at=at)
    exchange.market_maker("HALF_OF_THE_STOCKS_DAY", ["A"], 3, assignment="limited", registered_on=TUESDAY)
    exchange.quote("HALF_OF_THE_STOCKS_DAY", "A1", on=TUESDAY, until="11:45")
    firms = on_tuesday(exchange)
    assert firms["ASKED"]["products"]["A"]["rfqs"] == 2
    assert firms["HALF_OF_THE_STOCKS_DAY"]["days"]["met"] == 1


def test_a_day_order_lasts_through_midnight_and_ends_with_its_trading_date(tmp_path):
    exchange = long_days(tmp_path)
    exchange.feed_complete([TUESDAY, WEDNESDAY])
    orders = {
        "BEFORE_THE_CLOSE": {"at": "15:59:59.999999999"},
        "AT_THE_CLOSE": {"at": "16:00"},
        "GOOD_TILL_TUESDAY": {"at": "16:00", "time_in_force": "gtd", "valid_until": TUESDAY},
        "GOOD_TILL_CANCELLED": {"at": "15:00", "time_in_force": "gtc"},
    }
    for name, row in orders.items():
        exchange.market_maker(name, ["A"], registered_on=TUESDAY)
        exchange.order(name, "A1", "B", "buy", "50.00", on=MONDAY, **row)
    firms = exchange.run(as_of=WEDNESDAY)["market_makers"]
    assert {name: firm["contracts"]["A1"]["one_sided_ns"] for name, firm in firms.items()} == {
        "BEFORE_THE_CLOSE": 0,
        "AT_THE_CLOSE": LONG_DAY,
        "GOOD_TILL_TUESDAY": LONG_DAY,
        "GOOD_TILL_CANCELLED": 2 * LONG_DAY,
    }


def test_a_lunch_break_is_excused_and_a_quote_stands_through_it(tmp_path):
    # Hong Kong trades from 09:30 to noon and from 13:00 to 16:00.
    exchange = Exchange(tmp_path, calendar="XHKG", timezone="Asia/Hong_Kong")
    exchange.product("A")
    exchange.condition("halt", "11:30", "12:30", market_maker="HALTED_INTO_LUNCH")
    for name in ("STAYS", "HALTED_INTO_LUNCH", "BACK_LATE"):
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", at="09:30")
    exchange.withdraw("BACK_LATE", "A1", at="12:00")
    exchange.quote("BACK_LATE", "A1", at="13:00:00.000000001")
    exchange.market_maker("ASKED", ["A"], 2)
    for at in ("11:59:54.999999999", "11:59:55", "12:59:59.999999999", "13:00"):
        exchange.rfq("A1", at=at)
    firms = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert time_in_states(firms["STAYS"]) == {"excused": HOUR, "compliant": 330 * MINUTE}
    assert time_in_states(firms["HALTED_INTO_LUNCH"]) == {"excused": 90 * MINUTE, "compliant": 5 * HOUR}
    assert time_in_states(firms["BACK_LATE"]) == {"excused": HOUR, "no_quote": 1, "compliant": 330 * MINUTE - 1}
    assert firms["ASKED"]["products"]["A"]["rfqs"] == 2


def test_the_primary_markets_lunch_break_is_outside_its_hours_but_not_excused(tmp_path):
    hours = {"calendar": "XSES", "opens": "09:30", "closes": "16:00", "timezone": "Asia/Singapore"}
    exchange = Exchange(tmp_path, primary_calendar="XHKG", outside_primary_hours="floor", **hours)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.primary_quote("AU", "50.00", "50.20")
    exchange.quote("MM", "A1", "50.00", "50.30")
    times = time_in_states(exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"])
    assert times == {"too_wide": HOUR, "compliant": 330 * MINUTE}


@pytest.mark.parametrize(("dated_months", "tax"), [(1, "fail"), (2, "pass")])
def test_a_perpetual_sorts_after_every_dated_month_so_needs_five_lots_only_behind_two(tmp_path, dated_months, tax):
    exchange = Exchange(tmp_path, trading_began=FIRST_DAY)
    exchange.product("A", with_contract=False)
    exchange.closing_price("AU", "50", on="2024-12-31")
    exchange.market_maker("MM", ["A"], tax_election=True)
    exchange.contract("A0", "A", last=None)
    exchange.quote("MM", "A0", size=5)
    for contract in ("A1", "A2")[:dated_months]:
        exchange.contract(contract, "A", last=FAR_AHEAD)
        exchange.quote("MM", contract, size=10)
    firm = exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"]
    assert (time_in_states(firm, "A0"), firm["tax_60_40"]) == ({"compliant": WHOLE_DAY}, tax)
