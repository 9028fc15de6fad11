"""The 60/40 size conditions. The closes that set January's sizes are December's."""

from datetime import date

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, WHOLE_DAY, Exchange, time_in_states

CLOSES = {
    "CHEAP": {"2024-12-31": "50"},
    "MONTHS": {"2024-12-31": "50"},
    "TIED": {"2024-12-31": "50"},
    "HUNDRED": {"2024-11-29": "1", "2024-12-02": "100.10", "2024-12-16": "100.20", "2024-12-31": "99.70"},
    "ALMOST": {"2024-12-02": "99.999999", "2024-12-31": "100", "2025-01-02": "500"},
    "UNPRICED": {"2024-11-29": "500", "2023-12-29": "500"},
    "CORRECTED": {"2024-12-31": "50"},
}
# The size that each quotes all day in each month of its product.
SIZES = {
    "TEN": ("CHEAP", [10]),
    "NINE": ("CHEAP", [9]),
    "FIVE_IN_THE_THIRD_MONTH": ("MONTHS", [5, 10, 10]),
    "FOUR_IN_THE_THIRD_MONTH": ("MONTHS", [4, 10, 10]),
    "NINE_IN_THE_SECOND_MONTH": ("MONTHS", [10, 9, 10]),
    "FIVE_IN_THE_HIGHER_IDENTIFIER": ("TIED", [10, 10, 5]),
    "FIVE_IN_THE_LOWER_IDENTIFIER": ("TIED", [10, 5, 10]),
    "ONE_AT_A_HUNDRED": ("HUNDRED", [1]),
    "ONE_UNDER_A_HUNDRED": ("ALMOST", [1]),
    "ONE_AT_A_CORRECTED_PRICE": ("CORRECTED", [1]),
    "ONE_IN_AN_INDEX": ("INDEX", [1]),
    "TEN_UNPRICED": ("UNPRICED", [10]),
    "NINE_UNPRICED": ("UNPRICED", [9]),
}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("sizes"), trading_began=FIRST_DAY)
    for product, closes in CLOSES.items():
        exchange.product(product, underlying=product)
        for day, close in closes.items():
            exchange.closing_price(product, close, on=day)
    exchange.product("INDEX", kind="narrow_index")
    exchange.contract("MONTHS2", "MONTHS", last=date(2025, 6, 20))
    exchange.contract("MONTHS3", "MONTHS", last=date(2025, 3, 21))
    exchange.contract("MONTHS_EXPIRED", "MONTHS", last=date(2024, 12, 20))
    exchange.contract("TIED3", "TIED")
    exchange.contract("TIED2", "TIED")
    for name, (product, sizes) in SIZES.items():
        exchange.market_maker(name, [product], tax_election=True)
        for month, size in enumerate(sizes, 1):
            exchange.quote(name, f"{product}{month}", size=size)

    def elects(name, *prices, products=("CHEAP",), category=1, **row):
        exchange.market_maker(name, products, category, tax_election=True)
        exchange.quote(name, "CHEAP1", *prices, **row)

    elects("SMALL_BID", bid_size=9, ask_size=100)
    elects("SMALL_OFFER", bid_size=100, ask_size=9)
    for name, at in {"SMALL_FOR_A_TENTH": "14:21", "SMALL_FOR_LONGER": "14:20:59.999999999"}.items():
        elects(name)
        exchange.quote(name, "CHEAP1", at=at, size=9)
    elects("NEGLECTS_ONE", products=["CHEAP", "INDEX"])
    elects("WIDE_WITHOUT_PRIMARY", "50", "51")
    elects("SMALL_AND_WIDE_WITHOUT_PRIMARY", "50", "51", size=9)
    elects("SMALL_AND_UNSEEN", size=9)
    exchange.condition("data_gap", market_maker="SMALL_AND_UNSEEN")
    exchange.rfq("CHEAP1")
    elects("ANSWERS_WITH_TEN", category=2)
    elects("ANSWERS_WITH_NINE", category=2, size=9)
    exchange.market_maker("NO_ELECTION", ["CHEAP"])
    exchange.quote("NO_ELECTION", "CHEAP1")
    exchange.market_maker("CATEGORY_3", ["CHEAP"], 3, assignment="limited", tax_election=True)
    exchange.market_maker("CATEGORY_3_NO_ELECTION", ["CHEAP"], 3, assignment="limited")
    exchange.market_maker("ALL_WITHHELD")
    exchange.form("ALL_WITHHELD", ["CHEAP"], withheld=["CHEAP"], tax_election=True)
    exchange.start_new_files()
    exchange.closing_price("CORRECTED", "100", on="2024-12-31")
    return exchange.run(as_of=FIRST_DAY)["market_makers"]


@pytest.fixture(scope="module")
def tax(found):
    return {name: finding["tax_60_40"] for name, finding in found.items()}


def test_the_usual_size_is_ten(tax):
    assert (tax["TEN"], tax["NINE"]) == ("pass", "fail")


def test_size_changes_neither_the_verdict_nor_its_figures(found):
    assert (found["NINE"]["verdict"], found["NINE"]["margin_exclusion"]) == ("pass", "excluded")
    assert time_in_states(found["NINE"], "CHEAP1") == {"compliant": WHOLE_DAY}


