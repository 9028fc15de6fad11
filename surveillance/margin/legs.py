"""A position, and the amounts that the margin rules take from it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any, Self

ZERO = Decimal(0)
OPTIONS = ("call", "put")


@contextmanager
def exactly() -> Iterator[None]:
    """The usual 28 digits cannot hold the largest quantity x multiplier x price that a file may give."""
    with localcontext(prec=100):
        yield


@dataclass(frozen=True)
class Leg:
    type: str
    underlying: str
    quantity: Decimal
    multiplier: Decimal
    price: Decimal
    underlying_price: Decimal = ZERO
    strike: Decimal = ZERO
    expiry: date | None = None
    market: str = ""
    clearing_house: str = ""
    broad: bool = False

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        return cls(
            "call" if row["type"] == "warrant" else row["type"],
            row["underlying"],
            row["quantity"],
            row["multiplier"],
            row["price"],
            row["underlying_price"] or ZERO,
            row["strike"] or ZERO,
            row["expiry"],
            row["market"] or "",
            row["clearing_house"] or "",
            row["breadth"] == "broad",
        )

    @property
    def is_long(self) -> bool:
        return self.quantity > 0

    @property
    def units(self) -> Decimal:
        """Of the underlying."""
        return abs(self.quantity) * self.multiplier

    def per_unit(self, amount: str) -> Decimal:
        match amount:
            case "market value" | "premium":
                return self.price
            case "exercise price":
                return self.strike
            case "underlying value":
                return self.underlying_price
        in_the_money = (
            self.underlying_price - self.strike if self.type == "call" else self.strike - self.underlying_price
        )
        return max(ZERO, in_the_money if amount == "in-the-money amount" else -in_the_money)

    def __str__(self) -> str:
        words = ["long" if self.is_long else "short", self.underlying]
        if self.type in OPTIONS:
            words.append(plain(self.strike))
        words.append(self.type)
        if self.expiry:
            words.append(str(self.expiry))
        if self.market:
            words.append(f"on {self.market}")
        return " ".join(words)


@dataclass(frozen=True)
class Component:
    underlying: str
    quantity: Decimal
    multiplier: Decimal | None


@dataclass(frozen=True)
class Basket:
    """What replicates one contract on an index, in futures or in stock."""

    index: str
    type: str
    components: tuple[Component, ...]
    index_multiplier: Decimal | None = None


def baskets_of(rows: Iterable[Mapping[str, Any]]) -> list[Basket]:
    grouped: dict[tuple[str, str], list[Mapping[str, Any]]] = {}
    for row in sorted(rows, key=lambda row: (row["index"], row["type"] or "future", row["component"])):
        grouped.setdefault((row["index"], row["type"] or "future"), []).append(row)
    return [
        Basket(
            index,
            type_,
            tuple(Component(row["component"], row["quantity"], row["multiplier"]) for row in own),
            own[0]["index_multiplier"],
        )
        for (index, type_), own in grouped.items()
    ]


def in_order(legs: Iterable[Leg]) -> list[Leg]:
    """Joins rows of the same position, so that neither their order nor how they were split can matter."""
    totals: dict[Leg, Decimal] = {}
    for leg in legs:
        if leg.quantity:
            one = replace(leg, quantity=Decimal(1 if leg.is_long else -1))
            totals[one] = totals.get(one, ZERO) + leg.quantity
    ordered = sorted(totals, key=lambda leg: tuple((vars(leg) | {"expiry": leg.expiry or date.min}).values()))
    return [replace(leg, quantity=totals[leg]) for leg in ordered]


def plain(number: Decimal) -> str:
    return f"{number.normalize():f}"


@exactly()
def cents(amount: Decimal) -> Decimal:
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP) + 0
