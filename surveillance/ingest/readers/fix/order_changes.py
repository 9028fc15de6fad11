"""Applies one stretch's removals, losses and session endings to the states in which orders were open."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.changes import Labels, Loss, PlacedChange, Reach, Removal, Selection, SessionEnd
from surveillance.ingest.readers.fix.gaps import DISCONNECTED, LOST, UNSAID
from surveillance.ingest.readers.fix.logouts import Logouts
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.order_gaps import BEFORE, OrderGaps
from surveillance.ingest.readers.fix.order_reports import LACKS_TERMS
from surveillance.ingest.readers.fix.order_terms import ORDER_KEY
from surveillance.store.kinds import CARRIED_TIMES_IN_FORCE

_POSITION = pl.col("position")


class OrderChanges:
    def __init__(self, in_doubt: OrderGaps, logouts: Logouts, opened: pl.DataFrame) -> None:
        self._in_doubt, self._logouts, self._opened, self._names = in_doubt, logouts, opened, in_doubt.names
        self.endings: list[dict[str, Any]] = []
        self._ended: set[int] = set()
        self._doubted = {order["state"]: order for order in opened.drop_nulls("doubted_since").iter_rows(named=True)}

    def apply(self, placed: PlacedChange) -> None:
        change = placed.change
        if isinstance(change, SessionEnd):
            self._end_session(placed, change)
        elif isinstance(change, Loss) and change.of_orders:
            orders = [order for order, _ in self._selected(placed, Selection(change.session))]
            self._in_doubt.await_both_sides(
                placed, change, {(each["market_maker"], each["contract"]) for each in orders}
            )
            for order in orders:
                self._doubt(placed, order, change.at_ns, LOST)
        elif isinstance(change, Removal) and change.book == "orders":
            for order, reach in self._selected(placed, change.selection):
                is_sure = reach is Reach.YES and change.is_certain
                if not (is_sure and change.is_dated):
                    self._doubt(placed, order, change.at_ns if change.is_dated else order["ts"])
                if is_sure:
                    self._end(placed, order)

    def doubt_those_without_terms(self, notes: Notes) -> None:
        for order in self._opened.filter(LACKS_TERMS, _POSITION != BEFORE).iter_rows(named=True):
            notes.of(order["log"]).count("Reports of orders whose side or price the logs do not give")
            start_ns = self._in_doubt.open(order, order["ts"], Place(order["log"], order["line"]))
            self._doubted[order["state"]] = order | {"doubted_since": start_ns}

    def still_open(self) -> pl.DataFrame:
        self._close_restated(None)
        since = {state: order["doubted_since"] for state, order in self._doubted.items()}
        left = self._opened.filter(pl.col("until").is_null(), ~pl.col("state").is_in(self._ended))
        doubted_since = pl.col("state").replace_strict(since, default=None, return_dtype=pl.Int64)
        return left.with_columns(doubted_since=doubted_since)

    def _end_session(self, placed: PlacedChange, end: SessionEnd) -> None:
        """Venues leave good-till orders alone when a session ends."""
        for order, _ in self._selected(placed, Selection(end.session)):
            if order["time_in_force"] not in CARRIED_TIMES_IN_FORCE:
                own = end
                if self._is_only_copied_to(end.session, order["market_maker"]):
                    own = replace(end, how="perhaps", last_heard_ns=end.last_heard_ns or end.at_ns)
                reach = self._logouts.reach(own, placed.place)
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
            reach = selection.reaches(labels, self._names)
            if reach is not Reach.NO and order["state"] not in self._ended:
                yield order, reach

    def _end(self, placed: PlacedChange, order: dict[str, Any]) -> None:
        at_ns = max(placed.change.at_ns, order["ts"])
        self._ended.add(order["state"])
        if self._doubted.pop(order["state"], None):
            self._in_doubt.close(order, at_ns)
        ending = {"position": placed.position, "ts": at_ns, "status": "cancelled", **placed.place._asdict()}
        self.endings.append({name: order[name] for name in (*ORDER_KEY, "side", "price")} | ending)

    def _doubt(self, placed: PlacedChange, order: dict[str, Any], since_ns: int, note: str = UNSAID) -> None:
        start_ns = self._in_doubt.open(order, since_ns, placed.place, note)
        self._doubted[order["state"]] = order | {"doubted_since": start_ns}

    def _close_restated(self, before: int | None) -> None:
        restated = [each for each in self._doubted.values() if each["until"] is not None]
        still_in_doubt = Counter(each.get("order") for each in self._doubted.values())
        for order in sorted(restated, key=lambda order: order["until"]):
            if before is None or order["until"] < before:
                del self._doubted[order["state"]]
                still_in_doubt[order["order"]] -= 1
                if not still_in_doubt[order["order"]]:
                    self._in_doubt.close(order, order["until_ns"])
        self._in_doubt.see_sides(self._opened, before)

    def _is_only_copied_to(self, session: str, firm: str) -> bool:
        """A drop copy reports the orders of sessions that are not its own."""
        own = self._names.sides.by_name.get(session)
        is_anothers = self._names.owner(firm, self._in_doubt.day) != self._names.owner(
            own.party if own else session, self._in_doubt.day
        )
        return is_anothers and not (own and own.places_orders)
