"""What follows when an account's balances or positions are missing on a date."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from surveillance.margin.files import Row, account_of


class _Holding(NamedTuple):
    """One side of one contract, whatever its quantity."""

    type: str
    underlying: str
    expiry: date | None
    strike: Decimal | None
    is_long: bool


def missing(
    names: list[str], balances: list[Row], positions: list[Row]
) -> tuple[dict[date, list[str]], dict[date, list[str]]]:
    """By day: why it cannot be judged, and what is assumed so that it can be."""
    unknown, assumed = defaultdict[date, list[str]](list), defaultdict[date, list[str]](list)
    days = sorted({row["date"] for row in balances})
    for name in names:
        with_balance = {row["date"] for row in balances if row["account"] == name}
        held = defaultdict[date, set[_Holding]](set)
        for row in positions:
            if account_of(row) == name:
                holdings = held[row["date"]]  # A quantity of 0 still shows that the date's positions were given.
                if row["quantity"]:
                    holdings.add(
                        _Holding(row["type"], row["underlying"], row["expiry"], row["strike"], row["quantity"] > 0)
                    )
        # With a contract held on both sides of them, absent rows are more likely lost than closed and reopened.
        gaps = [(start, end) for start, end in pairwise(sorted(held)) if held[start] & held[end]]
        for day in days:
            if not with_balance:
                assumed[day].append(f"{name} has no balance on any date, so it is left out.")
            elif day not in with_balance:
                unknown[day].append(f"{name} has no balance. If it was not open, give it one of 0.")
            elif day in held:
                continue
            elif any(start < day < end for start, end in gaps):
                unknown[day].append(
                    f"{name} has no positions, but holds the same contract before and after."
                    " If it held nothing, give a quantity of 0."
                )
            else:
                assumed[day].append(f"No positions are given for {name}, so it is taken to hold none.")
    return unknown, assumed
