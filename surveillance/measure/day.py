"""Measures one trading day."""

from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from surveillance.measure import episodes, facts, feed_activity
from surveillance.measure.arrays import NEVER
from surveillance.measure.day_data import Batch, DayData
from surveillance.measure.duties import by_firm_and_product
from surveillance.measure.episodes import Spots
from surveillance.measure.facts import Facts
from surveillance.measure.order_anomalies import Anomalies, OrderAnomalies
from surveillance.measure.plan import DayPlan, Measurement
from surveillance.measure.presence import Presence, market_facing
from surveillance.measure.quoting import Quoting
from surveillance.measure.requests import Requests, Responses, responses
from surveillance.measure.worker_budget import WorkerBudget

Row = Mapping[str, object]


@dataclass
class _BatchFacts:
    """Rows of time, requests and presence are under the reading in force, and then under each other that differs."""

    time: list[Row] = field(default_factory=list)
    requests: list[Row] = field(default_factory=list)
    presence: list[Row] = field(default_factory=list)
    presence_by_distance: list[Row] = field(default_factory=list)
    response_times: Counter[tuple[str, int]] = field(default_factory=Counter)
    requesters: Counter[tuple[str, str]] = field(default_factory=Counter)
    anomalies: list[Anomalies] = field(default_factory=list)
    activity: list[feed_activity.FeedActivity] = field(default_factory=list)
    episodes: pl.DataFrame = field(default_factory=pl.DataFrame)


def measure_day(root: Path, plan: DayPlan, budget: WorkerBudget) -> Facts:
    data = DayData(root, plan)
    requests, trades = Requests(data.requests), data.trades
    trades_in = trades.partition_by("contract", as_dict=True) if data.order_rows or data.carried_streams else {}

    def measure(underlyings: list[str]) -> _BatchFacts:
        with budget.for_ticks(sum(map(data.ticks_in, underlyings))):
            return _measure_batch(data.read(underlyings), requests, trades_in)

    with ThreadPoolExecutor(budget.workers) as pool:
        found = list(pool.map(measure, data.batches(budget.ticks_in_a_batch)))
    by_reading = {}
    for name, schema in (("time", facts.TIME), ("requests", facts.REQUESTS), ("presence", facts.PRESENCE)):
        rows = [row for batch in found for row in getattr(batch, name)]
        in_force = plan.limits.outside_primary_hours
        by_reading[name] = facts.table(schema, [row for row in rows if row["programme"] or row["reading"] == in_force])
        others = [row for row in rows if not row["programme"] and row["reading"] != in_force]
        by_reading[f"{name}_otherwise"] = facts.table(schema | {"reading": pl.String}, others)
    return Facts(
        **by_reading,
        presence_by_distance=facts.table(
            facts.PRESENCE_BY_DISTANCE, [row for batch in found for row in batch.presence_by_distance]
        ),
        response_times=_counted(facts.RESPONSE_TIMES, sum((batch.response_times for batch in found), Counter())),
        requesters=_counted(facts.REQUESTERS, sum((batch.requesters for batch in found), Counter())),
        **_trade_facts(trades),
        names=feed_activity.names(data),
        activity_by_minute=feed_activity.activity_by_minute(data, (each for batch in found for each in batch.activity)),
        book_loads=feed_activity.book_loads(data),
        overlaps=feed_activity.overlaps(data),
        repeated_trades=feed_activity.repeated_trades(data),
        order_anomalies=facts.table(
            facts.ORDER_ANOMALIES, [each._asdict() for batch in found for each in batch.anomalies]
        ),
        totals=facts.table(facts.TOTALS, [{"name": "dark", "value": int(data.dark)}]),
        episodes=pl.concat([facts.empty(facts.EPISODES), *(batch.episodes for batch in found)]),
    )


def every_episode(root: Path, plan: DayPlan) -> Iterator[pl.DataFrame]:
    """All of a day's episodes, of which its facts keep only the worst."""
    data = DayData(root, plan)
    requests = Requests(data.requests)
    for batch in map(data.read, data.batches()):
        for months in by_firm_and_product(batch):
            wanted, found = months[0].duty.measurements, list[Spots]()
            for month in months:
                if Measurement.QUOTING in wanted:
                    found.append(episodes.shortfalls(month, worst_only=False))
                if Measurement.REQUESTS in wanted and (answers := responses(month, requests)):
                    found.append(episodes.missed_requests(month, answers, with_brief_answers=False))
            if Measurement.PRESENCE in wanted:
                found += episodes.absences(Presence.of(months, list(map(market_facing, months))), worst_only=False)
            described = episodes.describe(batch, episodes.joined(found))
            yield described.sort("start_ns") if Measurement.PRESENCE in wanted else described


