"""One date's ticks, opened for measuring and handed out an underlying at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import duckdb
import polars as pl

from surveillance.measure.arrays import batches
from surveillance.measure.plan import DayPlan, Measurement
from surveillance.measure.presence import Market
from surveillance.measure.requests import Requests
from surveillance.measure.ticks import Feed, Stream, damaged
from surveillance.measure.timeline import Timeline
from surveillance.store.kinds import LINE
from surveillance.store.statements import file_pattern, shared_cursor, statement

_ROWS_AT_ONCE = 1_000_000
_SOURCE = {"load_id": pl.Int64, LINE: pl.Int64}
_REQUESTS = {"ts_ns": pl.Int64, "contract": pl.String, "rfq_id": pl.String, "requester": pl.String} | _SOURCE
_TRADES = {"ts_ns": pl.Int64, "contract": pl.String, "price_micros": pl.Int64, "quantity": pl.Int64} | {
    "buyer": pl.String,
    "seller": pl.String,
    "trade_id": pl.String,
    **_SOURCE,
}


@dataclass(frozen=True)
class Underlying:
    name: str
    timeline: Timeline
    markets: dict[str, Market]
    """For the contracts in which someone is under Category 3."""


class DayData:
    def __init__(self, root: Path, plan: DayPlan) -> None:
        self.root, self.plan = root, plan
        self.quotes, self.primary, self.best = (
            Feed(root, kind, plan.parts_of(kind), plan.day) for kind in ("quotes", "primary_quotes", "best_quotes")
        )
        self.dark = not self.quotes.rows and not plan.day.feed_complete
        self.requests = Requests(self._query("inputs/day_requests", "rfqs", _REQUESTS))
        self._quoting: defaultdict[str, list[Stream]] = defaultdict(list)
        for stream in sorted(self.quotes.rows):
            self._quoting[stream[0]].append(stream)
        self._streams = {name: self._streams_of(name) for name in plan.duties}

    @cached_property
    def trades(self) -> pl.DataFrame:
        return self._query("inputs/day_trades", "trades", _TRADES)

    def batches(self) -> list[list[str]]:
        """Groups of underlyings small enough to read at once."""
        names = list(self.plan.duties) if self.plan.day.length_ns else []
        return [names[batch] for batch in batches(list(map(self.ticks_in, names)), _ROWS_AT_ONCE)]

    def ticks_in(self, underlying: str) -> int:
        return self.primary.rows[underlying,] + sum(self.quotes.rows[stream] for stream in self._streams[underlying])

    def narrowed(self, names: Sequence[str]) -> "DayData":
        """Only what measuring some underlyings needs, which is little enough to send to another process."""
        streams = [stream for name in names for stream in self._streams[name]]
        contracts = {stream[0] for stream in streams}
        narrow = DayData.__new__(DayData)
        narrow.root, narrow.dark = self.root, self.dark
        narrow.plan = replace(self.plan, duties={name: self.plan.duties[name] for name in names}, parts=())
        narrow.quotes = self.quotes.narrowed(streams)
        narrow.primary = self.primary.narrowed([(name,) for name in names])
        narrow.best = self.best.narrowed([(contract,) for contract in contracts])
        narrow.requests = Requests(self.requests.rows.filter(pl.col("contract").is_in(contracts)))
        narrow._streams = {name: self._streams[name] for name in names}
        return narrow

    def underlyings(self, names: Sequence[str]) -> Iterator[Underlying]:
        plan = self.plan
        quotes = self.quotes.read([stream for name in names for stream in self._streams[name]])
        primary = self.primary.read([(name,) for name in names])
        contested = {
            contract: index for index, contract in enumerate(each for name in names for each in self._contested(name))
        }
        best = self.best.read([(contract,) for contract in contested])
        first = 0
        for index, name in enumerate(names):
            streams = self._streams[name]
            own = quotes.streams(first, first + len(streams))
            first += len(streams)
            markets = {
                contract: Market(
                    [lane for lane, stream in enumerate(streams) if stream[0] == contract],
                    best.streams(contested[contract], contested[contract] + 1),
                )
                for contract in self._contested(name)
            }
            timeline = Timeline(
                plan.duties[name], own, primary.streams(index, index + 1), plan.day, plan.limits, self.dark
            )
            yield Underlying(name, timeline, markets)

    def _contested(self, underlying: str) -> list[str]:
        return list(
            dict.fromkeys(
                duty.contract for duty in self.plan.duties[underlying] if Measurement.PRESENCE in duty.measurements
            )
        )

    def _streams_of(self, underlying: str) -> list[Stream]:
        """The duties' own, and then whoever else makes up a best market that the exchange's feed does not give."""
        own: list[Stream] = [(duty.contract, duty.market_maker) for duty in self.plan.duties[underlying]]
        derived = [contract for contract in self._contested(underlying) if (contract,) not in self.best.rows]
        return list(dict.fromkeys(own + [stream for contract in derived for stream in self._quoting[contract]]))

    def _query(self, name: str, kind: str, schema: dict[str, type[pl.DataType]]) -> pl.DataFrame:
        paths = [self.root / part.path for part in self.plan.parts_of(kind)]
        if not paths:
            return pl.DataFrame(schema=schema)
        day = self.plan.day
        values = {"files": [file_pattern(path) for path in paths], "start_ns": day.start_ns, "end_ns": day.end_ns}
        try:
            with shared_cursor() as database:
                return pl.DataFrame(database.sql(statement(name), params=values))
        except (duckdb.Error, pl.exceptions.PolarsError) as error:
            raise damaged(paths[0].parent, error) from None
