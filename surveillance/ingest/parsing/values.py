"""Reads one column as its type. Types are never inferred: `007`, `NA` and `T` stay text."""

import re
from dataclasses import replace
from datetime import timedelta
from functools import partial

import polars as pl

from surveillance.dates import parse_clock, parse_date
from surveillance.errors import UnreadableError, UsageError
from surveillance.ingest import limits
from surveillance.ingest.parsing.instants import (
    INSTANT,
    epoch_instants,
    native_instant,
    parse_instant,
    uniform_instants,
)
from surveillance.ingest.parsing.numbers import (
    NUMBER_DTYPES,
    parse_number,
    plain_numbers,
    typed_numbers,
    with_whole_fractions,
)
from surveillance.ingest.parsing.parsed import Conventions, Parsed, by_distinct_value
from surveillance.rulebook.quarters import Quarter
from surveillance.store.kinds import Column, Type
from surveillance.text import snake_case

NUMBER_TYPES = tuple(NUMBER_DTYPES)
DTYPES: dict[Type, pl.DataType] = {
    "text": pl.String(),
    "choice": pl.String(),
    "quarter": pl.String(),
    "yes_no": pl.Boolean(),
    "date": pl.Date(),
    "clock": pl.Time(),
    "instant": INSTANT,
    **NUMBER_DTYPES,
}

YES, NO = ("true", "t", "yes", "y", "1", "1.0"), ("false", "f", "no", "n", "0", "0.0")
_FREE_TEXT = {"name": limits.NAME, "note": limits.NOTE, "determined_by": limits.NAME}
"""With the most characters of each."""
_LINE_BREAK = r"[\r\n]"
# Spreadsheets shorten numbers of twelve digits or more. An identifier such as 1E5 is left alone.
_SHORTENED = r"^[0-9](?:[.,][0-9]+)?[Ee]\+(?:1[1-9]|[2-9][0-9])$"


def as_text(column: pl.Series, blanks: tuple[str, ...] = ()) -> pl.Series:
    """Trimmed, and null where blank."""
    dtype = column.dtype
    if isinstance(dtype, pl.Datetime):
        column = column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + ("%:z" if dtype.time_zone else ""))
    elif dtype == pl.Time:
        column = column.dt.to_string("%H:%M:%S%.f")
    elif isinstance(dtype, pl.Duration):
        is_clock = (column >= timedelta(0)) & (column < timedelta(days=1))
        clock = column.dt.total_nanoseconds().cast(pl.Time, strict=False).dt.to_string("%H:%M:%S%.f")
        column = clock.zip_with(is_clock, column.dt.to_string())
    elif dtype.is_float():
        column = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif dtype != pl.String:
        try:
            column = column.cast(pl.String)
        except pl.exceptions.PolarsError:
            column = pl.Series([None if value is None else repr(value) for value in column.to_list()], dtype=pl.String)
    if not blanks and not column.str.contains(r"^\s|\s$|^$").any():  # Looking costs a fraction of trimming.
        return column
    column = column.str.strip_chars()
    blank = column.is_in(["", *blanks]) if blanks else column == ""
    return column.set(blank.fill_null(False), None) if blank.any() else column


def parse_column(
    raw: pl.Series, column: Column, conventions: Conventions, blanks: tuple[str, ...], *, limited: bool = False
) -> Parsed:
    """If `limited`, text that is too long is refused."""
    if raw.null_count() == len(raw):
        return Parsed(pl.repeat(None, len(raw), dtype=DTYPES[column.type], eager=True))
    if column.type == "instant" and isinstance(raw.dtype, pl.Datetime) and (native := native_instant(raw, conventions)):
        return native
    if not blanks and (clean := _if_clean(raw, column, conventions)) is not None:
        return Parsed(clean)
    text = as_text(raw, blanks)
    if column.type == "price" and raw.dtype == pl.Float32:
        text = with_whole_fractions(raw, text)
    if column.name == "category":
        text = text.str.replace(r"(?i)^cat(?:egory|\.)?[\s_-]*", "")
    match column.type:
        case "text":
            if column.name in _FREE_TEXT:
                return Parsed(text, _too_long(text, _FREE_TEXT[column.name]) if limited else None)
            return Parsed(text, _damage(text, limited))
        case "instant":
            return parse_instant(text, conventions)
        case "price" | "factor" | "amount" | "count" | "whole":
            typed = replace(conventions, decimal="point")
            return parse_number(text, column, conventions if raw.dtype == pl.String else typed)
        case "date":
            return by_distinct_value(text, partial(parse_date, day_first=conventions.day_first), pl.Date())
        case "clock":
            return by_distinct_value(text, parse_clock, pl.Time())
        case "yes_no":
            return by_distinct_value(text, _yes_or_no, pl.Boolean())
        case "quarter":
            return by_distinct_value(text, _quarter, pl.String())
        case "choice":
            return by_distinct_value(text, partial(_choice, choices=column.choices), pl.String())


