"""The report's tables as an Excel workbook. Text is always written as text, so no name can become a formula."""

import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter

from surveillance.report.context import ReportContext
from surveillance.report.daily_figures import daily_figures
from surveillance.units import HOUR
from surveillance.wording.document import Calendar, Cell, Column, Duration, Histogram, Page, Table, row
from surveillance.wording.figures import count_cell

Value = str | int | Decimal | date

_INDEX = "Index"
_FIRST_ROW = 4
_WIDEST = 70
_LONGEST_TEXT = 32_767
_LONGEST_SHEET_NAME = 31
_FORMATS: dict[object, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "header": {"bold": True, "bottom": 1, "indent": 1, "bg_color": "#e8ecf1", "text_wrap": True},
    "link": {"indent": 1, "underline": 1, "font_color": "#1d3557"},
    str: {"indent": 1, "text_wrap": True},
    int: {"num_format": "#,##0"},
    Decimal: {"num_format": "0.0000%"},
    Duration: {"num_format": "[h]:mm:ss.000"},
    date: {"num_format": "yyyy-mm-dd", "align": "left"},
}


def render_workbook(context: ReportContext, pages: Sequence[Page]) -> bytes:
    tables: dict[str, Table] = {}
    for table in (*_tables(pages), *_unprinted_tables(context)):
        earlier = tables.get(table.sheet)
        tables[table.sheet] = Table(table.columns, [*(earlier.rows if earlier else ()), *table.rows])
    output, summary, names = io.BytesIO(), pages[0], _sheet_names(tables)
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties(
            {"title": summary.title, "company": summary.masthead[:255], "created": context.made_at.replace(tzinfo=None)}
        )
        formats = {kind: book.add_format(style | {"valign": "top"}) for kind, style in _FORMATS.items()}
        index = book.add_worksheet(_INDEX)
        _fill(index, summary, _INDEX, _index(tables), formats)
        for line, (title, name) in enumerate(names.items(), _FIRST_ROW):
            index.write_url(line, 0, f"internal:'{name}'!A1", formats["link"], _as_plain_text(title))
            _fill(book.add_worksheet(name), summary, title, tables[title], formats)
    return output.getvalue()


def _index(tables: Mapping[str, Table]) -> Table:
    rows = [
        row(title, count_cell(len(table.rows)), "; ".join(column.label for column in table.columns))
        for title, table in tables.items()
    ]
    return Table([Column("Sheet"), Column("Rows"), Column("Holds")], rows)


def _sheet_names(titles: Iterable[str]) -> dict[str, str]:
    """Excel refuses a name that is long, has certain signs in it, or differs from another only in case."""
    names: dict[str, str] = {}
    for place, title in enumerate(titles, 2):
        name = re.sub(r"[^\w ,.()-]", "_", title)[:_LONGEST_SHEET_NAME]
        if name.lower() in map(str.lower, (_INDEX, *names.values())):
            name = f"{name[: _LONGEST_SHEET_NAME - 5]}~{place}"
        names[title] = name
    return names


def _fill(sheet: Any, summary: Page, title: str, table: Table, formats: Mapping[object, Any]) -> None:
    header, rows = _flattened(table)
    sheet.write_string(0, 0, _as_plain_text(f"{summary.masthead}: {title}"), formats["title"])
    sheet.write_string(1, 0, f"{summary.footer}. {summary.banner}")
    for place, label in enumerate(header):
        sheet.write_string(_FIRST_ROW - 1, place, label, formats["header"])
        widest = max(len(str(each[place])) for each in rows[:200]) if rows else 0
        sheet.set_column(place, place, min(_WIDEST, max(12, min(len(label), 24), widest) + 3))
    for line, values in enumerate(rows, _FIRST_ROW):
        if (longest := max(len(value) if isinstance(value, str) else 0 for value in values)) > _WIDEST:
            sheet.set_row(line, min(400, 15 * (1 + longest // (_WIDEST - 5))))
        for place, value in enumerate(values):
            if isinstance(value, date):
                sheet.write_datetime(line, place, value, formats[date])
            elif isinstance(value, Duration):
                sheet.write_number(line, place, value.ns / (24 * HOUR), formats[Duration])  # Excel counts in days.
            elif not isinstance(value, str):
                sheet.write_number(line, place, value, formats[type(value)])
            elif value:
                sheet.write_string(line, place, _as_plain_text(value), formats[str])
    sheet.freeze_panes(_FIRST_ROW, 1)
    sheet.autofilter(_FIRST_ROW - 1, 0, _FIRST_ROW - 1 + len(rows), len(header) - 1)
    sheet.repeat_rows(_FIRST_ROW - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _as_plain_text(text: str) -> str:
    """XlsxWriter copies text wrapped in <r> and </r> into the file as markup."""
    text = text[:_LONGEST_TEXT]
    return f"{text}\u200b" if text.startswith("<r>") and text.endswith("</r>") else text


def _tables(pages: Sequence[Page]) -> Iterator[Table]:
    for page in pages:
        for block in (block for section in page.sections for block in section.blocks):
            table = block.data if isinstance(block, Calendar | Histogram) else block
            if isinstance(table, Table) and table.sheet and not page.market_maker:
                yield table
            elif isinstance(table, Table) and table.sheet:
                rows = [[Cell(page.market_maker), *cells] for cells in table.rows]
                yield Table([Column("Market maker"), *table.columns], rows, table.sheet)


def _unprinted_tables(context: ReportContext) -> Iterator[Table]:
    for firm in context.findings.firms.values():
        for found in filter(None, (firm.elected, *firm.programmes)):
            yield daily_figures(context.obligation(found), found)
            if table := context.obligation(found).exact_table(found):
                yield table


def _flattened(table: Table) -> tuple[list[str], list[list[Value]]]:
    """A column with notes becomes two."""
    header: list[str] = []
    columns: list[list[Value]] = []
    for place, column in enumerate(table.columns):
        cells = [cells[place] for cells in table.rows]
        has_notes = any(cell.note for cell in cells)
        has_text = any(cell.text for cell in cells) or not has_notes
        if has_text:
            header.append(column.label)
            columns.append([cell.text if cell.value is None else cell.value for cell in cells])
        if has_notes:
            kind = "duration" if all(isinstance(cell.note, Duration) for cell in cells) else "detail"
            header.append(f"{column.label}: {kind}" if has_text else column.label)
            columns.append([cell.note for cell in cells])
    return header, [list(values) for values in zip(*columns, strict=True)]
