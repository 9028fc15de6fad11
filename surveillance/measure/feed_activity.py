"""When each feed was active in a day, and where loads repeat each other. The data checks draw the conclusions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import polars as pl

from surveillance.measure import facts
from surveillance.measure.arrays import Flags, Ints
from surveillance.measure.day_data import DayData
from surveillance.measure.plan import Offsets
from surveillance.measure.timeline import Timeline
from surveillance.rulebook.hours import TradingDay
from surveillance.units import MINUTE

EARLY_ALLOWANCE_NS = 30 * MINUTE
"""A day's opening quotes are usually sent a little before the open."""

ACTIVE, COVERED, QUIET = "a", "c", "q"
"""A minute with a row; one without, that a condition accounts for; and one without."""


@dataclass(frozen=True)
class FeedActivity:
    kind: str
    market_maker: str
    """Blank for a feed that is not one firm's."""
    rows: int
    rows_outside_hours: int
    active: Flags
    """For each minute of trading hours."""
    covered: Flags


def in_underlying(timeline: Timeline) -> Iterator[FeedActivity]:
    """When each firm, and the primary market, sent something in one underlying."""
    yield _activity("primary_quotes", "", timeline.primary.times, timeline.day, set())
    for firm, group in groupby(range(len(timeline.duties)), lambda lane: timeline.duties[lane].market_maker):
        lanes = list(group)
        times = timeline.quotes.times[timeline.quotes.bounds[lanes[0]] : timeline.quotes.bounds[lanes[-1] + 1]]
        conditions = {timeline.duties[lane].excused + timeline.duties[lane].gaps for lane in lanes}
        yield _activity("quotes", firm, times, timeline.day, conditions)


def price_samples(timeline: Timeline) -> dict[str, Ints]:
    """Each duty's middle quote and the primary market's, which are enough to show a wrong scale."""
    bounds, primary = timeline.quotes.bounds[: len(timeline.duties) + 1], timeline.primary
    middles, nothing = (bounds[:-1] + bounds[1:]) // 2, np.zeros(len(timeline.duties), np.int64)
    quoted = np.flatnonzero(bounds[:-1] < bounds[1:])
    found = {"sample_bid": nothing.copy(), "sample_ask": nothing.copy(), "sample_primary": nothing}
    for side in ("bid", "ask"):
        found[f"sample_{side}"][quoted] = timeline.quotes.at(side, middles[quoted])
    if len(primary):
        found["sample_primary"] += np.sort(primary.at("bid", np.arange(1, 6) * len(primary) // 6))[2]
    return found


def activity_by_minute(data: DayData, by_underlying: Iterable[FeedActivity]) -> pl.DataFrame:
    others = [
        _activity(kind, "", rows["ts_ns"].to_numpy(), data.plan.day, set())
        for kind, rows in (("rfqs", data.requests.rows), ("trades", data.trades))
    ]
    feeds: dict[tuple[str, str], list[FeedActivity]] = {}
    for each in (*by_underlying, *others):
        feeds.setdefault((each.kind, each.market_maker), []).append(each)
    found = []
    for (kind, firm), own in sorted(feeds.items()):
        active = np.logical_or.reduce([each.active for each in own])
        covered = np.logical_and.reduce([each.covered for each in own])
        minutes = "".join(np.select([active, covered], [ACTIVE, COVERED], QUIET))
        found.append(
            (kind, firm, minutes, sum(each.rows for each in own), sum(each.rows_outside_hours for each in own))
        )
    return pl.DataFrame(found, schema=facts.ACTIVITY_BY_MINUTE, orient="row")


def overlaps(data: DayData) -> pl.DataFrame:
    feeds = {"quotes": data.quotes, "primary_quotes": data.primary, "best_quotes": data.best}
    pairs = [(kind, *pair) for kind, feed in feeds.items() for pair in feed.overlapping_loads()]
    return pl.DataFrame(pairs, schema=facts.OVERLAPS, orient="row")


def repeated_trades(data: DayData) -> pl.DataFrame:
    if data.trades["load_id"].n_unique() < 2:
        return pl.DataFrame(schema=facts.REPEATED_TRADES)
    loads = data.trades.group_by("ts_ns", "contract", "price_micros", "quantity").agg(
        first_load=pl.col("load_id").min(), second_load=pl.col("load_id").max()
    )
    repeated = loads.filter(pl.col("first_load") != pl.col("second_load"))
    return repeated.group_by("first_load", "second_load").agg(trades=pl.len().cast(pl.Int64))


def _activity(kind: str, firm: str, times: Ints, day: TradingDay, conditions: set[Offsets]) -> FeedActivity:
    """`conditions` holds, for each of the firm's products, the periods that are already accounted for."""
    length, early = -(-day.length_ns // MINUTE), EARLY_ALLOWANCE_NS // MINUTE
    minute = (times - (day.open_ns - EARLY_ALLOWANCE_NS - MINUTE)) // MINUTE
    counts = np.bincount(np.clip(minute, 0, early + length + 1, out=minute), minlength=early + length + 2)
    covered = np.full(length, bool(conditions))
    for periods in conditions:
        own = np.zeros(length, np.bool_)
        for start, end in periods:
            own[start // MINUTE : -(-end // MINUTE)] = True
        covered &= own
    return FeedActivity(kind, firm, len(times), int(counts[0] + counts[-1]), counts[early + 1 : -1] > 0, covered)
