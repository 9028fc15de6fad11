"""In format 1, staff's revocation was an ordinary row of market_makers, which the next file would supersede."""

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.store.kinds import LINE

_BY_STAFF = "market_makers_recorded_by_staff_"


def revocations_to_keep(rows: pl.DataFrame, lookup: StoreLookup, notes: Notes) -> pl.DataFrame:
    """Such revocations of the firms in `rows`, in the form that later files leave standing."""
    kept = [rows.clear()]
    for load in lookup.loads:
        for part in load.parts if load.file.startswith(_BY_STAFF) else ():
            if part.format == 1 and part.kind == "market_makers":
                recorded = pl.read_parquet(lookup.store.root / part.path, glob=False).drop(LINE)
                lines = (
                    rows.filter(pl.col("revocation_only").is_null()).select("market_maker", LINE).unique("market_maker")
                )
                kept.append(recorded.join(lines, "market_maker").with_columns(revocation_only=True))
                for firm, day in kept[-1].select("market_maker", "revoked_on").rows():
                    notes.add(
                        f"The revocation of {firm} from {day}, which staff recorded as load {load.load_id}, is kept. "
                        "To undo it, withdraw both loads and load this file again."
                    )
    return pl.concat(kept, how="diagonal_relaxed")
