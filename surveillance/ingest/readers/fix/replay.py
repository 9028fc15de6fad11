"""Places what earlier loads hold of a stretch among this load's messages."""

import numpy as np
import polars as pl

from surveillance.ingest.readers.fix.changes import PlacedChange, contract_of
from surveillance.ingest.readers.fix.quote_book import Quote
from surveillance.ingest.readers.fix.quotes import StoredQuote
from surveillance.ingest.readers.fix.session_state import EarlierLoads, stored_quote
from surveillance.ingest.readers.fix.timeline import Stretch


def stored_changes(earlier: EarlierLoads, stretch: Stretch) -> list[PlacedChange]:
    changes = [each for each in earlier.changes if stretch.start_ns <= each.at_ns < stretch.end_ns]
    changes.sort(key=lambda change: change.at_ns)
    positions = _positions(stretch, [change.at_ns for change in changes])
    return [PlacedChange(position, change, None) for position, change in zip(positions, changes, strict=True)]


def stored_quotes(earlier: EarlierLoads, stretch: Stretch, changes: list[PlacedChange]) -> list[StoredQuote]:
    """Of the store's rows, only the last of each quote before each change is needed."""
    stored = []
    if (rows := earlier.quote_rows(stretch.start_ns, stretch.end_ns)) is not None:
        instants = pl.DataFrame(
            [(each.change.at_ns, contract_of(each.change)) for each in changes if each.place],
            {"ts": pl.Int64, "contract": pl.String},
            orient="row",
        ).sort("ts")
        everywhere = instants.filter(pl.col("contract").is_null())["ts"].to_numpy()
        here = instants.drop_nulls().with_columns(next_change="ts")
        rows = rows.join_asof(here, on="ts", by="contract", strategy="forward", check_sortedness=False)
        rows = rows.with_columns(spell=np.searchsorted(everywhere, rows["ts"].to_numpy()))
        last = rows.unique(
            ["market_maker", "account", "contract", "spell", "next_change"], keep="last", maintain_order=True
        )
        stored = [stored_quote(row) for row in last.iter_rows(named=True)]
    stored += [each for each in earlier.last_quotes if stretch.start_ns <= _as_of(each) < stretch.end_ns]
    stored.sort(key=_as_of)
    positions = _positions(stretch, [_as_of(quote) - 1 for quote in stored])
    return [StoredQuote(position, quote) for position, quote in zip(positions, stored, strict=True)]


def _positions(stretch: Stretch, instants: list[int]) -> list[int]:
    """Of the first message after each instant."""
    positions = stretch.frame["position"].to_numpy()
    after = np.searchsorted(stretch.frame["turn"].to_numpy(), instants, "right")
    return list(np.append(positions, positions[-1] + 1 if len(positions) else 0)[after].tolist()) if instants else []


def _as_of(quote: Quote) -> int:
    return max(quote.at_ns, quote.doubted_since or 0)
