"""The simulated exchange as the input tables."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from surveillance.demo import cast, clock
from surveillance.demo.book import Book, simulate_trades
from surveillance.demo.clock import Integers
from surveillance.demo.market import CUSTOMERS, Underlying
from surveillance.demo.orders import Orders, work_orders
from surveillance.demo.profiles import Period, Product


def reference_tables(underlyings: dict[Product, Underlying], books: Sequence[Book]) -> dict[str, pl.DataFrame]:
    return {
        "products": pl.DataFrame(
            {"product": product.symbol, "underlying": product.underlying, "kind": product.kind}
            for product in cast.PRODUCTS
        ),
        "contracts": _contracts(books),
        "market_makers": _market_makers(),
        "aliases": _aliases(),
        "registrations": _registrations(),
        "enrolments": pl.DataFrame(
            {"market_maker": firm, "programme": cast.PROGRAMME_ID, "product": product, "first_date": first_date}
            for firm, product, first_date in cast.ENROLMENTS
        ),
        "conditions": _conditions(),
        "trading_hours": pl.DataFrame({"date": cast.SHORT_DAY, "open": cast.USUAL_OPEN, "close": cast.SHORT_DAY_CLOSE}),
        "underlying_prices": _underlying_prices(underlyings),
    }


def tick_tables(
    random: np.random.Generator, underlyings: dict[Product, Underlying], books: Sequence[Book]
) -> dict[str, pl.DataFrame]:
    primary_quotes = [_primary_quotes(product, underlying) for product, underlying in underlyings.items()]
    quotes = [_quotes(book, firm) for book in books for firm in book.quotes if firm not in cast.ORDER_ACCOUNTS]
    orders = [
        _orders(book, side)
        for book in books
        for firm, accounts in cast.ORDER_ACCOUNTS.items()
        if firm in book.quotes
        for side in work_orders(accounts, book.contract, book.quotes[firm])
    ]
    return {
        "quotes": _recorded(_in_time_order(quotes)),
        "orders": _in_time_order(orders),
        "primary_quotes": _in_time_order(primary_quotes),
        "best_quotes": _in_time_order([_best_quotes(book) for book in books if book.contract.product.has_best_feed]),
        "rfqs": _in_time_order([_rfqs(random, book) for book in books]).insert_column(1, _serial("rfq_id", "R")),
        "trades": _in_time_order([_trades(random, book) for book in books]).insert_column(6, _serial("trade_id", "T")),
    }


def _contracts(books: Sequence[Book]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "contract": book.contract.symbol,
            "product": book.contract.product.symbol,
            "first_trade_date": book.contract.month.first_trade_date,
            "last_trade_date": book.contract.month.last_trade_date,
        }
        for book in books
    )


def _market_makers() -> pl.DataFrame:
    return pl.DataFrame(
        {
            "market_maker": firm.identifier,
            "name": firm.name,
            "registered_on": firm.forms[0].filed_on,
            "member": True,
            "federal_registration": firm.federal_registration,
            "keeps_records": True,
        }
        for firm in cast.FIRMS
    )


def _aliases() -> pl.DataFrame:
    return pl.DataFrame(
        {"alias": account, "market_maker": firm}
        for firm, accounts in cast.ORDER_ACCOUNTS.items()
        for account in (accounts.main, accounts.depth)
    )


def _registrations() -> pl.DataFrame:
    return pl.DataFrame(
        {
            "market_maker": firm.identifier,
            "filed_on": form.filed_on,
            "category": firm.category,
            "assignment": firm.assignment,
            "tax_election": firm.intended_60_40 != "not_elected",
            "product": product,
        }
        for firm in cast.FIRMS
        for form in firm.forms
        for product in form.products
    )


def _conditions() -> pl.DataFrame:
    halted = next(product for product in cast.PRODUCTS if product.symbol == cast.HALTED_PRODUCT)
    rows = [
        _condition(cast.HALT, "halt", "Primary market halted, news pending", underlying=halted.underlying),
        _condition(cast.FAST_MARKET, "fast_market", "Sharp fall across all products"),
        *(
            _condition(firm.lost_feed, "data_gap", "Recorder lost this firm's quotes", market_maker=firm.identifier)
            for firm in cast.FIRMS
            if firm.lost_feed
        ),
    ]
    return pl.DataFrame(rows).sort("start")


def _condition(
    period: Period, kind: str, note: str, underlying: str | None = None, market_maker: str | None = None
) -> dict[str, str | None]:
    return {
        "start": f"{period.start}:00",
        "end": f"{period.end}:00",
        "kind": kind,
        "underlying": underlying,
        "market_maker": market_maker,
        "determined_by": "Market Operations",
        "note": note,
    }


def _underlying_prices(underlyings: dict[Product, Underlying]) -> pl.DataFrame:
    dates = _timestamps(np.concatenate([clock.DECEMBER_DAYS, clock.DAYS])).dt.date()
    return pl.concat(
        pl.select(date=dates, underlying=pl.lit(product.underlying), close=_dollars(underlying.closes))
        for product, underlying in underlyings.items()
    ).sort("date", "underlying")


def _primary_quotes(product: Product, underlying: Underlying) -> pl.DataFrame:
    return pl.select(
        ts=_timestamps(underlying.times),
        underlying=pl.lit(product.underlying),
        bid=_dollars(underlying.bid),
        ask=_dollars(underlying.ask),
    )


def _quotes(book: Book, firm: str) -> pl.DataFrame:
    quotes = book.quotes[firm]
    return pl.select(
        ts=_timestamps(quotes.times),
        market_maker=pl.lit(firm),
        contract=pl.lit(book.contract.symbol),
        bid=_dollars(quotes.bid),
        bid_size=_blank_if_zero(quotes.bid_size),
        ask=_dollars(quotes.ask),
        ask_size=_blank_if_zero(quotes.ask_size),
        valid_until=_timestamps(quotes.valid_until),
    )


def _orders(book: Book, orders: Orders) -> pl.DataFrame:
    rows = pl.DataFrame({"number": orders.number, "is_new": orders.is_new, "cancels": orders.price == 0})
    return rows.select(
        ts=_timestamps(orders.times),
        market_maker=pl.lit(orders.account),
        contract=pl.lit(book.contract.symbol),
        order_id=orders.side[0].upper() + pl.col("number").cast(pl.String).str.zfill(5),
        side=pl.lit(orders.side),
        price=_dollars(orders.price),
        quantity=_blank_if_zero(orders.quantity),
        status=pl.when("is_new")
        .then(pl.lit("new"))
        .when("cancels")
        .then(pl.lit("cancelled"))
        .otherwise(pl.lit("replaced")),
        valid_until=_timestamps(orders.valid_until),
    )


def _recorded(quotes: pl.DataFrame) -> pl.DataFrame:
    """A firm whose feed was lost went on quoting and trading; only the record of its quotes is missing."""
    for firm in cast.FIRMS:
        if firm.lost_feed:
            in_gap = pl.Series(clock.during(firm.lost_feed, quotes["ts"].to_physical().to_numpy()))
            quotes = quotes.filter(~(in_gap & (quotes["market_maker"] == firm.identifier)))
    return quotes


def _best_quotes(book: Book) -> pl.DataFrame:
    best = book.best_feed()
    return pl.select(
        ts=_timestamps(best.times),
        contract=pl.lit(book.contract.symbol),
        bid=_dollars(best.bid),
        ask=_dollars(best.ask),
    )


def _rfqs(random: np.random.Generator, book: Book) -> pl.DataFrame:
    return pl.select(
        ts=_timestamps(book.requests),
        contract=pl.lit(book.contract.symbol),
        requester=pl.Series(random.choice(CUSTOMERS, len(book.requests))),
    )


def _trades(random: np.random.Generator, book: Book) -> pl.DataFrame:
    trades = simulate_trades(random, book)
    main_accounts = {firm: accounts.main for firm, accounts in cast.ORDER_ACCOUNTS.items()}
    return pl.select(
        ts=_timestamps(trades.times),
        contract=pl.lit(book.contract.symbol),
        price=_dollars(trades.price),
        quantity=pl.Series(trades.quantity),
        buyer=pl.Series(trades.buyer).replace(main_accounts),
        seller=pl.Series(trades.seller).replace(main_accounts),
        busted=pl.Series(trades.busted),
    )


def _in_time_order(frames: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames).sort("ts", maintain_order=True)


def _serial(name: str, prefix: str) -> pl.Expr:
    return (prefix + pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(6)).alias(name)


def _blank_if_zero(values: Integers) -> pl.Series:
    return pl.Series(values).scatter(np.flatnonzero(values == 0), None)


def _dollars(cents: Integers) -> pl.Series:
    return _blank_if_zero(cents) / 100


def _timestamps(times: Integers) -> pl.Series:
    return _blank_if_zero(times).cast(pl.Datetime("us"))
