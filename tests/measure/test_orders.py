"""Which orders rest, and how the rows of an order take effect. The day runs from 08:30 to 15:00."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, HOUR, MINUTE, WHOLE_DAY, Exchange, time_in_states

ALL_DAY = {"compliant": WHOLE_DAY}
NEVER = {"one_sided": WHOLE_DAY}
UNTIL_TEN = {"compliant": 90 * MINUTE, "one_sided": 5 * HOUR}
UNTIL_NOON = {"compliant": 210 * MINUTE, "one_sided": 3 * HOUR}
WIDE_FROM_TEN = {"compliant": 90 * MINUTE, "too_wide": 5 * HOUR}
UNKNOWN_FROM_TEN = {"compliant": 90 * MINUTE, "unknown": 5 * HOUR}


def bid(at="08:30", order_id="B", price="50.00", quantity=10, **row):
    return {"at": at, "order_id": order_id, "side": "buy", "price": price, "quantity": quantity, **row}


# Each firm offers at 50.20 all day, and sends these rows besides. The spread limit is $0.20.
STORIES = {
    "a bid and an offer make a quote": ([bid()], ALL_DAY),
    "a bid a millionth lower is too wide": ([bid(price="49.999999")], {"too_wide": WHOLE_DAY}),
    "the highest bid makes the quote": ([bid(), bid(order_id="C", price="49.00")], ALL_DAY),
    "the next bid takes over when the best is cancelled": (
        [bid(), bid(order_id="C", price="49.00"), bid("10:00", status="cancelled")],
        WIDE_FROM_TEN,
    ),
    "a row before the open carries into the day": ([bid("00:00")], ALL_DAY),
    "a later row is the whole order": ([bid(), bid("10:00", price="49.00")], WIDE_FROM_TEN),
    "an order may change sides": ([bid(), bid("10:00", price="50.30", side="sell")], UNTIL_TEN),
    **{
        f"an order that is {status} ends, whatever size its row repeats": (
            [bid(), bid("10:00", status=status)],
            UNTIL_TEN,
        )
        for status in ("cancelled", "filled", "expired", "done_for_day")
    },
    "an ending needs no side, price or quantity": (
        [bid(), bid("10:00", price=None, quantity=None, side=None, status="cancelled")],
        UNTIL_TEN,
    ),
    "an order filled in full ends, whatever its status": (
        [bid(), bid("10:00", filled=10, status="partially_filled")],
        UNTIL_TEN,
    ),
    "an order with one lot left rests": ([bid(), bid("10:00", filled=9, status="partially_filled")], ALL_DAY),
    **{
        f"a {status} row changes nothing": ([bid(), bid("10:00", price="49.00", status=status)], ALL_DAY)
        for status in ("rejected", "pending")
    },
    "an order that is only pending never rests": ([bid(status="pending")], NEVER),
    "an order with a price of zero does not rest": ([bid(price="0")], NEVER),
    **{f"an {kind} order does not rest": ([bid(time_in_force=kind)], NEVER) for kind in ("ioc", "fok")},
    **{f"a {kind} order does not rest": ([bid(order_type=kind)], NEVER) for kind in ("market", "stop", "stop_limit")},
    "a stop order rests once it has become a limit order": (
        [bid(order_type="stop_limit"), bid("10:00", order_type="limit")],
        {"one_sided": 90 * MINUTE, "compliant": 5 * HOUR},
    ),
    "an order expires at the instant of valid_until": ([bid(until="10:00")], UNTIL_TEN),
    "a valid_until that is only a date lasts through that date": ([bid(valid_until=FIRST_DAY)], ALL_DAY),
    "a replacement ends the order that it names": ([bid(), bid("10:00", "C", "49.00", replaces="B")], WIDE_FROM_TEN),
    "a replacement leaves no gap": ([bid(), bid("10:00", "C", replaces="B")], ALL_DAY),
    "a cancellation also ends the order that it names": (
        [bid(), bid("10:00", "C", status="cancelled", replaces="B")],
        UNTIL_TEN,
    ),
    "a rejected replacement ends nothing": (
        [bid(), bid("10:00", "C", "49.00", replaces="B", status="rejected")],
        ALL_DAY,
    ),
    "an order that names itself is not ended": ([bid(), bid("10:00", replaces="B")], ALL_DAY),
    "a row with no time in force keeps the expiry": ([bid(until="12:00"), bid("10:00")], UNTIL_NOON),
    "a row with no time in force may give another expiry": (
        [bid(until="11:00"), bid("10:00", until="12:00")],
        UNTIL_NOON,
    ),
    "a row with a time in force drops the expiry": ([bid(until="12:00"), bid("10:00", time_in_force="day")], ALL_DAY),
    "an expiry is kept from a row of the same instant": ([bid(until="12:00"), bid()], UNTIL_NOON),
    "an expiry just reached is not kept": ([bid(until="10:00"), bid("10:00")], ALL_DAY),
    "an expiry a nanosecond away is kept": (
        [bid(until="10:00"), bid("09:59:59.999999999")],
        UNTIL_TEN,
    ),
    "nothing is kept from a row that did not rest": ([bid("08:00", time_in_force="ioc"), bid()], ALL_DAY),
    "nothing is kept from the order replaced": ([bid(until="12:00"), bid("10:00", "C", replaces="B")], ALL_DAY),
    "rows take effect by time, not by line": ([bid("10:00", status="cancelled"), bid()], UNTIL_TEN),
    "of two rows of one instant the later line stands": ([bid(price="49.00"), bid()], ALL_DAY),
    "the greater seq stands, on whichever line": ([bid(seq=2), bid(price="49.00", seq=1)], ALL_DAY),
    "a blank seq is below zero": ([bid(seq=0), bid(price="49.00")], ALL_DAY),
    "an ending goes after the other rows of its instant": ([bid(status="cancelled"), bid()], NEVER),
    "an ending by replacement goes after them too": ([bid("08:30", "C", "0", replaces="B"), bid()], NEVER),
    "an ending with a lower seq goes first": ([bid(seq=2), bid(status="cancelled", seq=1)], ALL_DAY),
    "a greater fill goes after a lesser": ([bid(filled=2), bid(price="49.00", filled=1)], ALL_DAY),
    "a bid at the firm's own offer is unknown, not crossed": ([bid(), bid("10:00", "C", "50.20")], UNKNOWN_FROM_TEN),
    "a bid a millionth under its own offer is compliant": ([bid(), bid("10:00", "C", "50.199999")], ALL_DAY),
    "a book that is crossed only within an instant is sound": (
        [bid(), bid("10:00", price="50.25"), bid("10:00", "S", "50.30", side="sell")],
        ALL_DAY,
    ),
}


@pytest.fixture(scope="module")
def firms(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("orders"))
    exchange.product("A")
    exchange.primary_quote("AU")
    for story, (rows, _) in STORIES.items():
        exchange.market_maker(story, ["A"])
        exchange.order(story, "A1", "S", "sell", "50.20")
        for row in rows:
            exchange.order(story, "A1", **row)
    return exchange.run(as_of=FIRST_DAY)["market_makers"]


@pytest.mark.parametrize("story", STORIES)
def test_the_time_in_each_state_follows_from_the_rows(firms, story):
    assert time_in_states(firms[story]) == STORIES[story][1]


@pytest.fixture
def exchange(tmp_path):
    """Its one day has no volume test, and the size for the 60/40 election is 10."""
    exchange = Exchange(tmp_path, trading_began=FIRST_DAY)
    exchange.product("A")
    exchange.primary_quote("AU")
    exchange.closing_price("AU", "50", on="2024-12-31")
    return exchange


def test_a_crossed_quote_is_unknown_only_while_an_order_rests_beside_it(exchange):
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", "50.10", "50.00")
    exchange.order("MM", "A1", "B", "buy", "1.00", at="10:00", until="11:00")
    exchange.condition("halt", "10:45", "11:00")
    times = time_in_states(exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"])
    assert times == {"crossed": 330 * MINUTE, "unknown": 45 * MINUTE, "excused": 15 * MINUTE}


def test_an_identifier_names_another_order_in_another_contract(exchange):
    exchange.contract("A2", "A")
    exchange.market_maker("MM", ["A"])
    for contract in ("A1", "A2"):
        exchange.order("MM", contract, "B", "buy", "50.00")
    exchange.cancel("MM", "A2", "B", at="10:00")
    firm = exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"]
    assert time_in_states(firm, "A1") == {"one_sided": WHOLE_DAY}
    assert time_in_states(firm, "A2") == {"one_sided": 90 * MINUTE, "no_quote": 5 * HOUR}


def test_of_two_rows_that_tie_the_one_loaded_later_stands(exchange):
    exchange.market_maker("MM", ["A"])
    exchange.order("MM", "A1", "S", "sell", "50.20")
    exchange.order("MM", "A1", "B", "buy", "49.00")
    exchange.start_new_files()
    exchange.order("MM", "A1", "B", "buy", "50.00")
    assert time_in_states(exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"]) == ALL_DAY


def test_anyones_order_lights_a_day_unless_it_is_rejected_or_pending(exchange):
    exchange.market_maker("MM", ["A"])
    exchange.order(None, "A1", "B", "buy", "50.00", on=DAYS[0], at="23:00")
    exchange.cancel("STRANGER", "A1", "B", on=DAYS[1], at="10:00")
    exchange.order("MM", "A1", "B", "buy", "50.00", on=DAYS[2], status="rejected")
    exchange.order("MM", "A1", "B", "buy", "50.00", on=DAYS[3], status="pending")
    assert exchange.run(as_of=DAYS[3])["dark_days"] == ["2025-01-06", "2025-01-07"]


def test_the_60_40_size_is_met_by_depth_within_the_spread_limit(exchange):
    deeper_bids = {
        "ADDS_UP_TO_TEN": bid(price="50.00", quantity=6),
        "ADDS_UP_TO_NINE": bid(price="50.00", quantity=5),
        "NINE_AFTER_A_FILL": bid(price="50.00", quantity=6, filled=1),
        "TENTH_LOT_TOO_WIDE": bid(price="49.999999", quantity=6),
    }
    for name, row in deeper_bids.items():
        exchange.market_maker(name, ["A"], tax_election=True)
        exchange.quote(name, "A1", "50.05", "50.15", size=4)
        exchange.order(name, "A1", "S", "sell", "50.20", 6)
        exchange.order(name, "A1", **row)
    firms = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert {name: (firm["verdict"], firm["tax_60_40"]) for name, firm in firms.items()} == {
        "ADDS_UP_TO_TEN": ("pass", "pass"),
        "ADDS_UP_TO_NINE": ("pass", "fail"),
        "NINE_AFTER_A_FILL": ("pass", "fail"),
        "TENTH_LOT_TOO_WIDE": ("pass", "fail"),
    }


def test_depth_over_the_floor_is_unknown_without_a_primary_quote_and_lack_of_depth_is_not(exchange):
    exchange.primary_quote("AU", None, None)
    for name, quantity in {"DEEP_BUT_WIDE": 9, "SHALLOW": 8}.items():
        exchange.market_maker(name, ["A"], tax_election=True)
        exchange.order(name, "A1", "S", "sell", "50.20")
        exchange.order(name, "A1", "B", "buy", "50.00", 1)
        exchange.order(name, "A1", "C", "buy", "49.00", quantity)
    firms = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert (firms["DEEP_BUT_WIDE"]["tax_60_40"], firms["SHALLOW"]["tax_60_40"]) == ("inconclusive", "fail")


def test_many_of_the_largest_orders_at_one_price_are_measured_exactly(exchange):
    # 150% of this primary spread is 999,999,999.9999975: half a millionth under the firm's spread from noon.
    exchange.primary_quote("AU", "1", "666666667.666665")
    exchange.market_maker("MM", ["A"], tax_election=True)
    exchange.order("MM", "A1", "B", "buy", "0.000002", until="12:00")
    for number in range(100):
        exchange.order("MM", "A1", f"B{number}", "buy", "0.000001", 10**12 - 1)
        exchange.order("MM", "A1", f"S{number}", "sell", "999999999.999999", 10**12 - 1)
    times = time_in_states(exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"])
    assert times == {"compliant": 210 * MINUTE, "too_wide": 3 * HOUR}


def test_where_standing_quotes_do_not_answer_only_a_row_that_leaves_its_order_resting_does(exchange):
    exchange.settings["standing_quote_answers"] = False
    responses = {
        "ADDS_AN_ORDER": [bid("10:00:05", "D", "48.00")],
        "ADDS_IT_LATE": [bid("10:00:05.000000001", "D", "48.00")],
        "CANCELS_AN_ORDER": [bid("10:00:01", "C", status="cancelled")],
        "ADDS_AND_CANCELS_AT_ONCE": [bid("10:00:01", "D"), bid("10:00:01", "D", status="cancelled")],
        "SENDS_AN_IOC": [bid("10:00:01", "D", time_in_force="ioc")],
        "IS_REJECTED": [bid("10:00:01", status="rejected")],
    }
    exchange.rfq("A1", at="10:00")
    for name, rows in responses.items():
        exchange.market_maker(name, ["A"], 2)
        exchange.order(name, "A1", "S", "sell", "50.20")
        for row in [bid(), bid(order_id="C", price="49.00"), *rows]:
            exchange.order(name, "A1", **row)
    firms = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert [name for name, firm in firms.items() if firm["products"]["A"]["answered"]] == ["ADDS_AN_ORDER"]
