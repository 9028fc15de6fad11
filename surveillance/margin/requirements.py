"""An account's initial and maintenance margin, with the groups behind each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from surveillance.config.operations import Performance
from surveillance.errors import SurveillanceError
from surveillance.margin.formulas import Rates
from surveillance.margin.grouping import Group, Grouper, Level, ungrouped
from surveillance.margin.legs import OPTIONS, ZERO, Basket, Leg, cents, exactly, in_order, plain
from surveillance.rulebook.rules import Rulebook

LEVELS: tuple[Level, Level] = ("initial", "maintenance")

_ACCOUNTS_IN_A_BATCH = 250
_FAR_APART = Decimal("1.25")
"""A basket and its index differ by the cost of carry, never by this factor."""


@dataclass(frozen=True)
class Requirement:
    groups: Mapping[Level, Sequence[Group]]
    proceeds: Decimal
    is_lowest: bool
    notes: tuple[str, ...]

    @exactly()
    def total(self, level: Level) -> Decimal:
        return sum((group.amount for group in self.groups[level]), ZERO)


def rates_on(rulebook: Rulebook, day: date) -> Rates:
    return {name: rulebook.on(name, day) for name in rulebook.numbers if name.startswith("margin_")}


@exactly()
def requirement(legs: Iterable[Leg], baskets: Sequence[Basket], rates: Rates, gross: Iterable[Leg] = ()) -> Requirement:
    """The `gross` legs take part in no offset."""
    legs, gross = in_order(legs), in_order(gross)
    grouper = Grouper(legs, baskets, rates)
    found = {level: grouper.lowest(level) for level in LEVELS}
    groups = {
        level: [*found[level].groups, *(ungrouped(leg, leg.units, level, rates) for leg in gross)] for level in LEVELS
    }
    is_lowest, every = all(grouping.is_lowest for grouping in found.values()), (*legs, *gross)
    notes = []
    if not is_lowest:
        notes.append("The solver stopped short of the optimum: this is enough margin, but less may do.")
    if any(leg.broad and leg.type == "future" for leg in every):
        notes.append("A broad-based index future is margined by its clearing house, and adds nothing here.")
    notes += [
        f"The {leg} is priced at 0, so it has no value to margin."
        for leg in every
        if not leg.price and leg.type not in OPTIONS
    ]
    notes += [note for level in LEVELS for group in groups[level] for note in _doubts(group)]
    proceeds = sum((leg.price * leg.units for leg in every if leg.type in OPTIONS and not leg.is_long), ZERO)
    return Requirement(groups, proceeds, is_lowest, tuple(dict.fromkeys(notes)))


def expired(legs: Iterable[Leg], day: date) -> list[str]:
    """A note for each. They still count, since the positions may only be older than the date."""
    return [
        f"The {leg} has expired, but is margined and offset as if open."
        for leg in in_order(legs)
        if leg.expiry and leg.expiry < day
    ]


def _doubts(group: Group) -> Iterator[str]:
    """What an offset takes on trust."""
    if group.offset is None:
        return
    number, legs = group.offset.number, [leg for own in group.held.values() for leg, _ in own]
    if number == 18 and legs[0].expiry is None:
        yield (
            f"Offset 18 takes the {legs[0].underlying} futures, which have no expiry, to be perpetuals or of one"
            " month. If they are not, more margin is due."
        )
    if len(names := sorted({leg.underlying for leg in legs})) > 1:
        less, more = sorted(
            sum((units * (leg.underlying_price if leg.type in OPTIONS else leg.price) for leg, units in own), ZERO)
            for own in group.held.values()
        )
        if more > _FAR_APART * less:
            yield (
                f"Offset {number} sets {cents(less):,} against {cents(more):,} ({', '.join(names)}), so the basket"
                " does not replicate this contract and the margin may be too low. Check the baskets file, and give"
                " its multiplier and index_multiplier."
            )


@exactly()
def describe(found: Requirement, rates: Rates) -> dict[str, Any]:
    """Money is rounded to the cent only here."""
    return {
        **{level: cents(found.total(level)) for level in LEVELS},
        "short_option_proceeds": cents(found.proceeds),
        "initial_after_proceeds": cents(max(ZERO, found.total("initial") - found.proceeds)),
        "optimal": found.is_lowest,
        "notes": list(found.notes),
        "groups": {
            level: [
                {
                    "offset": group.offset.number if group.offset else None,
                    "title": group.offset.title if group.offset else "No offset",
                    "legs": [
                        {"position": str(leg), "units": plain(units)}
                        for legs in group.held.values()
                        for leg, units in legs
                    ],
                    "arithmetic": group.formula.working(group.held, rates),
                    "amount": cents(group.amount),
                }
                for group in found.groups[level]
            ]
            for level in LEVELS
        },
    }


def margin_book(
    book: Mapping[str, Sequence[Leg]], baskets: Sequence[Basket], rates: Rates
) -> dict[str, dict[str, Any]]:
    names, work, workers = sorted(book), partial(_batch, baskets=baskets, rates=rates), Performance().workers
    batches = [
        {name: book[name] for name in names[at : at + _ACCOUNTS_IN_A_BATCH]}
        for at in range(0, len(names), _ACCOUNTS_IN_A_BATCH)
    ]
    if len(batches) < 3 or workers == 1:
        return {name: found for batch in map(work, batches) for name, found in batch.items()}
    from loky import ProcessPoolExecutor

    with ProcessPoolExecutor(workers) as processes:
        return {name: found for batch in processes.map(work, batches) for name, found in batch.items()}


def _batch(accounts: Mapping[str, Sequence[Leg]], baskets: Sequence[Basket], rates: Rates) -> dict[str, dict[str, Any]]:
    found = {}
    for name, legs in accounts.items():
        try:
            found[name] = describe(requirement(legs, baskets, rates), rates)
        except SurveillanceError as error:
            raise SurveillanceError(f"Account {name}: {error}") from None
    return found
