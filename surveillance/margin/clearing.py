"""The clearing house's own figures. The rules adopt its system, so the greater of those and the minimum applies."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, Literal

from surveillance.margin.files import Row
from surveillance.margin.legs import ZERO, cents
from surveillance.margin.requirements import LEVELS

Source = Literal["rule", "clearing_house"]


def greater(minimums: Mapping[str, Decimal], figures: Sequence[Row]) -> tuple[dict[str, Decimal], dict[str, Source]]:
    """At each level: what is required, and which of the two governs. Several accounts' figures are added."""
    theirs = {level: sum((row[level] for row in figures), ZERO) for level in LEVELS}
    required = {str(level): max(minimums[level], theirs[level]) for level in LEVELS}
    return required, {level: "clearing_house" if theirs[level] > minimums[level] else "rule" for level in LEVELS}


def with_clearing_figure(account: dict[str, Any], figure: Row | None) -> dict[str, Any]:
    """An account as `describe` gives it. Its groups go on showing the rule's minimum."""
    minimums: dict[str, Decimal] = {level: account[level] for level in LEVELS}
    required, governed_by = greater(minimums, [figure] if figure else [])
    return {
        **account,
        **{level: cents(amount) for level, amount in required.items()},
        "initial_after_proceeds": cents(max(account["initial_after_proceeds"], figure["initial"] if figure else ZERO)),
        "rule_minimum": minimums,
        "clearing_house": figure and {level: cents(figure[level]) for level in LEVELS},
        "governed_by": governed_by,
    }
