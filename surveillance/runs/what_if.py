"""What each market maker would owe on its own positions, were it a customer."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from surveillance.errors import SurveillanceError
from surveillance.obligations.findings import WhatIf
from surveillance.obligations.period import RulesInForce
from surveillance.store.ledger import Load, parts_of
from surveillance.store.statements import scratch_database, statement
from surveillance.store.views import show_loads


def what_ifs(root: Path, loads: Sequence[Load], rules: RulesInForce) -> dict[str, WhatIf]:
    """From each firm's latest positions in the period."""
    if not parts_of(loads, "positions"):
        return {}
    from surveillance.margin.legs import Leg, baskets_of, cents
    from surveillance.margin.requirements import expired, rates_on, requirement

    period = rules.period
    dates: list[date] = [period.quarter.first_day, period.as_of if period.provisional else period.quarter.last_day]
    with scratch_database() as database:
        show_loads(database, root, loads, ["positions", "baskets"])
        positions = pl.DataFrame(database.sql(statement("internal/latest_positions"), params=dates))
        baskets = baskets_of(pl.DataFrame(database.view("baskets")).to_dicts())
    found = {}
    for (name, day), rows in positions.sort("firm").group_by("firm", "date", maintain_order=True):
        if name in rules.reference.market_makers:
            try:
                legs = list(map(Leg.of, rows.to_dicts()))
                owed = requirement(legs, baskets, rates_on(rules.rulebook, day))
                notes = (*owed.notes, *expired(legs, day))
                found[name] = WhatIf(
                    day, rows.height, cents(owed.total("initial")), cents(owed.total("maintenance")), notes
                )
            except SurveillanceError as error:  # It must not hold up the verdicts.
                found[name] = WhatIf(day, rows.height, None, None, (str(error),))
    return found
