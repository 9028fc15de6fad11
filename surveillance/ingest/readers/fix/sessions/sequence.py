"""What the sequence numbers of all the logs show: what to pass over, what came late, and what is lost."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

import polars as pl

from surveillance.ingest.readers.fix.sessions.logs import Logs
from surveillance.ingest.readers.fix.sessions.numbering import LOGON, LOGOUT, RESEND_REQUEST, Hole, Numbering, Run
from surveillance.ingest.readers.fix.sessions.runs import FRAMING_FAULTS
from surveillance.ingest.readers.fix.tags import FROM_THE_VENUE
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.kinds import FIX_NUMBERS

Why = Literal["garbled", "repeated", "unreceived", "refused"]

REACH = 7 * ONE_DAY
"""Numbers start again at least once a week."""
_DIRECTION = ["sender", "target"]


class Numbered(NamedTuple):
    """A message, in whichever logs hold it."""

    sender: str
    target: str
    number: int
    sent: int


class Lost(NamedTuple):
    sender: str
    target: str
    hole: Hole


@dataclass
class Sequence:
    passed_over: defaultdict[Why, set[Numbered]] = field(default_factory=lambda: defaultdict(set))
    moved: dict[Numbered, int] = field(default_factory=dict)
    """Each resend that came after a higher number, with the time of its own number's place."""
    lost: list[Lost] = field(default_factory=list)
    never_made_good: dict[Numbered, Run] = field(default_factory=dict)
    """Garbled messages that were neither sent again nor gap-filled."""

    def instants(self) -> set[tuple[object, int]]:
        """All that it found, each with a time at which it bears on the reading."""
        found: set[tuple[object, int]] = {
            ((why, each), each.sent) for why, of in self.passed_over.items() for each in of
        }
        found |= {((each, turn), ns) for each, turn in self.moved.items() for ns in (each.sent, turn)}
        found |= {((*each[:2], *each.hole[:3]), each.hole.shown_by.first_ns) for each in self.lost}
        return found | {(each, each.sent) for each in self.never_made_good}


def runs_near(logs: Logs, first: date, last: date) -> pl.DataFrame:
    frames = [
        pl.read_parquet(part.path, glob=False).with_columns(
            log=f"{part.load_id}/{part.day}/" + pl.col("member"),
            load_id=part.load_id,
            is_declared_filtered=bool(logs.by_load[part.load_id].options.filtered),
        )
        for part in logs.parts(FIX_NUMBERS, first - REACH, last + REACH)
    ]
    return pl.concat(frames) if frames else pl.DataFrame()


def sequence_of(runs: pl.DataFrame) -> Sequence:
    found = Sequence()
    if runs.is_empty():
        return found
    counts = pl.col("session_messages", "is_checked", *FRAMING_FAULTS)
    of_logs = runs.group_by("load_id", "member").agg(counts.sum(), pl.col("is_declared_filtered").any())
    pair = pl.struct(one=pl.min_horizontal(_DIRECTION), other=pl.max_horizontal(_DIRECTION))
    for session in runs.with_columns(pair=pair).partition_by("pair"):
        its_logs = of_logs.join(session, ["load_id", "member"], "semi").sum()
        is_filtered = its_logs["is_declared_filtered"].item() or not its_logs["session_messages"].item()
        garbled = _garbled(session, its_logs)
        if not is_filtered or garbled or session["is_resend"].any():
            _read_session(found, session.filter(pl.col("framing_fault").is_null()), garbled, is_filtered)
    return found


def _garbled(session: pl.DataFrame, its_logs: pl.DataFrame) -> dict[Numbered, Run]:
    """Where the others are right. An edited log may keep its heartbeats' checksums, so those do not count for much."""
    found, totals = {}, its_logs.row(0, named=True)
    for name in FRAMING_FAULTS:
        wrong, right = totals[name], totals["is_checked"] - totals[name]
        if wrong < right and (wrong == 1 or wrong <= right - totals["session_messages"]):
            for row in session.filter(framing_fault=name).iter_rows(named=True):
                sent, number = row["first_ns"], row["first"]
                run = Run(sent, sent, number, number, row["log"], row["line"], None, row["is_resend"])
                found[Numbered(row["sender"], row["target"], number, sent)] = run._replace(
                    type=LOGON if row["is_of_the_session"] else None
                )
    return found


def _read_session(found: Sequence, session: pl.DataFrame, garbled: dict[Numbered, Run], is_filtered: bool) -> None:
    directions = {
        (str(sender), str(target)): list(_sound_runs(str(sender), str(target), rows, garbled))
        for (sender, target), rows in session.partition_by(_DIRECTION, as_dict=True).items()
    }
    found.passed_over["garbled"].update(garbled)
    for (sender, target), runs in directions.items():
        answers = [run for run in directions.get((target, sender), ()) if run.type in (LOGON, LOGOUT, RESEND_REQUEST)]
        own = {each: run for each, run in garbled.items() if each.sender == sender and not run.is_resend}
        numbering = Numbering(runs, answers, {(each.number, each.sent) for each in own})
        for run in numbering.refused:
            names = (target, sender) if run in answers else (sender, target)
            found.passed_over["refused"].add(Numbered(*names, run.first, run.first_ns))
        found.passed_over["repeated"].update(
            Numbered(sender, target, run.first, run.first_ns) for run in numbering.repeats
        )
        first_copies = (Numbered(sender, target, run.first, run.first_sent or 0) for run in numbering.unreceived)
        found.passed_over["unreceived"].update(first_copies)
        for run, (earliest_ns, latest_ns) in numbering.late.items():
            # The venue acted when it first sent its report. It could act on a dealer's message only once it had it.
            acted_ns = run.first_sent if run.type in FROM_THE_VENUE and run.first_sent else latest_ns
            found.moved[Numbered(sender, target, run.first, run.first_ns)] = min(max(acted_ns, earliest_ns), latest_ns)
        found.lost += [Lost(sender, target, hole) for hole in numbering.holes() if not is_filtered]
        for each, run in own.items():
            if run.type is None and not numbering.was_made_good(each.number, each.sent):
                found.never_made_good[each] = run


def _sound_runs(sender: str, target: str, rows: pl.DataFrame, garbled: dict[Numbered, Run]) -> Iterator[Run]:
    """A garbled message that fits no neighbour may have had its very number garbled."""
    for run in map(Run._make, rows.select(Run._fields).iter_rows()):
        if run.first < run.last or not garbled or (sender, target, run.first, run.first_ns) not in garbled:
            yield run
