"""The exchange's own choices, from `surveillance.toml`."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from surveillance.config.fields import AnyCase, Clock, Day, Dollars, Share, Zone
from surveillance.config.operations import Notify, Performance, Schedule
from surveillance.config.read_options import Feed
from surveillance.config.toml_file import Section

SETTINGS_FILE = "surveillance.toml"
BUILT_IN = ("cme", "cbot", "cfe")

VolumeBase = Literal["exchange", "designated"]
VolumeUnit = Literal["contracts", "shares"]
OutsidePrimaryHours = Literal["as_quoted", "floor", "any_spread", "excused"]


def _rulebook_name(name: str) -> str:
    return name.lower() if name.lower() in BUILT_IN else name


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
    trading_began: Day
    opens: Clock | None = None
    closes: Clock | None = None
    primary_calendar: Annotated[str, AfterValidator(str.upper)] | None = None
    """When the underlyings' own market is open. None means `calendar`."""
    interpretation: Interpretation = Field(default_factory=Interpretation)

    @model_validator(mode="after")
    def _names_a_rulebook(self) -> Self:
        if not self.rulebook:
            raise ValueError(f"rulebook must be one of {', '.join(BUILT_IN)}, or the path of a file")
        return self


class Settings(Exchange):
    """All of `surveillance.toml`."""

    feeds: tuple[Feed, ...] = ()
    performance: Performance = Field(default_factory=Performance)
    schedule: Schedule = Field(default_factory=Schedule)
    notify: Notify = Field(default_factory=Notify)

    def for_the_record(self) -> Exchange:
        return Exchange.model_validate(self.model_dump(include=set(Exchange.model_fields)))
