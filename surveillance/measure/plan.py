"""Everything that measuring one day depends on. Equal plans give equal facts, wherever they are measured."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Flag, auto
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, get_args

import polars as pl

from surveillance.config.settings import Exchange, OutsidePrimaryHours
from surveillance.errors import SurveillanceError
from surveillance.method import Method
from surveillance.rulebook.hours import TradingDay, gaps_between
from surveillance.rulebook.programmes import FastMarket, Programme, QuoteRule
from surveillance.rulebook.rules import Rulebook
from surveillance.store.kinds import KINDS, LINE
from surveillance.store.ledger import Load, Part
from surveillance.store.reference import Condition, Contract, Product, Reference
from surveillance.units import SECOND, to_micros

Periods = tuple[tuple[int, int], ...]
"""Starts and ends within a day's trading hours. They may overlap."""
_NEVER: Periods = ()
Listed = Mapping[str, list[Contract]]
"""A day's contracts by product, nearest first."""


class Measurement(Flag):
    """What an obligation can ask for. The time in each state is measured for everyone."""

    QUOTING = auto()
    """Each unbroken shortfall."""
    REQUESTS = auto()
    """The answer to each request."""
    PRESENCE = auto()
    """Time at or near the best market."""
    DISTANCES = auto()
    """With presence: the same, were `near_best` each of several wider distances."""
    EPISODES = auto()
    """The worst shortfalls of each of those. A mere comparison shows none."""


@dataclass(frozen=True)
class Subject:
    """A market maker to be measured."""

    market_maker: str
    products: tuple[str, ...]
    measurements: Measurement
    sized: bool
    programme: Programme | None = None
    """None for the categories."""


class ProgrammeDuty(NamedTuple):
    """What a programme asks in one contract on one day."""

    programme: str
    rule: QuoteRule
    multiplier: int
    off_duty: Periods
    fast_market: FastMarket | None
    fast: Periods
    """When `fast_market` applies."""


class Duty(NamedTuple):
    """One market maker's duty in one contract on one day."""

    market_maker: str
    product: str
    contract: str
    measurements: Measurement
    least_size: int
    """The 60/40 size, or 0 where it was not elected."""
    size_is_certain: bool
    excused: Periods
    gaps: Periods
    terms: ProgrammeDuty | None = None

    @property
    def programme(self) -> str:
        return self.terms.programme if self.terms else ""

    @property
    def group(self) -> tuple[str, str, str]:
        """Those of one group are measured together."""
        return self.market_maker, self.programme, self.product


@dataclass(frozen=True)
class Limits:
    spread_floor: int
    spread_multiple: Fraction
    response_ns: int
    brief_answer_ns: int
    near_best: int
    standing_quote_answers: bool
    outside_primary_hours: OutsidePrimaryHours


@dataclass(frozen=True)
class DayPlan:
    day: TradingDay
    limits: Limits
    parts: tuple[Part, ...]
    duties: dict[str, tuple[Duty, ...]]
    """By underlying. One market maker's duties lie together, and within them one product's."""
    owners: dict[str, str]
    """The market maker that each alias stands for on this date."""
    carried: pl.DataFrame
    """The orders that rest from earlier dates, in the contracts that are measured."""
    method: Method

    @cached_property
    def fingerprint(self) -> str:
        """The file and line that a carried order came from change no figure, and so are left out."""
        duties = [(underlying, list(map(tuple, own))) for underlying, own in self.duties.items()]
        carried = self.carried.drop("load_id", LINE).write_csv() if self.carried.height else ""
        matters = self.day, self.limits, self.parts, duties, sorted(self.owners.items()), carried, self.method
        return hashlib.sha256(repr(matters).encode()).hexdigest()

    @cached_property
    def other_readings(self) -> list[OutsidePrimaryHours]:
        """The other values of `outside_primary_hours`, if the day has such hours besides its breaks."""
        if self.day.outside_primary in ((), self.day.breaks):
            return []
        return [each for each in get_args(OutsidePrimaryHours) if each != self.limits.outside_primary_hours]

    def owner(self, name: str) -> str:
        return self.owners.get(name, name)

    def parts_of(self, kind: str) -> list[Part]:
        return [part for part in self.parts if part.kind == kind]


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
            spread_floor=to_micros(self.rulebook.on("spread_floor", day)),
            spread_multiple=Fraction(self.rulebook.on("spread_multiple", day)),
            response_ns=int(self.rulebook.on("response_seconds", day) * SECOND),
            brief_answer_ns=int(self.rulebook.on("brief_answer_seconds", day) * SECOND),
            near_best=to_micros(self.settings.interpretation.near_best),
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
