"""Category 2: answering requests for quotation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import polars as pl

from surveillance.measure.facts import RESPONSE_BANDS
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
    Shortfall,
)
from surveillance.obligations.obligation import Alternative, ChartKey, Unit
from surveillance.obligations.product_category import PRODUCTS_KEY, ProductCategory
from surveillance.obligations.proportion import Proportion
from surveillance.obligations.undertaking import FirmFacts, Tallies, sums
from surveillance.rulebook.hours import TradingDay
from surveillance.tally import Tally, allowance
from surveillance.wording.document import Block, Column, Paragraph, Section, Table, Tone, number, row
from surveillance.wording.figures import count_cell, counted, listing, share_cell, share_of, stated_percent
from surveillance.wording.tables import PRINTED_ROWS, Band, histogram

_RESPONDED = pl.col("missed_wide") + pl.col("missed_late")
"""Missed requests to which it did respond, though too wide or too late."""


class RequestsForQuotation(ProductCategory):
    key = 2
    title = "Category 2"
    subject = "requests for quotation"
    measurement = Measurement.REQUESTS
    feeds = ("quotes", "primary_quotes", "rfqs")
    owes_standing_quotes = False

    def tallies(self, firm: FirmFacts, *, sized: bool = False) -> Tallies:
        if sized:
            return Tallies(firm.requests, "sized_answered", "sized_unknown", "rfqs")
        return Tallies(firm.requests, "answered", "unknown", "rfqs")

    def causes(self) -> Mapping[str, pl.Expr | str]:
        missed = pl.col("rfqs") - pl.col("answered") - pl.col("unknown")
        return {"too_wide": "missed_wide", "late": "missed_late", "unanswered": missed - _RESPONDED}

    def forgiving(self, firm: FirmFacts) -> FirmFacts:
        requests = firm.requests.with_columns(answered=pl.col("answered") + _RESPONDED)
        return replace(firm, facts=replace(firm.facts, requests=requests))

    def judge_products(self, firm: FirmFacts, proportion: Proportion, *, sized: bool) -> Assessment:
        required, requests = firm.rules.number("response_share"), self.tallies(firm, sized=sized)
        by_product = requests.by("product")
        lost_days = _lost_days(firm)
        presumed = {
            product: lost_days.get(product, 0) * max(day.total for day in days.values())
            for product, days in requests.by_product_and("date").items()
        }
        rates = {product: own + Tally(0, presumed[product], presumed[product]) for product, own in by_product.items()}
        overall = sum(rates.values(), Tally())
        has_requests = not firm.in_window(firm.facts.names).filter(kind="rfqs").is_empty()
        lacks_data = not has_requests or bool(lost_days and not overall.total)
        products = []
        for product in firm.live_products:
            rate = rates.get(product, overall)
            products.append(
                ProductFinding(
                    product,
                    by_product.get(product, Tally()),
                    rate.at_least,
                    rate.at_most,
                    "inconclusive" if lacks_data else rate.against(required),
                    proportion.volume_of(product),
                    pooled=product not in rates,
                    lacks_data=lacks_data,
                    presumed=presumed.get(product, 0),
                )
            )
        contracts = tuple(
            ContractFinding(contract, product, own, None)
            for product, months in requests.by_product_and("contract").items()
            for contract, own in months.items()
        )
        days = tuple(DayFinding(day, own, own.against(required)) for day, own in requests.by("date").items())
        tests = proportion.judge(products, Fraction(required))
        return Assessment(tests.verdict, tuple(tests), required, tuple(products), contracts, days, sized=sized)

    def headroom_by_product(
        self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]
    ) -> dict[str, int]:
        """If requests keep coming at the rate so far."""
        so_far, in_all = len(firm.window), len(firm.window) + len(ahead)
        return {
            each.product: allowance(assessment.required, (each.tally.total + each.presumed) * in_all // so_far)
            - each.tally.missed
            for each in assessment.products
            if each.tally.total
        }

    def worst_episodes(self, firm: FirmFacts, assessment: Assessment) -> tuple[Episode, ...]:
        decisive, requests = self.in_short_product(assessment), self.tallies(firm)
        in_short_products = replace(requests, table=requests.table.filter(decisive))
        if shortfall_words.rests_on_the_spread_clause(assessment):
            decisive &= (pl.col("cause") == "too_wide") | pl.col("late_ns").is_not_null()
        return episodes.from_worst_days(firm, decisive, in_short_products.by("date") or requests.by("date"))

    def matters(self, firm: FirmFacts, assessment: Assessment) -> Iterator[Matter]:
        wide, brief = (episodes.examples(firm, self.measurement, cause) for cause in ("too_wide", "brief_answer"))
        for matter in episodes.matter_if_any(
            "too_wide_responses", firm.requests, by="contract", part="too_wide", whole="rfqs", shown=wide
        ):
            yield replace(matter, bears_on_verdict=shortfall_words.counts_against(assessment, "too_wide"))
        yield from episodes.matter_if_any(
            "brief_answers", firm.requests, by="contract", part="brief", whole="answered", shown=brief
        )
        asked = int(firm.requests["rfqs"].sum())
        for requester, sent in sums(firm.own(firm.facts.requesters), "requester", sent="rfqs"):
            if sent > firm.rules.number("one_requester_share") * asked:
                yield Matter("one_requester", Tally(sent, 0, asked), (requester,))
        yield from super().matters(firm, assessment)

    headroom_unit = Unit("requests", "request")
    test_title = tally_label = product_label = "Requests answered"
    clause = "category_2"
    spread_clause = "category_2_spread"
    whole = "the requests"
    met_as = "answered"
    pooling_note = "No request: takes the pooled rate"
    pooling_sentence = "It had no request of its own, so it takes the rate over all the market maker's products."
    calendar_caption = (
        "Each day shows the percentage of requests answered, over all its products."
        " The test is on the whole period, not on any one day."
    )
    episodes_caption = (
        "An episode is a request that was not answered with a compliant quote in time. The quote shown is the nearest"
        " it came in that time. These are from the days with the lowest share answered, in products that fell short"
        " first."
        " Where the failure rests on width or speed, responses that were too wide or late come first."
    )
    chart_key = ChartKey("Its spread", "Time allowed", ())

    def results(self, found: ObligationFindings) -> dict[str, Any]:
        products = {
            each.product: {
                "rfqs": each.tally.total,
                "answered": each.tally.met,
                "unknown": each.tally.unknown,
                "presumed": each.presumed,
            }
            for each in found.assessment.products
        }
        return super().results(found) | {"products": products}

    def requirement(self, context: Context, threshold: str) -> str:
        return f"{threshold} of requests answered within {_time_allowed(context)}"

    def performance(self, assessment: Assessment, product: ProductFinding, share: str) -> str:
        at_size = " of the required size" if assessment.sized else ""
        return f"it answered {share} of requests in time with a compliant quote{at_size}"

    def spread_sentence(self, context: Context, shortfall: Shortfall) -> str:
        clause = context.rulebook.clauses[self.spread_clause]
        otherwise = "it would have passed" if shortfall.forgiven == "pass" else "the verdict would be inconclusive"
        return (
            f"It fell short on the width or speed of its responses ({clause}). Had those that were too wide or late"
            f" counted, {otherwise}."
        )

    def settings_applied(self, context: Context) -> list[str]:
        if context.settings.interpretation.standing_quote_answers:
            return []
        return ["By the exchange's setting (standing_quote_answers), a quote that was already standing is no answer."]

    def alternatives(self, context: Context, found: ObligationFindings) -> list[Alternative]:
        own = [
            Alternative(
                each.setting,
                "A quote that was already standing answered a request",
                each.assessment.verdict,
                self.deciding_figure(context, each.assessment),
            )
            for each in found.trials
        ]
        if found.verdict == "fail" and context.settings.interpretation.standing_quote_answers:
            # That could only take answers away.
            own.append(Alternative("standing_quote_answers", "Only a new quote answered a request", "fail"))
        return own + super().alternatives(context, found)

    def terms(self, context: Context) -> dict[str, str]:
        return super().terms(context) | {
            "Request": "A request for quotation, put to the firm in a designated product during obligated time.",
            "Answered": f"Met with a compliant quote within {_time_allowed(context)}.",
        }

    def describe_day(self, assessment: Assessment, day: DayFinding) -> str:
        return f"{share_of(day.tally, assessment.required)} of requests answered"

    def missed(self, tally: Tally) -> str:
        return f"{tally.missed:,}"

    def sections(self, context: Context, found: ObligationFindings) -> list[Section]:
        threshold = stated_percent(found.assessment.required)
        rule = f"A product qualifies if {threshold} of its requests, all months pooled, are answered. {PRODUCTS_KEY}"
        products: list[Block] = [Paragraph(rule), self.products_table(context, found)]
        if found.assessment.contracts:
            products.append(self._months_table(found.assessment))
        background = "Category 2 asks for no quote between requests, so this is background only."
        return [
            spread_limit.states_section(context, found, None, background),
            Section("Products and months", products),
            _responses_section(context, found),
            proportion_words.volume_section(context, found),
        ]

    def matter_sentence(self, context: Context, matter: Matter) -> str:
        tally, share, names = matter.tally, share_of(matter.tally), listing(matter.names, 5)
        match matter.name:
            case "too_wide_responses":
                return (
                    f"{counted(tally.met, 'request')} ({share}) met a quote that was too wide, in {names}. "
                    f"The spread limit is a duty of its own ({context.rulebook.clauses['category_2_spread']})."
                )
            case "brief_answers":
                brief = f"{context.values('brief_answer_seconds')[0].normalize():f} s"
                return (
                    f"{counted(tally.met, 'answer')} ({share}) stood for under {brief}, in {names}. The rule sets no"
                    " resting time."
                )
            case "one_requester":
                return f"{tally.met:,} of its {tally.total:,} requests ({share}) came from one requester, {names}."
        return super().matter_sentence(context, matter)

    def readings(self, context: Context) -> list[str]:
        return [
            "In Category 2, a product with no request takes the rate over all the market maker's products; none of none"
            " qualifies.",
            "In Category 2, a dark day with no request on record is given as many unknown requests, in each product, as"
            " that product's busiest day had.",
        ]

    def _months_table(self, assessment: Assessment) -> Table:
        required = assessment.required
        rows = [
            row(
                month.contract,
                share_cell(month.tally, required),
                *map(count_cell, (month.tally.total, month.tally.met, month.tally.unknown)),
            )
            for month in sorted(assessment.contracts, key=lambda month: month.tally.against(required) != "fail")
        ]
        columns = [
            Column("Delivery month"),
            Column("Requests answered", 1),
            *map(number, ("Requests", "Answered", "Unknown")),
        ]
        return Table(columns, rows, f"Months, {self.title}", PRINTED_ROWS)


def _lost_days(firm: FirmFacts) -> dict[str, int]:
    """By product: the dark days with no request on record, on which it had obligated time."""
    if not firm.rules.method.presumes_lost_requests:
        return {}
    lost = set(firm.facts.dark_days) - set(firm.facts.names.filter(kind="rfqs")["date"])
    owing = firm.time.filter(pl.col("date").is_in(lost), pl.col("obligated_ns") > 0)
    return dict(owing.group_by("product").agg(pl.col("date").n_unique()).rows())


def _time_allowed(context: Context) -> str:
    return context.stated("response_seconds", lambda seconds: f"{seconds.normalize():f} seconds")


def _responses_section(context: Context, found: ObligationFindings) -> Section:
    total = sum((product.tally for product in found.assessment.products), Tally())
    allowed = context.values("response_seconds")

    def limit(band: int) -> str:
        if len(allowed) > 1:
            return f"{100 * band // RESPONSE_BANDS}%"
        return f"{(allowed[0] * band / RESPONSE_BANDS).normalize():f}"

    at_once, *timed = found.response_bands
    bands = [Band("At once", at_once, "good")]
    for band, answers in enumerate(timed, 1):
        tone: Tone = "good" if band <= RESPONSE_BANDS else "bad"
        deadline = _time_allowed(context) if band == RESPONSE_BANDS + 1 else ""
        bands.append(Band(f"{limit(band - 1)}\u2013{limit(band)}", answers, tone, deadline))
    bands += [
        Band("Longer", total.missed - sum(timed[RESPONSE_BANDS:]), "bad"),
        Band("Unknown", total.unknown, "doubt"),
    ]
    unit = "Seconds" if len(allowed) == 1 else "Part of the time allowed,"
    chart = histogram(bands, f"{unit} from the request to the first compliant quote", "Requests", "Response times")
    explanation = (
        f"Of {total.total:,} requests that counted, {total.met:,} were answered in time and {total.missed:,} were not. "
        "'At once' means that a compliant quote was already standing; 'Longer' includes never, and quotes that"
        " stayed too wide."
    )
    return Section("Response times", [Paragraph(explanation), chart])
