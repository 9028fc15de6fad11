"""A market maker's book in words: each level, and the order, account, file and line behind it."""

from collections.abc import Sequence
from itertools import groupby

from surveillance.obligations.context import Context
from surveillance.obligations.findings import BookEntry
from surveillance.wording.document import Cell, Column, Table, number, row
from surveillance.wording.figures import count_cell, instant, price

_ENTRIES_SHOWN = 50


def origin(market_maker: str, name: str | None, account: str | None, order_id: str | None) -> str:
    """Blank for a quote that a firm sent under its own name alone."""
    accounts = " / ".join(each for each in (name, account) if each and each != market_maker)
    words = [f"order {order_id}" if order_id else "", f"account {accounts}" if accounts else ""]
    return ", ".join(filter(None, words))


def whose(market_maker: str, entry: BookEntry) -> str:
    return origin(market_maker, entry.name, entry.account, entry.order_id)


def book_table(context: Context, market_maker: str, book: Sequence[BookEntry]) -> Table:
    """Offers above bids, so that prices fall down the page."""
    by_side: dict[str, list[list[Cell]]] = {"bid": [], "ask": []}
    for side, group in groupby(book, lambda entry: entry.side):
        entries, depth = list(group), 0
        for entry in entries[:_ENTRIES_SHOWN]:
            depth += entry.size
            by_side[side].append(
                row(
                    "Bid" if side == "bid" else "Offer",
                    price(entry.price),
                    count_cell(entry.size),
                    count_cell(depth),
                    Cell(whose(market_maker, entry) or "Its quote", context.source(entry.load_id, entry.line)),
                    instant(entry.since_ns, context.zone),
                )
            )
        if len(entries) > _ENTRIES_SHOWN:
            by_side[side].append(row("", "", "", "", f"{len(entries) - _ENTRIES_SHOWN:,} more, no better", ""))
    columns = [
        Column("Side"),
        *map(number, ("Price", "Size", "Total from the best")),
        Column("From", 1),
        Column("Since"),
    ]
    return Table(columns, [*reversed(by_side["ask"]), *by_side["bid"]])
