import csv
import json
from collections import Counter

import pytest

import surveillance
from tests.support.exchange import DAYS, Exchange
from tests.support.internals import example_episode_lengths
from tests.support.random_exchange import sealed_random_exchange


def episodes(store, quarter, firm, folder):
    surveillance.episodes(quarter, firm, folder / "episodes.csv", store=store)
    with (folder / "episodes.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("seed", range(6))
def test_episodes_add_up_to_the_totals_and_the_report_shows_the_longest(tmp_path, seed):
    case = sealed_random_exchange(tmp_path, seed)
    results = surveillance.runs(store=case.store)[0].results
    designated = {name: firm for name, firm in results["market_makers"].items() if "category" in firm}
    assert designated
    for name, firm in designated.items():
        rows, added = episodes(case.store, case.quarter, name, tmp_path), Counter()
        for row in rows:
            key = (row["contract"], f"{row['cause']}_ns") if firm["category"] == 1 else row["product"]
            added[key] += 1 if firm["category"] == 2 else int(row["duration_ns"])
        if firm["category"] == 1:
            causes = ("no_quote_ns", "one_sided_ns", "crossed_ns", "too_wide_ns")
            totals = {
                (contract, cause): time[cause] for contract, time in firm["contracts"].items() for cause in causes
            }
        elif firm["category"] == 2:
            totals = {key: each["rfqs"] - each["answered"] - each["unknown"] for key, each in firm["products"].items()}
        else:
            totals = {product: time["absent_ns"] for product, time in firm["presence"].items()}
        assert added == +Counter(totals)
        assert all(
            row["bid"] and row["quote_line"] and row["primary_line"] for row in rows if row["cause"] == "too_wide"
        )


def test_the_longest_too_wide_episodes_are_found_among_many(demo, tmp_path):
    every = episodes(demo / "store", "2025Q1", "OTTER", tmp_path)
    longest = sorted((int(row["duration_ns"]) for row in every if row["cause"] == "too_wide"), reverse=True)
    assert len(longest) > 100
    assert example_episode_lengths(demo / "store", "OTTER") == longest[:3]


@pytest.mark.usefixtures("no_pdfs")
def test_an_episode_runs_across_quotes_and_ends_when_the_limit_rises(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", "50.00", "50.30")
    exchange.quote("MM", "A1", "50.01", "50.31", at="09:00")
    exchange.primary_quote("AU", "50.00", "50.10", at="08:00")
    exchange.primary_quote("AU", "50.00", "50.20", at="10:00")
    exchange.seal(as_of=DAYS[0])
    (row,) = episodes(exchange.store, "2025Q1", "MM", tmp_path)
    expected = {"cause": "too_wide", "start": "2025-01-02T08:30:00-06:00", "end": "2025-01-02T10:00:00-06:00"}
    expected |= {"ask": "50.300000000", "quote_file": "quotes.csv", "quote_line": "2", "primary_ask": "50.100000000"}
    expected |= {"primary_file": "primary_quotes.csv", "primary_line": "2", "spread_limit": "0.200000000"}
    assert {key: row[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("at", "state", "says"),
    [
        ("2025-01-02T10:11:59.999999999", "too_wide", "0.30 is over 0.20."),
        ("2025-01-02T16:12:00Z", "compliant", "0.30 is within 0.30."),
        ("2025-01-02 13:15", "excused", "Fast market from 2 Jan 2025 13:00:00 CST"),
        ("2025-01-03T09:01:00", "one_sided", "offer none"),
        ("2025-01-02T15:00:00", "no_duty", "outside trading hours"),
        ("2025-01-04T10:00:00", "no_duty", "not a trading day"),
        ("2025-01-06T10:00:00", "unknown", "The day is dark"),
    ],
)
def test_explain_gives_the_state_and_its_arithmetic(sample_store, at, state, says):
    found = surveillance.explain("LANTERN", "ACORN-MAR25", at, store=sample_store)
    assert found.state == state
    assert says in "\n".join(found.lines)


@pytest.mark.parametrize(
    ("rfq", "state", "says"),
    [
        ("R4", "answered", "answered after 5 s"),
        ("R3", "missed", "too wide"),
        ("R5", "not_counted", "Halt from"),
        ("R6", "not_counted", "own request"),
    ],
)
def test_explain_gives_a_requests_fate(sample_store, rfq, state, says):
    found = surveillance.explain("WALRUS", rfq=rfq, store=sample_store)
    assert found.state == state
    assert says in "\n".join(found.lines)


def test_explain_shows_category_3_against_the_best_market(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    exchange.market_maker("MM", ["A"], 3, assignment="limited")
    exchange.quote("MM", "A1", "49.94", "50.20")
    exchange.quote("RIVAL", "A1", "50.00", "50.10")
    exchange.load()
    found = surveillance.explain("MM", "A1", "2025-01-02T09:00:00", store=exchange.store)
    assert found.state == "not_near_best"
    assert json.dumps(found.lines[2:4]) == json.dumps(
        [
            "Best market, from everyone's books: bid 50.00, offer 50.10.",
            "Its nearer side is 0.06 behind the best; 0.05 is still near, by the exchange's setting.",
        ]
    )
