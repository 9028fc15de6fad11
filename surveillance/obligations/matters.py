"""Matters for staff, and the episodes that best show a shortfall. Neither changes a verdict."""

from collections.abc import Iterator
from dataclasses import fields

import polars as pl

from surveillance.measure.episodes import WORST
from surveillance.measure.ticks import NEVER
from surveillance.obligations.findings import Assessment, Episode, Matter, MatterName
from surveillance.obligations.period import FirmFacts, sums
from surveillance.tally import Tally

_EXAMPLES = 3


def worst_episodes(record: FirmFacts, assessment: Assessment) -> tuple[Episode, ...]:
    """The longest, taken first from the products or days that fell short, since those decide a failure."""
    if assessment.category == 3:
        decisive = pl.col("date").is_in([day.date for day in assessment.days if day.outcome == "fail"])
    else:
        decisive = pl.col("product").is_in([each.product for each in assessment.products if each.outcome == "fail"])
    return _episodes(record, assessment.category, pl.col("cause") != "brief_answer", WORST, decisive)


def matters(record: FirmFacts, assessment: Assessment) -> tuple[Matter, ...]:
    by_category = {1: _quoting, 2: _responding, 3: _presence}[assessment.category]
    return tuple(matter for matter in (*by_category(record), *_products(assessment)) if matter is not None)


def _quoting(record: FirmFacts) -> Iterator[Matter | None]:
    examples = _episodes(record, 1, pl.col("cause") == "too_wide", _EXAMPLES)
    yield _matter("too_wide_quotes", sums(record.time, "contract", part="too_wide_ns", whole="obligated_ns"), examples)


def _responding(record: FirmFacts) -> Iterator[Matter | None]:
    requests = record.own(record.facts.requests)
    too_wide, brief = (
        _episodes(record, 2, pl.col("cause") == cause, _EXAMPLES) for cause in ("too_wide", "brief_answer")
    )
    yield _matter("too_wide_responses", sums(requests, "contract", part="too_wide", whole="rfqs"), too_wide)
    yield _matter("brief_answers", sums(requests, "contract", part="brief", whole="answered"), brief)
    for requester, sent in sums(record.own(record.facts.requesters), "requester", sent="rfqs"):
        counted = int(requests["rfqs"].sum())
        if sent > record.rules.number("one_requester_share") * counted:
            yield Matter("one_requester", Tally(sent, 0, counted), (requester,))


def _presence(record: FirmFacts) -> Iterator[Matter | None]:
    yield _matter("alone", sums(record.own(record.facts.presence), "product", part="alone_ns", whole="present_ns"), ())


def _products(assessment: Assessment) -> Iterator[Matter]:
    if assessment.category == 3:
        return
    short = sorted((each for each in assessment.products if each.outcome == "fail"), key=lambda each: each.at_most)
    if short:
        yield Matter(
            "products_short", Tally(len(short), 0, len(assessment.products)), tuple(each.product for each in short)
        )
    volume = assessment.test("volume")
    if (
        volume.outcome == "not_applicable"
        and volume.required is not None
        and volume.tally.against(volume.required) == "fail"
    ):
        yield Matter("early_volume", volume.tally)


def _matter(name: MatterName, rows: list[tuple[str, int, int]], examples: tuple[Episode, ...]) -> Matter | None:
    tally = sum((Tally(part, 0, whole) for _, part, whole in rows), Tally())
    affected = tuple(subject for subject, part, _ in sorted(rows, key=lambda row: -row[1]) if part)
    return Matter(name, tally, affected, examples) if tally.met else None


def _episodes(
    record: FirmFacts, category: int, wanted: pl.Expr, count: int, first: pl.Expr | None = None
) -> tuple[Episode, ...]:
    rows = record.own(record.facts.episodes).filter(wanted, category=category)
    length = pl.col("late_ns").fill_null(NEVER) if category == 2 else pl.col("end_ns") - pl.col("start_ns")
    order = [-length, pl.col("start_ns"), pl.col("contract"), pl.col("rfq_id")]
    rows = rows.sort(order if first is None else [~first, *order]).head(count)
    return as_episodes(rows)


def as_episodes(rows: pl.DataFrame) -> tuple[Episode, ...]:
    return tuple(Episode(*row) for row in rows.select(field.name for field in fields(Episode)).rows())
