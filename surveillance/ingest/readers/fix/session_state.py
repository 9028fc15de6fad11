"""What a load keeps of its sessions, so that the logs of one date can be loaded apart and in any order."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import Field, TypeAdapter

from surveillance.ingest.readers.fix.changes import Change, Labels, LateRejection, Removal, SessionEnd, SideReport
from surveillance.ingest.readers.fix.order_book import OPEN_ORDERS
from surveillance.ingest.readers.fix.quote_book import LEVEL, Quote, QuoteSide
from surveillance.ingest.readers.fix.spellings import SecurityIds
from surveillance.ingest.readers.fix.statuses import Status
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.kinds import LINE, SESSION_STATE
from surveillance.store.layouts import scan_part
from surveillance.store.ledger import parts_of

_ORDERS_REMEMBERED = 14 * ONE_DAY


@dataclass(frozen=True)
class LastQuotes:
    """The last state of each quote that a load set or changed on a date."""

    at_ns: int
    quotes: list[Quote]
    kind: Literal["last_quotes"] = "last_quotes"


@dataclass(frozen=True)
class OpenOrders:
    at_ns: int
    session: str
    orders: list[dict[str, Any]]
    kind: Literal["open_orders"] = "open_orders"


Kept = Removal | LateRejection | SideReport | SessionEnd | Status | LastQuotes | OpenOrders | SecurityIds


@cache
def _as_json() -> TypeAdapter[Kept]:
    return TypeAdapter(Annotated[Kept, Field(discriminator="kind")])


def as_rows(kept: list[Kept]) -> pl.DataFrame:
    rows = [(each.at_ns, each.kind, _as_json().dump_json(each).decode(), 0) for each in kept]
    frame = pl.DataFrame(rows, {"ts": pl.Int64, "kind": pl.String, "state": pl.String, LINE: pl.Int64}, orient="row")
    return frame.with_columns(pl.col("ts").cast(pl.Datetime("ns", "UTC")))


class EarlierLoads:
    """What other loads know of one date."""

    def __init__(self, lookup: StoreLookup, day: date, first_ns: int) -> None:
        """This load's messages of the date begin at `first_ns`."""
        self._lookup, self._day, self._first_ns = lookup, day, first_ns
        self._start_ns, self._end_ns = lookup.date_line.start_ns(day), lookup.date_line.start_ns(day + ONE_DAY)
        kept = list(self._kept(self._start_ns, self._end_ns))
        self.last_quotes = [quote for each in kept if isinstance(each, LastQuotes) for quote in each.quotes]
        self.changes: list[Change] = [each for each in kept if isinstance(each, Change) and each.at_ns >= first_ns]
        self.resumptions = [each for each in kept if isinstance(each, Status) and each.at_ns >= first_ns]
        self.side_reports = [each for each in kept if isinstance(each, SideReport)]
        self.security_ids = [each for each in kept if isinstance(each, SecurityIds)]
        self._logs = {part.load_id for part in parts_of(lookup.loads, SESSION_STATE.name)}

    def open_orders(self, sessions: set[str], since_ns: int) -> pl.DataFrame:
        """Each session's latest state from `since_ns` on. A row with no order stands for the session itself."""
        start_ns = max(since_ns, self._lookup.date_line.start_ns(self._day - _ORDERS_REMEMBERED))
        kept = self._kept(start_ns, self._first_ns + 1, "open_orders")
        latest = {
            each.session: each.orders
            for each in sorted(kept, key=lambda each: each.at_ns)
            if isinstance(each, OpenOrders) and each.session in sessions
        }
        rows = [order for session, orders in latest.items() for order in (*orders, {"session": session})]
        return pl.DataFrame(rows, OPEN_ORDERS)

    def quote_rows(self, start_ns: int, end_ns: int) -> pl.DataFrame | None:
        """The stored quotes of a stretch, less those of logs that ended before this one began."""
        frames = []
        for part in parts_of(self._lookup.loads, "quotes"):
            is_of_a_log = part.load_id in self._logs
            if part.overlaps(max(start_ns, self._first_ns) if is_of_a_log else start_ns, end_ns):
                rows = scan_part(self._lookup.store.root / part.path, part)
                frames.append(
                    rows.with_columns(pl.col("ts", "valid_until").dt.epoch("ns"))
                    .filter(pl.col("ts").is_between(start_ns, end_ns, closed="left"))
                    .select(
                        "ts",
                        "valid_until",
                        pl.col("market_maker", "contract", "bid_size", "ask_size").cast(pl.String),
                        pl.col("bid_billionths", "ask_billionths").cast(pl.String) + "e-9",
                        account=pl.col("account"),
                        is_of_a_log=is_of_a_log,
                    )
                )
        return pl.concat(frames).sort("ts", maintain_order=True).collect() if frames else None

    def known_orders(self, identifiers: pl.Series) -> pl.DataFrame:
        """Those of these orders that have a stored row on the date."""
        found = [pl.LazyFrame(schema={"contract": pl.String, "order_id": pl.String})]
        for part in parts_of(self._lookup.loads, "orders"):
            if len(identifiers) and part.overlaps(self._start_ns, self._end_ns):
                rows = pl.scan_parquet(self._lookup.store.root / part.path, glob=False, hive_partitioning=False)
                rows = rows.filter(pl.col("order_id").is_in(identifiers.implode()))
                found.append(rows.select(pl.col("contract").cast(pl.String), "order_id"))
        return pl.concat(found).unique().collect()

    def _kept(self, start_ns: int, end_ns: int, kind: str | None = None) -> Iterator[Kept]:
        for part in parts_of(self._lookup.loads, SESSION_STATE.name):
            if part.overlaps(start_ns, end_ns):
                rows = pl.read_parquet(self._lookup.store.root / part.path, glob=False).filter(
                    pl.col("ts").dt.epoch("ns").is_between(start_ns, end_ns, closed="left"),
                    pl.col("kind") == kind if kind else pl.col("kind") != "open_orders",
                )
                yield from map(_as_json().validate_json, rows["state"])


def stored_quote(row: dict[str, Any]) -> Quote:
    """From one of `quote_rows`."""
    session, level = row["account"] or row["market_maker"], 0
    name, _, number = session.rpartition(LEVEL)
    if row["is_of_a_log"] and name and number.isdecimal():
        session, level = name, int(number) - 1
    return Quote(
        at_ns=row["ts"],
        labels=Labels(session, row["market_maker"], row["contract"]),
        bid=QuoteSide(row["bid_billionths"], row["bid_size"]),
        ask=QuoteSide(row["ask_billionths"], row["ask_size"]),
        valid_until=row["valid_until"],
        level=level,
        origin="earlier_log" if row["is_of_a_log"] else "table",
    )
