"""What follows from all the firms' quotes in one contract: its best market and its trades."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surveillance.demo import cast, clock
from surveillance.demo.behaviour import Quotes
from surveillance.demo.clock import Integers, Mask
from surveillance.demo.market import CUSTOMERS, Contract

TRADES_PER_DAY = 420
REQUESTS_THAT_TRADE = 0.3
TRADES_TAKEN_BY_FIRMS = 0.04
TRADES_BUSTED = 0.0005


@dataclass(frozen=True)
class BestMarket:
    """Zero stands for an empty side."""

    times: Integers
    bid: Integers
    ask: Integers
    bidder: NDArray[np.str_]
    offerer: NDArray[np.str_]


@dataclass(frozen=True)
class Trades:
    times: Integers
    price: Integers
    quantity: Integers
    buyer: NDArray[np.str_]
    seller: NDArray[np.str_]
    busted: Mask


@dataclass(frozen=True)
class Book:
    contract: Contract
    requests: Integers
    quotes: dict[str, Quotes]  # by firm

    def best_at(self, times: Integers) -> BestMarket:
        bids, asks = np.stack([quotes.standing(times) for quotes in self.quotes.values()], axis=1)
        bidder, offerer = bids.argmax(axis=0), np.ma.masked_where(asks <= 0, asks).argmin(axis=0)
        firms, each_time = np.array(list(self.quotes)), np.arange(len(times))
        return BestMarket(times, bids[bidder, each_time], asks[offerer, each_time], firms[bidder], firms[offerer])

    def goes_through_an_order(self, times: Integers, price: Integers) -> Mask:
        through = np.zeros(len(times), dtype=np.bool_)
        for firm in self.quotes.keys() & cast.ORDER_ACCOUNTS.keys():
            bid, ask = self.quotes[firm].standing(times)
            through |= (price < bid) | ((ask > 0) & (price > ask))
        return through

    def best_feed(self) -> BestMarket:
        """A row for each change in the best market."""
        times = np.unique(np.concatenate([np.append(each.times, each.valid_until) for each in self.quotes.values()]))
        times = times[times > 0]
        best = self.best_at(times)
        # Firms move a few milliseconds apart; a real book would not show the crossed market in between.
        best = self.best_at(times[(best.bid < best.ask) | (best.ask == 0)])
        changed = np.diff([best.bid, best.ask, best.times // clock.DAY], prepend=-1).any(axis=0)
        return self.best_at(best.times[changed])


def simulate_trades(random: np.random.Generator, book: Book) -> Trades:
    contract = book.contract
    requests = book.requests[random.random(len(book.requests)) < REQUESTS_THAT_TRADE]
    after_requests = requests + clock.microseconds(random.uniform(3, 10, len(requests)))
    unprompted = contract.customer_arrivals(random, TRADES_PER_DAY * contract.product.volume_share)
    times = np.union1d(unprompted, after_requests)
    times = times[clock.before_close(times) & ~contract.is_halted(times)]
    count = len(times)

    best = book.best_at(times)
    taker_buys = random.random(count) < 0.5
    quoted_price = np.where(taker_buys, best.ask, best.bid)
    # Where no firm is quoting, two customers meet at the fair price.
    price = np.where(quoted_price > 0, quoted_price, np.rint(contract.fair_price(times)).astype(np.int64))
    customer = random.integers(len(CUSTOMERS), size=count)
    maker = np.where(quoted_price > 0, np.where(taker_buys, best.offerer, best.bidder), CUSTOMERS[customer - 1])

    # Firms hedge in any product, so Category 3 activity is not all inside the assignment.
    hedger = random.choice([firm.identifier for firm in cast.FIRMS], count)
    is_hedge = (random.random(count) < TRADES_TAKEN_BY_FIRMS) & (hedger != maker)
    taker = np.where(is_hedge, hedger, CUSTOMERS[customer])
    quantity = random.geometric(0.22, count)
    busted = random.random(count) < TRADES_BUSTED
    # Quotes may cross for a moment, but a matching engine would not trade past a resting order.
    made = ~book.goes_through_an_order(times, price)
    return Trades(
        times=times[made],
        price=price[made],
        quantity=quantity[made],
        buyer=np.where(taker_buys, taker, maker)[made],
        seller=np.where(taker_buys, maker, taker)[made],
        busted=busted[made],
    )
