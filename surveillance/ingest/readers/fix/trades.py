"""The trades that reports can refer to: those of this load, and those already in the store."""

from dataclasses import dataclass, field
from datetime import date
from itertools import chain, count

from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import Row
from surveillance.units import iso_instant

COLUMNS = ["ts", "contract", "price", "quantity", "buyer", "seller", "trade_id", "busted"]

Amounts = tuple[str | None, str | None]
"""A price and a quantity, without trailing zeros."""


@dataclass(eq=False)
class Trade:
    at_ns: int
    contract: str
    price: str | None
    quantity: str | None
    identifier: str
    log: str | None = None
    """The log of this load that first reported it; None if an earlier load did."""
    parties: dict[str, str | None] = field(default_factory=dict)
    reported: dict[str, str] = field(default_factory=dict)
    """The ExecID of each side's report in this load. The store does not keep them."""
    versions: set[Amounts] = field(default_factory=set)
    """Its amounts, before and after any corrections in earlier loads."""
    busted: bool = False

    def row(self, line: int) -> Row:
        parties = [self.parties.get("buyer"), self.parties.get("seller")]
        terms = [iso_instant(self.at_ns, "UTC"), self.contract, self.price, self.quantity]
        return line, [*terms, *parties, self.identifier, str(self.busted)], None


@dataclass
class Trades:
    lookup: StoreLookup
    _days: dict[date, dict[str, Trade]] = field(default_factory=dict)
    _by_name: dict[tuple[str, str], list[Trade]] = field(default_factory=dict)
    _by_terms: dict[tuple[int, str, Amounts], list[Trade]] = field(default_factory=dict)

    def on(self, day: date) -> dict[str, Trade]:
        """A date's trades by identifier. Asking for a date brings in what the store has of it."""
        if day not in self._days:
            standing = self._days[day] = {}
            for identifier, at_ns, contract, price, quantity, buyer, seller, busted in self.lookup.trades_on(day):
                trade = Trade(at_ns, contract, price, quantity, identifier, busted=busted)
                trade.parties = {side: firm for side, firm in (("buyer", buyer), ("seller", seller)) if firm}
                if identifier in standing and standing[identifier].contract == contract:
                    trade.versions = standing[identifier].versions
                trade.versions.add(amounts(price, quantity))
                standing[identifier] = trade
            for trade in standing.values():
                self._index(trade)
        return self._days[day]

    def add(self, trade: Trade) -> None:
        trade.versions.add(amounts(trade.price, trade.quantity))
        self.on(self.lookup.date_line.date_of(trade.at_ns))[trade.identifier] = trade
        self._index(trade)

    def call(self, trade: Trade, *names: str | None) -> None:
        for name in filter(None, names):
            called = self._by_name.setdefault((trade.contract, name), [])
            if trade not in called:
                called.append(trade)

    def called(self, contract: str, *names: str | None) -> list[Trade]:
        return [trade for name in names if name for trade in self._by_name.get((contract, name), ())]

    def with_terms(self, at_ns: int, contract: str, stated: Amounts) -> list[Trade]:
        return self._by_terms.get((at_ns, contract, stated), [])

    def free_identifier(self, day: date, match: str | None, execution: str, firm: str | None) -> str:
        """Rows with one date and identifier supersede each other, but each session may number its own fills."""
        own = of_firm(execution, firm)
        names = chain((match, execution, own), (f"{own} {number}" for number in count(2)))
        return next(name for name in names if name and name not in self.on(day))

    def _index(self, trade: Trade) -> None:
        self.call(trade, trade.identifier)
        for version in trade.versions:
            self._by_terms.setdefault((trade.at_ns, trade.contract, version), []).append(trade)


def of_firm(execution: str, firm: str | None) -> str:
    return f"{execution} {firm or 'again'}"


def amounts(price: str | None, quantity: str | None) -> Amounts:
    return _plain(price), _plain(quantity)


def _plain(number: str | None) -> str | None:
    return number.rstrip("0").rstrip(".") if number and "." in number else number
