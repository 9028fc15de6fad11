"""Category 3: bids or offers at or near the best market."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from math import ceil, floor
from typing import Any

import polars as pl

from surveillance.measure.plan import Measurement
from surveillance.obligations import episodes
from surveillance.obligations.category import Category
from surveillance.obligations.context import Context
from surveillance.obligations.figure import Figure
from surveillance.obligations.findings import (
    Assessment,
    DayFinding,
    Episode,
    Headroom,
    Matter,
    Moment,
    ObligationFindings,
    Test,
)
from surveillance.obligations.obligation import Alternative, ChartKey, Reason, Unit
from surveillance.obligations.undertaking import FirmFacts, Tallies
from surveillance.rulebook.hours import TradingDay
from surveillance.store.reference import Assignment
from surveillance.tally import Outcome, Tally, all_of, allowance, outcome
from surveillance.units import to_billionths
from surveillance.wording.document import (
    CalendarDay,
    Cell,
    Column,
    LegendEntry,
    Section,
    Table,
    number,
    row,
)
from surveillance.wording.figures import (
    counted,
    dollars,
    duration,
    listing,
    price,
    share_cell,
    share_of,
    side,
    stated_percent,
)
from surveillance.wording.tables import MISSED, PRINTED_ROWS, time_section
from surveillance.wording.vocabulary import REACHES, WORST_FIRST


class NearTheBest(Category):
    key = 3
    title = "Category 3"
    subject = "at or near the best market"
    measurement = Measurement.PRESENCE
    feeds = ("quotes",)

    def tallies(self, firm: FirmFacts) -> Tallies:
        return Tallies(firm.presence, "present_ns", "unseen_ns", "obligated_ns")

    def assess(self, firm: FirmFacts) -> Assessment:
        if firm.undertaking.assignment:
            return self._assess(firm, firm.undertaking.assignment)
        # A firm that did not elect Category 3 has no assignment, so it is given the kinder one.
        both = self._assess(firm, "unlimited"), self._assess(firm, "limited")
        return max(both, key=lambda assessment: WORST_FIRST.index(assessment.verdict))

    def _assess(self, firm: FirmFacts, assignment: Assignment) -> Assessment:
        reference = firm.rules.reference
        listed = {
            each.product
            for day in firm.window
            for each in reference.contracts.values()
            if each.is_listed(day) and reference.on(day).products[each.product].is_security_future
        }
        calendar = tuple(self._each_day(firm, assignment))
        required = _days_required(firm, assignment, len(listed))
        tally = Tally.of([day.outcome for day in calendar])
        days = Test("days", tally.against(required) if calendar else "inconclusive", tally, required, not calendar)
        tests = _assignment(firm, assignment, listed), _activity(firm), days
        verdict = all_of(test.outcome for test in tests if test.outcome != "not_applicable")
        return Assessment(verdict, tests, required, days=calendar, assignment=assignment)

    def _each_day(self, firm: FirmFacts, assignment: Assignment) -> Iterator[DayFinding]:
        """Clause (iii), for each counted day."""
        for (day,), rows in firm.presence.sort("date").group_by("date", maintain_order=True):
            hours, times = firm.rules.rulebook.on("category_3_hours_share", day), []
            in_favour = []
            for present, doubtful, obligated, excused in rows.select(
                "present_ns", "unseen_ns", "obligated_ns", "excused_in_doubt_ns"
            ).rows():
                times.append(Tally(present, doubtful, obligated))
                in_favour.append(Tally(present + doubtful + excused, 0, obligated + excused))
            surely, possibly = (
                Tally.of([each.against(hours) for each in some if each.total]) for some in (times, in_favour)
            )
            if surely.total:
                needed, needed_in_favour = (
                    _products_needed(firm, assignment, day, each.total) for each in (surely, possibly)
                )
                tally = Tally(surely.met, min(possibly.met, surely.total) - surely.met, surely.total)
                yield DayFinding(day, tally, outcome(surely.met >= needed, possibly.met >= needed_in_favour), needed)

    def headroom(self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]) -> Headroom:
        if assessment.test("assignment").outcome == "fail":
            assigned = assessment.test("assignment")
            too_many = Matter("too_many_products", Tally(assigned.tally.met, 0, int(assigned.threshold)))
            return Headroom(None, out_of_reach=True, obstacle=too_many)
        activity = assessment.test("activity")
        obstacle = Matter("too_little_activity", activity.tally) if activity.outcome == "fail" else None
        months = [each for each in firm.rules.reference.contracts.values() if each.product in firm.products]
        to_come = sum(any(month.is_listed(day.date) for month in months) for day in ahead)
        days = assessment.test("days").tally
        left = allowance(assessment.required, days.total + to_come) - days.missed
        return Headroom(left, out_of_reach=left < 0, obstacle=obstacle)

    def worst_episodes(self, firm: FirmFacts, assessment: Assessment) -> tuple[Episode, ...]:
        missed = [day.date for day in assessment.days if day.outcome == "fail"]
        return episodes.worst(firm, self.measurement, pl.col("date").is_in(missed))

    def matters(self, firm: FirmFacts, assessment: Assessment) -> Iterable[Matter]:
        return episodes.matter_if_any("alone", firm.presence, by="product", part="alone_ns", whole="present_ns")

    headroom_unit = Unit("days", "day")
    tally_label = "Time at or near the best"
    calendar_caption = "Each day shows the products in which it was present for long enough, and the number needed."
    episodes_caption = (
        "An episode is an unbroken time, in one product and on one day, with no bid or offer near the best market. The"
        " longest are shown, from days that fell short first."
    )
    benchmark = "Best market"
    chart_key = ChartKey("Its distance from the best", "Not near in this month", ("not_near_best",))

    def results(self, found: ObligationFindings) -> dict[str, Any]:
        days, activity = found.assessment.test("days").tally, found.assessment.test("activity").tally
        return {
            "days": {"counted": days.total, "met": days.met, "unknown": days.unknown},
            "activity": {"assigned": activity.met, "total": activity.total},
            "presence": {
                product: {
                    "obligated_ns": time.total,
                    "present_ns": time.met,
                    "unseen_ns": time.unknown,
                    "absent_ns": time.missed,
                }
                for product, time in found.presence.items()
            },
        }

    def reasons(self, context: Context, assessment: Assessment) -> list[Reason]:
        assignment, activity, days = assessment.tests
        return [
            _assignment_reason(context, assignment),
            _activity_reason(context, activity),
            _days_reason(context, days),
        ]

    def deciding(self, context: Context, assessment: Assessment) -> Reason:
        """For a pass, the test that measures the quoting itself."""
        if assessment.verdict == "pass":
            return _days_reason(context, assessment.test("days"))
        return super().deciding(context, assessment)

    def sections(self, context: Context, found: ObligationFindings) -> list[Section]:
        total = sum(found.presence.values(), Tally())
        times = {"At or near the best": total.met, "Not near the best": total.missed, "Unknown": total.unknown}
        rows = [
            row(
                Cell(product, link=context.drill_link(found.market_maker, product)),
                share_cell(time),
                duration(time.total),
            )
            for product, time in found.presence.items()
        ]
        columns = [Column("Product"), Column(self.tally_label, 1), number("Obligated")]
        return [
            time_section("Unexcused trading hours, added over its products.", times, {}),
            Section("Presence in each product", [Table(columns, rows, "Presence", PRINTED_ROWS)]),
        ]

    def figures(self, found: ObligationFindings) -> list[Figure]:
        _, activity, days = found.assessment.tests
        met = Figure.of_test("Days met", days, {day.date: Tally.of([day.outcome]) for day in found.assessment.days})
        if activity.outcome == found.verdict != "pass":
            return [Figure.of_test("Trading in assigned products", activity), met]
        return [met]

    def calendar_day(self, assessment: Assessment, day: DayFinding) -> CalendarDay:
        text = f"{day.tally.met}/{day.needed}"
        if day.outcome == "pass":
            return CalendarDay(day.date.day, text, "good")
        return CalendarDay(day.date.day, text, "short", sign=MISSED)

    def calendar_legend(self, assessment: Assessment) -> list[LegendEntry]:
        return [LegendEntry("good", "Day met"), LegendEntry("short", f"{MISSED} Day not met")]

    def describe_day(self, assessment: Assessment, day: DayFinding) -> str:
        return f"present in {day.tally.met} of {day.tally.total} products{_unknown(day.tally)}; {day.needed} needed"

    def tally_threshold(self, assessment: Assessment) -> None:
        return None

    def benchmark_cell(self, context: Context, episode: Episode) -> Cell:
        return Cell(f"{side(episode.best_bid)} / {side(episode.best_ask)}")

    def arithmetic(self, context: Context, moment: Moment) -> Iterator[str]:
        rows, nearness = moment.rows, moment.nearness
        assert nearness
        origin = "the exchange's feed" if nearness.from_feed else "everyone's books"
        yield f"Best market, from {origin}: bid {side(rows.best_bid)}, offer {side(rows.best_ask)}."
        if nearness.behind is None:
            yield "Neither side is live."
        else:
            near = price(to_billionths(context.settings.interpretation.near_best))
            behind = price(nearness.behind)
            yield f"Its nearer side is {behind} behind the best; {near} is still near, by the exchange's setting."
        if rows.cause == "unknown":
            yield "That market is crossed or locked while an order rests, so a row must have been lost."
        if nearness.in_doubt:
            yield f"It is present in no month of {rows.product}, but one is excused or in doubt, so it is not absent."
        else:
            yield f"Over all months of {rows.product}, it is {'present' if nearness.present else 'absent'}."

    def matter_sentence(self, context: Context, matter: Matter) -> str:
        clauses, tally = context.rulebook.clauses, matter.tally
        if matter.name == "too_many_products":
            return (
                f"Its limited assignment holds {counted(tally.met, 'listed product')}, and may hold {tally.total}"
                f" ({clauses['category_3_assignment']}). Unless the exchange lists more, it cannot pass on this form,"
                " however well it quotes."
            )
        if matter.name == "too_little_activity":
            needed = context.values("category_3_activity_share")[0]
            return (
                f"Headroom alone will not bring a pass: {share_of(tally, needed)} of its trading so far is in its"
                f" assigned products, and the rule requires {stated_percent(needed)} over the quarter"
                f" ({clauses['category_3_activity']})."
            )
        return (
            f"{duration(matter.tally.met)} of its presence ({share_of(matter.tally)}) was earned where nobody else was"
            f" quoting, in {listing(matter.names, 5)}."
        )

    def alternatives(self, context: Context, found: ObligationFindings) -> list[Alternative]:
        return [
            Alternative(
                each.setting,
                f"The distance were set at {dollars(Decimal(each.value))}"
                if each.value
                else "Any bid or offer counted as near",
                each.assessment.verdict,
                self.deciding_figure(context, each.assessment),
            )
            for each in found.trials
        ]

    def terms(self, context: Context) -> dict[str, str]:
        near = dollars(context.settings.interpretation.near_best)
        return {
            "Assignment": "The products on a Category 3 form. A limited one may hold only some of those listed.",
            "Best market": "The highest bid and lowest offer in a contract, from anyone.",
            "Present, or near the best": f"With a bid or an offer within {near} of the best market, in any delivery"
            " month of a product. The distance is the exchange's setting (near_best).",
        }

    def readings(self, context: Context) -> list[str]:
        return [
            "In Category 3, the limit on a limited assignment is rounded down, but one product is always allowed.",
            "In Category 3, activity is tested over the quarter, not day by day.",
        ]


def _assignment(firm: FirmFacts, assignment: Assignment, listed: set[str]) -> Test:
    """Clause (i). `required` is the most products allowed."""
    tally = Tally(len(listed.intersection(firm.products)), 0, len(listed))
    if assignment == "unlimited":
        return Test("assignment", "not_applicable", tally)
    allowed = max(1, floor(firm.rules.number("category_3_limited_share") * len(listed)))
    return Test("assignment", "pass" if tally.met <= allowed else "fail", tally, Decimal(allowed))


def _assignment_reason(context: Context, test: Test) -> Reason:
    measured = f"{test.tally.met} of {counted(test.tally.total, 'listed product')}"
    required, sentence = "No limit", "An unlimited assignment may hold any number of products."
    if test.required is not None:
        required = f"At most {counted(int(test.required), 'product')}"
        sentence = f"Its limited assignment holds {measured}, and may hold {int(test.required)}."
    clause, figure = context.rulebook.clauses["category_3_assignment"], f"Assigned {measured} ({required.lower()})"
    return Reason("Assignment", clause, required, measured, test.outcome, sentence, figure)


def _activity(firm: FirmFacts) -> Test:
    """Clause (ii)."""
    required = firm.rules.number("category_3_activity_share")
    sides = firm.of_security_futures(firm.in_window(firm.facts.activity))
    traded = firm.volume_by_product(sides.filter(party=firm.market_maker))
    tally = Tally(sum(traded.get(product, 0) for product in firm.products), 0, sum(traded.values()))
    found: Outcome = "inconclusive" if sides.is_empty() else tally.against(required)
    return Test("activity", found, tally, required, lacks_data=sides.is_empty())


def _activity_reason(context: Context, test: Test) -> Reason:
    threshold, tally, share = stated_percent(test.threshold), test.tally, share_of(test.tally, test.required)
    measured = f"{share} ({tally.met:,} of {tally.total:,})"
    figure = f"{share} of trading in assigned products (needs {threshold})"
    sentence = (
        f"{share} of what it bought and sold was in its assigned products, which {REACHES[test.outcome]} the"
        f" {threshold} required."
    )
    if test.lacks_data:
        measured = figure = "No trade names a party"
        sentence = "No trade in the period names a buyer or a seller, so its activity cannot be judged."
    elif not tally.total:
        measured, sentence = "No trades", "It did not trade, so none of its activity was outside its assignment."
    clause = context.rulebook.clauses["category_3_activity"]
    return Reason("Activity", clause, f"{threshold} in assigned products", measured, test.outcome, sentence, figure)


def _products_needed(firm: FirmFacts, assignment: Assignment, day: date, products: int) -> int:
    rule = firm.rules.rulebook.on(f"category_3_{assignment}_products", day)
    return int(rule) if assignment == "limited" else ceil(rule * products)


def _days_required(firm: FirmFacts, assignment: Assignment, listed: int) -> Decimal:
    """Clause (iv)."""
    if assignment == "unlimited" and listed <= firm.rules.number("category_3_few_products"):
        return firm.rules.number("category_3_few_products_days")
    return firm.rules.number(f"category_3_{assignment}_days")


def _days_reason(context: Context, test: Test) -> Reason:
    threshold, tally, unknown = stated_percent(test.threshold), test.tally, _unknown(test.tally)
    share, days = share_of(tally, test.required), f"{tally.met} of {counted(tally.total, 'day')}"
    measured, figure = f"{share} ({days}{unknown})", f"{days} met{unknown}: {share} (needs {threshold})"
    hours = context.stated("category_3_hours_share", stated_percent)
    near = dollars(context.settings.interpretation.near_best)
    sentence = (
        f"On {days}{unknown}, it had a bid or an offer within {near} of the best market, in enough products, for at"
        f" least {hours} of the day. That is {share}, which {REACHES[test.outcome]} the {threshold} that the rule"
        f" requires. The {near} is the exchange's setting (near_best); the rule says near, and gives no distance."
    )
    if test.lacks_data:
        measured = figure = "No counted day"
        sentence = "No designated product had any obligated time."
    clause = context.rulebook.clauses["category_3_days"]
    required = f"{threshold} of days, within {near} (the exchange's setting)"
    return Reason("Days near the best", clause, required, measured, test.outcome, sentence, figure)


def _unknown(tally: Tally) -> str:
    return f", {tally.unknown} unknown" if tally.unknown else ""
