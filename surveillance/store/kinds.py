"""The kinds of input, and the columns of each."""

from dataclasses import dataclass, replace
from typing import Literal

Type = Literal[
    "text", "choice", "yes_no", "date", "clock", "instant", "quarter", "price", "factor", "amount", "count", "whole"
]

FORMAT_VERSION = 3
"""Of the store, and of the parts that it now writes."""

LINE = "source_line"

NO_RESUMPTION = "No resumption is on record."
"""Starts the note of a condition that a reader cut off at the end of its date."""
ENDED_LATER = "Ended in a later load."
"""Starts the note of the row that takes such a condition's place. The `conditions` view relies on both."""

SQL_TYPES: dict[Type, str] = {
    "text": "varchar",
    "choice": "varchar",
    "quarter": "varchar",
    "yes_no": "boolean",
    "date": "date",
    "clock": "time",
    "instant": "timestamptz_ns",
    # Twelve whole digits leave room for a query's own sums and products.
    "price": "decimal(21, 9)",
    "factor": "decimal(18, 6)",
    "amount": "decimal(24, 6)",
    "count": "bigint",
    "whole": "bigint",
}


@dataclass(frozen=True)
class Column:
    """A `required` column needs a value. A `blankable` one must be in the file. An `optional` one need not."""

    name: str
    type: Type = "text"
    need: Literal["required", "blankable", "optional"] = "required"
    choices: tuple[str, ...] = ()
    since_format: int = 1
    """Parts of an earlier format lack the column, and read as if it were blank."""
    is_signed: bool = False
    """Whether a price may be negative, as a spread's may."""


@dataclass(frozen=True)
class Kind:
    name: str
    columns: tuple[Column, ...]
    stream: tuple[str, ...] = ()
    """The columns by which a part's rows are grouped, and indexed."""

    @property
    def is_ticks(self) -> bool:
        return self.columns[0].name == "ts"

    @property
    def in_billionths(self) -> dict[str, str]:
        """Prices that are stored as whole billionths, which read faster than decimals, and their stored names."""
        return {each.name: f"{each.name}_billionths" for each in self.columns if self.stream and each.type == "price"}

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def lacking_in(self, format_version: int) -> tuple[str, ...]:
        """The columns that a part of this format does not hold."""
        return tuple(column.name for column in self.columns if column.since_format > format_version)


def optional(name: str, type_: Type = "text", *choices: str) -> Column:
    return Column(name, type_, "optional", choices)


def choice(name: str, *choices: str) -> Column:
    return Column(name, "choice", choices=choices)


def added_in(format_version: int, name: str, type_: Type = "text") -> Column:
    return Column(name, type_, "optional", since_format=format_version)


SIDES = ("buy", "sell")
RESTING_STATUSES = ("new", "replaced", "partially_filled")
ENDING_STATUSES = ("cancelled", "filled", "expired", "done_for_day")
PASSED_OVER_STATUSES = ("rejected", "pending")
TAKEN_OFF = "taken_off"
"""The row's quantity is taken off the order, which keeps its other terms."""
PAUSED = "paused_for_day"
"""The order leaves the book for the rest of the date, and keeps its terms."""
STATUSES = (*RESTING_STATUSES, *ENDING_STATUSES, *PASSED_OVER_STATUSES, TAKEN_OFF, PAUSED)
NEW_MEANS_RESTING = "Its statuses say that an order rests, and not whether it is new."
"""A load's note. The check for reused identifiers relies on it."""
CARRIED_TIMES_IN_FORCE = ("gtc", "gtd")
IMMEDIATE_TIMES_IN_FORCE = ("ioc", "fok")
TIMES_IN_FORCE = ("day", *CARRIED_TIMES_IN_FORCE, *IMMEDIATE_TIMES_IN_FORCE)
ORDER_TYPES = ("limit", "market", "stop", "stop_limit")

_TS = Column("ts", "instant")
_BID, _ASK = (Column(side, "price", "blankable", is_signed=True) for side in ("bid", "ask"))
_SEQ = optional("seq", "whole")

