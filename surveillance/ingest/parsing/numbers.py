"""Prices, amounts and whole numbers, read exactly from however they were written."""

from collections.abc import Iterable
from typing import cast

import polars as pl

from surveillance.ingest.parsing.parsed import Conventions, DecimalMark, Parsed
from surveillance.store.kinds import Type
from surveillance.units import PRICE_DECIMALS

PRICE = pl.Decimal(18, PRICE_DECIMALS)
AMOUNT = pl.Decimal(24, PRICE_DECIMALS)

_DTYPES: dict[Type, pl.DataType] = {"price": PRICE, "amount": AMOUNT, "count": pl.Int64(), "whole": pl.Int64()}
_EXACT = pl.Decimal(38, 19)
# Prices and counts stay small enough for their products and sums to fit in 64 bits.
_BELOW: dict[Type, int] = {"price": 10**9, "count": 10**12, "whole": 2**63 - 1, "amount": 10**15}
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


def plain_numbers(text: pl.Series, type_: Type, conventions: Conventions) -> pl.Series | None:
    """The values, if every one is written in bare digits and is in range."""
    if _DTYPES[type_] != pl.Int64 and (not conventions.decimal.startswith("point") or _has_extra_decimals(text)):
        return None
    plain = text.cast(_DTYPES[type_], strict=False)
    if plain.null_count() > text.null_count():
        return None
    lowest, highest = cast(tuple[int, int], (plain.min() or 0, plain.max() or 0))
    return plain if _lowest(type_) <= lowest and highest < _BELOW[type_] else None


def typed_numbers(column: pl.Series, type_: Type) -> pl.Series | None:
    """A typed column's values, if each is in range and needs no rounding."""
    dtype, wanted = column.dtype, _DTYPES[type_]
    if dtype == pl.Float64:
        column = column.fill_nan(None)
    elif not dtype.is_integer() and not dtype.is_decimal():
        return None
    lowest, highest = cast(tuple[int, int], (column.min() or 0, column.max() or 0))
    if not _lowest(type_) <= lowest <= highest < _BELOW[type_]:
        return None
    if dtype == pl.Float64 and max(-lowest, highest) >= _BELOW["price"]:
        return None  # Beyond this, two values a millionth apart may be the same float.
    values = column.cast(wanted, strict=False)
    is_exact = dtype.is_integer() or values.cast(dtype, strict=False).equals(column)
    return values if is_exact else None


def parse_number(text: pl.Series, type_: Type, conventions: Conventions) -> Parsed:
    if (plain := plain_numbers(text, type_, conventions)) is not None:
        return Parsed(plain)
    dtype, lowest, is_whole = _DTYPES[type_], _lowest(type_), _DTYPES[type_] == pl.Int64
    digits, ambiguous = _digits(pl.col("text"), conventions.decimal)
    number = pl.col("number")
    cause = (
        pl.when(pl.col("text").is_null())
        .then(None)
        .when(ambiguous)
        .then(pl.lit("could be read two ways. Say which sign marks decimals: --decimal point or --decimal comma."))
        .when(number.is_null())
        .then(pl.lit(f"is not a number{' with a decimal comma' if conventions.decimal == 'comma' else ''}."))
        .when(number.abs() >= _BELOW[type_])
        .then(pl.lit("is too large."))
        .when(number < lowest)
        .then(pl.lit("is negative."))
        .when((number != number.floor()) & is_whole)
        .then(pl.lit("is not a whole number."))
    )
    rounded = number.round(PRICE_DECIMALS, mode="half_away_from_zero").cast(dtype, strict=False)
    read = (
        text.to_frame("text")
        .with_columns(number=digits.cast(_EXACT, strict=False))
        .with_columns(cause=cause)
        .select("cause", value=pl.when(pl.col("cause").is_null()).then(rounded))
    )
    return Parsed(read["value"], read["cause"])


def _lowest(type_: Type) -> int:
    return -_BELOW[type_] if type_ == "amount" else 0


def _has_extra_decimals(text: pl.Series) -> bool:
    """A plain cast would round these half to even."""
    lengths, longest = text.str.len_bytes(), PRICE_DECIMALS + 1
    return bool((lengths > longest).any() and (lengths - text.str.find(".", literal=True) > longest).any())


def _digits(text: pl.Expr, mark: DecimalMark) -> tuple[pl.Expr, pl.Expr]:
    """The number without currency or grouping and with a decimal point, and whether it is ambiguous."""
    text = (
        text.str.replace("\u2212", "-", literal=True)
        .str.replace(r"^\((.*)\)$", "-$1")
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
