"""Whether a failing verdict rests on a suspected gap: would it still fail, were the suspect time unknown?

The answer errs towards doubt, since within a day the facts do not say which shortfall fell in which stretch.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from itertools import repeat

import polars as pl

from surveillance.obligations.findings import DataIssue, FirmFindings
from surveillance.obligations.period import FirmFacts
from surveillance.tally import Outcome
from surveillance.text import snake_case
from surveillance.units import HOUR

_WHOLE_DAY = 48 * HOUR
_BUSY_DAY_ROWS = 10
"""A feed with fewer rows on an average day may have an empty day by chance."""
_SHORTFALLS = ("no_quote_ns", "one_sided_ns", "crossed_ns", "too_wide_ns")


def weighing_on(
    record: FirmFacts, firm: FirmFindings, concerns: Sequence[DataIssue], verdict: Callable[[FirmFacts], Outcome]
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


def _hides_time(record: FirmFacts, firm: FirmFindings, concern: DataIssue) -> bool:
    category = firm.designation.category if firm.designation else None
    if concern.check == "no_resumption":
        products = record.rules.reference.products
        return any(concern.subject in (name, products[name].underlying) for name in record.products if name in products)
    feeds = {1: ("quotes", "primary_quotes"), 2: ("quotes", "primary_quotes", "rfqs"), 3: ("quotes",)}[category or 1]
    if concern.check == "missing_rfqs":
        return category == 2 and concern.amount >= _BUSY_DAY_ROWS
    if concern.check == "dark_days":  # Their time is unknown already, but not the requests that were lost with it.
        return category == 2
    if concern.check in ("unknown_contract", "unknown_market_maker"):
        return concern.kind in feeds and _may_mean_own(record, concern)
    return concern.check in ("silent_firm", "silent_stretch", "outside_hours", "wrong_scale") and concern.kind in feeds


def _cannot_be_weighed(record: FirmFacts, firm: FirmFindings, concern: DataIssue) -> bool:
    """Concerns whose effect on a verdict cannot be bounded."""
    failed = [test.name for test in firm.elected.tests if test.outcome == "fail"] if firm.elected else []
    if concern.kind == "conditions" and concern.check in ("unknown_name", "unknown_underlying"):
        return _may_mean_own(record, concern)
    if (
        concern.check == "repeated_trades"
        or (concern.check == "missing_trades" and concern.amount >= _BUSY_DAY_ROWS)
        or (concern.check == "unknown_contract" and concern.kind == "trades")
    ):
        return set(failed) <= {"volume", "activity"} and bool(set(concern.dates) & set(record.window))
    return concern.check == "skipped_rows" or (concern.check == "unknown_name" and concern.market_maker == record.firm)


def _may_mean_own(record: FirmFacts, concern: DataIssue) -> bool:
    """Whether an unknown name may be the firm's, or one of its products', spelt another way."""
    reference = record.rules.reference
    if concern.check == "unknown_contract":
        is_own = {name: each.product in record.products for name, each in reference.contracts.items()}
    else:
        is_own = {name: name == record.firm for name in reference.market_makers}
    if concern.kind == "conditions":
        for name, product in sorted(reference.products.items(), key=lambda item: item[0] in record.products):
            is_own |= dict.fromkeys((name, product.underlying), name in record.products)
        is_own |= {name: each.product in record.products for name, each in reference.contracts.items()}
    spellings = {snake_case(name): own for name, own in sorted(is_own.items(), key=lambda item: item[1])}
    nearest = get_close_matches(snake_case(concern.subject), spellings, n=1)
    # A contract like no other may be anyone's, under another system's symbols.
    return spellings[nearest[0]] if nearest else concern.check == "unknown_contract"


def _as_unknown(record: FirmFacts, suspect: dict[date, int]) -> FirmFacts:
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
