"""Category 3: assignment, activity and days. Half of a day has passed at 11:45."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, Exchange

# Days counted, met and unknown.
MET, MISSED, UNKNOWN, NOT_COUNTED = (1, 1, 0), (1, 0, 0), (1, 0, 1), (0, 0, 0)


def exchange_listing(folder, products, **settings):
    exchange = Exchange(folder, **settings)
    for product in products:
        exchange.product(product)
    exchange.trade("A1", buyer="CUSTOMER")
    return exchange


def assign(exchange, market_maker, products, assignment="unlimited", *, quoted="", on=FIRST_DAY):
    exchange.market_maker(market_maker, products, category=3, assignment=assignment)
    for product in quoted:
        exchange.quote(market_maker, f"{product}1", on=on)


def days(finding):
    return finding["days"]["counted"], finding["days"]["met"], finding["days"]["unknown"]


def activity(finding):
    return finding["verdict"], finding["activity"]["assigned"], finding["activity"]["total"]


def add_prices(exchange):
    """The best market is 50.00 to 50.10: from a stranger's quote in A, and from the feed in B."""
    exchange.quote("STRANGER", "A1")
    exchange.best_quote("B1")
    exchange.quote("STRANGER", "B1", "51.00", "51.10")
    exchange.best_quote("C1", at="11:45")
    exchange.best_quote("D1", "50.00", None)
    exchange.quote("STRANGER", "E1", until="11:45")
    exchange.quote("STRANGER", "F1", until="11:45:00.000000001")
    quotes = {
        "BID_NEAR": ("A", "49.95", None),
        "BID_FAR": ("A", "49.949999", None),
        "OFFER_NEAR": ("A", None, "50.15"),
        "OFFER_FAR": ("A", None, "50.150001"),
        "WIDE": ("A", "49.95", "60.00"),
        "CROSSED": ("B", "49.95", "49.00"),
        "NEAR_THE_FEED": ("B", "49.95", None),
        "FAR_FROM_THE_FEED": ("B", "49.949999", "50.150001"),
        "BEFORE_THE_FEED": ("C", "40.00", None),
        "ON_THE_EMPTY_SIDE": ("D", None, "60.00"),
        "ALONE_FOR_HALF": ("E", "40.00", None),
        "ALONE_FOR_LESS": ("F", "40.00", None),
    }
    for name, (product, bid, ask) in quotes.items():
        assign(exchange, name, product)
        exchange.quote(name, f"{product}1", bid, ask)


def add_hours(exchange):
    for name, until in {"HALF": "11:45", "UNDER_HALF": "11:44:59.999999999"}.items():
        assign(exchange, name, "A")
        exchange.quote(name, "A1", until=until)
    for name, until in {"HALF_OF_THE_REST": "10:30", "UNDER_HALF_OF_THE_REST": "10:29:59.999999999"}.items():
        assign(exchange, name, "A")
        exchange.quote(name, "A1", until=until)
        exchange.quote(name, "A1", at="12:30")
        exchange.condition("halt", "12:30", market_maker=name)
    exchange.contract("A2", "A")
    for name, at, until in (("MONTHS_IN_TURN", "10:30", "11:45"), ("MONTHS_AT_ONCE", "08:30", "10:30")):
        assign(exchange, name, "A")
        exchange.quote(name, "A1", until="10:30")
        exchange.quote(name, "A2", at=at, until=until)
    for name, gap_ends in {"HALF_UNSEEN": "11:45", "LESS_UNSEEN": "11:44:59.999999999"}.items():
        assign(exchange, name, "A")
        exchange.quote(name, "A1", until=gap_ends)
        exchange.condition("data_gap", end=gap_ends, market_maker=name)
    assign(exchange, "EXCUSED_ALL_DAY", "A", quoted="A")
    exchange.condition("outage", market_maker="EXCUSED_ALL_DAY")


def add_assignments(exchange):
    exchange.product("X", with_contract=False)
    exchange.contract("X1", "X", first=DAYS[1])
    assign(exchange, "LIMITED_TO_TWO", "GH", "limited", quoted="G")
    assign(exchange, "LIMITED_TO_THREE", "GHI", "limited", quoted="GHI")
    assign(exchange, "LIMITED_WITH_ONE_UNLISTED", "GHX", "limited", quoted="G")
    assign(exchange, "ONE_OF_FOUR", "GHIJ", quoted="G")
    assign(exchange, "ONE_OF_FIVE", "AGHIJ", quoted="G")
    assign(exchange, "TWO_OF_FIVE", "AGHIJ", quoted="GH")
    assign(exchange, "ONE_OF_FIVE_WITH_ONE_HALTED", "AGHIJ", quoted="G")
    exchange.condition("halt", market_maker="ONE_OF_FIVE_WITH_ONE_HALTED", product="J")


