"""Three-valued outcomes. Missing data neither convicts nor acquits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Literal

Outcome = Literal["pass", "fail", "inconclusive"]


def outcome(surely: bool, possibly: bool) -> Outcome:
    """From a test tried twice: with every unknown against the market maker, and with every unknown in its favour."""
    return "pass" if surely else "inconclusive" if possibly else "fail"


def all_of(outcomes: Iterable[Outcome]) -> Outcome:
    found = set(outcomes)
    return outcome(found <= {"pass"}, "fail" not in found)


def allowance(required: Decimal, total: int) -> int:
    """How much of `total` may be missed."""
    numerator, denominator = required.as_integer_ratio()
    return (denominator - numerator) * total // denominator


@dataclass(frozen=True)
class Tally:
    """Of `total`, `met` surely counts for the market maker and `unknown` may. Nothing out of nothing is all of it."""

    met: int = 0
    unknown: int = 0
    total: int = 0

    @staticmethod
    def of(outcomes: Sequence[Outcome | None]) -> "Tally":
        return Tally(outcomes.count("pass"), outcomes.count("inconclusive"), len(outcomes))

    @staticmethod
    def between(at_least: Fraction, at_most: Fraction) -> "Tally":
        total = lcm(at_least.denominator, at_most.denominator)
        return Tally(int(at_least * total), int((at_most - at_least) * total), total)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.met + other.met, self.unknown + other.unknown, self.total + other.total)

    @property
    def missed(self) -> int:
        return self.total - self.met - self.unknown

    @property
    def at_least(self) -> Fraction:
        return Fraction(self.met, self.total) if self.total else Fraction(1)

    @property
    def at_most(self) -> Fraction:
        return Fraction(self.met + self.unknown, self.total) if self.total else Fraction(1)

    def against(self, required: Decimal | Fraction) -> Outcome:
        numerator, denominator = required.as_integer_ratio()
        needed = numerator * self.total
        return outcome(self.met * denominator >= needed, (self.met + self.unknown) * denominator >= needed)
