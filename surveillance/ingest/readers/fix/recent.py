"""What the messages around a cancellation show of whose it is, and what its identifier names."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from surveillance.ingest.readers.fix.changes import Labels
from surveillance.ingest.readers.fix.messages import Message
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

    def ties_with(self, message: Message) -> bool:
        """Whether the venue sent it in the same instant as a quote in another log, so that either may be the first."""
        logs = self._logs_quoting.get((message.session, message.sent_ns), ()) if message.is_from_venue else ()
        return any(log != message.place.log for log in logs)

    @cached_property
    def _logs_quoting(self) -> dict[tuple[str, int], list[str]]:
        instants = self.frame.filter("is_from_venue", pl.col("fields").is_not_null())["sent"].implode()
        quotes = self.frame.filter(TYPE.is_in(QUOTES), pl.col("sent").is_in(instants))
        return {row[:2]: row[2] for row in quotes.group_by("session", "sent").agg("log").rows()}

    def has_quote(self, identifier: str) -> bool:
        return identifier in self._quote_identifiers

    @cached_property
    def _quote_identifiers(self) -> set[str]:
        sent = self.frame.filter(TYPE.is_in(QUOTES))["quote_id"].drop_nulls().unique()
        return {*sent, *(name for each in self.standing_quotes for name in each.identifiers)}
