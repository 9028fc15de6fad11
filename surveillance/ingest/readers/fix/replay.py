"""Places the quotes that the store's tables hold of a stretch among the logs' messages, which may change them."""

import numpy as np
import polars as pl

from surveillance.ingest.readers.fix.changes import PlacedChange, contract_of
from surveillance.ingest.readers.fix.quotes import StoredQuote
from surveillance.ingest.readers.fix.session_state import StoredBooks, stored_quote
from surveillance.ingest.readers.fix.sessions.timeline import Stretch


def stored_quotes(
    books: StoredBooks, stretch: Stretch, changes: list[PlacedChange], first_ns: int
) -> list[StoredQuote]:
    """Only the last row of each quote before each change is needed."""
    if (rows := books.quote_rows(stretch.start_ns, stretch.end_ns, first_ns)) is None:
        return []
    instants = pl.DataFrame(
        [(each.change.at_ns, contract_of(each.change)) for each in changes],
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
    return [
        StoredQuote(stretch.position_at(row["ts"]), stored_quote(row, books.sides))
        for row in last.iter_rows(named=True)
    ]
