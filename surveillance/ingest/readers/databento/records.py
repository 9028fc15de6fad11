"""Databento's records, whichever way they were saved.

A frame of them has `LINE`, `FAULT` and Databento's fields, named without underscores. Times are nanoseconds and prices
are decimals, null where there is none.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.problems import InputError, Notes, refusal
from surveillance.ingest.readers.by_name import kept_by_where
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup

PRICES = ("bidpx00", "askpx00")
TIMES = ("tsevent", "tsrecv")
EXACT_PRICE = pl.Decimal(38, 9)

_NO_PRICE = 2**63 - 1


@dataclass(frozen=True)
class Feed:
    source: Source
    frames: Iterator[pl.DataFrame]
    options: ReadOptions
    lookup: StoreLookup
    notes: Notes
    dataset: str = "Databento"
    period: tuple[int, int] | None = None
    """That was asked for, in nanoseconds, if the file says."""
    symbol_ends: dict[str, date] = field(default_factory=dict)
    """The first UTC date that the file no longer covers for each symbol, if it says."""
    limit: int | None = None
    """The most records that were asked for."""

    def records(self) -> Iterator[pl.DataFrame]:
        """Those that --where keeps, which must all be one publisher's."""
        publishers: set[int] = set()
        for frame in self.frames:
            kept = kept_by_where(self.source.label, frame, self.options.where, self.notes)
            publishers.update(kept["publisherid"].drop_nulls().unique())
            if len(publishers) > 1:
                cause = (
                    f"it mixes the records of publishers {sorted(publishers)}. Choose one with "
                    f"{option('where', 'publisher_id=N')}."
                )
                raise refusal(self.source.label, cause)
            if kept.height:
                yield kept


def from_billionths(price: pl.Expr) -> pl.Expr:
    return pl.when(price != _NO_PRICE).then(price.cast(EXACT_PRICE) / 10**9)


def only_samples(label: str, schema: str) -> InputError:
    return refusal(label, f"{schema} holds only samples, so it cannot show the spread at every instant. Use mbp-1.")
