"""Databento's status records, as halts."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.readers.databento.records import Feed
from surveillance.ingest.symbols import Speller
from surveillance.ingest.tables import FAULT, Table
from surveillance.store.kinds import LINE

_HALTING_ACTIONS = {8: "Halt", 9: "Pause", 10: "Suspension"}
_TRADING = 7
_ROUTINE_ACTIONS = (11, 12, 13, 14)
"""Pre-close, close, post-close, and a change in the short sale restriction, which only repeats the state."""
_NO_REASON = 0
_ROUTINE_REASONS = (1, 4, 5)
"""The schedule, and an instrument's activation and expiry."""


def read_statuses(feed: Feed) -> Iterator[Table]:
    conditions, speller = (
        Conditions(feed.lookup, feed.notes),
        Speller.for_a_feed(feed.source.label, feed.lookup, feed.notes),
    )
    for frame in feed.records():
        records = frame.select(
            LINE,
            FAULT,
            speller.as_loaded(frame["symbol"]),
            pl.coalesce("tsevent", "tsrecv"),
            "action",
            halts=_halts(),
            resumes=_is_trading(),
        )
        for line, fault, symbol, at_ns, action, halts, resumes in records.rows():
            if fault or at_ns is None:
                conditions.refuse(line, fault or "the record has no time.")
            elif halts:
                note = f"{_HALTING_ACTIONS.get(action, 'Unscheduled stop')} of {symbol}."
                scope = feed.lookup.scope(symbol)
                conditions.begin(symbol, ConditionStart(at_ns, line, "halt", scope, feed.dataset, note))
            elif resumes:
                conditions.recall(symbol, feed.lookup.scope(symbol), at_ns, line)
                conditions.end(symbol, at_ns)
            else:
                conditions.notes.count("Statuses that neither start nor end an unscheduled halt")
    yield replace(conditions.table(feed.source), is_filtered=True)


def _is_trading() -> pl.Expr:
    """Null where neither the record's flag nor its action says."""
    flag, action = pl.col("istrading"), pl.col("action")
    return (
        pl.when(flag.is_in(["Y", "N"]))
        .then(flag == "Y")
        .when(action.is_in([_TRADING, *_HALTING_ACTIONS]))
        .then(action == _TRADING)
    )


def _halts() -> pl.Expr:
    reason = pl.col("reason")
    is_routine = reason.is_in(_ROUTINE_REASONS) | ((reason == _NO_REASON) & pl.col("action").is_in(_ROUTINE_ACTIONS))
    return ~_is_trading() & ~is_routine
