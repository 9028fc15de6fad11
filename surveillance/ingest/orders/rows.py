"""Gives each row of orders one status and one size, and refuses those whose meaning is in doubt."""

from collections.abc import Collection, Iterator

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.orders.columns import TRADE
from surveillance.ingest.parsing.expiries import ends_of_dates
from surveillance.ingest.row_rules import RowCheck
from surveillance.rulebook.hours import DateLine
from surveillance.store.kinds import (
    ENDING_STATUSES,
    IMMEDIATE_TIMES_IN_FORCE,
    PASSED_OVER_STATUSES,
    PAUSED,
    RESTING_STATUSES,
    TAKEN_OFF,
)

_STATUS, _ACTION = pl.col("status"), pl.col("action")
_QUANTITY, _FILLED, _LEAVES = pl.col("quantity"), pl.col("filled"), pl.col("leaves")
_STATED_STATUS, _STATED_QUANTITY = pl.col("stated_status"), pl.col("stated_quantity")
_FORMATTED_NUMBER = r"^(?:[0-9]+|[0-9]{1,3}(?:[.,'\s][0-9]{3})+)[.,]0+$|^[0-9]{1,3}(?:[.,'\s][0-9]{3})+$"
PLACEHOLDERS = ("NULL", "null", "Null", "\\N", "NaN", "nan", "None", "NONE", "N/A")
_WORD_FOR_ALL = (
    r"(?i)^(?:[-*?%]+|n\.?a\.?|[<(\[]?(?:cancel[-_ ]?)?(?:all|any|mass|clear)"
    r"(?:[-_ ]?(?:orders|quotes|series|contracts|symbols|products|instruments|cancel|book))?[>)\]]?)$"
)
_FOR_ALL = (
    rf"{_WORD_FOR_ALL}|^(?:0+(?:\.0+)?|-1|9{{6,}}|2147483647|4294967295|9223372036854775807|18446744073709551615)$"
)
MASS_CANCEL = (
    "A mass cancel, or a clear of the book, does not say what it ended. Export a row for each order_id or quote that "
    f"it ended. {option('skip_bad_rows')} loads the other rows, and marks the verdicts."
)
_REPLACED_BY = pl.col("replaced_by")
_HAS_SUCCESSOR = (pl.col("order_id") != _REPLACED_BY).fill_null(False) & ~_REPLACED_BY.is_in([*PLACEHOLDERS, "0", "-"])


def _is_one_of(column: pl.Expr, words: Collection[str]) -> pl.Expr:
    return column.is_in(words).fill_null(False)


_IS_PASSED_OVER = _is_one_of(_STATUS, PASSED_OVER_STATUSES)
_HAS_CLOSING_STATUS = _is_one_of(_STATUS, ENDING_STATUSES + PASSED_OVER_STATUSES)
_GIVES_THE_WHOLE_ORDER = ~_is_one_of(_STATUS, (TAKEN_OFF, PAUSED))
IS_OPEN = ~_HAS_CLOSING_STATUS & _GIVES_THE_WHOLE_ORDER & (_QUANTITY - _FILLED.fill_null(0)).ne_missing(0)
"""True in a row that gives terms on which its order may rest."""
ENDS = ~IS_OPEN & ~_IS_PASSED_OVER & _GIVES_THE_WHOLE_ORDER


def settled(rows: pl.DataFrame, date_line: DateLine, options: ReadOptions) -> pl.DataFrame:
    """Folds the columns that we do not store into ours. What was stated is kept for the checks."""
    rows = rows.with_columns(stated_status=_STATUS, stated_quantity=_QUANTITY)
    if rows["action"].count():
        rows = rows.with_columns(status=_status_with_action())
    if rows["replaced_by"].count():
        is_last_row = _HAS_SUCCESSOR & (_STATUS == "replaced")
        rows = rows.with_columns(status=pl.when(is_last_row).then(pl.lit("cancelled")).otherwise(_STATUS))
    if options.partial_cancels:
        rows = rows.with_columns(status=_status_of_a_part())
    if options.good_till_resumes:
        rows = rows.with_columns(_STATUS.replace("done_for_day", PAUSED))
    if rows["leaves"].count():
        rows = _with_leaves(rows)
    if rows["expire_date"].count():
        rows = rows.with_columns(pl.col("valid_until").fill_null(ends_of_dates(rows["expire_date"], date_line)))
    return rows