_ALL = (
    Kind(
        "products",
        (
            Column("product"),
            Column("underlying"),
            choice("kind", "single_stock", "narrow_index", "other"),
            added_in(2, "multiplier", "count"),
            added_in(2, "effective_from", "date"),
        ),
    ),
    Kind(
        "contracts",
        (
            Column("contract"),
            Column("product"),
            Column("first_trade_date", "date"),
            Column("last_trade_date", "date", "blankable"),
        ),
    ),
    Kind(
        "aliases",
        (Column("alias"), Column("market_maker"), optional("first_date", "date"), optional("last_date", "date")),
    ),
    Kind(
        "enrolments",
        (
            Column("market_maker"),
            Column("programme"),
            Column("product"),
            Column("first_date", "date"),
            optional("last_date", "date"),
        ),
    ),
    Kind(
        "market_makers",
        (
            Column("market_maker"),
            Column("name"),
            Column("registered_on", "date"),
            optional("revoked_on", "date"),
            Column("member", "yes_no"),
            choice("federal_registration", "floor_trader", "floor_broker", "sec_dealer", "none"),
            Column("keeps_records", "yes_no"),
            added_in(2, "effective_from", "date"),
            added_in(2, "revocation_only", "yes_no"),
        ),
    ),
    Kind(
        "registrations",
        (
            Column("market_maker"),
            Column("filed_on", "date"),
            Column("category", "count"),
            optional("assignment", "choice", "limited", "unlimited"),
            optional("tax_election", "yes_no"),
            Column("product"),
            optional("withheld", "yes_no"),
            optional("from_quarter", "quarter"),
        ),
    ),
    Kind(
        "conditions",
        (
            Column("start", "instant"),
            Column("end", "instant"),
            choice("kind", "fast_market", "halt", "outage", "other", "data_gap"),
            optional("product"),
            optional("underlying"),
            added_in(2, "contract"),
            optional("market_maker"),
            optional("determined_by"),
            optional("note"),
        ),
    ),
    Kind(
        "trading_hours",
        (
            Column("date", "date"),
            optional("open", "clock"),
            optional("close", "clock"),
            optional("closed", "yes_no"),
            optional("feed_complete", "yes_no"),
        ),
    ),
    Kind("underlying_prices", (Column("date", "date"), Column("underlying"), Column("close", "price"))),
    Kind(
        "positions",
        (
            optional("account"),
            optional("market_maker"),
            optional("date", "date"),
            choice("type", "future", "call", "put", "warrant", "stock", "convertible"),
            Column("underlying"),
            Column("quantity", "amount"),
            Column("multiplier", "factor"),
            Column("price", "price"),
            optional("underlying_price", "price"),
            optional("strike", "price"),
            optional("expiry", "date"),
            optional("market"),
            optional("breadth", "choice", "broad", "narrow"),
            optional("clearing_house"),
            optional("day_trade", "yes_no"),
            optional("offset_instructed", "yes_no"),
        ),
    ),
    Kind(
        "baskets",
        (
            Column("index"),
            Column("component"),
            Column("quantity", "factor"),
            optional("type", "choice", "future", "stock"),
            optional("multiplier", "factor"),
            optional("index_multiplier", "factor"),
        ),
    ),
    Kind("listings", (Column("underlying"), Column("exchange"), added_in(2, "effective_from", "date"))),
    Kind(
        "quotes",
        (
            _TS,
            Column("market_maker"),
            Column("contract"),
            _BID,
            Column("bid_size", "count", "blankable"),
            _ASK,
            Column("ask_size", "count", "blankable"),
            optional("valid_until", "instant"),
            _SEQ,
            added_in(2, "account"),
        ),
        stream=("contract", "market_maker"),
    ),
    Kind(
        "orders",
        (
            _TS,
            Column("market_maker", need="blankable"),
            Column("contract"),
            Column("order_id"),
            Column("side", "choice", "blankable", SIDES),
            Column("price", "price", "blankable", is_signed=True),
            Column("quantity", "count", "blankable"),
            optional("filled", "count"),
            optional("status", "choice", *STATUSES),
            optional("time_in_force", "choice", *TIMES_IN_FORCE),
            optional("order_type", "choice", *ORDER_TYPES),
            optional("valid_until", "instant"),
            optional("replaces"),
            _SEQ,
        ),
        stream=("contract", "market_maker"),
    ),
    Kind("primary_quotes", (_TS, Column("underlying"), _BID, _ASK, _SEQ), stream=("underlying",)),
    Kind("best_quotes", (_TS, Column("contract"), _BID, _ASK, _SEQ), stream=("contract",)),
    Kind("rfqs", (_TS, Column("rfq_id"), Column("contract"), optional("requester"), added_in(2, "directed_to"))),
    Kind(
        "trades",
        (
            _TS,
            Column("contract"),
            Column("price", "price", is_signed=True),
            Column("quantity", "count"),
            optional("buyer"),
            optional("seller"),
            optional("trade_id"),
            optional("busted", "yes_no"),
        ),
    ),
)
KINDS = {kind.name: kind for kind in _ALL}

OF_THE_EXCLUSION = ("member", "federal_registration", "keeps_records")


def kinds_for(*, has_categories: bool) -> dict[str, Kind]:
    """With no categories there is no exclusion, so nothing need be known of its conditions."""
    if has_categories:
        return KINDS
    firms = KINDS["market_makers"]
    columns = (replace(each, need="optional") if each.name in OF_THE_EXCLUSION else each for each in firms.columns)
    return KINDS | {firms.name: replace(firms, columns=tuple(columns))}


REJECTS = Kind("rejects", (Column("kind"), optional("column"), Column("cause"), Column("row")))
SESSION_STATE = Kind("session_state", (_TS, Column("kind"), Column("state")))
"""What the FIX reader keeps of one date for the reading of others. No figure is made from it."""
FIX_MESSAGES = Kind("fix_messages", (_TS,))
"""A log's messages, with a column for each tag that is read, so that they can be read again beside other logs'."""
FIX_NUMBERS = Kind("fix_numbers", (_TS,))
"""A log's sequence numbers, as runs."""
