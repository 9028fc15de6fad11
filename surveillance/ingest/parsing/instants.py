"""Timestamps, to the nanosecond.

Polars' own parser drops offsets into microseconds, wraps years that do not fit and accepts a 60th second, so the
text is split here into whole seconds, a fraction and a zone.
"""

import re
from typing import cast

import numpy as np
import polars as pl

from surveillance.config.read_options import FIXED_OFFSET, option
from surveillance.dates import EXCEL_EPOCH, EXCEL_SERIAL, parse_date
from surveillance.errors import UnreadableError, UsageError
from surveillance.ingest.parsing.parsed import Conventions, Parsed, by_distinct_value
from surveillance.units import HOUR, MINUTE, SECOND

INSTANT = pl.Datetime("ns", "UTC")

_ISO_CLOCK = r"^(?:19[7-9][0-9]|20[0-9]{2})-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-5][0-9](?:\.[0-9]{1,9})?"
_ISO = _ISO_CLOCK + r"(?P<zone>Z|[-+](?:0[0-9]|1[0-4]):[0-5][0-9])?$"
_LOOSE = (
    r"^(?<day>.+?)(?:,?\s+|[TD:_-])(?<hour>[0-9]{1,2}):(?<minute>[0-9]{2})"
    r"(?::(?<second>[0-9]{2})(?:[.,](?<fraction>[0-9]{1,9})0*)?)?\s*(?<half>[AP]M)?\s*(?<zone>[-+A-Z][-+:/_0-9A-Z]*)?$"
)
_COMPACT = r"^(.+[-T ]|[12][09][0-9]{6})([0-9]{2})([0-9]{2})([0-9]{2})(\.[0-9]+)?(Z|[-+][0-9]{4})?$"
_DOTTED_CLOCK = r"^(.+[0-9][-T ])([0-9]{1,2})\.([0-9]{2})\.([0-9]{2})"
_EPOCH_DIGITS = (10, 13, 16, 19)
_YEAR_2100_NS = 4_102_444_800 * SECOND
_UNIT_NS = {"ns": 1, "us": 10**3, "ms": 10**6}
_UTC_NAMES = ("Z", "UTC", "GMT")
_NOT_A_TIME = "is not a timestamp from 1970 to 2099. Write it as 2025-01-31T08:30:00, with any fraction and offset."
_CLOCK_CHANGE = "is a local time that a clock change in {} skips or repeats. Give its UTC offset."


def parse_instant(text: pl.Series, conventions: Conventions) -> Parsed:
    is_iso = text.str.contains(_ISO)
    causes = None
    if not is_iso.all():
        text, causes = _as_iso(text, conventions)
    zones = text.str.slice(19).str.strip_chars_start(".0123456789")
    fraction = _fraction(text, zones.str.len_bytes())
    wall, local = _whole_seconds(text, conventions.timezone if (zones == "").any() else None)
    seconds = wall - by_distinct_value(zones, _offset_ns, pl.Int64()).values
    if local is not None:
        seconds = local.zip_with((zones == "").fill_null(False), seconds)
    values = (seconds + fraction).cast(INSTANT)
    if causes is None and values.null_count() == text.null_count():
        return Parsed(values)
    cause = pl.coalesce(
        pl.lit(None, pl.String) if causes is None else causes,
        pl.when(text.is_not_null() & wall.is_null()).then(pl.lit(_NOT_A_TIME)),
        pl.when(text.is_not_null() & values.is_null()).then(pl.lit(_CLOCK_CHANGE.format(conventions.timezone))),
    )
    return Parsed(values, pl.select(cause).to_series())


def uniform_instants(text: pl.Series, conventions: Conventions) -> pl.Series | None:
    """The values, if all are ISO 8601, and those of one length have the fraction and zone in the same places.

    Many programs drop a fraction's final zeros, so a few rows are shorter than the rest.
    """
    if text.has_nulls() or not re.match(_ISO, text[0]):
        return None
    widths = text.str.len_bytes()
    if widths.min() == widths.max():
        return _of_one_width(text, conventions)
    values = np.empty(len(text), np.int64)
    for width in widths.unique():
        rows = (widths == width).arg_true()
        if (found := _of_one_width(text.gather(rows), conventions)) is None:
            return None
        values[rows.to_numpy()] = found.to_physical().to_numpy()
    return pl.Series(values).cast(INSTANT)


