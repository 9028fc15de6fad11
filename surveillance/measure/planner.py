"""Works out each day's plan: who owed what in which contracts, under which limits, and from which files."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property

import polars as pl

from surveillance.config.settings import Exchange
from surveillance.errors import SurveillanceError
from surveillance.measure.plan import DayPlan, Duty, Limits, Measurement, Periods, ProgrammeDuty
from surveillance.method import Method
from surveillance.rulebook.hours import TradingDay, gaps_between
from surveillance.rulebook.programmes import Programme
from surveillance.rulebook.rules import Rulebook
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, Part
from surveillance.store.reference import Condition, Contract, Product, Reference
from surveillance.units import SECOND, to_billionths

_NEVER: Periods = ()
Listed = Mapping[str, list[Contract]]
"""A day's contracts by product, nearest first."""


@dataclass(frozen=True)
class Subject:
    """A market maker to be measured."""

    market_maker: str
    products: tuple[str, ...]
    measurements: Measurement
    sized: bool
    programme: Programme | None = None
    """None for the categories."""


@dataclass(frozen=True)
class Planner:
    reference: Reference
    rulebook: Rulebook
    settings: Exchange
    loads: Sequence[Load]
    subjects: Sequence[Subject]
    carried_into: Callable[[date], pl.DataFrame]
    method: Method

    def plan(self, day: TradingDay) -> DayPlan:
        products = self.reference.on(day.date).products
        listed = self._listed_months(day.date, products)
        conditions = [
            condition
            for condition in self.reference.conditions
            if condition.start_ns < day.close_ns and day.open_ns < condition.end_ns
        ]
        duties: dict[str, list[Duty]] = {}
        for subject in self.subjects:
            if self.reference.market_makers[subject.market_maker].is_registered(day.date):
                owed = self._under_programme if subject.programme else self._under_categories
                for duty in owed(subject, day, listed, conditions):
                    duties.setdefault(products[duty.product].underlying, []).append(duty)
        carried = self.carried_into(day.date)
        if carried.height:
            carried = carried.filter(
                pl.col("contract").is_in({duty.contract for own in duties.values() for duty in own})
            )
        return DayPlan(
            day,
            self._limits(day.date),
            tuple(part for part in self._parts if part.overlaps(day.start_ns, day.end_ns)),
            {underlying: tuple(duties[underlying]) for underlying in sorted(duties)},
            self.reference.owners_on(day.date),
            carried,
            self.method,
        )

    @cached_property
    def _parts(self) -> list[Part]:
        return [part for load in self.loads for part in load.parts if part.kind in KINDS]

    def _under_categories(
        self, subject: Subject, day: TradingDay, listed: Listed, conditions: Sequence[Condition]
    ) -> Iterator[Duty]:
        firm, products = subject.market_maker, self.reference.on(day.date).products
        for name in subject.products:
            if name not in listed or not products[name].is_security_future:
                continue
            sizes = [(0, True)] * len(listed[name])
            if subject.sized:
                sizes = self._sizes(products[name], len(listed[name]), day.date)
            for month, (size, certain) in zip(listed[name], sizes, strict=True):
                excused, gaps = day.breaks, _NEVER
                if covering := [each for each in conditions if each.covers(firm, products[name], month.contract)]:
                    excused += _within((each for each in covering if each.excuses), day)
                    gaps = _within((each for each in covering if not each.excuses), day)
                yield Duty(firm, name, month.contract, subject.measurements, size, certain, excused, gaps)

    def _under_programme(
        self, subject: Subject, day: TradingDay, listed: Listed, conditions: Sequence[Condition]
    ) -> Iterator[Duty]:
        firm, programme, products = subject.market_maker, subject.programme, self.reference.on(day.date).products
        assert programme
        off_duty = gaps_between(programme.hours_on(day, self.settings.timezone), day.open_ns, day.close_ns)
        for month in in_scope(programme, self.reference, firm, day.date, listed):
            if month.product not in subject.products:
                continue
            product, rule = products[month.product], programme.quote_for(month.product)
            if rule.value and product.multiplier is None:
                raise SurveillanceError(
                    f"The programme '{programme.id}' asks for a value on each side, but the product '{month.product}'"
                    " has no multiplier. Load products with a multiplier column, and run again."
                )
            covering = [each for each in conditions if each.covers(firm, product, month.contract)]
            fast = [each for each in covering if programme.fast_market and each.kind == "fast_market"]
            excused = day.breaks + _within((each for each in covering if each.excuses and each not in fast), day)
            gaps = _within((each for each in covering if not each.excuses), day)
            terms = ProgrammeDuty(
                programme.id, rule, product.multiplier or 1, off_duty, programme.fast_market, _within(fast, day)
            )
            yield Duty(firm, month.product, month.contract, subject.measurements, 0, True, excused, gaps, terms)

    def _listed_months(self, day: date, products: Mapping[str, Product]) -> Listed:
        listed = self.reference.listed_on(day)
        for name, months in listed.items():
            if name not in products:
                raise SurveillanceError(
                    f"Contract '{months[0].contract}' is a month of '{name}', which is not among the "
                    "products. Without its underlying nobody can be judged in it. Load the product and run again."
                )
        return listed

    def _limits(self, day: date) -> Limits:
        if not self.rulebook.categories:
            return Limits(0, Fraction(0), 0, 0, 0, standing_quote_answers=True, outside_primary_hours="as_quoted")
        return Limits(
            spread_floor=to_billionths(self.rulebook.on("spread_floor", day)),
            spread_multiple=Fraction(self.rulebook.on("spread_multiple", day)),
            response_ns=int(self.rulebook.on("response_seconds", day) * SECOND),
            brief_answer_ns=int(self.rulebook.on("brief_answer_seconds", day) * SECOND),
            near_best=to_billionths(self.settings.interpretation.near_best, self.method.price_decimals),
            standing_quote_answers=self.settings.interpretation.standing_quote_answers,
            outside_primary_hours=self.settings.interpretation.reading_outside_primary_hours,
        )

    def _sizes(self, product: Product, months: int, day: date) -> list[tuple[int, bool]]:
        """The 60/40 size of each listed month, nearest first, and whether a close was there to settle it."""
        previous_month = (day.replace(day=1) - timedelta(days=1)).replace(day=1)
        total, closes = self.reference.closes.get((product.underlying, previous_month), (0, 0))
        if product.kind == "narrow_index" or (closes and total >= self.rulebook.on("size_high_price", day) * closes):
            return [(int(self.rulebook.on("size_least", day)), True)] * months
        near_months = self.rulebook.on("size_near_months", day)
        near, deferred = int(self.rulebook.on("size_near", day)), int(self.rulebook.on("size_deferred", day))
        return [(near if month < near_months else deferred, closes > 0) for month in range(months)]


def in_scope(
    programme: Programme, reference: Reference, market_maker: str, day: date, listed: Listed
) -> list[Contract]:
    """The contracts in which a registered firm has a duty on a day."""
    products = reference.enrolled_in(market_maker, programme.id, day) if programme.is_in_effect(day) else []
    most_days = programme.scope.most_days_to_expiry
    return [
        month
        for product in products
        for month in listed.get(product, [])[: programme.scope.nearest]
        if most_days is None or month.last_trade_date is None or (month.last_trade_date - day).days <= most_days
    ]


def _within(conditions: Iterable[Condition], day: TradingDay) -> Periods:
    clipped = {(max(each.start_ns, day.open_ns), min(each.end_ns, day.close_ns)) for each in conditions}
    return tuple(sorted((start, end) for start, end in clipped if start < end))
