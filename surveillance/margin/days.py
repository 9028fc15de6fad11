"""Naming the days to which a note applies."""

from collections.abc import Sequence
from datetime import date


def in_brief(days: Sequence[date]) -> str:
    return ", ".join(map(str, days)) if len(days) <= 3 else f"{len(days):,} dates from {days[0]} to {days[-1]}"
