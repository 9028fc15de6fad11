"""One duty in full detail: what stood at each moment, and which rows it came from."""

import numpy as np
import polars as pl

from surveillance.measure import episodes, states
from surveillance.measure.arrays import NEVER, Ints
from surveillance.measure.loops.presence import DOUBTFUL, IS_EXCUSED, PRESENT, Market
from surveillance.measure.plan import Measurement
from surveillance.measure.presence import best_at, in_month
from surveillance.measure.quoting import Quoting, value_at
from surveillance.store.kinds import LINE


def changes(quoting: Quoting, market: Market | None) -> Ints:
    """Each time at which the book, or what it is held against, changed."""
    against = quoting.limit_changes if market is None else market.starts
    return np.unique(np.concatenate([quoting.book.starts, quoting.cover.starts, against]))


def moments(quoting: Quoting, market: Market | None, start_ns: int, end_ns: int) -> pl.DataFrame:
    """A row for each change within a period of trading hours, with the state as its `cause`.

    With a `market`, a quote is judged by its nearness to that. `gauge` is what is held against the limit: the spread,
    or how far the nearer side is behind the best.
    """
    book, times = quoting.book, changes(quoting, market)
    starts = np.append(start_ns, times[(times > start_ns) & (times < end_ns)])
    ends, steps = np.append(starts[1:], end_ns), book.starts.searchsorted(starts, "right") - 1
    bid, ask = book.bid[steps], book.ask[steps]
    if market is None:
        found = episodes.spots(quoting, Measurement.QUOTING, value_at(quoting.states, starts), starts, ends, starts)
        spreads = quoting.spread_at(starts)
        gauge = np.where(spreads > 0, spreads, NEVER)
    else:
        flags = value_at(in_month(quoting, market), starts)
        causes = np.select(
            [flags & each > 0 for each in (IS_EXCUSED, DOUBTFUL, PRESENT)],
            [states.EXCUSED, states.UNSEEN, episodes.NEAR_BEST],
            episodes.NOT_NEAR_BEST,
        )
        best_bid, best_ask = best_at(quoting, market, starts)
        found = episodes.spots(quoting, Measurement.PRESENCE, causes, starts, ends, starts)
        found["best_bid"], found["best_ask"], found["limit"] = best_bid, best_ask, quoting.plan.limits.near_best
        behind_ask = np.where(best_ask > 0, ask - best_ask, 0)
        gauge = np.minimum(np.where(bid > 0, best_bid - bid, NEVER), np.where(ask > 0, behind_ask, NEVER)).clip(0)
    return episodes.describe(quoting.batch, found).with_columns(gauge=pl.Series(gauge).replace(NEVER, None))


def book_entries(quoting: Quoting, start_ns: int, end_ns: int) -> pl.DataFrame:
    """Every live side and resting order that stood in a period: bids and then offers, each from the best."""
    books = quoting.batch.books
    standing = books.standing(quoting.batch.data.own(quoting.duty), start_ns, end_ns)
    rows = episodes.frame(books.describe(standing) | {"until": books.rows.until[standing]})
    sides = (
        rows.filter(pl.col(side) > 0, pl.col(f"{side}_size") > 0)
        .sort(side, descending=side == "bid", maintain_order=True)
        .select(
            "name",
            "account",
            "order_id",
            "load_id",
            "until",
            side=pl.lit(side),
            price=side,
            size=f"{side}_size",
            since_ns="ts",
            valid_until_ns=pl.col("valid_until").replace(NEVER, None),
            line=LINE,
        )
        for side in ("bid", "ask")
    )
    return pl.concat(sides)
