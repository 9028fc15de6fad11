"""Prices written as points and a fraction, as Treasuries and grains are: 110'165 or 110-165."""

import re
from collections.abc import Iterable
from decimal import Decimal

import polars as pl

from surveillance.config.read_options import PriceFraction, option
from surveillance.errors import UnreadableError

LIKE_A_FRACTION = "^([-+\u2212]?)([0-9]{1,12})['\u2019-]([0-9]{1,3}[+]?|[0-9]{2}[.][0-9]{1,2})$"

_ONLY_THOUSANDS = "['\u2019][0-9]{3}[.,'\u2019][0-9]"
_CME_EIGHTHS = {digit: eighths for eighths, digit in enumerate("01235678")}
"""It writes the first decimal of each eighth: 2 for 0.25, and 5 for 0.5."""
_PLAIN_EIGHTHS = {str(eighths): eighths for eighths in range(8)}
_NOTATIONS: dict[PriceFraction, tuple[int, dict[str, int]]] = {
    "8ths": (8, {}),
    "32nds": (32, _CME_EIGHTHS),
    "32nds-and-8ths": (32, _PLAIN_EIGHTHS),
    "64ths": (64, _CME_EIGHTHS),
}
"""The parts in a point, and the eighths of a part that each further digit stands for."""


def fraction_shown(prices: Iterable[pl.Series]) -> PriceFraction | None:
    """A price such as 1'234.50 shows that a file's apostrophes mark thousands. Nothing shows which fraction."""
    text = (column for column in prices if column.dtype == pl.String)
    return "none" if any(column.str.contains(_ONLY_THOUSANDS).any() for column in text) else None


def parse_fraction(text: str, fraction: PriceFraction | None) -> Decimal:
    if fraction not in _NOTATIONS:
        raise UnreadableError(
            f"may be points and a fraction. Name the fraction, as in {option('fraction', '32nds')}. "
            f"If an apostrophe marks thousands, use {option('fraction', 'none')}."
        )
    parts, eighths = _NOTATIONS[fraction]
    sign, points, digits = re.findall(LIKE_A_FRACTION, text)[0]
    width = len(str(parts))
    whole_parts, rest = digits[:width], digits[width:]
    if rest.startswith("."):
        more: Decimal | None = Decimal(rest)
    else:
        known = eighths | {"": 0, "+": 4}
        more = Decimal(known[rest]) / 8 if rest in known else None
    if more is None or not re.fullmatch("[0-9]" * width, whole_parts) or int(whole_parts) >= parts:
        raise UnreadableError(f"is not a price in {fraction}.")
    price = int(points) + (int(whole_parts) + more) / parts
    return price if sign in ("", "+") else -price
