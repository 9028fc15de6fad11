"""How qualifying products add up to a verdict in Categories 1 and 2."""

from datetime import date

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, Exchange

VOLUMES = {"FIFTH": 200, "UNDER": 199, "TINY": 1, "REST": 600}


def run(folder, **settings):
    exchange = Exchange(folder, **settings)
    for product, quantity in VOLUMES.items():
        exchange.product(product)
        exchange.trade(f"{product}1", quantity)
    exchange.product("UNTRADED")
    exchange.trade("NO_SUCH_CONTRACT", 5000)
    exchange.rfq("REST1")

    def quotes(market_maker, quoted, neglected=(), category=1):
        exchange.market_maker(market_maker, [*quoted, *neglected], category)
        for product in quoted:
            exchange.quote(market_maker, f"{product}1")

    quotes("A_FIFTH", ["FIFTH"])
    quotes("UNDER_A_FIFTH", ["UNDER"])
    quotes("A_FIFTH_BY_REQUEST", ["FIFTH"], category=2)
    quotes("UNDER_A_FIFTH_BY_REQUEST", ["UNDER"], category=2)
    quotes("A_FIFTH_IN_TWO", ["UNDER", "TINY"])
    quotes("NEGLECTS_ONE", ["FIFTH"], ["REST"])
    quotes("NEGLECTS_THE_BIG_ONE", ["TINY"], ["REST"])
    quotes("NEGLECTS_ALL", [], ["REST"])
    quotes("ONLY_UNTRADED", ["UNTRADED"])
    quotes("QUOTES_UNDESIGNATED", ["TINY"])
    exchange.quote("QUOTES_UNDESIGNATED", "REST1")
    for name, kind in {"EXCUSED_IN_ONE": "halt", "UNSEEN_IN_ONE": "data_gap"}.items():
        quotes(name, ["FIFTH"], ["REST"])
        exchange.condition(kind, market_maker=name, product="REST")
    quotes("UNSEEN_IN_THE_BIG_ONE", ["TINY"], ["REST"])
    exchange.condition("data_gap", market_maker="UNSEEN_IN_THE_BIG_ONE", product="REST")
    quotes("EXCUSED_IN_ALL", ["REST"])
    exchange.condition("outage", market_maker="EXCUSED_IN_ALL")
    return exchange.run(as_of=FIRST_DAY)["market_makers"]


def verdict_and_volume(finding):
    return finding["verdict"], finding["volume"]["qualifying"], finding["volume"]["base"]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return run(tmp_path_factory.mktemp("cme"))


@pytest.fixture(scope="module")
def under_cfe(tmp_path_factory):
    return run(tmp_path_factory.mktemp("cfe"), rulebook="cfe")


@pytest.fixture(scope="module")
def every_product(tmp_path_factory):
    return run(tmp_path_factory.mktemp("every_product"), rulebook="cbot", every_product=True)


def test_exactly_twenty_percent_of_the_volume_in_known_contracts_is_enough(found):
    assert verdict_and_volume(found["A_FIFTH"]) == ("pass", 200, 1000)
    assert verdict_and_volume(found["UNDER_A_FIFTH"]) == ("fail", 199, 1000)


def test_category_2_needs_the_same_share(found):
    assert verdict_and_volume(found["A_FIFTH_BY_REQUEST"]) == ("pass", 200, 1000)
    assert verdict_and_volume(found["UNDER_A_FIFTH_BY_REQUEST"]) == ("fail", 199, 1000)


def test_the_volumes_of_qualifying_products_add_up(found):
    assert verdict_and_volume(found["A_FIFTH_IN_TWO"]) == ("pass", 200, 1000)
    assert found["A_FIFTH_IN_TWO"]["qualifying_products"] == ["TINY", "UNDER"]


def test_a_product_that_falls_short_adds_no_volume_but_does_not_fail_the_rest(found):
    assert verdict_and_volume(found["NEGLECTS_ONE"]) == ("pass", 200, 1000)
    assert verdict_and_volume(found["NEGLECTS_ALL"]) == ("fail", 0, 1000)


