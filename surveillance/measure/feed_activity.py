"""Signs, in one day's ticks, that a feed was lost or misread. They change no figure."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl

from surveillance.measure.arrays import Flags, Ints
from surveillance.measure.day_data import DayData
from surveillance.measure.facts import SIGNS
from surveillance.measure.spans import Spans
from surveillance.measure.timeline import Timeline
from surveillance.rulebook.hours import TradingDay
from surveillance.units import MINUTE

LONG_SILENCE_MINUTES = 30
TIMES_THE_USUAL_GAP = 12
LEAST_ACTIVE_MINUTES = 20
LEAST_ROWS_TO_JUDGE_HOURS = 10
EARLY_ALLOWANCE_NS = 30 * MINUTE
"""A day's opening quotes are usually sent a little before the open."""

Sign = tuple[str, str, str, int, int | None, int | None, int | None]


def pulses(timeline: Timeline) -> Iterator[Mapping[str, Any]]:
    """When each firm, and the primary market, sent something in this underlying."""
    yield _pulse("primary_quotes", "", timeline.primary.times, timeline.day, [])
    for firm, group in groupby(enumerate(timeline.duties), lambda each: each[1].market_maker):
        lanes, duties = zip(*group, strict=True)
        times = timeline.quotes.times[timeline.quotes.bounds[lanes[0]] : timeline.quotes.bounds[lanes[-1] + 1]]
        yield _pulse("quotes", firm, times, timeline.day, {duty.excused + duty.gaps for duty in duties})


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


def signs(data: DayData, all_pulses: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    day = data.plan.day
    others = [
        _pulse(kind, "", rows["ts_ns"].to_numpy(), day, [])
        for kind, rows in (("rfqs", data.requests.rows), ("trades", data.trades))
    ]
    found: list[Sign] = []
    for (kind, firm), group in groupby(sorted([*all_pulses, *others], key=_feed), _feed):
        own = list(group)
        rows, outside = (sum(pulse[name] for pulse in own) for name in ("rows", "outside"))
        active = np.logical_or.reduce([pulse["minutes"] for pulse in own])
        explained = np.logical_and.reduce([pulse["explained"] for pulse in own])
        if rows >= LEAST_ROWS_TO_JUDGE_HOURS and 2 * outside > rows:
            found.append(("outside_hours", kind, firm, outside, rows, None, None))
        else:
            found += [
                ("silent_stretch", kind, firm, end - start, None, start, end)
                for start, end in _silences(active, explained, day)
            ]
    return pl.DataFrame([*found, *_overlaps(data)], schema=SIGNS, orient="row")


def _feed(pulse: Mapping[str, Any]) -> tuple[str, str]:
    return pulse["kind"], pulse["firm"]


def _pulse(
    kind: str, firm: str, times: Ints, day: TradingDay, covered: Iterable[Iterable[tuple[int, int]]]
) -> Mapping[str, Any]:
    """`covered` holds, for each of the firm's products, the periods that a condition already accounts for."""
    length, early = -(-day.length_ns // MINUTE), EARLY_ALLOWANCE_NS // MINUTE
    minute = (times - (day.open_ns - EARLY_ALLOWANCE_NS - MINUTE)) // MINUTE
    counts = np.bincount(np.clip(minute, 0, early + length + 1, out=minute), minlength=early + length + 2)
    explained = np.full(length, bool(covered))
    for periods in covered:
        own = np.zeros(length, np.bool_)
        for start, end in periods:
            own[start // MINUTE : -(-end // MINUTE)] = True
        explained &= own
    outside = int(counts[0] + counts[-1])
    return {
        "kind": kind,
        "firm": firm,
        "rows": len(times),
        "outside": outside,
        "minutes": counts[early + 1 : -1] > 0,
        "explained": explained,
    }


def _silences(active: Flags, explained: Flags, day: TradingDay) -> list[tuple[int, int]]:
    """Gaps that are long, and far longer than this feed's usual ones that day."""
    if active.sum() < LEAST_ACTIVE_MINUTES:
        return []
    gaps = Spans.where(np.arange(len(active) + 1), ~(active | explained))
    lengths = gaps.ends - gaps.starts
    is_long = (lengths >= LONG_SILENCE_MINUTES) & (
        lengths * active.sum() >= TIMES_THE_USUAL_GAP * (len(active) - lengths)
    )
    minutes = zip(gaps.starts[is_long].tolist(), gaps.ends[is_long].tolist(), strict=True)
    return [(day.open_ns + start * MINUTE, min(day.open_ns + end * MINUTE, day.close_ns)) for start, end in minutes]


def _overlaps(data: DayData) -> Iterator[Sign]:
    for kind, feed in (("quotes", data.quotes), ("primary_quotes", data.primary), ("best_quotes", data.best)):
        yield from (
            ("overlap", kind, f"{first} {second}", 1, None, None, None) for first, second in feed.overlapping_loads()
        )
    if data.trades["load_id"].n_unique() > 1:
        loads = data.trades.group_by("ts_ns", "contract", "price_micros", "quantity").agg(
            first=pl.col("load_id").min(), second=pl.col("load_id").max()
        )
        repeated = (
            loads.filter(pl.col("first") != pl.col("second")).group_by("first", "second").len().sort("first", "second")
        )
        yield from (
            ("repeated_trades", "trades", f"{first} {second}", count, None, None, None)
            for first, second, count in repeated.rows()
        )
