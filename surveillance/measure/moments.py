"""One lane in full detail: what stood at each moment, and which rows it came from."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from surveillance.measure import states
from surveillance.measure.arrays import Ints
from surveillance.measure.plan import Measurement
from surveillance.measure.presence import Market, best_market, lane_steps
from surveillance.measure.spread_limit import widest_allowed
from surveillance.measure.ticks import NEVER, Ticks
from surveillance.measure.timeline import NO_ROW, Timeline
from surveillance.store.kinds import LINE

Columns = dict[str, NDArray[Any]]
"""Some of the columns of `facts.EPISODES`. A number that is not there is -1."""

_NAMES = np.array([*states.NAMES, "near_best", "not_near_best"], object)
_NEAR, _NOT_NEAR = len(states.NAMES), len(states.NAMES) + 1


def moments(timeline: Timeline, lane: int, market: Market | None, start_ns: int, end_ns: int) -> Columns:
    """A row for each change within a period of trading hours, with the state as its `cause`.

    With a `market`, a quote is judged as Category 3 judges it. `gauge` is what is held against the limit: the
    spread or, in Category 3, how far the nearer side is behind the best.
    """
    first, end, shift = start_ns - timeline.day.open_ns, end_ns - timeline.day.open_ns, lane * timeline.length
    if market is None:
        others = [timeline.limit.edges]
    elif len(market.feed):
        others = [market.feed.times - timeline.day.open_ns]
    else:
        others = [lane_steps(timeline, other).starts for other in market.lanes]
    changes = np.concatenate([[first], lane_steps(timeline, lane).starts, *others])
    changes = np.sort(changes[(changes >= first) & (changes < end)], kind="stable")
    offsets = changes[np.append(True, changes[1:] != changes[:-1])]
    intervals = np.searchsorted(timeline.edges, shift + offsets, "right") - 1
    bid, ask, judged = timeline.bid[intervals], timeline.ask[intervals], timeline.judged[intervals]
    if market is None:
        pieces = timeline.pieces(np.arange(intervals[0], intervals[-1] + 1))
        found = pieces.states[np.searchsorted(pieces.starts, shift + offsets, "right") - 1]
        more = {"gauge": np.where((bid > 0) & (ask > bid), ask - bid, -1)}
    else:
        best_bid, best_ask = best_market(timeline, market, offsets)
        behind_bid = np.where(bid > 0, np.maximum(best_bid - bid, 0), NEVER)
        behind = np.minimum(behind_bid, np.where(ask > 0, np.maximum(ask - best_ask, 0) * (best_ask > 0), NEVER))
        found = np.where(behind <= timeline.limits.near_best, _NEAR, _NOT_NEAR)
        found = np.where((judged == states.EXCUSED) | (judged == states.UNKNOWN), judged, found)
        more = {"gauge": np.where(behind == NEVER, -1, behind), "limit": np.full(len(found), timeline.limits.near_best)}
        more |= {"best_bid": np.where(best_bid > 0, best_bid, -1), "best_ask": np.where(best_ask > 0, best_ask, -1)}
    starts, ends = shift + offsets, shift + np.append(offsets[1:], end)
    return (
        describe(
            timeline,
            Measurement.QUOTING if market is None else Measurement.PRESENCE,
            _NAMES[found],
            starts,
            ends,
            starts,
        )
        | more
    )


def describe(
    timeline: Timeline, measurement: Measurement, causes: NDArray[Any], starts: Ints, ends: Ints, shown_at: Ints
) -> Columns:
    """Periods on the axis, each with the quote and the primary quote that stood at `shown_at`."""
    lanes = starts // timeline.length
    to_instant = timeline.day.open_ns - lanes * timeline.length
    names = np.array([(duty.market_maker, duty.product, duty.contract) for duty in timeline.duties], object)[lanes]
    primary_rows = np.searchsorted(timeline.primary.times, shown_at + to_instant, "right") - 1
    quote = _values(
        timeline.quotes, timeline.rows_at(shown_at), "ts", "bid", "bid_size", "ask", "ask_size", "load_id", LINE
    )
    (expiry,) = _values(timeline.quotes, timeline.rows_at(shown_at), "valid_until")
    primary = _values(timeline.primary, primary_rows, "bid", "ask", "load_id", LINE)
    return {
        "market_maker": names[:, 0],
        "product": names[:, 1],
        "contract": names[:, 2],
        "measurement": np.full(len(starts), measurement.value),
        "cause": causes,
        "start_ns": starts + to_instant,
        "end_ns": ends + to_instant,
        "shown_at_ns": shown_at + to_instant,
        **dict(zip(("quote_ns", "bid", "bid_size", "ask", "ask_size", "quote_load", "quote_line"), quote, strict=True)),
        **dict(zip(("primary_bid", "primary_ask", "primary_load", "primary_line"), primary, strict=True)),
        "valid_until_ns": np.where(expiry == NEVER, -1, expiry),
        "limit": widest_allowed(primary[0], primary[1], timeline.limits),
    }


def _values(ticks: Ticks, rows: Ints, *columns: str) -> list[Ints]:
    if not len(ticks) or not all(map(ticks.has, columns)):
        return [np.full(len(rows), -1) for _ in columns]
    return [np.where(rows == NO_ROW, -1, ticks.at(column, rows)) for column in columns]
