"""The state of one market maker's quote at an instant, and the time spent in each state."""

from collections import Counter
from datetime import timedelta
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from tests.reference.records import standing

STATES = ("excused", "unknown", "no_quote", "one_sided", "crossed", "too_wide", "compliant")
SPREAD_FLOOR = Fraction(20, 100)
PRIMARY_MULTIPLE = Fraction(3, 2)


class ProductDay:
    """One market maker's day in one product."""

    def __init__(self, records, market_maker, product, day):
        self.records, self.market_maker, self.day = records, market_maker, day
        self.product = records.products[product]
        self.hours = records.hours[day]
        self.contracts = records.listed_contracts(product, day)
        self.primary_quotes = records.primary_quotes[day, self.product.underlying]
        self.conditions = [
            row
            for row in records.conditions
            if row.market_maker in (None, market_maker)
            and row.product in (None, product)
            and row.underlying in (None, self.product.underlying)
        ]

    def quotes(self, contract):
        return self.records.quotes[self.day, contract, self.market_maker]

    def excused(self, instant):
        return any(row.kind != "data_gap" and row.start <= instant < row.end for row in self.conditions)

    def unseen(self, instant):
        in_gap = any(row.kind == "data_gap" and row.start <= instant < row.end for row in self.conditions)
        return in_gap or self.day in self.records.dark_days

    def stretches(self, start, end, feeds):
        """Cuts [start, end) wherever a condition or a feed may change: pairs of first instant and length."""
        changes = {edge for row in self.conditions for edge in (row.start, row.end)}
        changes |= {edge for feed in feeds for row in feed for edge in (row.ts, row.valid_until) if edge}
        cuts = sorted({start, end} | {instant for instant in changes if start < instant < end})
        return [(first, following - first) for first, following in pairwise(cuts)]

    def obligated_time(self):
        stretches = self.stretches(*self.hours, []) if self.contracts else []
        return sum(length for instant, length in stretches if not self.excused(instant))

    def time_in_states(self, contract, *, sized):
        times = Counter()
        for instant, length in self.stretches(*self.hours, [self.quotes(contract), self.primary_quotes]):
            times[self.state(contract, instant, sized=sized)] += length
        return times

    def state(self, contract, instant, *, sized):
        """`sized` adds the 60/40 size conditions."""
        if self.excused(instant):
            return "excused"
        if self.unseen(instant):
            return "unknown"
        quote = standing(self.quotes(contract), instant)
        state = _state_of_quote(*live_sides(quote, instant), standing(self.primary_quotes, instant))
        if sized and state in ("compliant", "unknown") and min(quote.bid_size, quote.ask_size) < self._size(contract):
            return "too_small" if self._closes_last_month else "unknown"
        return state

    def _size(self, contract):
        closes = self._closes_last_month
        if self.product.kind == "narrow_index" or (closes and sum(closes) >= 100 * len(closes)):
            return 1
        by_expiry = sorted(self.contracts, key=lambda each: (self.records.contracts[each].last_trade_date, each))
        return 10 if contract in by_expiry[:2] else 5

    @cached_property
    def _closes_last_month(self):
        last_month = (self.day.replace(day=1) - timedelta(days=1)).replace(day=1)
        return [
            close
            for (underlying, day), close in self.records.closes.items()
            if underlying == self.product.underlying and day.replace(day=1) == last_month
        ]


def live_sides(quote, instant):
    """The bid and the offer; None for a side that is not live."""
    if quote is None or (quote.valid_until is not None and instant >= quote.valid_until):
        return None, None
    return (
        quote.bid if positive(quote.bid) and positive(quote.bid_size) else None,
        quote.ask if positive(quote.ask) and positive(quote.ask_size) else None,
    )


def positive(value):
    return value is not None and value > 0


def _state_of_quote(bid, ask, primary):
    if bid is None and ask is None:
        return "no_quote"
    if bid is None or ask is None:
        return "one_sided"
    if bid >= ask:
        return "crossed"
    if ask - bid <= SPREAD_FLOOR:
        return "compliant"
    if not (primary and positive(primary.bid) and positive(primary.ask) and primary.bid <= primary.ask):
        return "unknown"
    limit = max(SPREAD_FLOOR, PRIMARY_MULTIPLE * (primary.ask - primary.bid))
    return "too_wide" if ask - bid > limit else "compliant"
