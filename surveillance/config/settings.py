"""The exchange's own choices, from `surveillance.toml`."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from surveillance.config.fields import AnyCase, Clock, Day, Dollars, Share, Zone
from surveillance.config.operations import Notify, Performance, Schedule
from surveillance.config.read_options import Feed
from surveillance.config.toml_file import Section

SETTINGS_FILE = "surveillance.toml"
NO_RULEBOOK = "none"
BUILT_IN = ("cme", "cbot", "cfe", NO_RULEBOOK)

_EARLIEST = date(1990, 1, 1)
_YEARS = range(1800, 3000)

VolumeBase = Literal["exchange", "designated"]
VolumeUnit = Literal["contracts", "shares"]
OutsidePrimaryHours = Literal["as_quoted", "floor", "any_spread", "excused"]


def _rulebook_name(name: str) -> str:
    return name.lower() if name.lower() in BUILT_IN else name


def _within_reach(day: date) -> date:
    if day.year not in _YEARS:
        raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    return day


class Interpretation(Section):
    continuous_share: Share = Decimal("0.90")
    near_best: Dollars = Decimal("0.05")
    standing_quote_answers: bool = True
    every_product: bool = False
    volume_base: Annotated[VolumeBase | None, AnyCase] = None
    volume_unit: Annotated[VolumeUnit, AnyCase] = "contracts"
    outside_primary_hours: Annotated[OutsidePrimaryHours | None, AnyCase] = None
    """None if the exchange has not chosen, which acts as `as_quoted`."""

    @property
    def reading_outside_primary_hours(self) -> OutsidePrimaryHours:
        return self.outside_primary_hours or "as_quoted"


class Exchange(Section):
    """The settings that can change a finding. A sealed run records these."""

    exchange: Annotated[str, Field(min_length=1)]
    rulebook: Annotated[str, AfterValidator(_rulebook_name)]
    timezone: Zone
    calendar: Annotated[str, AfterValidator(str.upper)]
    trading_began: Annotated[Day, AfterValidator(_within_reach)] | None = None
    """Needed under any rulebook but `none`."""
    opens: Clock | None = None
    closes: Clock | None = None
    primary_calendar: Annotated[str, AfterValidator(str.upper)] | None = None
    """When the underlyings' own market is open. None means `calendar`."""
    currency: Annotated[str, Field(min_length=1)] | None = None
    """Only for display. None means dollars under a rulebook, and no unit without one."""
    interpretation: Interpretation = Field(default_factory=Interpretation)

    @model_validator(mode="after")
    def _names_a_rulebook(self) -> Self:
        if not self.rulebook:
            raise ValueError(f"rulebook must be one of {', '.join(BUILT_IN)}, or the path of a file")
        if self.trading_began is None and self.rulebook != NO_RULEBOOK:
            raise ValueError("'trading_began' is missing")
        return self

    @property
    def first_day(self) -> date:
        """No trading can be earlier."""
        return self.trading_began or _EARLIEST


class Settings(Exchange):
    """All of `surveillance.toml`."""

    programmes: tuple[str, ...] = ()
    """Their files, relative to this one."""
    feeds: tuple[Feed, ...] = ()
    performance: Performance = Field(default_factory=Performance)
    schedule: Schedule = Field(default_factory=Schedule)
    notify: Notify = Field(default_factory=Notify)

    def for_the_record(self) -> Exchange:
        return Exchange.model_validate(self.model_dump(include=set(Exchange.model_fields)))
