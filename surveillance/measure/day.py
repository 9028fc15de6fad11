"""Measures one trading day."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from surveillance.measure import episodes, facts, feed_activity
from surveillance.measure.day_data import DayData, Underlying
from surveillance.measure.facts import Facts, table
from surveillance.measure.moments import Columns
from surveillance.measure.plan import DayPlan
from surveillance.measure.presence import presences
from surveillance.measure.quoting_time import split_by_limit, time_in_states
from surveillance.measure.requests import Responses, responses
from surveillance.measure.timeline import Timeline
from surveillance.measure.worker_budget import WorkerBudget

Finding = tuple[str, Mapping[str, Any]]
"""The name of one of the day's tables, and some rows for it, by column."""


def measure_day(root: Path, plan: DayPlan, budget: WorkerBudget) -> Facts:
    data = DayData(root, plan)
    found: defaultdict[str, list[Mapping[str, Any]]] = defaultdict(list)
    with ThreadPoolExecutor(budget.workers) as pool:
        measured = pool.map(partial(_in_turn, data, budget), data.batches())
        trades = data.trades
        for batch in measured:
            for name, rows in batch:
                found[name].append(rows)
    sides = pl.concat(trades.select("contract", "quantity", party=side) for side in ("buyer", "seller")).drop_nulls(
        "party"
    )
    return Facts(
        time=table(facts.TIME, found["time"]),
        requests=_summed(table(facts.REQUESTS, found["requests"]), "market_maker", "product", "contract"),
        response_times=_summed(table(facts.RESPONSE_TIMES, found["response_times"]), "market_maker", "band"),
        requesters=_summed(table(facts.REQUESTERS, found["requesters"]), "market_maker", "requester"),
        presence=table(facts.PRESENCE, found["presence"]),
        volume=_summed(trades.select(*facts.VOLUME), "contract"),
        activity=_summed(sides.select(*facts.ACTIVITY), "party", "contract"),
        names=_names(data),
        activity_by_minute=feed_activity.activity_by_minute(
            data, (feed_activity.FeedActivity(**each) for each in found["feed_activity"])
        ),
        overlaps=feed_activity.overlaps(data),
        repeated_trades=feed_activity.repeated_trades(data),
        trade_prices=trades.group_by("contract")
        .agg(price=pl.col("price_micros").sort().get(pl.len() // 2))
        .sort("contract"),
        totals=table(facts.TOTALS, [{"name": ["dark"], "value": [int(data.dark)]}]),
        episodes=table(facts.EPISODES, found["episodes"]),
    )


def every_episode(root: Path, plan: DayPlan) -> Iterator[Columns]:
    """All of a day's episodes, of which its facts keep only the worst."""
    data = DayData(root, plan)
    for batch in data.batches():
        for underlying in data.underlyings(batch):
            yield from _episodes_in(data, underlying)


def _episodes_in(data: DayData, underlying: Underlying) -> Iterator[Columns]:
    timeline = underlying.timeline
    yield from episodes.every_shortfall(timeline)
    for answers in responses(timeline, data.requests):
        yield from episodes.missed_requests(timeline, data.requests, answers, worst_only=False)
    for presence in presences(timeline, underlying.markets):
        yield from episodes.absences(timeline, presence, underlying.markets, worst_only=False)


def _in_turn(data: DayData, budget: WorkerBudget, names: list[str]) -> list[Finding]:
    with budget.for_ticks(sum(map(data.ticks_in, names))):
        if budget.processes is None:
            return _measure_batch(data, names)
        return budget.processes.submit(_measure_batch, data.narrowed(names), names).result()


def _measure_batch(data: DayData, names: list[str]) -> list[Finding]:
    return [finding for underlying in data.underlyings(names) for finding in _measure_underlying(data, underlying)]


def _measure_underlying(data: DayData, underlying: Underlying) -> Iterator[Finding]:
    timeline = underlying.timeline
    split = split_by_limit(timeline)
    sizes = {name: [int(getattr(duty, name)) for duty in timeline.duties] for name in ("least_size", "size_is_certain")}
    yield from (("feed_activity", vars(each)) for each in feed_activity.in_underlying(timeline))
    yield (
        "time",
        _duty_names(timeline) | time_in_states(timeline, split) | sizes | feed_activity.price_samples(timeline),
    )
    worst = list(episodes.worst_shortfalls(timeline, split))
    for answers in responses(timeline, data.requests):
        yield from _count_responses(data, timeline, answers)
        worst += episodes.missed_requests(timeline, data.requests, answers, worst_only=True)
    for presence in presences(timeline, underlying.markets):
        values = timeline.duties[presence.lanes[0]]._asdict() | vars(presence)
        yield "presence", {name: [values[name]] for name in facts.PRESENCE}
        worst += episodes.absences(timeline, presence, underlying.markets, worst_only=True)
    yield from (("episodes", columns) for columns in worst)


def _duty_names(timeline: Timeline) -> dict[str, Any]:
    firms, products, contracts, *_ = zip(*timeline.duties, strict=True)
    return {"market_maker": firms, "product": products, "contract": contracts}


def _count_responses(data: DayData, timeline: Timeline, answers: Responses) -> Iterator[Finding]:
    answered = answers.response_ns >= 0
    flags = {"rfqs": np.ones_like(answered), "answered": answered} | {
        name: getattr(answers, name) for name in ("unknown", "sized_answered", "sized_unknown", "brief", "too_wide")
    }
    lanes = np.unique(answers.lanes)
    names = {name: np.array(values, object) for name, values in _duty_names(timeline).items()}
    counts = {name: np.bincount(answers.lanes[flag], minlength=len(timeline.duties)) for name, flag in flags.items()}
    yield "requests", {name: values[lanes] for name, values in (names | counts).items()}
    firms = names["market_maker"][answers.lanes]
    delays = np.maximum(answers.response_ns, answers.late_ns)
    bands = -(-delays[delays >= 0] * facts.RESPONSE_BANDS // max(timeline.limits.response_ns, 1))
    yield "response_times", {"market_maker": firms[delays >= 0], "band": bands, "answers": np.ones_like(bands)}
    requesters = data.requests.requesters[answers.requests]
    named = requesters != ""
    yield (
        "requesters",
        {"market_maker": firms[named], "requester": requesters[named], "rfqs": np.ones(named.sum(), np.int64)},
    )


def _summed(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    return rows.group_by(keys).sum().sort(keys)


def _names(data: DayData) -> pl.DataFrame:
    counts: Counter[tuple[str, str, str]] = Counter()
    for (contract, firm), rows in data.quotes.rows.items():
        counts["quotes", "contract", contract] += rows
        counts["quotes", "market_maker", firm] += rows
    counts.update({("primary_quotes", "underlying", name): rows for (name,), rows in data.primary.rows.items()})
    counts.update({("best_quotes", "contract", name): rows for (name,), rows in data.best.rows.items()})
    for kind, ticks in (("rfqs", data.requests.rows), ("trades", data.trades)):
        counts.update({(kind, "contract", name): rows for name, rows in ticks["contract"].value_counts().rows()})
    return pl.DataFrame([(*key, rows) for key, rows in sorted(counts.items())], schema=facts.NAMES, orient="row")
