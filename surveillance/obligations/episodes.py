"""Picks the episodes that best show a shortfall, and sums up matters for staff. Neither changes a verdict."""

from collections.abc import Iterator, Mapping
from dataclasses import fields
from datetime import date

import polars as pl

from surveillance.measure.facts import WORST
from surveillance.measure.plan import Measurement
from surveillance.obligations.findings import Episode, Matter
from surveillance.obligations.undertaking import FirmFacts, sums
from surveillance.tally import Tally

_EXAMPLES = 3
_FROM_EACH_DAY = 2
_FELL_SHORT = pl.col("cause") != "brief_answer"


def worst(firm: FirmFacts, measurement: Measurement, decisive: pl.Expr) -> tuple[Episode, ...]:
    """The longest or slowest, taken first from the `decisive` ones, on which a failure rests."""
    shortfalls = _worst_first(firm, measurement, _FELL_SHORT)
    return as_episodes(
        shortfalls.with_columns(is_decisive=decisive).sort(~pl.col("is_decisive"), maintain_order=True).head(WORST)
    )


def from_worst_days(firm: FirmFacts, decisive: pl.Expr, days: Mapping[date, Tally]) -> tuple[Episode, ...]:
    """Missed requests. Most never get an answer, so slowness alone would only pick the period's first few."""
    ranked = sorted(days, key=lambda day: (days[day].at_most, -days[day].missed, day))
    missed = _worst_first(firm, Measurement.REQUESTS, _FELL_SHORT)
    place = pl.col("date").replace_strict(ranked, range(len(ranked)), default=len(ranked), return_dtype=pl.Int64)
    is_surplus = pl.int_range(pl.len()).over("date", "is_decisive") >= _FROM_EACH_DAY
    marked = missed.with_columns(is_decisive=decisive, place=place).with_columns(is_surplus=is_surplus)
    chosen = marked.sort(~pl.col("is_decisive"), "is_surplus", "place", maintain_order=True).head(WORST)
    return as_episodes(chosen.sort(~pl.col("is_decisive"), "place", maintain_order=True))


def examples(firm: FirmFacts, measurement: Measurement, cause: str) -> tuple[Episode, ...]:
    return as_episodes(_worst_first(firm, measurement, pl.col("cause") == cause).head(_EXAMPLES))


def matter_if_any(
    name: str, table: pl.DataFrame, *, by: str, part: str, whole: str, shown: tuple[Episode, ...] = ()
) -> Iterator[Matter]:
    parts = {subject: Tally(some, 0, all_) for subject, some, all_ in sums(table, by, part=part, whole=whole)}
    affected = sorted((subject for subject in parts if parts[subject].met), key=lambda subject: -parts[subject].met)
    if affected:
        yield Matter(name, sum(parts.values(), Tally()), tuple(affected), shown)


def as_episodes(rows: pl.DataFrame) -> tuple[Episode, ...]:
    return tuple(Episode(*row) for row in rows.select(field.name for field in fields(Episode)).rows())


def _worst_first(firm: FirmFacts, measurement: Measurement, chosen: pl.Expr) -> pl.DataFrame:
    """A request that never got an answer is slower than any that did."""
    rows = firm.episodes.filter(chosen, measurement=measurement.value)
    length = pl.when(pl.col("rfq_id").is_null()).then(pl.col("end_ns") - pl.col("start_ns")).otherwise("late_ns")
    return rows.sort(-length, "start_ns", "contract", "rfq_id", nulls_last=False)
