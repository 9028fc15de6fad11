"""Joins a column of dates to a column of times of day."""

import polars as pl

from surveillance.ingest.parsing.values import as_text

SECONDS = r"^[0-9]{1,5}(?:\.[0-9]+)?$"
SECONDS_IN_A_DAY = 86_400

# A spreadsheet puts a time on its day zero, and kdb+ writes one as a span of no days.
_NO_DAY = r"^(?:1899-12-3[01][T ]|0D)"


def joined(dates: pl.Series, times: pl.Series, counts_seconds: bool) -> pl.Series:
    """As the text of a timestamp."""
    day = as_text(dates).str.replace(r"[T ]00:00:00(\.0+)?$", "")
    clock = as_text(times).str.replace(_NO_DAY, "")
    if counts_seconds:
        return day + " " + _from_seconds(clock)
    # A spreadsheet's day number and fraction of a day join into its timestamp.
    is_fraction = day.str.contains(r"^[0-9]{5}$") & clock.str.contains(r"^0[.,]")
    written = (day + clock.str.slice(1)).zip_with(is_fraction.fill_null(False), day + " " + clock)
    has_its_date = pl.select(pl.lit(clock).str.starts_with(pl.lit(day))).to_series() & clock.str.contains(
        ":", literal=True
    )
    return clock.zip_with(has_its_date.fill_null(False), written)


def whole_seconds(text: pl.Series) -> pl.Series:
    return text.str.extract(r"^([0-9]{1,5})(?:\.[0-9]+)?$").cast(pl.Int64)


def _from_seconds(text: pl.Series) -> pl.Series:
    """Any other value is marked, so that it cannot be read as a clock in some other way."""
    seconds = whole_seconds(text)
    clock = (seconds * 10**9).cast(pl.Time, strict=False).dt.to_string("%H:%M:%S")
    fraction = text.str.extract(r"(\.[0-9]{1,9})").fill_null("")
    return (clock + fraction).zip_with((seconds < SECONDS_IN_A_DAY).fill_null(False), text + " (seconds)")