def parse_names(raw: pl.Series, blanks: tuple[str, ...], *, limited: bool = False) -> Parsed:
    """Text with few distinct values, which are all that need a look."""
    if raw.dtype in (pl.String, pl.Categorical, pl.Enum):
        names = raw.cast(pl.Categorical)
        distinct = distinct_names(names)
        if as_text(distinct, blanks).equals(distinct) and _damage(distinct, limited) is None:
            return Parsed(names)
    text = as_text(raw, blanks)
    names = text.cast(pl.Categorical)
    return Parsed(names, None if _damage(distinct_names(names), limited) is None else _damage(text, limited))


def distinct_names(names: pl.Series) -> pl.Series:
    """Asking for them in order spares a sort of every row."""
    return names.unique(maintain_order=True).cast(pl.String)


def _too_long(text: pl.Series, most: int) -> pl.Series | None:
    if not (text.str.len_bytes() > most).any():  # Lengths in bytes are stored, so no text is read.
        return None
    cause = pl.lit(f"is too long. The limit is {most:,} characters.")
    return pl.select(pl.when(text.str.len_chars() > most).then(cause)).to_series()


def _damage(identifiers: pl.Series, limited: bool) -> pl.Series | None:
    """Why each identifier cannot be what was meant, if any cannot."""
    too_long = _too_long(identifiers, limits.IDENTIFIER) if limited else None
    if too_long is None and not identifiers.str.contains_any(["\r", "\n", "+"]).any():
        return None
    broken = "holds a line break. A stray quotation mark may have joined several rows into one."
    shortened = (
        "is a long number that a spreadsheet has shortened, so its digits are lost. "
        "Export the file again with this column as text."
    )
    causes = pl.select(
        pl.when(identifiers.str.contains(_LINE_BREAK))
        .then(pl.lit(broken))
        .when(identifiers.str.contains(_SHORTENED))
        .then(pl.lit(shortened))
        .otherwise(too_long)
    ).to_series()
    return causes if causes.null_count() < len(causes) else None


def _if_clean(raw: pl.Series, column: Column, conventions: Conventions) -> pl.Series | None:
    """The fast path, for a column that a program wrote."""
    if column.type == "instant":
        epochs = epoch_instants(raw)
        return uniform_instants(raw, conventions) if epochs is None and raw.dtype == pl.String else epochs
    if column.type not in NUMBER_TYPES:
        return None
    return (
        plain_numbers(raw, column, conventions) if raw.dtype == pl.String else typed_numbers(raw, column, conventions)
    )


def _yes_or_no(text: str) -> bool:
    if text.lower() not in YES + NO:
        raise UnreadableError("is neither yes nor no.")
    return text.lower() in YES


def _quarter(text: str) -> str:
    try:
        return str(Quarter.parse(re.sub(r"(?i)^(Q\d)[- /]?(\d{4})$", r"\2\1", text)))
    except UsageError:
        raise UnreadableError("is not a quarter. Write it as 2025Q2.") from None


def _choice(text: str, choices: tuple[str, ...]) -> str:
    if snake_case(text) not in choices:
        raise UnreadableError(f"is not one of {', '.join(choices)}.")
    return snake_case(text)
