"""What the messages around a cancellation show of whose it is, and what its identifier names."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from surveillance.ingest.readers.fix.changes import Labels
from surveillance.ingest.readers.fix.messages import Message
from surveillance.ingest.readers.fix.tags import IS_MESSAGE, QUOTES, TYPE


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

    def place_of(self, message: Message) -> int | None:
        """Of the venue's removal, among quotes that another log has at the same instant. None if nothing shows it."""
        at_once = self._quotes_at.get((message.session, message.sent_ns), []) if message.is_from_venue else []
        tied = [(position, answered_at) for log, position, answered_at in at_once if log != message.place.log]
        if any(answered_at is None for _, answered_at in tied):
            return None
        return min([message.position, *(position for position, answered_at in tied if answered_at > message.position)])

    @cached_property
    def _quotes_at(self) -> dict[tuple[str, int], list[tuple[str, int, Any]]]:
        """By session and instant: each one's log and position, and that of the venue's answer."""
        instants = self.frame.filter("is_from_venue", pl.col("fields").is_not_null())["sent"].implode()
        quotes = self.frame.filter(TYPE.is_in(QUOTES), IS_MESSAGE, pl.col("sent").is_in(instants))
        answers = (
            dict(self.frame.drop_nulls("answers").select("answers", "position").rows()[::-1]) if quotes.height else {}
        )
        found = defaultdict(list)
        for session, sent_ns, log, position in quotes.select("session", "sent", "log", "position").rows():
            found[session, sent_ns].append((log, position, answers.get(position)))
        return found

    def has_quote(self, identifier: str) -> bool:
        return identifier in self._quote_identifiers

    @cached_property
    def _quote_identifiers(self) -> set[str]:
        sent = self.frame.filter(TYPE.is_in(QUOTES))["quote_id"].drop_nulls().unique()
        return {*sent, *(name for each in self.standing_quotes for name in each.identifiers)}
