"""What must hold of rows entering a store. A pack's rows entered one long ago, and must still be read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from surveillance.ingest.identifiers import identifier_checks
from surveillance.ingest.orders.rows import IS_OPEN
from surveillance.ingest.row_rules import ExchangeRules, RowCheck
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.store.kinds import LINE
from surveillance.store.reference import Alias

_IS_UNSET = pl.col("valid_until") < pl.col("ts") - timedelta(days=1)
_UNSET = (
    "it is over a day before the row's own time, so it looks like an unset valid_until. "
    "If it is, read that value as a blank with --blank TEXT."
)
_HAS_A_SIDE = ((pl.col("bid") > 0) & (pl.col("bid_size") > 0)) | ((pl.col("ask") > 0) & (pl.col("ask_size") > 0))


@dataclass
class StoreRules:
    lookup: StoreLookup
    _aliases_read: list[Alias] = field(default_factory=list)
    """From the file so far, which may have several sheets or members."""

    def __call__(self, kind: str, rows: pl.DataFrame) -> Iterator[RowCheck]:
        yield from ExchangeRules(self.lookup.store.rulebook, self.lookup.date_line)(kind, rows)
        yield from identifier_checks(kind, rows)
        if kind == "quotes":
            yield RowCheck("valid_until", _IS_UNSET & _HAS_A_SIDE, _UNSET)
        elif kind == "orders":
            yield RowCheck("valid_until", _IS_UNSET & IS_OPEN, _UNSET)
        elif kind == "aliases":
            yield from self._one_owner_a_date(rows)

    def _one_owner_a_date(self, rows: pl.DataFrame) -> Iterator[RowCheck]:
        new = {
            row[LINE]: Alias(row["alias"], row["market_maker"], row["first_date"], row["last_date"])
            for row in rows.iter_rows(named=True)
        }
        superseded = {(each.alias, each.first_date) for each in (*self._aliases_read, *new.values())}
        held = [each for each in self.lookup.reference.aliases if (each.alias, each.first_date) not in superseded]
        standing = defaultdict(list)
        for each in (*held, *self._aliases_read):
            standing[each.alias].append(each)
        for line, each in new.items():
            if rival := next((other for other in standing[each.alias] if _clash(each, other)), None):
                where = "the store" if rival in held else "this file"
                cause = (
                    f"{each.alias} belongs to {rival.market_maker} on some of these dates, by a row in {where} "
                    f"(first_date {rival.first_date or 'blank'}, last_date {rival.last_date or 'blank'}). "
                    "Give that row a last_date, and this one a later first_date."
                )
                yield RowCheck("market_maker", pl.col(LINE) == line, cause)
            else:
                standing[each.alias].append(each)
                self._aliases_read.append(each)


def _clash(one: Alias, other: Alias) -> bool:
    later_start = max(one.first_date or date.min, other.first_date or date.min)
    return one.market_maker != other.market_maker and one.is_in_force(later_start) and other.is_in_force(later_start)
