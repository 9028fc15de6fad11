"""Category 1: continuous two-sided quotes, in every delivery month."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import ceil, floor
from typing import Any

import polars as pl

from surveillance.measure.facts import STATE_COLUMNS
from surveillance.measure.plan import Measurement
from surveillance.obligations import episodes, proportion_words, shortfall_words, spread_limit
from surveillance.obligations.context import Context
from surveillance.obligations.findings import (
    Assessment,
    ContractFinding,
    DayFinding,
    Episode,
    Matter,
    ObligationFindings,
    ProductFinding,
    Sensitivity,
    Shortfall,
)
from surveillance.obligations.obligation import Alternative, ChartKey
from surveillance.obligations.product_category import PRODUCTS_KEY, ProductCategory
from surveillance.obligations.proportion import Proportion
from surveillance.obligations.undertaking import FirmFacts, Tallies
from surveillance.rulebook.hours import TradingDay
from surveillance.tally import Outcome, Tally, allowance, outcome
from surveillance.wording.document import Block, Cell, Column, Paragraph, Section, Table, number, row
from surveillance.wording.figures import counted, duration, listing, share_cell, share_of, stated_percent
from surveillance.wording.tables import PRINTED_ROWS
from surveillance.wording.vocabulary import CAUSES, WORST_FIRST, met


class ContinuousQuoting(ProductCategory):
    key = 1
    title = "Category 1"
    subject = "continuous quoting"
    measurement = Measurement.QUOTING
    feeds = ("quotes", "primary_quotes")

    def tallies(self, firm: FirmFacts, *, sized: bool = False) -> Tallies:
        if not sized:
            return Tallies(firm.time, "compliant_ns", "unknown_ns", "obligated_ns")
        possible = pl.col("compliant_ns") + pl.col("unknown_ns") - pl.col("too_small_ns")
        return Tallies(firm.time, "sized_compliant_ns", possible - pl.col("sized_compliant_ns"), "obligated_ns")

    def causes(self) -> Mapping[str, str]:
        return {state: f"{state}_ns" for state in spread_limit.SHORTFALLS}

    def forgiving(self, firm: FirmFacts) -> FirmFacts:
        time = firm.time.with_columns(compliant_ns=pl.col("compliant_ns") + pl.col("too_wide_ns"), too_wide_ns=0)
        return replace(firm, facts=replace(firm.facts, time=time))

    def judge_products(self, firm: FirmFacts, proportion: Proportion, *, sized: bool) -> Assessment:
        required, time = firm.rules.settings.interpretation.continuous_share, self.tallies(firm, sized=sized)
        threshold, short = Fraction(required), firm.rules.number("short_listing_days")
        days_listed = dict(firm.time["contract"].value_counts().rows())
        contracts, products = [], []
        for product, months in time.by_product_and("contract").items():
            pooled = sum(months.values(), Tally())
            at_least, at_most = Fraction(1), Fraction(1)
            for contract, own in months.items():
                is_short = days_listed[contract] < short
                least = max(own.at_least, pooled.at_least) if is_short else own.at_least
                most = max(own.at_most, pooled.at_most) if is_short else own.at_most
                found = outcome(least >= threshold, most >= threshold)
                contracts.append(ContractFinding(contract, product, own, found, found != own.against(required)))
                at_least, at_most = min(at_least, least), min(at_most, most)
            if pooled.total:
                lifted = at_least > min(own.at_least for own in months.values())
                found = outcome(at_least >= threshold, at_most >= threshold)
                volume = proportion.volume_of(product)
                products.append(ProductFinding(product, pooled, at_least, at_most, found, volume, lifted))
        days = tuple(
            DayFinding(day, own, own.against(required) if own.total else None) for day, own in time.by("date").items()
        )
        tests = proportion.judge(products, threshold)
        return Assessment(tests.verdict, tuple(tests), required, tuple(products), tuple(contracts), days, sized=sized)

    def headroom_by_product(
        self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]
    ) -> dict[str, int]:
        """In each product's tightest month of those listed so far."""
        contracts, short = firm.rules.reference.contracts, firm.rules.number("short_listing_days")

        whole_period = [*firm.window, *(day.date for day in ahead)]
        before = [0, *accumulate(day.length_ns for day in ahead)]
        dates_ahead = whole_period[len(firm.window) :]

        def ns_to_come(contract: str) -> int:
            listed = contracts[contract].listed_among(dates_ahead)
            return before[listed.stop] - before[listed.start]

        pooled, months_of = {}, firm.rules.reference.months_of
        for each in assessment.products:
            to_come = sum(ns_to_come(month.contract) for month in months_of.get(each.product, ()))
            pooled[each.product] = allowance(assessment.required, each.tally.total + to_come) - each.tally.missed
        tightest: dict[str, int] = {}
        for month in assessment.contracts:
            own = allowance(assessment.required, month.tally.total + ns_to_come(month.contract)) - month.tally.missed
            # A month that has expired with room to spare can lose no more.
            if month.product in pooled and (ns_to_come(month.contract) or own < 0):
                if len(contracts[month.contract].listed_among(whole_period)) < short:
                    own = max(own, pooled[month.product])
                tightest[month.product] = min(own, tightest.get(month.product, own))
        return pooled | tightest

    def worst_episodes(self, firm: FirmFacts, assessment: Assessment) -> tuple[Episode, ...]:
        decisive = self.in_short_product(assessment)
        if shortfall_words.rests_on_the_spread_clause(assessment):
            decisive &= pl.col("cause") == "too_wide"
        return episodes.worst(firm, self.measurement, decisive)

    def matters(self, firm: FirmFacts, assessment: Assessment) -> Iterator[Matter]:
        shown = episodes.examples(firm, self.measurement, "too_wide")
        for wide in episodes.matter_if_any(
            "too_wide_quotes", firm.time, by="contract", part="too_wide_ns", whole="obligated_ns", shown=shown
        ):
            yield replace(wide, bears_on_verdict=shortfall_words.counts_against(assessment, "too_wide"))
        yield from super().matters(firm, assessment)

    def sensitivity(self, firm: FirmFacts, assessment: Assessment) -> Sensitivity:
        products, proportion = assessment.products, Proportion.of(firm)
        # The verdict only worsens as the threshold rises, and only where some product stops qualifying.
        turning_points = sorted({Fraction(1), *(share for each in products for share in (each.at_least, each.at_most))})

        def highest_giving(*verdicts: Outcome) -> Fraction | None:
            count = bisect_left(
                turning_points, True, key=lambda share: proportion.judge(products, share).verdict not in verdicts
            )
            return turning_points[count - 1] if count else None

        return replace(
            super().sensitivity(firm, assessment),
            passes_up_to=highest_giving("pass"),
            fails_above=highest_giving("pass", "inconclusive"),
        )

    test_title = "Continuous quotes within the spread limit"
    clause = "category_1"
    spread_clause = "category_1_spread"
    whole = "the obligated time"
    met_as = "compliant"
    tally_label = "Compliant time"
    product_label = "Compliant time, weakest delivery month"
    pooling_note = "A briefly listed month is pooled"
    pooling_sentence = "A month listed only briefly takes the figure of all the product's months, pooled."
    calendar_caption = (
        "Each day shows the percentage of obligated time with a compliant quote, over all its contracts."
        " The test is on the whole period, not on any one day."
    )
    episodes_caption = (
        "An episode is an unbroken time, in one contract and on one day, with one cause. The longest are shown, from"
        " products that fell short first. Where the failure rests on width, quotes that were too wide come first."
    )
    chart_key = ChartKey("Its spread", "Shortfall", spread_limit.SHORTFALLS)

    def results(self, found: ObligationFindings) -> dict[str, Any]:
        contracts = {name: {key: time[key] for key in STATE_COLUMNS} for name, time in found.time.items()}
        return super().results(found) | {"contracts": contracts}

    def requirement(self, context: Context, threshold: str) -> str:
        return f"compliant for {threshold} of the time (the exchange's setting), in each delivery month"

    def standard(self, threshold: str) -> tuple[str, str]:
        return (
            f"the {threshold} that the exchange has set as continuous (continuous_share); the rule gives no figure",
            f"the exchange's setting is {threshold}",
        )

    def performance(self, assessment: Assessment, product: ProductFinding, share: str) -> str:
        months = [each for each in assessment.contracts if each.product == product.product and each.tally.total]
        where = "in its weakest delivery month"
        if not product.pooled:
            # With unknown time, one month may give the low end of the range and another the high end.
            lowest = min(months, key=lambda each: (each.tally.at_least, each.tally.at_most))
            highest = min(months, key=lambda each: (each.tally.at_most, each.tally.at_least))
            names = list(dict.fromkeys((lowest.contract, highest.contract)))
            which = "only" if len(months) == 1 else "weakest"
            where = f"in {listing(names)}, its {which} delivery month{'s' if len(names) > 1 else ''}"
        at_size = " at the required size" if assessment.sized else ""
        return f"its quotes were compliant{at_size} for {share} of the time {where}"

    def spread_sentence(self, context: Context, shortfall: Shortfall) -> str:
        clause, tally = context.rulebook.clauses[self.spread_clause], shortfall.tally
        two_sided = share_of(Tally(tally.met + shortfall.causes["too_wide"], tally.unknown, tally.total))
        quoted = f"Where it fell short, it quoted both sides for {two_sided} of the obligated time"
        if shortfall.forgiven == "pass":
            return f"It fell short on width alone ({clause}). {quoted}, and would have passed but for the spread limit."
        return (
            f"It fell short on width ({clause}). {quoted}; but for the spread limit, the verdict would be inconclusive."
        )

    def describe_day(self, assessment: Assessment, day: DayFinding) -> str:
        return f"{share_of(day.tally, assessment.required)} of obligated time compliant"

    def sections(self, context: Context, found: ObligationFindings) -> list[Section]:
        required = found.assessment.required
        rule = (
            f"A product qualifies if each of its delivery months is compliant for {stated_percent(required)} of its"
            f" obligated time. That figure is the exchange's setting, not the rule's. {PRODUCTS_KEY}"
        )
        products: list[Block] = [Paragraph(rule), self.products_table(context, found)]
        if found.assessment.contracts:
            products.append(self._months_table(found))
        return [
            spread_limit.states_section(context, found, required),
            Section("Products and months", products),
            proportion_words.volume_section(context, found),
        ]

    def exact_table(self, found: ObligationFindings) -> Table:
        """As text, since Excel keeps only 15 digits of a number."""
        rows = [
            row(found.market_maker, contract, *(str(time[column]) for column in STATE_COLUMNS))
            for contract, time in found.time.items()
        ]
        columns = [Column(label) for label in ("Market maker", "Contract", *STATE_COLUMNS)]
        return Table(columns, rows, "Exact nanoseconds")

    def matter_sentence(self, context: Context, matter: Matter) -> str:
        if matter.name != "too_wide_quotes":
            return super().matter_sentence(context, matter)
        return (
            f"Quotes were too wide for {duration(matter.tally.met)} ({share_of(matter.tally)} of obligated time), in"
            f" {listing(matter.names, 5)}. The spread limit is a duty of its own"
            f" ({context.rulebook.clauses['category_1_spread']})."
        )

    def alternatives(self, context: Context, found: ObligationFindings) -> list[Alternative]:
        def stated(share: Fraction, up: bool = False) -> str:
            return stated_percent(Decimal((ceil if up else floor)(share * 10**6)).scaleb(-6))

        assert found.sensitivity
        passes, fails = found.sensitivity.passes_up_to, found.sensitivity.fails_above
        ranges: dict[Outcome, str] = {}
        if passes is not None:
            ranges["pass"] = "at any value" if passes == 1 else f"at {stated(passes)}{' or lower' if passes else ''}"
        if fails is not None and fails != passes:
            ranges["inconclusive"] = f"from {'0%' if passes is None else stated(passes, up=True)} to {stated(fails)}"
        if fails != 1:
            ranges["fail"] = "at any value" if fails is None else f"above {stated(fails, up=True)}"
        own = [
            Alternative("continuous_share", f"The share were set {where}", verdict) for verdict, where in ranges.items()
        ]
        return own + super().alternatives(context, found)

    def readings(self, context: Context) -> list[str]:
        short = counted(int(context.values("short_listing_days")[0]), "day")
        return [f"In Category 1, a month listed on fewer than {short} also passes if the product's months, pooled, do."]

    def _months_table(self, found: ObligationFindings) -> Table:
        def cells(month: ContractFinding) -> list[Cell]:
            cause = max(spread_limit.SHORTFALLS, key=lambda state: found.time[month.contract][f"{state}_ns"])
            return row(
                month.contract,
                share_cell(month.tally, found.assessment.required),
                met(month.outcome, "Pooled with other months" if month.pooled else ""),
                duration(month.tally.total),
                duration(month.tally.missed),
                CAUSES[cause] if month.tally.missed else "",
            )

        months = sorted(found.assessment.contracts, key=lambda month: WORST_FIRST.index(month.outcome))
        columns = [
            Column("Delivery month"),
            Column("Compliant time", 1),
            Column("Result"),
            number("Obligated"),
            number("Shortfall"),
            Column("Main cause"),
        ]
        return Table(columns, list(map(cells, months)), f"Months, {self.title}", PRINTED_ROWS)
