"""How a firm that works by orders shows its quotes: as day orders that are entered, changed and cancelled."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from surveillance.demo import clock
from surveillance.demo.behaviour import Quotes
from surveillance.demo.clock import Integers, Mask
from surveillance.demo.market import Contract
from surveillance.demo.profiles import Accounts

CENTS_BEHIND = 2


@dataclass(frozen=True)
class Orders:
    """One account's rows on one side of one contract, in time order. A row with a price of zero cancels."""

    account: str
    side: Literal["buy", "sell"]
    times: Integers
    number: Integers
    is_new: Mask
    price: Integers
    quantity: Integers
    valid_until: Integers


def work_orders(accounts: Accounts, contract: Contract, quotes: Quotes) -> list[Orders]:
    """The main account makes the firm's quote. The other adds depth behind it, in the nearest month."""
    in_nearest_month = contract.nearer_months(quotes.times) == 0
    deeper_bid = np.where(in_nearest_month & (quotes.bid > 0), quotes.bid - CENTS_BEHIND, 0)
    deeper_ask = np.where(in_nearest_month & (quotes.ask > 0), quotes.ask + CENTS_BEHIND, 0)
    return [
        _one_side(accounts.main, "buy", quotes, quotes.bid, quotes.bid_size),
        _one_side(accounts.main, "sell", quotes, quotes.ask, quotes.ask_size),
        _one_side(accounts.depth, "buy", quotes, deeper_bid, 2 * quotes.bid_size),
        _one_side(accounts.depth, "sell", quotes, deeper_ask, 2 * quotes.ask_size),
    ]


def _one_side(account: str, side: Literal["buy", "sell"], quotes: Quotes, price: Integers, size: Integers) -> Orders:
    live, date = price > 0, quotes.times // clock.DAY
    expiry = quotes.valid_until[:-1]
    was_resting = np.zeros_like(live)
    was_resting[1:] = live[:-1] & (date[:-1] == date[1:]) & ((expiry == 0) | (quotes.times[1:] < expiry))
    is_new, sent = live & ~was_resting, live | was_resting
    return Orders(
        account=account,
        side=side,
        times=quotes.times[sent],
        number=is_new.cumsum()[sent],
        is_new=is_new[sent],
        price=price[sent],
        quantity=np.where(live, size, 0)[sent],
        valid_until=np.where(live, quotes.valid_until, 0)[sent],
    )
