"""The quotes and orders of some contracts as one table, from which anyone's book can be replayed."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.measure.arrays import NO_ROW, Flags, Ints, ints, pick
from surveillance.measure.loops.book import BookRows, Sizes, Steps, replay
from surveillance.measure.loops.lone_quote import follow
from surveillance.measure.loops.orders import leaving, link
from surveillance.measure.once import once
from surveillance.measure.orders import Orders
from surveillance.measure.ticks import Stream, Ticks
from surveillance.rulebook.hours import TradingDay
from surveillance.store.kinds import LINE

_SIDES = ("bid", "bid_size", "ask", "ask_size")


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
        self._columns = {name: quotes[name] for name in ("ts", *_SIDES, "load_id", LINE)}
        self._bounds = quotes.bounds
        self._are_lone_quotes = "account" not in quotes.text and "valid_until" not in quotes.numbers
        if orders:
            self._of_orders = _order_columns(orders.rows, self.first_order)
            self._columns = {name: self._with_orders(name, values) for name, values in self._columns.items()}
            self._bounds = np.concatenate([quotes.bounds[:-1], orders.bounds + self.first_order])
        self.ts, self.sources = self._columns["ts"], sources
        bounds = self._bounds.tolist()
        self._places = {source: slice(bounds[index], bounds[index + 1]) for index, source in enumerate(sources)}

    @once
    def rows(self) -> BookRows:
        previous = self._with_orders("previous", _previous_quotes(self._quotes))
        is_order = np.zeros(len(previous), np.bool_)
        is_order[self.first_order :] = True
        return BookRows(
            until=leaving(self.ts, previous, self._valid_until),
            previous=previous,
            is_order=is_order,
            **{name: self._columns[name] for name in ("ts", *_SIDES)},
        )

    def rows_of(self, source: Source) -> slice:
        return self._places[source]

    def negative_sides(self, source: Source) -> int:
        rows = self.rows_of(source)
        return sum(int(np.count_nonzero(prices[rows] < 0)) for prices in self._sides_below_zero)

    @once
    def _sides_below_zero(self) -> list[Ints]:
        """Mostly neither side ever is. An order below zero does not rest, so its price is on neither side."""
        orders = self.orders.rows["price"].to_numpy() if self.orders else ints([])
        sides = [self._columns["bid"], self._columns["ask"]]
        if orders.min(initial=0) < 0:
            sides.append(np.concatenate([np.zeros(self.first_order, np.int64), orders]))
        return [prices for prices in sides if prices.min(initial=0) < 0]

    def replay(self, sources: Sequence[Source], sizes: Sizes) -> Steps:
        """Of the one book that these make together."""
        hours = self._day.open_ns, self._day.close_ns
        if self._are_lone_quotes and [each.kind for each in sources] == ["quotes"] and sizes == Sizes(sizes.size):
            rows = self.rows_of(sources[0])
            bid, bid_size, ask, ask_size = (self._columns[name][rows] for name in _SIDES)
            return follow(self.ts[rows], bid, bid_size, ask, ask_size, rows.start, sizes.size, *hours)
        arriving, expiring = self._in_time_order(sources), ints([])
        if self._expires is not None:
            expiring = arriving[self._expires[arriving]]
            expiring = expiring[np.argsort(self.rows.until[expiring], kind="stable")]
        return replay(self.rows, arriving, expiring, sizes, *hours)

    def standing(self, sources: Sequence[Source], start_ns: int, end_ns: int) -> Ints:
        """The rows that stood at some time in a period."""
        rows = self._in_time_order(sources)
        return rows[np.maximum(self.rows.ts[rows], start_ns) < np.minimum(self.rows.until[rows], end_ns)]

    def describe(self, rows: Ints) -> dict[str, NDArray[Any]]:
        """All that is known of some rows. For NO_ROW, a number is BLANK and a text is None."""
        found = {name: pick(values, rows) for name, values in self._columns.items()}
        names = np.array([source.name for source in self.sources], object)
        is_order = rows >= self.first_order
        return found | {
            "valid_until": pick(self._valid_until, rows),
            "name": pick(names, np.searchsorted(self._bounds, rows, "right") - 1),
            "account": _words(self._quotes.text, "account", np.where(is_order, NO_ROW, rows)),
            "order_id": _words(
                self.orders.rows if self.orders else None,
                "order_id",
                np.where(is_order, rows - self.first_order, NO_ROW),
            ),
        }

    def _with_orders(self, column: str, of_quotes: Ints) -> Ints:
        return np.concatenate([of_quotes, self._of_orders[column]]) if self.orders else of_quotes

    @once
    def _valid_until(self) -> Ints:
        return self._with_orders("valid_until", self._quotes["valid_until"])

    @once
    def _expires(self) -> Flags | None:
        """Which rows expire within the day before anything replaces them. Mostly none do."""
        valid_until = self._valid_until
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


def _previous_quotes(quotes: Ticks) -> Ints:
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
    return link(keys)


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
