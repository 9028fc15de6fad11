"""Everything that measuring one day depends on. Equal plans give equal facts, wherever they are measured."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Flag, auto
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from surveillance.config.settings import Interpretation
from surveillance.errors import SurveillanceError
from surveillance.rulebook.hours import TradingDay
from surveillance.rulebook.rules import Rulebook
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, Part
from surveillance.store.reference import Condition, Contract, Product, Reference
from surveillance.units import SECOND, to_micros

Offsets = tuple[tuple[int, int], ...]
"""Periods, in nanoseconds from the day's open. They may overlap."""


class Measurement(Flag):
    """What an obligation can ask for. The time in each state is measured for everyone."""

    QUOTING = auto()
    """Each unbroken shortfall."""
    REQUESTS = auto()
    """The answer to each request."""
    PRESENCE = auto()
    """Time at or near the best market."""


@dataclass(frozen=True)
class Subject:
    """A market maker to be measured."""

    market_maker: str
    products: tuple[str, ...]
    measurements: Measurement
    sized: bool


class Duty(NamedTuple):
    """One market maker's duty in one contract on one day."""

    market_maker: str
    product: str
    contract: str
    measurements: Measurement
    least_size: int
    """The 60/40 size, or 0 where it was not elected."""
    size_is_certain: bool
    excused: Offsets
    gaps: Offsets


@dataclass(frozen=True)
class Limits:
    spread_floor: int
    spread_multiple: Fraction
    response_ns: int
    brief_answer_ns: int
    near_best: int
    standing_quote_answers: bool


@dataclass(frozen=True)
class DayPlan:
    day: TradingDay
    limits: Limits
    parts: tuple[Part, ...]
    duties: dict[str, tuple[Duty, ...]]
    """By underlying. One market maker's duties lie together, and within them one product's."""

    @cached_property
    def fingerprint(self) -> str:
        duties = [(underlying, list(map(tuple, own))) for underlying, own in self.duties.items()]
        return hashlib.sha256(repr((self.day, self.limits, self.parts, duties)).encode()).hexdigest()

    def parts_of(self, kind: str) -> list[Part]:
        return [part for part in self.parts if part.kind == kind]


@dataclass(frozen=True)
class Planner:
    reference: Reference
    rulebook: Rulebook
    interpretation: Interpretation
    loads: Sequence[Load]
    subjects: Sequence[Subject]

    def plan(self, day: TradingDay) -> DayPlan:
        months = self._listed_months(day.date)
        conditions = [
            condition
            for condition in self.reference.conditions
            if condition.start_ns < day.close_ns and day.open_ns < condition.end_ns
        ]
        sizes = {
            name: self._sizes(self.reference.products[name], len(listed), day.date) for name, listed in months.items()
        }
        duties: dict[str, list[Duty]] = {}
        for subject in self.subjects:
            firm = subject.market_maker
            if not self.reference.market_makers[firm].is_registered(day.date):
                continue
            for name in filter(months.__contains__, subject.products):
                product = self.reference.products[name]
                covering = [condition for condition in conditions if condition.covers(firm, product)]
                excused = _offsets((condition for condition in covering if condition.excuses), day)
                gaps = _offsets((condition for condition in covering if not condition.excuses), day)
                for month, (size, certain) in zip(months[name], sizes[name], strict=True):
                    least_size = size if subject.sized else 0
                    duty = Duty(firm, name, month.contract, subject.measurements, least_size, certain, excused, gaps)
                    duties.setdefault(product.underlying, []).append(duty)
        parts = (part for load in self.loads for part in load.parts if part.kind in KINDS)
        return DayPlan(
            day,
            self._limits(day.date),
            tuple(part for part in parts if part.overlaps(day.start_ns, day.end_ns)),
            {underlying: tuple(duties[underlying]) for underlying in sorted(duties)},
        )

    def _listed_months(self, day: date) -> Mapping[str, list[Contract]]:
        months: dict[str, list[Contract]] = {}
        for contract in self.reference.contracts.values():
            if contract.is_listed(day):
                if contract.product not in self.reference.products:
                    raise SurveillanceError(
                        f"Contract '{contract.contract}' is a month of '{contract.product}', which is not among the "
                        "products. Without its underlying nobody can be judged in it. Load the product and run again."
                    )
                months.setdefault(contract.product, []).append(contract)
        return months

    def _limits(self, day: date) -> Limits:
        return Limits(
            spread_floor=to_micros(self.rulebook.on("spread_floor", day)),
            spread_multiple=Fraction(self.rulebook.on("spread_multiple", day)),
            response_ns=int(self.rulebook.on("response_seconds", day) * SECOND),
            brief_answer_ns=int(self.rulebook.on("brief_answer_seconds", day) * SECOND),
            near_best=to_micros(self.interpretation.near_best),
            standing_quote_answers=self.interpretation.standing_quote_answers,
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


def _offsets(conditions: Iterable[Condition], day: TradingDay) -> Offsets:
    clipped = {(max(each.start_ns, day.open_ns), min(each.end_ns, day.close_ns)) for each in conditions}
    return tuple(sorted((start - day.open_ns, end - day.open_ns) for start, end in clipped if start < end))
