"""Dates and times of day, as people and spreadsheets write them."""

import re
from datetime import date, datetime, time, timedelta

from surveillance.errors import UnreadableError, UsageError
from surveillance.messages import either

DateLike = date | str

EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_SERIAL = r"[2-7][0-9]{4}"

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MIDNIGHT = r"[T ]\s*(?:0?0:00(?::00(?:\.0+)?)?(?:Z|\+00:00)?|12:00(?::00)? ?AM)$"


def as_date(given: DateLike, argument: str) -> date:
    """A caller's date. Text must put the year first, since nothing says how to read 01/02/2025."""
    if isinstance(given, datetime):
        return given.date()
    if isinstance(given, date):
        return given
    try:
        return date.fromisoformat(given)
    except (TypeError, ValueError):
        raise UsageError(f"{argument}: {given!r} is not a date. Write it as 2025-02-14.") from None


def as_optional_date(given: DateLike | None, argument: str) -> date | None:
    return None if given is None else as_date(given, argument)


def parse_date(text: str, day_first: bool) -> date:
    text = re.sub(_MIDNIGHT, "", text, flags=re.IGNORECASE).strip()
    if re.fullmatch(EXCEL_SERIAL + r"(\.0+)?", text):
        return EXCEL_EPOCH + timedelta(days=int(text[:5]))
    hint = ""
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        year, month, day = found.groups()
    elif found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", text):
        month, mark, day, year = found.groups()
        if day_first or mark == ".":
            month, day = day, month
        elif int(month) > 12:
            hint = f" If the day comes first, {either('use --day-first', 'tick “The day comes first”')}."
        if mark == "-" and len(year) == 2:
            raise UnreadableError("could be read several ways. Write the year in full.")
    elif found := re.fullmatch(r"(\d\d?)[- ]?([A-Za-z]{3,9})\.?,?[- ]?(\d{4}|\d\d)", text):
        day, month, year = found.groups()
    elif found := re.fullmatch(r"([A-Za-z]{3,9})\.? (\d\d?),? (\d{4})", text):
        month, day, year = found.groups()
    else:
        raise UnreadableError("is not a date. Write it as 2025-01-31.")
    try:
        return date(_year(year), _month(month), int(day))
    except ValueError:
        raise UnreadableError(f"is not a date in the calendar.{hint}") from None


def parse_clock(text: str) -> time:
    # A spreadsheet holds a time as a fraction of a day, or as an instant on its day zero.
    if found := re.fullmatch(r"0\.(\d{3,99})", text):
        seconds = (2 * 86_400 * int(found[1]) // 10 ** len(found[1]) + 1) // 2
        text = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    found = re.fullmatch(r"(?:1899-12-3[01][T ])?(\d\d?):(\d\d)(?::(\d\d)(?:\.0+)?)?\s*([AP]M)?", text.upper())
    if found:
        hours, minutes, seconds_written, half = found.groups()
        hour, minute, second = int(hours), int(minutes), int(seconds_written or 0)
        is_hour = 1 <= hour <= 12 if half else hour < 24
        if is_hour and minute < 60 and second < 60:
            return time(_on_24_hour_clock(hour, half), minute, second)
    raise UnreadableError("is not a time of day. Write it as 08:30.")


def _on_24_hour_clock(hour: int, half: str | None) -> int:
    if half == "AM":
        return hour % 12
    if half == "PM":
        return hour % 12 + 12
    return hour


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 70 else 1900)


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS, 1):
        if name.startswith(text.lower()):
            return number
    raise ValueError(f"no month is called {text}")