def _of_one_width(text: pl.Series, conventions: Conventions) -> pl.Series | None:
    """The rows are a matrix of bytes. Only the first of each run in one second goes through the parser."""
    first = re.fullmatch(_ISO, text[0])
    if first is None:
        return None
    width = first.end()
    matrix = text.cast(pl.Binary).bin.reinterpret(dtype=pl.Array(pl.UInt8, width)).to_numpy()
    columns = np.ascontiguousarray(matrix.T)
    places = range(len("2025-01-31T08:30:00."), width - len(first["zone"] or ""))
    digits = columns[places] - np.uint8(ord("0"))
    if digits.size and digits.max() > 9:
        return None
    fraction, opens = np.zeros(len(text), np.int32), np.zeros(len(text), np.bool_)
    for digit in digits:
        fraction *= 10
        fraction += digit
    fraction *= 10 ** (9 - len(digits))
    opens[0] = True
    for place in set(range(width)).difference(places):
        opens[1:] |= columns[place, 1:] != columns[place, :-1]
    firsts = np.flatnonzero(opens)
    leading = text.gather(firsts)
    if not leading.str.contains(_ISO_CLOCK + (first["zone"] or "").replace("+", "[+]") + "$").all():
        return None
    wall, local = _whole_seconds(leading, None if first["zone"] else conventions.timezone)
    seconds = wall - _offset_ns(first["zone"]) if local is None else local
    if seconds.has_nulls():
        return None
    return pl.Series(np.repeat(seconds.to_numpy(), np.diff(firsts, append=len(text))) + fraction).cast(INSTANT)


def one_instant(text: str, zone: str) -> int:
    """A time that a user typed, in nanoseconds."""
    values, causes = parse_instant(pl.Series([text.strip()]), Conventions(zone))
    if causes is not None and causes[0]:
        raise UsageError(f"'{text}' {causes[0]}")
    return int(values.to_physical()[0])


def native_instant(column: pl.Series, conventions: Conventions) -> Parsed | None:
    """A typed column's instants, or None if some value needs the explanation that the text path gives."""
    assert isinstance(column.dtype, pl.Datetime)
    counts, unit_ns = column.to_physical(), _UNIT_NS[column.dtype.time_unit]
    if cast(int, counts.min()) < 0 or cast(int, counts.max()) * unit_ns >= _YEAR_2100_NS:
        return None
    values = column.dt.cast_time_unit("ns")
    if column.dtype.time_zone is None:
        values = _in_zone(values, conventions.timezone)
    return Parsed(values.dt.convert_time_zone("UTC")) if values.null_count() == column.null_count() else None


def epoch_instants(column: pl.Series) -> pl.Series | None:
    """The values, if all count from the epoch in one unit, as whole numbers or as seconds with a fraction."""
    if column.dtype == pl.String and re.fullmatch(r"[0-9]{10}\.[0-9]{1,9}", column[0] or ""):
        if not column.str.contains(r"^[0-9]{10}(?:\.[0-9]{1,9})?$").all():
            return None
        counts = column.cast(pl.Decimal(19, 9)).to_physical().cast(pl.Int64, strict=False)
    elif column.dtype.is_integer() or (column.dtype == pl.String and (column[0] or "").isdigit()):
        counts = column.cast(pl.Int64, strict=False)
    else:
        return None
    if counts.null_count() > column.null_count():
        return None
    lowest, highest = cast(int, counts.min()), cast(int, counts.max())
    digits = len(str(lowest))
    if digits not in _EPOCH_DIGITS or lowest < 0 or highest >= 4 * 10 ** (digits - 1):
        return None
    return (counts * int(10 ** (19 - digits))).cast(INSTANT)


def wall_clock(instants: pl.Series, zone: str) -> pl.Series:
    if re.match(FIXED_OFFSET, zone):
        return (instants.to_physical() + _offset_ns(zone)).cast(pl.Datetime("ns"))
    return instants.dt.convert_time_zone(zone).dt.replace_time_zone(None)


def _in_zone(wall: pl.Series, zone: str) -> pl.Series:
    """Null where a clock change skips or repeats the time."""
    if re.match(FIXED_OFFSET, zone):
        return (wall.to_physical() - _offset_ns(zone)).cast(INSTANT)
    return wall.dt.replace_time_zone(zone, ambiguous="null", non_existent="null")


def _fraction(text: pl.Series, zone_length: pl.Series) -> pl.Series:
    digits = (text.str.len_bytes().cast(pl.Int64) - zone_length - len("2025-01-31T08:30:00.")).clip(0)
    written = pl.select(pl.lit(text).str.slice(20, digits).cast(pl.Int64, strict=False).fill_null(0)).to_series()
    return written * pl.Series([10**power for power in range(9, -1, -1)]).gather(digits)


