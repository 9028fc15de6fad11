"""Text with commas, semicolons, tabs or pipes between its values."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest import limits
from surveillance.ingest.lines import Block, count_byte
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.aligned import Alignment
from surveillance.ingest.readers.reader import Reader
from surveillance.ingest.readers.row_counts import RowCounter
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import FAULT, TITLE_ROWS, Recognise, Table, find_header, numbered, place, text_frame

_DELIMITERS = ",;\t|"
_RULE = re.compile(r"[+,;|\t ]*-[-+,;|\t ]*")

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


@dataclass(frozen=True)
class _Header:
    line: int | None
    delimiter: str
    cells: list[str]
    alignment: Alignment | None = None


def read_delimited(
    source: Source, blocks: Iterator[Block], recognise: Recognise, notes: Notes, columns: tuple[str, ...] = ()
) -> Table:
    """`columns` names those of a file with no header row."""
    first = next(blocks, None)
    if first is None or not first.data.strip():
        raise refusal(source.label, "the file is empty. It needs at least a row of column names.")
    top = [line.decode() for line in first.data.split(b"\n", TITLE_ROWS)[: min(TITLE_ROWS, first.lines)]]
    header = _given_header(source, top, columns) if columns else _found_header(top, recognise)
    titles = top[: header.line - 1] if header.line else []
    notes.count("Title rows passed over", sum(bool(line.strip(_DELIMITERS + " ")) for line in titles))
    taken = header.line or 0
    if taken < len(top) and _RULE.fullmatch(top[taken]):
        taken += 1
    body = replace(first, data=first.data.split(b"\n", taken)[taken], first_line=taken + 1, lines=first.lines - taken)
    parse = partial(_parse, delimiter=header.delimiter, width=len(header.cells), notes=notes)
    counter = RowCounter(source.label, header.alignment.parse if header.alignment else parse, notes)
    batches = counter.batches(chain([body], blocks))
    return Table(
        source.label, source.name, header.cells, header.line, batches, header.delimiter, title=" ".join(titles)
    )


def _found_header(top: list[str], recognise: Recognise) -> _Header:
    possible = [_Header(number, mark, _cells(line, mark)) for number, line in enumerate(top, 1) for mark in _DELIMITERS]
    for number, (line, rule) in enumerate(pairwise(top), 1):
        if alignment := Alignment.of(rule):
            possible.append(_Header(number, ",", alignment.cells(line), alignment))
    return possible[find_header([each.cells for each in possible], recognise)]


def _given_header(source: Source, top: list[str], columns: tuple[str, ...]) -> _Header:
    row = next((line for line in top if line.strip()), "")
    widths = {mark: len(_cells(row, mark)) for mark in _DELIMITERS}
    for mark, width in widths.items():
        if width == len(columns):
            return _Header(None, mark, [name.strip() for name in columns])
    cause = f"{option('columns')} gives {len(columns)} names, but the row has {max(widths.values())} values."
    raise refusal(source.label, cause, 1)


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]


def _parse(block: Block, delimiter: str, width: int, notes: Notes) -> pl.DataFrame:
    frame = _parse_regular(block, delimiter, width)
    if frame is None:
        frame = _parse_by_row(block, delimiter, width)
    if block.ends_abruptly and frame.height:
        frame = _mark_if_cut_short(frame, place(width - 1))
        notes.add("The last line has no line ending. If the file was cut short there, its last value may be wrong.")
    return frame


def _mark_if_cut_short(frame: pl.DataFrame, last_column: str) -> pl.DataFrame:
    """A file that stops just after a delimiter, where every other row goes on, would seem to end in a blank."""
    blank = frame[last_column].fill_null("") == ""
    if frame.height < 2 or not blank[-1] or blank.sum() > 1:
        return frame
    cut = pl.when(blank).then(pl.lit("the file ends in the middle of this row. If it does not, add a line ending."))
    return frame.with_columns((pl.coalesce(FAULT, cut) if FAULT in frame else cut).alias(FAULT))


def _parse_regular(block: Block, delimiter: str, width: int) -> pl.DataFrame | None:
    """The fast way. Polars pads a short row silently, so it is trusted only where the delimiters add up."""
    if count_byte(block.data, delimiter.encode()) != block.lines * (width - 1):
        return None
    try:
        # Polars would take a block's first bytes for a compression header or a byte-order mark.
        frame = pl.read_csv(
            delimiter.join(map(place, range(width))).encode() + b"\n" + block.data,
            separator=delimiter,
            schema=dict.fromkeys(map(place, range(width)), pl.String),
        )
    except pl.exceptions.PolarsError:
        return None
    if frame.height != block.lines:
        return None
    if b'"' in block.data and any(column.str.contains_any(['"', delimiter]).any() for column in frame):
        return None
    return numbered(frame, block.first_line)


def _parse_by_row(block: Block, delimiter: str, width: int) -> pl.DataFrame:
    text = io.StringIO(block.data.decode(), newline="\n")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[list[str]] = []
    lines: list[int] = []
    faults: list[str | None] = []
    while True:
        line, start, fault = block.first_line + reader.line_num, text.tell(), None
        try:
            cells = next(reader)
        except StopIteration:
            return text_frame(rows, width, lines, faults)
        except csv.Error as error:
            end = text.tell()
            text.seek(start)
            cells, fault = [text.read(end - start).rstrip("\n")], f"the quotation marks do not pair up ({error})."
        if not any(cell.strip() for cell in cells):
            continue
        if fault is None and (len(cells) < width or any(cell.strip() for cell in cells[width:])):
            hint = (
                "The row or the file may be cut short."
                if len(cells) < width
                else f"A value with '{delimiter}' needs quotation marks."
            )
            fault = f"the row has {len(cells)} values but the header has {width}. {hint}"
            cells = [delimiter.join(cells)]
        rows.append(cells[:width] + [""] * (width - len(cells)))
        lines.append(line)
        faults.append(fault)


class Delimited(Reader):
    def is_mine(self, source: Source) -> bool:
        """Any text that no other reader takes."""
        return True

    def read(self, source: Source) -> Iterator[Table]:
        reading = self.reading
        yield read_delimited(source, reading.text_of(source), reading.recognise, reading.notes, reading.options.columns)
