"""The tags that are read in bulk, under the names of their columns, and the types of message."""

import polars as pl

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
}
TAGS = OF_MESSAGE | OF_INSTRUMENT | OF_ENTRY

NUMBERS = ("number", "refers_to_number", "next_number")
TIMES = ("sent", "first_sent", "transacted")
EXPIRIES = ("valid_until", "set_valid_until", "expire_time")
PRICES = ("bid", "ask", "price")

QUOTES = ("S", "i")
QUOTE_REPLIES = ("b", "AI")
ORDER_REQUESTS = ("D", "G", "F")
FROM_A_DEALER = ("i", "Z", "D", "E", "F", "G", "q", "CA", "AB", "s")
FROM_THE_VENUE = ("8", "9", "f", "h", "r", "BZ", "b", "AI", "AR", "W", "X")
IN_BULK = ("S", "i", "b", "AI", "8", "9", "D", "F", "G", "0", "1", "W", "X")
"""The types that are common. Of these, only the few messages that need it are also kept whole."""

TYPE = pl.col("type")
IS_MESSAGE = pl.col("entry") == 0
"""False in the further rows that a message's entries have."""


def is_one_of(column: str, *values: str) -> pl.Expr:
    return pl.col(column).is_in(values).fill_null(False)


IS_AMENDMENT = is_one_of("execution_type", "G", "H") | is_one_of("transaction_type", "1", "2")
IS_FILL = is_one_of("execution_type", "1", "2", "F") & ~is_one_of("transaction_type", "1", "2", "3")
REMOVED = ("6", "7", "14", "15")
"""In tag 297 or 1167: removed from the market, expired, and cancelled for locking or crossing the market."""
IS_NEWS_OF_QUOTES = (
    ~is_one_of("quote_status", "0", "8", "10", "11", "12", "13", "16") & pl.col("quote_status").is_not_null()
)
"""Not accepted, query, pending, pass, a warning of a locked or crossed market, or active."""

OF_NO_BEARING = (
    *("0", "1", "2", "4", "5", "A", "BE", "BF", "CB", "BC", "BD"),  # The session's own. Its end is read apart.
    *("D", "E", "F", "G", "H", "K", "L", "M", "N", "q", "s", "t", "u", "AB", "AC", "AF", "CA", "9"),  # Asked, not done.
    *("a", "c", "e", "g", "v", "x", "z", "V", "Y", "AD", "AQ", "AH"),  # Requests for news.
    *("6", "7", "B", "C", "d", "w", "y", "AA", "BP", "BK", "BJ", "BS", "BU"),  # Indications, news and definitions.
    *("J", "P", "T", "AK", "AS", "AT", "AU", "AP", "BN"),  # After the trade.
)
"""The types that cannot by themselves change a book, a request, a trade or a halt."""
