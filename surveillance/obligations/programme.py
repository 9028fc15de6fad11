"""An exchange's own programme: two-sided, so large, so tight, for so much of the time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any, Self

import polars as pl

from surveillance.measure.plan import Measurement
from surveillance.obligations import episodes, programme_headroom, programme_terms, programme_words
from surveillance.obligations.context import Context
from surveillance.obligations.figure import Figure
from surveillance.obligations.findings import (
    Assessment,
    ContractFinding,
    DayFinding,
    Episode,
    Headroom,
    Moment,
    ObligationFindings,
    Shortfall,
    Test,
)
from surveillance.obligations.obligation import TIME, ChartKey, Obligation, Reason, Unit
from surveillance.obligations.period import RulesInForce
from surveillance.obligations.pools import EVERYTHING, Span
from surveillance.obligations.programme_words import SHORTFALLS
from surveillance.obligations.undertaking import FirmFacts, Tallies, Undertaking, sums
from surveillance.rulebook.hours import TradingDay
from surveillance.rulebook.programmes import Programme
from surveillance.rulebook.rules import Rulebook
from surveillance.store.reference import MarketMaker
from surveillance.tally import Tally
from surveillance.wording import tables
from surveillance.wording.document import CalendarDay, Cell, Column, LegendEntry, Paragraph, Section, Table, number, row
from surveillance.wording.figures import duration, period_name, share_cell
from surveillance.wording.vocabulary import CAUSES, met

STATES = ("excused", "unknown", "no_quote", "one_sided", "crossed", "too_small", "unequal", "too_wide", "compliant")
_DAYS = Unit("days", "day")


class OwnProgramme(Obligation):
    programme: Programme
    measurement = Measurement.QUOTING

    def __init__(self, programme: Programme) -> None:
        self.programme, self.mark = programme, programme.test
        self.key, self.title, self.subject = programme.id, f"{programme.name} ({programme.id})", programme.source
        self.feeds = ("quotes", "primary_quotes") if programme.uses_primary_quotes else ("quotes",)
        self._is_daily = self.mark.over == "day"
        self.headroom_unit = _DAYS if self._is_daily else TIME
        # A bare literal would be one value, and sorting by it needs one for each row.
        self._pool = pl.repeat(EVERYTHING, pl.len()) if self.mark.pool == "all" else pl.col(self.mark.pool)

    @classmethod
    def under(cls, rulebook: Rulebook) -> Iterable[Self]:
        return map(cls, rulebook.programmes)

    def undertakings(self, rules: RulesInForce, firm: MarketMaker) -> Iterator[Undertaking]:
        programme, period = self.programme, rules.period

        def products_on(day: date) -> list[str]:
            is_bound = firm.is_registered(day) and programme.is_in_effect(day)
            return rules.reference.enrolled_in(firm.market_maker, programme.id, day) if is_bound else []

        for name, its_days in groupby(period.all_days, lambda day: programme.period_of(day.date)):
            days = list(its_days)
            enrolled = {day.date: own for day in days if day.date <= period.as_of and (own := products_on(day.date))}
            if enrolled:
                programme.refuse_idle_hours(period.all_days, rules.settings.timezone)
                # Late data may still come for a quarter that is held open, and so for its last month.
                is_complete = days[-1].date <= period.as_of and not (
                    period.held_open and days[-1] == period.all_days[-1]
                )
                yield Undertaking(
                    self.key,
                    firm.market_maker,
                    tuple(sorted({product for own in enrolled.values() for product in own})),
                    name,
                    tuple(enrolled),
                    None if is_complete else tuple(d for d in days if d.date > period.as_of and products_on(d.date)),
                    programme=programme.id,
                )

    def tallies(self, firm: FirmFacts) -> Tallies:
        return Tallies(firm.time.with_columns(pool=self._pool), "compliant_ns", "unknown_ns", "obligated_ns")

    def assess(self, firm: FirmFacts) -> Assessment:
        time, by_day, whole = self.tallies(firm), defaultdict[date, dict[str, Tally]](dict), dict[str, Tally]()
        for (day, pool), tally in time.by_all("date", "pool").items():
            if tally.total:
                by_day[day][pool], whole[pool] = tally, whole.get(pool, Tally()) + tally
        days = tuple(self._day(day, pools) for day, pools in by_day.items())
        spans = [Span(self.mark, pools) for pools in (by_day.values() if self._is_daily else filter(None, [whole]))]
        counted = Tally.of([span.outcome for span in spans])
        test = Test("spans", counted.against(self.mark.days), counted, self.mark.days)
        pools = tuple(
            ContractFinding(name, "", tally, None if self._is_daily else tally.against(self.mark.share))
            for name, tally in sorted(whole.items())
        )
        shortfall = self._shortfall(time.table.filter(self._fell_short(days, by_day, pools)))
        return Assessment(
            counted.against(self.mark.days), (test,), self.mark.share, (), pools, days, shortfall=shortfall
        )

    def has_result(self, assessment: Assessment) -> bool:
        return assessment.tests[0].tally.total > 0

    def _day(self, day: date, pools: Mapping[str, Tally]) -> DayFinding:
        if not self._is_daily:
            tally = sum(pools.values(), Tally())
            return DayFinding(day, tally, tally.against(self.mark.share))
        span = Span(self.mark, pools)
        return DayFinding(day, pools[span.deciding], span.outcome, span.needed, span.met, span.deciding)

    def _fell_short(
        self, days: Sequence[DayFinding], by_day: Mapping[date, Mapping[str, Tally]], pools: Sequence[ContractFinding]
    ) -> pl.Expr:
        """True of the rows whose pool surely missed the share, in a span that was surely missed."""
        if not self._is_daily:
            return self._pool.is_in([each.contract for each in pools if each.outcome == "fail"])
        short = [
            f"{day.date} {name}"
            for day in days
            if day.outcome == "fail"
            for name, tally in by_day[day.date].items()
            if tally.against(self.mark.share) == "fail"
        ]
        return pl.format("{} {}", "date", self._pool).is_in(short)

    def _shortfall(self, time: pl.DataFrame) -> Shortfall | None:
        columns = {name: f"{name}_ns" for name in ("compliant", "unknown", "obligated", *SHORTFALLS)}
        for _, compliant, unknown, obligated, *causes in sums(time, "market_maker", **columns):
            return Shortfall(Tally(compliant, unknown, obligated), dict(zip(SHORTFALLS, causes, strict=True)), "fail")
        return None

    def headroom(self, firm: FirmFacts, assessment: Assessment, ahead: Sequence[TradingDay]) -> Headroom:
        return programme_headroom.headroom(self.programme, firm, assessment, ahead)

    def worst_episodes(self, firm: FirmFacts, assessment: Assessment) -> tuple[Episode, ...]:
        by_day = defaultdict[date, dict[str, Tally]](dict)
        for (day, pool), tally in self.tallies(firm).by_all("date", "pool").items():
            by_day[day][pool] = tally
        return episodes.worst(firm, self.measurement, self._fell_short(assessment.days, by_day, assessment.contracts))

    tally_label = "Compliant time"
    benchmark = "Required"
    episodes_caption = (
        "An episode is an unbroken time, in one contract and on one day, with one cause. The longest are shown, first"
        " from where it fell short."
    )
    chart_key = ChartKey("Its spread", "Shortfall", tuple(SHORTFALLS))

    @property
    def calendar_caption(self) -> str:  # type: ignore[override]
        if not self._is_daily:
            return (
                "Each day shows the percentage of obligated time with a compliant quote, over all its contracts."
                f" The test is on the whole {self.programme.period}, not on any one day."
            )
        where = (
            "over all its contracts" if self.mark.pool == "all" else f"in the {self.mark.pool} that decides that day"
        )
        return f"Each day shows the percentage of obligated time with a compliant quote, {where}."

    def duty(self, found: ObligationFindings) -> str:
        return f"the programme '{self.programme.name}' ({self.key}) in {period_name(found.period)}"

    def restatement(self, context: Context) -> list[str]:
        return programme_terms.restatement(context, self.programme)

    def results(self, found: ObligationFindings) -> dict[str, Any]:
        spans = found.assessment.tests[0].tally
        return {
            "spans": {"counted": spans.total, "met": spans.met, "unknown": spans.unknown},
            "contracts": {name: {f"{each}_ns": ns[f"{each}_ns"] for each in STATES} for name, ns in found.time.items()},
        }

    def reasons(self, context: Context, assessment: Assessment) -> list[Reason]:
        return [programme_words.reason(self.programme, assessment)]

    def figures(self, found: ObligationFindings) -> list[Figure]:
        assessment = found.assessment
        if self._is_daily:
            days = {day.date: Tally.of([day.outcome]) for day in assessment.days}
            return [Figure.of_test("Days met", assessment.tests[0], days)]
        span = programme_words.whole_period(self.programme, assessment)
        return [
            Figure(f"Compliant time in {span.deciding}", span.pools[span.deciding], self.mark.share),
            *super().figures(found),
        ]

    def sections(self, context: Context, found: ObligationFindings) -> list[Section]:
        times = {CAUSES[state]: found.total_time(f"{state}_ns") for state in ("compliant", *SHORTFALLS, "unknown")}
        explanation = "The programme's hours that were not excused, added over its contracts."
        sections = [tables.time_section(explanation, times, {}, sheet="")]
        if self.mark.pool != "all":
            about = "The test is day by day, so these totals are only background." if self._is_daily else ""
            table = self._pools_table(found)
            sections.append(Section(f"By {self.mark.pool}", [Paragraph(about), table] if about else [table]))
        return sections

    def _pools_table(self, found: ObligationFindings) -> Table:
        threshold = None if self._is_daily else self.mark.share
        rows = [
            row(
                each.contract,
                share_cell(each.tally, threshold),
                duration(each.tally.total),
                duration(each.tally.missed),
                *([] if self._is_daily else [met(each.outcome)]),
            )
            for each in sorted(found.assessment.contracts, key=lambda each: each.tally.at_most)
        ]
        columns = [
            Column(self.mark.pool.capitalize()),
            Column("Compliant time", 1),
            *map(number, ("Obligated", "Shortfall")),
        ]
        return Table(columns if self._is_daily else [*columns, Column("Result")], rows, "", tables.PRINTED_ROWS)

    def exact_table(self, found: ObligationFindings) -> Table:
        """As text, since Excel keeps only 15 digits of a number."""
        rows = [
            row(found.market_maker, self.programme.id, found.period, name, *(str(ns[f"{each}_ns"]) for each in STATES))
            for name, ns in found.time.items()
        ]
        labels = ("Market maker", "Programme", "Period", "Contract", *(f"{each}_ns" for each in STATES))
        return Table(list(map(Column, labels)), rows, "Exact nanoseconds, programmes")

    def calendar_day(self, assessment: Assessment, day: DayFinding) -> CalendarDay:
        return tables.shaded_by_share(day.date, day.tally, assessment.required)

    def calendar_legend(self, assessment: Assessment) -> list[LegendEntry]:
        return tables.share_legend(assessment.required)

    def describe_day(self, assessment: Assessment, day: DayFinding) -> str:
        return programme_words.describe_day(self.programme, day)

    def benchmark_cell(self, context: Context, episode: Episode) -> Cell:
        return programme_words.required_cell(context, self.programme, episode)

    def arithmetic(self, context: Context, moment: Moment) -> Iterable[str]:
        return programme_words.arithmetic(context, self.programme, moment)

    def terms(self, context: Context) -> dict[str, str]:
        return {
            "Programme": "The exchange's own terms for market making, under which a firm is enrolled by product.",
            "Compliant": "With a bid and an offer that meet the programme's sizes and spread limit. Sizes are added up"
            " from the best price outwards, so a small order at a better price does no harm.",
            "Episode": "One unbroken shortfall.",
            "Excused": "Time that is not held against the firm, such as a halt that the exchange recorded.",
            "Too small": "With a bid and an offer, but without the programme's size or value on some side.",
            "Unequal": "Large enough, but with one side smaller than the programme's share of the other.",
            "Too wide": "With the sizes required, but only at a spread over the limit.",
            "Crossed": "With a bid at or above the firm's own offer.",
        }
