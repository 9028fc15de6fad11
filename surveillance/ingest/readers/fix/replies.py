"""Matches the venue's replies to what they answer: drops what it rejected, and times what it accepted."""

from collections.abc import Sequence

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.fix.sessions.timeline import COUNTED_ONCE
from surveillance.ingest.readers.fix.tags import (
    IS_MESSAGE,
    IS_RESEND,
    ORDER_REQUESTS,
    QUOTE_REPLIES,
    QUOTES,
    TYPE,
    count_by_log,
    is_one_of,
)
from surveillance.units import MINUTE, SECOND

IS_REJECTION = TYPE.is_in(["3", "j"]) | (TYPE.is_in(QUOTE_REPLIES) & is_one_of("quote_status", "5"))
_ANSWERABLE = (*QUOTES, "Z", "R", "AE", "a", *ORDER_REQUESTS)
_LATEST_ACKNOWLEDGEMENT_NS = 10 * MINUTE
_LATEST_ACTIVE_NS = 5 * SECOND
"""Any later, a report that a quote is active is a reminder and not its acceptance."""
_LATEST_CLAIM_NS = MINUTE
_MESSAGE = (pl.col("position") - pl.col("entry")).alias("message")
"""The position of a row's message."""
_ENTRY_IS_REJECTED = pl.col("entry_reject_reason").is_not_null() | is_one_of("entry_status", "5")
_SENT, _TRANSACTED = pl.col("sent"), pl.col("transacted")


def as_answered(frame: pl.DataFrame, is_within: pl.Expr, notes: Notes) -> pl.DataFrame:
    """Adds `at`, the time of taking effect, and `answers_type`."""
    frame = frame.with_columns(
        _MESSAGE, at=_own_time(), answers=pl.lit(None, pl.Int64), answers_type=pl.lit(None, pl.String)
    )
    has_replies = frame.select(TYPE.is_in([*QUOTE_REPLIES, "3", "j", "4"]).any()).item()
    if has_replies:
        answers = _answers(frame)
        frame = frame.drop("answers", "answers_type").join(answers, "position", "left", maintain_order="left")
        is_rejected = pl.col("position").is_in(_rejected(frame).implode())
        is_book_row = (TYPE.is_in(["S", "Z"]) | ((TYPE == "i") & ~IS_MESSAGE)) & is_within
        count_by_log(
            notes,
            "Rejected quotes and cancellations, and gap-filled ones, which do not count",
            frame.filter(is_rejected & is_book_row),
        )
        count_by_log(
            notes, "Rejected requests, which do not count", frame.filter(is_rejected & is_within & (TYPE == "R"))
        )
        frame = _at_the_venues_time(frame.filter(~is_rejected))
    if frame["is_resend"].null_count() < frame.height:
        firsts = frame.filter(IS_MESSAGE).filter(pl.col("body_hash").is_first_distinct())["message"]
        is_repeat = is_one_of("is_resend", "Y") & ~pl.col("message").is_in(firsts.implode())
        count_by_log(notes, COUNTED_ONCE, frame.filter(is_repeat & IS_MESSAGE & is_within))
        frame = frame.filter(~is_repeat)
    return frame


def _own_time() -> pl.Expr:
    """The venue is believed. Anyone else's message cannot take effect before it was sent."""
    is_status = is_one_of("execution_type", "I") | is_one_of("transaction_type", "3")
    first_sent = pl.when(is_one_of("is_duplicate", "Y")).then("first_sent")
    stamped_later = pl.when(_TRANSACTED.is_between(_SENT, _SENT + _LATEST_CLAIM_NS)).then(_TRANSACTED)
    return (
        pl.when(pl.col("is_from_venue") | (TYPE == "AE"))
        .then(pl.coalesce(pl.when(~is_status).then(_TRANSACTED), first_sent, _SENT))
        .otherwise(pl.coalesce(stamped_later, _SENT))
    )


def _answers(frame: pl.DataFrame) -> pl.DataFrame:
    """For each reply's row, the latest message from the other side that fits it."""
    own_id = (
        pl.when(TYPE == "R").then("request_id").when(TYPE.is_in(ORDER_REQUESTS)).then("client_id").otherwise("quote_id")
    )
    every_message = frame.select(
        "position",
        "number",
        "request_id",
        "set_id",
        "contract",
        message_id="quote_message_id",
        target=pl.col("sender").fill_null(""),
        sender=pl.col("target").fill_null(""),
        id=own_id,
        answers="message",
        answers_type="type",
    )
    sent = every_message.filter(pl.col("answers_type").is_in(_ANSWERABLE))
    replies = frame.filter(TYPE.is_in([*QUOTE_REPLIES, "3", "j"])).select(
        "position",
        "request_id",
        "set_id",
        "contract",
        pl.col("sender", "target").fill_null(""),
        message_id="quote_message_id",
        is_of_quotes=TYPE.is_in(QUOTE_REPLIES),
        is_rejection=IS_REJECTION,
        number="refers_to_number",
        id=pl.coalesce("quote_id", "refers_to_id"),
        answers_type="refers_to_type",
    )
    of_quotes, of_any = replies.filter("is_of_quotes"), replies.filter(~pl.col("is_of_quotes"))
    quoted = sent.filter(pl.col("answers_type").is_in([*QUOTES, "Z", "a"]))
    nameless = of_quotes.filter("is_rejection", pl.col("id").is_null(), pl.col("request_id").is_null())
    # Numbers start again at a logon, so one means the latest message that had it, of whatever type.
    by_number = _latest(of_any.filter(pl.col("answers_type").is_null()), every_message, ["number"])
    found = pl.concat(
        [
            _latest(of_any, sent, ["number", "answers_type"]),
            by_number.filter(pl.col("answers_type").is_in(_ANSWERABLE)),
            _latest(of_any, sent, ["id", "answers_type"]),
            _latest(of_any.filter(pl.col("answers_type").is_null(), pl.col("number").is_null()), sent, ["id"]),
            _latest(of_quotes, quoted, ["message_id"]),
            _latest(of_quotes, quoted, ["id", "set_id"]),
            _latest(of_quotes, quoted, ["id", "contract"]),
            _latest(of_quotes, quoted, ["id"]),
            # FIX 4.2 has no QuoteRequestReject, so there an acknowledgement may answer a request.
            _latest(of_quotes.filter(pl.col("id").is_null()), sent, ["request_id"]),
            _latest(nameless, quoted, ["contract"]),
            _latest(nameless.filter(pl.col("contract").is_null()), quoted, []),
        ]
    )
    return found.unique("position", keep="first", maintain_order=True)


