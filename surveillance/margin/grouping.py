"""The lowest total over all ways of grouping an account's legs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import product
from typing import Literal

from surveillance.errors import SurveillanceError
from surveillance.margin.formulas import Choice, Formula, Held, Rates, Sum
from surveillance.margin.integer_program import IntegerProgram
from surveillance.margin.legs import Basket, Component, Leg
from surveillance.margin.offsets import OFFSETS, Offset, alone

Level = Literal["initial", "maintenance"]

_ONE = Decimal(1)


@dataclass(frozen=True)
class Group:
    offset: Offset | None
    held: Held
    formula: Formula
    amount: Decimal


@dataclass(frozen=True)
class Grouping:
    groups: list[Group]
    """Leftover legs included."""
    is_lowest: bool
    """Whether it is proved that no grouping costs less."""

    @property
    def total(self) -> Decimal:
        return sum((group.amount for group in self.groups), Decimal(0))


@dataclass(frozen=True)
class _Match:
    """Single legs that fit an offset: one for each role, by its place in the account."""

    offset: Offset
    places: tuple[int, ...]
    held: Held


@dataclass(frozen=True)
class _Need:
    """The units of one role that a contract on an index takes, and the legs that could supply them."""

    role: str
    places: list[int]
    units: Decimal


@dataclass(frozen=True)
class _BasketMatch:
    offset: Offset
    needs: list[_Need]


@dataclass(frozen=True)
class _Candidate:
    offset: Offset
    uses: dict[str, list[tuple[int, int]]]
    """By role: each leg, and the variable that counts the steps taken from it."""


@dataclass
class _Part:
    """Legs that offsets could link, directly or through each other, with those offsets."""

    places: set[int]
    matches: list[_Match] = field(default_factory=list)
    basket_matches: list[_BasketMatch] = field(default_factory=list)


class Grouper:
    """Each part is solved apart, in steps: whole units, unless one of its positions holds a fraction of one."""

    def __init__(self, legs: Sequence[Leg], baskets: Sequence[Basket], rates: Rates) -> None:
        self._legs, self._rates = legs, rates
        self._by_underlying: dict[str, list[int]] = {}
        for index, leg in enumerate(legs):
            self._by_underlying.setdefault(leg.underlying, []).append(index)
        self._parts = self._split([basket for basket in baskets if basket.index in self._by_underlying])

    def lowest(self, level: Level) -> Grouping:
        groups, is_lowest = list[Group](), True
        for part in self._parts:
            coarse = _step(need.units for match in part.basket_matches for need in match.needs)
            fine = min(coarse, _step(self._legs[place].units for place in part.places))
            found = self._solve(part, level, fine)
            is_lowest = is_lowest and found.is_lowest
            if not found.is_lowest and fine < coarse:
                # Leaving only the fractions unmatched is likely to cost far less than giving up.
                found = min(found, self._solve(part, level, coarse), key=lambda grouping: grouping.total)
            groups += found.groups
        return Grouping(sorted(groups, key=lambda group: group.offset is None), is_lowest)

    def _split(self, baskets: Sequence[Basket]) -> list[_Part]:
        parts = [_Part({place}) for place in range(len(self._legs))]

        def joined(first: int, *others: int) -> _Part:
            part = parts[first]
            for place in others:
                if (other := parts[place]) is not part:
                    part.places |= other.places
                    part.matches += other.matches
                    part.basket_matches += other.basket_matches
                    for moved in other.places:
                        parts[moved] = part
            return part

        for match in self._simple_matches():
            joined(*match.places).matches.append(match)
        for basket_match in (each for basket in baskets for each in self._with_basket(basket)):
            joined(*(place for need in basket_match.needs for place in need.places)).basket_matches.append(basket_match)
        return list({id(part): part for part in parts}.values())

    def _solve(self, part: _Part, level: Level, step: Decimal) -> Grouping:
        program, legs = IntegerProgram(int(1 / step)), {place: self._legs[place] for place in sorted(part.places)}
        apart = {place: _alone(leg, level).value({leg.type: [(leg, _ONE)]}, self._rates) for place, leg in legs.items()}
        candidates = []
        for match in part.matches:
            extra = getattr(match.offset, level).value(match.held, self._rates) - sum(
                apart[place] for place in match.places
            )
            if extra < 0:
                variable = program.variable(extra)
                uses = {role: [(place, variable)] for role, place in zip(match.held, match.places, strict=True)}
                candidates.append(_Candidate(match.offset, uses))
        for basket_match in part.basket_matches:
            formula: Formula = getattr(basket_match.offset, level)
            sums = formula.sums if isinstance(formula, Choice) else (formula,)
            for paid in sums:
                rivals = [
                    each for each in sums if each != paid and isinstance(formula, Choice) and formula.which == "greater"
                ]
                candidates.append(self._basket_candidate(program, basket_match, paid, rivals, apart, step))
        capacity: dict[int, dict[int, int]] = {place: {} for place in legs}
        for place, variable in (use for candidate in candidates for uses in candidate.uses.values() for use in uses):
            capacity[place][variable] = 1
        for place, weights in capacity.items():
            program.at_most(weights, int(legs[place].units / step))
        values, is_lowest = program.solve()
        return Grouping(list(self._priced(legs, candidates, [value * step for value in values], level)), is_lowest)

    def _simple_matches(self) -> Iterator[_Match]:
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
                            yield _Match(offset, chosen, {role: [(leg, _ONE)] for role, leg in legs.items()})

    def _with_basket(self, basket: Basket) -> Iterator[_BasketMatch]:
        for offset in OFFSETS:
            role = next((role for role, side in offset.roles.items() if side.basket and side.type == basket.type), None)
            if role is None:
                continue
            (other,) = offset.roles.keys() - {role}
            supply = [
                [
                    place
                    for place in self._by_underlying.get(component.underlying, ())
                    if offset.roles[role].fits(self._legs[place])
                ]
                for component in basket.components
            ]
            on_index = [
                place for place in self._by_underlying[basket.index] if offset.roles[other].fits(self._legs[place])
            ]
            if on_index and all(supply):
                needs = [
                    _Need(role, places, self._units(basket, component, places))
                    for places, component in zip(supply, basket.components, strict=True)
                ]
                contract = basket.index_multiplier or self._multiplier(on_index, "index_multiplier")
                yield from (_BasketMatch(offset, [*needs, _Need(other, [place], contract)]) for place in on_index)

    def _units(self, basket: Basket, component: Component, places: list[int]) -> Decimal:
        if basket.type == "stock":
            return component.quantity
        return component.quantity * (component.multiplier or self._multiplier(places, "multiplier"))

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
        program: IntegerProgram,
        match: _BasketMatch,
        paid: Sum,
        rivals: list[Sum],
        apart: dict[int, Decimal],
        step: Decimal,
    ) -> _Candidate:
        """Whole baskets, each component from any of its months, priced at `paid` where no rival is greater."""
        count, uses = program.count(), dict[str, list[tuple[int, int]]]()
        for need in match.needs:
            drawn = {
                program.variable(paid.per_unit(need.role, self._legs[place], self._rates) - apart[place]): place
                for place in need.places
            }
            program.balance(dict.fromkeys(drawn, 1) | {count: -int(need.units / step)})
            uses.setdefault(need.role, []).extend((place, variable) for variable, place in drawn.items())
        for rival in rivals:
            excess = {
                variable: (rival - paid).per_unit(role, self._legs[place], self._rates)
                for role in uses
                for place, variable in uses[role]
            }
            decimals = max(-int(each.normalize().as_tuple().exponent) for each in excess.values())
            program.at_most({variable: int(each.scaleb(decimals)) for variable, each in excess.items()}, 0)
        return _Candidate(match.offset, uses)

    def _priced(
        self, legs: dict[int, Leg], candidates: list[_Candidate], units: list[Decimal], level: Level
    ) -> Iterator[Group]:
        left = {place: leg.units for place, leg in legs.items()}
        for candidate in candidates:
            held: dict[str, list[tuple[Leg, Decimal]]] = {}
            for role, uses in candidate.uses.items():
                for place, variable in uses:
                    if units[variable]:
                        left[place] -= units[variable]
                        held.setdefault(role, []).append((legs[place], units[variable]))
            if held:
                formula = getattr(candidate.offset, level)
                yield Group(candidate.offset, held, formula, formula.value(held, self._rates))
        yield from (ungrouped(legs[place], rest, level, self._rates) for place, rest in left.items() if rest)


def _step(sizes: Iterable[Decimal]) -> Decimal:
    return _ONE.scaleb(min(int(size.normalize().as_tuple().exponent) for size in (*sizes, _ONE)))


def ungrouped(leg: Leg, units: Decimal, level: Level, rates: Rates) -> Group:
    held, formula = {leg.type: [(leg, units)]}, _alone(leg, level)
    return Group(None, held, formula, formula.value(held, rates))


def _alone(leg: Leg, level: Level) -> Formula:
    formulas = alone(leg)
    return formulas.initial if level == "initial" else formulas.maintenance
