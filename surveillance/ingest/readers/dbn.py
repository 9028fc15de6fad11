"""Databento's DBN files. A record's "line" is its number, counted from 1."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest import limits
from surveillance.ingest.conditions import Conditions, ConditionStart
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import FAULT, Batch, Table, numbered, place, ready
from surveillance.store.kinds import LINE

_RECORDS_IN_A_BATCH = 200_000
_SAMPLED = ("tbbo", "tcbbo", "bbo-", "cbbo-", "ohlcv-")
_SUBJECT = {"primary_quotes": "underlying", "best_quotes": "contract"}
_NO_PRICE = np.iinfo(np.int64).max
_NOT_A_TIME = 2**63
_SNAPSHOT = 1 << 5
_HALTED = {8: "Halt", 9: "Pause", 10: "Suspension"}
_TRADING = 7
_SCHEDULED = 1


def read_dbn(source: Source, kind: str | None, options: ReadOptions, lookup: StoreLookup, notes: Notes) -> Table:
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
        raise refusal(
            source.label, f"{schema} holds only samples, so it cannot show the spread at every instant. Use mbp-1."
        )
    if schema not in ("mbp-1", "status"):
        raise refusal(source.label, f"its schema is {schema}. Only mbp-1 and status can be loaded.")
    notes.add(f"Databento dataset {metadata.dataset}, schema {schema}.")
    if metadata.limit:
        notes.add(f"It was requested with a limit of {metadata.limit:,} records, so it may stop early.")
    message: Any = databento_dbn.StatusMsg if schema == "status" else databento_dbn.MBP1Msg
    fields = list(message._dtypes)
    if metadata.ts_out:
        fields.append(("ts_out", "u8"))
    records = _records(source, np.dtype(fields), _symbols(metadata))
    if schema == "status":
        return _conditions(source, records, Conditions(lookup, notes), lookup, metadata.dataset)
    if kind not in _SUBJECT:
        raise refusal(source.label, "say what its quotes are, with --kind primary_quotes or --kind best_quotes.")
    header = ["ts", _SUBJECT[kind], "bid", "ask", "publisher_id"]
    return Table(source.label, source.name, header, None, _quotes(source, records, options), kind=kind)


def _symbols(metadata: Any) -> pl.DataFrame:
    """An instrument's number stands for a symbol only between two dates."""
    by_number = str(metadata.stype_in) == "instrument_id"
    rows = [
        {
            "instrument_id": int(asked if by_number else each["symbol"]),
            "symbol": each["symbol"] if by_number else asked,
            "first": each["start_date"],
            "end": each["end_date"],
        }
        for asked, intervals in metadata.mappings.items()
        for each in intervals
        if each["symbol"]
    ]
    schema = {"instrument_id": pl.UInt32, "symbol": pl.String, "first": pl.Date, "end": pl.Date}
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
        frame = pl.DataFrame({name: records[name].copy() for name in layout.names or () if layout[name].kind in "iu"})
        frame = numbered(frame, first).with_columns(
            day=pl.col("ts_recv").cast(pl.Datetime("ns"), strict=False).dt.date()
        )
        named = frame.select("instrument_id", "day").unique().join(symbols, on="instrument_id")
        named = named.filter(pl.col("day").is_between("first", "end", "left")).sort("symbol")
        named = named.unique(["instrument_id", "day"], keep="first").select("instrument_id", "day", "symbol")
        unnamed = pl.format(
            "instrument {} has no symbol on {} in the file's metadata.",
            "instrument_id",
            pl.col("day").cast(pl.String).fill_null("its date"),
        )
        yield frame.join(named, on=["instrument_id", "day"], how="left", maintain_order="left").with_columns(
            pl.when(pl.col("symbol").is_null()).then(unnamed).alias(FAULT)
        )
        first += len(records)


def _quotes(source: Source, records: Iterator[pl.DataFrame], options: ReadOptions) -> Iterator[Batch]:
    publishers: set[int] = set()
    for frame in records:
        publishers.update(frame["publisher_id"].unique())
        if len(publishers) > 1 and not options.where:
            raise refusal(
                source.label,
                f"it mixes the books of publishers {sorted(publishers)}. Choose one with --where publisher_id=N.",
            )
        # A snapshot repeats an old event, and belongs to the day on which it was sent.
        is_own_time = (pl.col("flags") & _SNAPSHOT == 0) & (pl.col("ts_event") < _NOT_A_TIME)
        ts = pl.when(is_own_time).then("ts_event").otherwise("ts_recv").cast(pl.Datetime("ns", "UTC"), strict=False)
        sides = (
            pl.when(pl.col(name) != _NO_PRICE).then(pl.col(name).cast(pl.Decimal(38, 9)) / 10**9)
            for name in ("bid_px_00", "ask_px_00")
        )
        columns = (ts, pl.col("symbol"), *sides, pl.col("publisher_id"))
        yield ready(frame.select(*(column.alias(place(index)) for index, column in enumerate(columns)), LINE, FAULT))


def _conditions(
    source: Source, records: Iterator[pl.DataFrame], conditions: Conditions, lookup: StoreLookup, dataset: str
) -> Table:
    for frame in records:
        for line, fault, symbol, at_ns, action, reason in frame.select(
            LINE, FAULT, "symbol", "ts_event", "action", "reason"
        ).rows():
            if fault or at_ns >= _NOT_A_TIME:
                conditions.refuse(line, fault or "the record has no time.")
            elif action in _HALTED and reason != _SCHEDULED:
                conditions.begin(
                    symbol,
                    ConditionStart(
                        at_ns, line, "halt", lookup.scope(symbol), dataset, f"{_HALTED[action]} of {symbol}."
                    ),
                )
            elif action == _TRADING and symbol in conditions.under_way:
                conditions.end(symbol, at_ns)
            elif action != _TRADING or not conditions.note_late_end(symbol, at_ns, ["halt"]):
                conditions.notes.count("Statuses that neither start nor end an unscheduled halt")
    return conditions.table(source)
