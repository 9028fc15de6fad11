"""Puts a date's messages, from every log, in one order, and gives them out a stretch at a time.

A log's own order is kept, since it shows cause and effect whatever each side's clock says. Logs are merged by time,
and within an instant a session's messages go by their numbers. Memory does not grow with the logs.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from surveillance.ingest.readers.fix.records import with_every_column
from surveillance.ingest.readers.fix.sessions.clocks import with_replies_after_their_causes
from surveillance.ingest.readers.fix.sessions.logs import LogPart, Logs, NotesByLog
from surveillance.ingest.readers.fix.sessions.runs import DIRECTION, by_direction
from surveillance.ingest.readers.fix.sessions.sequence import Numbered, Sequence, Why
from surveillance.ingest.readers.fix.sessions.sides import Sides
from surveillance.ingest.readers.fix.tags import IS_MESSAGE, IS_RESEND, TYPE, count_by_log
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.kinds import FIX_MESSAGES
from surveillance.units import HOUR, MINUTE, SECOND

ROWS_IN_A_STRETCH = 250_000
MARGIN_NS = MINUTE
COUNTED_ONCE = "Resent messages, counted once"

TURN = pl.col("turn")
"""A message's sending time, or that of the message before it if that is later."""

_PASSED_OVER: dict[Why, tuple[pl.Expr, str]] = {
    "garbled": (pl.col("misframed") > 0, "Messages with a wrong checksum or length, which the other side ignored"),
    "repeated": (IS_RESEND, COUNTED_ONCE),
    "unreceived": (~IS_RESEND, "Messages that the venue had to ask for again, counted from their resending"),
    "refused": (TYPE.is_in(["A", "5"]), "Refused logons and their logouts, which ended no session"),
}
_NUMBERED = dict.fromkeys(["sender", "target"], pl.String) | dict.fromkeys(["number", "sent"], pl.Int64)


@dataclass(frozen=True)
class Stretch:
    """Part of one date. Its frame also holds a margin on each side, where a message's reply or cause may be."""

    day: date
    start_ns: int
    end_ns: int
    frame: pl.DataFrame

    @property
    def is_within(self) -> pl.Expr:
        return TURN.is_between(self.start_ns, self.end_ns, closed="left")

    def position_at(self, at_ns: int) -> int:
        """Of the first message at or after an instant."""
        positions, place = self.frame["position"], self.frame["turn"].search_sorted(at_ns, side="left")
        return int(positions[place] if place < len(positions) else positions[-1] + 1 if len(positions) else 0)


