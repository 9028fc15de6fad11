"""TAQ's three layouts of quotes, each brought to the same columns, and which of its quotes are firm."""

from datetime import date

import polars as pl

from surveillance.ingest.tables import FAULT
from surveillance.store.kinds import LINE

DAILY = frozenset({"time", "exchange", "symbol", "bidprice", "offerprice", "quotecondition"})
WRDS = frozenset({"date", "timem", "ex", "bid", "ask", "symroot"})
MONTHLY = frozenset({"date", "time", "ex", "bid", "ofr", "symbol"})

# Slow or manual on a side or both (A, B, H, W), opening (O), regular (R) and one-sided (Y). F and U mean different
# things on the two tapes (a gap quote on one; fast trading and non-firm on Nasdaq's), but a regular quote on neither.
_FIRM_CONDITIONS = ("A", "B", "H", "O", "R", "W", "Y")
_FIRM_MODES = ("1", "2", "6", "10", "12")
"""Monthly TAQ's numbers for A, B, H, O and R."""
_NOT_CANCELLED = "A"
_RESUMED = "T"
_PRICE_BANDS = ("0", "9")
_OUTSIDE_THE_BAND = {"bid": ("A", "C"), "ask": ("B", "C")}
"""Limit up-limit down codes for a side that cannot be traded with."""
_BAND_COLUMNS = ("luldbboindicator", "luldbbocqs", "luldbboutp", "luldindicator")

IS_A_PRICE_BAND = pl.col("status").is_in(_PRICE_BANDS).fill_null(False)
"""Such a row gives the limit up-limit down prices, and leaves the quote as it was."""


def from_daily(rows: pl.DataFrame, day: date) -> pl.DataFrame:
    # A re-export drops the hour's leading zero. Files before 2016 have fewer digits in the fraction.
    digits = pl.when(pl.col("time").str.len_bytes() % 3 == 2).then("0" + pl.col("time")).otherwise("time")
    return rows.select(
        "symbol",
        LINE,
        FAULT,
        date=pl.lit(day.isoformat()),
        time=digits.str.replace(r"^([0-9]{2})([0-9]{2})([0-9]{2})([0-9]+)$", "$1:$2:$3.$4"),
        market="exchange",
        bid=_side(rows, "bid", "bidprice", "bidsize"),
        ask=_side(rows, "ask", "offerprice", "offersize"),
        is_firm=_is_firm(rows, "quotecondition", "quotecancelcorrection", "securitystatusindicator"),
        status=_optional(rows, "securitystatusindicator"),
        seq=_optional(rows, "sequencenumber"),
    )


def from_wrds(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(
        "date",
        LINE,
        FAULT,
        time="timem",
        symbol=pl.concat_str("symroot", _optional(rows, "symsuffix"), separator=" ", ignore_nulls=True),
        market="ex",
        bid=_side(rows, "bid", "bid", "bidsiz"),
        ask=_side(rows, "ask", "ask", "asksiz"),
        is_firm=_is_firm(rows, "qucond", "qucancel", "secstatind"),
        status=_optional(rows, "secstatind"),
        seq=_optional(rows, "quseqnum"),
    )


def from_monthly(rows: pl.DataFrame) -> pl.DataFrame:
    mode = _optional(rows, "mode").str.strip_suffix(".0").str.strip_chars_start("0")
    return rows.select(
        "date",
        "time",
        "symbol",
        LINE,
        FAULT,
        # A row that names a dealer is that dealer's quote, and not Nasdaq's.
        market=pl.when(_optional(rows, "mmid").is_null() | ~pl.col("ex").is_in(["T", "Q"])).then("ex"),
        bid=_side(rows, "bid", "bid", "bidsiz"),
        ask=_side(rows, "ask", "ofr", "ofrsiz"),
        is_firm=mode.is_in(_FIRM_MODES).fill_null(False) if "mode" in rows else pl.lit(True),
        status=pl.lit(None, pl.String),
        seq=_optional(rows, "qseq"),
    )


def _is_firm(rows: pl.DataFrame, condition: str, cancel: str, status: str) -> pl.Expr:
    """Under a status, such as a halt or an indication, the prices are not a quote."""
    has_firm_condition = pl.col(condition).is_in(_FIRM_CONDITIONS) if condition in rows else pl.lit(True)
    stands = _optional(rows, cancel).fill_null(_NOT_CANCELLED) == _NOT_CANCELLED
    is_trading = _optional(rows, status).fill_null(_RESUMED) == _RESUMED
    return (has_firm_condition & stands & is_trading).fill_null(False)


def _side(rows: pl.DataFrame, side: str, price: str, size: str) -> pl.Expr:
    has_no_size = _optional(rows, size).str.contains(r"^0+(\.0*)?$")
    is_outside = (pl.col(name).is_in(_OUTSIDE_THE_BAND[side]) for name in _BAND_COLUMNS if name in rows)
    return pl.when(~pl.any_horizontal(has_no_size, *is_outside).fill_null(False)).then(price)


def _optional(rows: pl.DataFrame, name: str) -> pl.Expr:
    return pl.col(name) if name in rows else pl.lit(None, pl.String)
