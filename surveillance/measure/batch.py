"""Measures the duties in a few underlyings on one day."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from surveillance.measure import episodes, facts, feed_activity
from surveillance.measure.arrays import NEVER
from surveillance.measure.day_data import DayData
from surveillance.measure.duties import by_firm_and_product
from surveillance.measure.loops.spots import Spots
from surveillance.measure.order_anomalies import Anomalies, OrderAnomalies
from surveillance.measure.plan import Measurement
from surveillance.measure.presence import Presence, market_facing
from surveillance.measure.quoting import Quoting
from surveillance.measure.requests import Responses, responses

Row = Mapping[str, object]


@dataclass
class BatchFacts:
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


def measure_batch(data: DayData, underlyings: Sequence[str]) -> BatchFacts:
    batch = data.read(underlyings)
    found, worst, plan = BatchFacts(activity=list(feed_activity.in_batch(batch))), list[Spots](), data.plan
    anomalies = OrderAnomalies(batch) if batch.books.orders or data.order_rows else None
    looked_at = set[tuple[str, str]]()
    for months in by_firm_and_product(batch):
        wanted = months[0].duty.measurements
        markets = list(map(market_facing, months)) if Measurement.PRESENCE in wanted else []
        shown = wanted if Measurement.EPISODES in wanted else Measurement(0)
        for month in months:
            if answers := _measure_month(month, found):
                _count_answers(month, answers, found)
            if answers and shown:
                worst.append(episodes.missed_requests(month, answers, with_brief_answers=True))
            if Measurement.QUOTING in shown:
                worst.append(episodes.shortfalls(month, worst_only=True))
            if anomalies and (month.duty.market_maker, month.duty.contract) not in looked_at:
                looked_at.add((month.duty.market_maker, month.duty.contract))
                found.anomalies += anomalies.of(month, data.trades_in.get((month.duty.contract,)))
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
                _measure_month(month, found)
            if markets:
                found.presence.append(_names(otherwise[0]) | Presence.of(otherwise, markets).time())
    found.episodes = episodes.describe(batch, episodes.worst_of(batch, episodes.joined(worst)))
    return found


def _measure_month(month: Quoting, found: BatchFacts) -> Responses | None:
    duty = month.duty
    sizes = {"least_size": duty.least_size, "size_is_certain": int(duty.size_is_certain)}
    prices = feed_activity.price_samples(month) | {"negative_prices": feed_activity.negative_prices(month)}
    found.time.append({**_names(month), **month.time(), **sizes, **prices})
    answers = responses(month) if Measurement.REQUESTS in duty.measurements else None
    if answers:
        found.requests.append({**_names(month), **answers.counts()})
    return answers


def _count_answers(month: Quoting, answers: Responses, found: BatchFacts) -> None:
    firm, delays = month.duty.market_maker, answers.plain.delay_ns
    timed = delays[(delays != NEVER) & ~answers.unknown]
    bands = -(-timed * facts.RESPONSE_BANDS // max(answers.allowed_ns, 1))
    found.response_times.update((firm, band) for band in bands.tolist())
    requesters = map(month.batch.data.asked.requesters.__getitem__, answers.requests.tolist())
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
