"""Notices a trade_id that one file gives to trades in different contracts, of which only the last counts."""

from dataclasses import dataclass, field

import polars as pl

from surveillance.ingest.problems import Notes
from surveillance.rulebook.hours import DateLine
from surveillance.store.kinds import LINE


@dataclass
class SharedIds:
    date_line: DateLine
    _seen: list[pl.DataFrame] = field(default_factory=list)
    """Hashes, so that a large file's identifiers need little memory."""

    def add(self, trades: pl.DataFrame) -> None:
        named = trades.filter(pl.col("trade_id").is_not_null())
        # A date starts on a whole minute, so each minute needs dating only once.
        minutes = named["ts"].dt.truncate("1m").dt.epoch("ns")
        days = {ns: self.date_line.date_of(ns).toordinal() for ns in minutes.unique()}
        if days:
            day = minutes.replace_strict(days, return_dtype=pl.Int32).alias("day")
            self._seen.append(named.select(day, pl.col("trade_id", "contract").hash(), LINE))

    def tell(self, notes: Notes) -> None:
        if not self._seen:
            return
        repeated = pl.concat(self._seen).filter(pl.col("trade_id").is_duplicated())
        shared = repeated.filter(pl.col("contract").n_unique().over("day", "trade_id") > 1)
        if shared.height:
            notes.add(
                f"{shared.height:,} rows, the first at line {shared[LINE].sort()[0]}, share a date and trade_id with "
                "a row in another contract. Only the last row of each trade_id counts. If they are different "
                "trades, give each its own trade_id and load the file again with --replace."
            )