def _measure_batch(batch: Batch, requests: Requests, trades: Mapping[tuple[str, ...], pl.DataFrame]) -> _BatchFacts:
    found, worst, plan = _BatchFacts(activity=list(feed_activity.in_batch(batch))), list[Spots](), batch.data.plan
    anomalies = OrderAnomalies(batch, batch.books.orders.rows) if batch.books.orders else None
    looked_at = set[tuple[str, str]]()
    for months in by_firm_and_product(batch):
        wanted = months[0].duty.measurements
        markets = list(map(market_facing, months)) if Measurement.PRESENCE in wanted else []
        shown = wanted if Measurement.EPISODES in wanted else Measurement(0)
        for month in months:
            if answers := _measure_month(month, requests, found):
                _count_answers(month, answers, requests, found)
            if answers and shown:
                worst.append(episodes.missed_requests(month, answers, with_brief_answers=True))
            if Measurement.QUOTING in shown:
                worst.append(episodes.shortfalls(month, worst_only=True))
            if anomalies and (month.duty.market_maker, month.duty.contract) not in looked_at:
                looked_at.add((month.duty.market_maker, month.duty.contract))
                found.anomalies += anomalies.of(month, trades.get((month.duty.contract,)))
        if markets:
            presence = Presence.of(months, markets)
            found.presence.append(_names(months[0]) | presence.time())
            if shown:
                worst += episodes.absences(presence, worst_only=True)
            if Measurement.DISTANCES in wanted:
                wider = [each for each in facts.DISTANCES if each > plan.limits.near_best]
                found.presence_by_distance += [
                    _names(months[0]) | time | {"distance": distance} for distance, time in presence.time_at(wider)
                ]
        for reading in () if months[0].duty.terms else plan.other_readings:
            otherwise = [month.under(reading) for month in months]
            for month in otherwise:
                _measure_month(month, requests, found)
            if markets:
                found.presence.append(_names(otherwise[0]) | Presence.of(otherwise, markets).time())
    found.episodes = episodes.describe(batch, episodes.worst_of(batch, episodes.joined(worst)))
    return found


def _measure_month(month: Quoting, requests: Requests, found: _BatchFacts) -> Responses | None:
    duty = month.duty
    sizes = {"least_size": duty.least_size, "size_is_certain": int(duty.size_is_certain)}
    found.time.append({**_names(month), **month.time(), **sizes, **feed_activity.price_samples(month)})
    answers = responses(month, requests) if Measurement.REQUESTS in duty.measurements else None
    if answers:
        found.requests.append({**_names(month), **answers.counts()})
    return answers


def _count_answers(month: Quoting, answers: Responses, requests: Requests, found: _BatchFacts) -> None:
    firm, delays = month.duty.market_maker, answers.plain.delay_ns
    timed = delays[(delays != NEVER) & ~answers.unknown]
    bands = -(-timed * facts.RESPONSE_BANDS // max(answers.allowed_ns, 1))
    found.response_times.update((firm, band) for band in bands.tolist())
    requesters = (requests.requesters[row] for row in answers.requests.tolist())
    found.requesters.update((firm, requester) for requester in requesters if requester)


def _names(month: Quoting) -> dict[str, object]:
    duty = month.duty
    return {
        "market_maker": duty.market_maker,
        "programme": duty.programme,
        "product": duty.product,
        "contract": duty.contract,
        "reading": month.reading,
    }


def _counted(
    schema: facts.Schema, counts: Mapping[tuple[str, int], int] | Mapping[tuple[str, str], int]
) -> pl.DataFrame:
    return facts.table(schema, [dict(zip(schema, (*key, count), strict=True)) for key, count in sorted(counts.items())])


def _trade_facts(trades: pl.DataFrame) -> dict[str, pl.DataFrame]:
    schemas = {"volume": facts.VOLUME, "activity": facts.ACTIVITY, "trade_prices": facts.TRADE_PRICES}
    if trades.is_empty():
        return {name: facts.empty(schema) for name, schema in schemas.items()}
    rows = trades.lazy().cast({"quantity": pl.Int128})
    sides = pl.concat(rows.select("contract", "quantity", party=side) for side in ("buyer", "seller"))
    quantity, middle_price = pl.col("quantity").sum(), pl.col("price_micros").sort().get(pl.len() // 2)
    tables = (
        rows.group_by("contract").agg(quantity).sort("contract"),
        sides.drop_nulls("party").group_by("party", "contract").agg(quantity).sort("party", "contract"),
        rows.group_by("contract").agg(price=middle_price).sort("contract"),
    )
    return dict(zip(schemas, pl.collect_all(tables), strict=True))
