"""When a quote or an order expires: an instant, or a date, which means the end of that date."""

from datetime import date
from functools import partial

import polars as pl

from surveillance.dates import parse_date
from surveillance.ingest.parsing.instants import INSTANT
from surveillance.ingest.parsing.parsed import Parsed, by_distinct_value
from surveillance.rulebook.hours import ONE_DAY, DateLine

# Systems write 9999-12-31 for "never" and 0001-01-01 for "unset". These mean the same, and fit a timestamp.
_EARLIEST, _LATEST = date(1970, 1, 1), date(2099, 12, 29)
_FAR_OFF = r"^(?:2[1-9]|[3-9][0-9])[0-9]{2}[-./][0-9]{2}[-./]|^99991231|^[0-9]{1,2}[-./][0-9A-Za-z]{1,3}[-./]9999\b"
_BARE_MIDNIGHT = r"[T ]00:00:00(\.0+)?$"


def with_dates(instants: Parsed, text: pl.Series, day_first: bool, date_line: DateLine) -> Parsed:
    """Fills in the values of `instants` whose `text` is only a date."""
    text = text.set(text.str.contains(_FAR_OFF).fill_null(False), _LATEST.isoformat())
    has_clock = text.str.contains(":").fill_null(True)
    if has_clock.all():
        return instants
    dates = by_distinct_value(
        text.set(has_clock | instants.values.is_not_null(), None), partial(parse_date, day_first=day_first), pl.Date()
    ).values
    values = instants.values.fill_null(ends_of_dates(dates, date_line))
    return Parsed(values, None if instants.causes is None else instants.causes.set(dates.is_not_null(), None))


def as_shown_in_a_workbook(text: pl.Series) -> pl.Series:
    """A spreadsheet holds a date as its midnight."""
    return text.str.replace(_BARE_MIDNIGHT, "")


def ends_of_dates(dates: pl.Series, date_line: DateLine) -> pl.Series:
    """Where the next date's ticks begin, so that in an overnight market nothing lingers into the next day's trading."""
    ends = {day: date_line.start_ns(min(max(day, _EARLIEST), _LATEST) + ONE_DAY) for day in dates.drop_nulls().unique()}
    if not ends:
        return pl.repeat(None, len(dates), dtype=INSTANT, eager=True)
    return dates.replace_strict(ends, default=None, return_dtype=pl.Int64).cast(INSTANT)