def test_the_smaller_side_decides(tax):
    assert tax["SMALL_BID"] == tax["SMALL_OFFER"] == "fail"


def test_the_size_is_five_beyond_the_two_listed_months_that_expire_first(tax):
    assert tax["FIVE_IN_THE_THIRD_MONTH"] == "pass"
    assert tax["FOUR_IN_THE_THIRD_MONTH"] == tax["NINE_IN_THE_SECOND_MONTH"] == "fail"


def test_of_months_that_expire_together_the_lower_identifier_is_nearer(tax):
    assert (tax["FIVE_IN_THE_HIGHER_IDENTIFIER"], tax["FIVE_IN_THE_LOWER_IDENTIFIER"]) == ("pass", "fail")


def test_the_size_is_one_where_last_months_mean_close_is_a_hundred_dollars(tax):
    assert (tax["ONE_AT_A_HUNDRED"], tax["ONE_UNDER_A_HUNDRED"]) == ("pass", "fail")


def test_a_corrected_close_replaces_the_earlier_one_in_the_mean(tax):
    assert tax["ONE_AT_A_CORRECTED_PRICE"] == "pass"


def test_the_size_is_one_for_a_narrow_based_index(tax):
    assert tax["ONE_IN_AN_INDEX"] == "pass"


def test_with_no_close_last_month_a_small_quote_is_unknown(tax):
    assert (tax["TEN_UNPRICED"], tax["NINE_UNPRICED"]) == ("pass", "inconclusive")


def test_the_size_is_owed_for_the_same_share_of_time(tax):
    assert (tax["SMALL_FOR_A_TENTH"], tax["SMALL_FOR_LONGER"]) == ("pass", "fail")


def test_every_live_product_must_qualify(found):
    assert (found["NEGLECTS_ONE"]["verdict"], found["NEGLECTS_ONE"]["tax_60_40"]) == ("pass", "fail")


def test_a_small_quote_fails_even_if_its_spread_cannot_be_judged(tax):
    assert (tax["WIDE_WITHOUT_PRIMARY"], tax["SMALL_AND_WIDE_WITHOUT_PRIMARY"]) == ("inconclusive", "fail")


def test_unseen_time_is_never_too_small(tax):
    assert tax["SMALL_AND_UNSEEN"] == "inconclusive"


def test_answers_to_requests_need_the_size_too(tax):
    assert (tax["ANSWERS_WITH_TEN"], tax["ANSWERS_WITH_NINE"]) == ("pass", "fail")


def test_nothing_is_judged_without_an_election_and_a_designation(tax):
    assert tax["NO_ELECTION"] == tax["CATEGORY_3_NO_ELECTION"] == tax["ALL_WITHHELD"] == "not_elected"


def test_category_3_is_ineligible(tax):
    assert tax["CATEGORY_3"] == "ineligible"


@pytest.fixture(scope="module")
def across_a_month_end(tmp_path_factory):
    """Two days, 31 January and 3 February. Between them A1 expires and B falls below $100."""
    january, february = DAYS[19:21]
    exchange = Exchange(tmp_path_factory.mktemp("month_end"), trading_began=FIRST_DAY)
    exchange.product("A", with_contract=False)
    for contract, last in {"A1": january, "A2": date(2025, 3, 21), "A3": date(2025, 6, 20)}.items():
        exchange.contract(contract, "A", last=last)
    exchange.closing_price("AU", "50", on=["2024-12-31", january])
    exchange.product("B")
    exchange.closing_price("BU", "100", on="2024-12-31")
    exchange.closing_price("BU", "99", on=january)
    sizes = {
        "A_RAISED": {"A1": (10, 10), "A2": (10, 10), "A3": (5, 10)},
        "A_UNCHANGED": {"A1": (10, 10), "A2": (10, 10), "A3": (5, 5)},
        "B_RAISED": {"B1": (1, 10)},
        "B_UNCHANGED": {"B1": (1, 1)},
    }
    for name, contracts in sizes.items():
        exchange.market_maker(name, [name[0]], tax_election=True, registered_on=january)
        for contract, (before, after) in contracts.items():
            exchange.quote(name, contract, on=january, size=before)
            exchange.quote(name, contract, on=february, size=after)
    return {name: finding["tax_60_40"] for name, finding in exchange.run(as_of=february)["market_makers"].items()}


def test_the_third_month_needs_ten_once_the_first_has_expired(across_a_month_end):
    assert (across_a_month_end["A_RAISED"], across_a_month_end["A_UNCHANGED"]) == ("pass", "fail")


def test_each_month_takes_its_size_from_the_month_before(across_a_month_end):
    assert (across_a_month_end["B_RAISED"], across_a_month_end["B_UNCHANGED"]) == ("pass", "fail")


def test_the_volume_test_applies_to_the_size_conditions_too(tmp_path):
    exchange = Exchange(tmp_path)
    for product, quantity in {"SMALL": 1, "LARGE": 5}.items():
        exchange.product(product)
        exchange.trade(f"{product}1", quantity)
        exchange.market_maker(product, [product], tax_election=True)
        exchange.quote(product, f"{product}1")
    found = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert (found["SMALL"]["tax_60_40"], found["LARGE"]["tax_60_40"]) == ("fail", "pass")
