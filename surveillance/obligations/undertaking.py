"""What one market maker owes, and the facts on which that is judged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any

import polars as pl

from surveillance.errors import SurveillanceError
from surveillance.measure.facts import Facts
from surveillance.obligations.findings import ObligationKey
from surveillance.obligations.period import RulesInForce
from surveillance.rulebook.hours import TradingDay
from surveillance.store.reference import Assignment, Product
from surveillance.tally import Tally

_AS_WRITTEN = pl.QueryOptFlags.none()
"""Optimising a query of one firm's facts takes longer than running it."""


class NoMultiplierError(SurveillanceError):
    """Volume cannot be counted in shares."""


@dataclass(frozen=True)
class Undertaking:
    """One market maker's duty under one obligation, for one of the periods that the obligation is judged by."""

    obligation: ObligationKey
    market_maker: str
    products: tuple[str, ...]
    period: str
    window: tuple[date, ...]
    """The period's covered days on which it was registered. Never empty."""
    days_ahead: tuple[TradingDay, ...] | None
    """The period's later days on which it is registered. None once the period is complete."""
    assignment: Assignment | None = None
    sized: bool = False
    """Whether it is also to be judged under the 60/40 sizes."""
    for_comparison: bool = False
    """A category that the firm did not elect."""
    has_failed: bool = False
    """It is being looked at again, so whatever other settings need is measured too."""
    programme: str = ""
    """The one whose rows of the facts it is judged on. Blank for the categories'."""


@dataclass(frozen=True)
class FirmFacts:
    """The facts of a run, as one undertaking sees them."""

    rules: RulesInForce
    undertaking: Undertaking
    facts: Facts

    @property
    def market_maker(self) -> str:
        return self.undertaking.market_maker

    @property
    def products(self) -> tuple[str, ...]:
        return self.undertaking.products

    @property
    def window(self) -> tuple[date, ...]:
        return self.undertaking.window

    def in_window(self, table: pl.DataFrame) -> pl.DataFrame:
        return table.filter(self._is_in_window)

    def own(self, table: pl.DataFrame) -> pl.DataFrame:
        rows = table.filter(market_maker=self.market_maker) if table.height else table
        if rows.is_empty():
            return rows
        if "programme" in rows:
            rows = rows.filter(programme=self.undertaking.programme)
        elif self.undertaking.programme:
            return rows.clear()
        return rows.filter(self._is_in_window & self._is_own_product if "product" in rows else self._is_in_window)

    @cached_property
    def _is_in_window(self) -> pl.Expr:
        return pl.col("date").is_in(self.window)

    @cached_property
    def _is_own_product(self) -> pl.Expr:
        return pl.col("product").is_in(self.products)

    def of_security_futures(self, table: pl.DataFrame) -> pl.DataFrame:
        """Leaves out the contracts of products that, to the categories, do not exist."""
        reference = self.rules.reference
        if not reference.changes_on and all(each.is_security_future for each in reference.product_rows):
            return table
        contracts, kept = reference.contracts.items(), []
        for products, rows in self._by_products_in_force(table):
            others = {name for name, product in products.items() if not product.is_security_future}
            kept.append(
                rows.filter(~pl.col("contract").is_in([name for name, each in contracts if each.product in others]))
            )
        return pl.concat(kept)

    def volume_by_product(self, quantities: pl.DataFrame) -> dict[str, int]:
        """Sums `quantity` over known contracts, in the exchange's unit."""
        contracts, totals = self.rules.reference.contracts, dict[str, int]()
        in_shares = self.rules.settings.interpretation.volume_unit == "shares"
        for products, rows in self._by_products_in_force(self.of_security_futures(quantities)):
            for name, quantity in rows.group_by("contract").agg(pl.col("quantity").sum()).sort("contract").rows():
                if name in contracts:
                    product = contracts[name].product
                    size = _multiplier(product, products) if in_shares else 1
                    totals[product] = totals.get(product, 0) + quantity * size
        return totals

    def _by_products_in_force(self, table: pl.DataFrame) -> Iterator[tuple[Mapping[str, Product], pl.DataFrame]]:
        reference, first, last = self.rules.reference, self.window[0], self.window[-1]
        starts = [first, *(day for day in reference.changes_on if first < day <= last)]
        if len(starts) == 1:
            yield reference.on(first).products, table
            return
        for start, end in pairwise([*starts, date.max]):
            yield reference.on(start).products, table.filter(pl.col("date").is_between(start, end, closed="left"))

    @cached_property
    def time(self) -> pl.DataFrame:
        return self.own(self.facts.time)

    @cached_property
    def requests(self) -> pl.DataFrame:
        return self.own(self.facts.requests)

    @cached_property
    def presence(self) -> pl.DataFrame:
        return self.own(self.facts.presence)

    @cached_property
    def episodes(self) -> pl.DataFrame:
        return self.own(self.facts.episodes)

    @cached_property
    def volume_tested(self) -> tuple[bool, dict[str, int]]:
        """Whether the test of volume applies, and each product's: since it has, or else over the whole window."""
        first_day = self.rules.settings.first_day + timedelta(days=int(self.rules.number("volume_from_day")))
        applies, trades = self.window[-1] >= first_day, self.in_window(self.facts.volume)
        return applies, self.volume_by_product(trades.filter(pl.col("date") >= first_day) if applies else trades)

    @cached_property
    def live_products(self) -> list[str]:
        return sorted(self.time.filter(pl.col("obligated_ns") > 0)["product"].unique())


def _multiplier(name: str, products: Mapping[str, Product]) -> int:
    product = products.get(name)
    if product is None or product.multiplier is None:
        raise NoMultiplierError(
            f"Volume is counted in shares (volume_unit), but the product '{name}' has no multiplier. Load products"
            " with a multiplier column, and run again."
        )
    return product.multiplier


def sums(table: pl.DataFrame, *keys: str, **values: pl.Expr | str) -> list[tuple[Any, ...]]:
    """Rows of keys and sums. They are 128-bit, since a quarter's nanoseconds over many contracts overflow 64."""
    if table.is_empty():
        return []
    wide = table.lazy().select(*keys, **values).cast(dict.fromkeys(values, pl.Int128))
    return wide.group_by(keys).sum().sort(keys).collect(engine="in-memory", optimizations=_AS_WRITTEN).rows()


@dataclass(frozen=True)
class Tallies:
    """A table of facts, and which of its columns make up a tally."""

    table: pl.DataFrame
    met: pl.Expr | str
    unknown: pl.Expr | str
    total: pl.Expr | str

    def by(self, key: str) -> dict[Any, Tally]:
        return {name: Tally(*counts) for name, *counts in self._sums(key)}

    def by_all(self, *keys: str) -> dict[tuple[Any, ...], Tally]:
        return {row[: len(keys)]: Tally(*row[len(keys) :]) for row in self._sums(*keys)}

    def by_product_and(self, key: str) -> dict[str, dict[Any, Tally]]:
        found: dict[str, dict[Any, Tally]] = {}
        for product, name, *counts in self._sums("product", key):
            found.setdefault(product, {})[name] = Tally(*counts)
        return found

    def _sums(self, *keys: str) -> list[tuple[Any, ...]]:
        return sums(self.table, *keys, met=self.met, unknown=self.unknown, total=self.total)
