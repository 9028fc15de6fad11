"""Identifiers that an export has changed: a word for a blank, or decimals on a whole number."""

from collections.abc import Iterator

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.orders.rows import IS_OPEN, PLACEHOLDERS
from surveillance.ingest.parsing.values import distinct_names
from surveillance.ingest.problems import Notes
from surveillance.ingest.row_rules import RowCheck
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.messages import either

_BLANKS = (
    "NULL",
    "null",
    "Null",
    "(null)",
    "[NULL]",
    "\\N",
    "NaN",
    "nan",
    "None",
    "none",
    "<NA>",
    "N/A",
    "n/a",
    "#N/A",
)
_BLANKS_IF_REPEATED = ("NA", "NONE", "NAN", "-", ".", "?")
_NUMBERS_FOR_BLANKS = ("0", "-1")
_MOST_VERSIONS = 3
"""More rows than a trade, its correction and its bust."""
_KEYS = {"trades": "trade_id", "rfqs": "rfq_id"}
_SCOPES = {"rfqs": ("directed_to",), "conditions": ("product", "underlying", "contract", "market_maker")}
_NAMES = ("market_maker", "buyer", "seller", "requester", "directed_to", "alias", "product", "contract", "underlying")
_NUMBERED = ("account", "trade_id", "rfq_id", "order_id", "replaces")
_WITH_DECIMALS = r"^([0-9]+)[.,](?:00?|0{4,})$"
"""Three zeros may be a thousand."""
_BEYOND_A_FLOAT = r"^[0-9]{16,}\.0+$"
_SAY_BLANK = f"Read it as a blank with {option('blank', 'TEXT')}{either(', as in --blank NULL', '')}."


def identifier_checks(kind: str, rows: pl.DataFrame) -> Iterator[RowCheck]:
    if name := _KEYS.get(kind):
        given, times = pl.col(name), pl.col("ts").n_unique().over(name, "contract")
        if rows[name].is_in([*_BLANKS, *_BLANKS_IF_REPEATED, *_NUMBERS_FOR_BLANKS]).any():
            is_blank = (
                given.is_in(_BLANKS)
                | (given.is_in(_BLANKS_IF_REPEATED) & given.is_duplicated())
                | (given.is_in(_NUMBERS_FOR_BLANKS) & (times > _MOST_VERSIONS))
            )
            yield RowCheck(name, is_blank, f"this stands for a blank, and would make different rows one. {_SAY_BLANK}")
    if kind == "orders":
        others = [blank for blank in _BLANKS if blank not in PLACEHOLDERS]
        cause = f"this stands for a blank, and would make different orders one. {_SAY_BLANK}"
        if rows["order_id"].is_in(others).any():
            yield RowCheck("order_id", pl.col("order_id").is_in(others) & IS_OPEN, cause)
    for name in _NUMBERED:
        if name in rows and rows[name].str.ends_with(".0").any():
            cause = "it was saved as a number too long to keep its last digits. Export this column as text."
            yield RowCheck(name, pl.col(name).str.contains(_BEYOND_A_FLOAT), cause)
    for scope in _SCOPES.get(kind, ()):
        cause = f"this stands for a blank, but as a name it would match nothing. {_SAY_BLANK}"
        yield RowCheck(scope, pl.col(scope).is_in(_BLANKS), cause)


def without_decimals(rows: pl.DataFrame, lookup: StoreLookup, notes: Notes) -> pl.DataFrame:
    """pandas writes 417 as 417.0 in any column that has a blank."""
    for name in (*_NAMES, *_NUMBERED):
        if name not in rows or not rows[name].count():
            continue
        column = rows[name]
        values = distinct_names(column) if column.dtype == pl.Categorical else column
        if not values.str.contains_any([".0", ",0"]).any():
            continue
        text = column.cast(pl.String)
        is_changed = (text.str.contains(_WITH_DECIMALS) & ~text.is_in(_on_record(lookup))).fill_null(False)
        if is_changed.any():
            notes.add(f"In {name}, whole numbers written with decimals were read without them, as 7.0 is 7.")
            whole = text.str.replace(_WITH_DECIMALS, "$1").zip_with(is_changed, text)
            rows = rows.with_columns(whole.cast(column.dtype).alias(name))
    return rows


def _on_record(lookup: StoreLookup) -> list[str]:
    reference = lookup.reference
    return [
        *reference.market_makers,
        *reference.contracts,
        *reference.products,
        *(each.alias for each in reference.aliases),
    ]