def _status_with_action() -> pl.Expr:
    """A status says how the order stands, and an action only what happened, so the status usually decides."""
    is_fill = _is_one_of(_ACTION, (TRADE, "partially_filled"))
    none_left = pl.coalesce(_LEAVES, _QUANTITY - _FILLED).eq_missing(0)
    after_fill = pl.when(none_left).then(pl.lit("filled")).otherwise(pl.lit("partially_filled"))
    return (
        # FIX reports a fill as pending while a cancel is awaited, but the fill has happened.
        pl.when(is_fill & (_STATUS.is_null() | (_STATUS == "pending")))
        .then(after_fill)
        .when((_ACTION == "filled") & (_STATUS == "pending"))
        .then(_ACTION)
        # A change that was refused, or is awaited, repeats the order's status beside terms that never took effect.
        .when(_is_one_of(_ACTION, PASSED_OVER_STATUSES) & _is_one_of(_STATUS, RESTING_STATUSES))
        .then(_ACTION)
        # FIX calls an order new until it trades, however often it is changed.
        .when((_ACTION == "replaced") & (_STATUS == "new"))
        .then(_ACTION)
        .otherwise(pl.coalesce(_STATUS, _ACTION))
    )


def _status_of_a_part() -> pl.Expr:
    """Where a cancel or a fill may be of a part. One with no size is of the whole."""
    is_cancel = (_STATUS == "cancelled") & ~_HAS_SUCCESSOR
    is_bare_fill = _FILLED.is_null() & _is_one_of(pl.coalesce(_ACTION, _STATUS), (TRADE, "filled"))
    return (
        pl.when(is_cancel & (_LEAVES > 0))
        .then(pl.lit("replaced"))
        .when(_LEAVES.is_null() & (_QUANTITY > 0) & (is_cancel | is_bare_fill & ~_IS_PASSED_OVER))
        .then(pl.lit(TAKEN_OFF))
        .otherwise(_STATUS)
    )


def _with_leaves(rows: pl.DataFrame) -> pl.DataFrame:
    """Makes `quantity` less `filled` come to the leaves. A cancel's leaves of zero say nothing of its size."""
    may_be_partial = (_STATUS == "cancelled") & (_LEAVES > 0) & (_LEAVES <= _QUANTITY).fill_null(True)
    applies = _LEAVES.is_not_null() & (~_HAS_CLOSING_STATUS & _GIVES_THE_WHOLE_ORDER | may_be_partial)
    filled = pl.coalesce(_FILLED, _QUANTITY - _LEAVES)
    return rows.with_columns(
        quantity=pl.when(applies).then(_LEAVES + filled.fill_null(0)).otherwise(_QUANTITY),
        filled=pl.when(applies).then(filled).otherwise(_FILLED),
    )


def order_checks(quantity_is_original: bool) -> Iterator[RowCheck]:
    """For rows that are `settled`."""
    yield from _identifier_checks()
    yield from _size_checks(quantity_is_original)
    yield RowCheck(
        "action",
        _is_one_of(_ACTION, ENDING_STATUSES) & _is_one_of(_STATED_STATUS, RESTING_STATUSES),
        "the action ends the order, but the status says that it rests. Say which to ignore: "
        f"{option('words', 'status:WORD=')} reads one word as blank, and {option('set', 'action=')} the whole column.",
    )
    yield RowCheck(
        "valid_until",
        IS_OPEN & (pl.col("time_in_force") == "gtd") & pl.col("valid_until").is_null(),
        "a good-till-date order needs the date or time at which it expires.",
    )
    would_rest = (
        IS_OPEN
        & ~_is_one_of(pl.col("time_in_force"), IMMEDIATE_TIMES_IN_FORCE)
        & (pl.col("order_type").fill_null("limit") == "limit")
    )
    for name in ("side", "price", "quantity"):
        cause = "a value is needed here, as the row does not end its order. Each row must give the whole order."
        if name == "price":
            cause += " A market order needs an order_type of market, or a price of 0."
        yield RowCheck(name, would_rest & pl.col(name).is_null(), cause)


