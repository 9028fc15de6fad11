"""Enough ticks to reach the short cuts that small cases never take."""

from bisect import bisect_right
from collections import Counter
from itertools import groupby
from random import Random

import numpy as np
import pytest

from surveillance.measure.arrays import count_up_to
from tests.support.exchange import DAYS, SECOND, Exchange, time_in_states
from tests.support.internals import worst_episode_lengths

pytestmark = pytest.mark.usefixtures("no_pdfs")

SECONDS = 23_400


def clock(second):
    return f"{(second + 30_600) // 3600:02}:{(second + 30_600) // 60 % 60:02}:{second % 60:02}"


@pytest.mark.parametrize("seed", range(3))
def test_totals_and_worst_episodes_match_a_second_by_second_count(tmp_path, seed):
    random, exchange = Random(seed), Exchange(tmp_path)
    exchange.product("A")
    exchange.contract("A2", "A")
    exchange.market_maker("MM", ["A"])

    def cents(count, common):
        return {
            random.randrange(SECONDS): random.choice([*common, *common, random.randrange(-2, 90)]) for _ in range(count)
        }

    primary, quotes = (
        cents(random.choice([300, 6000]), [14, 20, 30]),
        {name: cents(4000, [21, 30, 45]) for name in ("A1", "A2")},
    )
    for second, spread in primary.items():
        exchange.primary_quote("AU", "50.00", f"{5000 + spread}e-2", at=clock(second))
    runs, totals = [], {}
    for contract, own in quotes.items():
        states, quote, limit = [], None, None
        for second in range(SECONDS):
            quote, limit = own.get(second, quote), primary.get(second, limit)
            over_floor = (
                "unknown" if limit is None or limit < 0 else "too_wide" if 2 * (quote or 0) > 3 * limit else "compliant"
            )
            states.append(
                "no_quote" if quote is None else "crossed" if quote <= 0 else "compliant" if quote <= 20 else over_floor
            )
        totals[contract] = {state: count * SECOND for state, count in Counter(states).items()}
        runs += [
            len(list(run)) * SECOND for state, run in groupby(states) if state in ("no_quote", "crossed", "too_wide")
        ]
        for second, spread in own.items():
            exchange.quote("MM", contract, "50.00", f"{5000 + spread}e-2", at=clock(second))
    finding = exchange.seal(as_of=DAYS[0])["market_makers"]["MM"]
    assert {contract: time_in_states(finding, contract) for contract in quotes} == totals
    assert worst_episode_lengths(exchange.store, "MM") == sorted(runs, reverse=True)[:10]


@pytest.mark.parametrize("top", [5, 10**4, 10**14])
def test_the_table_search_agrees_with_bisection(top):
    random = np.random.default_rng(top)
    values = np.sort(np.concatenate([random.integers(0, top, 500), top // 2 + random.integers(0, 3, 500)]))
    queries = np.concatenate([values - 1, values, values + 1, random.integers(0, 3 * top, 3000)]).clip(0)
    assert count_up_to(values, queries).tolist() == [bisect_right(values, query) for query in queries]
