"""Columns that venues give for orders, and that loading turns into ours."""

from surveillance.store.kinds import STATUSES, Column, Kind, optional

TRADE = "trade"
"""An action that fills some of an order, without saying whether any is left."""

ACTION = optional("action", "choice", *STATUSES, TRADE)
LEAVES = optional("leaves", "count")
EXPIRE_DATE = optional("expire_date", "date")
REPLACED_BY = optional("replaced_by")


def columns_read(kind: Kind) -> tuple[Column, ...]:
    """The kind's own columns, and any that are read but not stored."""
    return (*kind.columns, ACTION, LEAVES, EXPIRE_DATE, REPLACED_BY) if kind.name == "orders" else kind.columns
