"""The orders, and the sides of a book, that are unknown on one date until a report restates them."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from surveillance.ingest.readers.fix.changes import Loss, PlacedChange
from surveillance.ingest.readers.fix.gaps import LOST, UNSAID, Gaps
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names

BEFORE = -1
"""The position of an order that was open before this stretch."""
_POSITION = pl.col("position")


@dataclass
class OrderGaps:
    day: date
    names: Names
    gaps: Gaps
    _unseen: dict[tuple[str, str, str, str], int] = field(default_factory=dict)
    """By session, firm, contract and side, where a lost report may have placed an order: the loss's position."""

    def open(self, order: dict[str, Any], since_ns: int, place: Place, note: str = UNSAID) -> int:
        firm, item = self.names.owner(order["market_maker"], self.day), (order["market_maker"], order["order_id"])
        return self.gaps.open(firm, order["contract"], item, since_ns, place, note)

    def close(self, order: dict[str, Any], at_ns: int) -> None:
        firm = self.names.owner(order["market_maker"], self.day)
        self.gaps.close(firm, order["contract"], (order["market_maker"], order["order_id"]), at_ns)

    def await_both_sides(self, placed: PlacedChange, loss: Loss, contracts: set[tuple[str, str]]) -> None:
        """A lost report may have placed an order, so each side is unknown until an order is seen to rest there."""
        owed = {(firm, each) for firm in loss.firms for each in self.names.contracts_owed(firm, self.day)}
        for firm, contract in sorted(owed | contracts):
            for side in ("buy", "sell"):
                self._unseen[key := (loss.session, firm, contract, side)] = placed.position
                self.gaps.open(self.names.owner(firm, self.day), contract, key, loss.at_ns, placed.place, LOST)

    def see_sides(self, opened: pl.DataFrame, before: int | None) -> None:
        if self._unseen:
            key = ["session", "market_maker", "contract", "side"]
            awaited = pl.DataFrame([(*each, at) for each, at in self._unseen.items()], [*key, "lost_at"], orient="row")
            since = opened.join(awaited, key).filter(pl.col("lost_at") <= _POSITION, _POSITION > BEFORE)
            seen = since if before is None else since.filter(before > _POSITION)
            for *names, at_ns in seen.group_by(key).agg(pl.col("ts").min()).sort("ts", *key).rows():
                del self._unseen[item := (names[0], names[1], names[2], names[3])]
                self.gaps.close(self.names.owner(names[1], self.day), names[2], item, at_ns)
        if before is None:
            self._unseen = dict.fromkeys(self._unseen, BEFORE)
