"""What is watched for through the whole of a user's file as it enters a store, beyond each row's own checks."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.identifiers import LongIdentifiers
from surveillance.ingest.late_parts import LateParts
from surveillance.ingest.parsing.headers import Layout
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.problems import Notes
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import Table
from surveillance.ingest.trade_dates import TradeDates
from surveillance.ingest.unread.column import Batch
from surveillance.ingest.unread.guard import UnreadColumns

Watch = Callable[[pl.DataFrame, pl.DataFrame, Conventions], pl.DataFrame]
"""Takes a batch's sound rows, as given and as read, and returns those to keep. It may be called in any thread."""


@dataclass
class TableWatch:
    options: ReadOptions
    lookup: StoreLookup
    notes: Notes
    _dates: dict[str, TradeDates] = field(default_factory=dict)
    """By label, since JSON Lines gives a table for each block."""
    _identifiers: LongIdentifiers = field(default_factory=LongIdentifiers)
    _late_parts: LateParts = field(default_factory=LateParts)

    def __post_init__(self) -> None:
        self._unread = UnreadColumns(self.notes)

    def of(self, table: Table, layout: Layout) -> Watch:
        dates = self._dates.setdefault(table.label, TradeDates(table))

        def watch(raw: pl.DataFrame, rows: pl.DataFrame, conventions: Conventions) -> pl.DataFrame:
            batch = Batch(raw, rows, table.header, layout, self.options, conventions, self.lookup)
            self._identifiers.watch(table, batch)
            rows = self._unread.read(table, replace(batch, rows=dates.read(batch)))
            self._late_parts.watch(layout.kind, rows)
            return rows

        return watch

    def finish(self) -> None:
        self._identifiers.finish()
        for dates in self._dates.values():
            dates.finish()
        self._unread.finish()
        self._late_parts.finish(self.lookup, self.notes)
