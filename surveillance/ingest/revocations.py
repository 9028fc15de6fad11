"""Revocations in loads: which a change to the loads would make or undo, and keeping those of format 1."""

from datetime import date

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.store.kinds import LINE
from surveillance.store.reference import Reference

_BY_STAFF = "market_makers_recorded_by_staff_"


def revoked_or_reinstated(before: Reference, after: Reference) -> list[str]:
    """The firms that gain or lose a revocation, or whose registration starts later or differs after a revocation."""
    old, new = _revocations(before), _revocations(after)
    changed = {firm for firm, _ in old ^ new}
    for firm, revoked_on in old & new:
        rows = [row for row in (*before.firm_rows, *after.firm_rows) if row.market_maker == firm]
        turns = {day for row in rows for day in (row.effective_from, row.registered_on, row.revoked_on) if day}
        was, will_be = before.market_makers[firm], after.market_makers[firm]
        if any(was.is_registered(day) != will_be.is_registered(day) for day in turns if day >= revoked_on):
            changed.add(firm)
    for firm, was in before.market_makers.items():
        # Putting off a firm's registration takes days out of its window, as revoking it does.
        if after.market_makers.get(firm, was).registered_on > was.registered_on:
            changed.add(firm)
    return sorted(changed)


def _revocations(reference: Reference) -> set[tuple[str, date]]:
    return {(row.market_maker, row.revoked_on) for row in reference.firm_rows if row.revoked_on}


def revocations_to_keep(rows: pl.DataFrame, lookup: StoreLookup, notes: Notes) -> pl.DataFrame:
    """Staff's revocations of the firms in `rows`, in the form that later files leave standing.

    In format 1, a revocation was an ordinary row of market_makers, which the next file would supersede.
    """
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
