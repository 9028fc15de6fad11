"""One direction of a session: where its numbers start again, which are missing, and where a resend belongs."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, takewhile
from typing import NamedTuple

from surveillance.units import HOUR, SECOND

LOGON, LOGOUT, RESET, RESEND_REQUEST = "A", "5", "4", "2"
_ASKS_THE_VENUE = ("S", "i", "Z", "R")
"""The types that have no effect until the venue has them."""
ANSWERED_WITHIN_NS = 10 * SECOND
"""How long a logon or a logout may wait for the other side's."""
_WITHOUT_FIRST_TIME_NS = 12 * HOUR
"""Numbers start again each day or week. With no tag 122, this is how long before it a resend's original may be."""


class Run(NamedTuple):
    """Consecutive numbers in one log."""

    first_ns: int
    last_ns: int
    first: int
    last: int
    log: str
    line: int
    type: str | None
    """Only of a message that is a run by itself."""
    is_resend: bool = False
    first_sent: int | None = None
    is_gap_fill: bool = False
    next_number: int | None = None
    resend_from: int | None = None
    resend_to: int | None = None
    session_messages: int = 0

    @property
    def application_messages(self) -> int:
        return self.last - self.first + 1 - self.session_messages

    def asks_for(self, number: int) -> bool:
        return self.resend_from is not None and self.resend_from <= number <= (self.resend_to or number)


class Hole(NamedTuple):
    """Numbers that the logs lack."""

    first: int
    last: int
    since_ns: int | None
    """When the message before them was sent. None if the logs begin after them."""
    shown_by: Run


@dataclass
class _Series:
    """The numbers from one start to the next."""

    runs: list[Run] = field(default_factory=list)
    filled: list[tuple[int, int]] = field(default_factory=list)
    """The numbers that were sent again, or gap-filled."""
    highest: int = 0
    latest_ns: int = 0

    def add(self, run: Run) -> None:
        self.runs.append(run)
        self.highest, self.latest_ns = max(self.highest, run.last), max(self.latest_ns, run.last_ns)

    def has(self, run: Run) -> bool:
        return any(each[:4] == run[:4] for each in self.runs)

    @cached_property
    def in_order(self) -> list[Run]:
        """Less those that lie within another, so that both ends rise."""
        kept: list[Run] = []
        for run in sorted(self.runs, key=lambda run: (run.first, -run.last)):
            if not kept or kept[-1].last < run.last:
                kept.append(run)
        return kept

    def around(self, number: int) -> tuple[Run | None, Run | None]:
        """The last run that starts at or before a number, and the first that starts after it."""
        place = bisect_right(self.in_order, number, key=lambda run: run.first)
        return self.in_order[place - 1] if place else None, self.in_order[place] if place < len(self.in_order) else None

    def is_filled(self, first: int, last: int) -> bool:
        for start, end in sorted(self.filled):
            if start <= first <= end:
                first = end + 1
        return first > last


