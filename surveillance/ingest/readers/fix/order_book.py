"""Follows each order from report to report, and gives rows of `orders`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.changes import (
    PlacedChange,
    SessionEnd,
)
from surveillance.ingest.readers.fix.gaps import Gaps
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.order_changes import OrderChanges
from surveillance.ingest.readers.fix.order_gaps import BEFORE, OrderGaps
from surveillance.ingest.readers.fix.order_reports import (
    EXPIRY,
    HAS_TERMS,
    IS_ENDED,
    IS_PASSED_OVER,
    LACKS_TERMS,
    TERMS,
)
from surveillance.ingest.readers.fix.order_terms import ORDER_KEY, completed
from surveillance.ingest.readers.fix.tags import count_by_log, is_one_of
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.kinds import CARRIED_TIMES_IN_FORCE, IMMEDIATE_TIMES_IN_FORCE

_NAMES = ("session", "market_maker", "contract", "order_id", "client_id", "symbol")
OPEN_ORDERS = pl.Schema(
    dict.fromkeys([*_NAMES, *TERMS, "leaves", "order_size", "filled"], pl.String)
    | dict.fromkeys(["ts", "doubted_since", "valid_until", "effective", "exposure_ns"], pl.Int64)
    | {"is_paused": pl.Boolean}
)
ROWS = (
    *("position", "log", "line", "ts", *ORDER_KEY, "side", "price", "time_in_force", "order_type", *EXPIRY),
    *("quantity", "leaves", "filled", "status", "replaces"),
)
_IS_GOOD_TILL = is_one_of("time_in_force", *CARRIED_TIMES_IN_FORCE)
_POSITION = pl.col("position")


@dataclass
class OrderBook:
    names: Names
    logouts: Logouts
    gaps: Gaps
    notes: Notes
    open_orders: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=OPEN_ORDERS))
    _day: date = date.min

    def __post_init__(self) -> None:
        self._in_doubt = OrderGaps(self._day, self.names, self.gaps)

    def start_date(self, day: date, stored: pl.DataFrame, place: Place) -> None:
        """`stored` has the open orders of the sessions whose latest state is in the store."""
        start_ns, self._day = self.names.lookup.date_line.start_ns(day), day
        self._in_doubt = OrderGaps(day, self.names, self.gaps)
        own = self.open_orders.filter(~pl.col("session").is_in(stored["session"].implode()))
        orders = pl.concat([own, stored.drop_nulls("order_id")]).filter((pl.col("ts") >= start_ns) | _IS_GOOD_TILL)
        for order in orders.drop_nulls("doubted_since").iter_rows(named=True):
            self._in_doubt.open(order, max(order["doubted_since"], start_ns), place)
        self.open_orders = orders.with_columns(pl.col("doubted_since").clip(start_ns))

    def resumed(self, place: Place) -> pl.DataFrame:
        """The rows that put back, at the close, the good-till orders that were done for the day before it."""
        line = self.names.lookup.date_line
        hours = self.names.lookup.trading_day(line.start_ns(self._day))
        at_ns = min(hours.close_ns if hours else 0, line.start_ns(self._day + ONE_DAY) - 1)
        paused = self.open_orders.filter("is_paused", (pl.col("valid_until") > at_ns).fill_null(True))
        self.open_orders = self.open_orders.with_columns(is_paused=pl.lit(None, pl.Boolean))
        as_new = pl.DataFrame({"position": 0, "ts": at_ns, "status": "new", **place._asdict()})
        return self._as_rows(paused.drop("ts").join(as_new, how="cross").with_columns(replaces=pl.lit(None, pl.String)))

    def carried(self) -> pl.DataFrame:
        """The orders that outlive this date."""
        end_ns = self.names.lookup.date_line.start_ns(self._day + ONE_DAY)
        return self.open_orders.filter(_IS_GOOD_TILL | (pl.col("ts") >= end_ns))

    def followed(self, reports: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
        """The open orders and then the reports, each with what it leaves out filled in, and with `is_known`."""
        earlier = self.open_orders.with_columns(position=pl.lit(BEFORE, pl.Int64))
        return self._through_the_night(completed(pl.concat([earlier, reports], how="diagonal"), sent))

    def _through_the_night(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A good-till order that is done for the day rests again on the next. After hours, that is no change."""
        is_done = pl.col("is_done_for_day") & _IS_GOOD_TILL
        if not rows.select(is_done.any()).item():
            return rows
        hours = self.names.lookup.trading_day(self.names.lookup.date_line.start_ns(self._day))
        is_in_hours = pl.col("ts").is_between(hours.open_ns, hours.close_ns, closed="left") if hours else pl.lit(False)
        count_by_log(self.notes, "Good-till orders that were done for the day, and rest again", rows.filter(is_done))
        restates = HAS_TERMS & (pl.col("leaves").cast(pl.Decimal(38, 9), strict=False) > 0).fill_null(False)
        is_paused = is_done & (pl.col("is_known") | restates)
        return rows.filter(~(is_done & ~is_in_hours & ~restates).fill_null(False)).with_columns(
            status=pl.when(is_paused & ~is_in_hours).then(pl.lit("new")).otherwise("status"),
            is_paused=pl.coalesce("is_paused", is_paused & is_in_hours),
            is_known=pl.col("is_known") | is_paused.fill_null(False),
        )

    def play(self, rows: pl.DataFrame, changes: Sequence[PlacedChange]) -> pl.DataFrame:
        """`rows` are `followed`, less those that are no order's."""
        states = rows.filter(~IS_PASSED_OVER)
        if rows["replaces"].count():
            states = _with_endings_of_replaced(states)
        if states["is_paused"].any():  # The report that pauses an order may say that nothing is left of it.
            sizes = ("leaves", "order_size", "filled")
            states = states.with_columns(
                pl.coalesce(pl.when(~IS_ENDED).then(name).forward_fill().over("order"), name) for name in sizes
            )
        is_open = (~IS_ENDED | pl.col("is_paused")) & ~is_one_of("time_in_force", *IMMEDIATE_TIMES_IN_FORCE)
        played = OrderChanges(
            self._in_doubt, self.logouts, _with_next_states(states).filter(is_open).with_row_index("state")
        )
        played.doubt_those_without_terms(self.notes)
        for placed in changes:
            played.apply(placed)
        self.open_orders = played.still_open().select(OPEN_ORDERS.names())
        new = rows.filter(_POSITION != BEFORE, ~LACKS_TERMS)
        if played.endings:
            new = pl.concat([pl.DataFrame(played.endings, new.schema), new]).sort("position", maintain_order=True)
        return self._as_rows(new)

    def _as_rows(self, orders: pl.DataFrame) -> pl.DataFrame:
        counts_hidden = [name for name in self.names.sides.by_name if self.names.sides.option(name, "hidden_size")]
        return _with_sizes(orders, counts_hidden).select(ROWS)

    def after_the_last_report(self, end: SessionEnd, place: Place) -> None:
        """For a session that may have ended after every report that the date has."""
        orders = self.open_orders.with_columns(position=BEFORE, until=pl.lit(None, pl.Int64)).with_row_index("state")
        played = OrderChanges(self._in_doubt, self.logouts, orders)
        played.apply(PlacedChange(0, end, place))
        self.open_orders = played.still_open().select(OPEN_ORDERS.names())


