"""What the reading of one date keeps for that of others, and what the store's tables hold of a date's books."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import Field, TypeAdapter

from surveillance.ingest.readers.fix.changes import Labels
from surveillance.ingest.readers.fix.messages import scaled
from surveillance.ingest.readers.fix.order_book import OPEN_ORDERS
from surveillance.ingest.readers.fix.quote_book import LEVEL, Quote, QuoteSide
from surveillance.ingest.readers.fix.sessions.logs import REMEMBERED
from surveillance.ingest.readers.fix.sessions.sides import Sides
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.kinds import LINE, SESSION_STATE
from surveillance.store.layouts import scan_part
from surveillance.store.ledger import Part, parts_of


@dataclass(frozen=True)
class OpenOrders:
    at_ns: int
    session: str
    orders: list[dict[str, Any]]
    kind: Literal["open_orders"] = "open_orders"


@dataclass(frozen=True)
class DateRead:
    """What was noted of one load's messages of one date."""

    at_ns: int
    """When that date began, under the settings of the time."""
    remarks: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    amends: list[date | None] = field(default_factory=list)
    """The other dates whose trades it corrects or busts, and None if some such trade was not found."""
    kind: Literal["date_read"] = "date_read"


State = OpenOrders | DateRead


@cache
def _as_json() -> TypeAdapter[State]:
    return TypeAdapter(Annotated[State, Field(discriminator="kind")])


def as_rows(states: Iterable[State]) -> pl.DataFrame:
    rows = [(each.at_ns, each.kind, _as_json().dump_json(each).decode(), 0) for each in states]
    frame = pl.DataFrame(rows, {"ts": pl.Int64, "kind": pl.String, "state": pl.String, LINE: pl.Int64}, orient="row")
    return frame.with_columns(pl.col("ts").cast(pl.Datetime("ns", "UTC")))


def states_in(root: Path, parts: Iterable[Part]) -> Iterator[State]:
    """A store of format 2 has other kinds too, of which the logs' own messages have taken the place."""
    for part in parts:
        if part.kind == SESSION_STATE.name:
            rows = pl.read_parquet(root / part.path, glob=False).filter(
                pl.col("kind").is_in(["open_orders", "date_read"])
            )
            yield from map(_as_json().validate_json, rows["state"])


class StoredBooks:
    """Of one date. They come from tables, from other dates' logs, and from logs of which no messages were kept."""

    def __init__(self, lookup: StoreLookup, day: date, sides: Sides) -> None:
        self._lookup, self._day, self.sides = lookup, day, sides
        self._start_ns, self._end_ns = lookup.date_line.start_ns(day), lookup.date_line.start_ns(day + ONE_DAY)
        self._logs = {part.load_id for part in parts_of(lookup.loads, SESSION_STATE.name)}

    def open_orders(self, since_ns: int, until_ns: int) -> pl.DataFrame:
        """Each session's latest state in that time. A row with no order stands for the session itself."""
        start_ns = max(since_ns, self._lookup.date_line.start_ns(self._day - REMEMBERED))
        parts = (part for part in parts_of(self._lookup.loads, SESSION_STATE.name) if part.overlaps(start_ns, until_ns))
        latest = {
            each.session: each.orders
            for each in sorted(states_in(self._lookup.store.root, parts), key=lambda each: each.at_ns)
            if isinstance(each, OpenOrders) and each.session in self.sides.by_name and start_ns <= each.at_ns < until_ns
        }
        rows = [order for session, orders in latest.items() for order in (*orders, {"session": session})]
        return pl.DataFrame(rows, OPEN_ORDERS)

    def older_logs(self) -> dict[str, int]:
        """The loads of this date's logs of which no messages were kept, by their sessions."""
        return {
            state.session: part.load_id
            for part in parts_of(self._lookup.loads, SESSION_STATE.name)
            if part.read_on is None and part.overlaps(self._start_ns, self._end_ns)
            for state in states_in(self._lookup.store.root, [part])
            if isinstance(state, OpenOrders)
        }

    def quote_rows(self, start_ns: int, end_ns: int, first_ns: int) -> pl.DataFrame | None:
        """Of a stretch. From `first_ns` on, a session that quotes in the logs is not also taken from the store."""
        quoting = [name for name, session in self.sides.by_name.items() if session.quotes]
        frames = []
        for part in parts_of(self._lookup.loads, "quotes"):
            if part.read_on is None and part.overlaps(start_ns, end_ns):
                rows = scan_part(self._lookup.store.root / part.path, part)
                frames.append(
                    rows.with_columns(pl.col("ts", "valid_until").dt.epoch("ns"))
                    .filter(pl.col("ts").is_between(start_ns, end_ns, closed="left"))
                    .select(
                        "ts",
                        "valid_until",
                        pl.col("market_maker", "contract", "bid_size", "ask_size").cast(pl.String),
                        pl.col("bid_billionths", "ask_billionths").cast(pl.String) + "e-9",
                        account="account",
                        is_of_a_log=part.load_id in self._logs,
                    )
                )
        if not frames:
            return None
        is_told_again = pl.col("is_of_a_log") & pl.coalesce("account", "market_maker").is_in(quoting)
        rows = pl.concat(frames).filter(~is_told_again | (pl.col("ts") < first_ns))
        return rows.sort("ts", maintain_order=True).collect()

    def known_orders(self, identifiers: pl.Series) -> pl.DataFrame:
        """Those of these orders that have a stored row on the date."""
        found = [pl.LazyFrame(schema={"contract": pl.String, "order_id": pl.String})]
        for part in parts_of(self._lookup.loads, "orders"):
            if len(identifiers) and part.read_on is None and part.overlaps(self._start_ns, self._end_ns):
                rows = pl.scan_parquet(self._lookup.store.root / part.path, glob=False, hive_partitioning=False)
                rows = rows.filter(pl.col("order_id").is_in(identifiers.implode()))
                found.append(rows.select(pl.col("contract").cast(pl.String), "order_id"))
        return pl.concat(found).unique().collect()


def stored_quote(row: dict[str, Any], sides: Sides) -> Quote:
    """From one of `quote_rows`. Its sizes are put back in the log's units, since any row that it gives is scaled."""
    session, level = row["account"] or row["market_maker"], 0
    name, _, number = session.rpartition(LEVEL)
    if row["is_of_a_log"] and name and number.isdecimal():
        session, level = name, int(number) - 1
    bid_size, ask_size = (scaled(row[name], sides.option(session, "size_scale")) for name in ("bid_size", "ask_size"))
    return Quote(
        at_ns=row["ts"],
        labels=Labels(session, row["market_maker"], row["contract"]),
        bid=QuoteSide(row["bid_billionths"], bid_size),
        ask=QuoteSide(row["ask_billionths"], ask_size),
        valid_until=row["valid_until"],
        level=level,
        origin="earlier_log" if row["is_of_a_log"] else "table",
    )
