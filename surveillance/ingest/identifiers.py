"""Identifiers that an export has changed: a word for a blank, decimals on a whole number, or lost digits."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.orders.rows import IS_OPEN, PLACEHOLDERS
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.parsing.values import as_text, distinct_names
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.row_rules import RowCheck
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import Table, place
from surveillance.ingest.unread.column import Batch
from surveillance.messages import either
from surveillance.store.kinds import LINE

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
_DIGITS_KEPT = 15
_EXACT_UP_TO: dict[pl.DataType, int] = {pl.Float64(): 2**53, pl.Float32(): 2**24}
_ROUNDED = r"^[1-9][0-9]{14}0+$|^[1-9][.,][0-9]+[Ee]\+?(?:1[5-9]|[2-9][0-9])$"
_GROUPED = r"^[1-9][0-9]{0,2}(?:[,' ][0-9]{3}){5,}$"
_EXPORT_AS_TEXT = "Export the file again from its source, with this column as text."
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


@dataclass
class LongIdentifiers:
    """Refuses those that have been through a spreadsheet or a float, since different ones may have become one."""

    _rounded: list[tuple[str, int, str, str, str, int]] = field(default_factory=list)
    """For each batch: its label, first such line and value, our column and theirs, and its count of final zeros."""
    _whole: set[tuple[str, str]] = field(default_factory=set)

    def watch(self, table: Table, batch: Batch) -> None:
        for name in (*_NUMBERED, "replaced_by"):
            if (index := batch.layout.places.get(name)) is None:
                continue
            cells, theirs, lines = batch.raw[place(index)], table.header[index], batch.raw[LINE]
            if index in table.rounded or cells.dtype in _EXACT_UP_TO:
                numbers = cells.cast(pl.Float64, strict=False).fill_nan(None).abs()
                if (too_long := numbers > _EXACT_UP_TO.get(cells.dtype, 2**53)).any():
                    cause = f"it was saved as a number too long to keep its last digits. {_EXPORT_AS_TEXT}"
                    raise refusal(table.label, cause, lines.filter(too_long)[0], theirs)
            if (table.label, name) in self._whole or (name in batch.options.map and key(theirs) == key(name)):
                continue
            text = as_text(cells) if cells.dtype != pl.String else cells
            if not (text.str.len_bytes() > _DIGITS_KEPT).any():
                continue
            text = text.str.replace_all(r"[,' ]([0-9]{3})\b", "$1").zip_with(text.str.contains(_GROUPED), text)
            is_rounded = text.str.contains(_ROUNDED)
            if (text.str.contains(r"^[1-9][0-9]{15,}$") & ~is_rounded).any():
                self._whole.add((table.label, name))
            elif is_rounded.any():
                values = text.filter(is_rounded)
                zeros = int((values.str.len_bytes() - _DIGITS_KEPT).sum())
                self._rounded.append((table.label, lines.filter(is_rounded)[0], values[0], name, theirs, zeros))

    def finish(self) -> None:
        """One whole identifier shows that the others' zeros are their own, and so may a single zero be."""
        for label, line, value, name, theirs, _ in sorted(self._rounded):
            zeros = sum(each[-1] for each in self._rounded if (each[0], each[3]) == (label, name))
            if zeros > 1 and (label, name) not in self._whole:
                cause = (
                    f"'{value}' and every other long identifier have only zeros after 15 digits, as when a spreadsheet "
                    f"has rounded them. {_EXPORT_AS_TEXT} If they are whole, call the column {name}, and say so with "
                    f"{option('map', f'{name}={name}')}."
                )
                raise refusal(label, cause, line, theirs)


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
