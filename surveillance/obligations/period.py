"""What is being judged, and against what."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from surveillance.config.settings import Exchange, VolumeBase
from surveillance.errors import SurveillanceError
from surveillance.messages import either
from surveillance.method import CURRENT_METHOD, Method
from surveillance.obligations.findings import Focus
from surveillance.rulebook.hours import TradingDay
from surveillance.rulebook.quarters import Quarter
from surveillance.rulebook.rules import Rulebook
from surveillance.store.reference import MarketMaker, Reference


@dataclass(frozen=True)
class Period:
    quarter: Quarter
    all_days: tuple[TradingDay, ...]
    as_of: date
    held_open: bool = False
    """Provisional though it reaches the last day, since late data may still come."""

    @staticmethod
    def of(quarter: Quarter, days: list[TradingDay], as_of: date | None, held_open: bool = False) -> "Period":
        if not days:
            raise SurveillanceError(f"{quarter} has no trading day.")
        if as_of is not None and as_of < days[0].date:
            raise SurveillanceError(
                f"{either('--as-of ', '')}{as_of} is before the first trading day of {quarter}, {days[0].date}."
            )
        return Period(quarter, tuple(days), min(as_of or date.max, days[-1].date), held_open)

    @cached_property
    def days(self) -> list[TradingDay]:
        return [day for day in self.all_days if day.date <= self.as_of]

    @cached_property
    def dates(self) -> list[date]:
        return [day.date for day in self.days]

    @property
    def provisional(self) -> bool:
        return self.held_open or self.as_of < self.all_days[-1].date

    def last_closed(self, now_ns: int) -> date:
        """The latest date that can be judged at this instant: `as_of`, or the last day before it that has closed."""
        closed = [day.date for day in self.days if day.close_ns <= now_ns]
        if not closed:
            raise SurveillanceError(
                f"No trading day of {self.quarter} has closed yet. Try again after the close on {self.dates[0]}."
            )
        return self.as_of if closed == self.dates else closed[-1]

    def day_under_way(self, now_ns: int) -> date | None:
        """The day after those covered, if it has begun and has not closed."""
        following = self.all_days[len(self.days) :][:1]
        return next((day.date for day in following if day.start_ns <= now_ns < day.close_ns), None)

    def window(self, firm: MarketMaker) -> list[date]:
        return [day for day in self.dates if firm.is_registered(day)]


@dataclass(frozen=True)
class RulesInForce:
    period: Period
    settings: Exchange
    rulebook: Rulebook
    reference: Reference
    """As it stood on the last covered day."""
    method: Method = CURRENT_METHOD
    focus: Focus | None = None
    """Which of a firm's findings is to be explained or referred. It changes none of them."""

    def __post_init__(self) -> None:
        if self.period.dates:
            object.__setattr__(self, "reference", self.reference.on(self.period.dates[-1]))

    @property
    def volume_base(self) -> VolumeBase:
        return self.settings.interpretation.volume_base or self.rulebook.volume_base

    def choosing(self, **values: object) -> "RulesInForce":
        """As if the exchange had chosen these values of its settings."""
        chosen = self.settings.interpretation.model_copy(update=values)
        return replace(self, settings=self.settings.model_copy(update={"interpretation": chosen}))

    def number(self, name: str) -> Decimal:
        return self.rulebook.throughout(name, self.period.dates)
