"""Tells which side of each session is the venue, and what the session is for, from the types of message in it."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from surveillance.ingest.readers.fix.sessions.logs import Logs
from surveillance.ingest.readers.fix.tags import FROM_A_DEALER, FROM_THE_VENUE, QUOTES, TYPE, is_one_of
from surveillance.ingest.store_lookup import StoreLookup

WATCHED = (
    "type",
    "sender",
    "target",
    "execution_type",
    "time_in_force",
    "is_copy",
    "dealer",
    "deliver_to",
    "on_behalf_of",
)
_OF_THE_VENUE = ("cancel_on_logout", "absent_side", "fills_reduce_quotes", "hidden_size")
_GOOD_TILL = ("1", "6")
_NEW_ORDER = "new order"
"""Among a session's types, for an ExecutionReport that confirms one."""


class Traffic(NamedTuple):
    type: str
    sender: str
    target: str


@dataclass
class Session:
    party: str
    """The CompID of the side that is not the venue."""
    name: str
    """That, with the venue's CompID too if the party quotes or places orders through several."""
    sends: set[str] = field(default_factory=set)
    receives: set[str] = field(default_factory=set)
    firms: set[str] = field(default_factory=set)
    """Those that its quotes and orders name."""
    loads: set[int] = field(default_factory=set)
    has_good_till_orders: bool = False
    is_a_copy: bool = False
    """Whether it is a drop copy, by tag 797."""
    holds_a_book: bool = True
    """False for one such as a market-data session, whose end cancels nothing."""
    surely_holds: bool = True
    """False where it may only have copies of another session's orders."""

    @property
    def quotes(self) -> bool:
        return not self.sends.isdisjoint(QUOTES)

    @property
    def places_orders(self) -> bool:
        return not self.sends.isdisjoint(("D", "G"))

    @property
    def has_orders(self) -> bool:
        return self.places_orders or _NEW_ORDER in self.receives


@dataclass
class Sides:
    """Watch every log before asking anything."""

    logs: Logs
    lookup: StoreLookup
    traffic: set[Traffic] = field(default_factory=set)
    first_ns: defaultdict[int, int] = field(default_factory=lambda: defaultdict(lambda: 2**63))
    """When each load's first message was sent."""
    _seen: defaultdict[int, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))

    def watch(self, load_id: int, first_ns: int, distinct: pl.DataFrame) -> None:
        """`distinct` has the values of WATCHED that occur together."""
        self.first_ns[load_id] = min(self.first_ns[load_id], first_ns)
        distinct = distinct.with_columns(pl.col(Traffic._fields).fill_null(""))
        self.traffic.update(map(Traffic._make, distinct.select(Traffic._fields).rows()))
        is_new_order = (TYPE == "8") & is_one_of("execution_type", "0")
        self._seen[load_id] += distinct.with_columns(is_new_order=is_new_order).to_dicts()

    @cached_property
    def venues(self) -> set[str]:
        if named := {venue for load_id in self._seen if (venue := self.logs.by_load[load_id].options.venue)}:
            return named
        reference = self.lookup.reference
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
    def sessions(self) -> dict[tuple[str, str], Session]:
        """By the party's CompID and the venue's."""
        found: dict[tuple[str, str], Session] = {}
        for load_id, rows in self._seen.items():
            for row in rows:
                is_from_venue = self._is_from_venue(row)
                party, venue = (row["target"], row["sender"]) if is_from_venue else (row["sender"], row["target"])
                session = found.setdefault((party, venue), Session(party, party))
                session.loads.add(load_id)
                session.is_a_copy |= row["is_copy"] == "Y"
                session.has_good_till_orders |= row["time_in_force"] in _GOOD_TILL
                types = {row["type"], _NEW_ORDER} if row["is_new_order"] else {row["type"]}
                (session.receives if is_from_venue else session.sends).update(types)
                if row["type"] in QUOTES or row["is_new_order"]:
                    routed_to = row["deliver_to"] if is_from_venue else None
                    session.firms.add(row["dealer"] or routed_to or row["on_behalf_of"] or party)
        of_party = defaultdict(list)
        for pair in sorted(found):
            of_party[pair[0]].append(pair)
        for pairs in of_party.values():
            sending = [pair for pair in pairs if found[pair].quotes or found[pair].places_orders]
            reporting = [pair for pair in pairs if found[pair].has_orders]
            holding = sending or [pair for pair in reporting if not found[pair].is_a_copy] or reporting or pairs
            for pair in pairs:
                found[pair].holds_a_book = pair in holding
                found[pair].surely_holds = pair in sending or (holding == [pair] and not found[pair].is_a_copy)
                found[pair].name = " to ".join(pair) if pair in sending[1:] else pair[0]
        return found

    @cached_property
    def by_name(self) -> dict[str, Session]:
        return {each.name: each for each in self.sessions.values() if each.holds_a_book}

    def option(self, session: str, name: str) -> Any:
        """A choice that is the venue's holds for the whole session, whichever of its logs was given it."""
        loads = self.by_name[session].loads if session in self.by_name else self._seen.keys()
        given = (getattr(self.logs.by_load[load_id].options, name) for load_id in sorted(loads, reverse=True))
        return next((value for value in given if value is not None), None)

    def choices_that_differ(self, session: str) -> list[str]:
        given = [self.logs.by_load[load_id].options for load_id in self.by_name[session].loads]
        return [name for name in _OF_THE_VENUE if len({getattr(each, name) for each in given} - {None}) > 1]

    def is_of_the_venue_alone(self, load_id: int) -> bool:
        return all(map(self._is_from_venue, self._seen.get(load_id, ())))

    @cached_property
    def venue_relays_quotes(self) -> bool:
        """Whether a quote from the venue is a copy of one that the log also shows it receiving."""
        return bool(self._senders(*QUOTES) - self.venues)

    def has(self, *types: str) -> bool:
        return any(each.type in types for each in self.traffic)

    def with_sessions(self, frame: pl.DataFrame) -> pl.DataFrame:
        is_from_venue = TYPE.is_in(FROM_THE_VENUE) | pl.col("sender").is_in(self.venues).fill_null(False)
        frame = frame.with_columns(is_from_venue=is_from_venue)
        party = pl.when("is_from_venue").then("target").otherwise("sender").fill_null("")
        venue = pl.when("is_from_venue").then("sender").otherwise("target").fill_null("")
        unusual = [
            (*pair, each.name, each.holds_a_book)
            for pair, each in self.sessions.items()
            if each.name != each.party or not each.holds_a_book
        ]
        if not unusual:
            return frame.with_columns(party=party, session=party, holds_a_book=True)
        named = pl.DataFrame(unusual, ["party", "venue", "session", "holds_a_book"], orient="row")
        frame = frame.with_columns(party=party, venue=venue).join(
            named, ["party", "venue"], "left", maintain_order="left"
        )
        return frame.with_columns(pl.coalesce("session", "party"), pl.col("holds_a_book").fill_null(True)).drop("venue")

    def _is_from_venue(self, row: dict[str, Any]) -> bool:
        return row["type"] in FROM_THE_VENUE or row["sender"] in self.venues

    def _senders(self, *types: str) -> set[str]:
        return {each.sender for each in self.traffic if each.type in types}

    def _targets(self, *types: str) -> set[str]:
        return {each.target for each in self.traffic if each.type in types}