def add_activity(exchange):
    for name, inside in {"THREE_QUARTERS": 750, "UNDER_THREE_QUARTERS": 749}.items():
        assign(exchange, name, "G", quoted="G")
        exchange.trade("G1", 700, buyer=name)
        exchange.trade("G1", inside - 700, seller=name)
        exchange.trade("H1", 1000 - inside, seller=name)
        exchange.trade("NO_SUCH_CONTRACT", 500, buyer=name)
    assign(exchange, "WITH_ITSELF", "G", quoted="G")
    exchange.trade("G1", 3, buyer="WITH_ITSELF", seller="WITH_ITSELF")
    exchange.trade("H1", 2, buyer="WITH_ITSELF")


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """One day, with ten products listed."""
    exchange = exchange_listing(tmp_path_factory.mktemp("one_day"), "ABCDEFGHIJ")
    for add_cases in (add_prices, add_hours, add_assignments, add_activity):
        add_cases(exchange)
    return exchange.run(as_of=FIRST_DAY)["market_makers"]


def test_a_side_exactly_five_cents_from_anyones_best_is_near(found):
    assert days(found["BID_NEAR"]) == days(found["OFFER_NEAR"]) == MET
    assert days(found["BID_FAR"]) == days(found["OFFER_FAR"]) == MISSED


def test_spread_and_crossing_do_not_matter(found):
    assert days(found["WIDE"]) == days(found["CROSSED"]) == MET


def test_the_best_quotes_feed_decides_where_it_has_a_row(found):
    assert days(found["NEAR_THE_FEED"]) == MET
    assert days(found["FAR_FROM_THE_FEED"]) == MISSED


def test_any_live_side_is_at_the_best_of_an_empty_one(found):
    assert days(found["BEFORE_THE_FEED"]) == days(found["ON_THE_EMPTY_SIDE"]) == MET


def test_an_expired_quote_no_longer_sets_the_best(found):
    assert days(found["ALONE_FOR_HALF"]) == MET
    assert days(found["ALONE_FOR_LESS"]) == MISSED


def test_the_exchange_can_set_another_distance(tmp_path):
    exchange = exchange_listing(tmp_path, "A", near_best=0.29)
    exchange.best_quote("A1")
    for name, bid in {"NEAR": "49.71", "FAR": "49.709999"}.items():
        assign(exchange, name, "A")
        exchange.quote(name, "A1", bid, None)
    found = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert (days(found["NEAR"]), days(found["FAR"])) == (MET, MISSED)


def test_presence_for_exactly_half_the_day_meets_it(found):
    assert (days(found["HALF"]), found["HALF"]["verdict"]) == (MET, "pass")
    assert (days(found["UNDER_HALF"]), found["UNDER_HALF"]["verdict"]) == (MISSED, "fail")


def test_the_half_is_of_unexcused_hours(found):
    assert days(found["HALF_OF_THE_REST"]) == MET
    assert days(found["UNDER_HALF_OF_THE_REST"]) == MISSED


def test_presence_in_any_month_counts_but_only_once(found):
    assert days(found["MONTHS_IN_TURN"]) == MET
    assert days(found["MONTHS_AT_ONCE"]) == MISSED


def test_a_day_that_unseen_time_could_have_met_is_unknown(found):
    assert (days(found["HALF_UNSEEN"]), found["HALF_UNSEEN"]["verdict"]) == (UNKNOWN, "inconclusive")
    assert (days(found["LESS_UNSEEN"]), found["LESS_UNSEEN"]["verdict"]) == (MISSED, "fail")


def test_with_no_counted_day_the_verdict_is_inconclusive(found):
    assert (days(found["EXCUSED_ALL_DAY"]), found["EXCUSED_ALL_DAY"]["verdict"]) == (NOT_COUNTED, "inconclusive")


def test_a_limited_assignment_has_at_most_a_fifth_of_the_listed_products(found):
    assert found["LIMITED_TO_TWO"]["verdict"] == "pass"
    assert (days(found["LIMITED_TO_THREE"]), found["LIMITED_TO_THREE"]["verdict"]) == (MET, "fail")


def test_a_designated_product_that_is_not_listed_does_not_count_towards_the_limit(found):
    assert found["LIMITED_WITH_ONE_UNLISTED"]["verdict"] == "pass"


def test_the_fifth_is_rounded_down(tmp_path):
    exchange = exchange_listing(tmp_path, "ABCDEFGHI")
    exchange.product("X", with_contract=False)
    assign(exchange, "TWO_OF_NINE", "AB", "limited", quoted="AB")
    assert exchange.run(as_of=FIRST_DAY)["market_makers"]["TWO_OF_NINE"]["verdict"] == "fail"


