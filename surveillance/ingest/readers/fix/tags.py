"""The tags that are read in bulk, under the names of their columns, and the types of message."""

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.units import HOUR, MINUTE, SECOND

OF_MESSAGE = {
    "type": 35,
    "sender": 49,
    "target": 56,
    "number": 34,
    "sent": 52,
    "first_sent": 122,
    "is_duplicate": 43,
    "is_resend": 97,
    "on_behalf_of": 115,
    "deliver_to": 128,
    "quote_id": 117,
    "quote_message_id": 1166,
    "quote_type": 537,
    "quote_status": 297,
    "quote_reject_reason": 300,
    "default_bid_size": 293,
    "default_ask_size": 294,
    "status_request_id": 649,
    "request_id": 131,
    "refers_to_number": 45,
    "refers_to_type": 372,
    "refers_to_id": 379,
    "is_gap_fill": 123,
    "next_number": 36,
    "heartbeat_seconds": 108,
    "is_reset": 141,
    "resend_from": 7,
    "resend_to": 16,
    "is_copy": 797,
}
OF_INSTRUMENT = {
    "symbol": 55,
    "security_id": 48,
    "description": 107,
    "security_type": 167,
    "month": 200,
    "maturity": 541,
    "put_or_call": 201,
    "classification": 461,
    "legs": 555,
    "leg_reporting": 442,
}
OF_ENTRY = {
    "transacted": 60,
    "underlying": 311,
    "set_id": 302,
    "set_valid_until": 367,
    "entry_id": 299,
    "entry_reject_reason": 368,
    "entry_status": 1167,
    "bid": 132,
    "ask": 133,
    "bid_size": 134,
    "ask_size": 135,
    "valid_until": 62,
    "order_id": 37,
    "client_id": 11,
    "original_client_id": 41,
    "execution_type": 150,
    "transaction_type": 20,
    "order_status": 39,
    "side": 54,
    "price": 44,
    "order_size": 38,
    "leaves": 151,
    "filled": 14,
    "time_in_force": 59,
    "order_type": 40,
    "expire_date": 432,
    "expire_time": 126,
    "is_working": 636,
    "trading_status": 326,
    "effective": 168,
    "exposure": 1629,
    "exposure_unit": 1916,
    "max_floor": 111,
    "max_show": 210,
    "display_size": 1138,
    "display_method": 1084,
    "cancel_reject_reason": 102,
    "order_reject_reason": 103,
}
TAGS = OF_MESSAGE | OF_INSTRUMENT | OF_ENTRY

NUMBERS = ("number", "refers_to_number", "next_number", "resend_from", "resend_to", "heartbeat_seconds", "exposure")
TIMES = ("sent", "first_sent", "transacted", "effective")
EXPIRIES = ("valid_until", "set_valid_until", "expire_time")
PRICES = ("bid", "ask", "price")

QUOTES = ("S", "i")
QUOTE_REPLIES = ("b", "AI")
ORDER_REQUESTS = ("D", "G", "F")
FROM_A_DEALER = ("i", "Z", "D", "E", "F", "G", "q", "CA", "AB", "s")
FROM_THE_VENUE = ("8", "9", "f", "h", "r", "BZ", "b", "AI", "AR", "W", "X")
OF_THE_SESSION = ("0", "1", "2", "4", "5", "A")
IN_BULK = ("S", "i", "b", "AI", "8", "9", "W", "X")
"""The common types that have a bearing. Of these, only the few messages that need it are also kept whole."""

TYPE = pl.col("type")
IS_MESSAGE = pl.col("entry") == 0
"""False in the further rows that a message's entries have."""


def is_one_of(column: str, *values: str) -> pl.Expr:
    return pl.col(column).is_in(values).fill_null(False)


def count_by_log(notes: Notes, what: str, rows: pl.DataFrame) -> None:
    for log, count in rows.group_by("log", maintain_order=True).len().rows():
        notes.of(log).count(what, count)


_EXPOSURE_UNITS_NS = {
    **{str(power): SECOND // 10**power for power in range(4)},
    "4": 1_000,
    "5": 1,
    "10": MINUTE,
    "11": HOUR,
    "12": 24 * HOUR,
    "13": 7 * 24 * HOUR,
}
_EXPOSURE_UNIT_NS = (
    pl.col("exposure_unit").fill_null("0").replace_strict(_EXPOSURE_UNITS_NS, default=None, return_dtype=pl.Int64)
)
EXPOSURE_NS = pl.when(pl.col("exposure") > 0).then(
    pl.col("exposure").clip(upper_bound=366 * 24 * HOUR // _EXPOSURE_UNIT_NS) * _EXPOSURE_UNIT_NS
)
"""How long a quote or order is good for (tags 1629 and 1916), up to a year."""
IS_RESEND = is_one_of("is_duplicate", "Y") & (TYPE != "4")
IS_AMENDMENT = is_one_of("execution_type", "G", "H") | is_one_of("transaction_type", "1", "2")
IS_FILL = is_one_of("execution_type", "1", "2", "F") & ~is_one_of("transaction_type", "1", "2", "3")
REMOVED = ("6", "7", "14", "15")
"""In tag 297 or 1167: removed from the market, expired, and cancelled for locking or crossing the market."""
IS_NEWS_OF_QUOTES = (
    ~is_one_of("quote_status", "0", "8", "10", "11", "12", "13", "16") & pl.col("quote_status").is_not_null()
)
"""Not accepted, query, pending, pass, a warning of a locked or crossed market, or active."""

OF_NO_BEARING = (
    *(*OF_THE_SESSION, "BE", "BF", "CB", "BC", "BD"),  # The session's own, which are read apart.
    *("D", "E", "F", "G", "H", "K", "L", "M", "N", "q", "s", "t", "u", "AB", "AC", "AF", "CA", "9"),  # Asked, not done.
    *("a", "c", "e", "g", "v", "x", "z", "V", "Y", "AD", "AQ", "AH"),  # Requests for news.
    *("6", "7", "B", "C", "d", "w", "y", "AA", "BP", "BK", "BJ", "BS", "BU"),  # Indications, news and definitions.
    *("J", "P", "T", "AK", "AS", "AT", "AU", "AP", "BN"),  # After the trade.
)
"""The types that cannot by themselves change a book, a request, a trade or a halt."""
