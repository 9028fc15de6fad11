"""Whether a product is present at or near the best, instant by instant through a day."""

from collections import Counter

from tests.reference.books import ANYONE, BookDay
from tests.reference.feeds import changes_in, positive, standing
from tests.reference.states import stretches


class Market:
    """The best market in one contract on one date: the exchange's feed if there is one, else everyone's books."""

    def __init__(self, records, day, contract):
        self._feed = records.best_quotes[day, contract]
        self._books = BookDay(records, day, contract, ANYONE)
        self.changes = changes_in([self._feed]) | self._books.changes

    def best(self, instant):
        if not self._feed:
            return self._books.at(instant).quote()
        row = standing(self._feed, instant)
        return (row.bid, row.ask) if row else (None, None)

    def is_impossible(self, instant):
        return not self._feed and self._books.at(instant).is_impossible()


def time_present(records, day):
    """A product's day as `present`, `absent`, `doubtful`, `excused` or `excused_but_doubtful`."""
    markets = {month: Market(records, day.day, month.contract) for month in day.months}
    changes = {instant for month, market in markets.items() for instant in month.changes | market.changes}
    time = Counter()
    if markets:
        for instant, length in stretches(*day.hours, changes):
            time[_presence(markets, instant, records.settings.near_best)] += length
    return time


def _presence(markets, instant, near):
    unexcused = [month for month in markets if not month.excused(instant)]
    seen = [month for month in unexcused if not month.unseen(instant)]
    if any(_is_near(month.book.at(instant).quote(), markets[month].best(instant), near) for month in seen):
        return "present"
    doubtful = seen != unexcused or any(markets[month].is_impossible(instant) for month in unexcused)
    if len(unexcused) < len(markets):
        return "excused_but_doubtful" if doubtful else "excused"
    return "doubtful" if doubtful else "absent"


def _is_near(quote, best, near):
    (bid, ask), (best_bid, best_ask) = quote, best
    near_bid = bid is not None and (not positive(best_bid) or bid >= best_bid - near)
    near_ask = ask is not None and (not positive(best_ask) or ask <= best_ask + near)
    return near_bid or near_ask
