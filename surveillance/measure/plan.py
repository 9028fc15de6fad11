"""Everything that measuring one day depends on. Equal plans give equal facts, wherever they are measured."""

import hashlib
from dataclasses import dataclass
from enum import Flag, auto
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, get_args

import polars as pl

from surveillance.config.settings import OutsidePrimaryHours
from surveillance.method import Method
from surveillance.rulebook.hours import TradingDay
from surveillance.rulebook.programmes import FastMarket, QuoteRule
from surveillance.store.kinds import LINE
from surveillance.store.ledger import Part

Periods = tuple[tuple[int, int], ...]
"""Starts and ends within a day's trading hours. They may overlap."""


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

    @property
    def ticks(self) -> int:
        """At most."""
        return sum(part.rows for part in self.parts)

    def owner(self, name: str) -> str:
        return self.owners.get(name, name)

    def parts_of(self, kind: str) -> list[Part]:
        return [part for part in self.parts if part.kind == kind]
