"""Databento's DBN files. A record's "line" is its number, counted from 1."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest import limits
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.databento.books import read_books
from surveillance.ingest.readers.databento.records import PRICES, TIMES, Feed, from_billionths, only_samples
from surveillance.ingest.readers.databento.spans import Span
from surveillance.ingest.readers.databento.statuses import read_statuses
from surveillance.ingest.readers.reader import Kept, Reader, Reading
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import FAULT, Table, numbered
from surveillance.units import SECOND

_RECORDS_IN_A_BATCH = 200_000
_SAMPLED = ("tbbo", "tcbbo", "bbo-", "cbbo-", "ohlcv-")


def read_dbn(
    source: Source, kind: str | None, options: ReadOptions, lookup: StoreLookup, notes: Notes, spans: list[Span]
) -> Iterator[Table | Kept]:
    try:
        import databento_dbn
    except ImportError:
        raise refusal(
            source.label, "reading DBN needs the 'dbn' extra. In the software's folder: pip install '.[dbn]'"
        ) from None
    prefix = source.stream.read(8)
    length = int.from_bytes(prefix[4:], "little")
    try:
        metadata = databento_dbn.Metadata.decode(prefix + source.stream.read(min(length, 256 * limits.MIB)))
    except (databento_dbn.DBNError, ValueError) as error:
        raise refusal(source.label, f"the file is cut short or damaged ({error}). Fetch it again.") from None
    schema = str(metadata.schema)
    if schema.startswith(_SAMPLED):
        raise only_samples(source.label, schema)
    if schema not in ("mbp-1", "status"):
        raise refusal(source.label, f"its schema is {schema}. Only mbp-1 and status can be loaded.")
    notes.add(f"Databento dataset {metadata.dataset}, schema {schema}.")
    if metadata.limit:
        notes.add(f"It was requested with a limit of {metadata.limit:,} records, so it may stop early.")
    if missing := [*metadata.not_found, *metadata.partial]:
        notes.add(f"Databento found nothing for these symbols on some or all dates: {', '.join(missing)[:300]}.")
    message: Any = databento_dbn.StatusMsg if schema == "status" else databento_dbn.MBP1Msg
    fields = list(message._dtypes)
    if metadata.ts_out:
        fields.append(("ts_out", "u8"))
    symbols = _symbols(metadata)
    records = _records(source, np.dtype(fields), symbols)
    symbol_ends = dict(symbols.group_by("symbol").agg(pl.col("end").max()).rows())
    period = _period(metadata, symbols)
    feed = Feed(source, records, options, lookup, notes, metadata.dataset, period, symbol_ends, metadata.limit)
    return read_statuses(feed) if schema == "status" else read_books(feed, kind, spans)


def _period(metadata: Any, symbols: pl.DataFrame) -> tuple[int, int] | None:
    """Nothing is known past the last date on which any instrument has a symbol."""
    if not metadata.end or not symbols.height:
        return None
    named_until_ns = symbols.select(pl.col("end").max().dt.epoch("s")).item() * SECOND
    return int(metadata.start), min(int(metadata.end), named_until_ns)


def _symbols(metadata: Any) -> pl.DataFrame:
    """An instrument's number stands for a symbol only between two dates."""
    by_number = str(metadata.stype_in) == "instrument_id"
    rows = [
        {
            "instrumentid": int(asked if by_number else each["symbol"]),
            "symbol": each["symbol"] if by_number else asked,
            "first": each["start_date"],
            "end": each["end_date"],
        }
        for asked, intervals in metadata.mappings.items()
        for each in intervals
        if each["symbol"]
    ]
    schema = {"instrumentid": pl.UInt32, "symbol": pl.String, "first": pl.Date, "end": pl.Date}
    return pl.DataFrame(rows, schema)


def _records(source: Source, layout: np.dtype[Any], symbols: pl.DataFrame) -> Iterator[pl.DataFrame]:
    first = 1
    while data := source.stream.read(_RECORDS_IN_A_BATCH * layout.itemsize):
        if len(data) % layout.itemsize:
            raise refusal(
                source.label,
                "the file is cut short within a record. Fetch it again.",
                first + len(data) // layout.itemsize,
            )
        records = np.frombuffer(data, layout)
        if (odd := np.flatnonzero(records["length"].astype(np.int64) * 4 != layout.itemsize)).size:
            raise refusal(source.label, "the record is not of the file's schema.", first + int(odd[0]))
        frame = numbered(_frame(records), first).with_columns(day=pl.col("tsrecv").cast(pl.Datetime("ns")).dt.date())
        named = frame.select("instrumentid", "day").unique().join(symbols, on="instrumentid")
        named = named.filter(pl.col("day").is_between("first", "end", "left")).sort("symbol")
        named = named.unique(["instrumentid", "day"], keep="first").select("instrumentid", "day", "symbol")
        unnamed = pl.format(
            "instrument {} has no symbol on {} in the file's metadata.",
            "instrumentid",
            pl.col("day").cast(pl.String).fill_null("its date"),
        )
        yield frame.join(named, on=["instrumentid", "day"], how="left", maintain_order="left").with_columns(
            pl.when(pl.col("symbol").is_null()).then(unnamed).alias(FAULT)
        )
        first += len(records)


def _frame(records: np.ndarray[Any, Any]) -> pl.DataFrame:
    fields = records.dtype
    numbers = {name: records[name].copy() for name in fields.names or () if fields[name].kind in "iu"}
    frame = pl.DataFrame(numbers).rename(key)
    # An absent time is the largest unsigned number, which this makes null.
    frame = frame.with_columns(pl.col(TIMES).cast(pl.Int64, strict=False))
    if "is_trading" in (fields.names or ()):
        return frame.with_columns(istrading=pl.Series(records["is_trading"]).cast(pl.String, strict=False))
    return frame.with_columns(from_billionths(pl.col(name)).alias(name) for name in PRICES)


class Dbn(Reader):
    needs_store = True

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        self._spans: defaultdict[str | None, list[Span]] = defaultdict(list)

    def is_mine(self, source: Source) -> bool:
        return source.head.startswith(b"DBN") and source.head[3:4] < b"\t"

    def read(self, source: Source) -> Iterator[Table | Kept]:
        reading, kind = self.reading, self.reading.kind_of(source.name)
        return read_dbn(source, kind, reading.options, reading.store_lookup, reading.notes, self._spans[kind])
