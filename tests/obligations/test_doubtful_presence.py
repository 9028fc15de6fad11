"""Category 3 where months differ, or the best market cannot be trusted. Half of the day has gone at 11:45."""

import pytest

from tests.support.exchange import FIRST_DAY, Exchange

MET, UNKNOWN, MISSED, NOT_COUNTED = (1, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 0)
HALF, JUST_UNDER_HALF = "11:45", "11:44:59.999999999"


@pytest.fixture
def exchange(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.contract("A2", "A")
    exchange.feed_complete(FIRST_DAY)
    exchange.market_maker("MM", ["A"], 3, assignment="limited")
    return exchange


def day(exchange):
    days = exchange.run(as_of=FIRST_DAY)["market_makers"]["MM"]["days"]
    return days["counted"], days["met"], days["unknown"]


@pytest.mark.parametrize(("best_bid", "expected"), [("50.05", MET), ("50.050001", MISSED)])
def test_the_order_of_someone_unnamed_sets_the_best_market(exchange, best_bid, expected):
    exchange.order("MM", "A1", "B", "buy", "50.00")
    exchange.order(None, "A1", "B", "buy", best_bid)
    assert day(exchange) == expected


@pytest.mark.parametrize(
    ("offer", "until", "expected"),
    [
        ("50.00", HALF, UNKNOWN),
        ("49.99", HALF, UNKNOWN),
        ("50.00", JUST_UNDER_HALF, MISSED),
        ("50.000001", HALF, MISSED),
    ],
)
def test_absence_is_doubtful_while_orders_lock_or_cross_the_market(exchange, offer, until, expected):
    exchange.order(None, "A1", "B", "buy", "50.00")
    exchange.order("STRANGER", "A1", "S", "sell", offer, until=until)
    assert day(exchange) == expected


@pytest.mark.parametrize(("order_in", "expected"), [("A1", UNKNOWN), ("A2", MISSED)])
def test_quotes_that_cross_raise_doubt_only_while_an_order_rests_in_that_month(exchange, order_in, expected):
    exchange.quote("FIRST", "A1", "50.00", "50.10")
    exchange.quote("SECOND", "A1", "50.20", "50.30")
    exchange.order(None, order_in, "B", "buy", "1.00")
    assert day(exchange) == expected


def test_presence_against_a_crossed_market_still_counts(exchange):
    exchange.order("MM", "A1", "B", "buy", "50.00")
    exchange.order(None, "A1", "S", "sell", "49.00")
    assert day(exchange) == MET


def test_crossed_books_raise_no_doubt_where_the_exchange_gives_the_best_market(exchange):
    exchange.best_quote("A1")
    exchange.order(None, "A1", "B", "buy", "50.00")
    exchange.order(None, "A1", "S", "sell", "49.00")
    assert day(exchange) == MISSED


def test_a_firms_own_impossible_book_earns_no_presence(exchange):
    exchange.best_quote("A1")
    exchange.order("MM", "A1", "B", "buy", "50.05")
    exchange.order("MM", "A1", "S", "sell", "50.05")
    assert day(exchange) == UNKNOWN


@pytest.mark.parametrize(("quoted", "expected"), [("A1", UNKNOWN), ("A2", MET)])
def test_presence_counts_only_in_a_month_that_is_seen(exchange, quoted, expected):
    exchange.condition("data_gap", contract="A1")
    exchange.quote("MM", quoted)
    assert day(exchange) == expected


@pytest.mark.parametrize(("quoted", "expected"), [("A1", NOT_COUNTED), ("A2", MET)])
def test_while_one_month_is_excused_only_presence_in_another_counts(exchange, quoted, expected):
    exchange.condition("halt", contract="A1")
    exchange.quote("MM", quoted)
    assert day(exchange) == expected


@pytest.mark.parametrize(("until", "expected"), [("09:30", MET), ("09:29:59.999999999", MISSED)])
def test_absence_is_excused_while_any_month_is(exchange, until, expected):
    exchange.condition("halt", "10:30", contract="A1")
    exchange.quote("MM", "A2", until=until)
    assert day(exchange) == expected


@pytest.mark.parametrize(
    ("lost", "until", "expected"),
    [("A2", "10:30", UNKNOWN), ("A2", "10:29:59.999999999", MISSED), ("A1", "10:30", MISSED)],
)
def test_excused_time_may_have_been_presence_if_another_month_was_unseen(exchange, lost, until, expected):
    # The firm is absent for the last two hours, so two hours of doubt could make up half.
    exchange.condition("halt", end="13:00", contract="A1")
    exchange.condition("data_gap", end=until, contract=lost)
    assert day(exchange) == expected
