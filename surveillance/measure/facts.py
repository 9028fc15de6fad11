"""The small tables that one day's ticks come down to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from enum import StrEnum, auto
from functools import cache, cached_property
from typing import Self

import numpy as np
import polars as pl

from surveillance.units import DOLLAR

Schema = dict[str, type[pl.DataType]]

STATE_COLUMNS = ["excused_ns", "unknown_ns", "no_quote_ns", "one_sided_ns", "crossed_ns", "too_wide_ns", "compliant_ns"]
"""Of the categories. Under a programme, `too_small_ns` and `unequal_ns` are states too."""
TIME_COLUMNS = [
    *STATE_COLUMNS,
    *("obligated_ns", "unequal_ns", "too_small_ns", "sized_compliant_ns", "unseen_ns", "impossible_ns"),
    *("excused_compliant_ns", "excused_two_sided_ns"),
]


def _schema(text: str, numbers: str) -> Schema:
    return {**dict.fromkeys(text.split(), pl.String), **dict.fromkeys(numbers.split(), pl.Int64)}


TIME = _schema(
    "market_maker programme product contract",
    " ".join(TIME_COLUMNS) + " least_size size_is_certain sample_bid sample_ask sample_primary negative_prices",
)
"""`programme` is blank for the categories."""
REQUESTS = _schema(
    "market_maker product contract",
    "rfqs answered unknown sized_answered sized_unknown brief too_wide missed_wide missed_late",
)
RESPONSE_TIMES = _schema("market_maker", "band answers")
REQUESTERS = _schema("market_maker requester", "rfqs")
PRESENCE = _schema("market_maker product", "obligated_ns unseen_ns excused_in_doubt_ns present_ns alone_ns")
PRESENCE_BY_DISTANCE = PRESENCE | {"distance": pl.Int64}
# Quantities have no bound that would keep their sums within 64 bits.
VOLUME = _schema("contract", "") | {"quantity": pl.Int128}
ACTIVITY = _schema("party contract", "") | {"quantity": pl.Int128}
TRADE_PRICES = _schema("contract", "price")
NAMES = _schema("kind column name", "rows")
ACTIVITY_BY_MINUTE = _schema("kind market_maker minutes", "rows rows_outside_hours")
BOOK_LOADS = _schema("market_maker", "load_id")
OVERLAPS = _schema("kind", "first_load second_load")
DOUBLED_BOOKS = _schema("market_maker", "first_load second_load")
REPEATED_TRADES = _schema("", "first_load second_load trades")
ORDER_ANOMALIES = _schema(
    "market_maker contract anomaly order_id", "orders start_ns end_ns load_id line other_load other_line lasts"
)
TOTALS = _schema("name", "value")
EPISODES = _schema(
    "market_maker programme product contract cause rfq_id quote_order_id outside_primary_hours"
    " bid_name bid_account bid_order_id ask_name ask_account ask_order_id",
    "measurement start_ns end_ns shown_at_ns quote_ns valid_until_ns quote_load quote_line"
    " bid bid_size bid_load bid_line ask ask_size ask_load ask_line"
    " primary_bid primary_ask primary_load primary_line limit pair_bid pair_ask is_fast_market"
    " best_bid best_ask rfq_load rfq_line late_ns",
)

ACTIVE, COVERED, QUIET = "a", "c", "q"
"""The letters of `minutes`: one with a row; one without, that needs no explaining; and one without."""

WORST = 10
"""How many episodes of each sort a day's facts keep for a market maker and product."""

