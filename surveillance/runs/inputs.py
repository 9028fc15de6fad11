"""Everything that a run's findings follow from. The same inputs give the same findings."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import polars as pl

from surveillance.config.settings import Exchange
from surveillance.measure.carried_orders import NONE_CARRIED, CarriedOrders
from surveillance.measure.day_cache import DayCache
from surveillance.measure.facts import Facts
from surveillance.measure.measurer import Measurer
from surveillance.measure.plan import DayPlan
from surveillance.measure.planner import Planner
from surveillance.method import Method
from surveillance.obligations.context import Context
from surveillance.obligations.designation import designation
from surveillance.obligations.findings import Focus, WhatIf
from surveillance.obligations.judging import judge_firms, subjects, undertakings
from surveillance.obligations.period import Period, RulesInForce
from surveillance.obligations.undertaking import Undertaking
from surveillance.quality.check import RunData
from surveillance.quality.doubts import data_issues
from surveillance.quality.load_notes import with_load_notes
from surveillance.report.findings import Findings
from surveillance.rulebook.hours import ONE_DAY, DateLine, trading_days
from surveillance.rulebook.quarters import Quarter
from surveillance.rulebook.rules import Rulebook
from surveillance.runs.what_if import what_ifs
from surveillance.store.folder import Store
from surveillance.store.ledger import Load, bearing_on, standing_loads
from surveillance.store.log import Entry
from surveillance.store.reference_reading import read_reference


@dataclass(frozen=True)
class RunInputs:
    root: Path
    rules: RulesInForce
    loads: Sequence[Load]
    cache: Path | None = None
    stated_carried: Mapping[date, pl.DataFrame] | None = None
    """The orders carried into each date, where a pack states them in place of all the earlier dates' rows."""

    @staticmethod
    def current(
        store: Store,
        log: list[Entry],
        quarter: Quarter,
        as_of: date | None,
        *,
        held_open: bool = False,
        under: tuple[Exchange, Rulebook] | None = None,
        loads: Sequence[Load] | None = None,
    ) -> "RunInputs":
        """From `loads`, or else those that now stand, `under` the given settings and rulebook or else the store's."""
        settings, rulebook = under or (store.settings.for_the_record(), store.rulebook)
        if loads is None:
            loads = bearing_on(standing_loads(log), quarter, DateLine.of(settings), as_of)
        reference = read_reference(store.root, loads)
        days = trading_days(settings, reference.hours, quarter.first_day, quarter.last_day, store.cache)
        return RunInputs(
            store.root,
            RulesInForce(Period.of(quarter, days, as_of, held_open), settings, rulebook, reference),
            loads,
            store.cache,
        )

    @property
    def context(self) -> Context:
        return Context(self.rules.settings, self.rules.rulebook, self.rules.period.dates, self.loads)

    def planner(self, owed: Sequence[Undertaking]) -> Planner:
        rules = self.rules
        measured = subjects(rules, owed)
        return Planner(
            rules.reference,
            rules.rulebook,
            rules.settings,
            self.loads,
            measured,
            self._carried_into,
            rules.method,
        )

    def about(self, focus: Focus | None) -> "RunInputs":
        return replace(self, rules=replace(self.rules, focus=focus))

    def under(self, method: Method) -> "RunInputs":
        """As an earlier method would have seen the same loads."""
        period = self.rules.period
        if not method.knows_books:
            period = replace(
                period,
                all_days=tuple(
                    replace(day, outside_primary=(), primary_early_close_ns=None) for day in period.all_days
                ),
            )
        return replace(self, rules=replace(self.rules, period=period, method=method))

    @cached_property
    def _carried_into(self) -> Callable[[date], pl.DataFrame]:
        if (stated := self.stated_carried) is not None:
            return lambda day: stated.get(day, NONE_CARRIED)
        cache = DayCache(self.cache and self.cache / "carried")
        return CarriedOrders(self.root, self.loads, DateLine.of(self.rules.settings), cache).into

    @cached_property
    def plans(self) -> list[DayPlan]:
        planner = self.planner(undertakings(self.rules))
        return [planner.plan(day) for day in self.rules.period.days]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that could change a finding, but not with data that belongs to other quarters."""
        rules, period = self.rules, self.rules.period
        firms = [
            (
                replace(
                    firm,
                    revoked_on=min(firm.revoked_on or date.max, period.as_of + ONE_DAY),
                    effective_from=None,
                    history=(),
                ),
                period.window(firm),
                designation(rules.reference.forms.get(name, []), period),
            )
            for name, firm in rules.reference.market_makers.items()
            if period.window(firm)
        ]
        contracts = [each for each in rules.reference.contracts.values() if each.first_trade_date <= period.as_of]
        listed = {each.product for each in contracts}
        numbers = {
            name: [each for each in values if each.effective <= period.as_of]
            for name, values in rules.rulebook.numbers.items()
        }
        matters = (
            rules.settings,
            rules.volume_base,
            sorted(numbers.items()),
            period.provisional,
            firms,
            contracts,
            [
                row
                for row in rules.reference.product_rows
                if row.product in listed and (row.effective_from or date.min) <= period.as_of
            ],
            self._what_ifs,
            [doubt for load in self.loads for doubt in load.doubts if (doubt.read_on or date.min) <= period.as_of],
        )
        return hashlib.sha256(repr((matters, [plan.fingerprint for plan in self.plans])).encode()).hexdigest()

    def assess(self, measurer: Measurer, owed: Sequence[Undertaking] | None = None) -> Findings:
        """Judges `owed`, or else all that every firm owes."""
        return self.judge(self.measure(measurer, owed), owed)

    def measure(self, measurer: Measurer, owed: Sequence[Undertaking] | None = None) -> Facts:
        period = self.rules.period
        plans = self.plans if owed is None else list(map(self.planner(owed).plan, period.days))
        return Facts.join(dict(zip(period.dates, measurer.measure(self.root, plans), strict=True)))

    def judge(self, facts: Facts, owed: Sequence[Undertaking] | None = None) -> Findings:
        period, owed = self.rules.period, undertakings(self.rules) if owed is None else owed
        data = RunData(self.rules, owed, facts, self.loads)
        firms = {
            name: replace(with_load_notes(data, firm), what_if=self._what_ifs.get(name))
            for name, firm in judge_firms(self.rules, owed, facts).items()
        }
        issues = data_issues(data, firms)
        return Findings(
            str(period.quarter), period.as_of, period.provisional, tuple(period.dates), facts.dark_days, firms, issues
        )

    @cached_property
    def _what_ifs(self) -> dict[str, WhatIf]:
        return what_ifs(self.root, self.loads, self.rules)
