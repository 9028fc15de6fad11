"""Category 1, over five days of 390 minutes: 90% of them is reached at 11:45 on the fifth."""

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, Exchange

WEEK = DAYS[:5]


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("continuous"), trading_began=FIRST_DAY)
    for product in ("A", "TWO_MONTHS", "FOUR_DAYS", "FIVE_DAYS"):
        exchange.product(product)
    exchange.contract("TWO_MONTHS2", "TWO_MONTHS")
    exchange.contract("FOUR_DAYS2", "FOUR_DAYS", first=WEEK[1])
    exchange.contract("FIVE_DAYS2", "FIVE_DAYS", first=WEEK[0])

    def quotes_all_week(market_maker, product, months=(1,), **row):
        exchange.market_maker(market_maker, [product], **row)
        for month in months:
            exchange.quote(market_maker, f"{product}{month}", on=WEEK)

    def stops_on_the_last_day(market_maker, contract, at):
        exchange.withdraw(market_maker, contract, at=at, on=WEEK[-1])

    quotes_all_week("NINETY_PERCENT", "A")
    stops_on_the_last_day("NINETY_PERCENT", "A1", "11:45")
    quotes_all_week("A_NANOSECOND_SHORT", "A")
    stops_on_the_last_day("A_NANOSECOND_SHORT", "A1", "11:44:59.999999999")

    # 100 of the 1,950 minutes are excused, so 185 may be missed.
    for name, at in {"NINETY_PERCENT_OF_THE_REST": "11:55", "SHORT_OF_THE_REST": "11:54:59.999999999"}.items():
        quotes_all_week(name, "A")
        exchange.condition("fast_market", "09:00", "10:40", market_maker=name)
        stops_on_the_last_day(name, "A1", at)

    quotes_all_week("BOTH_MONTHS", "TWO_MONTHS", (1, 2))
    quotes_all_week("SHORT_IN_ONE_MONTH", "TWO_MONTHS", (1, 2))
    stops_on_the_last_day("SHORT_IN_ONE_MONTH", "TWO_MONTHS2", "11:44")
    quotes_all_week("SHORT_ON_FIVE_DAYS", "FIVE_DAYS", (1, 2))
    stops_on_the_last_day("SHORT_ON_FIVE_DAYS", "FIVE_DAYS2", "11:44")

    # The two months are listed for nine days in all, so pooled they may miss 351 minutes.
    for name, at in {"POOLED_NINETY_PERCENT": "09:09", "POOLED_SHORT": "09:08:59.999999999"}.items():
        quotes_all_week(name, "FOUR_DAYS", (1, 2))
        stops_on_the_last_day(name, "FOUR_DAYS2", at)
    quotes_all_week("SHORT_IN_THE_OLD_MONTH", "FOUR_DAYS", (1, 2))
    stops_on_the_last_day("SHORT_IN_THE_OLD_MONTH", "FOUR_DAYS1", "11:44")
    quotes_all_week("FOUR_DAY_WINDOW", "TWO_MONTHS", (1, 2), registered_on=WEEK[1])
    stops_on_the_last_day("FOUR_DAY_WINDOW", "TWO_MONTHS2", "11:44")

    exchange.primary_quote("AU", on=WEEK)
    for name, prices in {"TOO_WIDE": ("50", "51"), "ONE_SIDED": ("50", None), "CROSSED": ("51", "50")}.items():
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", *prices, on=WEEK)
    return exchange.run(as_of=WEEK[-1])["market_makers"]


def test_exactly_ninety_percent_of_the_window_qualifies_though_one_day_falls_short(found):
    assert found["NINETY_PERCENT"]["verdict"] == "pass"
    assert found["NINETY_PERCENT"]["qualifying_products"] == ["A"]


def test_a_nanosecond_less_fails(found):
    assert found["A_NANOSECOND_SHORT"]["verdict"] == "fail"
    assert found["A_NANOSECOND_SHORT"]["qualifying_products"] == []


def test_excused_time_is_neither_owed_nor_earned(found):
    assert found["NINETY_PERCENT_OF_THE_REST"]["verdict"] == "pass"
    assert found["SHORT_OF_THE_REST"]["verdict"] == "fail"


def test_each_delivery_month_must_reach_the_share(found):
    assert found["BOTH_MONTHS"]["verdict"] == "pass"
    assert found["SHORT_IN_ONE_MONTH"]["verdict"] == "fail"


def test_a_month_listed_on_four_days_passes_if_the_pooled_months_do(found):
    assert found["POOLED_NINETY_PERCENT"]["verdict"] == "pass"
    assert found["POOLED_SHORT"]["verdict"] == "fail"


def test_a_month_listed_on_five_days_stands_alone(found):
    assert found["SHORT_ON_FIVE_DAYS"]["verdict"] == "fail"
    assert found["SHORT_IN_THE_OLD_MONTH"]["verdict"] == "fail"


def test_the_five_days_are_counted_within_the_market_makers_window(found):
    assert found["FOUR_DAY_WINDOW"]["verdict"] == "pass"


@pytest.mark.parametrize("market_maker", ["TOO_WIDE", "ONE_SIDED", "CROSSED"])
def test_only_compliant_quotes_count(found, market_maker):
    assert found[market_maker]["verdict"] == "fail"


def test_the_exchange_can_set_another_share(tmp_path):
    exchange = Exchange(tmp_path, trading_began=FIRST_DAY, continuous_share=0.55)
    exchange.product("A")
    # 55% of 390 minutes is 214.5.
    for name, until in {"ENOUGH": "12:04:30", "SHORT": "12:04:29.999999999"}.items():
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", until=until)
    found = exchange.run(as_of=FIRST_DAY)["market_makers"]
    assert (found["ENOUGH"]["verdict"], found["SHORT"]["verdict"]) == ("pass", "fail")