def _with_next_states(states: pl.DataFrame) -> pl.DataFrame:
    """Adds the position and time of each order's next row. A sort is quicker than a window over so many orders."""
    is_same_order = pl.col("order") == pl.col("order").shift(-1)
    by_order = states.select("order", "position", "ts").with_row_index().sort("order", maintain_order=True)
    following = by_order.select(
        "index",
        until=pl.when(is_same_order).then(_POSITION.shift(-1)),
        until_ns=pl.when(is_same_order).then(pl.col("ts").shift(-1)),
    )
    return states.hstack(following.sort("index").drop("index"))


def _with_endings_of_replaced(states: pl.DataFrame) -> pl.DataFrame:
    numbers = states.select(*ORDER_KEY, "order").unique()
    endings = states.drop_nulls("replaces").select(
        "position", "ts", *ORDER_KEY[:2], order_id="replaces", status=pl.lit("cancelled")
    )
    return pl.concat([endings.join(numbers, ORDER_KEY), states], how="diagonal").sort("position", maintain_order=True)


def _with_sizes(rows: pl.DataFrame, counts_hidden: Sequence[str]) -> pl.DataFrame:
    """What is left decides, since the order's size may be the one that was first asked for. Only what shows counts."""
    is_open = ~IS_ENDED & ~IS_PASSED_OVER
    if rows["shown"].count():

        def size(name: str) -> pl.Expr:
            return pl.col(name).cast(pl.Decimal(38, 9), strict=False)

        left = pl.coalesce(size("leaves"), size("order_size") - size("filled").fill_null(0))
        is_hiding = (size("shown") < left) & ~pl.col("session").is_in(counts_hidden).fill_null(False)
        rows = rows.with_columns(leaves=pl.when(is_hiding).then("shown").otherwise("leaves"))
    return rows.with_columns(
        pl.when(~is_open | pl.col("leaves").is_null()).then("order_size").alias("quantity"),
        pl.when(is_open).then("leaves").alias("leaves"),
        pl.when(is_open).then("filled").alias("filled"),
    )
