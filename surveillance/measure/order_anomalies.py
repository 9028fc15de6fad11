"""Where the log of a firm's book disagrees with itself or with the trades. The data checks draw the conclusions."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from surveillance.measure.arrays import NO_ROW, Ints, batches
from surveillance.measure.contradictions import CLOCK_ALLOWANCE_NS, TAKES, Histories, Sign, orphans
from surveillance.measure.day_data import Batch
from surveillance.measure.facts import Anomaly
from surveillance.measure.orders import ROWS_AT_ONCE, numbered, read_orders
from surveillance.measure.quoting import Quoting
from surveillance.measure.ticks import Stream
from surveillance.store.kinds import LINE

_HAS_TRADED = pl.col("status").is_in(["filled", "partially_filled"]).fill_null(False) | (pl.col("filled") > 0)


class Anomalies(NamedTuple):
    """Of one kind, for one duty, in one load. The order and the lines are those that the longest time hangs on."""

    market_maker: str
    contract: str
    anomaly: str
    order_id: str | None
    orders: int
    start_ns: int
    end_ns: int
    load_id: int
    line: int
    other_load: int
    other_line: int
    lasts: int


class OrderAnomalies:
    def __init__(self, batch: Batch) -> None:
        self._batch, books, day = batch, batch.books, batch.data.plan.day
        self._signs: list[Sign] = []
        self._takers: dict[tuple[str, str, str], list[int]] = {}
        """When an order that cannot rest traded, by contract, firm and side."""
        self._carried = np.zeros(0, np.int64)
        own = [source.stream for source in books.sources if source.kind == "orders"]
        strays = [self._look_at(rows, streams) for rows, streams in self._other_orders(own)]
        if books.orders:
            rows, first = books.orders.rows, books.first_order
            histories = Histories(rows, books.rows.until[first:], day)
            signs = list(histories.signs())
            if (others := pl.concat([self._look_at(rows, own), *strays])).height:
                signs.append(histories.taken_over(numbered(own), others))
            self._signs = [sign._replace(rows=sign.rows + first) for sign in signs]
            self._carried = np.flatnonzero(books.ts[first:] < day.start_ns) + first

    def of(self, quoting: Quoting, trades: pl.DataFrame | None) -> Iterator[Anomalies]:
        books, book = self._batch.books, quoting.book
        places = [books.rows_of(each) for each in self._batch.data.own(quoting.duty) if each.kind == "orders"]
        if places:
            for sign in self._signs:
                yield from self._summed(quoting, sign, _within(sign.rows, places))
            if len(rows := self._carried[_within(self._carried, places)]):
                rows = rows[np.isin(rows, book.bid_row) | np.isin(rows, book.ask_row)]
                yield from self._summed(quoting, self._sign(Anomaly.CARRIED, rows, books.ts[rows]))
        if trades is not None:
            if places:
                yield from self._traded_through(quoting, trades)
            if self._takers:
                yield from self._passive_with_nothing(quoting, trades)

    def _other_orders(self, own: Sequence[Stream]) -> Iterator[tuple[pl.DataFrame, Sequence[Stream]]]:
        """Of the names that no duty needs, only those that share an identifier or a trade with one that is needed."""
        data, orders, wanted = self._batch.data, self._batch.books.orders, set[Stream]()
        contracts = {duty.contract for duty in self._batch.duties}
        others = sorted({stream for stream in data.order_rows if stream[0] in contracts}.difference(own))
        if others and orders:
            identifiers = orders.rows["order_id"].unique().implode()
            for some in batches([data.orders.rows[stream] for stream in others], ROWS_AT_ONCE):
                ticks = data.orders.read(others[some], only=["order_id", "replaces"])
                is_shared = ticks.words("order_id").is_in(identifiers) | ticks.words("replaces").is_in(identifiers)
                shared = np.unique(ticks.stream_of_each_row()[is_shared.fill_null(False).to_numpy()])
                wanted.update(others[some.start + index] for index in shared)
        if others and any(not file.filled.isdisjoint(("time_in_force", "order_type")) for file in data.orders.files):
            firms = list({duty.market_maker for duty in self._batch.duties})
            with_firms = data.trades.filter(pl.col("buyer").is_in(firms) | pl.col("seller").is_in(firms))
            parties = {row for side in ("buyer", "seller") for row in with_firms.select("contract", side).iter_rows()}
            wanted.update(each for each in others if (each[0], data.plan.owner(each[1])) in parties)
        streams = sorted(wanted)
        for some in batches([data.orders.rows[stream] for stream in streams], ROWS_AT_ONCE):
            yield read_orders(data.orders, streams[some], data.plan.carried).rows, streams[some]

    def _look_at(self, rows: pl.DataFrame, streams: Sequence[Stream]) -> pl.DataFrame:
        """Notes the orders that took liquidity, and gives the orphans."""
        takers = rows.lazy().filter(TAKES).filter(_HAS_TRADED).group_by("stream", "side").agg("ts").collect()
        for stream, side, times in takers.iter_rows():
            contract, name = streams[stream]
            self._takers.setdefault((contract, self._batch.data.plan.owner(name), side), []).extend(times)
        return orphans(rows, numbered(streams))

    def _traded_through(self, quoting: Quoting, trades: pl.DataFrame) -> Iterator[Anomalies]:
        """A trade below a firm's resting bid, or above its offer, after which that order went on resting."""
        book, rows, day = quoting.book, self._batch.books.rows, quoting.plan.day
        at, price = trades["ts_ns"].to_numpy(), trades["price_billionths"].to_numpy()
        which = np.flatnonzero((at >= day.open_ns) & (at < day.close_ns) & (price > 0))
        at, price = at[which], price[which]
        steps = book.starts.searchsorted(at, "right") - 1
        through = np.where(price > book.ask[steps], book.ask_row[steps], NO_ROW)
        through = np.where(price < book.bid[steps], book.bid_row[steps], through)
        stayed = (through != NO_ROW) & rows.is_order[through] if len(rows.ts) else through != NO_ROW
        stayed &= (rows.ts[through] < at - CLOCK_ALLOWANCE_NS) & (rows.until[through] > at + CLOCK_ALLOWANCE_NS)
        if stayed.any():
            loads, lines = (trades[name].to_numpy()[which[stayed]] for name in ("load_id", LINE))
            sign = self._sign(Anomaly.TRADED_THROUGH, through[stayed], at[stayed])
            yield from self._summed(quoting, sign._replace(other_loads=loads, other_lines=lines))

    def _passive_with_nothing(self, quoting: Quoting, trades: pl.DataFrame) -> Iterator[Anomalies]:
        """The firm was passive only where the other party's order could not rest, and it sent nothing itself."""
        duty, book, day, books = quoting.duty, quoting.book, quoting.plan.day, self._batch.books
        found = []
        sent = [books.ts[books.rows_of(each)] for each in self._batch.data.own(duty)]
        for own, other, other_side in (("buyer", "seller", "sell"), ("seller", "buyer", "buy")):
            its = trades.filter(
                pl.col(own) == duty.market_maker, pl.col("ts_ns").is_between(day.open_ns, day.close_ns - 1)
            )
            for at, price, party, *source in its.select("ts_ns", "price_billionths", other, "load_id", LINE).rows():
                near = [at - CLOCK_ALLOWANCE_NS, at + CLOCK_ALLOWANCE_NS]
                taken = self._takers.get((duty.contract, party, other_side), ())
                step = book.starts.searchsorted(at, "right") - 1
                had_it = book.bid[step] >= price if own == "buyer" else 0 < book.ask[step] <= price
                is_busy = any(np.diff(times.searchsorted(near))[0] for times in sent)
                if not had_it and not is_busy and any(near[0] <= each <= near[1] for each in taken):
                    found.append((at, *source))
        if found:
            at, load_id, line = max(found)
            whose = duty.market_maker, duty.contract, Anomaly.PASSIVE_WITH_NOTHING
            yield Anomalies(*whose, None, len(found), day.open_ns, at, load_id, line, 0, 0, 0)

    def _sign(self, anomaly: Anomaly, rows: Ints, starts: Ints) -> Sign:
        none = np.zeros(len(rows), np.int64)
        return Sign(anomaly, rows, starts, self._batch.books.rows.until[rows], none, none, none > 0)

    def _summed(self, quoting: Quoting, sign: Sign, chosen: Ints | None = None) -> Iterator[Anomalies]:
        duty, day, books = quoting.duty, quoting.plan.day, self._batch.books
        chosen = np.arange(len(sign.rows)) if chosen is None else chosen
        if not len(chosen):
            return
        starts = sign.starts[chosen]
        if sign.anomaly != Anomaly.CARRIED:
            starts = np.clip(starts, day.open_ns, day.close_ns)
        ends, lasts = np.clip(sign.ends[chosen], starts, day.close_ns), sign.lasts[chosen]
        described = books.describe(sign.rows[chosen])
        matters = (ends > starts) | lasts
        for load_id in np.unique(described["load_id"][matters]).tolist():
            own = np.flatnonzero(matters & (described["load_id"] == load_id))
            longest = own[np.argmax(ends[own] - starts[own])]
            yield Anomalies(
                duty.market_maker,
                duty.contract,
                sign.anomaly,
                described["order_id"][longest],
                len(set(described["order_id"][own])),
                int(starts[own].min()),
                int(ends[own].max()),
                load_id,
                int(described[LINE][longest]),
                int(sign.other_loads[chosen[longest]]),
                int(sign.other_lines[chosen[longest]]),
                int(lasts[own].any()),
            )


def _within(rows: Ints, places: Sequence[slice]) -> Ints:
    """Where, among some sorted rows, are those of these streams."""
    return np.concatenate([np.arange(*rows.searchsorted([each.start, each.stop])) for each in places])
