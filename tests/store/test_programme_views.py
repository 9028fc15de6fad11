import pytest

import surveillance
from tests.support.enrolled_exchange import (
    FEBRUARY,
    JANUARY,
    OPEN_DAYS,
    PROGRAMME,
    enrolled_exchange,
    sealed_programme_store,
)
from tests.support.exchange import HOUR, LONG_AGO, MINUTE

pytestmark = pytest.mark.usefixtures("no_pdfs")

TESTS = {
    "etf": "share = 0.5",
    "any": "share = 0.5\npools_count = 1",
    "many": "share = 0.5\npools_count = 9",
    "some": "share = 0.5\npools = 0.6\ndays = 0.5",
    "products": 'share = 0.5\npool = "product"',
    "together": 'share = 0.5\npool = "all"',
    "whole": 'share = 0.7\nover = "period"',
}


def rows(store, query):
    return [tuple(each.values()) for each in surveillance.sql(query, store=store)]


def test_a_failed_month_is_in_each_view_and_no_category_is(tmp_path):
    store = sealed_programme_store(tmp_path)
    assert rows(store, "from verdicts") == []
    assert rows(
        store,
        "select quarter, programme, market_maker, period, complete, spans_counted, spans_met, is_latest"
        " from programme_verdicts where verdict = 'fail'",
    ) == [("2025Q1", "etf", "SLACK", "2025-01", True, 2, 1, True)]
    assert rows(store, "select date, compliant_ns, too_wide_ns from daily_programme_quoting where too_wide_ns > 0") == [
        (JANUARY[1], 30 * MINUTE, 6 * HOUR)
    ]
    assert rows(store, "select market_maker, period, cause, length_ns from programme_episodes") == [
        ("SLACK", "2025-01", "too_wide", 6 * HOUR)
    ]
    assert rows(store, "select market_maker, programme, period from cases") == [("SLACK", "etf", "2025-01")]


def test_the_query_and_the_views_agree_with_the_results_however_time_is_pooled(tmp_path):
    exchange = enrolled_exchange(tmp_path, rulebook="cme", programmes=[f"{name}.toml" for name in TESTS])
    exchange.contract("A2", "A")
    exchange.product("B", multiplier=1)
    for name, test in TESTS.items():
        (tmp_path / f"{name}.toml").write_text(PROGRAMME.replace("etf", name).replace("share = 0.5", test))
        for firm, product in (("STEADY", "A"), ("SLACK", "A"), ("SLACK", "B")):
            exchange.add("enrolments", market_maker=firm, programme=name, product=product, first_date=LONG_AGO)
    exchange.quote("STEADY", "A2", on=OPEN_DAYS)
    exchange.quote("SLACK", "B1", on=OPEN_DAYS)
    exchange.condition("data_gap", on=FEBRUARY[0], market_maker="STEADY")
    results = exchange.seal(as_of=OPEN_DAYS[-2])
    periods = {
        (programme, firm, period): found
        for programme, firms in results["programmes"].items()
        for firm, own in firms.items()
        for period, found in own.items()
    }
    expected = {key: (found["verdict"], *found["spans"].values()) for key, found in periods.items()}
    assert {verdict for verdict, *_ in expected.values()} == {"pass", "fail", "inconclusive"}
    for view, verdict in (("programme_tests", "outcome"), ("programme_verdicts", "verdict")):
        query = (
            f"select programme, market_maker, period, {verdict}, spans_counted, spans_met, spans_unknown from {view}"
        )
        assert {each[:3]: each[3:] for each in rows(exchange.store, query)} == expected
    summed = surveillance.sql(
        "select programme, market_maker, period, contract, sum(columns('_ns$'))"
        " from daily_programme_quoting group by all",
        store=exchange.store,
    )
    assert len(summed) == sum(len(found["contracts"]) for found in periods.values())
    for each in summed:
        states = periods[each["programme"], each["market_maker"], each["period"]]["contracts"][each["contract"]]
        assert {state: each[state] for state in states} == states
    assert rows(exchange.store, "select distinct period from programme_verdicts where not complete") == [("2025-03",)]
    assert rows(exchange.store, "select count(*) from verdicts") == [(2,)]