def test_quoting_a_product_that_is_not_designated_earns_nothing(found):
    assert verdict_and_volume(found["QUOTES_UNDESIGNATED"]) == ("fail", 1, 1000)


def test_a_product_that_may_qualify_leaves_the_verdict_open_only_if_it_is_needed(found):
    assert verdict_and_volume(found["UNSEEN_IN_THE_BIG_ONE"]) == ("inconclusive", 1, 1000)
    assert verdict_and_volume(found["UNSEEN_IN_ONE"]) == ("pass", 200, 1000)


def test_with_no_live_product_the_verdict_is_inconclusive(found):
    assert verdict_and_volume(found["EXCUSED_IN_ALL"]) == ("inconclusive", 0, 1000)


def test_the_exchange_can_require_every_live_product(every_product):
    assert every_product["NEGLECTS_ONE"]["verdict"] == "fail"
    assert every_product["UNSEEN_IN_ONE"]["verdict"] == "inconclusive"
    assert every_product["EXCUSED_IN_ONE"]["verdict"] == "pass"


def test_requiring_every_product_does_not_waive_the_volume(every_product):
    assert verdict_and_volume(every_product["UNDER_A_FIFTH"]) == ("fail", 199, 1000)


def test_under_cfe_the_base_is_the_designated_products(under_cfe):
    assert verdict_and_volume(under_cfe["UNDER_A_FIFTH"]) == ("pass", 199, 199)
    assert verdict_and_volume(under_cfe["NEGLECTS_THE_BIG_ONE"]) == ("fail", 1, 601)


def test_the_designated_base_includes_products_that_are_not_live(under_cfe):
    assert verdict_and_volume(under_cfe["EXCUSED_IN_ONE"]) == ("pass", 200, 800)


def test_a_base_of_zero_is_unknown(under_cfe):
    assert verdict_and_volume(under_cfe["ONLY_UNTRADED"]) == ("inconclusive", 0, 0)


def test_the_exchange_can_choose_the_other_base(tmp_path):
    found = run(tmp_path, rulebook="cfe", volume_base="exchange")
    assert verdict_and_volume(found["UNDER_A_FIFTH"]) == ("fail", 199, 1000)


@pytest.fixture(scope="module")
def young_exchange(tmp_path_factory):
    """Trading began on 6 July 2024, so 2 January is day 180 and 3 January is day 181."""
    exchange = Exchange(tmp_path_factory.mktemp("young"), trading_began=date(2024, 7, 6))
    exchange.product("A")
    exchange.product("B")
    exchange.trade("B1", 1000, on=DAYS[0])
    exchange.trade("A1", 1, on=DAYS[1])
    exchange.trade("B1", 4, on=DAYS[1])
    exchange.trade("B1", 10, on=DAYS[2])
    for name, revoked_on in {"TO_DAY_180": DAYS[1], "TO_DAY_181": DAYS[2], "STAYS": None}.items():
        exchange.market_maker(name, ["A"], revoked_on=revoked_on)
        exchange.quote(name, "A1", on=DAYS[:3])
    exchange.market_maker("IDLE_TO_DAY_180", ["A"], revoked_on=DAYS[1])
    return exchange.run(as_of=DAYS[2])["market_makers"]


def test_the_volume_test_does_not_apply_before_day_181(young_exchange):
    assert young_exchange["TO_DAY_180"]["volume"]["applies"] is False
    assert verdict_and_volume(young_exchange["TO_DAY_180"]) == ("pass", 0, 0)


def test_one_product_must_qualify_even_before_day_181(young_exchange):
    assert young_exchange["IDLE_TO_DAY_180"]["verdict"] == "fail"


def test_volume_counts_from_day_181_to_the_end_of_the_window(young_exchange):
    assert young_exchange["TO_DAY_181"]["volume"]["applies"] is True
    assert verdict_and_volume(young_exchange["TO_DAY_181"]) == ("pass", 1, 5)
    assert verdict_and_volume(young_exchange["STAYS"]) == ("fail", 1, 15)
