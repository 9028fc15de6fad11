"""A part of a feed that is loaded after the part that follows it, so that a tie between them goes the wrong way."""

from dataclasses import dataclass, field

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.events import LoadDoubt
from surveillance.store.kinds import KINDS, LINE, Kind
from surveillance.store.layouts import scan_part
from surveillance.store.ledger import parts_of

_LINES_SHOWN = 5


@dataclass
class LateParts:
    """For one file."""

    _ends: list[tuple[str, int, pl.DataFrame]] = field(default_factory=list)
    """For each batch: its kind, its first time, and the rows of its last."""

    def watch(self, kind: Kind, rows: pl.DataFrame) -> None:
        if kind.stream and rows.height:
            times = rows["ts"].to_physical()
            last = rows[(times == times.max()).arg_true()]
            self._ends.append((kind.name, times[times.arg_min() or 0], last))

    def finish(self, lookup: StoreLookup, notes: Notes) -> None:
        for kind in sorted({each[0] for each in self._ends}):
            first_ns = min(start for name, start, _ in self._ends if name == kind)
            rows = pl.concat(rows for name, _, rows in self._ends if name == kind)
            rows = rows.filter(pl.col("ts") == pl.col("ts").max(), pl.col("seq").is_null())
            if rows.height and first_ns < rows["ts"].to_physical()[0]:
                _doubt_ties(KINDS[kind], rows, lookup, notes)


def _doubt_ties(kind: Kind, last: pl.DataFrame, lookup: StoreLookup, notes: Notes) -> None:
    """With a load that starts at the instant of these last rows, and has other rows for the same quote or order."""
    at_ns, date_line = last["ts"].to_physical()[0], lookup.date_line
    keys = [*kind.stream, *(name for name in ("account", "order_id") if name in kind.names)]
    prices = kind.in_billionths
    last = last.with_columns(pl.col(list(prices)).to_physical().cast(pl.Int64)).rename(prices)
    terms = [prices.get(name, name) for name in kind.names if name != "ts"]
    as_text = pl.col(terms).cast(pl.String)
    for load in lookup.loads:
        first = min(parts_of([load], kind.name), key=lambda part: part.first_ns or 0, default=None)
        if first is None or first.first_ns != at_ns:
            continue
        theirs = scan_part(lookup.store.root / first.path, first).filter(pl.col("ts").dt.epoch("ns") == at_ns)
        theirs_last = theirs.collect().select(as_text).unique(keys, keep="last")
        ours = last.with_columns(as_text).unique(keys, keep="last", maintain_order=True)
        tied = ours.join(theirs_last, keys, "semi", nulls_equal=True).join(theirs_last, terms, "anti", nulls_equal=True)
        if tied.height:
            doubt = LoadDoubt(
                cause=f"This file ends at the instant when load {load.load_id} ({load.file}) starts. Being loaded "
                "later, its rows of that instant overrule those that followed them.",
                remedy="Withdraw both loads, and load the two files together.",
                kind=kind.name,
                lines=tuple(tied[LINE].sort().head(_LINES_SHOWN)),
                periods=((at_ns, date_line.start_ns(date_line.date_of(at_ns) + ONE_DAY)),),
            )
            notes.doubt(doubt)
