"""Excel workbooks. A row's "line" is its row number on the sheet."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.errors import suggestion
from surveillance.ingest import limits
from surveillance.ingest.problems import InputError, Notes, refusal
from surveillance.ingest.readers.reader import Reader
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import TITLE_ROWS, Recognise, Table, check_width, find_header, numbered, place, ready

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br\s*=\s*[\"']([A-Za-z]{1,3})(\d{1,18})")
_ROW = re.compile(rb"<(?:\w+:)?row\s[^<>]*?\br\s*=\s*[\"'](\d{1,18})")
_MORE_DIGITS_THAN_A_FLOAT = r"^-?\d{7,}\.\d+$"
_ERROR_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\bt=\"e\"[^<>]*>")
_UNCALCULATED_CELL = re.compile(rb"<c\s(?![^<>]*\bt=\"str\")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v\s*/>|<v></v>)?</c>")


def read_workbook(source: Source, options: ReadOptions, recognise: Recognise, notes: Notes) -> Iterator[Table]:
    """The named sheet, or else every visible sheet that has column names."""
    import fastexcel

    sheet = options.sheet
    with source.as_file() as path:
        _inspect(source.label, path)
        try:
            book = fastexcel.read_excel(path.read_bytes())
            if sheet is not None and sheet not in book.sheet_names:
                raise refusal(source.label, f"there is no sheet '{sheet}'.{suggestion(sheet, book.sheet_names)}")
            names = book.sheet_names if sheet is None else [sheet]
            sheets = [book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string") for name in names]
            cells = {
                each.name: _without_noise(each.to_polars(), book, each.name)
                for each in sheets
                if each.height and (sheet or each.visible == "visible")
            }
            rounded = {name: _rounded(frame, book, name) for name, frame in cells.items()}
        except (fastexcel.FastExcelError, pl.exceptions.PanicException) as error:
            raise _damaged(source.label, error) from None
    if not cells:
        raise refusal(source.label, "the workbook is empty.")
    tables = {name: _table(source, name, frame, recognise, options.columns) for name, frame in cells.items()}
    with_names = [name for name, table in tables.items() if recognise(table.header) >= 2] or list(tables)[:1]
    if passed_over := [name for name in names if name not in with_names]:
        notes.add(f"Sheets passed over, as hidden or without column names: {', '.join(passed_over)}.")
    yield from (replace(tables[name], rounded=rounded[name]) for name in with_names)


def _without_noise(cells: pl.DataFrame, book: "ExcelReader", sheet: str) -> pl.DataFrame:
    """The reader writes a number to nine decimals, which shows 99999999.99 as 99999999.989999995."""
    is_long = cells.select(pl.all().str.contains(_MORE_DIGITS_THAN_A_FLOAT).fill_null(False))
    if not any(column.any() for column in is_long):
        return cells
    flags = _numbers(book, sheet)
    return pl.DataFrame(
        text.cast(pl.Float64, strict=False).cast(pl.String).zip_with(long & flag, text)
        for text, long, flag in zip(cells, is_long, flags, strict=True)
    )


def _rounded(cells: pl.DataFrame, book: "ExcelReader", sheet: str) -> frozenset[int]:
    is_long = cells.select((pl.all().cast(pl.Float64, strict=False).abs() > 2**53).fill_null(False))
    if not any(column.any() for column in is_long):
        return frozenset()
    pairs = enumerate(zip(is_long, _numbers(book, sheet), strict=True))
    return frozenset(index for index, (long, is_number) in pairs if (long & is_number).any())


def _numbers(book: "ExcelReader", sheet: str) -> pl.DataFrame:
    """Whether each cell is one. Read as flags, cells of text are blank and numbers are not."""
    return (
        book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="boolean")
        .to_polars()
        .select(pl.all().is_not_null())
    )


def _table(source: Source, sheet: str, frame: pl.DataFrame, recognise: Recognise, given: tuple[str, ...]) -> Table:
    top = [[(cell or "").strip() for cell in row] for row in frame.head(TITLE_ROWS).rows()]
    label = f"{source.label} (sheet {sheet})"
    frame.columns = [place(each) for each in range(frame.width)]
    if given:
        if len(given) != frame.width:
            raise refusal(
                label, f"{option('columns')} gives {len(given)} names, but the sheet has {frame.width} columns."
            )
        return Table(label, source.name, list(given), None, iter([ready(numbered(frame, 1))]), sheet=sheet)
    index = find_header(top, recognise)
    title = " ".join(cell for row in top[:index] for cell in row)
    rows = ready(numbered(frame.slice(index + 1), index + 2))
    return Table(label, source.name, top[index], index + 1, iter([rows]), sheet=sheet, title=title)


def _inspect(label: str, path: Path) -> None:
    """The reader lays out a sheet's whole rectangle in memory, and reads an error value as a blank."""
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            allowed = max(limits.EXPANSION_ALLOWED_ANYWAY, limits.EXPANSION_RATIO * path.stat().st_size)
            if unpacked > min(allowed, limits.WORKBOOK_UNPACKED_BYTES):
                raise refusal(
                    label, f"the workbook unpacks to {unpacked:,} bytes, which is over the limit. Save it as CSV."
                )
            cells = sum(_inspect_member(label, archive, name) for name in archive.namelist())
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise _damaged(label, error) from None
    if cells > limits.WORKBOOK_CELLS:
        raise refusal(
            label, f"the workbook spans {cells:,} cells; the limit is {limits.WORKBOOK_CELLS:,}. Save it as CSV."
        )


def _inspect_member(label: str, archive: zipfile.ZipFile, name: str) -> int:
    rows, columns, tail = 0, 0, b""
    with archive.open(name) as member:
        while chunk := member.read(4 * limits.MIB):
            text, tail = tail + chunk, chunk[-2000:]
            if name.endswith("calcChain.xml"):
                continue
            letters, numbers = zip(*found, strict=True) if (found := _CELL.findall(text)) else ((), ())
            rows = max(rows, *map(int, {*numbers, *_ROW.findall(text)}), 0) if numbers else rows
            columns = max(columns, *map(_column_number, set(letters)), 0)
            for pattern, what in (
                (_ERROR_CELL, "an error value, such as #N/A"),
                (_UNCALCULATED_CELL, "a formula with no saved result"),
            ):
                if (bad := pattern.search(text)) and (cell := _CELL.match(bad[0])):
                    column, row = cell.groups()
                    raise refusal(f"{label} ({Path(name).stem})", f"the cell holds {what}.", int(row), column.decode())
    check_width(label, columns, None)
    return rows * columns


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _damaged(label: str, error: BaseException) -> InputError:
    return refusal(
        label, f"it is not a readable Excel workbook ({str(error).splitlines()[0]}). Save it again as .xlsx or CSV."
    )


class Workbook(Reader):
    def is_mine(self, source: Source) -> bool:
        return source.head.startswith(b"PK\x03\x04")

    def read(self, source: Source) -> Iterator[Table]:
        reading = self.reading
        return read_workbook(source, reading.options, reading.recognise, reading.notes)
