"""The margin files, read by the same readers as every other input."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from os import R_OK, access
from pathlib import Path
from typing import Any

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.file_reader import FileReader
from surveillance.ingest.folders import files_under
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.row_rules import RowCheck, position_rules
from surveillance.rulebook.hours import DateLine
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
CLEARING_MARGINS = Kind(
    "clearing_margins", (_DATE, _ACCOUNT, Column("initial", "amount"), Column("maintenance", "amount"))
)
ADMINISTRATION = (
    POSITIONS,
    BASKETS,
    CLEARING_MARGINS,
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
            Column("multiplier", "factor"),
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
    Kind("deposits", (_DATE, _ACCOUNT, Column("amount", "amount"))),
    Kind("net_capital", (_DATE, Column("net_capital", "amount"))),
)
_KEYS = {
    "accounts": ("account",),
    "balances": ("date", "account"),
    "clearing_margins": ("date", "account"),
    "portfolio_accounts": ("date", "account"),
    "theoretical_values": ("date", "series", "point"),
    "net_capital": ("date",),
}


def read_files(
    paths: Iterable[Path], kinds: Sequence[Kind], options: ReadOptions, notes: list[str]
) -> dict[str, list[Row]]:
    by_name = {kind.name: kind for kind in kinds}
    found: dict[str, list[Row]] = {name: [] for name in by_name}
    options = options.model_copy(update={"kind": kinds[0].name}) if len(kinds) == 1 else options
    for path in _once_each(files_under(paths), notes):
        reader = FileReader(by_name, options, DateLine("UTC", None), _rules)
        for checked in reader.read(path):
            found[checked.kind.name] += checked.rows.with_columns(file=pl.lit(checked.label)).to_dicts()
        notes += [f"{path.name}: {note}" for note in reader.notes.lines()]
    for kind in _KEYS.keys() & found.keys():
        seen: dict[tuple[Any, ...], Row] = {}
        for row in found[kind]:
            if (first := seen.setdefault(tuple(row[key] for key in _KEYS[kind]), row)) is not row:
                raise fault(row, f"{first['file']}, line {first[LINE]} has the same {', '.join(_KEYS[kind])}.")
    for kind in sorted(found.keys() - _KEYS.keys()):
        notes += _overlaps(found[kind])
    return found


def _once_each(paths: list[Path], notes: list[str]) -> Iterator[Path]:
    """By content, so that a copy counts no more than a second name does."""
    seen: dict[bytes | Path, Path] = {}
    for path in paths:
        key = sha256(path.read_bytes()).digest() if len(paths) > 1 and path.is_file() and access(path, R_OK) else path
        if key not in seen:
            seen[key] = path
            yield path
        elif path.samefile(seen[key]):
            notes.append(f"{path} is named more than once, and was read once.")
        else:
            notes.append(f"{path} is a copy of {seen[key]}, and was left out.")


def _overlaps(rows: list[Row]) -> list[str]:
    """Two equal lots or deposits can be real, so rows that two files share are only pointed out."""
    if len({row["file"] for row in rows}) < 2:
        return []
    seen: dict[tuple[Any, ...], Row] = {}
    found: dict[tuple[str, str], str] = {}
    for row in rows:
        first = seen.setdefault(tuple(value for name, value in row.items() if name not in ("file", LINE)), row)
        if first["file"] != row["file"]:
            found.setdefault(
                (row["file"], first["file"]),
                f"{row['file']}, line {row[LINE]} repeats {first['file']}, line {first[LINE]}."
                " Rows that are in both files count twice.",
            )
    return list(found.values())


def fault(row: Row, cause: str, column: str | None = None) -> InputError:
    return refusal(row["file"], cause, row[LINE], column)


def account_of(position: Row) -> str:
    return str(position["account"] or position["market_maker"])


def _rules(kind: str, rows: pl.DataFrame) -> Iterator[RowCheck]:
    yield from position_rules(kind)
    if kind == "holdings":
        yield RowCheck("multiplier", pl.col("multiplier") == 0, "it must be above zero.")
        capitalisation = pl.col("capitalisation")
        yield RowCheck(
            "capitalisation",
            capitalisation != capitalisation.first().over("index"),
            "it differs from this index's first row.",
        )
    elif kind == "clearing_margins":
        yield RowCheck("maintenance", pl.col("maintenance") < 0, "a requirement cannot be negative.")
        yield RowCheck("initial", pl.col("initial") < pl.col("maintenance"), "it is below maintenance.")
    elif kind == "theoretical_values":
        yield RowCheck(
            "point",
            (pl.col("point") != pl.col("point").floor()) | (pl.col("point") == 0),
            "it must be a step, such as -5 or 1.",
        )
