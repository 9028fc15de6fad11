"""The quotes and orders of some contracts as one table, from which anyone's book can be replayed."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.measure.arrays import NO_ROW, Flags, Ints, ints, pick
from surveillance.measure.loops.book import BookRows, Sizes, Steps, replay
from surveillance.measure.loops.orders import leaving, link
from surveillance.measure.orders import Orders
from surveillance.measure.ticks import Stream, Ticks
from surveillance.rulebook.hours import TradingDay
from surveillance.store.kinds import LINE

_SIDES = ("bid", "bid_size", "ask", "ask_size")
_NO_SIZES = Sizes()


class Source(NamedTuple):
    """The quotes, or the orders, that one name sent in one contract."""

    kind: str
    contract: str
    name: str

    @property
    def stream(self) -> Stream:
        return self.contract, self.name


class Books:
    def __init__(self, sources: Sequence[Source], quotes: Ticks, orders: Orders | None, day: TradingDay) -> None:
        """`sources` names the streams of `quotes`, and then those of `orders`."""
        self._day, self._quotes, self.orders = day, quotes, orders
        self.first_order = len(quotes)
        columns = _quote_columns(quotes)
        self._bounds = quotes.bounds
        if orders:
            more = _order_columns(orders.rows, self.first_order)
            columns = {name: np.concatenate([values, more[name]]) for name, values in columns.items()}
            self._bounds = np.concatenate([quotes.bounds[:-1], orders.bounds + self.first_order])
        self._columns, self._sources = columns, sources
        bounds = self._bounds.tolist()
        self._places = {source: slice(bounds[index], bounds[index + 1]) for index, source in enumerate(sources)}
        until = leaving(columns["ts"], columns["previous"], columns["valid_until"])
        is_order = np.zeros(len(until), np.bool_)
        is_order[self.first_order :] = True
        self.rows = BookRows(
            until=until, is_order=is_order, **{name: columns[name] for name in ("ts", "previous", *_SIDES)}
        )

    def rows_of(self, source: Source) -> slice:
        return self._places[source]

    def replay(self, sources: Sequence[Source], sizes: Sizes = _NO_SIZES) -> Steps:
        """Of the one book that these make together."""
        arriving, expiring = self._in_time_order(sources), ints([])
        if self._expires is not None:
            expiring = arriving[self._expires[arriving]]
            expiring = expiring[np.argsort(self.rows.until[expiring], kind="stable")]
        return replay(self.rows, arriving, expiring, sizes, self._day.open_ns, self._day.close_ns)

    def standing(self, sources: Sequence[Source], start_ns: int, end_ns: int) -> Ints:
        """The rows that stood at some time in a period."""
        rows = self._in_time_order(sources)
        return rows[np.maximum(self.rows.ts[rows], start_ns) < np.minimum(self.rows.until[rows], end_ns)]

    def describe(self, rows: Ints) -> dict[str, NDArray[Any]]:
        """All that is known of some rows. For NO_ROW, a number is BLANK and a text is None."""
        found = {name: pick(self._columns[name], rows) for name in ("ts", *_SIDES, "valid_until", "load_id", LINE)}
        names = np.array([source.name for source in self._sources], object)
        is_order = rows >= self.first_order
        return found | {
            "until": pick(self.rows.until, rows),
            "name": pick(names, np.searchsorted(self._bounds, rows, "right") - 1),
            "account": _words(self._quotes.text, "account", np.where(is_order, NO_ROW, rows)),
            "order_id": _words(
                self.orders.rows if self.orders else None,
                "order_id",
                np.where(is_order, rows - self.first_order, NO_ROW),
            ),
        }

    @cached_property
    def _expires(self) -> Flags | None:
        """Which rows expire within the day before anything replaces them. Mostly none do."""
        valid_until = self._columns["valid_until"]
        if not len(valid_until) or valid_until.min() >= self._day.close_ns:
            return None
        expires: Flags = (self.rows.until == valid_until) & (valid_until < self._day.close_ns)
        return expires & (valid_until > self.rows.ts)

    def _in_time_order(self, sources: Iterable[Source]) -> Ints:
        streams = [np.arange(place.start, place.stop) for place in map(self.rows_of, sources)]
        if len(streams) == 1:
            return streams[0]
        rows = np.concatenate([ints([]), *streams])
        return rows[np.argsort(self.rows.ts[rows], kind="stable")]


def _words(table: pl.DataFrame | None, column: str, rows: Ints) -> NDArray[Any]:
    found = np.full(len(rows), None, object)
    if table is not None and column in table:
        found[rows != NO_ROW] = table[column][rows[rows != NO_ROW]].to_numpy()
    return found


def _quote_columns(quotes: Ticks) -> dict[str, Ints]:
    """A quote replaces the last one of its stream and account."""
    keys = np.repeat(quotes.bounds[:-1], np.diff(quotes.bounds))
    if "account" in quotes.text:
        first_of_account = pl.col("index").first().cast(pl.Int64).over("stream", "account")
        keys = (
            quotes.text.with_row_index()
            .with_columns(stream=keys)
            .select(first_of_account)
            .to_series()
            .to_numpy(writable=True)
        )
    return {name: quotes[name] for name in ("ts", *_SIDES, "valid_until", "load_id", LINE)} | {"previous": link(keys)}


def _order_columns(orders: pl.DataFrame, first_row: int) -> dict[str, Ints]:
    def on(side: str, column: str) -> pl.Expr:
        return pl.when(pl.col("size") > 0, side=side).then(column).otherwise(0)

    columns = orders.select(
        "ts",
        "valid_until",
        "load_id",
        LINE,
        bid=on("buy", "price"),
        bid_size=on("buy", "size"),
        ask=on("sell", "price"),
        ask_size=on("sell", "size"),
        previous=pl.when(pl.col("previous") == NO_ROW).then(NO_ROW).otherwise(pl.col("previous") + first_row),
    )
    return {column.name: column.to_numpy() for column in columns}
