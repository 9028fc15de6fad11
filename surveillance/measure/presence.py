"""When a market maker was at or near the best market in a product."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from surveillance.measure.arrays import Ints
from surveillance.measure.loops.presence import (
    DOUBTFUL,
    FLAG_VALUES,
    IN_COMPANY,
    IS_EXCUSED,
    PRESENT,
    Market,
    in_either,
    presence_in_month,
)
from surveillance.measure.loops.sweep import Runs, time_by_value
from surveillance.measure.quoting import Quoting


@dataclass(frozen=True)
class Presence:
    months: Sequence[Quoting]
    markets: Sequence[Market]
    flags: Runs

    @staticmethod
    def of(months: Sequence[Quoting], markets: Sequence[Market], distance: int | None = None) -> "Presence":
        each_month = (in_month(month, market, distance) for month, market in zip(months, markets, strict=True))
        return Presence(months, markets, reduce(in_either, each_month))

    def time(self) -> dict[str, int]:
        totals = time_by_value(self.flags, FLAG_VALUES).tolist()

        def with_flags(wanted: int, *, but_not: int = 0) -> int:
            return sum(ns for flags, ns in enumerate(totals) if flags & wanted == wanted and not flags & but_not)

        return {
            "obligated_ns": sum(totals) - with_flags(IS_EXCUSED, but_not=PRESENT),
            "unseen_ns": with_flags(DOUBTFUL, but_not=PRESENT | IS_EXCUSED),
            "excused_in_doubt_ns": with_flags(DOUBTFUL | IS_EXCUSED, but_not=PRESENT),
            "present_ns": with_flags(PRESENT),
            "alone_ns": with_flags(PRESENT, but_not=IN_COMPANY),
        }


def in_month(quoting: Quoting, market: Market, distance: int | None = None) -> Runs:
    """Within `distance` of the best, or else within `near_best`."""
    near = quoting.plan.limits.near_best if distance is None else distance
    return presence_in_month(quoting.book, market, quoting.cover, near)


def market_facing(quoting: Quoting) -> Market:
    batch, day, contract = quoting.batch, quoting.plan.day, quoting.duty.contract
    if contract not in batch.fed:
        rivals = batch.books.replay(batch.data.rivals(quoting.duty))
        return Market(rivals.starts, rivals.bid, rivals.ask, rivals.holds_order, False)
    rows = batch.best.of_stream(batch.fed.index(contract))
    starts = np.concatenate([[day.open_ns], batch.best["ts"][rows].clip(day.open_ns, day.close_ns), [day.close_ns]])
    lasting = starts[:-1] < starts[1:]
    bid, ask = (np.append(0, batch.best[side][rows])[lasting] for side in ("bid", "ask"))
    return Market(np.append(starts[:-1][lasting], day.close_ns), bid, ask, np.zeros(len(bid), np.bool_), True)


def best_at(quoting: Quoting, market: Market, instants: Ints) -> tuple[Ints, Ints]:
    """The best bid and offer of everyone, the firm included."""
    rivals, own = (steps.starts.searchsorted(instants, "right") - 1 for steps in (market, quoting.book))
    bid, ask = market.bid[rivals], market.ask[rivals]
    if market.from_feed:
        return bid, ask
    own_ask = quoting.book.ask[own]
    is_own = (own_ask > 0) & ((ask == 0) | (own_ask < ask))
    return np.maximum(bid, quoting.book.bid[own]), np.where(is_own, own_ask, ask)
