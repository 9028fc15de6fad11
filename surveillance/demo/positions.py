"""What each firm holds at the quarter's end: some futures hedged with stock, a calendar spread, and some unhedged."""

import polars as pl

from surveillance.demo import cast
from surveillance.demo.market import Underlying
from surveillance.demo.profiles import Product

_DATE = "2025-03-31"
_SHARES_A_CONTRACT = 100
_COLUMNS = ["date", "market_maker", "type", "underlying", "quantity", "multiplier", "price", "expiry"]


def positions(underlyings: dict[Product, Underlying]) -> pl.DataFrame:
    near, far = [month.last_trade_date for month in cast.DELIVERY_MONTHS if month.last_trade_date > _DATE][:2]
    rows: list[tuple[object, ...]] = []
    for number, firm in enumerate(cast.FIRMS):
        for place, product in enumerate(each for each in underlyings if each.symbol in firm.products):
            held, close = (_DATE, firm.identifier), int(underlyings[product].closes[-1]) / 100
            contracts = (60 + 15 * number + 40 * place) * (-1) ** (number + place)
            rows.append((*held, "future", product.underlying, contracts, _SHARES_A_CONTRACT, close + 0.25, near))
            rows.append((*held, "future", product.underlying, -contracts // 4, _SHARES_A_CONTRACT, close + 0.5, far))
            if product.kind == "single_stock":
                rows.append((*held, "stock", product.underlying, -contracts // 2 * _SHARES_A_CONTRACT, 1, close, None))
    return pl.DataFrame(rows, _COLUMNS, orient="row")