class Numbering:
    def __init__(self, runs: Sequence[Run], answers: Sequence[Run], garbled: set[tuple[int, int]]) -> None:
        """`answers` are the other direction's logons, logouts and resend requests.

        `garbled` has numbers, with their times."""
        self._answers, self._garbled, self._series = answers, garbled, list[_Series]()
        self.refused: list[Run] = []
        """Logons that opened no session, and the logouts that refused them."""
        self.repeats: list[Run] = []
        """Resends of messages that the logs hold already."""
        self.unreceived: list[Run] = []
        """Resends that the venue asked for, so that it had not acted on the first copy."""
        self.late: dict[Run, tuple[int, int]] = {}
        """Resends that came after a higher number, with the times between which their own numbers' places lie."""
        self._resets: list[Hole] = []
        runs = sorted(runs, key=lambda run: (run.first_ns, run.first, run.log))
        for _, tied in groupby((run for run in runs if not run.is_resend and not run.is_gap_fill), lambda run: run[0]):
            for run in self._in_order(list(tied)):
                self._place(run)
        self._place_resends([run for run in runs if run.is_resend or run.is_gap_fill])

    def holes(self) -> Iterator[Hole]:
        yield from self._resets
        yield from self._unanswered_sessions()
        for earlier, series in zip([None, *self._series], self._series, strict=False):
            reached, since_ns = 0, earlier.latest_ns if earlier else None
            for run in series.in_order:
                if reached + 1 < run.first and not series.is_filled(reached + 1, run.first - 1):
                    yield Hole(reached + 1, run.first - 1, since_ns, run)
                reached, since_ns = run.last, run.last_ns

    def _unanswered_sessions(self) -> Iterator[Hole]:
        """What a dealer sent behind a logon that was refused, with no session under way, may never have counted."""
        for series in self._series:
            logon, *rest = series.runs
            unheard = list(takewhile(lambda run: run.type != LOGON, rest))
            if logon in self.refused and any(run.application_messages for run in unheard):
                last = max(unheard, key=lambda run: run.last_ns)
                yield Hole(logon.first, last.last, logon.first_ns, last._replace(first=0, first_ns=last.last_ns + 1))

    def was_made_good(self, number: int, sent_ns: int) -> bool:
        series = self._series_at(sent_ns)
        return series is not None and series.is_filled(number, number)

    def _in_order(self, tied: list[Run]) -> list[Run]:
        """Within one instant, the old numbers end before the new ones start."""
        if len({run.log for run in tied}) == 1:
            return sorted(tied, key=lambda run: run.line)
        highest = self._series[-1].highest if self._series else 0
        return sorted(tied, key=lambda run: run.first <= highest)

    def _place(self, run: Run) -> None:
        current = self._series[-1] if self._series else None
        if run.type == RESET:
            self._reset(run, current)
        elif current is None:
            self._start(run)
        elif run.first > current.highest:
            self._go_on(run)
        elif run.type in (LOGON, LOGOUT) and not any(series.has(run) for series in self._series[-2:]):
            if run.first_ns + SECOND < current.latest_ns and not self._is_accepted(run):
                self._refuse(run)  # The session was still talking, so this is another connection's.
            else:
                self._start(run)
        elif run.first_ns <= current.latest_ns or run.first == current.highest:
            current.add(run)
        else:
            self._start(run)

    def _start(self, run: Run) -> None:
        self._series.append(_Series())
        self._series[-1].add(run)

    def _go_on(self, run: Run) -> None:
        *earlier, current = self._series[-2:]
        before = current.runs[-1]
        if (
            earlier
            and max(earlier[0].highest, current.highest + 1) < run.first
            and all(each.type in (LOGON, LOGOUT) and not self._is_accepted(each) for each in current.runs)
        ):
            # The old numbers run on, so the new ones were another connection's.
            for each in self._series.pop().runs:
                self._refuse(each)
        elif (
            before.type == LOGON
            and run.type not in (LOGON, LOGOUT)
            and not self._is_accepted(before)
            and self._refusals(before)
        ):
            self._refuse(before)
        self._series[-1].add(run)

    def _reset(self, run: Run, current: _Series | None) -> None:
        """Its own number means nothing. What was sent between the last message and the next number is lost."""
        last_skipped = (run.next_number or run.first + 1) - 1
        skipped = run._replace(first=last_skipped, last=last_skipped)
        if current and current.has(skipped):
            return
        self._resets.append(Hole(run.first, last_skipped, current.latest_ns if current else None, run))
        if current is None or last_skipped < current.highest:
            self._series.append(current := _Series())
        current.filled.append((current.highest + 1, last_skipped))
        current.add(skipped)

    def _refuse(self, run: Run) -> None:
        self.refused += [run, *self._refusals(run)] if run.type == LOGON else [run]

    def _refusals(self, logon: Run) -> list[Run]:
        logouts = (each for each in self._answers if each.type == LOGOUT)
        return [each for each in logouts if 0 <= each.first_ns - logon.first_ns <= ANSWERED_WITHIN_NS]

    def _is_accepted(self, run: Run) -> bool:
        logons = (each for each in self._answers if each.type == LOGON == run.type)
        return any(abs(each.first_ns - run.first_ns) <= ANSWERED_WITHIN_NS for each in logons)

    def _series_at(self, at_ns: int) -> _Series | None:
        return next((each for each in reversed(self._series) if each.runs[0].first_ns <= at_ns), None)

    def _place_resends(self, resends: Sequence[Run]) -> None:
        first_resent: dict[tuple[int, int, int | None], int] = {}
        garbled_at = {(id(self._series_at(sent_ns)), number): sent_ns for number, sent_ns in self._garbled}
        for run in resends:
            series = self._series_at(run.first_ns)
            if series:
                series.filled.append((run.first, (run.next_number or 0) - 1 if run.is_gap_fill else run.last))
            if run.is_gap_fill:
                continue
            before, after = series.around(run.first) if series else (None, None)
            is_logged = before is not None and run.first <= before.last and _may_be_in(run, before)
            garbled_ns = garbled_at.get((id(series), run.first))
            first_ns = first_resent.setdefault((id(series), run.first, run.first_sent), run.first_ns)
            requests = [
                each for each in self._answers if (run.first_sent or run.first_ns) <= each.first_ns <= run.first_ns
            ]
            asked = [each for each in requests if each.asks_for(run.first) and run.type in _ASKS_THE_VENUE]
            if (
                is_logged and garbled_ns is None and not asked
            ) or 0 < run.first_ns - first_ns <= _WITHOUT_FIRST_TIME_NS:
                self.repeats.append(run)
                continue
            if is_logged and garbled_ns is None:
                self.unreceived.append(run)
            if run.type in _ASKS_THE_VENUE and series and not _is_overtaken(run, series, asked):
                continue
            if is_logged or garbled_ns is not None:
                self.late[run] = (garbled_ns or run.first_sent or run.first_ns,) * 2
            elif after and (run.first_sent or 0) - SECOND <= after.first_ns <= run.first_ns:
                self.late[run] = before.last_ns if before else 0, after.first_ns


def _is_overtaken(resend: Run, series: _Series, asked: Sequence[Run]) -> bool:
    """Whether some later application message came before it, and was not asked for again with it."""
    for run in series.in_order[max(0, bisect_right(series.in_order, resend.first, key=lambda run: run.first) - 1) :]:
        if run.first_ns > resend.first_ns:
            break
        others = run.application_messages - (run.first <= resend.first)
        if run.last > resend.first and others > 0 and not any(each.asks_for(run.last) for each in asked):
            return True
    return False


def _may_be_in(resend: Run, run: Run) -> bool:
    """A filtered log does not show that numbers started again, so the times must fit too."""
    if resend.first_sent in (None, resend.first_ns):
        return resend.first_ns - run.last_ns <= _WITHOUT_FIRST_TIME_NS
    return run.first_ns // SECOND <= (resend.first_sent or 0) // SECOND <= run.last_ns // SECOND
