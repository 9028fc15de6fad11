"""The table of offsets, in the rule's order, and what a leg costs when it is in none.

The rates are named here and valued in the rulebook. In the rule's table, `TABLE` is 20%, `HEDGED` 10%, `SPREAD` 5% and
`IDENTICAL` 3%.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from surveillance.margin.formulas import Formula, Sum, amount, greater_of, lower_of, share
from surveillance.margin.legs import Leg

TABLE, HEDGED, SPREAD, IDENTICAL = map(share, ("offset_rate", "offset_hedged", "offset_spread", "offset_identical"))
CONVERTIBLE, REGULATION_T = share("offset_convertible"), share("stock_initial")
value, premium, exercise_price, underlying = map(
    amount, ("market value", "premium", "exercise price", "underlying value")
)
in_the_money, out_of_the_money = amount("in-the-money amount"), amount("out-of-the-money amount")


class Side(NamedTuple):
    """What can fill a role: a leg on the underlying itself, a basket that replicates it, or either."""

    is_long: bool
    type: str
    single: bool = True
    basket: bool = False
    broad: bool = False

    def fits(self, leg: Leg) -> bool:
        return (leg.is_long, leg.type) == (self.is_long, self.type) and (leg.broad == self.broad)


def long(type_: str, **more: bool) -> Side:
    return Side(True, type_, **more)


def short(type_: str, **more: bool) -> Side:
    return Side(False, type_, **more)


OR_BASKET, BASKET, BROAD = {"basket": True}, {"basket": True, "single": False}, {"broad": True}


@dataclass(frozen=True)
class Offset:
    number: int
    title: str
    roles: Mapping[str, Side]
    initial: Formula
    maintenance: Formula
    condition: Callable[[Mapping[str, Leg]], bool] = field(default=lambda legs: True)


def _with_long_option(number: int, title: str, future: Side, option: Side) -> Offset:
    return Offset(
        number,
        title,
        {"future": future, option.type: option},
        initial=TABLE(value("future")) + premium(option.type),
        maintenance=lower_of(
            HEDGED(exercise_price(option.type)) + out_of_the_money(option.type), TABLE(value("future"))
        ),
    )


def _with_short_option(number: int, title: str, future: Side, option: Side) -> Offset:
    both = TABLE(value("future")) + in_the_money(option.type)
    return Offset(number, title, {"future": future, option.type: option}, initial=both, maintenance=both)


def _greater_side(
    number: int, title: str, long_side: Side, short_side: Side, rate: Callable[[Sum], Sum] = SPREAD
) -> Offset:
    both = greater_of(rate(value("long")), rate(value("short")))
    condition = _identical if rate is IDENTICAL else lambda legs: True
    return Offset(number, title, {"long": long_side, "short": short_side}, both, both, condition)


def _identical(legs: Mapping[str, Leg]) -> bool:
    one, other = legs.values()
    same = (one.expiry, one.multiplier) == (other.expiry, other.multiplier)
    same_house = one.clearing_house.casefold() == other.clearing_house.casefold()
    return (
        same and same_house and bool(one.market and other.market) and one.market.casefold() != other.market.casefold()
    )


OFFSETS = (
    _with_long_option(1, "Long future and long put", long("future", **OR_BASKET), long("put")),
    _with_short_option(2, "Short future and short put", short("future", **OR_BASKET), short("put")),
    Offset(
        3,
        "Long future and short stock",
        {"future": long("future"), "stock": short("stock", **OR_BASKET)},
        initial=REGULATION_T(value("stock")),
        maintenance=SPREAD(value("stock")),
    ),
    _with_short_option(4, "Long future and short call", long("future", **OR_BASKET), short("call")),
    _with_short_option(5, "Long basket and short broad index call", long("future", **BASKET), short("call", **BROAD)),
    _with_short_option(6, "Short basket and short broad index put", short("future", **BASKET), short("put", **BROAD)),
    _with_long_option(7, "Long basket and long broad index put", long("future", **BASKET), long("put", **BROAD)),
    _with_long_option(8, "Short basket and long broad index call", short("future", **BASKET), long("call", **BROAD)),
    _greater_side(9, "Long future and short future", long("future"), short("future")),
    Offset(
        10,
        "Conversion",
        {"future": long("future"), "put": long("put"), "call": short("call")},
        initial=TABLE(value("future")) + in_the_money("call") + premium("put"),
        maintenance=HEDGED(exercise_price("call")) + in_the_money("call"),
        condition=lambda legs: legs["put"].strike == legs["call"].strike,
    ),
    Offset(
        11,
        "Collar",
        {"future": long("future"), "put": long("put"), "call": short("call")},
        initial=TABLE(value("future")) + in_the_money("call") + premium("put"),
        maintenance=lower_of(
            HEDGED(exercise_price("put")) + out_of_the_money("put"),
            TABLE(exercise_price("call")) + in_the_money("call"),
        ),
        condition=lambda legs: legs["put"].strike < legs["call"].strike,
    ),
    Offset(
        12,
        "Short future and long stock",
        {"future": short("future"), "stock": long("stock", **OR_BASKET)},
        initial=REGULATION_T(value("stock")),
        maintenance=SPREAD(value("stock")),
    ),
    Offset(
        13,
        "Short future and long convertible",
        {"future": short("future"), "convertible": long("convertible")},
        initial=REGULATION_T(value("convertible")),
        maintenance=CONVERTIBLE(value("convertible")),
    ),
    _with_long_option(14, "Short future and long call", short("future", **OR_BASKET), long("call")),
    Offset(
        15,
        "Reverse conversion",
        {"future": short("future"), "put": short("put"), "call": long("call")},
        initial=TABLE(value("future")) + in_the_money("put") + premium("call"),
        maintenance=HEDGED(exercise_price("put")) + in_the_money("put"),
        condition=lambda legs: legs["put"].strike == legs["call"].strike,
    ),
    *(
        Offset(
            16,
            "Basket and opposite broad index future",
            {"basket": one("future", **BASKET), "index": other("future", **BROAD)},
            initial=SPREAD(value("basket")),
            maintenance=SPREAD(value("basket")),
        )
        for one, other in ((long, short), (short, long))
    ),
    _greater_side(17, "Long basket and short narrow index future", long("future", **BASKET), short("future")),
    _greater_side(17, "Short basket and long narrow index future", long("future"), short("future", **BASKET)),
    _greater_side(18, "Identical futures on different markets", long("future"), short("future"), IDENTICAL),
)


class Formulas(NamedTuple):
    initial: Formula
    maintenance: Formula


def alone(leg: Leg) -> Formulas:
    """For a leg that is in no offset. Its role is its type."""
    role = leg.type
    if role == "future":
        both: Formula = Sum() if leg.broad else share("rate")(value(role))
    elif role in ("stock", "convertible"):
        maintenance_rate = share("long_stock" if leg.is_long else "short_stock")
        return Formulas(initial=REGULATION_T(value(role)), maintenance=maintenance_rate(value(role)))
    elif leg.is_long:
        return Formulas(initial=premium(role), maintenance=Sum())
    else:
        usual = share("short_option_broad" if leg.broad else "short_option")(underlying(role)) - out_of_the_money(role)
        least = share("short_option_least")(underlying(role) if role == "call" else exercise_price(role))
        both = greater_of(premium(role) + usual, premium(role) + least)
    return Formulas(initial=both, maintenance=both)
