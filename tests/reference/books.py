"""The book in one contract on one date: every live side of a quote and every resting order."""

from functools import cache
from typing import NamedTuple

from tests.reference.feeds import changes_in, has_expired, positive, standing
from tests.reference.orders import resting, size_left

ANYONE = object()


class Book(NamedTuple):
    """At one instant. Bids and offers are pairs of price and size, the best first."""

    bids: list
    offers: list
    holds_an_order: bool

    def quote(self, size=1):
        """The bid and the offer for a size; None for a side that is absent."""
        return _price_for(size, self.bids), _price_for(size, self.offers)

    def is_impossible(self):
        bid, ask = self.quote()
        return self.holds_an_order and None not in (bid, ask) and bid >= ask


class BookDay:
    """The quotes and orders of one market maker under all its names, or of ANYONE."""

    def __init__(self, records, day, contract, owner):
        def owned(name):
            return owner is ANYONE or records.owner(name, day) == owner

        self._day = day
        self._quotes = [feed for (name, _), feed in records.quotes[day, contract].items() if owned(name)]
        self._orders = [history for (name, _), history in records.orders[contract].items() if owned(name)]
        self.changes = changes_in(self._quotes + self._orders)
        self.at = cache(self._at)

    def _at(self, instant):
        quotes = [row for feed in self._quotes if (row := standing(feed, instant)) and not has_expired(row, instant)]
        orders = [row for history in self._orders if (row := resting(history, self._day, instant))]
        bids = [(row.bid, row.bid_size) for row in quotes if positive(row.bid) and positive(row.bid_size)]
        offers = [(row.ask, row.ask_size) for row in quotes if positive(row.ask) and positive(row.ask_size)]
        bids += [(row.price, size_left(row)) for row in orders if row.side == "buy"]
        offers += [(row.price, size_left(row)) for row in orders if row.side == "sell"]
        return Book(sorted(bids, reverse=True), sorted(offers), bool(orders))

    def has_a_fresh_row_at(self, instant):
        """A quote row, or a row of an order that rests once the instant's rows are in."""
        rows = [standing(feed, instant) for feed in self._quotes]
        rows += [resting(history, self._day, instant) for history in self._orders]
        return any(row.ts == instant for row in rows if row)


def _price_for(size, levels):
    total = 0
    for price, level_size in levels:
        total += level_size
        if total >= size:
            return price
    return None
