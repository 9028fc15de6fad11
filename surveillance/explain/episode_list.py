"""Every one of a market maker's episodes, measured again from a run's loads."""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from surveillance.explain.inspection import undertaking_of
from surveillance.measure.day import every_episode
from surveillance.measure.facts import EPISODES
from surveillance.progress import Progress, silent
from surveillance.report.csv_export import file_names, instants, prices
from surveillance.runs.inputs import RunInputs

SOURCE_COLUMNS = [f"{row}_{what}" for row in ("quote", "primary", "rfq", "bid", "ask") for what in ("file", "line")]

_ROWS_WORTH_A_FRAME = 20_000
"""Exporting a frame costs milliseconds, however few rows it has."""


def episode_frames(inputs: RunInputs, market_maker: str, progress: Progress = silent) -> Iterator[pl.DataFrame]:
    """The first frame is empty, so that even a firm with no episode gets a header."""
    undertaking = undertaking_of(inputs, market_maker)
    planner = inputs.planner([undertaking])
    days = [day for day in inputs.rules.period.days if day.date in undertaking.window]
    category = pl.lit(undertaking.obligation)
    yield pl.DataFrame(schema=EPISODES).with_columns(date=pl.lit(date.min), category=category)
    waiting, rows = list[pl.DataFrame](), 0
    for done, day in enumerate(days):
        progress("Listing episodes", done, len(days))
        for episodes in every_episode(inputs.root, planner.plan(day)):
            if episodes.height:
                waiting.append(episodes.with_columns(date=pl.lit(day.date), category=category))
                rows += episodes.height
            if rows >= _ROWS_WORTH_A_FRAME:
                yield pl.concat(waiting, rechunk=True)
                waiting, rows = [], 0
    if waiting:
        yield pl.concat(waiting, rechunk=True)


def for_export(frame: pl.DataFrame, zone: str, files: Mapping[int, str]) -> pl.DataFrame:
    return frame.select(
        "market_maker",
        "category",
        "date",
        "product",
        "contract",
        "cause",
        instants("start_ns", zone).alias("start"),
        instants("end_ns", zone).alias("end"),
        (pl.col("end_ns") - pl.col("start_ns")).alias("duration_ns"),
        instants("quote_ns", zone).alias("quote_ts"),
        prices("bid"),
        "bid_size",
        prices("ask"),
        "ask_size",
        instants("valid_until_ns", zone).alias("valid_until"),
        file_names("quote_load", files).alias("quote_file"),
        "quote_line",
        prices("primary_bid"),
        prices("primary_ask"),
        file_names("primary_load", files).alias("primary_file"),
        "primary_line",
        prices("limit").alias("spread_limit"),
        prices("best_bid"),
        prices("best_ask"),
        "rfq_id",
        file_names("rfq_load", files).alias("rfq_file"),
        "rfq_line",
        pl.col("late_ns").alias("late_answer_ns"),
        "quote_order_id",
        *(column for side in ("bid", "ask") for column in _behind(side, files)),
        prices("pair_bid"),
        prices("pair_ask"),
    )


def _behind(side: str, files: Mapping[int, str]) -> list[pl.Expr]:
    """The row behind the best live price of a side."""
    columns = pl.col(f"{side}_name", f"{side}_account", f"{side}_order_id")
    return [columns, file_names(f"{side}_load", files).alias(f"{side}_file"), pl.col(f"{side}_line")]
