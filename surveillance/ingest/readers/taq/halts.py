"""The halts that a primary market's status rows announce among its quotes."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.parsing.clocks import joined
from surveillance.ingest.parsing.instants import parse_instant
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.store_lookup import Scope
from surveillance.ingest.tables import FAULT
from surveillance.store.kinds import LINE

# The tapes give the same letters different meanings. On Nasdaq's, V, X and Y announce an end; on the other, G is
# only an indication of price.
_ON_BOTH_TAPES = (*"ABCDEFHIJKMNOP123", "A1")
_ON_NASDAQS_TAPE = ("G",)
_ON_THE_OTHER_TAPE = ("V", "X", "Y")


@dataclass(frozen=True)
class Halts:
    """One lasts until the market's next firm quote, since a status may announce an end that is yet to come."""

    conditions: Conditions
    conventions: Conventions

    def watch(self, rows: pl.DataFrame) -> None:
        """Takes the primary market's rows, in order, with prices only where they are firm."""
        under_way = self.conditions.under_way
        if not under_way and not self._left_open and not rows["status"].count():
            return
        rows = rows.filter(pl.col(FAULT).is_null(), pl.col("symbol").is_not_null()).with_columns(halts=_halts())
        concerned = [*under_way, *self._left_open, *rows.filter("halts")["symbol"]]
        has_a_price = pl.any_horizontal(pl.col("bid", "ask").str.contains("[1-9]"))
        turns = rows.filter(pl.col("symbol").is_in(concerned), pl.col("halts") | has_a_price)
        turns = turns.filter(pl.col("halts").ne_missing(pl.col("halts").shift().over("symbol")))
        if not turns.height:
            return
        times = parse_instant(joined(turns["date"], turns["time"], counts_seconds=False), self.conventions).values
        timed = turns.select(LINE, "symbol", "status", "halts", at_ns=times.to_physical()).drop_nulls("at_ns")
        for line, symbol, status, halts, at_ns in timed.rows():
            if halts:
                note = f"Security status {status} of {symbol}."
                self.conditions.begin(
                    symbol, ConditionStart(at_ns, line, "halt", Scope(underlying=symbol), "TAQ", note)
                )
            else:
                self.conditions.recall(symbol, Scope(underlying=symbol), at_ns, line)
                self.conditions.end(symbol, at_ns)

    @cached_property
    def _left_open(self) -> list[str]:
        """The stocks that an earlier TAQ file showed halted to its end."""
        unended = self.conditions.lookup.unended.items()
        return [scope.underlying for scope, halts in unended if scope.underlying and halts[-1].determined_by == "TAQ"]


def _halts() -> pl.Expr:
    status = pl.col("status")
    on_its_tape = (
        pl.when(pl.col("market").is_in(["T", "Q"]))
        .then(status.is_in(_ON_NASDAQS_TAPE))
        .otherwise(status.is_in(_ON_THE_OTHER_TAPE))
    )
    return (status.is_in(_ON_BOTH_TAPES) | on_its_tape).fill_null(False)
