"""Reads the reference data that stands in a set of loads."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

import duckdb

from surveillance.errors import SurveillanceError
from surveillance.messages import VERIFY
from surveillance.rulebook.hours import HoursException
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, Part
from surveillance.store.reference import (
    Alias,
    Condition,
    Contract,
    Enrolment,
    Form,
    MarketMaker,
    Product,
    Reference,
    Registration,
)
from surveillance.store.statements import scratch_database, statement
from surveillance.store.views import show_parts

NAMES = ("products", "contracts", "aliases", "market_makers", "registrations", "trading_hours")
"""The kinds that say who and what there is, and when it trades."""
_QUERIES = {
    **{kind: kind for kind in ("products", "contracts", "aliases", "market_makers", "enrolments", "conditions")},
    "registrations": "forms",
    "trading_hours": "hours",
    "underlying_prices": "monthly_closes",
}
"""Each kind's, in `queries/internal/reference`."""
Parts = tuple[Part, ...]


def read_reference(root: Path, loads: Sequence[Load], only: Collection[str] = KINDS) -> Reference:
    """With `only` some kinds, the rest are empty. Years of daily prices and conditions take long to open."""
    wanted: dict[str, list[Part]] = {kind: [] for kind in _QUERIES if kind in only}
    for load in loads:
        for part in load.parts:
            if part.kind in wanted:
                wanted[part.kind].append(part)
    return _reference(root, tuple(tuple(wanted.get(kind, ())) for kind in _QUERIES))


@lru_cache(4)
def _reference(root: Path, by_kind: tuple[Parts, ...]) -> Reference:
    """Parts never change, and one command may ask for the same ones several times."""
    rows = {kind: _rows(root, parts) if parts else [] for kind, parts in zip(_QUERIES, by_kind, strict=True)}
    products = [Product(*row) for row in rows["products"]]
    firms = _with_histories([MarketMaker(*row) for row in rows["market_makers"]])
    forms = defaultdict(list)
    for row in rows["registrations"]:
        forms[row[0]].append(Form(*row))
    return Reference(
        products={row.product: row for row in products},
        contracts={row[0]: Contract(*row) for row in rows["contracts"]},
        market_makers={row.market_maker: row for row in firms},
        forms=dict(forms),
        conditions=[Condition(*row) for row in rows["conditions"]],
        hours={row[0]: HoursException(*row[1:]) for row in rows["trading_hours"]},
        closes={(row[0], row[1]): (row[2], row[3]) for row in rows["underlying_prices"]},
        aliases=[Alias(*row) for row in rows["aliases"]],
        product_rows=products,
        firm_rows=firms,
        enrolments=[Enrolment(*row) for row in rows["enrolments"]],
    )


@lru_cache(2 * len(_QUERIES))
def _rows(root: Path, parts: Parts) -> list[tuple[Any, ...]]:
    """Of one kind, so that a new file of prices does not have the contracts read again."""
    kind = parts[0].kind
    try:
        with scratch_database() as database:
            show_parts(database, root, kind, parts)
            return database.execute(statement(f"internal/reference/{_QUERIES[kind]}")).fetchall()
    except duckdb.Error as error:
        raise SurveillanceError(f"The reference data cannot be read. {VERIFY}. {error}") from None


def _with_histories(rows: list[MarketMaker]) -> list[MarketMaker]:
    dated = {row.market_maker for row in rows if row.effective_from}
    histories: defaultdict[str, tuple[Registration, ...]] = defaultdict(tuple)
    for row in rows:
        if row.market_maker in dated:
            registration = Registration(row.effective_from or date.min, row.registered_on, row.revoked_on)
            histories[row.market_maker] += (registration,)
    return [replace(row, history=histories[row.market_maker]) for row in rows]
