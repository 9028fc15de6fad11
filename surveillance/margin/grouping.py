"""The lowest total over all ways of grouping an account's legs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import product
from typing import Literal

from surveillance.errors import SurveillanceError
from surveillance.margin.formulas import Choice, Formula, Held, Rates, Sum
from surveillance.margin.legs import ZERO, Basket, Leg
from surveillance.margin.offsets import OFFSETS, Offset, alone
from surveillance.margin.programme import Programme

Level = Literal["initial", "maintenance"]

_ONE = Decimal(1)


@dataclass(frozen=True)
class Group:
    offset: Offset | None
    held: Held
    formula: Formula
    amount: Decimal


@dataclass(frozen=True)
class _Candidate:
    offset: Offset
    uses: dict[str, list[tuple[int, int]]]
    """By role: each leg, and the variable that counts the steps taken from it."""


class Grouper:
    """Units of the underlying are grouped in steps: whole units, unless some position holds a fraction of one."""

    def __init__(self, legs: Sequence[Leg], baskets: Sequence[Basket], rates: Rates) -> None:
        self._legs, self._rates = legs, rates
        self._by_underlying: dict[str, list[int]] = {}
        for index, leg in enumerate(legs):
            self._by_underlying.setdefault(leg.underlying, []).append(index)
        self._matches = list(self._simple_matches())
        self._basket_matches = [
            match for basket in baskets if basket.index in self._by_underlying for match in self._with_basket(basket)
        ]
        sizes = [leg.units for leg in legs] + [units for *_, needs in self._basket_matches for _, _, units in needs]
        self._step = _ONE.scaleb(min(0, *(int(size.normalize().as_tuple().exponent) for size in (*sizes, _ONE))))

    def lowest(self, level: Level) -> tuple[list[Group], bool]:
        """The groups, leftover legs included, and whether no grouping is proved to cost less."""
        programme, legs = Programme(), self._legs
        apart = [_alone(leg, level).value({leg.type: [(leg, _ONE)]}, self._rates) for leg in legs]
        candidates = []
        for offset, places, held in self._matches:
            extra = getattr(offset, level).value(held, self._rates) - sum(apart[place] for place in places)
            if extra < 0:
                variable = programme.variable(extra)
                candidates.append(
                    _Candidate(offset, {role: [(place, variable)] for role, place in zip(held, places, strict=True)})
                )
        for offset, needs in self._basket_matches:
            formula: Formula = getattr(offset, level)
            sums = formula.sums if isinstance(formula, Choice) else (formula,)
            for paid in sums:
                rivals = [
                    each for each in sums if each != paid and isinstance(formula, Choice) and formula.which == "greater"
                ]
                candidates.append(self._basket_candidate(programme, offset, needs, paid, rivals, apart))
        capacity: list[dict[int, int]] = [{} for _ in legs]
        for place, variable in (use for candidate in candidates for uses in candidate.uses.values() for use in uses):
            capacity[place][variable] = 1
        for leg, weights in zip(legs, capacity, strict=True):
            programme.at_most(weights, int(leg.units / self._step))
        values, is_lowest = programme.solve()
        return list(self._priced(candidates, values, level)), is_lowest

    def _simple_matches(self) -> Iterator[tuple[Offset, tuple[int, ...], Held]]:
        for places in self._by_underlying.values():
            if len(places) > 1 and any(self._legs[place].type == "future" for place in places):
                for offset in OFFSETS:
                    fitting = (
                        [place for place in places if side.single and side.fits(self._legs[place])]
                        for side in offset.roles.values()
                    )
                    for chosen in product(*fitting):
                        legs = {role: self._legs[place] for role, place in zip(offset.roles, chosen, strict=True)}
                        if offset.condition(legs):
                            yield offset, chosen, {role: [(leg, _ONE)] for role, leg in legs.items()}

    def _with_basket(self, basket: Basket) -> Iterator[tuple[Offset, list[tuple[str, list[int], Decimal]]]]:
        """For one contract on the index: each role, the legs that could supply it, and the units needed."""
        for offset in OFFSETS:
            role = next((role for role, side in offset.roles.items() if side.basket and side.type == basket.type), None)
            if role is None:
                continue
            (other,) = offset.roles.keys() - {role}
            supply = [
                [place for place in self._by_underlying.get(name, ()) if offset.roles[role].fits(self._legs[place])]
                for name, _, _ in basket.components
            ]
            on_index = [
                place for place in self._by_underlying[basket.index] if offset.roles[other].fits(self._legs[place])
            ]
            if on_index and all(supply):
                needs = [
                    (
                        role,
                        places,
                        quantity
                        * (_ONE if basket.type == "stock" else multiplier or self._multiplier(places, "multiplier")),
                    )
                    for places, (_, quantity, multiplier) in zip(supply, basket.components, strict=True)
                ]
                contract = basket.index_multiplier or self._multiplier(on_index, "index_multiplier")
                yield from ((offset, [*needs, (other, [place], contract)]) for place in on_index)

    def _multiplier(self, places: list[int], column: str) -> Decimal:
        found = {self._legs[place].multiplier for place in places}
        if len(found) > 1:
            name = self._legs[places[0]].underlying
            raise SurveillanceError(
                f"{name} is held in contracts of several sizes. Say which the basket means, in its column '{column}'."
            )
        return found.pop()

    def _basket_candidate(
        self,
        programme: Programme,
        offset: Offset,
        needs: list[tuple[str, list[int], Decimal]],
        paid: Sum,
        rivals: list[Sum],
        apart: list[Decimal],
    ) -> _Candidate:
        """Whole baskets, each component from any of its months, priced at `paid` where no rival is greater."""
        count, uses = programme.variable(ZERO), dict[str, list[tuple[int, int]]]()
        for role, places, units in needs:
            drawn = {
                programme.variable(paid.per_unit(role, self._legs[place], self._rates) - apart[place]): place
                for place in places
            }
            programme.balance(dict.fromkeys(drawn, 1) | {count: -int(units / self._step)})
            uses.setdefault(role, []).extend((place, variable) for variable, place in drawn.items())
        for rival in rivals:
            excess = {
                variable: (rival - paid).per_unit(role, self._legs[place], self._rates)
                for role in uses
                for place, variable in uses[role]
            }
            decimals = max(-int(each.normalize().as_tuple().exponent) for each in excess.values())
            programme.at_most({variable: int(each.scaleb(decimals)) for variable, each in excess.items()}, 0)
        return _Candidate(offset, uses)

    def _priced(self, candidates: list[_Candidate], values: list[int], level: Level) -> Iterator[Group]:
        left = [leg.units for leg in self._legs]
        for candidate in candidates:
            held: dict[str, list[tuple[Leg, Decimal]]] = {}
            for role, uses in candidate.uses.items():
                for place, variable in uses:
                    if values[variable]:
                        left[place] -= (units := values[variable] * self._step)
                        held.setdefault(role, []).append((self._legs[place], units))
            if held:
                formula = getattr(candidate.offset, level)
                yield Group(candidate.offset, held, formula, formula.value(held, self._rates))
        yield from (
            ungrouped(leg, units, level, self._rates) for leg, units in zip(self._legs, left, strict=True) if units
        )


def ungrouped(leg: Leg, units: Decimal, level: Level, rates: Rates) -> Group:
    held, formula = {leg.type: [(leg, units)]}, _alone(leg, level)
    return Group(None, held, formula, formula.value(held, rates))


def _alone(leg: Leg, level: Level) -> Formula:
    return alone(leg)[level == "maintenance"]