def _latest(replies: pl.DataFrame, sent: pl.DataFrame, alike: Sequence[str]) -> pl.DataFrame:
    by = ["sender", "target", *alike]
    replies = replies.select("position", *by).drop_nulls()
    if replies.is_empty():
        sent = sent.clear()
    earlier = sent.select(*dict.fromkeys(["position", *by, "answers"]), found_type="answers_type").drop_nulls()
    found = replies.join_asof(earlier, on="position", by=by, check_sortedness=False)
    return found.select("position", "answers", answers_type="found_type").drop_nulls()


def _rejected(frame: pl.DataFrame) -> pl.Series:
    """The positions of the rows that the venue refused, or was told to do without."""
    replies = frame.filter(pl.col("answers").is_not_null(), IS_REJECTION | _ENTRY_IS_REJECTED)
    names_entries = _ENTRY_IS_REJECTED.any().over("message") & pl.col("quote_reject_reason").is_null()
    names_sets = pl.col("set_id").is_not_null().any().over("message")
    whole = replies.filter(IS_REJECTION, ~names_entries, ~names_sets).select(message="answers")
    sets = replies.filter(IS_REJECTION, ~names_entries, ~IS_MESSAGE).select("set_id", message="answers")
    entries = replies.filter(_ENTRY_IS_REJECTED).select("set_id", "entry_id", message="answers")
    rows = frame.select("position", "message", "set_id", "entry_id")
    lost = [
        rows.join(whole, "message", "semi"),
        rows.join(sets, ["message", "set_id"], "semi"),
        rows.join(entries, ["message", "set_id", "entry_id"], "semi"),
        rows.join(entries.filter(pl.col("set_id").is_null()), ["message", "entry_id"], "semi"),
        *_never_received(frame),
    ]
    return pl.concat(each["position"] for each in lost)


def _never_received(frame: pl.DataFrame) -> list[pl.DataFrame]:
    """A dealer that is asked for lost messages may fill the gap, in place of sending stale quotes again."""
    fills = frame.filter(TYPE == "4", is_one_of("is_gap_fill", "Y"), ~pl.col("is_from_venue"))
    if fills.is_empty():
        return []
    numbered = frame.filter(IS_MESSAGE, TYPE != "4", ~IS_RESEND).select("position", "sender", "target", "number")
    unanswered = frame.filter(
        TYPE.is_in([*QUOTES, "Z"]), ~pl.col("message").is_in(frame["answers"].drop_nulls().implode())
    )
    lost = []
    for fill in fills.drop_nulls(["number", "next_number"]).iter_rows(named=True):
        direction = (pl.col(name).eq_missing(fill[name]) for name in ("sender", "target"))
        before = numbered.filter(pl.col("position") < fill["position"], *direction)
        restarts = (pl.col("number").diff() <= 0).fill_null(False).cum_sum()
        is_skipped = pl.col("number").is_between(fill["number"], fill["next_number"], closed="left")
        skipped = before.filter(restarts == restarts.last(), is_skipped)
        lost.append(unanswered.filter(pl.col("message").is_in(skipped["position"].implode())))
    return lost


def _at_the_venues_time(frame: pl.DataFrame) -> pl.DataFrame:
    took_effect = (is_one_of("quote_status", "0", "16") & is_one_of("answers_type", *QUOTES)) | (
        is_one_of("quote_status", "0", "1", "2", "3", "4", "17") & is_one_of("answers_type", "Z")
    )
    is_asked_for = pl.col("status_request_id").is_not_null()
    if (frame["type"] == "a").any():
        last_asked = pl.when(TYPE == "a").then("position").forward_fill().over("session")
        is_asked_for |= (last_asked > pl.col("answers")).fill_null(False)
    latest = pl.when(is_one_of("quote_status", "16")).then(_LATEST_ACTIVE_NS).otherwise(_LATEST_ACKNOWLEDGEMENT_NS)
    acknowledgements = (
        frame.filter(took_effect, ~is_asked_for)
        .select(
            message="answers",
            acknowledged=pl.coalesce(pl.when(IS_RESEND).then("first_sent"), _SENT),
            stamped=_TRANSACTED,
            latest=latest,
        )
        .unique("message", keep="first", maintain_order=True)
    )
    # An acknowledgement's tag 60 may only repeat the dealer's.
    acknowledged, stamped = pl.col("acknowledged"), pl.col("stamped")
    is_venues_own = (stamped <= acknowledged) & stamped.ne_missing(_TRANSACTED) & (stamped >= _SENT)
    venues_time = pl.when(is_venues_own).then(stamped).otherwise(acknowledged)
    return frame.join(acknowledgements, "message", "left", maintain_order="left").with_columns(
        at=pl.when((acknowledged - _SENT).abs() <= pl.col("latest")).then(venues_time).otherwise("at")
    )