ANY_DISTANCE = 1 << 61
DISTANCES = (*(cents * DOLLAR // 100 for cents in (*range(1, 25), *range(25, 101, 5))), ANY_DISTANCE)
"""The values of `near_best` that are tried, in billionths: by the cent to $0.25, then by five cents to $1."""

RESPONSE_BANDS = 5
"""Band 0 is a quote already standing. This many equal bands cover the time allowed, and as many follow it."""


class Anomaly(StrEnum):
    """Each has the time that hangs on it, from `start_ns` to `end_ns`."""

    UNSEEN_ENDING = auto()
    """The first row of an order ends it. It may have rested since the open."""
    MID_LIFE = auto()
    """The first row of an order changes it, or has fills."""
    STRAY_ENDING = auto()
    """Such an ending gives no price or only a placeholder, and an order that was resting then never ends."""
    AFTER_ITS_END = auto()
    """A change, or a second ending, follows an order's end."""
    PART_ENDED = auto()
    """A cancel or a fill ends an order, but gives a smaller size than was resting."""
    ENDED_AND_PLACED = auto()
    """A resting order is ended and placed at one instant."""
    REUSED_IDENTIFIER = auto()
    """A new order has the identifier of one that rests at another price or size."""
    CHANGED_SIDE = auto()
    CHANGED_OWNER = auto()
    """A resting order is changed or ended under another name, or under none."""
    PASSIVE_WITH_NOTHING = auto()
    """From the open until someone took liquidity from a firm that had none at that price."""
    TRADED_THROUGH = auto()
    """From a trade at a worse price until the order left."""
    CARRIED = auto()
    """From the last row, on an earlier date, of the oldest carried order that made a best price."""


@dataclass(frozen=True)
class Facts:
    """Of one day, or of several with a `date` column."""

    time: pl.DataFrame
    requests: pl.DataFrame
    response_times: pl.DataFrame
    requesters: pl.DataFrame
    presence: pl.DataFrame
    volume: pl.DataFrame
    activity: pl.DataFrame
    names: pl.DataFrame
    """How many rows of each kind name each identifier."""
    activity_by_minute: pl.DataFrame
    """When each feed, and each market maker, sent something."""
    book_loads: pl.DataFrame
    """The loads whose quotes or orders each firm was measured on, its rivals' included where they count."""
    overlaps: pl.DataFrame
    """Pairs of loads that hold the same streams over the same time."""
    doubled_books: pl.DataFrame
    """Pairs of loads that seem to hold a firm's same bids and offers, so that each counts twice."""
    repeated_trades: pl.DataFrame
    """Pairs of loads that hold trades with the same time, contract, price and quantity."""
    order_anomalies: pl.DataFrame
    trade_prices: pl.DataFrame
    totals: pl.DataFrame
    episodes: pl.DataFrame
    """Only the worst."""
    time_otherwise: pl.DataFrame
    """With `requests_otherwise` and `presence_otherwise`: under each other `reading` of the hours outside the primary
    market's, on days that have such hours."""
    requests_otherwise: pl.DataFrame
    presence_otherwise: pl.DataFrame
    presence_by_distance: pl.DataFrame

    def tables(self) -> dict[str, pl.DataFrame]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def dark_days(self) -> tuple[date, ...]:
        return tuple(self.totals.filter(name="dark", value=1)["date"].sort())

    def under(self, reading: str) -> Self:
        """As they would be under another value of `outside_primary_hours`."""
        if reading not in self._by_reading:
            self._by_reading[reading] = self._under(reading)
        return self._by_reading[reading]

    @cached_property
    def _by_reading(self) -> dict[str, Self]:
        """Every firm asks for the same ones."""
        return {}

    def _under(self, reading: str) -> Self:
        changed = pl.col("date").is_in(self.time_otherwise["date"].unique().implode())

        def table_under(name: str) -> pl.DataFrame:
            tables = self.tables()
            otherwise = tables[f"{name}_otherwise"].filter(reading=reading).drop("reading")
            return pl.concat([tables[name].filter(~changed), otherwise])

        return replace(self, **{name: table_under(name) for name in ("time", "requests", "presence")})

    @classmethod
    def join(cls, days: Mapping[date, Self]) -> Self:
        dates = pl.Series("date", list(days), pl.Date)

        def joined(name: str) -> pl.DataFrame:
            tables: list[pl.DataFrame] = [getattr(facts, name) for facts in days.values()]
            of_each_row = dates[np.repeat(np.arange(len(tables)), [table.height for table in tables])]
            return pl.concat(tables, rechunk=True).hstack([of_each_row])

        return cls(**{field.name: joined(field.name) for field in fields(cls)})


def table(schema: Schema, rows: Sequence[Mapping[str, object]]) -> pl.DataFrame:
    return (
        pl.DataFrame([[row[name] for name in schema] for row in rows], schema, orient="row") if rows else empty(schema)
    )


def empty(schema: Schema) -> pl.DataFrame:
    """Most of a day's tables are, and building one takes longer than measuring a quiet day."""
    return _empty(tuple(schema.items())).clone()


@cache
def _empty(columns: tuple[tuple[str, type[pl.DataType]], ...]) -> pl.DataFrame:
    return pl.DataFrame(schema=dict(columns))
