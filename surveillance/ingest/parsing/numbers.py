"""Prices, amounts and whole numbers, read exactly from however they were written."""

from collections.abc import Iterable
from functools import partial
from typing import cast

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.parsing.fractions import LIKE_A_FRACTION, parse_fraction
from surveillance.ingest.parsing.parsed import Conventions, DecimalMark, Parsed, by_distinct_value
from surveillance.store.kinds import Column, Type
from surveillance.units import PRICE_DECIMALS

_DECIMALS: dict[Type, int] = {"price": PRICE_DECIMALS, "factor": 6, "amount": 6}
NUMBER_DTYPES: dict[Type, pl.DataType] = {
    "price": pl.Decimal(18, _DECIMALS["price"]),
    "factor": pl.Decimal(18, _DECIMALS["factor"]),
    "amount": pl.Decimal(24, _DECIMALS["amount"]),
    "count": pl.Int64(),
    "whole": pl.Int64(),
}
_EXACT = pl.Decimal(38, 19)
# Prices, in billionths, and counts stay small enough for their sums to fit in 64 bits.
_BELOW: dict[Type, int] = {"price": 10**9, "factor": 10**9, "count": 10**12, "whole": 2**63 - 1, "amount": 10**15}
_DIGITS_OF_A_FLOAT = 15
_SHOWS_COMMA = r"\d,(\d{1,2}|\d{4,})\D*$|^\D*(0|\d{4,}),\d|\d\.\d{3}[.,]\d"
_SHOWS_POINT = r"\d\.(\d{1,2}|\d{4,})\D*$|^\D*(0|\d{4,})?\.\d|\d,\d{3}[.,]\d"


def decimal_mark(columns: Iterable[pl.Series], delimiter: str | None) -> DecimalMark:
    """Settled once for a file, from the values that can be read only one way."""
    text = [column for column in columns if column.dtype == pl.String]
    if any(column.str.contains(_SHOWS_POINT).any() for column in text):
        return "point"
    if any(column.str.contains(_SHOWS_COMMA).any() for column in text):
        return "comma"
    return "either" if delimiter == ";" else "point" if delimiter == "," else "point_if_any"


def plain_numbers(text: pl.Series, column: Column, conventions: Conventions) -> pl.Series | None:
    """The values, if every one is written in bare digits and is in range."""
    decimals = _DECIMALS.get(column.type)
    if _scale(column, conventions) > 1:
        return None
    if decimals and (not conventions.decimal.startswith("point") or _has_more_decimals(text, decimals)):
        return None
    plain = text.cast(NUMBER_DTYPES[column.type], strict=False)
    if plain.null_count() > text.null_count():
        return None
    return plain if _is_within(plain, column, _BELOW[column.type]) else None


def typed_numbers(given: pl.Series, column: Column, conventions: Conventions) -> pl.Series | None:
    """A typed column's values, if each is in range and needs no rounding."""
    dtype, below = given.dtype, _BELOW[column.type]
    if dtype == pl.Float64:
        # Beyond this, two values that differ in their last decimal may be the same float.
        given, below = given.fill_nan(None), min(below, 10 ** (_DIGITS_OF_A_FLOAT - _DECIMALS.get(column.type, 0)))
    elif not dtype.is_integer() and not dtype.is_decimal():
        return None
    if _scale(column, conventions) > 1 or not _is_within(given, column, below):
        return None
    values = given.cast(NUMBER_DTYPES[column.type], strict=False)
    is_exact = dtype.is_integer() or values.cast(dtype, strict=False).equals(given)
    return values if is_exact else None


def with_whole_fractions(floats: pl.Series, shortest: pl.Series) -> pl.Series:
    """A 32-bit float is read as its shortest text, but that cuts 110 1/256, which it holds exactly, to 110.00391.

    So one that is a whole number of 256ths is read in full, if all are or if its shortest text is too long for a price
    of its own. From 1,024 up, prices in tenths of a cent would pass for such fractions.
    """
    exact = floats.cast(pl.Float64).fill_nan(None)
    is_fraction = (exact.abs() < 1024) & (exact * 256 == (exact * 256).floor())
    rows = (is_fraction & (exact * 8 != (exact * 8).floor()) & shortest.is_not_null()).arg_true()  # Eighths are short.
    if not is_fraction.all():
        rows = rows.filter(shortest[rows].str.contains(r"\.\d{5}"))
    return shortest.clone().scatter(rows, exact[rows].cast(pl.String)) if len(rows) else shortest


