"""Puts the clauses together for every market maker."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import groupby

import polars as pl

from surveillance.measure.facts import RESPONSE_BANDS, TIME, Facts
from surveillance.measure.plan import Subject
from surveillance.obligations import category_1, category_2, category_3, doubts, exclusion, quality
from surveillance.obligations.designation import designation
from surveillance.obligations.findings import Assessment, Designation, Findings, FirmFindings, SizeResult, Verdict
from surveillance.obligations.matters import matters, worst_episodes
from surveillance.obligations.outlook import outlook
from surveillance.obligations.period import FirmFacts, RulesInForce, sums
from surveillance.obligations.proportion import Proportion
from surveillance.obligations.sensitivity import sensitivity
from surveillance.store.ledger import Load
from surveillance.store.reference import Condition, MarketMaker
from surveillance.tally import Outcome, Tally

_QUOTING = {1: category_1.assess, 2: category_2.assess}


def judge_quarter(rules: RulesInForce, subjects: Sequence[Subject], facts: Facts, loads: Sequence[Load]) -> Findings:
    period, measured = rules.period, {subject.market_maker: subject for subject in subjects}
    firms = {
        name: _judge_firm(rules, firm, measured.get(name), facts)
        for name, firm in sorted(rules.reference.market_makers.items())
        if period.window(firm)
    }
    dark_days = tuple(facts.totals.filter(name="dark", value=1)["date"].sort())
    concerns = list(quality.concerns(rules, facts, loads))
    for name, firm in firms.items():
        if firm.verdict == "fail" and firm.designation:
            record = FirmFacts(rules, name, period.window(firm.firm), firm.designation.products, facts)
            for index in doubts.weighing_on(record, firm, concerns, partial(_verdict, firm.designation)):
                concerns[index] = replace(concerns[index], casts_doubt_on=(*concerns[index].casts_doubt_on, name))
    return Findings(
        str(period.quarter), period.as_of, period.provisional, tuple(period.dates), dark_days, firms, tuple(concerns)
    )


def _judge_firm(rules: RulesInForce, firm: MarketMaker, subject: Subject | None, facts: Facts) -> FirmFindings:
    window = rules.period.window(firm)

    def with_verdict(verdict: Verdict, sizes: SizeResult) -> FirmFindings:
        standing = exclusion.standing(firm, rules.period.dates[-1], verdict)
        return FirmFindings(
            firm, window[0], window[-1], len(window), verdict, exclusion.status(standing, verdict), standing, sizes
        )

    chosen = designation(rules.reference.forms.get(firm.market_maker, []), rules.period)
    if chosen is None or subject is None:
        return with_verdict("not_designated", "not_elected")
    record = FirmFacts(rules, firm.market_maker, window, chosen.products, facts)
    proportion = Proportion.of(record)
    elected = _assess(record, proportion, chosen, chosen.category)
    sized = (
        _QUOTING[chosen.category](record, replace(proportion, every_product=True), sized=True)
        if subject.sized
        else None
    )
    columns = {name: name for name in TIME if name.endswith("_ns")}
    presence = sums(record.own(facts.presence), "product", met="present_ns", unknown="unseen_ns", total="obligated_ns")
    bands = dict(sums(record.own(facts.response_times), "band", answers="answers"))
    return replace(
        with_verdict(
            elected.verdict, sized.verdict if sized else "ineligible" if chosen.tax_election else "not_elected"
        ),
        designation=chosen,
        elected=elected,
        sized=sized,
        others=tuple(
            _assess(record, proportion, chosen, other) for other in subject.categories if other != chosen.category
        ),
        sensitivity=None if chosen.category == 3 else sensitivity(elected, proportion),
        time={row[0]: dict(zip(columns, row[1:], strict=True)) for row in sums(record.time, "contract", **columns)},
        sizes=_sizes(record) if sized else {},
        response_bands=tuple(bands.get(band, 0) for band in range(2 * RESPONSE_BANDS + 1)),
        presence={product: Tally(*counts) for product, *counts in presence},
        product_days=_product_days(record, chosen.category),
        conditions=_conditions(record),
        worst=worst_episodes(record, elected),
        matters=matters(record, elected),
        outlook=outlook(record, proportion, elected) if rules.period.provisional else None,
    )


def _assess(record: FirmFacts, proportion: Proportion, chosen: Designation, category: int) -> Assessment:
    if category != 3:
        return _QUOTING[category](record, proportion)
    if chosen.category == 3 and chosen.assignment:
        return category_3.assess(record, chosen.assignment)
    # A firm that did not elect Category 3 has no assignment, so it is given the kinder one.
    both = category_3.assess(record, "unlimited"), category_3.assess(record, "limited")
    return min(both, key=lambda assessment: ("pass", "inconclusive", "fail").index(assessment.verdict))


def _verdict(chosen: Designation, record: FirmFacts) -> Outcome:
    return _assess(record, Proportion.of(record), chosen, chosen.category).verdict


def _product_days(record: FirmFacts, category: int) -> dict[str, list[tuple[date, int, int, int]]]:
    table, met, unknown, total = {
        1: (record.time, "compliant_ns", "unknown_ns", "obligated_ns"),
        2: (record.own(record.facts.requests), "answered", "unknown", "rfqs"),
        3: (record.own(record.facts.presence), "present_ns", "unseen_ns", "obligated_ns"),
    }[category]
    rows = sums(table, "product", "date", met=met, unknown=unknown, total=total)
    return {product: [row[1:] for row in own] for product, own in groupby(rows, lambda row: row[0])}


def _sizes(record: FirmFacts) -> dict[str, tuple[int, ...]]:
    rows = record.time.group_by("contract").agg(pl.col("least_size").unique().sort()).sort("contract").rows()
    return {contract: tuple(sizes) for contract, sizes in rows}


def _conditions(record: FirmFacts) -> tuple[Condition, ...]:
    """Those that touch the market maker's hours."""
    reference = record.rules.reference
    days = [day for day in record.rules.period.days if record.window[0] <= day.date <= record.window[-1]]
    products = [reference.products[name] for name in record.products if name in reference.products]
    return tuple(
        condition
        for condition in reference.conditions
        if any(condition.start_ns < day.close_ns and day.open_ns < condition.end_ns for day in days)
        and any(condition.covers(record.firm, product) for product in products)
    )
