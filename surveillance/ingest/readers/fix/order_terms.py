"""Completes each execution report from the order as it was sent, and from its earlier reports."""

import polars as pl

from surveillance.ingest.readers.fix.order_reports import EXPIRY, IS_ENDED, IS_PASSED_OVER, TERMS

ORDER_KEY = ("market_maker", "contract", "order_id")
_POSITION = pl.col("position")


def completed(rows: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
    """Adds `order`, a number for each, and `is_known`, which is whether it has been seen resting by then."""
    rows = _with_replaced_orders(rows)
    if rows["contract"].has_nulls():
        rows = rows.with_columns(_carried_on("contract", "session", "order_id"))
    if 0 < rows["market_maker"].count() < rows.height:
        stated = pl.when(pl.col("market_maker") != pl.col("session")).then("market_maker")
        rows = rows.with_columns(
            market_maker=pl.col("market_maker").fill_null(stated.forward_fill().over("session", "contract", "order_id"))
        )
    rows = _with_terms_sent(rows.with_columns(pl.col("market_maker").fill_null(pl.col("session"))), sent)
    # A number for each order, which is quicker to group by than three names.
    rows = rows.with_row_index().with_columns(order=pl.col("index").first().over(ORDER_KEY)).drop("index")
    rows = _with_own_sessions(_with_endings_last(rows))
    rows = _with_terms_carried_on(rows)
    is_placed = (
        ~IS_PASSED_OVER & ~IS_ENDED & ~pl.col("is_fill", "needs_a_known_order").fill_null(False).pipe(pl.any_horizontal)
    )
    first_placed = pl.when(is_placed, pl.col("order_id").is_not_null()).then(_POSITION).min().over("order")
    return _with_refusals(_with_triggers(rows.with_columns(is_known=(first_placed <= _POSITION).fill_null(False))))


def _carried_on(name: str, *key: str) -> pl.Expr:
    """What was awaited or refused never took effect, so it hands nothing on."""
    return pl.col(name).fill_null(pl.when(~IS_PASSED_OVER).then(name).forward_fill().over(key))


def _with_replaced_orders(rows: pl.DataFrame) -> pl.DataFrame:
    """Some venues give a replaced order a new identifier, so that only the client's identifiers link the two."""
    asking = rows.filter("is_replacement", pl.col("original_client_id").is_not_null())
    if asking.is_empty():
        return rows.with_columns(replaces=pl.lit(None, pl.String))
    earlier = rows.filter(~IS_PASSED_OVER).select("position", "session", original_client_id="client_id", was="order_id")
    found = asking.select("position", "session", "original_client_id").join_asof(
        earlier.drop_nulls(),
        on="position",
        by=["session", "original_client_id"],
        allow_exact_matches=False,
        check_sortedness=False,
    )
    rows = rows.join(found.select("position", "was"), "position", "left", maintain_order="left")
    order_id = pl.when(IS_ENDED).then(pl.coalesce("was", "order_id")).otherwise(pl.coalesce("order_id", "was"))
    return rows.with_columns(order_id=order_id, replaces=pl.when(pl.col("was") != order_id).then("was")).drop("was")


def _with_terms_sent(rows: pl.DataFrame, sent: pl.DataFrame) -> pl.DataFrame:
    if sent.is_empty():
        return rows.with_columns(was_sent=False)
    asked = rows.select("position", "session", "client_id").join_asof(
        sent.with_columns(was_sent=True), on="position", by=["session", "client_id"], check_sortedness=False
    )
    filled_in = (pl.col(name).fill_null(asked[name]) for name in ("contract", *TERMS))
    # A report's tag 60 may only repeat the dealer's.
    ts = pl.when(pl.col("ts") == asked["backdated_to"]).then("sent").otherwise("ts")
    return rows.with_columns(*filled_in, ts=ts, was_sent=asked["was_sent"].fill_null(False))


def _with_endings_last(rows: pl.DataFrame) -> pl.DataFrame:
    """An ending that bears a time from before the order's last state would leave the order resting for good."""
    ts = pl.col("ts")
    if rows["ts"].is_sorted():
        return rows
    latest = pl.when(~IS_PASSED_OVER).then(ts).max().over("order", "session")
    is_last = _POSITION.max().over("order", "session") == _POSITION
    is_early = IS_ENDED & pl.col("order_id").is_not_null() & is_last & (ts < latest)
    return rows.with_columns(ts=pl.when(is_early).then(pl.max_horizontal("sent", latest)).otherwise(ts))


def _with_own_sessions(rows: pl.DataFrame) -> pl.DataFrame:
    """An order that a drop copy also reports still lives and dies with the session that placed it."""
    is_own = pl.col("was_sent") | (pl.col("session") == pl.col("market_maker"))
    if rows.select(is_own.all() | ~is_own.any()).item():
        return rows
    placed_by = pl.when(is_own).then("session").forward_fill().over("order")
    return rows.with_columns(session=pl.coalesce(placed_by, "session"))


def _with_triggers(rows: pl.DataFrame) -> pl.DataFrame:
    """A stop-limit order rests once it is triggered. One that is not working waits, as a stop does."""
    order_type = pl.col("order_type")
    if rows["order_type"].is_in(["stop_limit"]).any():
        was_triggered = (pl.col("is_triggered").fill_null(False) | (order_type == "limit")).cum_max().over("order")
        order_type = pl.when(order_type == "stop_limit", was_triggered).then(pl.lit("limit")).otherwise(order_type)
    if rows["is_held"].any():
        order_type = pl.when("is_held").then(pl.lit("stop")).otherwise(order_type)
    return rows.with_columns(order_type=order_type)


def _with_refusals(rows: pl.DataFrame) -> pl.DataFrame:
    """An order may be rejected after it was confirmed. A refused change has a client's identifier of its own."""
    if not rows["is_refused"].any():
        return rows
    confirmed_as = pl.when(~IS_PASSED_OVER).then("client_id").forward_fill().over("order")
    ends = pl.col("is_refused") & pl.col("is_known") & (pl.col("client_id") == confirmed_as)
    return rows.with_columns(status=pl.when(ends).then(pl.lit("cancelled")).otherwise("status"))


def _with_terms_carried_on(rows: pl.DataFrame) -> pl.DataFrame:
    lacking = rows.filter(~IS_ENDED | pl.col("is_done_for_day")).select(pl.col(TERMS).has_nulls()).row(0, named=True)
    partly_given = [name for name in TERMS if lacking[name] and rows[name].count()]
    rows = rows.with_columns(_carried_on(name, "order") for name in partly_given if name not in EXPIRY)
    if rows["exposure_ns"].count():
        starts = pl.col("starts_exposure") & pl.col("valid_until").is_null()
        expiry = pl.max_horizontal("ts", "effective") + pl.col("exposure_ns")
        is_timed = pl.col("time_in_force").fill_null("gtd") == "gtd"
        rows = rows.with_columns(valid_until=pl.when(starts, is_timed).then(expiry).otherwise("valid_until"))
        partly_given.append("valid_until")
    if expiries := [name for name in EXPIRY if name in partly_given]:
        # An expiry belongs to its time in force, and lapses when a replacement gives another.
        in_force = pl.when(~IS_PASSED_OVER).then("time_in_force").forward_fill()
        rows = rows.with_columns(spell=in_force.rle_id().over("order"))
        rows = rows.with_columns(_carried_on(name, "order", "spell") for name in expiries).drop("spell")
    if rows["effective"].count():
        # An ending waits too, since the store would otherwise see the order placed after it.
        effective = pl.col("effective").forward_fill().over("order")
        rows = rows.with_columns(ts=pl.max_horizontal("ts", effective))
    return rows
