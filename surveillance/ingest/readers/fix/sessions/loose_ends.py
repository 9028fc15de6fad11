"""Sequence numbers cannot show that the last of a log is lost, but a session that stops in mid-flow may."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.sessions.endings import Endings
from surveillance.ingest.readers.fix.sessions.numbering import ANSWERED_WITHIN_NS, LOGOUT
from surveillance.ingest.readers.fix.sessions.timeline import TURN, Stretch
from surveillance.ingest.readers.fix.tags import IS_MESSAGE, ORDER_REQUESTS, QUOTE_REPLIES, QUOTES, TYPE, is_one_of

_IS_ACCEPTANCE = pl.col("is_from_venue") & TYPE.is_in(QUOTE_REPLIES) & is_one_of("quote_status", "0")
_SIGNS = {
    "accepted an unseen quote": _IS_ACCEPTANCE & pl.col("answers_type").is_null() & pl.col("quote_id").is_not_null(),
    "accepted a quote": _IS_ACCEPTANCE,
    "quoted": ~pl.col("is_from_venue") & TYPE.is_in([*QUOTES, "Z"]),
    "reported an order": TYPE == "8",
    "ordered": TYPE.is_in(ORDER_REQUESTS),
}


class LooseEnd(NamedTuple):
    session: str
    since_ns: int
    place: Place
    cause: str


@dataclass
class LooseEnds:
    """For one date."""

    endings: Endings
    _latest: dict[tuple[str, str], int] = field(default_factory=dict)
    """By session, when each of the signs was last seen."""

    def watch(self, stretch: Stretch) -> None:
        latest = (TURN.filter(sign).max().alias(name) for name, sign in _SIGNS.items())
        messages = stretch.frame.lazy().filter(stretch.is_within, IS_MESSAGE, "holds_a_book")
        for row in messages.group_by("session").agg(latest).collect().iter_rows(named=True):
            self._latest |= {(row["session"], name): row[name] for name in _SIGNS if row[name]}

    def before(self, close_ns: int) -> Iterator[LooseEnd]:
        for (session, is_from_venue), last in sorted(self.endings.last.items()):
            if last["type"] != LOGOUT and last["turn"] < close_ns:
                side = "The venue's" if is_from_venue else "The dealer's"
                if sign := self._sign(session, is_from_venue, last["turn"], close_ns):
                    cause = f"{side} messages in this session stop here, with no logout, though {sign}."
                    yield LooseEnd(session, last["turn"], Place(last["log"], last["line"]), cause)

    def _sign(self, session: str, is_from_venue: bool, last_ns: int, close_ns: int) -> str | None:
        def latest(name: str) -> int:
            return self._latest.get((session, name), 0)

        if not is_from_venue and latest("accepted an unseen quote") > last_ns:
            return "the venue goes on to accept quotes that the log lacks"
        for asking, answering in (("quoted", "accepted a quote"), ("ordered", "reported an order")):
            if is_from_venue and latest(answering) and last_ns + ANSWERED_WITHIN_NS < latest(asking) < close_ns:
                return "the dealer goes on, and gets no answer"
        return (
            "it had been sending heartbeats" if self.endings.stops_beating(session, is_from_venue, close_ns) else None
        )
