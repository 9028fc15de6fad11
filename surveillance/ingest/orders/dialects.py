"""Rewrites a whole file of orders, as its load options say, into rows that mean what ours do."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.orders.rows import ENDS, IS_OPEN
from surveillance.ingest.problems import Notes
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.rulebook.hours import ONE_DAY, DateLine
from surveillance.store.events import LoadDoubt
from surveillance.store.kinds import LINE, PASSED_OVER_STATUSES, TAKEN_OFF
from surveillance.store.layouts import scan_part
from surveillance.store.ledger import parts_of

LINES_SHOWN = 5
ORDER = ("contract", "market_maker", "order_id")
_INSTANT = (*ORDER, "ts", "seq")
_STATUS = pl.col("status")
_COUNTS = ~_STATUS.is_in(PASSED_OVER_STATUSES).fill_null(False)
_DATED = r"/([0-9]{4}-[0-9]{2}-[0-9]{2})$"


def needs_whole_file(options: ReadOptions) -> bool:
    return bool(options.order_ids or options.firm_on_first_row or options.remove_and_place or options.partial_cancels)


def rewritten(rows: pl.DataFrame, options: ReadOptions, lookup: StoreLookup, notes: Notes) -> pl.DataFrame:
    """An order may have begun in an earlier load, which is why those are looked at."""
    rows = rows.cast(dict.fromkeys(ORDER, pl.String)).sort("ts", "seq", maintain_order=True)
    unique_by = options.order_ids or ""
    if "side" in unique_by:
        rows = rows.with_columns(
            pl.coalesce(pl.col(name) + "/" + pl.col("side"), name) for name in ("order_id", "replaces")
        )
    if options.firm_on_first_row or "day" in unique_by:
        earlier = _earlier_rows(rows, lookup)
        if options.firm_on_first_row:
            rows, unbegun = _with_firms(rows, earlier)
            _doubt_owners(rows.filter(unbegun), lookup.date_line, notes)
        if "day" in unique_by:
            rows = _with_dated_identifiers(rows, earlier, lookup.date_line)
    return _without_removals(rows, notes) if options.remove_and_place else rows


def with_reductions_summed(rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Measuring counts one for an order and instant, so that files which overlap do not take a size off twice."""
    is_reduction = _STATUS.eq_missing(TAKEN_OFF)
    if not rows.select(is_reduction.any()).item():
        return rows
    group = (*_INSTANT, "status")
    summed = rows.with_columns(
        quantity=pl.when(is_reduction).then(pl.col("quantity").sum().over(group)).otherwise("quantity")
    ).filter(~is_reduction | pl.struct(group).is_last_distinct())
    notes.count("Cancels added to another of the same order and instant", rows.height - summed.height)
    return summed


def _earlier_rows(rows: pl.DataFrame, lookup: StoreLookup) -> pl.DataFrame:
    """The stored rows of these identifiers that could still bear on them, each with the date in its identifier."""
    times, date_line = rows["ts"].to_physical(), lookup.date_line
    start_ns, wanted = date_line.start_ns(date_line.date_of(times[0])), pl.concat([rows["order_id"], rows["replaces"]])
    undated = pl.col("order_id").str.replace(_DATED, "")
    found = (
        scan_part(lookup.store.root / part.path, part)
        .filter(undated.is_in(wanted.implode()), _COUNTS)
        .select(
            "ts",
            pl.col("contract", "market_maker").cast(pl.String),
            undated,
            begun=pl.col("order_id").str.extract(_DATED),
        )
        .collect()
        for part in parts_of(lookup.loads, "orders")
        if part.overlaps(0 if part.carries else start_ns, times[-1] + 1)
    )
    return pl.concat([rows.select("ts", *ORDER, begun=pl.lit(None, pl.String)).clear(), *found], how="vertical_relaxed")


def _in_turn(rows: pl.DataFrame, earlier: pl.DataFrame, *columns: str) -> Iterator[tuple[str | None, ...]]:
    both = pl.concat([earlier, rows.with_columns(is_own=True)], how="diagonal_relaxed")
    return both.sort("ts", maintain_order=True).select("is_own", *ORDER, "replaces", *columns).iter_rows()


