"""The engine against a brute-force reading of the same rules. Set RANDOM_EXCHANGES to try more seeds."""

import os

import pytest

import surveillance
from tests.reference.results import differences, reference_results
from tests.support.random_exchange import sealed_random_exchange
from tests.support.random_programmes import random_exchange_with_programmes

SEEDS = range(int(os.environ.get("RANDOM_EXCHANGES", "10")))
CASES = [(seed, True) for seed in SEEDS] + [(seed, False) for seed in SEEDS[::5]]


@pytest.mark.parametrize(("seed", "with_categories"), CASES)
def test_the_engine_agrees_with_the_reference_on_a_random_exchange(tmp_path, seed, with_categories):
    exchange = random_exchange_with_programmes(tmp_path, seed, with_categories=with_categories)
    expected = reference_results(exchange.inputs, exchange.config, exchange.quarter, exchange.as_of)
    actual = exchange.run(exchange.quarter, as_of=exchange.as_of)
    assert list(differences(expected, actual)) == []


@pytest.mark.parametrize("seed", range(2))
def test_judging_files_without_a_store_gives_the_results_of_a_sealed_run(tmp_path, seed):
    """Most tests of measurement and judgement take the shorter way. It lacks the doubts that loading raises."""
    exchange = sealed_random_exchange(tmp_path, seed)
    (sealed,) = surveillance.runs(store=exchange.store)
    assert without_marks(exchange.run(exchange.quarter, as_of=exchange.as_of)) == without_marks(sealed.results)


def without_marks(results):
    if not isinstance(results, dict):
        return results
    found = {key: without_marks(each) for key, each in results.items() if key != "suspected_gaps"}
    if "data_quality" in found:
        issues = (each for each in found["data_quality"] if each["check"] != "may_be_misread")
        found["data_quality"] = [each | {"casts_doubt_on": None} for each in issues]
    return found
