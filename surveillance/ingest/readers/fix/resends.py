"""Leaves out a message that the logs hold already: logged twice, or sent again under its old number."""

from dataclasses import dataclass, field

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.tags import IS_MESSAGE, TYPE, is_one_of
from surveillance.ingest.readers.fix.timeline import Stretch
from surveillance.units import HOUR, SECOND

COUNTED_ONCE = "Resent messages, counted once"
_NUMBERED = ("sender", "target", "number", "type")
_IS_DUPLICATE = is_one_of("is_duplicate", "Y") & (TYPE != "4")
_WITHOUT_FIRST_TIME_NS = 12 * HOUR
"""Numbers start again each day or week. With no tag 122, this is how long before it a resend's original may be."""


@dataclass
class Resends:
    notes: Notes
    _numbers_resent: list[pl.DataFrame] = field(default_factory=list)
    _originals: pl.DataFrame | None = None
    """The messages so far that have the number of some resend."""

    def watch(self, frame: pl.DataFrame) -> None:
        if frame["is_duplicate"].null_count() < frame.height:
            self._numbers_resent.append(frame.filter(_IS_DUPLICATE).select(_NUMBERED).unique())

    def left_out_of(self, stretch: Stretch) -> pl.DataFrame:
        frame = stretch.frame
        repeated = pl.concat([_logged_twice(frame), self._sent_again(stretch)])
        if repeated.is_empty():
            return frame
        is_repeat = pl.col("position").is_in(repeated.implode())
        self.notes.count(COUNTED_ONCE, frame.select((is_repeat & IS_MESSAGE & stretch.is_within).sum()).item())
        return frame.filter(~is_repeat)

    def _sent_again(self, stretch: Stretch) -> pl.Series:
        if not self._numbers_resent:
            return stretch.frame["position"].clear()
        self._numbers_resent = [pl.concat(self._numbers_resent)]
        alike = stretch.frame.join(self._numbers_resent[0], _NUMBERED, "semi")
        fresh = alike.filter(IS_MESSAGE).select(
            *_NUMBERED, original_sent="sent", origin=pl.coalesce("first_sent", "sent")
        )
        self._originals = fresh if self._originals is None else pl.concat([self._originals, fresh]).unique()
        is_same = (
            pl.when(pl.col("first_sent").is_null())
            .then(pl.col("sent") - pl.col("origin") <= _WITHOUT_FIRST_TIME_NS)
            .otherwise(pl.col("first_sent") // SECOND == pl.col("origin") // SECOND)
        )
        pairs = alike.filter(_IS_DUPLICATE).join(self._originals, _NUMBERED)
        return pairs.filter(is_same, pl.col("original_sent") < pl.col("sent"))["position"]


def _logged_twice(frame: pl.DataFrame) -> pl.Series:
    """Without a sequence number, a message that repeats another may be a new one: A, B and A again."""
    mark = (
        pl.col("body_hash")
        ^ pl.col("sent")
        ^ (pl.col("number") * 1_000_003 + pl.col("entry")).hash().reinterpret(signed=True)
    )
    marks = frame.select("position", "number", mark=mark).drop_nulls()
    if marks["mark"].n_unique() == marks.height:
        return frame["position"].clear()
    return marks.filter(~pl.col("mark").is_first_distinct())["position"]
