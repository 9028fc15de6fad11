"""Execution reports, in bulk, as the states of orders."""

from collections.abc import Iterator

import polars as pl

from surveillance.ingest.readers.fix.changes import SIDES, PlacedChange, Removal, Selection
from surveillance.ingest.readers.fix.messages import Place
from surveillance.ingest.readers.fix.names import Names
from surveillance.ingest.readers.fix.tags import EXPOSURE_NS, IS_AMENDMENT, IS_FILL, TYPE, is_one_of
from surveillance.store.kinds import ENDING_STATUSES, IMMEDIATE_TIMES_IN_FORCE, PASSED_OVER_STATUSES

TERMS = (
    "side",
    "price",
    "time_in_force",
    "order_type",
    "effective",
    "exposure_ns",
    "valid_until",
    "expire_date",
    "shown",
)
"""What a later report need not repeat."""
EXPIRY = ("valid_until", "expire_date")

_ENDINGS = {"2": "filled", "3": "done_for_day", "B": "done_for_day", "4": "cancelled", "9": "cancelled", "C": "expired"}
"""A suspended order (9) is off the book until a report brings it back."""
_RESTING = {"0": "new", "1": "partially_filled", "5": "replaced"}
_OF_A_TRADE = ("G", "H")
"""CME marks a correction or bust in tag 39 too, which then says nothing of the order."""
_AWAITED = ("6", "7", "A", "E")
_TIMES_IN_FORCE = {
    **dict.fromkeys("058", "day"),
    "1": "gtc",
    **dict.fromkeys("6AC", "gtd"),
    "4": "fok",
    # An order for an auction never rests in continuous trading.
    **dict.fromkeys("2379B", "ioc"),
}
_ORDER_TYPES = {
    **dict.fromkeys("15", "market"),
    **dict.fromkeys("27IK", "limit"),
    **dict.fromkeys("3J", "stop"),
    "4": "stop_limit",
}
_UNDISCLOSED = "4"
"""In tag 1084."""
_NO_IDENTIFIER = ("NONE", "NA", "N/A", "UNKNOWN")
_EXECUTION, _STATE = pl.col("execution_type"), pl.col("order_status")

IS_PASSED_OVER = is_one_of("status", *PASSED_OVER_STATUSES)
IS_ENDED = is_one_of("status", *ENDING_STATUSES)
HAS_TERMS = pl.col("side").is_not_null() & pl.col("price").is_not_null()
LACKS_TERMS = (
    ~IS_ENDED
    & ~IS_PASSED_OVER
    & ~HAS_TERMS
    & (pl.col("order_type").fill_null("limit") == "limit")
    & ~is_one_of("time_in_force", *IMMEDIATE_TIMES_IN_FORCE)
)
"""It rests, but its side or price is in a message that the logs do not have."""


def sent_orders(frame: pl.DataFrame) -> pl.DataFrame:
    """The terms that dealers asked for, for a report that leaves some out."""
    sent = frame.filter(TYPE.is_in(["D", "G"]), pl.col("client_id").is_not_null())
    backdated_to = pl.when(pl.col("transacted") < pl.col("sent")).then("transacted")
    return sent.select("position", "session", "client_id", "contract", *_terms(), backdated_to=backdated_to)


def order_reports(frame: pl.DataFrame, names: Names) -> pl.DataFrame:
    """A leg's report is of its spread's order, and a refused cancellation matters only if the order is gone."""
    is_gone = (TYPE == "9") & is_one_of("order_status", *_ENDINGS)
    is_of_an_order = ~pl.col("is_other") & ~is_one_of("leg_reporting", "2") & ~is_one_of("order_status", *_OF_A_TRADE)
    reports = frame.filter(((TYPE == "8") & is_of_an_order) | is_gone)
    return reports.select(
        "position",
        "log",
        "line",
        "session",
        "contract",
        "symbol",
        "client_id",
        "original_client_id",
        "quote_id",
        "leaves",
        "filled",
        "order_size",
        *_terms(),
        "sent",
        # A correction or bust may bear its trade's time.
        ts=pl.when(IS_AMENDMENT).then("sent").otherwise("at"),
        market_maker=names.stated_firms(),
        order_id=pl.when(~is_one_of("order_id", *_NO_IDENTIFIER)).then("order_id"),
        status=_status(),
        is_fill=IS_FILL,
        starts_exposure=is_one_of("execution_type", "0")
        | (is_one_of("execution_type", "5") & (pl.col("exposure") > 0)),
        is_done_for_day=is_one_of("order_status", "3") | (_STATE.is_null() & is_one_of("execution_type", "3")),
        is_replacement=is_one_of("execution_type", "5", "4"),
        is_refused=is_one_of("order_status", "8"),
        is_triggered=IS_FILL | is_one_of("execution_type", "L") | is_one_of("is_working", "Y"),
        is_held=is_one_of("is_working", "N"),
        needs_a_known_order=IS_AMENDMENT | (TYPE == "9"),
    )


def unknown_orders(frame: pl.DataFrame) -> Iterator[PlacedChange]:
    """The venue does not know the order that a dealer asked about, so it has gone since its last report."""
    is_unknown = ((TYPE == "9") & is_one_of("cancel_reject_reason", "1")) | (
        (TYPE == "8") & is_one_of("order_reject_reason", "5")
    )
    for row in frame.filter(is_unknown, ~is_one_of("order_status", *_RESTING, *_ENDINGS)).iter_rows(named=True):
        names = (row["original_client_id"] or row["client_id"], row["order_id"])
        if identifiers := tuple(name for name in names if name and name not in _NO_IDENTIFIER):
            removal = Removal(row["at"], "orders", Selection(row["session"], identifiers=identifiers), is_dated=False)
            yield PlacedChange(row["position"], removal, Place(row["log"], row["line"]))


def _terms() -> list[pl.Expr]:
    """A code that is not known is left as it is, for validation to refuse or --word to explain."""
    return [
        pl.col("side").replace(SIDES),
        pl.col("price"),
        pl.col("time_in_force").replace(_TIMES_IN_FORCE),
        pl.col("order_type").replace(_ORDER_TYPES),
        pl.col("expire_time").alias("valid_until"),
        pl.col("expire_date"),
        pl.col("effective"),
        EXPOSURE_NS.alias("exposure_ns"),
        pl.when(is_one_of("display_method", _UNDISCLOSED))
        .then(pl.lit("0"))
        .otherwise(pl.coalesce("display_size", "max_floor", "max_show"))
        .alias("shown"),
    ]


def _status() -> pl.Expr:
    state = pl.coalesce(_STATE, _EXECUTION)
    return (
        pl.when(state.is_in(list(_ENDINGS)))
        .then(state.replace(_ENDINGS))
        .when((_EXECUTION == "8") | (state == "8"))
        .then(pl.lit("rejected"))
        .when(IS_FILL)
        .then(
            pl.when(pl.col("leaves").cast(pl.Decimal(38, 9), strict=False) == 0)
            .then(pl.lit("filled"))
            .otherwise(pl.lit("partially_filled"))
        )
        .when((_EXECUTION == "5") | ((_EXECUTION == "D") & (state == "0")))  # The venue may restate a new price.
        .then(pl.lit("replaced"))
        .when((_EXECUTION == "0") & state.is_in(["6", "E"]))  # Confirmed, with a change already asked for.
        .then(pl.lit("new"))
        .when(_EXECUTION.is_in(_AWAITED) | state.is_in([*_AWAITED, "D"]))
        .then(pl.lit("pending"))
        .otherwise(state.replace(_RESTING))
    )
