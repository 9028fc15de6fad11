"""What the messages around a cancellation show of whose it is, and what its identifier names."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from surveillance.ingest.readers.fix.changes import Labels
from surveillance.ingest.readers.fix.tags import QUOTES, TYPE


@dataclass(frozen=True)
class Recent:
    frame: pl.DataFrame
    standing_quotes: list[Labels]
    open_orders: pl.DataFrame

    @cached_property
    def sessions(self) -> set[str]:
        """Those that have quotes or orders. A session that only receives copies of removals has none."""
        own = self.frame.filter(TYPE.is_in([*QUOTES, "8"]))["session"].unique()
        return {*own, *self.open_orders["session"].unique(), *(each.session for each in self.standing_quotes)}

    def has_quote(self, identifier: str) -> bool:
        return identifier in self._quote_identifiers

    @cached_property
    def _quote_identifiers(self) -> set[str]:
        sent = self.frame.filter(TYPE.is_in(QUOTES))["quote_id"].drop_nulls().unique()
        return {*sent, *(name for each in self.standing_quotes for name in each.identifiers)}
