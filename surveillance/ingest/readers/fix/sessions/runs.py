"""A log's sequence numbers, as runs. A day of a sound session is a handful of rows, however many its messages."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.ingest.readers.fix.records import with_every_column
from surveillance.ingest.readers.fix.scanning.framing import WRONG_CHECKSUM, WRONG_LENGTH
from surveillance.ingest.readers.fix.tags import IS_MESSAGE, IS_RESEND, OF_THE_SESSION, TYPE, is_one_of
from surveillance.units import HOUR

FRAMING_FAULTS = {"checksum": WRONG_CHECKSUM, "length": WRONG_LENGTH}
_MOST_LISTED = 1_000
"""Of one frame's messages with a wrong checksum or length. Any more are the logger's doing, not the line's."""
_USED = (
    "sender",
    "target",
    "number",
    "type",
    "is_duplicate",
    "first_sent",
    "is_gap_fill",
    "next_number",
    "resend_from",
    "resend_to",
)
DIRECTION = pl.col("sender").fill_null("").hash(1) ^ pl.col("target").fill_null("").hash(2)


def by_direction(directions: pl.Series) -> NDArray[np.intp]:
    """The order that brings each direction's messages together, and keeps their own."""
    distinct = directions.unique().sort().to_numpy()
    ranks = np.searchsorted(distinct, directions.to_numpy())
    return np.argsort(ranks.astype(np.min_scalar_type(len(distinct))), kind="stable")  # Quick on small integers.


def runs_of(frame: pl.DataFrame) -> pl.DataFrame:
    """A row for each run of consecutive numbers in one direction.

    A logon, logout, reset, resend or resend request is a run by itself.
    A message with a wrong checksum or length is in its run,
    and is also listed in a row of its own, which names its `framing_fault`.
    """
    stands_alone = TYPE.is_in(["A", "5", "4", "2"]) | IS_RESEND
    messages = (
        with_every_column(frame, _USED)
        .lazy()
        .filter(IS_MESSAGE, pl.col("number").is_not_null())
        .select(
            pl.col("sender", "target").fill_null(""),
            *("line", "first_sent", "next_number", "resend_from", "resend_to"),
            *((pl.col("misframed") & fault > 0).fill_null(False).alias(name) for name, fault in FRAMING_FAULTS.items()),
            first="number",
            first_ns="sent",
            type=pl.when(stands_alone).then(TYPE),
            is_resend=IS_RESEND,
            is_gap_fill=is_one_of("is_gap_fill", "Y"),
            session_messages=is_one_of("type", *OF_THE_SESSION),
            is_checked=pl.col("misframed").is_not_null(),
            direction=DIRECTION,
        )
        .collect()
    )
    order = by_direction(messages["direction"])
    direction, number, sent = (messages[name].to_numpy()[order] for name in ("direction", "first", "first_ns"))
    is_alone = messages["type"].is_not_null().to_numpy()[order]
    goes_on = (np.diff(number) == 1) & (np.diff(direction) == 0) & (np.diff(sent // (24 * HOUR)) == 0)
    starts = np.flatnonzero(np.append(True, ~goes_on | is_alone[1:] | is_alone[:-1]))[: len(order)]
    counted = (*FRAMING_FAULTS, "is_checked", "session_messages")
    runs = messages[order[starts]].with_columns(
        *(pl.Series(name, np.add.reduceat(messages[name].to_numpy()[order], starts, dtype=int)) for name in counted),
        last=np.maximum.reduceat(number, starts),
        first_ns=np.minimum.reduceat(sent, starts),
        last_ns=np.maximum.reduceat(sent, starts),
    )
    listed = [
        messages.head(len(messages) * (messages[name].sum() <= _MOST_LISTED))
        .filter(name)
        .select(
            *("sender", "target", "line", "is_resend", "first", "first_ns"),
            is_of_the_session="session_messages",
            framing_fault=pl.lit(name),
        )
        for name in FRAMING_FAULTS
    ]
    return pl.concat([runs.drop("direction").sort("line", "first"), *listed], how="diagonal")