def test_a_limited_assignment_needs_one_product_a_day_however_many_it_has(tmp_path):
    products = "ABCDEFGHIJKLMNOPQRSTUVWXY"
    exchange = exchange_listing(tmp_path, products)
    assign(exchange, "FIVE_OF_25", products[:5], "limited", quoted="A")
    assert exchange.run(as_of=FIRST_DAY)["market_makers"]["FIVE_OF_25"]["verdict"] == "pass"


def test_an_unlimited_assignment_needs_a_quarter_of_its_products_rounded_up(found):
    assert days(found["ONE_OF_FOUR"]) == days(found["TWO_OF_FIVE"]) == MET
    assert days(found["ONE_OF_FIVE"]) == MISSED


def test_the_quarter_is_of_the_products_with_obligated_time_that_day(found):
    assert days(found["ONE_OF_FIVE_WITH_ONE_HALTED"]) == MET


def test_exactly_75_percent_of_contracts_bought_and_sold_in_designated_products_is_enough(found):
    assert activity(found["THREE_QUARTERS"]) == ("pass", 750, 1000)
    assert activity(found["UNDER_THREE_QUARTERS"]) == ("fail", 749, 1000)


def test_a_trade_with_itself_counts_twice(found):
    assert activity(found["WITH_ITSELF"]) == ("pass", 6, 8)


def test_a_market_maker_that_did_not_trade_passes_the_activity_test(found):
    assert activity(found["HALF"]) == ("pass", 0, 0)


def run_ten_days(folder, products):
    exchange = exchange_listing(folder, products)
    exchange.feed_complete(DAYS[:10])
    for met in (7, 8, 9):
        assign(exchange, f"UNLIMITED_{met}", "A", quoted="A", on=DAYS[:met])
        assign(exchange, f"LIMITED_{met}", "A", "limited", quoted="A", on=DAYS[:met])
    assign(exchange, "LIMITED_TO_TWO", "AB", "limited", quoted="AB", on=DAYS[:10])
    for name, kind in {"EIGHT_AND_TWO_EXCUSED": "halt", "EIGHT_AND_TWO_UNSEEN": "data_gap"}.items():
        assign(exchange, name, "A", quoted="A", on=DAYS[:8])
        exchange.condition(kind, on=DAYS[8:10], market_maker=name)
    assign(exchange, "ONE_DAY_ELSEWHERE", "A", quoted="A", on=DAYS[:10])
    exchange.trade("A1", 1, on=DAYS[:3], buyer="ONE_DAY_ELSEWHERE")
    exchange.trade("B1", 1, on=DAYS[3], buyer="ONE_DAY_ELSEWHERE")
    return exchange.run(as_of=DAYS[9])["market_makers"]


@pytest.fixture(scope="module")
def five_listed(tmp_path_factory):
    return run_ten_days(tmp_path_factory.mktemp("five"), "ABCDE")


@pytest.fixture(scope="module")
def four_listed(tmp_path_factory):
    return run_ten_days(tmp_path_factory.mktemp("four"), "ABCD")


def test_an_unlimited_assignment_needs_ninety_percent_of_days(five_listed):
    assert (days(five_listed["UNLIMITED_9"]), five_listed["UNLIMITED_9"]["verdict"]) == ((10, 9, 0), "pass")
    assert five_listed["UNLIMITED_8"]["verdict"] == "fail"


def test_a_limited_assignment_needs_eighty_percent_of_days(five_listed):
    assert five_listed["LIMITED_8"]["verdict"] == "pass"
    assert five_listed["LIMITED_7"]["verdict"] == "fail"


def test_with_four_products_listed_eighty_percent_of_days_is_enough_for_anyone(four_listed):
    assert four_listed["UNLIMITED_8"]["verdict"] == "pass"
    assert four_listed["UNLIMITED_7"]["verdict"] == "fail"


def test_a_limited_assignment_may_always_have_one_product(four_listed):
    assert four_listed["LIMITED_9"]["verdict"] == "pass"
    assert four_listed["LIMITED_TO_TWO"]["verdict"] == "fail"


def test_excused_days_are_not_counted_but_unseen_days_are(five_listed):
    excused, unseen = five_listed["EIGHT_AND_TWO_EXCUSED"], five_listed["EIGHT_AND_TWO_UNSEEN"]
    assert (days(excused), excused["verdict"]) == ((8, 8, 0), "pass")
    assert (days(unseen), unseen["verdict"]) == ((10, 8, 2), "inconclusive")


def test_unknown_days_do_not_matter_once_enough_are_met(four_listed):
    assert four_listed["EIGHT_AND_TWO_UNSEEN"]["verdict"] == "pass"


def test_activity_is_tested_over_the_window_and_not_daily(five_listed):
    assert activity(five_listed["ONE_DAY_ELSEWHERE"]) == ("pass", 3, 4)
