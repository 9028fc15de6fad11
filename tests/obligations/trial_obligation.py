"""A fourth obligation, for trying the interface: every firm is two-sided in product A for half of each month."""

from decimal import Decimal
from itertools import groupby

import polars as pl

from surveillance.measure.plan import Measurement
from surveillance.obligations import episodes, spread_limit
from surveillance.obligations.findings import Assessment, DayFinding, Headroom, Test
from surveillance.obligations.obligation import ChartKey, Obligation, Reason
from surveillance.obligations.undertaking import Tallies, Undertaking
from surveillance.tally import Tally, allowance
from surveillance.wording import tables
from surveillance.wording.figures import share_of

HALF = Decimal("0.5")


class TwoSided(Obligation):
    key = "two_sided"
    title = "Trial programme"
    subject = "two-sided quotes"
    measurement = Measurement.QUOTING
    feeds = ("quotes",)
    tally_label = "Two-sided time"
    calendar_caption = "Each day shows the percentage of time with a two-sided quote."
    episodes_caption = "The longest shortfalls are shown."
    benchmark = "Primary quote"
    chart_key = ChartKey("Its spread", "Not two-sided", ("no_quote", "one_sided"))

    @classmethod
    def under(cls, rulebook):
        yield cls()

    def undertakings(self, rules, firm):
        period = rules.period
        for month, days in groupby(period.window(firm), lambda day: day.month):
            ahead = tuple(day for day in period.all_days if day.date > period.as_of and day.date.month == month)
            label = f"{period.quarter.year}-{month:02}"
            yield Undertaking(self.key, firm.market_maker, ("A",), label, tuple(days), ahead or None)

    def tallies(self, firm):
        return Tallies(firm.time, pl.col("compliant_ns") + pl.col("too_wide_ns"), "unknown_ns", "obligated_ns")

    def assess(self, firm):
        by_day = self.tallies(firm).by("date")
        total = sum(by_day.values(), Tally())
        days = tuple(DayFinding(day, tally, tally.against(HALF)) for day, tally in by_day.items())
        return Assessment(total.against(HALF), (Test("time", total.against(HALF), total, HALF),), HALF, days=days)

    def headroom(self, firm, assessment, ahead):
        time = assessment.test("time").tally
        left = allowance(HALF, time.total + sum(day.length_ns for day in ahead)) - time.missed
        return Headroom(left, out_of_reach=left < 0)

    def worst_episodes(self, firm, assessment):
        return episodes.worst(firm, self.measurement, pl.col("cause") != "too_wide")

    def results(self, found):
        return {"two_sided_ns": found.assessment.test("time").tally.met}

    def reasons(self, context, assessment):
        share = share_of(assessment.test("time").tally, HALF)
        sentence, figure = f"It was two-sided for {share} of the time.", f"{share} two-sided (needs 50%)"
        return [Reason("Two-sided quotes", "A trial", "50% of the time", share, assessment.verdict, sentence, figure)]

    def sections(self, context, found):
        return []

    def calendar_day(self, assessment, day):
        return tables.shaded_by_share(day.date, day.tally, HALF)

    def calendar_legend(self, assessment):
        return tables.share_legend(HALF)

    def describe_day(self, assessment, day):
        return f"{share_of(day.tally, HALF)} two-sided"

    def benchmark_cell(self, context, episode):
        return spread_limit.primary_cell(context, episode)

    def arithmetic(self, context, moment):
        return ["Any spread will do."]
