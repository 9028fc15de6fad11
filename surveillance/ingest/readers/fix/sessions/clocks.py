"""Where each direction has a log of its own, only the two sides' clocks say how they interleave, and those differ."""

import polars as pl

from surveillance.ingest.readers.fix.tags import IS_MESSAGE, ORDER_REQUESTS, QUOTE_REPLIES, QUOTES, TYPE
from surveillance.units import SECOND

_CLOCKS_DIFFER_NS = 2 * SECOND
_TURN = pl.col("turn")


def with_replies_after_their_causes(frame: pl.DataFrame) -> pl.DataFrame:
    """A reply that seems to come before what it answers is put after it, and so is all that follows that reply."""
    if frame.is_empty() or (frame["log"] == frame["log"][0]).all():
        return frame
    messages = frame.with_row_index().filter(IS_MESSAGE)
    asked = messages.filter(TYPE.is_in([*QUOTES, "Z", "R", *ORDER_REQUESTS])).select(
        "turn",
        sender="target",
        target="sender",
        name=pl.coalesce("quote_id", "client_id", "request_id"),
        number="number",
        asked_ns="turn",
        asked_in="log",
    )
    replies = messages.filter(TYPE.is_in([*QUOTE_REPLIES, "3", "j", "8", "AG"])).select(
        *("index", "turn", "sender", "target", "log"),
        name=pl.coalesce("quote_id", "refers_to_id", "client_id", "request_id"),
        number="refers_to_number",
    )
    early = pl.concat(_early(replies, asked, alike) for alike in ("name", "number")).unique("index").sort("index")
    if early.is_empty():
        return frame
    later = frame["turn"].clone().scatter(early["index"], early["asked_ns"])
    turns = frame.select("sender", "target", turn=later).select(_TURN.cum_max().over("sender", "target")).to_series()
    return frame.with_columns(turns).sort("turn", turns > frame["turn"], maintain_order=True)


def _early(replies: pl.DataFrame, asked: pl.DataFrame, alike: str) -> pl.DataFrame:
    by = ["sender", "target", alike]
    replies, asked = replies.drop_nulls(by), asked.select(*by, "turn", "asked_ns", "asked_in").drop_nulls()
    before, after = (
        replies.join_asof(asked, on="turn", by=by, strategy=way, tolerance=_CLOCKS_DIFFER_NS, check_sortedness=False)
        for way in ("backward", "forward")
    )
    return after.filter(before["asked_ns"].is_null(), pl.col("asked_in") != pl.col("log")).select("index", "asked_ns")
