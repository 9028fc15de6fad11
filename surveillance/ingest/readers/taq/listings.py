"""Which market was each stock's primary one on a date."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.symbols import letters_of
from surveillance.store.statements import scratch_database, statement
from surveillance.store.views import show_loads

_COLUMNS = {"symbol": pl.String, "listed_on": pl.String, "effective_from": pl.Date, "next_listed_on": pl.String}


@dataclass
class Listings:
    lookup: StoreLookup
    notes: Notes
    _by_day: dict[date, pl.DataFrame] = field(default_factory=dict)

    @property
    def are_loaded(self) -> bool:
        return any("listings" in load.rows_by_kind for load in self.lookup.loads)

    def on(self, day: date) -> pl.DataFrame:
        if day not in self._by_day:
            with scratch_database() as database:
                show_loads(database, self.lookup.store.root, self.lookup.loads, ["listings"])
                rows = database.execute(statement("internal/reference/listings"), {"day": day}).fetchall()
            self._by_day[day] = pl.DataFrame(rows, _COLUMNS, orient="row")
        return self._by_day[day]

    def markets(self, day: date, symbols: pl.Series) -> pl.DataFrame:
        """Each symbol's market. A listing that is spelt another way serves if it is the only one that fits."""
        listed = self.on(day).with_columns(letters=letters_of(pl.col("symbol")))
        exact = listed.select("symbol", "listed_on").filter(pl.col("symbol").is_in(symbols.implode()))
        others = symbols.to_frame("symbol").join(exact, on="symbol", how="anti")
        only_fits = listed.filter(pl.col("letters").is_unique(), ~pl.col("symbol").is_in(symbols.implode()))
        fitted = others.with_columns(letters=letters_of(pl.col("symbol"))).join(only_fits, on="letters")
        return pl.concat([exact, fitted.select("symbol", "listed_on")])

    def note_doubts(self, day: date, symbols: pl.Series) -> None:
        """Stocks move market, so only a date's own master file is sure."""
        borrowed = self.on(day).filter(
            pl.col("symbol").is_in(symbols.unique().implode()), pl.col("effective_from") != day
        )
        if borrowed.height:
            self.notes.add("Some listings are from another date's master file. A stock may have moved market since.")
        moved = borrowed.filter(pl.col("listed_on").replace("Q", "T") != pl.col("next_listed_on").replace("Q", "T"))
        for symbol, before, after in moved.select("symbol", "listed_on", "next_listed_on").sort("symbol").rows():
            self.notes.add(
                f"{symbol} moved from {before} to {after} between two master files, and {before} was used. "
                "If it had moved by then, load that date's master file, and replace this load."
            )
