"""An exchange's own market-making programme, as its file gives it."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from surveillance.config.fields import AnyCase, Clock, Day, Share
from surveillance.config.toml_file import Section, read_text, read_toml
from surveillance.errors import SurveillanceError
from surveillance.rulebook.hours import ONE_DAY, DateLine, Spans, TradingDay, clipped
from surveillance.rulebook.quarters import Quarter
from surveillance.units import PRICE_DECIMALS, SECOND


def _no_flag(given: object) -> object:
    if isinstance(given, bool):
        raise ValueError("it must be a number")
    return given


def _identifier(text: str) -> str:
    if not text or not all(each.isalnum() or each in "-_" for each in text):
        raise ValueError("use only letters, digits, - and _")
    return text


_Text = Annotated[str, Field(min_length=1)]
_Count = Annotated[int, Field(ge=1, lt=10**12), BeforeValidator(_no_flag)]
# These bounds keep a price, and a share's numerator times its denominator, within 64 bits.
_Part = Annotated[Share, Field(gt=0, decimal_places=6)]
_Price = Annotated[Decimal, Field(ge=0, lt=10**9, decimal_places=PRICE_DECIMALS)]
_Spread = Annotated[_Price, Field(gt=0)]


def _rising(bands: tuple[tuple[Decimal, Decimal], ...]) -> tuple[tuple[Decimal, Decimal], ...]:
    if not bands or bands[0][0] != 0:
        raise ValueError("the first band must start at a bid of 0")
    for (bid, limit), (next_bid, next_limit) in pairwise(bands):
        if next_bid <= bid or next_limit < limit:
            raise ValueError(f"bids and limits must both rise, but [{next_bid}, {next_limit}] follows [{bid}, {limit}]")
    return bands


def _some_time(hours: tuple[Clock, Clock]) -> tuple[Clock, Clock]:
    if hours[0] == hours[1]:
        raise ValueError("they start and end at the same time. For all trading hours, leave the key out")
    return hours


class Scope(Section):
    nearest: _Count | None = None
    most_days_to_expiry: Annotated[int, Field(ge=0), BeforeValidator(_no_flag)] | None = None
    hours: Annotated[tuple[Clock, Clock], AfterValidator(_some_time)] | None = None


class QuoteRule(Section):
    size: _Count | None = None
    value: Annotated[Decimal, Field(gt=0, lt=10**11, decimal_places=PRICE_DECIMALS)] | None = None
    size_ratio: _Part | None = None
    spread: _Spread | None = None
    spread_bands: Annotated[tuple[tuple[_Price, _Spread], ...], AfterValidator(_rising)] | None = None
    spread_of_bid: _Part | None = None
    spread_of_mid: _Part | None = None
    spread_times_primary: Annotated[Decimal, Field(gt=0, le=100, decimal_places=3)] | None = None
    take: Annotated[Literal["widest", "narrowest"] | None, AnyCase] = None


class FastMarket(Section):
    spread_times: Annotated[Decimal, Field(gt=0, le=50, decimal_places=2)] = Decimal(1)
    size_times: Annotated[Decimal, Field(gt=0, le=10, decimal_places=6)] = Decimal(1)


class PassMark(Section):
    share: _Part
    pool: Annotated[Literal["contract", "product", "all"], AnyCase] = "contract"
    over: Annotated[Literal["day", "period"], AnyCase] = "day"
    pools: _Part | None = None
    pools_count: _Count | None = None
    days: _Part = Decimal(1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.pools is not None and self.pools_count is not None:
            raise ValueError("give pools or pools_count, not both")
        if self.over == "period" and self.days != 1:
            raise ValueError('days has no meaning with over = "period", which judges no day by itself')
        return self

    def pools_needed(self, pools: int) -> int:
        if self.pools_count is not None:
            return min(self.pools_count, pools)
        numerator, denominator = (self.pools or Decimal(1)).as_integer_ratio()
        return -(-numerator * pools // denominator)


class _File(Section):
    id: Annotated[str, AfterValidator(_identifier)]
    name: _Text
    source: _Text
    effective: Day
    until: Day | None = None
    period: Annotated[Literal["month", "quarter"], AnyCase]
    scope: Scope = Field(default_factory=Scope)
    quote: QuoteRule = Field(default_factory=QuoteRule)
    products: dict[str, QuoteRule] = Field(default_factory=dict)
    fast_market: FastMarket | None = None
    test: PassMark

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.until is not None and self.until < self.effective:
            raise ValueError(f"until ({self.until}) is before effective ({self.effective})")
        return self


def _by_utc_offset(day: TradingDay, zone: str) -> list[tuple[int, int, int]]:
    """The day's hours, cut at any clock change: each part's start, end, and how far its clock is ahead of UTC."""

    def ahead_ns(second: int) -> int:
        return (
            (datetime.fromtimestamp(second, ZoneInfo(zone)).utcoffset() or timedelta()) // timedelta(seconds=1) * SECOND
        )

    seconds = range(day.open_ns // SECOND, day.close_ns // SECOND + 1)
    before, after = ahead_ns(seconds[0]), ahead_ns(seconds[-1])
    if before == after:
        return [(day.open_ns, day.close_ns, before)]
    change_ns = seconds[bisect_left(seconds, True, key=lambda second: ahead_ns(second) == after)] * SECOND
    return [(day.open_ns, change_ns, before), (change_ns, day.close_ns, after)]


class Programme(_File):
    text: str
    """The file as written, which a run seals."""

    def is_in_effect(self, day: date) -> bool:
        return self.effective <= day <= (self.until or date.max)

    def period_of(self, day: date) -> str:
        return f"{day:%Y-%m}" if self.period == "month" else str(Quarter.of(day))

    def quote_for(self, product: str) -> QuoteRule:
        if product not in self.products:
            return self.quote
        return self.quote.model_copy(update=self.products[product].model_dump(exclude_none=True))

    @property
    def uses_primary_quotes(self) -> bool:
        return any(rule.spread_times_primary for rule in (self.quote, *self.products.values()))

    def hours_on(self, day: TradingDay, zone: str) -> Spans:
        """The day's trading hours in which a duty runs."""
        if self.scope.hours is None:
            return clipped([(day.open_ns, day.close_ns)], day.open_ns, day.close_ns)
        on_utc = DateLine("UTC", None)
        windows = [on_utc.hours(day.date + offset * ONE_DAY, *self.scope.hours) for offset in (-1, 0, 1)]
        # A clock change may skip or repeat an end of the hours, so each side of it is read by its own offset.
        return tuple(
            span
            for start_ns, end_ns, ahead_ns in _by_utc_offset(day, zone)
            for span in clipped(((start - ahead_ns, end - ahead_ns) for start, end in windows), start_ns, end_ns)
        )

    def refuse_idle_hours(self, days: Sequence[TradingDay], zone: str) -> None:
        if self.scope.hours and days and not any(self.hours_on(day, zone) for day in days):
            start, end = self.scope.hours
            raise SurveillanceError(
                f"The hours of the programme '{self.id}', {start:%H:%M} to {end:%H:%M} in {zone}, never overlap the"
                " trading hours. Give scope.hours on the exchange's clock."
            )


def read_programmes(paths: Iterable[Path]) -> tuple[Programme, ...]:
    found: dict[str, tuple[Path, Programme]] = {}
    for path in paths:
        given = read_toml(path, _File)
        if given.id in found:
            raise SurveillanceError(f"{path}: the id '{given.id}' is also that of {found[given.id][0]}.")
        found[given.id] = path, Programme(**dict(given), text=read_text(path))
    return tuple(programme for _, programme in found.values())
