"""Tells which side of each session is the venue, from the types of message that each sends."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import polars as pl

from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.tags import FROM_A_DEALER, FROM_THE_VENUE, QUOTES, TYPE


class Traffic(NamedTuple):
    type: str
    sender: str
    target: str


@dataclass
class Sides:
    """Watch every frame before asking anything."""

    names: Names
    traffic: set[Traffic] = field(default_factory=set)

    def watch(self, frame: pl.DataFrame) -> None:
        self.traffic.update(map(Traffic._make, frame.select(Traffic._fields).unique().fill_null("").rows()))

    @cached_property
    def venues(self) -> set[str]:
        if self.names.options.venue:
            return {self.names.options.venue}
        reference = self.names.lookup.reference
        registered = {*reference.market_makers, *(each.alias for each in reference.aliases)}
        sure = self._senders(*FROM_THE_VENUE) | self._targets("D", "F", "G", "q")
        dealers = registered | self._senders("D", "F", "G", "q")
        if sure - dealers:
            dealers |= {each.target for each in self.traffic if each.sender in sure} - sure
        # A venue passes quotes on, and a dealer may decline a request, so these say less.
        quoting = self._senders(*QUOTES, *FROM_A_DEALER)
        likely = (self._targets(*QUOTES, *FROM_A_DEALER) - quoting) | (self._senders("AG") - quoting)
        likely |= self._senders("AE") - self._targets("AE") - quoting
        hubs = {each.target for each in self.traffic if each.sender in registered}
        if hubs - dealers:
            likely = hubs
        return (sure | likely) - dealers - {""}

    @cached_property
    def sessions(self) -> set[str]:
        return {name for each in self.traffic for name in (each.sender, each.target)} - self.venues

    @cached_property
    def venue_relays_quotes(self) -> bool:
        """Whether a quote from the venue is a copy of one that the log also shows it receiving."""
        return bool(self._senders(*QUOTES) - self.venues)

    def has(self, *types: str) -> bool:
        return any(each.type in types for each in self.traffic)

    def with_sessions(self, frame: pl.DataFrame) -> pl.DataFrame:
        is_from_venue = TYPE.is_in(FROM_THE_VENUE) | pl.col("sender").is_in(self.venues).fill_null(False)
        frame = frame.with_columns(is_from_venue=is_from_venue)
        return frame.with_columns(session=pl.when("is_from_venue").then("target").otherwise("sender").fill_null(""))

    def _senders(self, *types: str) -> set[str]:
        return {each.sender for each in self.traffic if each.type in types}

    def _targets(self, *types: str) -> set[str]:
        return {each.target for each in self.traffic if each.type in types}
