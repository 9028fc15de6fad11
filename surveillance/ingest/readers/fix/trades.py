"""The trades that reports can refer to: those of this load, and those already in the store."""

from dataclasses import dataclass, field
from datetime import date
from itertools import chain, count
from typing import NamedTuple

from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import Row
from surveillance.units import iso_instant

COLUMNS = ["ts", "contract", "price", "quantity", "buyer", "seller", "trade_id", "busted"]


class Amounts(NamedTuple):
    """Without trailing zeros."""

    price: str | None
    quantity: str | None


class _Terms(NamedTuple):
    at_ns: int
    contract: str
    amounts: Amounts


@dataclass(eq=False)
class Trade:
    at_ns: int
    contract: str
    price: str | None
    quantity: str | None
    identifier: str
    session: str | None = None
    """The one that first reported it. None if it comes from the store's rows."""
    parties: dict[str, str | None] = field(default_factory=dict)
    reported: dict[str, str] = field(default_factory=dict)
    """The ExecID of each side's report in this load. The store does not keep them."""
    channels: set[tuple[str, str]] = field(default_factory=set)
    """Each side with each type of message that has reported it in this load."""
    versions: set[Amounts] = field(default_factory=set)
    """Its amounts, before and after any corrections in earlier loads."""
    busted: bool = False

    def row(self, line: int) -> Row:
        parties = [self.parties.get("buyer"), self.parties.get("seller")]
        terms = [iso_instant(self.at_ns, "UTC"), self.contract, self.price, self.quantity]
        return Row(line, [*terms, *parties, self.identifier, str(self.busted)])


@dataclass
class Trades:
    lookup: StoreLookup
    _days: dict[date, dict[tuple[str, str], Trade]] = field(default_factory=dict)
    _by_name: dict[tuple[str | None, str], list[Trade]] = field(default_factory=dict)
    _by_terms: dict[_Terms, list[Trade]] = field(default_factory=dict)

    def on(self, day: date) -> dict[tuple[str, str], Trade]:
        """A date's trades by contract and identifier. Asking for a date brings in what the store has of it."""
        if day not in self._days:
            standing = self._days[day] = {}
            for stored in self.lookup.trades_on(day):
                trade = Trade(
                    stored.at_ns, stored.contract, stored.price, stored.quantity, stored.trade_id, busted=stored.busted
                )
                parties = {"buyer": stored.buyer, "seller": stored.seller}
                trade.parties = {side: firm for side, firm in parties.items() if firm}
                if superseded := standing.get((trade.contract, trade.identifier)):
                    trade.versions = superseded.versions
                trade.versions.add(amounts(trade.price, trade.quantity))
                standing[trade.contract, trade.identifier] = trade
            for trade in standing.values():
                self._index(trade)
        return self._days[day]

    def add(self, trade: Trade) -> None:
        trade.versions.add(amounts(trade.price, trade.quantity))
        self.on(self.lookup.date_line.date_of(trade.at_ns))[trade.contract, trade.identifier] = trade
        self._index(trade)

    def call(self, trade: Trade, *names: str | None) -> None:
        for name in filter(None, names):
            called = self._by_name.setdefault((trade.contract, name), [])
            if trade not in called:
                called.append(trade)
                self._by_name.setdefault((None, name), []).append(trade)

    def called(self, contract: str | None, *names: str | None) -> list[Trade]:
        """With no `contract`, in any."""
        return [trade for name in names if name for trade in self._by_name.get((contract, name), ())]

    def with_terms(self, at_ns: int, contract: str, stated: Amounts) -> list[Trade]:
        return self._by_terms.get(_Terms(at_ns, contract, stated), [])

    def free_identifier(self, day: date, contract: str, match: str | None, execution: str, firm: str | None) -> str:
        """Rows with one date, contract and identifier supersede each other, but each session may number its fills."""
        own = of_firm(execution, firm)
        names = chain((match, execution, own), (f"{own} {number}" for number in count(2)))
        return next(name for name in names if name and (contract, name) not in self.on(day))

    def _index(self, trade: Trade) -> None:
        self.call(trade, trade.identifier)
        for version in trade.versions:
            self._by_terms.setdefault(_Terms(trade.at_ns, trade.contract, version), []).append(trade)


def of_firm(execution: str, firm: str | None) -> str:
    return f"{execution} {firm or 'again'}"


def amounts(price: str | None, quantity: str | None) -> Amounts:
    return Amounts(_plain(price), _plain(quantity))


def _plain(number: str | None) -> str | None:
    return number.rstrip("0").rstrip(".") if number and "." in number else number
