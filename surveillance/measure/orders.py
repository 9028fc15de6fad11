"""Turns the rows of orders, and those carried in, into what each leaves resting."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from surveillance.measure.arrays import NEVER, NO_ROW, Ints, batches, running_total
from surveillance.measure.carried_orders import CARRIED
from surveillance.measure.loops.orders import DAY, GTC, GTD, IMMEDIATE, UNSTATED, link, settle, take_off
from surveillance.measure.ticks import Feed, Stream, out_of_order
from surveillance.store.kinds import (
    CARRIED_TIMES_IN_FORCE,
    ENDING_STATUSES,
    LINE,
    PASSED_OVER_STATUSES,
    PAUSED,
    TAKEN_OFF,
)

ROWS_AT_ONCE = 1_000_000

PASSED_OVER = pl.col("status").is_in(PASSED_OVER_STATUSES).fill_null(False)
_KEEPS_TERMS = pl.col("status").is_in([TAKEN_OFF, PAUSED]).fill_null(False)
_TIME_IN_FORCE = {"day": DAY, "gtc": GTC, "gtd": GTD, "ioc": IMMEDIATE, "fok": IMMEDIATE}
_NUMBERS = ("ts", "seq", "price", "quantity", "filled", "valid_until", "load_id", LINE)
_WORDS = ("order_id", "side", "status", "time_in_force", "order_type", "replaces")


@dataclass(frozen=True)
class Orders:
    """Stream `i` is rows `bounds[i]` to `bounds[i + 1]`, in the order in which they take effect."""

    bounds: Ints
    rows: pl.DataFrame
    """Among others: `size`, which rests, or is 0; `previous`; whether it `ends` the order; and its `place` as
    loaded."""


def rows_that_count(feed: Feed) -> Counter[Stream]:
    """By stream. Rejected and pending rows are as if absent."""
    streams, counts = list(feed.rows), Counter[Stream]()
    for batch in batches([feed.rows[stream] for stream in streams], 4 * ROWS_AT_ONCE):
        ticks = feed.read(streams[batch], only=["status"])
        counted = ticks.words("status").to_frame().select(~PASSED_OVER).to_series().to_numpy()
        counts.update(dict(zip(streams[batch], np.diff(running_total(counted)[ticks.bounds]).tolist(), strict=True)))
    return +counts


def read_orders(feed: Feed, streams: Sequence[Stream], carried: pl.DataFrame, open_ns: int = NEVER) -> Orders:
    """An order that is paused for the day by `open_ns` was paused for the day before, and so rests."""
    ticks = feed.read(streams)
    given = pl.DataFrame(
        {"stream": ticks.stream_of_each_row()}
        | {name: ticks[name] for name in _NUMBERS}
        | {name: ticks.words(name) for name in _WORDS}
    ).filter(~PASSED_OVER)
    left = pl.col("quantity") - pl.col("filled")
    keeps_terms = given.select(_KEEPS_TERMS).to_series()
    ends = pl.col("status").is_in(ENDING_STATUSES).fill_null(False) | (left <= 0) & ~keeps_terms
    given = given.with_columns(ends=ends, keeps_terms=keeps_terms)
    replaced = given.filter(pl.col("replaces") != pl.col("order_id"))
    replaced = replaced.with_columns(order_id="replaces", ends=True, keeps_terms=False)
    rows = given
    if carried.height or replaced.height:
        pieces = [_as_rows(carried, streams), given, replaced]
        rows = pl.concat(pieces, how="diagonal_relaxed").sort("stream", maintain_order=True)
    rows = rows.with_row_index("place")
    bounds = np.searchsorted(rows["stream"].to_numpy(), np.arange(len(streams) + 1))
    if unsorted := out_of_order(bounds, [_numbers(rows[name]) for name in ("ts", "seq", "ends", "filled")]):
        order = np.arange(rows.height)
        for stream, in_order in unsorted:
            order[stream] = order[stream][in_order]
        rows = rows[order]
    return Orders(bounds, _settled(rows, open_ns))


def carried_out(feed: Feed, carried: pl.DataFrame, end_ns: int) -> pl.DataFrame:
    """The good-till-cancelled and good-till-date orders that rest at the end of a date."""
    streams = sorted({*feed.rows, *carried.select("contract", "market_maker").unique().rows()})
    found = [pl.DataFrame(schema=CARRIED)]
    for batch in batches([feed.rows[stream] for stream in streams], ROWS_AT_ONCE):
        rows = read_orders(feed, streams[batch], carried).rows
        is_last = ~pl.int_range(pl.len()).is_in(pl.col("previous").implode())
        lasting = rows.filter(
            is_last, pl.col("size") > 0, pl.col("lifetime").is_in([GTC, GTD]), pl.col("valid_until") > end_ns
        )
        found.append(
            lasting.join(numbered(streams[batch]), on="stream")
            .with_columns(
                quantity="size",
                time_in_force=pl.col("lifetime").replace_strict({GTC: "gtc", GTD: "gtd"}, return_dtype=pl.String),
                valid_until=pl.col("valid_until").replace(NEVER, None),
            )
            .select(*CARRIED)
        )
    return pl.concat(found).sort("contract", "market_maker", "order_id")


def _settled(rows: pl.DataFrame, open_ns: int) -> pl.DataFrame:
    order = rows.with_row_index().select(pl.col("index").first().over("stream", "order_id")).to_series()
    previous, is_paused = link(_numbers(order)), pl.lit(False)
    if rows["keeps_terms"].any():
        rows = _with_terms_kept(rows, previous)
        is_paused = pl.col("status").eq_missing(PAUSED) & (pl.col("ts") > open_ns)
    terms = rows.select(
        may_rest=~pl.col("ends") & (pl.col("price") > 0) & (pl.col("order_type").fill_null("limit") == "limit"),
        lifetime=pl.col("time_in_force").replace_strict(_TIME_IN_FORCE, default=UNSTATED, return_dtype=pl.Int64),
    )
    lifetime = _numbers(terms["lifetime"])
    valid_until, may_rest = _numbers(rows["valid_until"]), terms["may_rest"].to_numpy(writable=True)
    rests = settle(_numbers(rows["ts"]), previous, may_rest, lifetime, valid_until)
    size = pl.when(pl.Series(rests), ~is_paused).then(pl.col("quantity") - pl.col("filled")).otherwise(0)
    return rows.with_columns(
        size=size, previous=pl.Series(previous), lifetime=pl.Series(lifetime), valid_until=pl.Series(valid_until)
    )


def _with_terms_kept(rows: pl.DataFrame, previous: Ints) -> pl.DataFrame:
    """Gives each row that takes a size off its order, or pauses it, the order's whole state."""
    left, status = pl.col("quantity") - pl.col("filled"), pl.col("status")
    # A good-till order that was not seen to begin may state its terms as it is paused.
    is_whole = (status == PAUSED) & pl.col("time_in_force").is_in(CARRIED_TIMES_IN_FORCE) & (left > 0)
    stands_alone = (is_whole & pl.col("side").is_not_null() & (pl.Series(previous) == NO_ROW)).fill_null(False)
    given = rows.select(
        "ts",
        "seq",
        taken=pl.when(status == TAKEN_OFF).then("quantity").otherwise(0),
        left=pl.when("ends").then(0).otherwise(left),
        keeps=pl.col("keeps_terms") & ~stands_alone,
    )
    ts, seq, taken, sizes = (_numbers(given[name]) for name in ("ts", "seq", "taken", "left"))
    origins = take_off(ts, seq, previous, given["keeps"].to_numpy(writable=True), taken, sizes)
    return rows.with_columns(
        pl.col("side", "price", "time_in_force", "order_type", "valid_until").gather(origins),
        quantity=pl.when(given["keeps"]).then(pl.Series(sizes)).otherwise("quantity"),
        filled=pl.when(given["keeps"]).then(0).otherwise("filled"),
        ends=pl.Series(sizes <= 0),
    )


def _as_rows(carried: pl.DataFrame, streams: Sequence[Stream]) -> pl.DataFrame:
    own = carried.join(numbered(streams), on=["contract", "market_maker"], maintain_order="left")
    return own.drop("contract", "market_maker").with_columns(
        pl.col("valid_until").fill_null(NEVER),
        seq=pl.lit(0, pl.Int64),
        filled=pl.lit(0, pl.Int64),
        ends=False,
        keeps_terms=False,
    )


def numbered(streams: Sequence[Stream]) -> pl.DataFrame:
    names = pl.DataFrame(list(streams), {"contract": pl.String, "market_maker": pl.String}, orient="row")
    return names.with_columns(stream=pl.int_range(pl.len()))


def _numbers(column: pl.Series) -> Ints:
    return column.cast(pl.Int64).to_numpy(writable=True)
