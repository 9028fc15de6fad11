"""Missing data neither convicts nor acquits."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, WHOLE_DAY, Exchange, time_in_states

LIT, DARK, COMPLETE, STRANGER_ONLY, BUSTED_NAMES = DAYS[:5]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("missing"), trading_began=FIRST_DAY)
    exchange.product("A")
    exchange.primary_quote("AU", on=DARK)
    exchange.best_quote("A1", on=DARK)
    exchange.rfq("A1", on=DARK)
    exchange.trade("A1", on=[LIT, DARK])
    exchange.feed_complete(COMPLETE)
    exchange.quote("STRANGER", "NO_SUCH_CONTRACT", at="23:00", on=STRANGER_ONLY)
    exchange.rfq("NO_SUCH_CONTRACT", at="23:00", on=STRANGER_ONLY)
    exchange.trade("A1", seller="CUSTOMER", on=COMPLETE)
    exchange.trade("A1", seller="CUSTOMER", on=BUSTED_NAMES, busted=True)

    def for_one_day(name, day, category=1, *, quotes=False):
        window = {"registered_on": day, "revoked_on": DAYS[DAYS.index(day) + 1]}
        exchange.market_maker(name, ["A"], category, assignment="limited" if category == 3 else None, **window)
        if quotes:
            exchange.quote(name, "A1", on=day)

    for category in (1, 2, 3):
        for_one_day(f"DARK_{category}", DARK, category)
    for_one_day("SILENT_ON_A_COMPLETE_FEED", COMPLETE)
    for_one_day("SILENT_BESIDE_A_STRANGER", STRANGER_ONLY)
    for_one_day("NO_RFQ_ROW", LIT, 2, quotes=True)
    for_one_day("ANY_RFQ_ROW", STRANGER_ONLY, 2)
    for_one_day("NO_NAMED_TRADE", LIT, 3, quotes=True)
    for_one_day("NO_NAMED_TRADE_AND_ABSENT", LIT, 3)
    for_one_day("ONLY_A_BUSTED_TRADE_NAMED", BUSTED_NAMES, 3, quotes=True)

    # Each quotes until a gap starts, and is seen to be absent after it. Ninety percent is reached at 14:21.
    gaps = {
        "PASSES_EVEN_SO": ("14:21", "15:00"),
        "MAY_HAVE_FAILED": ("14:20:59.999999999", "15:00"),
        "MAY_HAVE_PASSED": ("09:00", "14:21"),
        "FAILS_EVEN_SO": ("09:00", "14:20:59.999999999"),
    }
    for name, (start, end) in gaps.items():
        for_one_day(name, LIT)
        exchange.quote(name, "A1", until=start)
        exchange.condition("data_gap", start, end, market_maker=name)
    return exchange.run(as_of=BUSTED_NAMES)


@pytest.fixture(scope="module")
def verdicts(results):
    return {name: finding["verdict"] for name, finding in results["market_makers"].items()}


def test_a_day_is_dark_if_it_has_no_quote_at_all_and_is_not_marked_complete(results):
    assert results["dark_days"] == ["2025-01-03"]


def test_a_dark_day_is_unknown_in_every_category(results, verdicts):
    found = results["market_makers"]
    assert time_in_states(found["DARK_1"]) == {"unknown": WHOLE_DAY}
    assert found["DARK_2"]["products"]["A"]["unknown"] == found["DARK_3"]["days"]["unknown"] == 1
    assert verdicts["DARK_1"] == verdicts["DARK_2"] == verdicts["DARK_3"] == "inconclusive"


def test_silence_on_a_day_that_is_not_dark_fails(verdicts):
    assert verdicts["SILENT_ON_A_COMPLETE_FEED"] == verdicts["SILENT_BESIDE_A_STRANGER"] == "fail"


def test_a_pass_must_hold_with_every_unknown_against_the_market_maker(verdicts):
    assert (verdicts["PASSES_EVEN_SO"], verdicts["MAY_HAVE_FAILED"]) == ("pass", "inconclusive")


def test_a_fail_must_hold_with_every_unknown_in_its_favour(verdicts):
    assert (verdicts["FAILS_EVEN_SO"], verdicts["MAY_HAVE_PASSED"]) == ("fail", "inconclusive")


def test_only_products_that_surely_qualify_are_listed(results):
    assert results["market_makers"]["MAY_HAVE_FAILED"]["qualifying_products"] == []


def test_category_2_is_unknown_unless_the_window_has_some_request_in_any_contract(verdicts):
    assert (verdicts["NO_RFQ_ROW"], verdicts["ANY_RFQ_ROW"]) == ("inconclusive", "pass")


def test_activity_is_unknown_if_no_trade_in_the_window_names_a_party(verdicts):
    assert verdicts["NO_NAMED_TRADE"] == verdicts["ONLY_A_BUSTED_TRADE_NAMED"] == "inconclusive"


def test_a_failed_test_outweighs_an_unknown_one(verdicts):
    assert verdicts["NO_NAMED_TRADE_AND_ABSENT"] == "fail"
