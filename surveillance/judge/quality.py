"""Signs that the data is incomplete or misread."""

from collections.abc import Iterator

import polars as pl

from surveillance.judge.findings import Concern
from surveillance.judge.period import Terms
from surveillance.measure.facts import Facts


def unknown_identifiers(terms: Terms, facts: Facts) -> Iterator[Concern]:
    reference = terms.reference
    for column, known in (("market_maker", reference.market_makers), ("contract", reference.contracts)):
        strangers = facts.names.filter(pl.col("column") == column, ~pl.col("name").is_in(list(known)))
        totals = (
            strangers.group_by("name", "kind").agg(pl.col("date").sort(), pl.col("rows").sum()).sort("name", "kind")
        )
        for name, kind, dates, rows in totals.rows():
            yield Concern(f"unknown_{column}", name, kind, tuple(dates), rows)
