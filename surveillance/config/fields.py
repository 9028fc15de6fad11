"""The kinds of value that settings hold, each in the spellings that people use."""

import re
from collections.abc import Callable
from datetime import date, time
from decimal import Decimal
from functools import partial
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from surveillance.dates import parse_clock, parse_date
from surveillance.errors import UnreadableError, suggestion


def known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggestion(name, available_timezones()) or " Use a name such as America/Chicago."
        raise ValueError(f"'{name}' is not a time zone.{hint}") from None


def _percent(given: object) -> object:
    if isinstance(given, str) and (found := re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*%\s*", given)):
        return Decimal(found[1]).scaleb(-2)
    return given


def _dollars(given: object) -> object:
    return given.strip().removeprefix("$") if isinstance(given, str) else given


def _clock(given: object) -> object:
    return given if given is None or isinstance(given, time) else _read(parse_clock, given)


def _day(given: object) -> object:
    return given if isinstance(given, date) else _read(partial(parse_date, day_first=False), given)


def _read(parse: Callable[[str], object], given: object) -> object:
    try:
        return parse(str(given).strip())
    except UnreadableError as error:
        raise ValueError(f"'{given}' {str(error).partition(' If the day')[0]}") from None


def _lower(given: object) -> object:
    return given.strip().lower() if isinstance(given, str) else given


Zone = Annotated[str, AfterValidator(known_zone)]
Clock = Annotated[time, BeforeValidator(_clock)]
Day = Annotated[date, BeforeValidator(_day)]
Share = Annotated[Decimal, Field(ge=0, le=1), BeforeValidator(_percent)]
Dollars = Annotated[Decimal, Field(ge=0, lt=10**9), BeforeValidator(_dollars)]
AnyCase = BeforeValidator(_lower)
