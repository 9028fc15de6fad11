"""What each firm holds at the quarter's end: some futures hedged with stock, a calendar spread, and some unhedged."""

from typing import NamedTuple

import polars as pl

from surveillance.demo import cast
from surveillance.demo.market import Underlying
from surveillance.demo.profiles import Product

_DATE = "2025-03-31"
_SHARES_A_CONTRACT = 100


class _Position(NamedTuple):
    date: str
    market_maker: str
    type: str
    underlying: str
    quantity: int
    multiplier: int
    price: float
    expiry: str | None


def positions(underlyings: dict[Product, Underlying]) -> pl.DataFrame:
    near, far = [month.last_trade_date for month in cast.DELIVERY_MONTHS if month.last_trade_date > _DATE][:2]
    rows: list[_Position] = []
    for number, firm in enumerate(cast.FIRMS):
        for place, product in enumerate(each for each in underlyings if each.symbol in firm.products):
            close = int(underlyings[product].closes[-1]) / 100
            contracts = (60 + 15 * number + 40 * place) * (-1) ** (number + place)
            future = _Position(
                date=_DATE,
                market_maker=firm.identifier,
                type="future",
                underlying=product.underlying,
                quantity=contracts,
                multiplier=_SHARES_A_CONTRACT,
                price=close + 0.25,
                expiry=near,
            )
            rows += [future, future._replace(quantity=-contracts // 4, price=close + 0.5, expiry=far)]
            if product.kind == "single_stock":
                shares = -contracts // 2 * _SHARES_A_CONTRACT
                rows.append(future._replace(type="stock", quantity=shares, multiplier=1, price=close, expiry=None))
    return pl.DataFrame(rows, _Position._fields, orient="row")