def _with_firms(rows: pl.DataFrame, earlier: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """The rows, and which of them go on from a first row that is missing.

    A new order that names no firm is nobody's, unless it is placed again at the instant of its removal.
    """
    owners: dict[tuple[str | None, str | None], str | None] = {}
    is_again = IS_OPEN & (ENDS | _STATUS.eq_missing(TAKEN_OFF)).shift().over("contract", "order_id", "ts")
    rows_read = rows.with_columns(status=pl.when(is_again).then(pl.lit("replaced")).otherwise(_STATUS))
    found, unbegun = [], []
    for is_own, contract, named, order_id, replaces, status in _in_turn(rows_read, earlier, "status"):
        firm = named or owners.get((contract, replaces))
        if firm is None and status != "new":
            firm = owners.get((contract, order_id))
        if is_own:
            is_known = named or (contract, replaces or order_id) in owners or (contract, order_id) in owners
            unbegun.append(not is_known and (bool(replaces) or status not in ("new", None, *PASSED_OVER_STATUSES)))
        if status not in PASSED_OVER_STATUSES:
            owners[contract, order_id] = firm
        if is_own:
            found.append(firm)
    return rows.with_columns(market_maker=pl.Series(found, dtype=pl.String)), pl.Series(unbegun)


def _doubt_owners(rows: pl.DataFrame, date_line: DateLine, notes: Notes) -> None:
    if rows.height:
        dates = dates_of(rows["ts"], date_line).unique().sort()
        notes.doubt(
            LoadDoubt(
                cause="A row changes or ends an order whose first row is not loaded, so it may be any firm's.",
                remedy="Load the file in which those orders begin, and then replace this one's load.",
                kind="orders",
                lines=tuple(rows[LINE].sort().head(LINES_SHOWN)),
                periods=tuple((date_line.start_ns(day), date_line.start_ns(day + ONE_DAY)) for day in dates),
            )
        )


def _with_dated_identifiers(rows: pl.DataFrame, earlier: pl.DataFrame, date_line: DateLine) -> pl.DataFrame:
    """Each takes the date on which its order began. A change or an ending is of the latest order to have had it."""
    begins = IS_OPEN & (_STATUS.fill_null("new") == "new") | (pl.col("replaces") != pl.col("order_id")).fill_null(False)
    dated = rows.with_columns(begun=dates_of(rows["ts"], date_line).cast(pl.String), begins=begins & _COUNTS)
    dates: dict[tuple[str | None, ...], str | None] = {}
    identifiers, replaced = [], []
    for is_own, contract, firm, order_id, replaces, begun, is_first in _in_turn(dated, earlier, "begun", "begins"):
        if is_first or not is_own:
            dates[contract, firm, order_id] = begun
        if is_own:
            own, other = (dates.get((contract, firm, each), begun) for each in (order_id, replaces))
            identifiers.append(f"{order_id}/{own}" if own else order_id)
            replaced.append(f"{replaces}/{other}" if replaces and other else replaces)
    return rows.with_columns(order_id=pl.Series(identifiers), replaces=pl.Series(replaced, dtype=pl.String))


def dates_of(times: pl.Series, date_line: DateLine) -> pl.Series:
    ns = times.to_physical()
    first, last = (date_line.date_of(each) for each in ns.sort().gather([0, -1]))
    days: list[date] = [first + timedelta(number) for number in range((last - first).days + 1)]
    starts = pl.Series([date_line.start_ns(day) for day in days])
    return pl.Series(days).gather(starts.search_sorted(ns, "right") - 1)


def _without_removals(rows: pl.DataFrame, notes: Notes) -> pl.DataFrame:
    """Of an order's rows at one instant, an ending that is followed by a placing is half of a change."""
    place, ends = pl.col("index"), ENDS | _STATUS.eq_missing(TAKEN_OFF)
    rows = rows.with_row_index().with_columns(
        last_placing=pl.when(IS_OPEN).then(place).max().over(_INSTANT),
        first_ending=pl.when(ends).then(place).min().over(_INSTANT),
    )
    is_removal = (ends & (place < pl.col("last_placing"))).fill_null(False)
    is_change = (_STATUS == "new") & (place > pl.col("first_ending"))
    kept = rows.filter(~is_removal).with_columns(status=pl.when(is_change).then(pl.lit("replaced")).otherwise(_STATUS))
    notes.count("Removals read as half of a change", rows.height - kept.height)
    return kept.drop("index", "last_placing", "first_ending")
