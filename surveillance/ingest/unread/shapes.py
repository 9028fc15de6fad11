"""What an unused column's values show it to be, whatever it is called."""

from datetime import timedelta

import polars as pl

from surveillance.ingest.orders.rows import IS_OPEN, PLACEHOLDERS
from surveillance.ingest.unread.column import UnreadColumn

_ORDER = ("contract", "market_maker", "order_id")
_AT_ONCE = timedelta(seconds=1)
_NO_ORDER = (*PLACEHOLDERS, "0", "-1", "-")


def numbers_a_ladder(column: UnreadColumn, subject: tuple[str, ...]) -> bool:
    """Whether it counts the rows of each instant from 0 or 1, with each quote outside the one before it."""
    rows, instant = column.batch.rows, ("ts", *subject)
    if not column.text.drop_nulls().head(20).str.contains(r"^\D{0,6}[0-9]{1,2}$").all():
        return False
    number, bid, ask = pl.col("number"), pl.col("bid"), pl.col("ask")
    numbers = column.text.str.extract(r"^\D{0,6}([0-9]{1,2})$").cast(pl.Int64)
    if numbers.n_unique() == 1 or not (numbers <= 1).any():
        return False
    tied = rows.select(*instant, bid, ask, number=numbers).filter(pl.struct(instant).is_duplicated()).sort("number")
    is_outside = (bid < bid.shift().over(instant)) & (ask > ask.shift().over(instant))
    counts = (number.diff().over(instant) == 1).fill_null(number <= 1).fill_null(False)
    return bool(tied.select(is_outside.any() & is_outside.all() & counts.all()).item())


def is_the_step_in_quantity(column: UnreadColumn) -> bool:
    """Whether the trades' quantity is its running total, in a file that runs either way."""
    if not column.text.head(20).str.contains(r"^[0-9.]+$").all():
        return False
    rows = column.batch.rows.select("contract", "quantity", own=column.numbers)
    for way in (1, -1):
        step = pl.col("quantity").diff(way).over("contract")
        # A total starts again each day.
        steps = rows.select(pl.col("own") == step, rises=step > 0).filter("rises")["own"].fill_null(False)
        if len(steps) > max(1, rows.height // 2) and steps.all():
            return True
    return False


def names_a_successor(column: UnreadColumn) -> pl.Series:
    """True in a `replaced` row that is its order's last, and names an order that begins at once."""
    begins = (pl.col("begins") - pl.col("ts")).abs() <= _AT_ONCE
    return _links(column, pl.col("status").eq_missing("replaced") & pl.col("is_last") & begins)


def names_a_predecessor(column: UnreadColumn) -> pl.Series:
    """True in an order's first row, if it names an older order that no row ends."""
    return _links(column, pl.col("is_first") & pl.col("rests") & (pl.col("last") < pl.col("ts")))


def _links(column: UnreadColumn, condition: pl.Expr) -> pl.Series:
    """A column that links orders has no other order's identifier on some rows, and on most of the rest it has one."""
    rows, text, ts = column.batch.rows, column.text, pl.col("ts")
    links = ((text != rows["order_id"]) & ~text.is_in(_NO_ORDER)).fill_null(False)
    if links.all() or text.filter(links).is_in(rows["order_id"].implode()).sum() * 2 <= links.sum():
        return pl.repeat(False, rows.height, eager=True)
    rows = rows.with_columns(
        named=text.set(~links, None),
        is_open=IS_OPEN,
        is_first=ts == ts.min().over(_ORDER),
        is_last=ts == ts.max().over(_ORDER),
    )
    orders = rows.group_by(*_ORDER[:2], named="order_id").agg(
        begins=ts.min(), last=ts.max(), rests=pl.col("is_open").all()
    )
    linked = rows.join(orders, [*_ORDER[:2], "named"], "left", maintain_order="left")
    return linked.select(condition.fill_null(False)).to_series()
