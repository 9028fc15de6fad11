"""Each order's history, and whether it rests at an instant."""

from collections import defaultdict

from tests.reference.feeds import has_expired, positive, standing, time_and_seq
from tests.reference.inputs import Row

PASSED_OVER = ("rejected", "pending")
ENDING = ("cancelled", "filled", "expired", "done_for_day")


def order_histories(rows):
    """By contract, then by name as written and order identifier: the rows in the order that they take effect."""
    histories = defaultdict(lambda: defaultdict(list))
    for row in rows:
        orders = histories[row.contract]
        orders[row.market_maker, row.order_id].append(row)
        if row.replaces not in (None, row.order_id):
            orders[row.market_maker, row.replaces].append(
                Row(ts=row.ts, date=row.date, seq=row.seq, status="cancelled")
            )
    for orders in histories.values():
        for history in orders.values():
            # The sort is stable, so rows that still tie stay in the order loaded.
            history.sort(key=lambda row: (*time_and_seq(row), _ends(row), row.filled or 0))
            _inherit_time_in_force(history)
    return histories


def resting(history, day, instant):
    """The row under which an order rests at an instant of a date, if it does."""
    row = standing(history, instant)
    return row if row and _rests(row, day, instant) else None


def size_left(row):
    return row.quantity - (row.filled or 0)


def _inherit_time_in_force(history):
    previous = None
    for row in history:
        if row.time_in_force is None and previous and _rests(previous, row.date, row.ts):
            row.time_in_force = previous.time_in_force
            row.valid_until = row.valid_until or previous.valid_until
        previous = row


def _ends(row):
    return row.status in ENDING or size_left(row) == 0


def _rests(row, day, instant):
    return (
        (row.date == day or row.time_in_force in ("gtc", "gtd"))
        and not _ends(row)
        and positive(row.price)
        and not has_expired(row, instant)
        and row.time_in_force not in ("ioc", "fok")
        and row.order_type in (None, "limit")
    )
