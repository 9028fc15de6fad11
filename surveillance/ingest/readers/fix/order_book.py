"""Follows each order from report to report, and gives rows of `orders`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.changes import (
    Labels,
    Loss,
    PlacedChange,
    Reach,
    Removal,
    Selection,
    SessionEnd,
)
from surveillance.ingest.readers.fix.gaps import DISCONNECTED, LOST, UNSAID, Gaps
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.order_reports import EXPIRY, IS_ENDED, IS_PASSED_OVER, TERMS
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
_HAS_TERMS = pl.col("side").is_not_null() & pl.col("price").is_not_null()
_LACKS_TERMS = (
    ~IS_ENDED
    & ~IS_PASSED_OVER
    & ~_HAS_TERMS
    & (pl.col("order_type").fill_null("limit") == "limit")
    & ~is_one_of("time_in_force", *IMMEDIATE_TIMES_IN_FORCE)
)
"""It rests, but its side or price is in a message that the logs do not have."""
_IS_GOOD_TILL = is_one_of("time_in_force", *CARRIED_TIMES_IN_FORCE)
_BEFORE = -1
"""The position of an order that was open before this stretch."""
_POSITION = pl.col("position")


@dataclass
class OrderBook:
    names: Names
    logouts: Logouts
    gaps: Gaps
    notes: Notes
    open_orders: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=OPEN_ORDERS))
    _day: date = date.min
    _unseen: dict[tuple[str, str, str, str], int] = field(default_factory=dict)
    """By session, firm, contract and side, where a lost report may have placed an order: the loss's position."""

    def start_date(self, day: date, stored: pl.DataFrame, place: Place) -> None:
        """`stored` has the open orders of the sessions whose latest state is in the store."""
        start_ns, self._day, self._unseen = self.names.lookup.date_line.start_ns(day), day, {}
        own = self.open_orders.filter(~pl.col("session").is_in(stored["session"].implode()))
        orders = pl.concat([own, stored.drop_nulls("order_id")]).filter((pl.col("ts") >= start_ns) | _IS_GOOD_TILL)
        for order in orders.drop_nulls("doubted_since").iter_rows(named=True):
            self.open_gap(order, max(order["doubted_since"], start_ns), place)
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
        earlier = self.open_orders.with_columns(position=pl.lit(_BEFORE, pl.Int64))
        return self._through_the_night(completed(pl.concat([earlier, reports], how="diagonal"), sent))

    def _through_the_night(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A good-till order that is done for the day rests again on the next. After hours, that is no change."""
        is_done = pl.col("is_done_for_day") & _IS_GOOD_TILL
        if not rows.select(is_done.any()).item():
            return rows
        hours = self.names.lookup.trading_day(self.names.lookup.date_line.start_ns(self._day))
        is_in_hours = pl.col("ts").is_between(hours.open_ns, hours.close_ns, closed="left") if hours else pl.lit(False)
        count_by_log(self.notes, "Good-till orders that were done for the day, and rest again", rows.filter(is_done))
        restates = _HAS_TERMS & (pl.col("leaves").cast(pl.Decimal(38, 9), strict=False) > 0).fill_null(False)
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
        played = _Played(self, _with_next_states(states).filter(is_open).with_row_index("state"))
        played.doubt_those_without_terms()
        for placed in changes:
            played.apply(placed)
        self.open_orders = played.still_open()
        new = rows.filter(_POSITION != _BEFORE, ~_LACKS_TERMS)
        if played.endings:
            new = pl.concat([pl.DataFrame(played.endings, new.schema), new]).sort("position", maintain_order=True)
        return self._as_rows(new)

    def _as_rows(self, orders: pl.DataFrame) -> pl.DataFrame:
        counts_hidden = [name for name in self.names.sides.by_name if self.names.sides.option(name, "hidden_size")]
        return _with_sizes(orders, counts_hidden).select(ROWS)

    def after_the_last_report(self, end: SessionEnd, place: Place) -> None:
        """For a session that may have ended after every report that the date has."""
        orders = self.open_orders.with_columns(position=_BEFORE, until=pl.lit(None, pl.Int64)).with_row_index("state")
        played = _Played(self, orders)
        played.apply(PlacedChange(0, end, place))
        self.open_orders = played.still_open()

    def open_gap(self, order: dict[str, Any], since_ns: int, place: Place, note: str = UNSAID) -> int:
        firm, item = self.names.owner(order["market_maker"], self._day), (order["market_maker"], order["order_id"])
        return self.gaps.open(firm, order["contract"], item, since_ns, place, note)

    def close_gap(self, order: dict[str, Any], at_ns: int) -> None:
        firm = self.names.owner(order["market_maker"], self._day)
        self.gaps.close(firm, order["contract"], (order["market_maker"], order["order_id"]), at_ns)

    def await_both_sides(self, placed: PlacedChange, loss: Loss, contracts: set[tuple[str, str]]) -> None:
        """A lost report may have placed an order, so each side is unknown until an order is seen to rest there."""
        owed = {(firm, each) for firm in loss.firms for each in self.names.contracts_owed(firm, self._day)}
        for firm, contract in sorted(owed | contracts):
            for side in ("buy", "sell"):
                self._unseen[key := (loss.session, firm, contract, side)] = placed.position
                self.gaps.open(self.names.owner(firm, self._day), contract, key, loss.at_ns, placed.place, LOST)

    def see_sides(self, opened: pl.DataFrame, before: int | None) -> None:
        if self._unseen:
            key = ["session", "market_maker", "contract", "side"]
            awaited = pl.DataFrame([(*each, at) for each, at in self._unseen.items()], [*key, "lost_at"], orient="row")
            since = opened.join(awaited, key).filter(pl.col("lost_at") <= _POSITION, _POSITION > _BEFORE)
            seen = since if before is None else since.filter(before > _POSITION)
            for *names, at_ns in seen.group_by(key).agg(pl.col("ts").min()).sort("ts", *key).rows():
                del self._unseen[item := (names[0], names[1], names[2], names[3])]
                self.gaps.close(self.names.owner(names[1], self._day), names[2], item, at_ns)
        if before is None:
            self._unseen = dict.fromkeys(self._unseen, _BEFORE)

    def is_only_copied_to(self, session: str, firm: str) -> bool:
        """A drop copy reports the orders of sessions that are not its own."""
        own = self.names.sides.by_name.get(session)
        is_anothers = self.names.owner(firm, self._day) != self.names.owner(own.party if own else session, self._day)
        return is_anothers and not (own and own.places_orders)


class _Played:
    """Applies the changes of one stretch to the states in which orders were open."""

    def __init__(self, book: OrderBook, opened: pl.DataFrame) -> None:
        self._book, self._opened = book, opened
        self.endings: list[dict[str, Any]] = []
        self._ended: set[int] = set()
        self._doubted = {order["state"]: order for order in opened.drop_nulls("doubted_since").iter_rows(named=True)}

    def apply(self, placed: PlacedChange) -> None:
        change = placed.change
        if isinstance(change, SessionEnd):
            self._end_session(placed, change)
        elif isinstance(change, Loss) and change.of_orders:
            orders = [order for order, _ in self._selected(placed, Selection(change.session))]
            self._book.await_both_sides(placed, change, {(each["market_maker"], each["contract"]) for each in orders})
            for order in orders:
                self._doubt(placed, order, change.at_ns, LOST)
        elif isinstance(change, Removal) and change.book == "orders":
            for order, reach in self._selected(placed, change.selection):
                is_sure = reach is Reach.YES and change.is_certain
                if not (is_sure and change.is_dated):
                    self._doubt(placed, order, change.at_ns if change.is_dated else order["ts"])
                if is_sure:
                    self._end(placed, order)

    def doubt_those_without_terms(self) -> None:
        for order in self._opened.filter(_LACKS_TERMS, _POSITION != _BEFORE).iter_rows(named=True):
            self._book.notes.of(order["log"]).count("Reports of orders whose side or price the logs do not give")
            start_ns = self._book.open_gap(order, order["ts"], Place(order["log"], order["line"]))
            self._doubted[order["state"]] = order | {"doubted_since": start_ns}

    def still_open(self) -> pl.DataFrame:
        self._close_restated(None)
        since = {state: order["doubted_since"] for state, order in self._doubted.items()}
        left = self._opened.filter(pl.col("until").is_null(), ~pl.col("state").is_in(self._ended))
        doubted_since = pl.col("state").replace_strict(since, default=None, return_dtype=pl.Int64)
        return left.with_columns(doubted_since=doubted_since).select(OPEN_ORDERS.names())

    def _end_session(self, placed: PlacedChange, end: SessionEnd) -> None:
        """Venues leave good-till orders alone when a session ends."""
        for order, _ in self._selected(placed, Selection(end.session)):
            if order["time_in_force"] not in CARRIED_TIMES_IN_FORCE:
                own = end
                if self._book.is_only_copied_to(end.session, order["market_maker"]):
                    own = replace(end, how="perhaps", last_heard_ns=end.last_heard_ns or end.at_ns)
                reach = self._book.logouts.reach(own, placed.place)
                if reach is not Reach.NO and own.how != "logout":
                    self._doubt(placed, order, max(own.last_heard_ns or 0, order["ts"]), DISCONNECTED)
                if reach is Reach.YES:
                    self._end(placed, order)

    def _selected(self, placed: PlacedChange, selection: Selection) -> Iterator[tuple[dict[str, Any], Reach]]:
        self._close_restated(placed.position)
        open_then = self._opened.filter(
            placed.position > _POSITION,
            (pl.col("until") >= placed.position).fill_null(True),
            (pl.col("valid_until") > placed.change.at_ns).fill_null(True),
            pl.col("session") == selection.session if selection.session is not None else True,
            pl.col("contract") == selection.contract if selection.contract else True,
            pl.col("side") == selection.side if selection.side else True,
        )
        for order in open_then.iter_rows(named=True):
            identifiers = tuple(filter(None, (order["order_id"], order["client_id"])))
            labels = Labels(order["session"], order["market_maker"], order["contract"], identifiers, order["symbol"])
            reach = selection.reaches(labels, self._book.names)
            if reach is not Reach.NO and order["state"] not in self._ended:
                yield order, reach

    def _end(self, placed: PlacedChange, order: dict[str, Any]) -> None:
        at_ns = max(placed.change.at_ns, order["ts"])
        self._ended.add(order["state"])
        if self._doubted.pop(order["state"], None):
            self._book.close_gap(order, at_ns)
        ending = {"position": placed.position, "ts": at_ns, "status": "cancelled", **placed.place._asdict()}
        self.endings.append({name: order[name] for name in (*ORDER_KEY, "side", "price")} | ending)

    def _doubt(self, placed: PlacedChange, order: dict[str, Any], since_ns: int, note: str = UNSAID) -> None:
        start_ns = self._book.open_gap(order, since_ns, placed.place, note)
        self._doubted[order["state"]] = order | {"doubted_since": start_ns}

    def _close_restated(self, before: int | None) -> None:
        restated = [each for each in self._doubted.values() if each["until"] is not None]
        still_in_doubt = Counter(each.get("order") for each in self._doubted.values())
        for order in sorted(restated, key=lambda order: order["until"]):
            if before is None or order["until"] < before:
                del self._doubted[order["state"]]
                still_in_doubt[order["order"]] -= 1
                if not still_in_doubt[order["order"]]:
                    self._book.close_gap(order, order["until_ns"])
        self._book.see_sides(self._opened, before)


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
