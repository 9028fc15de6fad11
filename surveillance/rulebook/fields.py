"""The kinds of value that settings hold, each in the spellings that people use."""

import re
from datetime import date, time
from decimal import Decimal
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field

from surveillance.errors import suggestion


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
    if isinstance(given, str) and re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?", given.strip()):
        return re.sub(r"^(\d):", r"0\1:", given.strip())
    if given is None or isinstance(given, time):
        return given
    raise ValueError('write a time of day on the 24-hour clock, such as "08:30"')


def _day(given: object) -> object:
    if isinstance(given, date):
        return given
    try:
        return date.fromisoformat(str(given).strip())
    except ValueError:
        raise ValueError("write the date as year-month-day, such as 2020-01-02") from None


def _lower(given: object) -> object:
    return given.strip().lower() if isinstance(given, str) else given


Zone = Annotated[str, AfterValidator(known_zone)]
Clock = Annotated[time, BeforeValidator(_clock)]
Day = Annotated[date, BeforeValidator(_day)]
Share = Annotated[Decimal, Field(ge=0, le=1), BeforeValidator(_percent)]
Dollars = Annotated[Decimal, Field(ge=0, lt=10**9), BeforeValidator(_dollars)]
AnyCase = BeforeValidator(_lower)
