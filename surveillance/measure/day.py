"""Measures one trading day."""

import pickle
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl

from surveillance.measure import episodes, facts, feed_activity
from surveillance.measure.batch import BatchFacts, measure_batch
from surveillance.measure.day_data import DayData
from surveillance.measure.duties import by_firm_and_product
from surveillance.measure.facts import Facts
from surveillance.measure.loops.spots import Spots
from surveillance.measure.plan import DayPlan, Measurement
from surveillance.measure.presence import Presence, market_facing
from surveillance.measure.requests import responses
from surveillance.measure.workers import Workers


def measure_day(root: Path, plan: DayPlan, workers: Workers) -> Facts:
    data = DayData(root, plan)
    batches, _ = data.batches(workers.ticks_in_a_batch), data.requests  # Worked out once, for the helpers too.
    pickled = pickle.dumps(data) if workers.has_called_helpers else b""

    def measure(underlyings: list[str]) -> BatchFacts:
        with workers.turn(ticks := sum(map(data.ticks_in, underlyings))) as helper:
            return (helper and helper.measure(pickled, underlyings, ticks)) or measure_batch(data, underlyings)

    with ThreadPoolExecutor(workers.count) as pool:
        measured = pool.map(measure, batches)
        of_trades = _trade_facts(data.trades)
        found = list(measured)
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
        **of_trades,
        names=feed_activity.names(data),
        activity_by_minute=feed_activity.activity_by_minute(data, (each for batch in found for each in batch.activity)),
        book_loads=feed_activity.book_loads(data),
        overlaps=feed_activity.overlaps(data),
        doubled_books=feed_activity.doubled(data),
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
    for batch in map(data.read, data.batches()):
        for months in by_firm_and_product(batch):
            wanted, found = months[0].duty.measurements, list[Spots]()
            for month in months:
                if Measurement.QUOTING in wanted:
                    found.append(episodes.shortfalls(month, worst_only=False))
                if Measurement.REQUESTS in wanted and (answers := responses(month)):
                    found.append(episodes.missed_requests(month, answers, with_brief_answers=False))
            if Measurement.PRESENCE in wanted:
                found += episodes.absences(Presence.of(months, list(map(market_facing, months))), worst_only=False)
            described = episodes.describe(batch, episodes.joined(found))
            yield described.sort("start_ns") if Measurement.PRESENCE in wanted else described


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
    quantity, middle_price = pl.col("quantity").sum(), pl.col("price_billionths").sort().get(pl.len() // 2)
    tables = (
        rows.group_by("contract").agg(quantity).sort("contract"),
        sides.drop_nulls("party").group_by("party", "contract").agg(quantity).sort("party", "contract"),
        rows.group_by("contract").agg(price=middle_price).sort("contract"),
    )
    return dict(zip(schemas, pl.collect_all(tables), strict=True))