def dialect_checks(rows: pl.DataFrame, options: ReadOptions) -> Iterator[RowCheck]:
    """For the `settled` rows of a table that is entering a store."""
    order_id = pl.col("order_id")
    begun = order_id.filter(IS_OPEN).implode()
    is_bare_ending = ENDS & ((pl.col("price").fill_null(0) == 0) | (_QUANTITY.fill_null(0) == 0))
    # An order may really be numbered 0, but then it has a row that begins it.
    if rows.select(order_id.filter(ENDS).str.contains(_FOR_ALL).any()).item():
        is_for_all = is_bare_ending & order_id.str.contains(_FOR_ALL) | ENDS & order_id.str.contains(_WORD_FOR_ALL)
        yield RowCheck("order_id", is_for_all & ~order_id.is_in(begun), f"this is no order's identifier. {MASS_CANCEL}")
    if "side" in (options.order_ids or ""):
        cause = "a value is needed here, as the identifier is unique only within a side."
        yield RowCheck("side", pl.col("side").is_null() & ~_IS_PASSED_OVER, cause)
    if rows["replaced_by"].count():
        yield RowCheck(
            "replaced_by",
            _HAS_SUCCESSOR & IS_OPEN,
            "the order has been replaced, but this row does not end it, so nothing says when. If replaced_by is on "
            f"all of an order's rows, and it has an ending row of its own, use {option('set', 'replaced_by=')}.",
        )
        if "replaced_by" not in options.map:
            yield RowCheck(
                "replaced_by",
                _HAS_SUCCESSOR & ENDS & ~_REPLACED_BY.is_in(begun).any(),
                "no order that replaced_by names has a row that begins it. If this row holds the new order's terms, "
                "export that identifier as order_id, and the old one as replaces. If its rows are in another file, "
                f"use {option('map', 'replaced_by=YOUR_COLUMN')}.",
            )


def _identifier_checks() -> Iterator[RowCheck]:
    order_id = pl.col("order_id")
    yield RowCheck(
        "order_id",
        order_id.is_in(PLACEHOLDERS) & ~_IS_PASSED_OVER,
        "this stands for a blank, and would make different orders replace one another. Each needs its identifier, "
        f"so {option('blank')} does not help unless those rows are skipped, with {option('skip_bad_rows')}.",
    )
    yield RowCheck(
        "replaces",
        pl.col("replaces").str.contains(_FORMATTED_NUMBER) & order_id.str.contains(r"^[0-9]+$"),
        "it has decimals or thousands separators, so it would match no order_id. Export this column as text.",
    )


def _size_checks(quantity_is_original: bool) -> Iterator[RowCheck]:
    yield RowCheck(
        "filled",
        (_FILLED > _STATED_QUANTITY) & ~_IS_PASSED_OVER,
        f"it is above the quantity. If the quantity is what is left of the order, use "
        f"{option('map', 'leaves=YOUR_COLUMN')}.",
    )
    yield RowCheck(
        "quantity",
        (_STATUS == TAKEN_OFF) & _QUANTITY.is_null(),
        "a value is needed here, to say how much is taken off.",
    )
    yield RowCheck(
        "leaves",
        (_LEAVES > _STATED_QUANTITY) & ~_HAS_CLOSING_STATUS,
        f"more is left than the order's quantity. If that column is not the order's size, use "
        f"{option('set', 'quantity=')}.",
    )
    # Where only the action tells of a fill, the quantity is as likely to be the fill's as the order's.
    told_by_action = _STATED_STATUS.ne_missing("partially_filled")
    yield RowCheck(
        "quantity",
        (_STATUS == "partially_filled")
        & _FILLED.is_null()
        & _LEAVES.is_null()
        & _QUANTITY.is_not_null()
        & (told_by_action | pl.lit(quantity_is_original)),
        "the order has traded, but the row does not say how much of it is left. Name the column that does with "
        f"{option('map', 'leaves=YOUR_COLUMN')}, or the total filled so far with "
        f"{option('map', 'filled=YOUR_COLUMN')}. If the quantity is the fill's, use {option('partial_cancels')}.",
    )


def quote_checks(rows: pl.DataFrame) -> Iterator[RowCheck]:
    """A withdrawal under a placeholder would withdraw nothing."""
    is_empty = (pl.col("bid").fill_null(0) == 0) & (pl.col("ask").fill_null(0) == 0)
    for name in ("contract", "market_maker"):
        named = pl.col(name).cast(pl.String)
        if rows[name].unique().cast(pl.String).str.contains(_FOR_ALL).any():
            is_for_all = named.str.contains(_FOR_ALL) & ~named.is_in(named.filter(~is_empty).implode())
            yield RowCheck(name, is_for_all, f"this stands for several. {MASS_CANCEL}")
