"""What, in a firm's orders, suggests that rows were lost. The data checks draw the conclusions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from surveillance.measure.arrays import NO_ROW, Ints
from surveillance.measure.day_data import Batch
from surveillance.measure.facts import Anomaly
from surveillance.measure.loops.orders import IMMEDIATE
from surveillance.measure.quoting import Quoting
from surveillance.units import SECOND

CLOCK_ALLOWANCE_NS = SECOND
"""A trade and the fills that it causes may be stamped this far apart."""


class Anomalies(NamedTuple):
    """Of one kind, for one duty. The order is the one that the longest time hangs on."""

    market_maker: str
    contract: str
    anomaly: str
    order_id: str
    orders: int
    start_ns: int
    end_ns: int


class OrderAnomalies:
    def __init__(self, batch: Batch, orders: pl.DataFrame) -> None:
        self._batch, self._order_ids = batch, orders["order_id"]
        day = batch.data.plan.day
        # An order that could not have rested leaves no gap by being unseen.
        could_rest = (pl.col("lifetime") != IMMEDIATE) & (pl.col("order_type").fill_null("limit") == "limit")
        is_first = (pl.col("previous") == NO_ROW) & (pl.col("ts") > day.open_ns) & could_rest
        changed = pl.col("status").is_in(["replaced", "partially_filled"]).fill_null(False) | (pl.col("filled") > 0)
        is_renamed = (pl.col("replaces") != pl.col("order_id")).fill_null(False)
        flags = orders.select(
            (is_first & pl.col("ends")).alias(Anomaly.UNSEEN_ENDING),
            (is_first & ~pl.col("ends") & changed & ~is_renamed).alias(Anomaly.MID_LIFE),
            (pl.col("ts") < day.start_ns).alias(Anomaly.CARRIED),
        )
        first = batch.books.first_order
        self._rows = {flag.name: flag.arg_true().to_numpy().astype(np.int64) + first for flag in flags}

    def of(self, quoting: Quoting, trades: pl.DataFrame | None) -> Iterator[Anomalies]:
        books, day = self._batch.books, quoting.plan.day
        places = [books.rows_of(each) for each in self._batch.data.own(quoting.duty) if each.kind == "orders"]
        if not places:
            return
        for anomaly, flagged in self._rows.items():
            rows = np.concatenate([flagged[slice(*flagged.searchsorted([each.start, each.stop]))] for each in places])
            if anomaly == Anomaly.CARRIED:
                if len(rows):
                    rows = rows[np.isin(rows, quoting.book.bid_row) | np.isin(rows, quoting.book.ask_row)]
                yield from self._summed(quoting, anomaly, rows, books.rows.ts[rows], books.rows.until[rows])
            else:
                yield from self._summed(quoting, anomaly, rows, np.full(len(rows), day.open_ns), books.rows.ts[rows])
        if trades is not None:
            yield from self._traded_through(quoting, trades)

    def _traded_through(self, quoting: Quoting, trades: pl.DataFrame) -> Iterator[Anomalies]:
        """A trade below a firm's resting bid, or above its offer, after which that order went on resting."""
        book, rows, day = quoting.book, self._batch.books.rows, quoting.plan.day
        at, price = trades["ts_ns"].to_numpy(), trades["price_billionths"].to_numpy()
        in_hours = (at >= day.open_ns) & (at < day.close_ns) & (price > 0)
        at, price = at[in_hours], price[in_hours]
        steps = book.starts.searchsorted(at, "right") - 1
        through = np.where(price > book.ask[steps], book.ask_row[steps], NO_ROW)
        through = np.where(price < book.bid[steps], book.bid_row[steps], through)
        through, at = through[through != NO_ROW], at[through != NO_ROW]
        stayed = (rows.ts[through] < at - CLOCK_ALLOWANCE_NS) & (rows.until[through] > at + CLOCK_ALLOWANCE_NS)
        through, at = through[stayed & rows.is_order[through]], at[stayed & rows.is_order[through]]
        yield from self._summed(quoting, Anomaly.TRADED_THROUGH, through, at, rows.until[through])

    def _summed(self, quoting: Quoting, anomaly: str, rows: Ints, starts: Ints, ends: Ints) -> Iterator[Anomalies]:
        if len(rows):
            duty, ends = quoting.duty, np.minimum(ends, quoting.plan.day.close_ns)
            order_id = self._order_ids[int(rows[np.argmax(ends - starts)]) - self._batch.books.first_order]
            count, start_ns, end_ns = len(np.unique(rows)), int(starts.min()), int(ends.max())
            yield Anomalies(duty.market_maker, duty.contract, anomaly, order_id, count, start_ns, end_ns)
