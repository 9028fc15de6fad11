"""Each firm's deciding figure over time: by week, by period, and whether it is drifting or has failed twice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from surveillance.obligations.figure import Figure
from surveillance.obligations.findings import FirmFindings, ObligationFindings, ObligationKey
from surveillance.obligations.obligation import Obligation
from surveillance.report.context import ReportContext
from surveillance.tally import Outcome, Tally

QUARTERS_SHOWN = 8
RECENT_WEEKS = 4
LOW_WEEKS = 2
"""So that one bad day is not a drift."""
EARLIER_WEEKS = 2
DRIFT_POINTS = 5


@dataclass(frozen=True)
class PeriodFigure:
    """All that a later quarter's trends need of one verdict."""

    market_maker: str
    programme: ObligationKey | None
    """None for the elected category, so that a firm's record follows it when it elects another."""
    period: str
    verdict: Outcome
    is_final: bool
    label: str
    tally: Tally
    required: Decimal
    may_rest_on_a_gap: bool = False


@dataclass(frozen=True)
class Week:
    first_day: date
    tally: Tally
    required: Decimal


@dataclass(frozen=True)
class Trend:
    firm: FirmFindings
    obligation: Obligation
    weekly_label: str
    weeks: Sequence[Week]
    periods: Sequence[PeriodFigure]
    overturned: Mapping[str, int]
    """By period: the run that has overturned its failure since the report was sealed."""

    @property
    def failed(self) -> list[PeriodFigure]:
        failures = (each for each in self.periods if each.is_final and each.verdict == "fail")
        return [each for each in failures if each.period not in self.overturned]

    @property
    def has_failed_twice(self) -> bool:
        return len(self.failed) > 1

    @property
    def has_surely_failed_twice(self) -> bool:
        return sum(not each.may_rest_on_a_gap for each in self.failed) > 1

    @property
    def drift(self) -> tuple[Fraction, Fraction] | None:
        """From what and to what it surely fell, if it is drifting."""
        tallies = [week.tally for week in self.weeks if week.tally.total]
        earlier, recent = tallies[:-RECENT_WEEKS], tallies[-RECENT_WEEKS:]
        if len(earlier) < EARLIER_WEEKS:
            return None
        before, now = sum(earlier, Tally()).at_least, sum(recent, Tally()).at_most
        low = before - Fraction(DRIFT_POINTS, 100)
        return (before, now) if now <= low and sum(each.at_most <= low for each in recent) >= LOW_WEEKS else None


def period_figures(context: ReportContext) -> list[PeriodFigure]:
    return [
        _period_figure(context, programme, found)
        for firm in context.findings.firms.values()
        for programme, own in _by_programme(firm).items()
        for found in own
    ]


def trends(context: ReportContext, earlier: Sequence[PeriodFigure]) -> list[Trend]:
    """One for each firm's elected category, and one for each of its programmes."""
    history = defaultdict(list)
    for each in (*earlier, *period_figures(context)):
        history[each.market_maker, each.programme].append(each)
    found = []
    for name, firm in context.findings.firms.items():
        for programme, own in _by_programme(firm).items():
            daily = list(_daily_figures(context, own))
            label, weeks = daily[-1].label if daily else "", _weeks(context.findings.days, daily)
            periods = history[name, programme]
            failed = {each.period for each in periods if each.verdict == "fail"}
            overturned = {
                each.period: each.by_run
                for each in context.overturned
                if (each.market_maker, each.programme) == (name, programme) and each.period in failed
            }
            found.append(Trend(firm, context.obligation(own[-1]), label, weeks, periods, overturned))
    return found


def _by_programme(firm: FirmFindings) -> Mapping[ObligationKey | None, list[ObligationFindings]]:
    grouped: dict[ObligationKey | None, list[ObligationFindings]] = {None: [firm.elected]} if firm.elected else {}
    for each in firm.programmes:
        grouped.setdefault(each.obligation, []).append(each)
    return grouped


def _period_figure(context: ReportContext, programme: ObligationKey | None, found: ObligationFindings) -> PeriodFigure:
    figure = context.obligation(found).figures(found)[0]
    is_final = found.outlook is None and not context.rehearsal
    return PeriodFigure(
        found.market_maker,
        programme,
        found.period,
        found.verdict,
        is_final,
        figure.label,
        figure.tally,
        figure.required,
        any(
            issue.doubts(found.market_maker, found.focus if programme else None)
            for issue in context.findings.data_issues
        ),
    )


def _daily_figures(context: ReportContext, periods: Sequence[ObligationFindings]) -> Iterator[Figure]:
    for found in periods:
        obligation = context.obligation(found)
        figure = next((each for each in obligation.figures(found) if each.by_day), None)
        if figure and obligation.owes_standing_quotes:
            yield figure
        elif figure:
            # A dark day's requests were lost too. As in the verdict, it has as many unknown as the busiest day had.
            most = max(each.total for each in figure.by_day.values())
            dark = (day for day in context.findings.dark_days if found.first_day <= day <= found.last_day)
            yield replace(figure, by_day={**dict.fromkeys(dark, Tally(0, most, most)), **figure.by_day})


def _weeks(days: Sequence[date], figures: Sequence[Figure]) -> list[Week]:
    """Every week of the run, even one with nothing due, so that all firms' charts line up."""
    if not figures:
        return []
    weeks = {_monday(day): Week(day, Tally(), figures[0].required) for day in reversed(days)}
    for figure in figures:
        for day, tally in figure.by_day.items():
            week = weeks[_monday(day)]
            weeks[_monday(day)] = Week(week.first_day, week.tally + tally, figure.required)
    return [weeks[monday] for monday in sorted(weeks)]


def _monday(day: date) -> date:
    return day - timedelta(days=day.weekday())