@dataclass(frozen=True)
class Timeline:
    logs: Logs
    sequence: Sequence
    sides: Sides
    notes: NotesByLog

    def stretches(self, day: date) -> Iterator[Stretch]:
        """Together they cover the date whole. A row's `position` is its place in the frame."""
        start_ns, end_ns = (self.logs.date_line.start_ns(each) for each in (day, day + ONE_DAY))
        step = max(1, ROWS_IN_A_STRETCH // 50)
        samples = [_scan(part).select("turn").gather_every(step) for part in self.logs.parts(FIX_MESSAGES, day, day)]
        cuts = pl.concat(samples).collect()["turn"].sort().to_list()[50::50] if samples else []
        parts = sorted(self.logs.parts(FIX_MESSAGES, day - ONE_DAY, day + ONE_DAY), key=self._rank)
        for first, end in pairwise(sorted({start_ns, end_ns, *cuts})):
            is_within = TURN.is_between(first, end, closed="left")
            frame = self._between(parts, first - MARGIN_NS, end + MARGIN_NS, is_within)
            yield Stretch(day, first, end, frame.with_columns(position=np.arange(frame.height)))

    def _rank(self, part: LogPart) -> tuple[bool, int]:
        """At equal times, a log of the venue's messages alone goes last: most of them answer a dealer's."""
        return self.sides.is_of_the_venue_alone(part.load_id), self.sides.first_ns[part.load_id]

    def _between(self, parts: list[LogPart], start_ns: int, end_ns: int, is_within: pl.Expr) -> pl.DataFrame:
        wanted = TURN.is_between(start_ns, end_ns, closed="left")
        parts = [part for part in parts if part.first_ns < end_ns and start_ns <= part.last_ns] or parts[:1]
        frames = [_with_log(_scan(part).filter(wanted).collect(), part.load_id, part.day) for part in parts]
        frame = with_every_column(pl.concat([each for each in frames if each.height] or frames[:1], how="diagonal"))
        if self.sequence.moved:
            in_place = frame.filter(~(IS_RESEND & _is_among(frame, self.sequence.moved.keys())))
            frame = pl.concat([in_place, self._moved.filter(wanted)], how="diagonal")
        frame = frame.rechunk() if frame["turn"].is_sorted() else frame.sort("turn", maintain_order=True)
        for why, messages in self.sequence.passed_over.items():
            if messages:
                which, note = _PASSED_OVER[why]
                frame = self._without(
                    frame,
                    which.fill_null(False) & _is_among(frame, messages, SECOND if why == "unreceived" else 1),
                    note,
                    is_within,
                )
        frame = self._without(frame, pl.lit(_is_logged_again(frame)), "Messages logged twice, counted once", is_within)
        return with_replies_after_their_causes(_ties_by_number(frame))

    def _without(self, frame: pl.DataFrame, which: pl.Expr, note: str, is_within: pl.Expr) -> pl.DataFrame:
        is_out = frame.select(which).to_series()
        if not is_out.any():
            return frame
        count_by_log(self.notes, note, frame.filter(is_out, IS_MESSAGE, is_within))
        return frame.filter(~is_out)

    @cached_property
    def _moved(self) -> pl.DataFrame:
        """The resends that came late, at their numbers' places."""
        date_of, start_of = self.logs.date_line.date_of, self.logs.date_line.start_ns
        moved = {  # Only a date that has messages is read.
            each: max(turn, start_of(next(day for day in self.logs.dates if day >= date_of(turn))))
            for each, turn in self.sequence.moved.items()
        }
        places = pl.DataFrame(
            [(*each, turn) for each, turn in moved.items()], _NUMBERED | {"turn": pl.Int64}, orient="row"
        )
        frames = []
        for day in sorted({date_of(each.sent + margin) for each in moved for margin in (0, HOUR)}):
            for part in self.logs.parts(FIX_MESSAGES, day, day):
                if "is_duplicate" in _scan(part).collect_schema():
                    resends = with_every_column(_scan(part).filter(IS_RESEND).drop("turn").collect())
                    resends = resends.join(places, list(_NUMBERED), maintain_order="left")
                    for (turn,), rows in resends.group_by("turn", maintain_order=True):
                        frames.append(_with_log(rows, part.load_id, date_of(turn)))
        late = pl.concat(frames, how="diagonal") if frames else with_every_column(places.clear())
        return late.with_columns(is_late=True, first_sent=pl.coalesce("first_sent", "turn"))


def with_turns(frame: pl.DataFrame) -> pl.DataFrame:
    """Its rows are in the log's order. Time that runs backwards is only a clock, unless another log starts there."""
    if frame["sent"].is_sorted():
        return frame.with_columns(turn="sent")
    sent, sender, target = pl.col("sent"), pl.col("sender").fill_null(""), pl.col("target").fill_null("")
    session = pl.struct(one=pl.min_horizontal(sender, target), other=pl.max_horizontal(sender, target))
    follows_on = (pl.col("number").diff().over("sender", "target") == 1).fill_null(False)
    starts_a_log = (
        ((sent < sent.shift().over("sender", "target")) & ~follows_on)
        | (session.is_first_distinct() & (sent < sent.shift()))
        | (sent < sent.shift() - HOUR)
    )
    runs = with_every_column(frame).select("sent", run=starts_a_log.fill_null(False).cum_sum())
    return frame.with_columns(turn=runs.select(sent.cum_max().over("run")).to_series())


def _scan(part: LogPart) -> pl.LazyFrame:
    rows = pl.scan_parquet(part.path, glob=False, hive_partitioning=False)
    return rows.drop("ts").filter(TURN.is_between(part.first_ns, part.last_ns))


def _with_log(rows: pl.DataFrame, load_id: int, day: date) -> pl.DataFrame:
    return rows.with_columns(log=f"{load_id}/{day}/" + pl.col("member")).drop("member")


def _is_among(frame: pl.DataFrame, messages: Iterable[Numbered], within_ns: int = 1) -> pl.Expr:
    """Tag 122 may give a message's time less exactly than its own tag 52 did."""
    sent = pl.col("sent") // within_ns
    listed = pl.DataFrame(list(messages), _NUMBERED, orient="row").with_columns(sent, is_listed=True).unique()
    rows = frame.select(pl.col("sender", "target").fill_null(""), "number", sent)
    return pl.lit(rows.join(listed, list(_NUMBERED), "left", maintain_order="left")["is_listed"].fill_null(False))


def _is_logged_again(frame: pl.DataFrame) -> pl.Series:
    """Within one log, a message with no number that repeats another may be a new one: A, B and A again."""
    mark = pl.col("body_hash") ^ pl.col("sent") ^ (pl.col("entry") * 1_000_003).hash(1).reinterpret(signed=True)
    marks = frame.select("log", "number", mark=mark ^ pl.col("number").fill_null(0).hash().reinterpret(signed=True))
    if marks["mark"].n_unique() == marks.height:
        return pl.repeat(False, frame.height, eager=True)
    nth_in_its_log = pl.when(pl.col("number").is_null()).then(pl.int_range(pl.len()).over("log", "mark"))
    whole = marks.with_columns(frame["dealer"], nth=nth_in_its_log)
    return whole.select(~pl.struct("mark", "dealer", "nth").is_first_distinct()).to_series()


def _ties_by_number(frame: pl.DataFrame) -> pl.DataFrame:
    """The messages of one direction and instant change places among themselves, unless the numbers start again."""
    tie = ["turn", "direction"]
    messages = frame.select("turn", "number", "type", "entry", direction=DIRECTION).with_row_index()
    messages = messages.filter(IS_MESSAGE, pl.col("number").is_not_null())
    order = by_direction(messages["direction"])
    turns, directions, numbers = (np.diff(messages[name].to_numpy()[order]) for name in (*tie, "number"))
    if not ((turns == 0) & (directions == 0) & (numbers < 0)).any():
        return frame
    tied = messages.filter(((pl.len() > 1) & ~TYPE.is_in(["A", "4"]).any()).over(tie))
    moves = tied.sort(*tie, "number", "index").select("index", place=tied.sort(*tie, "index")["index"])
    start = (pl.int_range(pl.len()) - pl.col("entry")).cast(pl.UInt32)
    places = frame.select(start.replace(moves["index"], moves["place"])).to_series()
    return frame.sort(places, maintain_order=True)
