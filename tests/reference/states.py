"""The state of one market maker's quote at an instant, and the time spent in each state."""

from collections import Counter
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from tests.reference.books import BookDay
from tests.reference.feeds import changes_in, positive, standing
from tests.reference.hours import breaks_around, sessions_around

STATES = ("excused", "unknown", "no_quote", "one_sided", "crossed", "too_wide", "compliant")
SPREAD_FLOOR = Fraction(20, 100)
PRIMARY_MULTIPLE = Fraction(3, 2)


class ProductDay:
    """One market maker's day in the listed months of one product."""

    def __init__(self, records, market_maker, product, day):
        self.day, self.hours = day, records.hours[day]
        self.months = [
            ContractDay(records, market_maker, contract, day) for contract in records.listed_contracts(product, day)
        ]

    def has_obligated_time(self):
        return any(not month.excused(instant) for month in self.months for instant, _ in month.stretches(*self.hours))


class ContractDay:
    """One market maker's day in one contract."""

    def __init__(self, records, market_maker, contract, day):
        self.records, self.market_maker, self.contract, self.day = records, market_maker, contract, day
        self.hours = records.hours[day]
        self.book = BookDay(records, day, contract, market_maker)
        self._product = records.products[records.contracts[contract].product]
        self._primary_quotes = records.primary_quotes[day, self._product.underlying]
        self._reading = records.settings.outside_primary_hours
        self._primary_sessions = sessions_around(day, records.settings.primary_calendar)
        self._primary_breaks = breaks_around(day, records.settings.primary_calendar)

        self._conditions = conditions = [
            row
            for row in records.conditions
            if row.market_maker in (None, market_maker)
            and row.product in (None, self._product.product)
            and row.underlying in (None, self._product.underlying)
            and row.contract in (None, contract)
        ]
        self._gaps = [(row.start, row.end) for row in conditions if row.kind == "data_gap"]
        self._excuses = [(row.start, row.end) for row in conditions if row.kind != "data_gap"]
        self._excuses += breaks_around(day, records.settings.calendar)

        periods = self._gaps + self._excuses + self._primary_sessions + self._primary_breaks
        edges = {edge for period in periods for edge in period}
        self.changes = edges | self.book.changes | changes_in([self._primary_quotes])

    def stretches(self, start, end):
        return stretches(start, end, self.changes)

    def excused(self, instant):
        return within(self._excuses, instant) or self._reading_at(instant) == "excused"

    def unseen(self, instant):
        lost = self.day in self.records.dark_days or within(self._gaps, instant)
        return lost or self.book.at(instant).is_impossible()

    def primary_spread(self, instant):
        """None if there is no valid primary quote."""
        row = standing(self._primary_quotes, instant)
        return row.ask - row.bid if row and positive(row.bid) and positive(row.ask) and row.bid <= row.ask else None

    def time_in_states(self, *, sized):
        times = Counter()
        for instant, length in self.stretches(*self.hours):
            times[self.state(instant, sized=sized)] += length
        return times

    def state(self, instant, *, sized):
        """`sized` adds the 60/40 size conditions."""
        if self.excused(instant):
            return "excused"
        if self.unseen(instant):
            return "unknown"
        book = self.book.at(instant)
        state = self._state_of_quote(*book.quote(), instant)
        if not sized or state not in ("compliant", "unknown"):
            return state
        state = self._state_of_quote(*book.quote(self._size), instant)
        if state in ("no_quote", "one_sided", "too_wide"):
            return "too_small" if self._closes_last_month else "unknown"
        return state

    def _state_of_quote(self, bid, ask, instant):
        if bid is None and ask is None:
            return "no_quote"
        if bid is None or ask is None:
            return "one_sided"
        if bid >= ask:
            return "crossed"
        if ask - bid <= SPREAD_FLOOR or self._reading_at(instant) == "any_spread":
            return "compliant"
        if self._reading_at(instant) == "floor":
            return "too_wide"
        primary = self.primary_spread(instant)
        if primary is None:
            return "unknown"
        limit = max(SPREAD_FLOOR, PRIMARY_MULTIPLE * primary)
        return "too_wide" if ask - bid > limit else "compliant"

    def _reading_at(self, instant):
        """The exchange's choice outside primary hours, and None inside them."""
        inside = within(self._primary_sessions, instant) and not within(self._primary_breaks, instant)
        return None if inside else self._reading

    @cached_property
    def _size(self):
        closes = self._closes_last_month
        if self._product.kind == "narrow_index" or (closes and sum(closes) >= 100 * len(closes)):
            return 1
        listed = self.records.listed_contracts(self._product.product, self.day)
        by_expiry = sorted(listed, key=lambda each: (self.records.contracts[each].last_trade_date or date.max, each))
        return 10 if self.contract in by_expiry[:2] else 5

    @cached_property
    def _closes_last_month(self):
        last_month = (self.day.replace(day=1) - timedelta(days=1)).replace(day=1)
        return [
            close
            for (underlying, day), close in self.records.closes.items()
            if underlying == self._product.underlying and day.replace(day=1) == last_month
        ]


def stretches(start, end, changes):
    """Cuts [start, end) wherever something may change: pairs of first instant and length."""
    cuts = sorted({start, end} | {instant for instant in changes if start < instant < end})
    return [(first, following - first) for first, following in pairwise(cuts)]


def within(periods, instant):
    return any(start <= instant < end for start, end in periods)
