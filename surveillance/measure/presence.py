"""When a market maker was at or near the best market in a product."""

from collections import deque
from collections.abc import Iterator, Sequence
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
    best_of,
    in_either,
    presence_in_month,
)
from surveillance.measure.loops.sweep import Runs, time_by_value
from surveillance.measure.plan import Duty
from surveillance.measure.quoting import Quoting, Underlying


@dataclass(frozen=True)
class Presence:
    months: Sequence[Quoting]
    markets: Sequence[Market]
    flags: Runs

    @staticmethod
    def of(months: Sequence[Quoting], markets: Sequence[Market], distance: int | None = None) -> "Presence":
        each_month = (in_month(month, market, distance) for month, market in zip(months, markets, strict=True))
        return Presence(months, markets, reduce(in_either, each_month))

    def time_at(self, distances: Sequence[int]) -> Iterator[tuple[int, dict[str, int]]]:
        """At wider and wider distances. Presence only grows, so once it is as at the widest, it stays so."""
        found, widest = self.time(), Presence.of(self.months, self.markets, distances[-1]).time()
        for distance in distances:
            if found != widest:
                found = Presence.of(self.months, self.markets, distance).time()
            yield distance, found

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
        return best_of_the_rest(quoting.underlying, quoting.duty)
    rows = batch.best.of_stream(batch.fed.index(contract))
    starts = np.concatenate([[day.open_ns], batch.best["ts"][rows].clip(day.open_ns, day.close_ns), [day.close_ns]])
    lasting = starts[:-1] < starts[1:]
    bid, ask = (np.append(0, batch.best[side][rows])[lasting].clip(0) for side in ("bid", "ask"))
    return Market(np.append(starts[:-1][lasting], day.close_ns), bid, ask, np.zeros(len(bid), np.bool_), True)


def best_of_the_rest(underlying: Underlying, duty: Duty) -> Market:
    """Everyone else's books as one. They are merged in pairs, so that no row is gone through often."""
    rivals = underlying.batch.data.rivals(duty) or [[]]
    books = [underlying.book(sources, is_shared=True) for sources in rivals]
    markets = deque(Market(each.starts, each.bid, each.ask, each.holds_order, False) for each in books)
    while len(markets) > 1:
        markets.append(best_of(markets.popleft(), markets.popleft()))
    return markets[0]


def best_at(quoting: Quoting, market: Market, instants: Ints) -> tuple[Ints, Ints]:
    """The best bid and offer of everyone, the firm included."""
    rivals, own = (steps.starts.searchsorted(instants, "right") - 1 for steps in (market, quoting.book))
    bid, ask = market.bid[rivals], market.ask[rivals]
    if market.from_feed:
        return bid, ask
    own_ask = quoting.book.ask[own]
    is_own = (own_ask > 0) & ((ask == 0) | (own_ask < ask))
    return np.maximum(bid, quoting.book.bid[own]), np.where(is_own, own_ask, ask)
