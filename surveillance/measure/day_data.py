"""One date's ticks, opened for measuring and read a few underlyings at a time."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from surveillance.measure.arrays import batches
from surveillance.measure.books import Books, Source
from surveillance.measure.day_requests import Requests
from surveillance.measure.facts import empty
from surveillance.measure.once import once
from surveillance.measure.orders import ROWS_AT_ONCE, read_orders, rows_that_count
from surveillance.measure.plan import DayPlan, Duty, Measurement
from surveillance.measure.ticks import Feed, Ticks, damaged
from surveillance.store.kinds import LINE
from surveillance.store.statements import file_pattern, scratch_database, statement

_SOURCE = {"load_id": pl.Int64, LINE: pl.Int64}
_REQUESTS = {"ts_ns": pl.Int64, "contract": pl.String, "rfq_id": pl.String, "requester": pl.String} | {
    "directed_to": pl.List(pl.String),
    **_SOURCE,
}
_TRADES = {"ts_ns": pl.Int64, "contract": pl.String, "price_billionths": pl.Int64, "quantity": pl.Int64} | {
    "buyer": pl.String,
    "seller": pl.String,
    "trade_id": pl.String,
    **_SOURCE,
}


@dataclass(frozen=True)
class Batch:
    """The ticks of some underlyings."""

    data: "DayData"
    underlyings: Sequence[str]
    books: Books
    primary: Ticks
    """A stream for each of `underlyings`."""
    fed: Sequence[str]
    """The contracts whose best market is wanted, and is in the exchange's feed."""
    best: Ticks
    """A stream for each of `fed`."""

    @once
    def duties(self) -> list[Duty]:
        return [duty for name in self.underlyings for duty in self.data.plan.duties[name]]


class DayData:
    def __init__(self, root: Path, plan: DayPlan) -> None:
        self.root, self.plan = root, plan
        self.quotes, self.orders, self.primary, self.best = (
            Feed(root, kind, plan.parts_of(kind), plan.day.start_ns, plan.day.end_ns)
            for kind in ("quotes", "orders", "primary_quotes", "best_quotes")
        )
        self.order_rows = rows_that_count(self.orders)
        self.dark = not (self.quotes.rows or self.order_rows or plan.day.feed_complete)
        self.carried_streams = set(plan.carried.select("contract", "market_maker").rows())
        self._sources: defaultdict[str, dict[str, list[Source]]] = defaultdict(dict)
        for kind, streams in (("quotes", self.quotes.rows), ("orders", self.carried_streams.union(self.order_rows))):
            for contract, name in sorted(streams):
                self._sources[contract].setdefault(plan.owner(name), []).append(Source(kind, contract, name))

    @once
    def requests(self) -> pl.DataFrame:
        """By contract and time, with parties under their owners' names. `directed_to` is null if it is to everyone."""
        rows, owners = self._query("inputs/day_requests", "rfqs", _REQUESTS), self.plan.owners
        if not owners:
            return rows
        return rows.with_columns(
            pl.col("requester").replace(owners), pl.col("directed_to").list.eval(pl.element().replace(owners))
        )

    @once
    def asked(self) -> Requests:
        return Requests(self.requests)

    @once
    def trades(self) -> pl.DataFrame:
        """With parties under their owners' names."""
        rows = self._query(
            "inputs/day_trades", "trades", _TRADES, ids_by_contract=self.plan.method.trade_ids_by_contract
        )
        return rows.with_columns(pl.col("buyer", "seller").replace(self.plan.owners)) if self.plan.owners else rows

    @once
    def trades_in(self) -> dict[tuple[str, ...], pl.DataFrame]:
        return self.trades.partition_by("contract", as_dict=True)

    @once
    def negative_trades(self) -> Counter[str]:
        """How many in each contract had a price below zero."""
        return Counter(self.trades.filter(pl.col("price_billionths") < 0)["contract"])

    def own(self, duty: Duty) -> list[Source]:
        """Where the firm's book in the contract comes from."""
        return self._sources[duty.contract].get(duty.market_maker, [])

    def rivals(self, duty: Duty) -> list[list[Source]]:
        """Where each other book in the contract comes from."""
        return [sources for owner, sources in self._sources[duty.contract].items() if owner != duty.market_maker]

    def bearing_on(self, duty: Duty) -> list[Source]:
        """Its own, and whoever else makes up a best market that the exchange's feed does not give."""
        is_derived = self._is_contested(duty) and (duty.contract,) not in self.best.rows
        return list(chain(self.own(duty), *self.rivals(duty))) if is_derived else self.own(duty)

    def batches(self, most_ticks: int = ROWS_AT_ONCE) -> list[list[str]]:
        """Groups of underlyings small enough to read at once."""
        names = list(self.plan.duties) if self.plan.day.length_ns else []
        return [names[batch] for batch in batches(list(map(self.ticks_in, names)), most_ticks)]

    def ticks_in(self, underlying: str) -> int:
        """An order's row takes about twice the room of a quote's."""
        return self.primary.rows[underlying,] + sum(
            self.quotes.rows[each.stream] if each.kind == "quotes" else 2 * self.orders.rows[each.stream]
            for each in self._needed[underlying]
        )

    def read(self, underlyings: Sequence[str]) -> Batch:
        sources = [source for name in underlyings for source in self._needed[name]]
        quoted, ordered = ([each for each in sources if each.kind == kind] for kind in ("quotes", "orders"))
        quotes = self.quotes.read([source.stream for source in quoted])
        streams = [source.stream for source in ordered]
        orders = read_orders(self.orders, streams, self.plan.carried, self.plan.day.open_ns) if ordered else None
        contested = (duty for name in underlyings for duty in self.plan.duties[name] if self._is_contested(duty))
        fed = list(dict.fromkeys(duty.contract for duty in contested if (duty.contract,) in self.best.rows))
        return Batch(
            self,
            underlyings,
            Books([*quoted, *ordered], quotes, orders, self.plan.day),
            self.primary.read([(name,) for name in underlyings]),
            fed,
            self.best.read([(contract,) for contract in fed]),
        )

    @once
    def _needed(self) -> dict[str, list[Source]]:
        return {
            underlying: sorted({source for duty in duties for source in self.bearing_on(duty)})
            for underlying, duties in self.plan.duties.items()
        }

    @staticmethod
    def _is_contested(duty: Duty) -> bool:
        return Measurement.PRESENCE in duty.measurements

    def _query(self, name: str, kind: str, schema: Mapping[str, Any], **more: object) -> pl.DataFrame:
        paths = [self.root / part.path for part in self.plan.parts_of(kind)]
        if not paths:
            return empty(dict(schema))
        day = self.plan.day
        values = {"files": [file_pattern(path) for path in paths], "start_ns": day.start_ns, "end_ns": day.end_ns}
        try:
            with scratch_database() as database:
                return pl.DataFrame(database.sql(statement(name), params=values | more))
        except (duckdb.Error, pl.exceptions.PolarsError) as error:
            raise damaged(paths[0].parent, error) from None
