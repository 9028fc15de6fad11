"""The margin files, read by the same readers as every other input."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from surveillance.ingest.folders import files_under
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.reading_files import FileReader
from surveillance.ingest.row_rules import Breach, position_rules
from surveillance.rulebook.reading import Reading
from surveillance.store.kinds import KINDS, LINE, Column, Kind, choice, optional

Row = dict[str, Any]
"""With the `file` and line that it came from."""

_DATE, _ACCOUNT = Column("date", "date"), Column("account")
_CLASSES = ("customer_segregated", "customer_secured", "special_reserve", "non_segregated")
_ASSETS = (
    "cash",
    "margin_security",
    "exempted_security",
    "money_market_fund",
    "regulation_t_asset",
    "letter_of_credit",
    "other",
)

POSITIONS, BASKETS = KINDS["positions"], KINDS["baskets"]
ADMINISTRATION = (
    POSITIONS,
    BASKETS,
    Kind(
        "accounts",
        (
            _ACCOUNT,
            Column("owner"),
            choice("class", *_CLASSES),
            optional("omnibus", "yes_no"),
            optional("exemption", "choice", "exempted_person", "market_maker"),
        ),
    ),
    Kind("balances", (_DATE, _ACCOUNT, Column("equity", "amount"), optional("cash", "amount"))),
    Kind(
        "deposits",
        (
            _DATE,
            _ACCOUNT,
            Column("amount", "amount"),
            choice("asset", *_ASSETS),
            *(optional(name, "yes_no") for name in ("encumbered", "own_issue", "permitted")),
        ),
    ),
)
PORTFOLIO = (
    Kind(
        "holdings",
        (
            _DATE,
            _ACCOUNT,
            Column("series"),
            Column("index"),
            choice("capitalisation", "high", "other"),
            choice("type", "option", "warrant", "fund", "future", "future_option"),
            Column("quantity", "amount"),
            Column("multiplier", "price"),
            Column("price", "price"),
        ),
    ),
    Kind("theoretical_values", (_DATE, Column("series"), Column("point", "amount"), Column("value", "price"))),
    Kind(
        "portfolio_accounts",
        (
            _DATE,
            _ACCOUNT,
            Column("owner"),
            choice("kind", "portfolio", "cross_margin"),
            Column("equity", "amount"),
            optional("other_equity", "amount"),
            optional("holder", "choice", "customer", "broker_dealer", "hedging_futures_member"),
            optional("ira", "yes_no"),
        ),
    ),
    Kind("net_capital", (_DATE, Column("net_capital", "amount"))),
)
_KEYS = {
    "accounts": ("account",),
    "balances": ("date", "account"),
    "portfolio_accounts": ("date", "account"),
    "theoretical_values": ("date", "series", "point"),
    "net_capital": ("date",),
}


def read_files(
    paths: Iterable[Path], kinds: Sequence[Kind], reading: Reading, notes: list[str]
) -> dict[str, list[Row]]:
    known = {kind.name: kind for kind in kinds}
    found: dict[str, list[Row]] = {name: [] for name in known}
    reading = reading.model_copy(update={"kind": kinds[0].name}) if len(kinds) == 1 else reading
    for path in files_under(paths):
        reader = FileReader(known, reading, "UTC", _rules)
        for checked in reader.read(path):
            found[checked.kind.name] += checked.rows.with_columns(file=pl.lit(checked.label)).to_dicts()
        notes += [f"{path.name}: {note}" for note in reader.notes.lines()]
    for kind in _KEYS.keys() & found.keys():
        seen: dict[tuple[Any, ...], Row] = {}
        for row in found[kind]:
            if (first := seen.setdefault(tuple(row[key] for key in _KEYS[kind]), row)) is not row:
                raise fault(row, f"{first['file']}, line {first[LINE]} has the same {', '.join(_KEYS[kind])}.")
    return found


def fault(row: Row, cause: str, column: str | None = None) -> InputError:
    return refusal(row["file"], cause, row[LINE], column)


def account_of(position: Row) -> str:
    return str(position["account"] or position["market_maker"])


def _rules(kind: str, rows: pl.DataFrame) -> Iterator[Breach]:
    yield from position_rules(kind)
    if kind == "holdings":
        yield "multiplier", pl.col("multiplier") == 0, "it must be above zero."
        capitalisation = pl.col("capitalisation")
        yield (
            "capitalisation",
            capitalisation != capitalisation.first().over("index"),
            "it differs from this index's first row.",
        )
    elif kind == "theoretical_values":
        yield (
            "point",
            (pl.col("point") != pl.col("point").floor()) | (pl.col("point") == 0),
            "it must be a step, such as -5 or 1.",
        )
