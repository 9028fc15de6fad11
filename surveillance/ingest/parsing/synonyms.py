"""The names that other systems give to our columns."""

import re
from functools import cache

from surveillance.text import snake_case

# Earlier names win: a quote file's `contract` column is the contract, even beside a `symbol`.
_SYNONYMS = {
    "ts": "timestamp datetime dt ts_event transact_time event_time time_stamp",
    "date": "trade_date trading_date day as_of",
    "time": "time_m trade_time quote_time",
    "market_maker": "market_maker_id mm mm_id mpid dealer firm firm_id",
    "contract": "contract_id instrument symbol ticker",
    "underlying": "underlying_symbol symbol ticker sym_root",
    "product": "product_id product_code products",
    "name": "firm_name market_maker_name",
    "bid": "bid_price bid_px",
    "ask": "ask_price ask_px offer ofr offer_price offer_px",
    "bid_size": "bidsiz bid_sz bid_qty bid_quantity",
    "ask_size": "asksiz ofrsiz ask_sz ask_qty ask_quantity offer_size offer_qty",
    "valid_until": "valid_until_time expires_at",
    "seq": "sequence sequence_number seq_no seq_num qu_seqnum",
    "price": "trade_price px last_px",
    "quantity": "qty size volume last_qty",
    "rfq_id": "request_id quote_req_id rfq",
    "requester": "requestor",
    "trade_id": "exec_id match_id",
    "busted": "bust cancelled canceled",
    "close": "closing_price close_price closes",
    "open": "opens",
    "start": "start_time from",
    "end": "end_time to until",
    "kind": "type",
    "account": "account_id acct",
    "strike": "strike_price exercise_price",
    "expiry": "expiration expiration_date expiry_date",
    "capitalisation": "capitalization",
    "note": "notes comment",
}
_ORIGINAL_SIZE = (
    "order_qty order_quantity original_quantity original_qty orig_qty original_size total_quantity total_qty"
)
_CLIENT_ID = "cl_ord_id client_order_id"
_CLIENT_REPLACES = "orig_cl_ord_id orig_client_order_id original_client_order_id"
_SYNONYMS_IN_KIND = {
    "orders": {
        "ts": f"{_SYNONYMS['ts']} sending_time",
        "market_maker": f"{_SYNONYMS['market_maker']} account account_id",
        "order_id": f"ord_id order_number order_no order_ref {_CLIENT_ID}",
        "side": "buy_sell order_side",
        # A fill's price and size, such as LastPx and LastQty, are not the order's.
        "price": "limit_price order_price px",
        "quantity": f"{_ORIGINAL_SIZE} order_size qty size",
        "filled": "cum_qty cum_quantity cumulative_qty cumulative_quantity filled_qty filled_quantity filled_size",
        "leaves": "leaves_qty leaves_quantity remaining remaining_qty remaining_quantity remaining_size "
        "open_qty open_quantity",
        "status": "ord_status order_status order_state state",
        "action": "order_action action_type exec_type execution_type event_type event",
        "time_in_force": "tif",
        "order_type": "ord_type type",
        "valid_until": f"{_SYNONYMS['valid_until']} expire_time good_till good_until",
        "expire_date": "good_till_date",
        "replaces": f"replaces_order_id orig_order_id original_order_id previous_order_id {_CLIENT_REPLACES}",
    },
    "aliases": {
        "alias": "account account_id acct session badge",
        "first_date": "start_date from_date valid_from effective_from start from",
        "last_date": "end_date to_date valid_to effective_to end to",
    },
    "enrolments": {
        "programme": "program programme_id program_id scheme",
        "first_date": "start_date from_date valid_from effective_from start from",
        "last_date": "end_date to_date valid_to effective_to end to",
    },
    # In these a looser name would change what a file that has always loaded means.
    "conditions": {"contract": "contract_id"},
    "quotes": {"account": ""},
}


def key(name: str) -> str:
    return snake_case(name).replace("_", "")


def words_of(name: str) -> str:
    """`updateTime` and `Update Time` both give `update_time`."""
    return snake_case(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name))


@cache
def spellings(ours: str, kind: str = "") -> list[str]:
    synonyms = _SYNONYMS_IN_KIND.get(kind, {}).get(ours, _SYNONYMS.get(ours, ""))
    return [key(name) for name in (ours, *synonyms.split())]


TRADE_DATE = r"^(trade?|trading|trd|business|biz|session|clearing)(date|day|dt)$"
"""As a `key`, a date that an evening's rows may share with the next day's."""
CALENDAR_DATE = r"^(calendar|cal|action|event|transact|transaction|natural|actual)(date|day|dt)$"
FILL_SIZE = r"^(last|fill|exec|trade)(qty|quantity|size|sz)$"
ORIGINAL_SIZE = frozenset(map(key, _ORIGINAL_SIZE.split()))
"""Names for an order's size before any fill."""
CLIENT_ID = frozenset(map(key, _CLIENT_ID.split()))
CLIENT_REPLACES = frozenset(map(key, _CLIENT_REPLACES.split()))
