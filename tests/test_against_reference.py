"""The engine against a brute-force reading of the same rules. Set RANDOM_EXCHANGES to try more seeds."""

import os

import pytest

import surveillance
from tests.reference.results import differences, reference_results
from tests.support.random_exchange import random_exchange, sealed_random_exchange

SEEDS = range(int(os.environ.get("RANDOM_EXCHANGES", "10")))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_engine_agrees_with_the_reference_on_a_random_exchange(tmp_path, seed):
    exchange = random_exchange(tmp_path, seed)
    expected = reference_results(exchange.inputs, exchange.config, exchange.quarter, exchange.as_of)
    actual = exchange.run(exchange.quarter, as_of=exchange.as_of)
    assert list(differences(expected, actual)) == []


@pytest.mark.parametrize("seed", range(2))
def test_judging_files_without_a_store_gives_the_results_of_a_sealed_run(tmp_path, seed):
    """Most tests of measurement and judgement take the shorter way."""
    exchange = sealed_random_exchange(tmp_path, seed)
    (sealed,) = surveillance.runs(store=exchange.store)
    assert exchange.run(exchange.quarter, as_of=exchange.as_of) == sealed.results
