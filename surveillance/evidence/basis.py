"""Everything that a run's findings follow from. The same basis gives the same findings."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from surveillance.judge.designation import subjects
from surveillance.judge.findings import Findings
from surveillance.judge.period import Period, Terms
from surveillance.judge.quarter import judge_quarter
from surveillance.measure.day import measure_day
from surveillance.measure.facts import Facts
from surveillance.measure.plan import DayPlan, Planner, Subject
from surveillance.rulebook.hours import trading_days
from surveillance.rulebook.quarters import Quarter
from surveillance.store.folder import Store
from surveillance.store.ledger import Load, standing_loads
from surveillance.store.log import Entry
from surveillance.store.reference import read_reference

Measure = Callable[[Path, Sequence[DayPlan]], Iterable[Facts]]


def measure_afresh(root: Path, plans: Sequence[DayPlan]) -> Iterable[Facts]:
    return (measure_day(root, plan) for plan in plans)


@dataclass(frozen=True)
class Basis:
    root: Path
    terms: Terms
    loads: Sequence[Load]

    @staticmethod
    def current(store: Store, log: list[Entry], quarter: Quarter, as_of: date | None) -> "Basis":
        loads = standing_loads(log)
        reference = read_reference(store.root, loads)
        days = trading_days(store.settings, reference.hours, quarter.first_day, quarter.last_day, store.cache)
        terms = Terms(Period.of(quarter, days, as_of), store.settings.for_the_record(), store.rulebook, reference)
        return Basis(store.root, terms, loads)

    def planner(self, measured: Sequence[Subject]) -> Planner:
        terms = self.terms
        return Planner(terms.reference, terms.rulebook, terms.settings.interpretation, self.loads, measured)

    def assess(self, measure: Measure = measure_afresh, measured: Sequence[Subject] | None = None) -> Findings:
        measured = subjects(self.terms) if measured is None else measured
        planner, period = self.planner(measured), self.terms.period
        by_day = measure(self.root, [planner.plan(day) for day in period.days])
        return judge_quarter(self.terms, measured, Facts.join(dict(zip(period.dates, by_day, strict=True))))
