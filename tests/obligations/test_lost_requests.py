"""A dark day with no request on record may have had some."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, Exchange


@pytest.fixture
def exchange(tmp_path):
    exchange = Exchange(tmp_path, trading_began=FIRST_DAY)
    exchange.product("A")
    exchange.market_maker("MM", ["A"], 2)
    return exchange


def ask(exchange, on, *, answered=0, missed=0, contract="A1"):
    """The firm quotes through the morning only."""
    exchange.quote("MM", contract, on=on, until="12:00")
    for at in [f"10:{minute:02}" for minute in range(answered)] + [f"13:{minute:02}" for minute in range(missed)]:
        exchange.rfq(contract, on=on, at=at)


def judged(exchange, days, product="A"):
    """The verdict over the first days, then the product's requests: counted, answered, unknown and presumed."""
    firm = exchange.run(as_of=DAYS[days - 1])["market_makers"]["MM"]
    return firm["verdict"], *(firm["products"][product][key] for key in ("rfqs", "answered", "unknown", "presumed"))


def test_one_request_with_59_of_60_days_dark_is_not_a_pass(exchange):
    ask(exchange, FIRST_DAY, answered=1)
    assert judged(exchange, 60) == ("inconclusive", 1, 1, 0, 59)


def test_one_request_is_a_pass_where_the_quiet_days_are_marked_complete(exchange):
    ask(exchange, FIRST_DAY, answered=1)
    exchange.feed_complete(DAYS[1:4])
    assert judged(exchange, 4) == ("pass", 1, 1, 0, 0)


@pytest.mark.parametrize(("third_day", "verdict"), [(2, "pass"), (1, "inconclusive")])
def test_a_lost_day_takes_in_as_many_requests_as_the_busiest(exchange, third_day, verdict):
    # Six of eight is 75%, and five of seven is not.
    ask(exchange, DAYS[:2], answered=2)
    ask(exchange, DAYS[2], answered=third_day)
    assert judged(exchange, 4) == (verdict, 4 + third_day, 4 + third_day, 0, 2)


@pytest.mark.parametrize(("answered", "verdict"), [(2, "inconclusive"), (1, "fail")])
def test_a_firm_fails_only_if_answering_every_presumed_request_would_not_save_it(exchange, answered, verdict):
    ask(exchange, FIRST_DAY, answered=answered, missed=4 - answered)
    assert judged(exchange, 2) == (verdict, 4, answered, 0, 4)


def test_a_dark_day_with_any_request_on_record_presumes_none(exchange):
    ask(exchange, FIRST_DAY, answered=3)
    exchange.rfq("A1", on=DAYS[1])
    exchange.rfq("ELSEWHERE", on=DAYS[2], at="23:00")
    assert judged(exchange, 3) == ("pass", 4, 3, 1, 0)


@pytest.mark.parametrize(("excused_until", "verdict", "presumed"), [("15:00", "pass", 0), ("14:59", "inconclusive", 1)])
def test_a_lost_day_presumes_requests_only_if_it_has_obligated_time(exchange, excused_until, verdict, presumed):
    ask(exchange, FIRST_DAY, answered=1)
    exchange.condition("halt", end=excused_until, on=DAYS[1])
    assert judged(exchange, 2) == (verdict, 1, 1, 0, presumed)


def test_only_requests_that_counted_make_a_day_busy(exchange):
    ask(exchange, FIRST_DAY, answered=1)
    exchange.rfq("A1", at="11:00", requester="MM")
    exchange.rfq("A1", at="11:01", directed_to="ANOTHER")
    exchange.rfq("A1", at="16:00")
    assert judged(exchange, 2) == ("inconclusive", 1, 1, 0, 1)


def test_a_product_with_no_request_takes_the_pooled_rate_with_its_presumed_requests(exchange):
    exchange.product("B")
    exchange.form("MM", ["B"], 2)
    ask(exchange, FIRST_DAY, answered=1)
    assert judged(exchange, 2, "B") == ("inconclusive", 0, 0, 0, 0)


@pytest.mark.parametrize(("days", "verdict"), [(1, "pass"), (2, "inconclusive")])
def test_a_firm_that_was_never_asked_passes_only_if_no_day_was_lost(exchange, days, verdict):
    ask(exchange, FIRST_DAY)
    exchange.rfq("A1", directed_to="ANOTHER")
    assert judged(exchange, days) == (verdict, 0, 0, 0, 0)


def test_a_request_that_meets_an_impossible_book_is_unknown(exchange):
    ask(exchange, FIRST_DAY, missed=2)
    exchange.order("MM", "A1", "B", "buy", "50.00", at="12:00")
    exchange.order("MM", "A1", "S", "sell", "50.00", at="13:00:05", until="13:01")
    assert judged(exchange, 1) == ("fail", 2, 0, 1, 0)
