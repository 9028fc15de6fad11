"""Portfolio and cross-margin under CBOE Rule 12.4, as proposed in 2005."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from surveillance.margin.files import Row, fault
from surveillance.margin.legs import ZERO, cents
from surveillance.rulebook.rules import Rulebook
from surveillance.store.kinds import LINE

OPTION_TYPES = ("option", "warrant", "future_option")


class ValuationPoint(NamedTuple):
    day: date
    series: str
    point: int


Values = Mapping[ValuationPoint, Decimal]
"""Options' theoretical values."""


def net_holdings(holdings: Sequence[Row]) -> list[Row]:
    """One row for each series that is not flat."""
    found: dict[tuple[Any, ...], Row] = {}
    for row in holdings:
        if row["quantity"]:
            first = found.setdefault(
                (row["series"], row["index"], row["type"], row["multiplier"]), row | {"quantity": ZERO}
            )
            if row["price"] != first["price"]:
                raise fault(row, f"{first['file']}, line {first[LINE]} gives this series another price.", "price")
            first["quantity"] += row["quantity"]
    return [row for row in found.values() if row["quantity"]]


def portfolio_requirement(
    holdings: Sequence[Row], values: Values, rulebook: Rulebook, day: date
) -> tuple[Decimal, list[dict[str, Any]]]:
    """The total, and the working for each product group."""
    groups: defaultdict[str, defaultdict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(holdings, key=lambda row: (row["capitalisation"], row["index"])):
        groups[row["capitalisation"]][row["index"]].append(row)
    total, working = ZERO, []
    for capitalisation, classes in groups.items():
        moves, credit = _moves(rulebook, capitalisation, day), rulebook.on(f"portfolio_{capitalisation}_offset", day)
        by_class = {
            index: [sum((_gain(row, point, move, values) for row in rows), ZERO) for point, move in moves.items()]
            for index, rows in classes.items()
        }
        netted = [
            sum((min(gain, credit * gain) for gain in gains), ZERO) for gains in zip(*by_class.values(), strict=True)
        ]
        loss = max(ZERO, -min(netted))
        per_unit = rulebook.on("portfolio_minimum", day)
        minimums = {index: sum((_minimum(row, per_unit) for row in rows), ZERO) for index, rows in classes.items()}
        minimum = sum(minimums.values(), ZERO)
        # Rule 12.4(e) sets the minimum for each index, so a loss counts only as far as it passes its own index's.
        beyond = [
            sum(
                (
                    -credit * gain if gain > 0 else max(ZERO, -gain - least)
                    for gain, least in zip(gains, minimums.values(), strict=True)
                ),
                ZERO,
            )
            for gains in zip(*by_class.values(), strict=True)
        ]
        required = minimum + max(ZERO, *beyond)
        total += required
        working.append(
            {
                "capitalisation": capitalisation,
                "moves": list(moves.values()),
                "gains_by_index": {index: list(map(cents, gains)) for index, gains in by_class.items()},
                "after_offsets": list(map(cents, netted)),
                "largest_loss": cents(loss),
                "minimum_by_index": {index: cents(least) for index, least in minimums.items()},
                "minimum": cents(minimum),
                "required": cents(required),
            }
        )
    return total, working


def _moves(rulebook: Rulebook, capitalisation: str, day: date) -> dict[int, Decimal]:
    steps = int(rulebook.on("portfolio_steps", day))
    up, down = (rulebook.on(f"portfolio_{capitalisation}_{way}", day) for way in ("up", "down"))
    return {point: (up if point > 0 else down) * point / steps for point in range(-steps, steps + 1) if point}


def _gain(row: Row, point: int, move: Decimal, values: Values) -> Decimal:
    price: Decimal = row["price"]
    then = (
        values.get(ValuationPoint(row["date"], row["series"], point))
        if row["type"] in OPTION_TYPES
        else price * (1 + move)
    )
    if then is None:
        raise fault(row, f"'{row['series']}' has no theoretical value at point {point} on {row['date']}.", "series")
    units: Decimal = row["quantity"] * row["multiplier"]
    return (then - price) * units


def _minimum(row: Row, per_unit: Decimal) -> Decimal:
    units: Decimal = abs(row["quantity"]) * row["multiplier"]
    if row["type"] == "fund":
        return ZERO
    return units * (
        min(per_unit, Decimal(row["price"])) if row["type"] in OPTION_TYPES and row["quantity"] > 0 else per_unit
    )
