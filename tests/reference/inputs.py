"""Reads settings and CSV files into typed rows."""

import csv
import re
import tomllib
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from types import SimpleNamespace
from zoneinfo import ZoneInfo

SECOND = 10**9
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
KINDS = (
    "products",
    "contracts",
    "aliases",
    "market_makers",
    "registrations",
    "enrolments",
    "conditions",
    "trading_hours",
    "underlying_prices",
    "quotes",
    "orders",
    "primary_quotes",
    "best_quotes",
    "rfqs",
    "trades",
)
DATE_COLUMNS = "date first_date last_date first_trade_date last_trade_date registered_on revoked_on filed_on"


class Row(SimpleNamespace):
    """A blank or absent column is None."""

    def __getattr__(self, column):
        return None


def read_settings(path):
    given = _read_toml(path)
    defaults = {
        "continuous_share": Fraction(9, 10),
        "near_best": Fraction(5, 100),
        "standing_quote_answers": True,
        "every_product": False,
        "volume_base": "designated" if given["rulebook"] == "cfe" else "exchange",
        "volume_unit": "contracts",
        "outside_primary_hours": "as_quoted",
    }
    return SimpleNamespace(
        zone=ZoneInfo(given["timezone"]),
        calendar=given["calendar"],
        primary_calendar=given.get("primary_calendar", given["calendar"]),
        trading_began=given.get("trading_began"),
        has_categories=given["rulebook"] != "none",
        programmes=[_read_toml(path.parent / name) for name in given.get("programmes", ())],
        opens=time.fromisoformat(given["opens"]) if "opens" in given else None,
        closes=time.fromisoformat(given["closes"]) if "closes" in given else None,
        **defaults | given.get("interpretation", {}),
    )


def read_rows(folder, zone):
    """The rows of each kind in the order loaded, each with the name of its `file`."""
    parsers = _parsers(zone)
    rows = defaultdict(list)
    for path in sorted(folder.glob("*.csv")):
        (kind,) = (kind for kind in KINDS if path.name.startswith(kind))
        parsers["close"] = time.fromisoformat if kind == "trading_hours" else _price
        with path.open(newline="") as file:
            for cells in csv.DictReader(file):
                values = {column: parsers.get(column, str)(text) for column, text in cells.items() if text}
                rows[kind].append(Row(file=path.name, **values))
    return rows


def nanoseconds(moment):
    return (moment - EPOCH) // timedelta(microseconds=1) * 1000


def _read_toml(path):
    return tomllib.loads(path.read_text(), parse_float=Fraction)


def _parsers(zone):
    columns = {
        lambda text: _instant(text, zone): "ts start end",
        lambda text: _instant(text, zone) if "T" in text else date.fromisoformat(text): "valid_until",
        date.fromisoformat: DATE_COLUMNS,
        time.fromisoformat: "open",
        _price: "bid ask price",
        int: "bid_size ask_size quantity filled seq category multiplier",
        "true".__eq__: "member keeps_records tax_election withheld closed feed_complete busted",
    }
    return {column: parser for parser, names in columns.items() for column in names.split()}


def _instant(text, zone):
    whole_seconds, decimals, offset = re.fullmatch(r"(.{19})(?:\.(\d+))?(.*)", text).groups("")
    moment = datetime.fromisoformat(whole_seconds + offset)
    return nanoseconds(moment if offset else moment.replace(tzinfo=zone)) + int(decimals.ljust(9, "0"))


def _price(text):
    return round(Fraction(text), 9)
