"""The small tables that one day's ticks come down to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from itertools import chain
from typing import Any, Self

import numpy as np
import polars as pl

from surveillance.measure import states

Schema = dict[str, type[pl.DataType]]

STATE_COLUMNS = [f"{name}_ns" for name in states.NAMES[: states.TOO_SMALL]]
OBLIGATED_COLUMNS = [name for name in STATE_COLUMNS if name != "excused_ns"]


def _schema(text: str, numbers: str) -> Schema:
    return {**dict.fromkeys(text.split(), pl.String), **dict.fromkeys(numbers.split(), pl.Int64)}


TIME = _schema(
    "market_maker product contract",
    " ".join(STATE_COLUMNS)
    + " unseen_ns sized_compliant_ns too_small_ns excused_compliant_ns excused_two_sided_ns least_size size_is_certain"
    " sample_bid sample_ask sample_primary",
)
REQUESTS = _schema("market_maker product contract", "rfqs answered unknown sized_answered sized_unknown brief too_wide")
RESPONSE_TIMES = _schema("market_maker", "band answers")
REQUESTERS = _schema("market_maker requester", "rfqs")
PRESENCE = _schema("market_maker product", "obligated_ns unseen_ns present_ns alone_ns")
VOLUME = _schema("contract", "quantity")
ACTIVITY = _schema("party contract", "quantity")
NAMES = _schema("kind column name", "rows")
ACTIVITY_BY_MINUTE = _schema("kind market_maker minutes", "rows rows_outside_hours")
OVERLAPS = _schema("kind", "first_load second_load")
REPEATED_TRADES = _schema("", "first_load second_load trades")
TRADE_PRICES = _schema("contract", "price")
TOTALS = _schema("name", "value")
EPISODES = _schema(
    "market_maker product contract cause rfq_id",
    "measurement start_ns end_ns shown_at_ns quote_ns bid bid_size ask ask_size quote_load quote_line "
    "primary_bid primary_ask primary_load primary_line limit best_bid best_ask rfq_load rfq_line late_ns"
    " valid_until_ns",
)

RESPONSE_BANDS = 5
"""Band 0 is a quote already standing. This many equal bands cover the time allowed, and as many follow it."""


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
    overlaps: pl.DataFrame
    """Pairs of loads that hold the same streams over the same time."""
    repeated_trades: pl.DataFrame
    """Pairs of loads that hold trades with the same time, contract, price and quantity."""
    trade_prices: pl.DataFrame
    totals: pl.DataFrame
    episodes: pl.DataFrame
    """Only the worst."""

    def tables(self) -> dict[str, pl.DataFrame]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def dark_days(self) -> tuple[date, ...]:
        return tuple(self.totals.filter(name="dark", value=1)["date"].sort())

    @classmethod
    def join(cls, days: Mapping[date, Self]) -> Self:
        return cls(
            **{
                field.name: pl.concat(
                    [getattr(facts, field.name).with_columns(date=pl.lit(day, pl.Date)) for day, facts in days.items()],
                    rechunk=True,
                )
                for field in fields(cls)
            }
        )


def table(schema: Schema, pieces: Iterable[Mapping[str, Any]]) -> pl.DataFrame:
    """From pieces that each hold some of the columns. A column left out, or a number of -1, is null."""
    pieces = [piece for piece in pieces if len(next(iter(piece.values())))]
    heights = [len(next(iter(piece.values()))) for piece in pieces]
    columns = []
    for name, dtype in schema.items():
        blank = np.array(None, object) if dtype == pl.String else np.array(-1)
        parts: Sequence[Any] = [
            piece[name] if name in piece else np.full(height, blank)
            for piece, height in zip(pieces, heights, strict=True)
        ]
        if dtype == pl.String:
            columns.append(pl.Series(name, list(chain.from_iterable(parts)), dtype))
        else:
            columns.append(pl.Series(name, np.concatenate(parts) if parts else [], dtype).replace(-1, None))
    return pl.DataFrame(columns)
