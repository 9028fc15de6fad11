"""Where a session really ended, and where it may have."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from surveillance.ingest.readers.fix.changes import PlacedChange, SessionEnd
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.sessions.numbering import ANSWERED_WITHIN_NS, LOGON, LOGOUT
from surveillance.ingest.readers.fix.sessions.sides import Sides
from surveillance.ingest.readers.fix.sessions.timeline import TURN, Stretch
from surveillance.ingest.readers.fix.tags import IS_MESSAGE, OF_THE_SESSION, TYPE
from surveillance.units import SECOND

_HEARTBEAT, _TEST_REQUEST = "0", "1"
_USUAL_HEARTBEAT_SECONDS = 30
_HEARTBEATS_MISSED = 4
"""FIX drops a connection after a little over two."""


@dataclass
class Endings:
    """For one date."""

    sides: Sides
    cut_short: list[tuple[str, int, int, Place]] = field(default_factory=list)
    """Each session that fell silent and then began its numbers again, which hides any loss, with both times."""
    _heartbeat_ns: dict[str, int] = field(default_factory=dict)
    last: dict[tuple[str, bool], dict[str, Any]] = field(default_factory=dict)
    """Each session's last message so far, from the venue and to it."""
    _beats: set[tuple[str, bool, str]] = field(default_factory=set)
    """Which sessions have had heartbeats or test requests, and from which side."""
    _log_runs_to_ns: int = 0

    def within(self, stretch: Stretch) -> Iterator[PlacedChange]:
        messages = stretch.frame.select(
            *("position", "log", "line", "session", "at", "turn", "type", "is_from_venue"),
            *("number", "is_reset", "heartbeat_seconds", "holds_a_book", "entry"),
        )
        self._log_runs_to_ns = max(
            self._log_runs_to_ns, messages.select(TURN.filter(stretch.is_within).max()).item() or 0
        )
        messages = messages.filter(IS_MESSAGE, "holds_a_book")
        own = messages.filter(stretch.is_within)
        beats = own.filter(TYPE.is_in([_HEARTBEAT, _TEST_REQUEST]))
        self._beats.update(beats.select("session", "is_from_venue", "type").unique().rows())
        if messages.select(TYPE.is_in([LOGON, LOGOUT]).any()).item():
            yield from self._logons_and_logouts(messages, stretch)
        for row in own.unique(["session", "is_from_venue"], keep="last").iter_rows(named=True):
            self.last[row["session"], row["is_from_venue"]] = row

    def silences(self) -> Iterator[tuple[SessionEnd, Place]]:
        """The sessions whose heartbeats stopped for good, with no logout, while the logs went on."""
        # The venue's heartbeats say nothing of a dealer whose own are not logged.
        owing_beats = {
            session
            for session, is_from_venue, kind in self._beats
            if not is_from_venue or kind == _TEST_REQUEST or (session, False) not in self.last
        }
        for session in sorted(owing_beats):
            lasts = [row for side in (False, True) if (row := self.last.get((session, side)))]
            last = lasts[0]  # The dealer's, if the logs have its side.
            has_logged_out = any(each["type"] == LOGOUT and each["turn"] >= last["turn"] for each in lasts)
            if not has_logged_out and last["turn"] + self._patience_ns(session) < self._log_runs_to_ns:
                yield SessionEnd(last["turn"], session, "perhaps", last["turn"]), Place(last["log"], last["line"])

    def stops_beating(self, session: str, is_from_venue: bool, until_ns: int) -> bool:
        """Whether one side's heartbeats stop well before a time, with no logout from either."""
        last, other = self.last[session, is_from_venue], self.last.get((session, not is_from_venue))
        silent_ns = last["turn"] + self._patience_ns(session)
        has_logged_out = other is not None and other["type"] == LOGOUT and last["turn"] <= other["turn"] <= silent_ns
        return self._has_heartbeats(session, is_from_venue) and not has_logged_out and silent_ns < until_ns

    def _has_heartbeats(self, session: str, is_from_venue: bool) -> bool:
        return (session, is_from_venue, _HEARTBEAT) in self._beats and not self.sides.option(session, "filtered")

    def _patience_ns(self, session: str) -> int:
        return _HEARTBEATS_MISSED * self._heartbeat_ns.get(session, _USUAL_HEARTBEAT_SECONDS * SECOND)

    def _logons_and_logouts(self, messages: pl.DataFrame, stretch: Stretch) -> Iterator[PlacedChange]:
        earlier = {
            "heard_ns": pl.col("at").shift(),
            "heard": TYPE.shift(),
            "tested_ns": pl.when(TYPE == _TEST_REQUEST).then("at").forward_fill(),
        }
        rows = messages.with_columns(is_within=stretch.is_within, **{k: v.over("session") for k, v in earlier.items()})
        handshakes = rows.filter(TYPE.is_in([LOGON, LOGOUT])).to_dicts()
        of_dealers: dict[tuple[str, str], list[int]] = {}
        for row in handshakes:
            if not row["is_from_venue"]:
                of_dealers.setdefault((row["session"], row["type"]), []).append(row["at"])
        for row in handshakes:
            session, asked = row["session"], of_dealers.get((row["session"], row["type"]), ())
            if row["heartbeat_seconds"]:
                self._heartbeat_ns[session] = row["heartbeat_seconds"] * SECOND
            # The venue's answer ends nothing more, and must spare what the dealer has sent since.
            is_answer = row["is_from_venue"] and any(0 <= row["at"] - ns <= ANSWERED_WITHIN_NS for ns in asked)
            if row["is_within"] and not is_answer and (end := self._end(row)):
                if not self.sides.by_name[session].surely_holds:
                    end = replace(end, how="perhaps", last_heard_ns=end.last_heard_ns or end.at_ns)
                yield PlacedChange(row["position"], end, Place(row["log"], row["line"]))

    def _end(self, row: dict[str, Any]) -> SessionEnd | None:
        session, at_ns = row["session"], row["at"]
        if row["type"] == LOGOUT:
            return SessionEnd(at_ns, session, "logout")
        before = (each["at"] for side in (False, True) if (each := self.last.get((session, side))))
        heard_ns = row["heard_ns"] or max(before, default=None)
        if row["is_reset"] == "Y" and heard_ns and at_ns - heard_ns <= self._patience_ns(session) // 2:
            # FIX starts the numbers again within a connection by a test request, its heartbeat, and then this logon.
            was_tested = row["heard"] in OF_THE_SESSION and at_ns - (row["tested_ns"] or 0) <= ANSWERED_WITHIN_NS
            return None if was_tested else SessionEnd(at_ns, session, "perhaps", heard_ns)
        is_silence = heard_ns and row["heard"] != LOGOUT and at_ns - heard_ns > self._patience_ns(session)
        if is_silence and row["number"] == 1 and self._has_heartbeats(session, row["is_from_venue"]):
            self.cut_short.append((session, heard_ns or 0, at_ns, Place(row["log"], row["line"])))
        return SessionEnd(at_ns, session, "logon", heard_ns)
