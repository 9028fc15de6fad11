"""Turns a log's bytes into frames: a row for each message and quote entry, and a column for each tag in use."""

import codecs
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest import limits
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.fix import tags
from surveillance.ingest.readers.fix.scanning import columns, framing
from surveillance.ingest.readers.fix.unread_tags import UNREAD, unread
from surveillance.ingest.sources import Source
from surveillance.text import WESTERN_CODE_PAGE, marked_encoding

CHUNK_BYTES = 4 * limits.MIB
_AT_ONCE = 2
_FAULTS = {
    framing.CUT_SHORT: "the message is cut short: it does not end with a checksum (tag 10).",
    framing.OLD_VERSION: "versions of FIX before 4.2 are not read.",
    framing.NO_BEGINNING: "the message is cut short: it does not begin with its version (tag 8).",
    framing.NO_SEPARATOR: "what separates the message's fields cannot be told.",
    framing.MISCOUNTED: "tag 296 or 295 announces a number of sets or entries that the message does not have.",
}
_BAD_TIME = "tag {} is not a FIX time, such as 20250102-14:30:00.000."
_MAPPED = {"market_maker": "mapped_firm", "contract": "mapped_contract"}
_TELLING = ("entry_status", "execution_type", "transaction_type", "quote_status", "trading_status")
"""The columns that show whether a message is needed whole."""
_WHOLE_NUMBERS = (*tags.NUMBERS, *tags.TIMES, *tags.EXPIRIES)
SCHEMA = {
    name: pl.Int64 if name in _WHOLE_NUMBERS else pl.String
    for name in (*tags.TAGS, *_MAPPED.values(), "dealer", "fields", "fault")
} | {"is_late": pl.Boolean}


def with_every_column(frame: pl.DataFrame, names: Iterable[str] = SCHEMA) -> pl.DataFrame:
    has = set(frame.columns)
    return frame.with_columns(pl.lit(None, SCHEMA[name]).alias(name) for name in names if name not in has)


def read_records(source: Source, options: ReadOptions, notes: Notes) -> Iterator[pl.DataFrame]:
    """A frame leaves out the columns that it has no value for. Times are nanoseconds, and all else is text."""
    mapped = {_MAPPED[ours]: _tag(source, ours, theirs) for ours, theirs in options.map.items() if ours in _MAPPED}
    pending: deque[Future[pl.DataFrame]] = deque()
    position, rest = framing.START, b""
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        for fresh in _chunks(source, options.encoding):
            data = np.frombuffer(rest + (fresh or b"\n"), np.uint8)
            # No message is longer than a line may be, so one that starts before the limit is all there.
            limit = len(data) - limits.LINE_BYTES if len(fresh) == CHUNK_BYTES else 0 if fresh else len(data)
            if limit > 0:
                fields, messages, position = framing.scan(data, position, limit)
                data, scanned = data[position.offset :], data
                if len(messages.line):
                    pending.append(pool.submit(_frame, scanned, fields, messages, mapped))
            rest = data.tobytes()
            while len(pending) > (_AT_ONCE if fresh else 0):
                yield pending.popleft().result()
    notes.count("Lines with no FIX message, passed over", position.other_lines)


def _tag(source: Source, ours: str, theirs: str) -> int:
    if not theirs.isdecimal() or len(theirs) > 6:
        raise refusal(source.label, f"in a FIX log, {option('map', f'{ours}=')} takes the number of a tag.")
    return int(theirs)


def _chunks(source: Source, encoding: str | None) -> Iterator[bytes]:
    """Each of one size but the last, and then an empty one."""
    encoding = marked_encoding(source.head) or encoding
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace") if encoding else None
    held = b""
    while data := source.stream.read(CHUNK_BYTES):
        held += decoder.decode(data).encode() if decoder else data
        while len(held) >= CHUNK_BYTES:
            yield held[:CHUNK_BYTES]
            held = held[CHUNK_BYTES:]
    if held:
        yield held
    yield b""


