"""A rulebook: every number of an exchange's rule, with its clause and the date from which it applies."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from surveillance.config.settings import BUILT_IN, VolumeBase
from surveillance.config.toml_file import Section, read_toml
from surveillance.errors import SurveillanceError, suggestion
from surveillance.rulebook.programmes import Programme
from surveillance.units import PRICE_DECIMALS

_FOLDER = Path(__file__).parent
_CATEGORY_3 = "category_3_"
_OPTIONAL = {"undertaking"}
_LONGEST = {"seconds": 86_400, "hours": 876_000, "days": 36_500, "months": 1_200}
"""A day, or a century. A far longer period would end past the last date that can be counted."""


class Value(Section):
    value: Annotated[Decimal, Field(ge=0, lt=10**9, decimal_places=PRICE_DECIMALS)]
    effective: date
    clause: Annotated[str, Field(min_length=1)]


class Meaning(Section):
    label: str
    unit: Literal["share", "multiple", "dollars", "seconds", "hours", "days", "months", "count"]
    judges: bool = True
    """Whether it bears on a market maker's findings, and so belongs in the report."""


class _Meanings(Section):
    numbers: dict[str, Meaning]
    clauses: dict[str, str]


class Customers(Section):
    """Where rulebooks differ on customers' accounts."""

    combine_accounts: Literal["must", "may", "never"] = "never"
    day_trades_exempt: bool = False
    reasonable_days_is_the_most: bool = False
    unmet_call: Literal["capital_deduction", "may_liquidate"] = "capital_deduction"
    debit_bars_orders: Literal["at_once", "after_reasonable_time", "never"] = "never"
    deficit_binds_every_account: bool = False
    """Whether a liquidating deficit calls for liquidation even in an account that is not a customer's."""


class _File(Section):
    name: str
    edition: str
    extends: Literal["cme", "cbot", "cfe"] | None = None
    categories: tuple[Literal[1, 2, 3], ...] | None = None
    volume_base: VolumeBase | None = None
    notes: tuple[str, ...] | None = None
    customers: Customers = Field(default_factory=Customers)
    clauses: dict[str, str] = Field(default_factory=dict)
    numbers: dict[str, tuple[Value, ...]] = Field(default_factory=dict)


class Rulebook(Section):
    name: str
    edition: str
    categories: tuple[int, ...]
    volume_base: VolumeBase
    notes: tuple[str, ...]
    customers: Customers
    clauses: dict[str, str]
    numbers: dict[str, tuple[Value, ...]]
    programmes: tuple[Programme, ...] = ()
    """The exchange's own, from the files that its settings name."""

    def in_force(self, name: str, day: date) -> Value:
        values = [value for value in self.numbers[name] if value.effective <= day]
        if not values:
            raise SurveillanceError(
                f"{self.name} gives no '{name}' for {day}: it applies from {self.numbers[name][0].effective}. "
                "Supply a rulebook file that covers this date."
            )
        return values[-1]

    def on(self, name: str, day: date) -> Decimal:
        return self.in_force(name, day).value

    def during(self, name: str, days: Sequence[date]) -> list[Value]:
        return list(dict.fromkeys(self.in_force(name, day) for day in days))

    def throughout(self, name: str, days: Sequence[date]) -> Decimal:
        """A number that is tested once for the whole period, and so cannot change within it."""
        values = self.during(name, days)
        for later in values:
            if later.value != values[0].value:
                raise SurveillanceError(
                    f"In {self.name}, '{name}' changes from {values[0].value} to {later.value} on {later.effective}. "
                    "It is tested once for the whole quarter, so it cannot have two values. "
                    "Date the change on the first day of a quarter."
                )
        return values[0].value


@cache
def meanings() -> _Meanings:
    return read_toml(_FOLDER / "meanings.toml", _Meanings)


def find_rulebook(name: str, folder: Path) -> Rulebook:
    """`folder` is where a relative path starts."""
    if name.lower() in BUILT_IN:
        return read_rulebook(name.lower())
    if not (folder / name).is_file():
        raise SurveillanceError(
            f"The rulebook '{name}' is neither built in ({', '.join(BUILT_IN)}) nor a file at"
            f" {folder / name}.{suggestion(name, BUILT_IN)}"
        )
    return read_rulebook(folder / name)


def read_rulebook(source: str | Path) -> Rulebook:
    """A built-in rulebook by its name, or an exchange's own by its path."""
    path = source if isinstance(source, Path) else _FOLDER / f"{source}.toml"
    given = read_toml(path, _File)
    base = read_rulebook(given.extends) if given.extends else _common()
    numbers = dict(base.numbers)
    for name, values in given.numbers.items():
        if len({value.effective for value in values}) < len(values) or not values:
            raise SurveillanceError(f"{path}: '{name}' needs exactly one value for each effective date.")
        by_date = {value.effective: value for value in (*numbers.get(name, ()), *values)}
        numbers[name] = tuple(by_date[day] for day in sorted(by_date))
    # The notes speak of the base's text, so they must not read as facts about this one.
    inherited_notes = (f"It extends {base.name}, to which this applies:", *base.notes) if base.notes else ()
    rulebook = Rulebook(
        name=given.name,
        edition=given.edition,
        categories=next(each for each in (given.categories, base.categories, (1, 2, 3)) if each is not None),
        volume_base=given.volume_base or base.volume_base or "exchange",
        notes=given.notes if given.notes is not None else inherited_notes,
        customers=base.customers.model_copy(update=given.customers.model_dump(exclude_unset=True)),
        clauses=base.clauses | given.clauses,
        numbers=numbers,
    )
    _check(rulebook, path)
    return rulebook


@cache
def _common() -> _File:
    return read_toml(_FOLDER / "common.toml", _File)


def _check(rulebook: Rulebook, path: Path) -> None:
    defined, problems = meanings(), []
    for table, given, wanted in (
        ("numbers", rulebook.numbers, defined.numbers),
        ("clauses", rulebook.clauses, defined.clauses),
    ):
        problems += [
            f"'{name}' is not known in [{table}].{suggestion(name, wanted)}" for name in given if name not in wanted
        ]
        problems += [
            f"'{name}' is missing from [{table}]."
            for name in wanted
            if name not in {*given, *_OPTIONAL}
            and rulebook.categories
            and (3 in rulebook.categories or not name.startswith(_CATEGORY_3))
        ]
    for name, meaning in defined.numbers.items():
        for value in (each.value for each in rulebook.numbers.get(name, ())):
            if meaning.unit == "share" and value > 1:
                problems.append(f"'{name}' is a share: write 75% as 0.75, not {value}.")
            elif meaning.unit in ("days", "months", "count") and value % 1:
                problems.append(f"'{name}' must be a whole number, not {value}.")
            elif meaning.unit != "dollars" and value * 1000 % 1:
                problems.append(f"'{name}' can have at most 3 decimal places, not {value}.")
            elif value > _LONGEST.get(meaning.unit, value):
                problems.append(f"'{name}' can be at most {_LONGEST[meaning.unit]:,} {meaning.unit}, not {value}.")
            elif meaning.unit == "multiple" and Fraction(value).numerator > 9000:
                problems.append(f"'{name}' is a multiple: write 150% as 1.5, not {value}.")
    if problems:
        raise SurveillanceError("\n".join(f"{path}: {problem}" for problem in problems))
