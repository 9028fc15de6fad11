"""Databento's records as its clients export them, to CSV or Parquet, with plain or with raw prices and times."""

from collections.abc import Iterator

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.parsing.values import as_text, parse_column
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.by_name import by_name
from surveillance.ingest.readers.databento.books import SUBJECTS, read_books
from surveillance.ingest.readers.databento.records import (
    EXACT_PRICE,
    PRICES,
    TIMES,
    Feed,
    from_billionths,
    only_samples,
)
from surveillance.ingest.readers.databento.statuses import read_statuses
from surveillance.ingest.readers.reader import Kept, TableReader
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import FAULT, Table
from surveillance.store.kinds import Column

_EVERY_RECORD = frozenset({"tsevent", "rtype", "publisherid", "instrumentid"})
_BOOK = frozenset({*PRICES, "flags"})
_STATUS = frozenset({"action", "reason", "istrading"})
_USUAL_MAPS = frozenset({"tsevent", "symbol", *PRICES})
_BOOK_TYPES = (1, 10)
"""mbp-1, and mbp-10, whose first level is the same."""
_CONSOLIDATED_BOOK = 177
_LEAST_RAW_PRICE = 10**7
"""A cent in billionths, and more than any price in dollars."""
_LEAST_BARE_RAW_PRICE = 10**5
"""Where no price has a decimal point, as one in dollars would. A yen future is under a cent."""
_INSTANT = Column("ts", "instant")


def is_export(table: Table, options: ReadOptions) -> bool:
    """Unless the options take it for a table of something else."""
    columns = set(map(key, table.header))
    if not columns >= _EVERY_RECORD or not (columns >= _BOOK or columns >= _STATUS):
        return False
    picks_other_rows = options.kind not in (None, "conditions", *SUBJECTS) and bool(options.where)
    return not picks_other_rows and _USUAL_MAPS.issuperset(map(key, options.map.values()))


def read_export(
    source: Source, table: Table, kind: str | None, options: ReadOptions, lookup: StoreLookup, notes: Notes
) -> Iterator[Table | Kept]:
    columns = set(map(key, table.header))
    symbol = options.set.get("underlying") or options.set.get("contract")
    if "symbol" not in columns and not symbol:
        cause = (
            "this Databento export has no symbols. Export it with map_symbols, or if it is all of one instrument, "
            f"name that with {option('set', 'underlying=SYMBOL')} or {option('set', 'contract=SYMBOL')}."
        )
        raise refusal(table.label, cause, table.header_line)
    named = (by_name(table, batch()) for batch in table.batches)
    frames = (_records(rows, symbol) for rows in named if rows.height)
    if columns >= _STATUS:
        return read_statuses(Feed(source, frames, options, lookup, notes))
    return read_books(Feed(source, _whole_books(table, frames), options, lookup, notes), kind)


def _records(rows: pl.DataFrame, symbol: str | None) -> pl.DataFrame:
    is_status = "istrading" in rows
    numbers = ["rtype", "publisherid", "instrumentid"]
    numbers += ["action", "reason"] if is_status else [name for name in ("flags", "bidsz00", "asksz00") if name in rows]
    read = {name: as_text(rows[name]).str.strip_suffix(".0").cast(pl.Int64, strict=False) for name in numbers}
    if not is_status:
        read |= {name: as_text(rows[name]).cast(EXACT_PRICE, strict=False) for name in PRICES}
        has_point = any(rows[name].dtype.is_float() or as_text(rows[name]).str.contains("[.]").any() for name in PRICES)
        rows = rows.with_columns(least_raw=_LEAST_RAW_PRICE if has_point else _LEAST_BARE_RAW_PRICE)
    for name in TIMES:
        given = rows[name] if name in rows else rows["tsevent"]
        read[name] = parse_column(given, _INSTANT, Conventions("UTC"), ()).values.to_physical()
    faults = [
        pl.when(read[name].is_null() & (as_text(rows[name]).is_not_null() | (name in numbers))).then(
            pl.lit(f"its {name} is not a number.")
        )
        for name in read
        if name not in TIMES
    ]
    rows = rows.with_columns(**read, symbol=pl.lit(symbol) if symbol else as_text(rows["symbol"]))
    if is_status:
        rows = rows.with_columns(as_text(rows["istrading"]).str.to_uppercase().replace({"TRUE": "Y", "FALSE": "N"}))
    unnamed = pl.when(pl.col("symbol").is_null()).then(pl.lit("the record has no symbol."))
    return rows.with_columns(pl.coalesce(FAULT, *faults, unnamed))


def _whole_books(table: Table, frames: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """tbbo has the columns and the record type of mbp-1, but only its trades."""
    actions: set[str] = set()
    for frame in frames:
        if others := set(frame["rtype"].drop_nulls().unique()).difference(_BOOK_TYPES):
            if _CONSOLIDATED_BOOK in others:
                raise refusal(table.label, "cmbp-1 is the best of several markets. Use one market's own mbp-1.")
            raise only_samples(table.label, "its schema")
        if "action" in frame:
            actions.update(as_text(frame["action"]).drop_nulls().unique())
        is_raw = pl.max_horizontal(PRICES).max() >= pl.col("least_raw")
        yield frame.with_columns(
            pl.when(is_raw).then(from_billionths(pl.col(name))).otherwise(name).alias(name) for name in PRICES
        ).drop("least_raw")
    if actions == {"T"}:
        raise only_samples(table.label, "every record is a trade, as in tbbo, which")


class DatabentoExport(TableReader):
    def is_mine(self, table: Table) -> bool:
        return is_export(table, self.reading.options)

    def read(self, source: Source, table: Table) -> Iterator[Table | Kept]:
        reading = self.reading
        return read_export(
            source, table, reading.kind_of(table.name), reading.options, reading.store_lookup, reading.notes
        )
