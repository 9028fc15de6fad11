"""Tells the reports that are of an order from those that are of a quote."""

from collections.abc import Iterator

import polars as pl

from surveillance.ingest.readers.fix.changes import (
    SAME_FILL_NS,
    SIDES,
    LateRejection,
    PlacedChange,
    Removal,
    Selection,
    SideReport,
)
from surveillance.ingest.readers.fix.messages import Place, messages_of, number, scaled
from surveillance.ingest.readers.fix.names import NO_CONTRACT
from surveillance.ingest.readers.fix.order_reports import IS_ENDED, IS_PASSED_OVER
from surveillance.ingest.readers.fix.recent import Recent
from surveillance.ingest.readers.fix.session_state import StoredBooks
from surveillance.ingest.readers.fix.sessions.logs import Logs

_NO_ORDER_ID = "the report does not name its order (tag 37)."
_POSITION = pl.col("position")
_IS_WHOLE = pl.all_horizontal(pl.col("side", "price", "leaves").is_not_null())
_IS_NAMED = pl.col("order_id").is_not_null() & pl.col("contract").is_not_null()


def with_known_orders(reports: pl.DataFrame, entries: pl.DataFrame, books: StoredBooks) -> pl.DataFrame:
    """Some venues report each side of a quote as an order. It is on the book once, as the quote."""
    is_of_a_quote = pl.lit(False)
    if entries.height and reports.height:
        sides = pl.concat(
            entries.select("session", "contract", "quote_id", side=pl.lit(side), price=_exact(price))
            for side, price in (("buy", "bid"), ("sell", "ask"))
        )
        unsent = reports.filter(~pl.col("was_sent"), _POSITION >= 0, pl.col("is_known"))
        named = unsent.with_columns(quote_id=pl.coalesce("quote_id", "client_id"), price=_exact("price"))
        is_of_a_quote = pl.col("order").is_in(named.join(sides, sides.columns, "semi")["order"].implode())
    unknown = reports.filter(~pl.col("is_known"), ~IS_PASSED_OVER).drop_nulls("order_id")
    stored = unknown.join(books.known_orders(unknown["order_id"]), ["contract", "order_id"], "semi")
    is_known = (
        pl.col("is_known") | _POSITION.is_in(stored["position"].implode()) | (pl.col("was_sent") & pl.col("is_fill"))
    )
    return reports.with_columns(is_of_a_quote=is_of_a_quote, is_known=is_known & ~is_of_a_quote)


def of_orders(reports: pl.DataFrame, about_quotes: set[int]) -> pl.DataFrame:
    """`about_quotes` has the positions of the reports that the book of quotes took as its own."""
    is_unclaimed = ~pl.col("is_of_a_quote") & ~_POSITION.is_in(about_quotes) & ~pl.col("needs_a_known_order")
    # A log of fills alone says nothing of the book, and must not make a day without one look complete.
    shows_book = (pl.col("is_known") & (_POSITION >= 0)).any()
    says_enough = (shows_book | ~pl.col("is_fill")) & (IS_ENDED | IS_PASSED_OVER | _IS_WHOLE)
    return reports.filter(_IS_NAMED & (pl.col("is_known") | (is_unclaimed & says_enough)))


def faults(reports: pl.DataFrame) -> pl.DataFrame:
    """Of the reports that place an order without saying which, or where."""
    is_placed = ~IS_ENDED & ~IS_PASSED_OVER & ~pl.any_horizontal("is_fill", "needs_a_known_order", "is_of_a_quote")
    fault = pl.when(pl.col("contract").is_null()).then(pl.lit(NO_CONTRACT)).otherwise(pl.lit(_NO_ORDER_ID))
    return reports.filter(is_placed & ~_IS_NAMED & _IS_WHOLE).select("log", "line", fault=fault)


def without_captures_of_orders(
    changes: list[PlacedChange], reports: pl.DataFrame, books: StoredBooks
) -> list[PlacedChange]:
    """A trade capture is an order's if it names the order, or if the firm's order was filled on that side just then."""
    captures = [each.change for each in changes if isinstance(each.change, SideReport)]
    if not captures:
        return changes
    known = reports.filter("is_known")
    named = pl.Series([name for each in captures for name in each.identifiers], dtype=pl.String)
    orders = {*known.select("contract", "order_id").rows(), *books.known_orders(named).rows()}
    orders.update(known.select("contract", "client_id").rows())
    filled = set(
        known.filter("is_fill").select("market_maker", "contract", "side", pl.col("ts") // SAME_FILL_NS).rows()
    )

    def is_an_orders(report: SideReport) -> bool:
        moment = report.at_ns // SAME_FILL_NS
        if any((report.contract, name) in orders for name in report.identifiers):
            return True
        return any((report.firm, report.contract, report.side, moment + step) in filled for step in (-1, 0, 1))

    return [each for each in changes if not (isinstance(each.change, SideReport) and is_an_orders(each.change))]


def changes_to_quotes(reports: pl.DataFrame, frame: pl.DataFrame, logs: Logs, recent: Recent) -> Iterator[PlacedChange]:
    yield from _side_reports(reports, frame, logs)
    yield from _of_whole_quotes(reports, recent)


def _of_whole_quotes(reports: pl.DataFrame, recent: Recent) -> Iterator[PlacedChange]:
    """A rejection that names a quote, or a cancellation that names one and neither of its sides."""
    is_news = pl.col("is_refused") | (IS_ENDED & ~pl.col("is_fill") & pl.col("side").is_null())
    unknown = reports.filter(~pl.col("is_known"), ~pl.col("was_sent"), ~pl.col("needs_a_known_order"), is_news)
    for row in unknown.iter_rows(named=True):
        name = row["quote_id"] or row["client_id"]
        if name and recent.has_quote(name):
            named = Selection(row["session"], contract=row["contract"], identifiers=(name,))
            change = LateRejection(row["ts"], named) if row["is_refused"] else Removal(row["ts"], "quotes", named)
            yield PlacedChange(row["position"], change, Place(row["log"], row["line"]))


def _side_reports(reports: pl.DataFrame, frame: pl.DataFrame, logs: Logs) -> Iterator[PlacedChange]:
    is_news = (pl.col("is_fill") | (IS_ENDED & (pl.col("status") != "filled"))) & ~pl.col("needs_a_known_order")
    unknown = reports.filter(
        ~pl.col("is_known"), ~pl.col("was_sent"), is_news, pl.col("side").is_in(set(SIDES.values()))
    )
    whole = frame.filter(_POSITION.is_in(unknown["position"].implode()), pl.col("fields").is_not_null())
    fills = {message.position: message.tags for message in messages_of(whole, logs)}
    for row in unknown.drop_nulls("contract").iter_rows(named=True):
        tags = fills.get(row["position"], {})
        named = (row["quote_id"], row["client_id"], row["original_client_id"], tags.get("299"), tags.get("1166"))
        report = SideReport(
            at_ns=row["ts"],
            session=row["session"],
            firm=row["market_maker"],
            contract=row["contract"],
            side=row["side"],
            price=row["price"]
            if number(row["price"])
            else scaled(tags.get("31"), logs.options_of(row["log"]).price_scale),
            filled=tags.get("32", "0") if row["is_fill"] else None,
            identifiers=tuple(filter(None, named)),
            execution=tags.get("17"),
        )
        yield PlacedChange(row["position"], report, Place(row["log"], row["line"]))


def _exact(price: str) -> pl.Expr:
    return pl.col(price).cast(pl.Decimal(38, 9), strict=False)
