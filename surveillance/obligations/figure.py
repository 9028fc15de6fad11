"""A share that an obligation holds against a threshold, in a form that can be followed over time."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from surveillance.obligations.findings import Test
from surveillance.tally import Tally


@dataclass(frozen=True)
class Figure:
    label: str
    tally: Tally
    """Over the whole period. Its total is 0 if there was nothing to measure."""
    required: Decimal
    by_day: Mapping[date, Tally] = field(default_factory=dict)
    """Empty if it is measured only over the whole period."""

    @staticmethod
    def of_test(label: str, test: Test, by_day: Mapping[date, Tally] | None = None) -> "Figure":
        return Figure(label, test.tally, test.threshold, by_day or {})
