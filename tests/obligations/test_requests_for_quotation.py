"""Category 2, over two days."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, Exchange

# Requests counted, answered and unknown.
ANSWERED, MISSED, UNKNOWN, LEFT_OUT = (1, 1, 0), (1, 0, 0), (1, 0, 1), (0, 0, 0)


def add_responses(exchange):
    """Each market maker has a product and a contract of its own name, with a request at 10:00 unless told."""

    def asked(name, at="10:00", **row):
        exchange.product(name, underlying=name, with_contract=False)
        exchange.contract(name, name)
        exchange.market_maker(name, [name], category=2)
        exchange.rfq(name, at=at, rfq_id="R", **row)

    def quotes(name, *prices, **row):
        exchange.quote(name, name, *prices, **row)

    for name, at in {"AT_ONCE": "10:00", "FIVE_SECONDS": "10:00:05", "TOO_LATE": "10:00:05.000000001"}.items():
        asked(name)
        quotes(name, at=at)
    for name, until in {"STANDING": None, "JUST_GONE": "10:00", "ABOUT_TO_GO": "10:00:00.000000001"}.items():
        asked(name)
        quotes(name, until=until)
    for name, prices in {"TOO_WIDE": ("50", "51"), "ONE_SIDED": ("50", None), "NO_PRIMARY": ("50", "51")}.items():
        asked(name)
        quotes(name, *prices, at="10:00:01")
    exchange.primary_quote("TOO_WIDE")
    asked("PRIMARY_WIDENS")
    exchange.primary_quote("PRIMARY_WIDENS")
    quotes("PRIMARY_WIDENS", "50", "51", at="10:00:01")
    exchange.primary_quote("PRIMARY_WIDENS", "50", "51", at="10:00:05")
    asked("REPLACED_AT_ONCE")
    quotes("REPLACED_AT_ONCE", at="10:00:01")
    quotes("REPLACED_AT_ONCE", None, None, at="10:00:01")
    asked("OTHER_MONTH")
    exchange.contract("NEXT_MONTH", "OTHER_MONTH")
    exchange.quote("OTHER_MONTH", "NEXT_MONTH", at="10:00:01")

    asked("AT_THE_OPEN", "08:30")
    asked("BEFORE_THE_OPEN", "08:29:59.999999999")
    asked("ENDS_BEFORE_THE_CLOSE", "14:59:54.999999999")
    asked("ENDS_AT_THE_CLOSE", "14:59:55")
    asked("OWN_REQUEST", requester="OWN_REQUEST")
    asked("UNLISTED", "08:00")
    exchange.contract("LISTED_TOMORROW", "UNLISTED", first=DAYS[1])
    exchange.rfq("LISTED_TOMORROW")
    conditions = {
        "HALT_JUST_OVER": ("halt", "09:00", "10:00"),
        "HALT_ALMOST_OVER": ("halt", "09:00", "10:00:00.000000001"),
        "HALT_AT_THE_END": ("halt", "10:00:05", "11:00"),
        "HALT_JUST_AFTER": ("halt", "10:00:05.000000001", "11:00"),
        "ANSWERED_THEN_HALTED": ("halt", "10:00:02", "10:00:03"),
        "GAP_AT_THE_END": ("data_gap", "10:00:05", "11:00"),
        "GAP_JUST_AFTER": ("data_gap", "10:00:05.000000001", "11:00"),
        "ANSWERED_THEN_GAP": ("data_gap", "10:00:02", "11:00"),
    }
    for name, condition in conditions.items():
        asked(name)
        exchange.condition(*condition, product=name)
    quotes("ANSWERED_THEN_HALTED", at="10:00:01")
    quotes("ANSWERED_THEN_GAP", at="10:00:01")

    asked("REPEATED", "11:00")
    exchange.rfq("REPEATED", at="10:00", rfq_id="R")
    quotes("REPEATED", at="11:00")
    asked("TIED", requester="TIED")
    exchange.rfq("TIED", rfq_id="R", requester="ANOTHER")
    asked("TWO_DATES", on=DAYS[:2])


def add_rates(exchange):
    """BUSY has 100 requests, a minute apart from 10:00; RARE has one in each of four months; QUIET has none."""
    for product in ("BUSY", "QUIET"):
        exchange.product(product)
    for minute in range(100):
        exchange.rfq("BUSY1", at=f"{10 + minute // 60}:{minute % 60:02}")
    exchange.product("RARE", with_contract=False)
    for month in range(4):
        exchange.contract(f"RARE{month}", "RARE")
        exchange.rfq(f"RARE{month}")
    for name, until in {"ANSWERS_75": "11:15", "ANSWERS_74": "11:14"}.items():
        exchange.market_maker(name, ["BUSY", "QUIET"], category=2)
        exchange.quote(name, "BUSY1", until=until)
    exchange.market_maker("THREE_MONTHS_OF_FOUR", ["RARE"], category=2)
    exchange.market_maker("GOOD_ONLY_WHERE_RARE", ["BUSY", "QUIET", "RARE"], category=2)
    for month in range(3):
        exchange.quote("THREE_MONTHS_OF_FOUR", f"RARE{month}")
        exchange.quote("GOOD_ONLY_WHERE_RARE", f"RARE{month}")
    exchange.market_maker("NEVER_ASKED", ["QUIET"], category=2)
    for name, gap_ends in {"MAY_HAVE_ANSWERED_75": "11:15", "CANNOT_HAVE_ANSWERED_75": "11:14"}.items():
        exchange.market_maker(name, ["BUSY"], category=2)
        exchange.quote(name, "BUSY1", until="11:00")
        exchange.condition("data_gap", "11:00", gap_ends, market_maker=name)


def run(folder, **settings):
    exchange = Exchange(folder, trading_began=FIRST_DAY, **settings)
    exchange.feed_complete(DAYS[1])
    add_responses(exchange)
    add_rates(exchange)
    return exchange.run(as_of=DAYS[1])["market_makers"]


def counts(found, market_maker, product=None):
    figures = found[market_maker]["products"][product or market_maker]
    return figures["rfqs"], figures["answered"], figures["unknown"]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return run(tmp_path_factory.mktemp("requests"))


@pytest.fixture(scope="module")
def fresh_only(tmp_path_factory):
    return run(tmp_path_factory.mktemp("fresh_only"), standing_quote_answers=False)


def test_both_ends_of_the_five_seconds_are_included(found, fresh_only):
    for reading in (found, fresh_only):
        assert counts(reading, "AT_ONCE") == counts(reading, "FIVE_SECONDS") == ANSWERED
        assert counts(reading, "TOO_LATE") == MISSED


def test_a_quote_still_standing_at_the_request_answers_it(found):
    assert counts(found, "STANDING") == counts(found, "ABOUT_TO_GO") == ANSWERED
    assert counts(found, "JUST_GONE") == MISSED


def test_the_exchange_can_ask_for_a_fresh_quote(fresh_only):
    assert counts(fresh_only, "STANDING") == MISSED


def test_a_response_that_becomes_compliant_in_time_answers_only_where_standing_quotes_do(found, fresh_only):
    assert counts(found, "PRIMARY_WIDENS") == ANSWERED
    assert counts(fresh_only, "PRIMARY_WIDENS") == MISSED


@pytest.mark.parametrize("market_maker", ["TOO_WIDE", "ONE_SIDED", "REPLACED_AT_ONCE", "OTHER_MONTH"])
def test_only_a_compliant_quote_in_the_contract_is_an_answer(found, fresh_only, market_maker):
    assert counts(found, market_maker) == counts(fresh_only, market_maker) == MISSED


def test_a_wide_response_without_a_primary_quote_is_unknown(found, fresh_only):
    assert counts(found, "NO_PRIMARY") == counts(fresh_only, "NO_PRIMARY") == UNKNOWN


def test_a_request_counts_only_if_all_five_seconds_are_in_trading_hours(found):
    assert counts(found, "AT_THE_OPEN") == counts(found, "ENDS_BEFORE_THE_CLOSE") == MISSED
    assert counts(found, "BEFORE_THE_OPEN") == counts(found, "ENDS_AT_THE_CLOSE") == LEFT_OUT


def test_a_request_counts_only_if_none_of_the_five_seconds_is_excused(found):
    assert counts(found, "HALT_JUST_OVER") == counts(found, "HALT_JUST_AFTER") == MISSED
    assert counts(found, "HALT_ALMOST_OVER") == counts(found, "HALT_AT_THE_END") == LEFT_OUT


def test_an_excused_request_is_left_out_even_if_answered(found):
    assert counts(found, "ANSWERED_THEN_HALTED") == LEFT_OUT


def test_a_market_makers_own_request_is_left_out(found):
    assert counts(found, "OWN_REQUEST") == LEFT_OUT


def test_a_request_in_a_contract_not_yet_listed_is_left_out(found):
    assert counts(found, "UNLISTED") == LEFT_OUT


def test_an_unanswered_request_is_unknown_if_any_of_the_five_seconds_is_unseen(found, fresh_only):
    for reading in (found, fresh_only):
        assert counts(reading, "GAP_AT_THE_END") == UNKNOWN
        assert counts(reading, "GAP_JUST_AFTER") == MISSED
        assert counts(reading, "ANSWERED_THEN_GAP") == ANSWERED


def test_rows_with_one_identifier_are_one_request_at_the_earliest_time(found):
    assert counts(found, "REPEATED") == MISSED


def test_of_tied_rows_the_first_loaded_is_the_request(found):
    assert counts(found, "TIED") == LEFT_OUT


def test_an_identifier_used_on_two_dates_is_two_requests(found):
    assert counts(found, "TWO_DATES") == (2, 0, 0)


def test_answering_exactly_75_percent_qualifies(found):
    assert (counts(found, "ANSWERS_75", "BUSY"), found["ANSWERS_75"]["verdict"]) == ((100, 75, 0), "pass")
    assert (counts(found, "ANSWERS_74", "BUSY"), found["ANSWERS_74"]["verdict"]) == ((100, 74, 0), "fail")


def test_a_products_months_are_pooled(found):
    assert counts(found, "THREE_MONTHS_OF_FOUR", "RARE") == (4, 3, 0)
    assert found["THREE_MONTHS_OF_FOUR"]["verdict"] == "pass"


def test_a_product_without_requests_takes_the_rate_over_all_live_products(found):
    assert found["ANSWERS_75"]["qualifying_products"] == ["BUSY", "QUIET"]
    assert found["ANSWERS_74"]["qualifying_products"] == []
    assert found["GOOD_ONLY_WHERE_RARE"]["qualifying_products"] == ["RARE"]


def test_a_market_maker_that_was_never_asked_qualifies(found):
    assert found["NEVER_ASKED"]["verdict"] == "pass"


def test_unknown_requests_leave_the_verdict_open_only_if_they_could_make_up_75_percent(found):
    assert counts(found, "MAY_HAVE_ANSWERED_75", "BUSY") == (100, 60, 15)
    assert found["MAY_HAVE_ANSWERED_75"]["verdict"] == "inconclusive"
    assert found["CANNOT_HAVE_ANSWERED_75"]["verdict"] == "fail"
