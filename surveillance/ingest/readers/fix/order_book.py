"""Follows each order from report to report, and gives rows of `orders`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from surveillance.ingest.readers.fix.changes import (
    Labels,
    PlacedChange,
    Reach,
    Removal,
    Selection,
    SessionEnd,
    SideReport,
)
from surveillance.ingest.readers.fix.gaps import Gaps
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.order_reports import IS_ENDED, IS_PASSED_OVER, TERMS
from surveillance.ingest.readers.fix.tags import is_one_of
from surveillance.store.kinds import CARRIED_TIMES_IN_FORCE, IMMEDIATE_TIMES_IN_FORCE

_NAMES = ("session", "market_maker", "contract", "order_id", "client_id", "symbol")
OPEN_ORDERS = pl.Schema(
    {"ts": pl.Int64, "doubted_since": pl.Int64}
    | dict.fromkeys([*_NAMES, *TERMS], pl.String)
    | {"valid_until": pl.Int64}
)
ROWS = ("position", "log", "line", "ts", *_NAMES[1:4], *TERMS, "quantity", "leaves", "filled", "status", "replaces")
_KEY = ("market_maker", "contract", "order_id")
_BEFORE = -1
"""The position of an order that was open before this stretch."""
_POSITION = pl.col("position")


@dataclass
class OrderBook:
    names: Names
    logouts: Logouts
    gaps: Gaps
    open_orders: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=OPEN_ORDERS))
    _day: date = date.min

    def start_date(self, day: date, stored: pl.DataFrame, place: Place) -> None:
        """`stored` has the open orders of sessions whose latest state is an earlier load's."""
        start_ns, self._day = self.names.lookup.date_line.start_ns(day), day
        own = self.open_orders.filter(~pl.col("session").is_in(stored["session"].implode()))
        self.open_orders = pl.concat([own, stored.drop_nulls("order_id")]).filter(
            (pl.col("ts") >= start_ns) | is_one_of("time_in_force", *CARRIED_TIMES_IN_FORCE)
        )
        doubted, since = self.open_orders.drop_nulls("doubted_since"), pl.col("doubted_since")
        for order in doubted.iter_rows(named=True):
            is_of_this_date = order["doubted_since"] >= start_ns
            self.open_gap(order, max(order["doubted_since"], start_ns), None if is_of_this_date else place)
        self.open_orders = self.open_orders.with_columns(since.clip(lower_bound=start_ns))

    def followed(self, reports: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
        """The open orders and then the reports, each with what it leaves out filled in, and with `is_known`."""
        rows = pl.concat([self.open_orders.with_columns(position=pl.lit(_BEFORE, pl.Int64)), reports], how="diagonal")
        rows = _with_replaced_orders(rows)
        if rows["contract"].has_nulls():
            rows = rows.with_columns(_carried_on("contract", "session", "order_id"))
        if 0 < rows["market_maker"].count() < rows.height:
            stated = pl.when(pl.col("market_maker") != pl.col("session")).then("market_maker")
            rows = rows.with_columns(
                market_maker=pl.col("market_maker").fill_null(
                    stated.forward_fill().over("session", "contract", "order_id")
                )
            )
        rows = _with_terms_sent(rows.with_columns(pl.col("market_maker").fill_null(pl.col("session"))), sent)
        # A number for each order, which is quicker to group by than three names.
        rows = rows.with_row_index().with_columns(order=pl.col("index").first().over(_KEY)).drop("index")
        rows = _with_own_sessions(_with_endings_last(rows))
        lacking = rows.filter(~IS_ENDED).select(pl.col(TERMS).has_nulls()).row(0, named=True)
        partly_given = [name for name in TERMS if lacking[name] and rows[name].count()]
        rows = rows.with_columns(_carried_on(name, "order") for name in partly_given)
        is_placed = (
            ~IS_PASSED_OVER
            & ~IS_ENDED
            & ~pl.col("is_fill", "needs_a_known_order").fill_null(False).pipe(pl.any_horizontal)
        )
        first_placed = pl.when(is_placed, pl.col("order_id").is_not_null()).then(_POSITION).min().over("order")
        return _with_refusals(_with_triggers(rows.with_columns(is_known=(first_placed <= _POSITION).fill_null(False))))

    def play(self, rows: pl.DataFrame, changes: Sequence[PlacedChange], place: Place) -> pl.DataFrame:
        """`rows` are `followed`, less those that are no order's."""
        states = rows.filter(~IS_PASSED_OVER)
        if rows["replaces"].count():
            states = _with_endings_of_replaced(states)
        opened = _with_next_states(states).filter(~IS_ENDED, ~is_one_of("time_in_force", *IMMEDIATE_TIMES_IN_FORCE))
        played = _Played(self, opened.with_row_index("state"), place)
        for placed in changes:
            played.apply(placed)
        self.open_orders = played.still_open()
        new = rows.filter(_POSITION != _BEFORE).with_columns(_sizes()).select(ROWS)
        if not played.endings:
            return new
        endings = pl.DataFrame(played.endings, schema_overrides=new.schema, infer_schema_length=None)
        return pl.concat([endings, new], how="diagonal").select(ROWS).sort("position", maintain_order=True)

    def open_gap(self, order: dict[str, Any], since_ns: int, place: Place | None) -> int:
        firm = self.names.owner(order["market_maker"], self._day)
        return self.gaps.open(firm, order["contract"], (order["market_maker"], order["order_id"]), since_ns, place)

    def close_gap(self, order: dict[str, Any], at_ns: int, place: Place) -> None:
        firm = self.names.owner(order["market_maker"], self._day)
        self.gaps.close(firm, order["contract"], (order["market_maker"], order["order_id"]), at_ns, place)


class _Played:
    """Applies the changes of one stretch to the states in which orders were open."""

    def __init__(self, book: OrderBook, opened: pl.DataFrame, place: Place) -> None:
        self._book, self._opened, self._place = book, opened, place
        self.endings: list[dict[str, Any]] = []
        self._ended: set[int] = set()
        self._doubted = {order["state"]: order for order in opened.drop_nulls("doubted_since").iter_rows(named=True)}

    def apply(self, placed: PlacedChange) -> None:
        change = placed.change
        if isinstance(change, SessionEnd):
            self._end_session(placed, change)
        elif isinstance(change, Removal) and change.book == "orders":
            for order, reach in self._selected(placed, change.selection):
                if reach is Reach.YES and change.is_certain:
                    self._end(placed, order)
                else:
                    self._doubt(placed, order, change.at_ns)
        elif isinstance(change, SideReport) and change.ended_order and placed.place is None:
            selection = Selection(None, change.firm, change.contract, identifiers=(change.ended_order,))
            for order, _ in self._selected(placed, selection):
                self._end(placed, order)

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
                reach = self._book.logouts.reach(end, self._place_of(placed, order))
                if reach is not Reach.NO and not end.is_logout:
                    self._doubt(placed, order, max(end.last_heard_ns or 0, order["ts"]))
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
        at_ns, place = max(placed.change.at_ns, order["ts"]), self._place_of(placed, order)
        self._ended.add(order["state"])
        if self._doubted.pop(order["state"], None):
            self._book.close_gap(order, at_ns, place)
        ending = {"position": placed.position, "ts": at_ns, "status": "cancelled", **place._asdict()}
        self.endings.append({name: order[name] for name in (*_KEY, "side", "price")} | ending)

    def _doubt(self, placed: PlacedChange, order: dict[str, Any], since_ns: int) -> None:
        start_ns = self._book.open_gap(order, since_ns, self._place_of(placed, order))
        self._doubted[order["state"]] = order | {"doubted_since": start_ns}

    def _close_restated(self, before: int | None) -> None:
        restated = [each for each in self._doubted.values() if each["until"] is not None]
        for order in sorted(restated, key=lambda order: order["until"]):
            if before is None or order["until"] < before:
                self._book.close_gap(self._doubted.pop(order["state"]), order["until_ns"], self._place)

    def _place_of(self, placed: PlacedChange, order: dict[str, Any]) -> Place:
        return placed.place or (Place(order["log"], order["line"]) if order["log"] else self._place)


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


def _carried_on(name: str, *key: str) -> pl.Expr:
    """What was awaited or refused never took effect, so it hands nothing on."""
    return pl.col(name).fill_null(pl.when(~IS_PASSED_OVER).then(name).forward_fill().over(key))


def _with_replaced_orders(rows: pl.DataFrame) -> pl.DataFrame:
    """Some venues give a replaced order a new identifier, so that only the client's identifiers link the two."""
    asking = rows.filter("is_replacement", pl.col("original_client_id").is_not_null())
    if asking.is_empty():
        return rows.with_columns(replaces=pl.lit(None, pl.String))
    earlier = rows.filter(~IS_PASSED_OVER).select("position", "session", original_client_id="client_id", was="order_id")
    found = asking.select("position", "session", "original_client_id").join_asof(
        earlier.drop_nulls(),
        on="position",
        by=["session", "original_client_id"],
        allow_exact_matches=False,
        check_sortedness=False,
    )
    rows = rows.join(found.select("position", "was"), "position", "left", maintain_order="left")
    order_id = pl.when(IS_ENDED).then(pl.coalesce("was", "order_id")).otherwise(pl.coalesce("order_id", "was"))
    return rows.with_columns(order_id=order_id, replaces=pl.when(pl.col("was") != order_id).then("was")).drop("was")


def _with_terms_sent(rows: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
    if sent.is_empty():
        return rows.with_columns(was_sent=False)
    asked = rows.select("position", "session", "client_id").join_asof(
        sent.with_columns(was_sent=True), on="position", by=["session", "client_id"], check_sortedness=False
    )
    filled_in = (pl.col(name).fill_null(asked[name]) for name in ("contract", *TERMS))
    # A report's tag 60 may only repeat the dealer's.
    ts = pl.when(pl.col("ts") == asked["backdated_to"]).then("sent").otherwise("ts")
    return rows.with_columns(*filled_in, ts=ts, was_sent=asked["was_sent"].fill_null(False))


def _with_endings_last(rows: pl.DataFrame) -> pl.DataFrame:
    """An ending that bears a time from before the order's last state would leave the order resting for good."""
    ts = pl.col("ts")
    if rows["ts"].is_sorted():
        return rows
    latest = pl.when(~IS_PASSED_OVER).then(ts).max().over("order", "session")
    is_last = _POSITION.max().over("order", "session") == _POSITION
    is_early = IS_ENDED & pl.col("order_id").is_not_null() & is_last & (ts < latest)
    return rows.with_columns(ts=pl.when(is_early).then(pl.max_horizontal("sent", latest)).otherwise(ts))


def _with_own_sessions(rows: pl.DataFrame) -> pl.DataFrame:
    """An order that a drop copy also reports still lives and dies with the session that placed it."""
    is_own = pl.col("was_sent") | (pl.col("session") == pl.col("market_maker"))
    if rows.select(is_own.all() | ~is_own.any()).item():
        return rows
    placed_by = pl.when(is_own).then("session").forward_fill().over("order")
    return rows.with_columns(session=pl.coalesce(placed_by, "session"))


def _with_triggers(rows: pl.DataFrame) -> pl.DataFrame:
    """A stop-limit order rests once it is triggered. One that is not working waits, as a stop does."""
    order_type = pl.col("order_type")
    if rows["order_type"].is_in(["stop_limit"]).any():
        was_triggered = (pl.col("is_triggered").fill_null(False) | (order_type == "limit")).cum_max().over("order")
        order_type = pl.when(order_type == "stop_limit", was_triggered).then(pl.lit("limit")).otherwise(order_type)
    if rows["is_held"].any():
        order_type = pl.when("is_held").then(pl.lit("stop")).otherwise(order_type)
    return rows.with_columns(order_type=order_type)


def _with_refusals(rows: pl.DataFrame) -> pl.DataFrame:
    """An order may be rejected after it was confirmed. A refused change has a client's identifier of its own."""
    if not rows["is_refused"].any():
        return rows
    confirmed_as = pl.when(~IS_PASSED_OVER).then("client_id").forward_fill().over("order")
    ends = pl.col("is_refused") & pl.col("is_known") & (pl.col("client_id") == confirmed_as)
    return rows.with_columns(status=pl.when(ends).then(pl.lit("cancelled")).otherwise("status"))


def _with_endings_of_replaced(states: pl.DataFrame) -> pl.DataFrame:
    numbers = states.select(*_KEY, "order").unique()
    endings = states.drop_nulls("replaces").select(
        "position", "ts", *_KEY[:2], order_id="replaces", status=pl.lit("cancelled")
    )
    return pl.concat([endings.join(numbers, _KEY), states], how="diagonal").sort("position", maintain_order=True)


def _sizes() -> list[pl.Expr]:
    """What is left decides, since the order's size may be the one that was first asked for."""
    is_open = ~IS_ENDED & ~IS_PASSED_OVER
    return [
        pl.when(~is_open | pl.col("leaves").is_null()).then("order_size").alias("quantity"),
        pl.when(is_open).then("leaves").alias("leaves"),
        pl.when(is_open).then("filled").alias("filled"),
    ]
