"""Looks up what is already in the store, for formats that refer to it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import polars as pl

from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.folder import Store
from surveillance.store.kinds import LINE, NO_RESUMPTION
from surveillance.store.ledger import Load, parts_of
from surveillance.store.parts import read_index
from surveillance.store.reference import Reference, read_reference
from surveillance.store.statements import connect, statement
from surveillance.store.views import show_loads


class Scope(NamedTuple):
    """What a condition covers."""

    product: str | None = None
    underlying: str | None = None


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

    load: Load
    kind: str
    scope: Scope
    start_ns: int
    end_ns: int


@dataclass(frozen=True)
class StoreLookup:
    store: Store
    loads: list[Load]

    @cached_property
    def date_line(self) -> DateLine:
        return DateLine.of(self.store.settings)

    @cached_property
    def reference(self) -> Reference:
        return read_reference(self.store.root, self.loads)

    def scope(self, symbol: str) -> Scope:
        """The product or else the underlying that a status message's symbol stands for."""
        if symbol in self.reference.contracts:
            return Scope(product=self.reference.contracts[symbol].product)
        return Scope(product=symbol) if symbol in self.reference.products else Scope(underlying=symbol)

    def quoted(self, market_maker: str, day: date) -> list[str]:
        """The contracts in which earlier files have a firm quoting on a date."""
        start_ns, end_ns = self.date_line.start_ns(day), self.date_line.start_ns(day + ONE_DAY)
        parts = [part for part in parts_of(self.loads, "quotes") if part.overlaps(start_ns, end_ns)]
        streams = (stream for part in parts for stream in read_index(self.store.root / part.path)["streams"])
        return [contract for contract, firm in streams if firm == market_maker]

    def trade_dates(self, identifiers: list[str]) -> set[date]:
        with connect() as database:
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
    def unended(self) -> list[UnendedCondition]:
        return [
            UnendedCondition(load, kind, Scope(product, underlying), start_ns, end_ns)
            for load in self.loads
            for part in parts_of([load], "conditions")
            for kind, product, underlying, start_ns, end_ns in pl.read_parquet(self.store.root / part.path, glob=False)
            .filter(pl.col("note").str.starts_with(NO_RESUMPTION))
            .select("kind", "product", "underlying", pl.col("start", "end").dt.epoch("ns"))
            .rows()
        ]
