"""Category 3: bids or offers at or near the best market."""

from datetime import date
from decimal import Decimal
from itertools import groupby
from math import ceil, floor

import polars as pl

from surveillance.obligations.findings import Assessment, DayFinding, Test
from surveillance.obligations.period import FirmFacts
from surveillance.store.reference import Assignment
from surveillance.tally import Outcome, Tally, all_of, outcome


def assess(record: FirmFacts, assignment: Assignment) -> Assessment:
    listed = listed_products(record)
    calendar = _days(record, assignment)
    results = [day.outcome for day in calendar]
    tally = Tally(results.count("pass"), results.count("inconclusive"), len(results))
    required = days_required(record, assignment, len(listed))
    days = Test(
        "days", tally.against(required) if calendar else "inconclusive", tally, required, lacks_data=not calendar
    )
    tests = _assignment(record, assignment, listed), _activity(record), days
    verdict = all_of(test.outcome for test in tests if test.outcome != "not_applicable")
    return Assessment(3, verdict, tests, required, days=calendar, assignment=assignment)


def listed_products(record: FirmFacts) -> set[str]:
    contracts = record.rules.reference.contracts.values()
    return {contract.product for contract in contracts if any(map(contract.is_listed, record.window))}


def days_required(record: FirmFacts, assignment: Assignment, listed: int) -> Decimal:
    if assignment == "unlimited" and listed <= record.rules.number("category_3_few_products"):
        return record.rules.number("category_3_few_products_days")
    return record.rules.number(f"category_3_{assignment}_days")


def _assignment(record: FirmFacts, assignment: Assignment, listed: set[str]) -> Test:
    """Clause (i). `required` is the most products allowed."""
    tally = Tally(len(listed.intersection(record.products)), 0, len(listed))
    if assignment == "unlimited":
        return Test("assignment", "not_applicable", tally)
    allowed = max(1, floor(record.rules.number("category_3_limited_share") * len(listed)))
    return Test("assignment", "pass" if tally.met <= allowed else "fail", tally, Decimal(allowed))


def _activity(record: FirmFacts) -> Test:
    """Clause (ii)."""
    required = record.rules.number("category_3_activity_share")
    sides = record.in_window(record.facts.activity)
    traded = record.by_product(sides.filter(pl.col("party") == record.firm))
    tally = Tally(sum(traded.get(product, 0) for product in record.products), 0, sum(traded.values()))
    result: Outcome = "inconclusive" if sides.is_empty() else tally.against(required)
    return Test("activity", result, tally, required, lacks_data=sides.is_empty())


def _days(record: FirmFacts, assignment: Assignment) -> tuple[DayFinding, ...]:
    """Clause (iii), for each counted day."""
    rulebook, found = record.rules.rulebook, []
    counted = record.own(record.facts.presence).filter(pl.col("obligated_ns") > 0).sort("date")
    for day, rows in groupby(
        counted.select("date", "present_ns", "unseen_ns", "obligated_ns").rows(), lambda row: row[0]
    ):
        hours = rulebook.on("category_3_hours_share", day)
        results = [Tally(*row[1:]).against(hours) for row in rows]
        tally = Tally(results.count("pass"), results.count("inconclusive"), len(results))
        needed = _products_needed(record, assignment, day, tally.total)
        found.append(DayFinding(day, tally, outcome(tally.met >= needed, tally.met + tally.unknown >= needed), needed))
    return tuple(found)


def _products_needed(record: FirmFacts, assignment: Assignment, day: date, products: int) -> int:
    number = record.rules.rulebook.on(f"category_3_{assignment}_products", day)
    return int(number) if assignment == "limited" else ceil(number * products)