def _whole_seconds(text: pl.Series, zone: str | None) -> tuple[pl.Series, pl.Series | None]:
    """Nanoseconds, taking the clock as UTC and as local time. A run of ticks in one second is parsed once."""
    text = text.str.slice(0, 19)
    run = text.rle_id()
    firsts = text.filter((run.diff() != 0).fill_null(True))
    wall = firsts.str.replace(" ", "T", literal=True).str.to_datetime("%Y-%m-%dT%H:%M:%S", time_unit="ns", strict=False)
    local = _in_zone(wall, zone) if zone else None
    return wall.to_physical().gather(run), None if local is None else local.to_physical().gather(run)


def _offset_ns(zone: str) -> int:
    if zone in ("", "Z"):
        return 0
    offset = int(zone[1:3]) * HOUR + int(zone[4:6]) * MINUTE
    return -offset if zone.startswith("-") else offset


def _as_iso(text: pl.Series, conventions: Conventions) -> Parsed:
    """Rewrites other spellings as ISO 8601. What cannot be rewritten becomes null, with its cause."""
    upper = text.str.to_uppercase().str.replace(_DOTTED_CLOCK, "$1$2:$3:$4")
    upper = upper.str.replace(_COMPACT, "$1 $2:$3:$4$5$6").str.replace(r"([0-9])[-T] ", "$1 ")
    parts = upper.str.extract_groups(_LOOSE).struct.unnest()
    days = by_distinct_value(parts["day"], lambda day: parse_date(day, conventions.day_first).isoformat(), pl.String())
    zones = by_distinct_value(parts["zone"].fill_null(""), _zone_suffix, pl.String())
    hour, half = pl.col("hour").cast(pl.Int64), pl.col("half")
    noon_or_midnight = pl.when(half == "PM").then(12).otherwise(0)
    hour = pl.when(half.is_null()).then(hour).when(hour.is_between(1, 12)).then(hour % 12 + noon_or_midnight)
    written = pl.format(
        "{}T{}:{}:{}.{}{}",
        pl.lit(days.values),
        hour.cast(pl.String).str.zfill(2),
        "minute",
        pl.col("second").fill_null("00"),
        pl.col("fraction").fill_null("0"),
        pl.lit(zones.values),
    )
    iso = parts.select(pl.coalesce(written, _from_epoch(pl.lit(text)), _from_excel(pl.lit(text)))).to_series()
    good = iso.str.contains(_ISO).fill_null(False)
    specific = [pl.lit(found.causes) for found in (days, zones) if found.causes is not None]
    cause = pl.when(text.is_not_null() & ~good).then(pl.coalesce(*specific, pl.lit(_NOT_A_TIME)))
    return Parsed(pl.select(pl.when(good).then(iso)).to_series(), pl.select(cause).to_series())


def _zone_suffix(zone: str) -> str:
    if zone == "":
        return ""
    if zone in _UTC_NAMES:
        return "Z"
    if found := re.fullmatch(r"(?:UTC|GMT)?([-+])(\d\d?)(?::?(\d\d))?", zone):
        sign, hours, minutes = found.groups("00")
        return f"{sign}{hours:0>2}:{minutes}"
    if "/" in zone:
        raise UnreadableError(
            f"names its zone by region. Export it with an offset, or without and use {option('timezone')}."
        )
    raise UnreadableError(
        f"names its zone by an abbreviation, which is ambiguous. Remove it and use {option('timezone')}."
    )


def _from_epoch(text: pl.Expr) -> pl.Expr:
    """Since 2001 a count of seconds has 10 digits, so its length tells seconds from milli-, micro- and nanoseconds."""
    is_epoch = text.str.contains(r"^[1-3][0-9]{9}(?:[0-9]{3}){0,3}(?:\.[0-9]+)?$")
    digits = pl.when(is_epoch).then(text.str.replace(".", "", literal=True).str.pad_end(19, "0").str.slice(0, 19))
    return digits.cast(pl.Int64).cast(pl.Datetime("ns")).dt.to_string("%Y-%m-%dT%H:%M:%S%.9fZ")


def _from_excel(text: pl.Expr) -> pl.Expr:
    """Days since 1899-12-30, in local time. Excel is exact to the millisecond and no further."""
    days = pl.when(text.str.contains(rf"^{EXCEL_SERIAL}[.,][0-9]+$")).then(text.str.replace(",", "."))
    milliseconds = (days.cast(pl.Decimal(38, 15), strict=False) * (24 * HOUR * 1000 // SECOND)).round(0).cast(pl.Int64)
    moment = pl.lit(EXCEL_EPOCH).cast(pl.Datetime("ms")) + milliseconds.cast(pl.Duration("ms"))
    return moment.dt.to_string("%Y-%m-%dT%H:%M:%S%.3f")
