"""The orders that rest from earlier dates into each date, across closed days and quarters."""

import hashlib
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from surveillance.measure.day_cache import DayCache
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.kinds import LINE
from surveillance.store.ledger import Load, Part, parts_of

CARRIED: dict[str, type[pl.DataType]] = {
    "contract": pl.String,
    "market_maker": pl.String,
    "order_id": pl.String,
    "side": pl.String,
    "time_in_force": pl.String,
    "ts": pl.Int64,
    "price": pl.Int64,
    "quantity": pl.Int64,
    "valid_until": pl.Int64,
    "load_id": pl.Int64,
    LINE: pl.Int64,
}
"""An order's last row, with the quantity that is left. The market maker is as written, and "" for nobody."""

NONE_CARRIED = pl.DataFrame(schema=CARRIED)


class CarriedOrders:
    """Each date's follow from those of the date before, so what was worked out is kept in the cache."""

    def __init__(self, root: Path, loads: Sequence[Load], date_line: DateLine, cache: DayCache) -> None:
        self._root, self._date_line, self._cache = root, date_line, cache
        self._parts: dict[date, list[Part]] = {}
        for part in parts_of(loads, "orders"):
            for day in {date_line.date_of(ns) for ns in (part.first_ns, part.last_ns) if ns is not None}:
                self._parts.setdefault(day, []).append(part)
        carrying = [day for day, parts in self._parts.items() if any(part.carries for part in parts)]
        self._dates = sorted(day for day in self._parts if day >= min(carrying, default=date.max))
        self._keys: list[str] = []
        history = hashlib.sha256(repr(date_line).encode())
        for day in self._dates:
            history.update(repr(self._parts[day]).encode())
            self._keys.append(history.hexdigest())
        self._known: dict[int, pl.DataFrame] = {0: NONE_CARRIED}

    def into(self, day: date) -> pl.DataFrame:
        wanted = done = bisect_left(self._dates, day)
        while done not in self._known:
            if kept := self._cache.recall(self._dates[done - 1], self._keys[done - 1]):
                self._known[done] = kept["orders"]
            else:
                done -= 1
        carried = self._known[done]
        for index in range(done, wanted):
            carried = self._through(self._dates[index], carried)
            self._cache.keep(self._dates[index], self._keys[index], {"orders": carried})
        self._known[wanted] = carried
        return self._unexpired(carried, day)

    def _through(self, day: date, carried: pl.DataFrame) -> pl.DataFrame:
        from surveillance.measure.orders import carried_out
        from surveillance.measure.ticks import Feed

        if carried.is_empty() and not any(part.carries for part in self._parts[day]):
            return carried
        start_ns, end_ns = self._date_line.start_ns(day), self._date_line.start_ns(day + ONE_DAY)
        return carried_out(Feed(self._root, "orders", self._parts[day], start_ns, end_ns), carried, end_ns)

    def _unexpired(self, carried: pl.DataFrame, day: date) -> pl.DataFrame:
        if carried.is_empty():
            return carried
        return carried.filter((pl.col("valid_until") > self._date_line.start_ns(day)).fill_null(True))
