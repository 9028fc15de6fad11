"""Whether a failing verdict rests on a suspected gap: would it still fail, were the suspect time unknown?

The answer errs towards doubt, since within a day the facts do not say which shortfall fell in which stretch.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from itertools import repeat

import polars as pl

from surveillance.judge.findings import Concern, FirmFindings
from surveillance.judge.outcomes import Outcome
from surveillance.judge.period import Record
from surveillance.units import HOUR

_WHOLE_DAY = 48 * HOUR
_BUSY_DAY_ROWS = 10
"""A feed with fewer rows on an average day may have an empty day by chance."""
_SHORTFALLS = ("no_quote_ns", "one_sided_ns", "crossed_ns", "too_wide_ns")


def weighing_on(
    record: Record, firm: FirmFindings, concerns: Sequence[Concern], verdict: Callable[[Record], Outcome]
) -> list[int]:
    """The places of the concerns on which this failure may rest."""
    own = {index: each for index, each in enumerate(concerns) if each.market_maker in (None, record.firm)}
    weighing = [index for index, each in own.items() if _cannot_be_weighed(record, firm, each)]
    suspect: dict[date, int] = {}
    timed = {
        index: each
        for index, each in own.items()
        if _hides_time(record, firm, each) and set(each.dates) & set(record.window)
    }
    for each in timed.values():
        lengths = [end - start for start, end in each.periods] if each.check == "silent_stretch" else repeat(_WHOLE_DAY)
        for day, length in zip(each.dates, lengths, strict=False):
            suspect[day] = suspect.get(day, 0) + length
    if suspect and verdict(_as_unknown(record, suspect)) != "fail":
        weighing += timed
    return weighing


def _hides_time(record: Record, firm: FirmFindings, concern: Concern) -> bool:
    category = firm.designation.category if firm.designation else None
    if concern.check == "no_resumption":
        products = record.terms.reference.products
        return any(concern.subject in (name, products[name].underlying) for name in record.products if name in products)
    feeds = {1: ("quotes", "primary_quotes"), 2: ("quotes", "primary_quotes", "rfqs"), 3: ("quotes",)}[category or 1]
    if concern.check == "missing_rfqs":
        return category == 2 and concern.amount >= _BUSY_DAY_ROWS
    return concern.check in ("silent_firm", "silent_stretch", "outside_hours", "wrong_scale") and concern.kind in feeds


def _cannot_be_weighed(record: Record, firm: FirmFindings, concern: Concern) -> bool:
    """Concerns whose effect on a verdict cannot be bounded."""
    failed = [test.name for test in firm.elected.tests if test.outcome == "fail"] if firm.elected else []
    if concern.check == "repeated_trades" or (concern.check == "missing_trades" and concern.amount >= _BUSY_DAY_ROWS):
        return set(failed) <= {"volume", "activity"} and bool(set(concern.dates) & set(record.window))
    return concern.check == "skipped_rows" or (concern.check == "unknown_name" and concern.market_maker == record.firm)


def _as_unknown(record: Record, suspect: dict[date, int]) -> Record:
    facts = record.facts
    hidden = pl.col("date").replace_strict(suspect, default=0, return_dtype=pl.Int64)
    short = pl.sum_horizontal(_SHORTFALLS)
    moved = pl.min_horizontal(short, hidden)
    time = record.own(facts.time).with_columns(
        *(pl.lit(0, pl.Int64).alias(name) for name in _SHORTFALLS[1:]),
        no_quote_ns=short - moved,
        unknown_ns=pl.col("unknown_ns") + moved,
    )
    absent = pl.col("obligated_ns") - pl.col("present_ns")
    presence = record.own(facts.presence).with_columns(
        unseen_ns=pl.min_horizontal(absent, pl.col("unseen_ns") + hidden)
    )
    requests = record.own(facts.requests)
    # A suspect day with no request at all is given as many unknown ones as the firm's busiest day had.
    asked = set(requests["date"])
    unasked = sum(day not in asked and day in record.window and suspect[day] >= _WHOLE_DAY for day in suspect)
    extra = requests.group_by("market_maker", "product", "contract").agg(
        rfqs=pl.col("rfqs").max() * unasked, date=pl.col("date").min()
    )
    unanswered = pl.when(hidden > 0).then(pl.col("rfqs") - pl.col("answered")).otherwise("unknown")
    requests = pl.concat(
        [requests.with_columns(unknown=unanswered), extra.with_columns(unknown="rfqs")], how="diagonal_relaxed"
    )
    return replace(record, facts=replace(facts, time=time, presence=presence, requests=requests.fill_null(0)))