def _frame(
    data: framing.Bytes, fields: framing.Fields, messages: framing.Messages, mapped: Mapping[str, int]
) -> pl.DataFrame:
    seen = set(np.flatnonzero(np.bincount(fields.tag)).tolist())
    mapped = {**mapped, **{f"{UNREAD}{tag}": tag for tag in unread(seen.difference(mapped.values()))}}
    wanted = {name: tag for name, tag in (tags.TAGS | dict(mapped)).items() if tag in seen or name == "type"}
    column_of = {tag: column for column, tag in enumerate(dict.fromkeys(wanted.values()))}
    column_of_tag = np.full(max(column_of) + 1, columns.ABSENT, np.int32)
    column_of_tag[list(column_of)] = list(column_of.values())
    of_message = {*tags.OF_MESSAGE.values(), mapped.get("mapped_firm")}
    layout = columns.Layout(column_of_tag, np.array([*(tag in of_message for tag in column_of), True]), len(column_of))
    cells, owners, entries = columns.tabulate(data, fields, messages, layout)

    texts = {name: column_of[tag] for name, tag in wanted.items() if name not in _WHOLE_NUMBERS}
    if (cells[:, layout.dealer_column] != columns.ABSENT).any():
        texts["dealer"] = layout.dealer_column
    frame = pl.read_csv(
        _as_utf8(columns.as_text(data, fields, cells, np.array(list(texts.values())))),
        separator=chr(columns.CELL_SEPARATOR),
        has_header=False,
        quote_char=None,
        schema=dict.fromkeys([*texts, "end_of_row"], pl.String),
    ).drop("end_of_row")
    faults = []
    if messages.fault.any():
        faults.append(pl.Series(messages.fault[owners]).replace_strict(_FAULTS, default=None, return_dtype=pl.String))
    numbers = [pl.Series("line", messages.line[owners]), pl.Series("body_hash", messages.body_hash[owners])]
    misframed = pl.Series("misframed", messages.misframed[owners], pl.Int8)
    numbers.append(misframed.set(misframed == framing.UNCHECKED, None))
    for name in (name for name in _WHOLE_NUMBERS if name in wanted):
        read = columns.as_numbers if name in tags.NUMBERS else columns.as_instants
        values = pl.Series(name, read(data, fields, cells, column_of[wanted[name]]))
        if (values < 0).any():
            unreadable = [columns.UNREADABLE] if name in tags.EXPIRIES else [columns.UNREADABLE, columns.FAR_FUTURE]
            if name not in tags.NUMBERS and values.is_in(unreadable).any():
                cause = pl.when(values.is_in(unreadable)).then(pl.lit(_BAD_TIME.format(wanted[name])))
                faults.append(pl.select(cause).to_series())
            values = values.set(values < 0, None)
        numbers.append(values)
    frame = frame.with_columns(*numbers, pl.Series("entry", entries))
    if faults:
        frame = frame.with_columns(fault=pl.coalesce(faults))
    rows = with_every_column(frame, _TELLING).select(_is_read_whole().arg_true()).to_series()
    if len(rows):
        whole = _as_utf8(columns.whole_messages(data, fields, messages, owners[rows.to_numpy()])).decode()
        blank = pl.Series("fields", dtype=pl.String).clear(frame.height)
        frame = frame.with_columns(blank.scatter(rows, whole.split("\n")[:-1]))
    return frame


def _is_read_whole() -> pl.Expr:
    row = pl.int_range(pl.len())
    with_removed_entries = (row - pl.col("entry")).filter(tags.is_one_of("entry_status", *tags.REMOVED))
    return (
        tags.IS_MESSAGE
        & (
            ~tags.TYPE.is_in([*tags.IN_BULK, *tags.OF_NO_BEARING])
            | tags.IS_FILL
            | tags.IS_AMENDMENT
            | tags.IS_NEWS_OF_QUOTES
            | row.is_in(with_removed_entries.implode())
            | pl.col("trading_status").is_not_null()
        )
        & ~tags.TYPE.is_in(tags.OF_THE_SESSION)
    )


def _as_utf8(text: framing.Bytes) -> bytes:
    data = text.tobytes()
    if data.isascii():
        return data
    try:
        return data.decode().encode()
    except UnicodeDecodeError:
        return data.decode(WESTERN_CODE_PAGE, errors="replace").encode()