def parse_number(text: pl.Series, column: Column, conventions: Conventions) -> Parsed:
    if (plain := plain_numbers(text, column, conventions)) is not None:
        return Parsed(plain)
    digits, ambiguous = _digits(pl.col("text"), conventions.decimal)
    number, below, decimals = pl.col("number"), _BELOW[column.type], _DECIMALS.get(column.type, 0)
    fractions, scale = _fractions(text, column, conventions), _scale(column, conventions)
    not_whole = "is not a whole number."
    if column.type == "count" and conventions.size_scale:
        not_whole = (
            f"is not a whole number{f' when multiplied by {scale:,}' if scale > 1 else ''}. To scale sizes to whole "
            f"lots, say what to multiply them by, as in {option('size_scale', str(scale * 100))}."
        )
    two_ways = f"{option('decimal', 'point')} or {option('decimal', 'comma')}"
    rounded = pl.when(number.abs() < below).then(number).round(decimals, mode="half_away_from_zero")
    cause = (
        pl.when(pl.col("text").is_null())
        .then(None)
        .when(pl.col("not_a_fraction").is_not_null())
        .then("not_a_fraction")
        .when(ambiguous)
        .then(pl.lit(f"could be read two ways. Say which sign marks decimals: {two_ways}."))
        .when(number.is_null())
        .then(pl.lit(f"is not a number{' with a decimal comma' if conventions.decimal == 'comma' else ''}."))
        .when((number.abs() >= below) | (rounded.abs() >= below))
        .then(pl.lit("is too large."))
        .when((number < 0) & (not _may_be_negative(column)))
        .then(pl.lit("is negative."))
        .when((number != number.floor()) & (not decimals))
        .then(pl.lit(not_whole))
    )
    value = pl.when(pl.col("cause").is_null()).then(rounded.cast(NUMBER_DTYPES[column.type], strict=False))
    read = (
        text.to_frame("text")
        .with_columns(
            number=pl.coalesce(fractions.values, digits.cast(_EXACT, strict=False)),
            not_a_fraction=pl.lit(fractions.causes, pl.String),
        )
        # One that would be too large is cut to just too large, so that multiplying cannot overflow.
        .with_columns(number.clip(-below // scale - 1, below // scale + 1) * scale if scale > 1 else number)
        .with_columns(cause=cause)
        .select("cause", value=value)
    )
    return Parsed(read["value"], read["cause"])


def _fractions(text: pl.Series, column: Column, conventions: Conventions) -> Parsed:
    """Blank but for prices that are written like points and a fraction."""
    if column.type == "price" and conventions.fraction != "none":
        written = pl.select(pl.when(text.str.contains(LIKE_A_FRACTION)).then(text)).to_series()
        if written.count():
            return by_distinct_value(written, partial(parse_fraction, fraction=conventions.fraction), _EXACT)
    return Parsed(pl.Series(dtype=_EXACT).clear(len(text)))


def _scale(column: Column, conventions: Conventions) -> int:
    return (conventions.size_scale or 1) if column.type == "count" else 1


def _may_be_negative(column: Column) -> bool:
    return column.is_signed or column.type == "amount"


def _is_within(values: pl.Series, column: Column, below: int) -> bool:
    lowest, highest = cast(tuple[int, int], (values.min() or 0, values.max() or 0))
    return (lowest > -below if _may_be_negative(column) else lowest >= 0) and highest < below


def _has_more_decimals(text: pl.Series, decimals: int) -> bool:
    """A plain cast would round these half to even."""
    lengths, longest = text.str.len_bytes(), decimals + 1
    return bool((lengths > longest).any() and (lengths - text.str.find(".", literal=True) > longest).any())


def _digits(text: pl.Expr, mark: DecimalMark) -> tuple[pl.Expr, pl.Expr]:
    """The number without currency or grouping and with a decimal point, and whether it is ambiguous."""
    text = (
        text.str.replace("\u2212", "-", literal=True)
        .str.replace(r"^\((.*)\)$", "-$1")
        .str.replace(r"^([0-9]*[.,][0-9.,]*[0-9])-$", "-$1")
        .str.replace(r"^([-+]?)\s*(?:US\$|USD|\$)\s*", "$1")
        .str.replace(r"\s*(?:USD|\$)$", "")
    )
    spaces = " '\u00a0\u202f\u2019"

    def read(point: str, group: str) -> pl.Expr:
        whole = rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}{spaces}][0-9]{{3}})+)"
        valid = text.str.contains(rf"^[-+]?{whole}(?:[{point}][0-9]*)?(?:[eE][-+]?[0-9]{{1,2}})?$")
        return pl.when(valid).then(text.str.replace_all(f"[{group}{spaces}]", "").str.replace(point, ".", literal=True))

    with_point, with_comma = read(".", ","), read(",", ".")
    if mark in ("point", "comma"):
        return (with_point if mark == "point" else with_comma), pl.lit(False)
    two_ways = r"^[-+]?[1-9][0-9]{0,2}" + ("[.,]" if mark == "either" else ",") + "[0-9]{3}$"
    return pl.coalesce(with_point, with_comma), text.str.contains(two_ways)
