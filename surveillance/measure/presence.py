"""When a market maker was at or near the best market in a product."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

import numpy as np

from surveillance.measure.arrays import Ints
from surveillance.measure.books import Source
from surveillance.measure.day_data import Batch
from surveillance.measure.loops.presence import (
    DOUBTFUL,
    FLAG_VALUES,
    IN_COMPANY,
    IS_EXCUSED,
    PRESENT,
    Market,
    best_of_both,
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
        faced = quoting.underlying.markets
        if contract not in faced:
            faced[contract] = _rivals_of_each(batch, contract)
        return faced[contract][quoting.duty.market_maker]
    rows = batch.best.of_stream(batch.fed.index(contract))
    starts = np.concatenate([[day.open_ns], batch.best["ts"][rows].clip(day.open_ns, day.close_ns), [day.close_ns]])
    lasting = starts[:-1] < starts[1:]
    bid, ask = (np.append(0, batch.best[side][rows])[lasting] for side in ("bid", "ask"))
    return Market(np.append(starts[:-1][lasting], day.close_ns), bid, ask, np.zeros(len(bid), np.bool_), True)


def _rivals_of_each(batch: Batch, contract: str) -> dict[str, Market]:
    """Each firm faces those before it and those after it, so no book is replayed more than once."""

    def replayed(sources: Sequence[Source]) -> Market:
        book = batch.books.replay(sources)
        return Market(book.starts, book.bid, book.ask, book.holds_order, False)

    duties = batch.contested[contract]
    own = [batch.data.own(duty) for duty in duties]
    rest = replayed([source for source in batch.data.rivals(duties[0]) if not any(source in each for each in own)])
    if len(duties) == 1:
        return {duties[0].market_maker: rest}
    books = list(map(replayed, own))
    before = accumulate(books[:-1], best_of_both, initial=rest)
    after = list(accumulate(books[:0:-1], best_of_both, initial=replayed([])))
    return {duty.market_maker: best_of_both(earlier, after.pop()) for duty, earlier in zip(duties, before, strict=True)}


def best_at(quoting: Quoting, market: Market, instants: Ints) -> tuple[Ints, Ints]:
    """The best bid and offer of everyone, the firm included."""
    rivals, own = (steps.starts.searchsorted(instants, "right") - 1 for steps in (market, quoting.book))
    bid, ask = market.bid[rivals], market.ask[rivals]
    if market.from_feed:
        return bid, ask
    own_ask = quoting.book.ask[own]
    is_own = (own_ask > 0) & ((ask == 0) | (own_ask < ask))
    return np.maximum(bid, quoting.book.bid[own]), np.where(is_own, own_ask, ask)
