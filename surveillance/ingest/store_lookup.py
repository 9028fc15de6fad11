"""Looks up what is already in the store, for formats that refer to it."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import polars as pl

from surveillance.rulebook.hours import ONE_DAY, DateLine, TradingDay, trading_days
from surveillance.store.folder import Store
from surveillance.store.kinds import LINE, NO_RESUMPTION
from surveillance.store.ledger import Load, parts_of
from surveillance.store.reference import Reference
from surveillance.store.reference_reading import NAMES, read_reference
from surveillance.store.statements import scratch_database, statement
from surveillance.store.views import show_loads


class Scope(NamedTuple):
    """What a condition covers."""

    product: str | None = None
    underlying: str | None = None
    contract: str | None = None
    market_maker: str | None = None


class StoredTrade(NamedTuple):
    trade_id: str
    at_ns: int
    contract: str
    price: str
    quantity: str
    buyer: str | None
    seller: str | None
    busted: bool


@dataclass(frozen=True)
class UnendedCondition:
    """One that was cut off at the end of its date, for want of a resumption."""

    kind: str
    start_ns: int
    determined_by: str | None
    note: str


@dataclass(frozen=True)
class StoreLookup:
    store: Store
    loads: list[Load]
    _trading_days: dict[date, list[TradingDay]] = field(default_factory=dict)

    @cached_property
    def date_line(self) -> DateLine:
        return DateLine.of(self.store.settings)

    @cached_property
    def reference(self) -> Reference:
        return read_reference(self.store.root, self.loads, (*NAMES, "enrolments"))

    def scope(self, symbol: str) -> Scope:
        """The contract, else the product, else the underlying that a status message's symbol stands for."""
        if symbol in self.reference.contracts:
            return Scope(contract=symbol)
        return Scope(product=symbol) if symbol in self.reference.products else Scope(underlying=symbol)

    def trading_day(self, at_ns: int) -> TradingDay | None:
        """None if the exchange does not trade on that date."""
        day, store = self.date_line.date_of(at_ns), self.store
        if day not in self._trading_days:
            self._trading_days[day] = trading_days(store.settings, self.reference.hours, day, day, store.cache)
        return next(iter(self._trading_days[day]), None)

    def requests_on(self, day: date) -> list[tuple[int, str, str, str | None]]:
        """The time, identifier, contract and requester of each."""
        start_ns, end_ns = self.date_line.start_ns(day), self.date_line.start_ns(day + ONE_DAY)
        return [
            row
            for part in parts_of(self.loads, "rfqs")
            if part.overlaps(start_ns, end_ns)
            for row in pl.read_parquet(self.store.root / part.path, glob=False)
            .select(pl.col("ts").dt.epoch("ns"), "rfq_id", "contract", "requester")
            .rows()
        ]

    def trade_dates(self, identifiers: list[str]) -> set[date]:
        with scratch_database() as database:
            show_loads(database, self.store.root, self.loads, ["trades"])
            found = database.execute(statement("internal/find_trades"), [identifiers]).fetchall()
        return {self.date_line.date_of(at_ns) for _trade_id, at_ns, *_ in found}

    def trades_on(self, day: date) -> list[StoredTrade]:
        """A date's rows that have an identifier, in the order of loading."""
        start_ns, end_ns = self.date_line.start_ns(day), self.date_line.start_ns(day + ONE_DAY)
        at_ns, terms = pl.col("ts").dt.epoch("ns"), pl.col("contract", "price", "quantity").cast(pl.String)
        return [
            StoredTrade(*row)
            for part in parts_of(self.loads, "trades")
            if part.overlaps(start_ns, end_ns)
            for row in pl.read_parquet(self.store.root / part.path, glob=False)
            .filter(pl.col("trade_id").is_not_null(), at_ns.is_between(start_ns, end_ns, closed="left"))
            .sort(LINE, maintain_order=True)
            .select("trade_id", at_ns, terms, "buyer", "seller", pl.col("busted").fill_null(False))
            .rows()
        ]

    @cached_property
    def unended(self) -> dict[Scope, list[UnendedCondition]]:
        """In time order."""
        found: dict[Scope, list[UnendedCondition]] = {}
        with scratch_database() as database:
            show_loads(database, self.store.root, self.loads, ["conditions"])
            rows = database.execute(statement("internal/unended_conditions"), [NO_RESUMPTION]).fetchall()
        for *scope, kind, start_ns, determined_by, note in rows:
            unended = UnendedCondition(kind, start_ns, determined_by, note.removeprefix(NO_RESUMPTION).strip())
            found.setdefault(Scope(*scope), []).append(unended)
        return found
