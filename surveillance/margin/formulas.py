"""The arithmetic of a requirement, written once so that it can be both worked out and shown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from surveillance.margin.legs import ZERO, Leg, plain

Rates = Mapping[str, Decimal]
Held = Mapping[str, Sequence[tuple[Leg, Decimal]]]
"""For each role in a group, the legs that fill it and the units of each."""


class Term(NamedTuple):
    role: str
    amount: str
    rate: str | None = None
    sign: int = 1

    def base(self, held: Held) -> Decimal:
        return sum((leg.per_unit(self.amount) * units for leg, units in held[self.role]), ZERO)

    def factor(self, rates: Rates) -> Decimal:
        return self.sign * rates[self.rate] if self.rate else Decimal(self.sign)


@dataclass(frozen=True)
class Sum:
    terms: tuple[Term, ...] = ()

    def __add__(self, other: "Sum") -> "Sum":
        return Sum(self.terms + other.terms)

    def __sub__(self, other: "Sum") -> "Sum":
        return Sum(self.terms + tuple(term._replace(sign=-term.sign) for term in other.terms))

    def value(self, held: Held, rates: Rates) -> Decimal:
        return sum((term.factor(rates) * term.base(held) for term in self.terms), ZERO)

    def per_unit(self, role: str, leg: Leg, rates: Rates) -> Decimal:
        return sum((term.factor(rates) * leg.per_unit(term.amount) for term in self.terms if term.role == role), ZERO)

    def working(self, held: Held, rates: Rates) -> str:
        words = []
        for term in self.terms:
            share = f"{plain(100 * rates[term.rate])}% of " if term.rate else ""
            words += ["+" if term.sign > 0 else "-", f"{share}{term.base(held):,.2f} ({term.role} {term.amount})"]
        return " ".join(words[1:]) or "nothing"


@dataclass(frozen=True)
class Choice:
    which: Literal["lower", "greater"]
    sums: tuple[Sum, ...]

    def value(self, held: Held, rates: Rates) -> Decimal:
        return (min if self.which == "lower" else max)(each.value(held, rates) for each in self.sums)

    def working(self, held: Held, rates: Rates) -> str:
        return f"the {self.which} of " + " and ".join(f"[{each.working(held, rates)}]" for each in self.sums)


Formula = Sum | Choice


def amount(name: str) -> Callable[[str], Sum]:
    return lambda role: Sum((Term(role, name),))


def share(rate: str) -> Callable[[Sum], Sum]:
    """A rate in the rulebook."""
    return lambda of: Sum(tuple(term._replace(rate=f"margin_{rate}") for term in of.terms))


def lower_of(*sums: Sum) -> Choice:
    return Choice("lower", sums)


def greater_of(*sums: Sum) -> Choice:
    return Choice("greater", sums)
