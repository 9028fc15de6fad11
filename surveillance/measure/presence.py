"""Category 3: when a market maker was at or near the best market in a product."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from surveillance.measure.arrays import Ints, ints, running_total
from surveillance.measure.plan import Measurement
from surveillance.measure.spans import Spans
from surveillance.measure.ticks import Ticks
from surveillance.measure.timeline import Timeline

_NO_OFFER = 2**62


@dataclass(frozen=True)
class Steps:
    """A bid and an offer through the day, from offset 0. An empty side is 0."""

    starts: Ints
    bid: Ints
    ask: Ints


@dataclass(frozen=True)
class Market:
    """Where one contract's best market comes from: the exchange's feed if it has rows, else these lanes."""

    lanes: Sequence[int]
    feed: Ticks


@dataclass(frozen=True)
class Presence:
    lanes: list[int]
    obligated_ns: int
    unseen_ns: int
    present_ns: int
    alone_ns: int
    """Present only on sides that nobody else was quoting."""
    absent: Spans


def presences(timeline: Timeline, markets: Mapping[str, Market]) -> Iterator[Presence]:
    """One for each market maker and product under Category 3."""
    duties, length = timeline.duties, timeline.length
    judged = [lane for lane, duty in enumerate(duties) if Measurement.PRESENCE in duty.measurements]
    near: dict[int, tuple[Spans, Spans]] = {}
    for contract, market in markets.items():
        near |= _near_the_best(timeline, market, [lane for lane in judged if duties[lane].contract == contract])
    for _, group in groupby(judged, lambda lane: (duties[lane].market_maker, duties[lane].product)):
        lanes = list(group)
        excused, unseen = (_of_lane(spans, lanes[0], length) for spans in (timeline.excused, timeline.unseen))
        hidden = Spans.union([excused, unseen])
        present = Spans.union(near[lane][0] for lane in lanes).without(hidden, length)
        in_company = Spans.union(near[lane][1] for lane in lanes).without(hidden, length)
        absent = Spans.union([present, hidden]).outside(length)
        yield Presence(
            lanes,
            length - excused.total,
            hidden.total - excused.total,
            present.total,
            present.total - in_company.total,
            absent,
        )


def lane_steps(timeline: Timeline, lane: int) -> Steps:
    own = slice(timeline.lane_bounds[lane], timeline.lane_bounds[lane + 1])
    return Steps(timeline.offsets[own], timeline.bid[own], timeline.ask[own])


def best_market(timeline: Timeline, market: Market, offsets: Ints) -> tuple[Ints, Ints]:
    """The best bid and offer at some instants, with 0 for an empty side."""
    quotes = (
        [_feed_steps(timeline, market.feed)]
        if len(market.feed)
        else [lane_steps(timeline, lane) for lane in market.lanes]
    )
    standing = [np.searchsorted(steps.starts, offsets, "right") - 1 for steps in quotes]
    bids = ints([steps.bid[rows] for steps, rows in zip(quotes, standing, strict=True)])
    asks = ints([steps.ask[rows] for steps, rows in zip(quotes, standing, strict=True)])
    return bids.max(axis=0), np.where(asks > 0, asks, _NO_OFFER).min(axis=0) % _NO_OFFER


def best_of(quotes: Sequence[Steps]) -> Steps:
    starts, repeats = _merge(quotes)
    bid, ask = np.zeros(len(starts), np.int64), np.full(len(starts), _NO_OFFER)
    for steps, counts in zip(quotes, repeats, strict=True):
        np.maximum(bid, np.repeat(steps.bid, counts), out=bid)
        np.minimum(ask, np.repeat(np.where(steps.ask > 0, steps.ask, _NO_OFFER), counts), out=ask)
    ask[ask == _NO_OFFER] = 0
    return Steps(starts, bid, ask)


def _near_the_best(timeline: Timeline, market: Market, lanes: list[int]) -> dict[int, tuple[Spans, Spans]]:
    """For each lane, when it was near the best, and when it was so on a side that someone else quoted.

    Being near the best of everyone is the same as being near the best of the others, since one's own price is
    always near itself.
    """
    own = [lane_steps(timeline, lane) for lane in lanes]
    if len(market.feed):
        rivals, compete = [_feed_steps(timeline, market.feed)], False
    else:
        rivals, compete = [lane_steps(timeline, lane) for lane in market.lanes if lane not in lanes], True
    if len(rivals) > 3:
        rivals = [best_of(rivals)]
    starts, repeats = _merge([*own, *rivals])
    bids = [np.repeat(steps.bid, counts) for steps, counts in zip([*own, *rivals], repeats, strict=True)]
    asks = [
        np.repeat(np.where(steps.ask > 0, steps.ask, _NO_OFFER), counts)
        for steps, counts in zip([*own, *rivals], repeats, strict=True)
    ]
    edges, found = np.append(starts, timeline.length), {}
    for index, lane in enumerate(lanes):
        best_bid, best_ask = np.zeros(len(starts), np.int64), np.full(len(starts), _NO_OFFER)
        for other in range(0 if compete else len(own), len(bids)):
            if other != index:
                np.maximum(best_bid, bids[other], out=best_bid)
                np.minimum(best_ask, asks[other], out=best_ask)
        on_bid = (bids[index] > 0) & (bids[index] >= best_bid - timeline.limits.near_best)
        on_ask = (asks[index] < _NO_OFFER) & (asks[index] <= best_ask + timeline.limits.near_best)
        in_company = (on_bid & (best_bid > 0)) | (on_ask & (best_ask < _NO_OFFER))
        found[lane] = Spans.where(edges, on_bid | on_ask), Spans.where(edges, in_company)
    return found


def _merge(many: Sequence[Steps]) -> tuple[Ints, list[Ints]]:
    """Every step's start in time order, and over how many of those each step of each input stands."""
    starts = np.concatenate([steps.starts for steps in many])
    order = np.argsort(starts, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    bounds = running_total(np.array([len(steps.starts) for steps in many]))
    places[bounds[:-1]] = 0
    counts = np.append(places[1:], 0) - places
    counts[bounds[1:] - 1] += len(order)
    return starts[order], np.split(counts, bounds[1:-1])


def _feed_steps(timeline: Timeline, feed: Ticks) -> Steps:
    starts = np.clip(feed.times - timeline.day.open_ns, 0, timeline.length)
    return Steps(np.append(0, starts), np.append(0, feed["bid"]), np.append(0, feed["ask"]))


def _of_lane(spans: Spans, lane: int, length: int) -> Spans:
    return Spans.covering(
        np.clip(spans.starts - lane * length, 0, length), np.clip(spans.ends - lane * length, 0, length)
    )
