"""What the messages that a session lost may have touched."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.readers.fix.changes import Loss, PlacedChange
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.sessions.endings import Endings
from surveillance.ingest.readers.fix.sessions.logs import REMEMBERED, LogDay, NotesByLog
from surveillance.ingest.readers.fix.sessions.loose_ends import LooseEnds
from surveillance.ingest.readers.fix.sessions.numbering import LOGON, RESET, Hole
from surveillance.ingest.readers.fix.sessions.sequence import Lost, Sequence
from surveillance.ingest.readers.fix.sessions.sides import Session, Sides
from surveillance.ingest.readers.fix.sessions.timeline import Stretch
from surveillance.ingest.readers.fix.tags import QUOTES
from surveillance.messages import either
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.events import LoadDoubt

_REMEDY = f"Load the rest of the session's log. If it was filtered on purpose, load it with {option('filtered')}."
_REST = "Load the rest of the session's log, or ask the venue whether there is any."
_GAPS = "Gaps in a session's sequence numbers"
_MOST_TOLD_APART = 200
_NEWS = {"rfqs": ("R",), "trades": ("8", "AE"), "quotes": ("f", "h", "W", "X")}
"""What else a session may carry, under the kind of rows that a lost one would bear on. A halt excuses quotes."""


@dataclass(frozen=True)
class Losses:
    sequence: Sequence
    sides: Sides
    names: Names
    notes: NotesByLog

    def within(self, stretch: Stretch) -> Iterator[PlacedChange]:
        """A loss that may have changed a book makes it unknown. Any other marks the verdicts that it could change."""
        garbled = []
        for message, run in self.sequence.never_made_good.items():
            if stretch.start_ns <= message.sent < stretch.end_ns and (found := self._session(*message[:2])):
                place = _on(stretch.day, run.log, run.line)
                if found[1]:  # The venue acted, whatever became of its report.
                    garbled.append(Lost(*message[:2], Hole(message.number, message.number, message.sent, run)))
                else:
                    cause = (
                        "This message has a wrong checksum or length, so it was taken as ignored. It was not resent."
                    )
                    remedy = "Ask the venue whether it acted on it. If so, correct the line."
                    self._mark(found[0], place, cause, remedy, message.sent, bears_on_passes=True)
        own = [each for each in self.sequence.lost if stretch.start_ns <= each.hole.shown_by.first_ns < stretch.end_ns]
        positions = _positions(stretch, own := _fewer(own + garbled))
        for lost in own:
            if found := self._session(lost.sender, lost.target):
                run = lost.hole.shown_by
                place = _on(stretch.day, run.log, run.line)
                position = positions.get((*lost[:2], run.first, run.first_ns), None)
                if loss := self._loss(lost, *found, place):
                    yield PlacedChange(stretch.position_at(run.first_ns) if position is None else position, loss, place)

    def at_the_end(self, day: date, endings: Endings, loose_ends: LooseEnds, older: Mapping[str, int]) -> None:
        """Marks what may be lost though no number shows it. `older` has loads with no messages, by their sessions."""
        line, sessions = self.names.lookup.date_line, self.sides.by_name
        hours = self.names.lookup.trading_day(line.start_ns(day))
        for end in loose_ends.before(hours.close_ns if hours else 0):
            self._mark(sessions[end.session], end.place, end.cause, _REST, end.since_ns, bears_on_passes=True)
        for session, since_ns, until_ns, place in endings.cut_short:
            cause = (
                "The session was silent before this logon, which starts its numbers again, so a loss would not show."
            )
            self._mark(sessions[session], place, cause, _REST, since_ns, until_ns=until_ns)
        for session, last in {session: last for (session, _), last in sorted(endings.last.items())}.items():
            said = []
            for name in self.sides.choices_that_differ(session):
                said.append(
                    ("This session's logs were loaded with different choices.", f"Give them all one {option(name)}.")
                )
            if session in older:
                cause = (
                    f"Load {older[session]} has more of this session, but an earlier version kept none of its messages."
                )
                again = either(f"with --replace {older[session]}", "in its place")
                said.append((cause, f"Load that file again {again}."))
            for cause, remedy in said:
                place = Place(last["log"], last["line"])
                self._mark(sessions[session], place, cause, remedy, line.start_ns(day), bears_on_passes=True)

    def _session(self, sender: str, target: str) -> tuple[Session, bool] | None:
        """With whether the sender is the venue."""
        sessions = self.sides.sessions
        if (sender, target) in sessions and sender not in self.sides.venues:
            return sessions[sender, target], False
        return (sessions[target, sender], True) if (target, sender) in sessions else None

    def _loss(self, lost: Lost, session: Session, is_from_venue: bool, place: Place) -> Loss | None:
        first, last, since_ns, run = lost.hole
        date_line, day = self.names.lookup.date_line, LogDay.of(place.log).day
        if first == 1 and run.type != RESET and since_ns is not None and since_ns < date_line.start_ns(day):
            since_ns = None  # The numbers started again overnight, and the logs begin after that.
        if since_ns is None:
            hours = self.names.lookup.trading_day(run.first_ns)
            if session.holds_a_book and hours and not (run.type == LOGON and run.first_ns <= hours.open_ns):
                cause = f"The session's log begins at sequence number {last + 1}, so what it sent before is unseen."
                self._mark(session, place, cause, _REMEDY, date_line.start_ns(day))
            return None
        numbers = f"number {first}" if first >= last else f"numbers {first} to {last}"
        cause = f"The log lacks sequence {numbers} from {lost.sender}, which nothing resends or gap-fills."
        if not run.first:
            cause = f"The venue refused the logon of {lost.sender}, so it may have ignored sequence {numbers}."
        notes = self.notes.of(place.log)
        if _GAPS not in notes.passed_over:
            notes.add(f"Line {place.line}: {cause} What they may have changed is unknown. {_REMEDY}")
        notes.count(_GAPS)
        for kind, types in _NEWS.items():
            if is_from_venue and not session.receives.isdisjoint(types):
                doubt = LoadDoubt(cause=cause, remedy=_REMEDY, kind=kind, lines=(place.line,))
                update = {"periods": ((since_ns, run.first_ns + 1),), "bears_on_passes": kind != "quotes"}
                notes.doubt_with_its_like(doubt.model_copy(update=update))
        is_idle_dealer = not session.firms and self.names.owner(session.party, day) in self.names.registered
        is_idle_dealer &= session.holds_a_book and "8" not in session.receives
        of_quotes = session.quotes or is_idle_dealer or not session.receives.isdisjoint(QUOTES)
        of_orders = session.has_orders
        if not (of_quotes or of_orders):
            return None
        if of_orders:
            cause = f"{cause} An order that was placed then may have rested unseen."
            self._mark(session, place, cause, _REMEDY, run.first_ns)
        firms = tuple(sorted(session.firms or [session.party]))
        return Loss(run.first_ns, min(since_ns, run.first_ns), session.name, firms, of_quotes, of_orders)

    def _mark(
        self,
        session: Session,
        place: Place,
        cause: str,
        remedy: str,
        since_ns: int,
        *,
        until_ns: int | None = None,
        bears_on_passes: bool = False,
    ) -> None:
        """For each of the session's firms. By default to the date's end, or later if an unseen order could be."""
        day = LogDay.of(place.log).day + (REMEMBERED if session.has_good_till_orders else timedelta())
        for firm in sorted(session.firms or [session.party]):
            doubt = LoadDoubt(
                cause=cause,
                remedy=remedy,
                kind="quotes",
                lines=(place.line,),
                market_maker=firm,
                periods=((since_ns, until_ns or self.names.lookup.date_line.start_ns(day + ONE_DAY)),),
                bears_on_passes=bears_on_passes,
            )
            self.notes.of(place.log).doubt_with_its_like(doubt)


def _fewer(losses: list[Lost]) -> list[Lost]:
    """Where a direction has very many, as a filtered log does, the rest are taken as one."""
    kept: list[Lost] = []
    for _, of_direction in groupby(losses, lambda each: each[:2]):
        own = list(of_direction)
        kept += own[:_MOST_TOLD_APART]
        if rest := own[_MOST_TOLD_APART:]:
            first, last = rest[0].hole, rest[-1].hole
            kept.append(rest[0]._replace(hole=last._replace(first=first.first, since_ns=first.since_ns)))
    return kept


def _on(day: date, log: str, line: int) -> Place:
    return Place(str(LogDay.of(log)._replace(day=day)), line)


def _positions(stretch: Stretch, losses: list[Lost]) -> dict[tuple[object, ...], int]:
    """Of the messages that show them, since others of the same instant may have come before the loss."""
    if not losses:
        return {}
    rows = stretch.frame.filter(pl.col("number").is_in({each.hole.shown_by.first for each in losses}), entry=0)
    return {row[:-1]: row[-1] for row in rows.select("sender", "target", "number", "sent", "position").iter_rows()}
