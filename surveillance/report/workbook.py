"""The report's tables as an Excel workbook. Text is always written as text, so no name can become a formula."""

import io
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

import xlsxwriter

from surveillance.report.context import ReportContext
from surveillance.wording.document import Calendar, Cell, Column, Histogram, Page, Table

Value = str | int | Decimal | date

_WIDEST = 70
_LONGEST_TEXT = 32_767


def render_workbook(context: ReportContext, pages: Sequence[Page]) -> bytes:
    sheets: dict[str, Table] = {}
    for table in (*_tables(pages), *_exact_tables(context)):
        earlier = sheets.get(table.sheet)
        sheets[table.sheet] = Table(table.columns, [*(earlier.rows if earlier else ()), *table.rows])
    output, summary = io.BytesIO(), pages[0]
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties(
            {"title": summary.title, "company": summary.masthead[:255], "created": context.made_at.replace(tzinfo=None)}
        )
        formats = {
            "title": book.add_format({"bold": True, "font_size": 13}),
            "header": book.add_format(
                {"bold": True, "bottom": 1, "indent": 1, "bg_color": "#e8ecf1", "text_wrap": True, "valign": "top"}
            ),
            str: book.add_format({"indent": 1, "text_wrap": True, "valign": "top"}),
            int: book.add_format({"num_format": "#,##0", "valign": "top"}),
            Decimal: book.add_format({"num_format": "0.0000%", "valign": "top"}),
            date: book.add_format({"num_format": "yyyy-mm-dd", "valign": "top", "align": "left"}),
        }
        for name, table in sheets.items():
            header, rows = _flattened(table)
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, f"{summary.masthead}: {name}"[:_LONGEST_TEXT], formats["title"])
            sheet.write_string(1, 0, f"{summary.footer}. {summary.banner}")
            for place, label in enumerate(header):
                sheet.write_string(3, place, label, formats["header"])
                widest = max(len(str(each[place])) for each in rows[:200]) if rows else 0
                sheet.set_column(place, place, min(_WIDEST, max(12, min(len(label), 24), widest) + 3))
            for line, values in enumerate(rows, 4):
                if (longest := max(len(value) if isinstance(value, str) else 0 for value in values)) > _WIDEST:
                    sheet.set_row(line, min(400, 15 * (1 + longest // (_WIDEST - 5))))
                for place, value in enumerate(values):
                    if isinstance(value, date):
                        sheet.write_datetime(line, place, value, formats[date])
                    elif not isinstance(value, str):
                        sheet.write_number(line, place, value, formats[type(value)])
                    elif value:
                        sheet.write_string(line, place, _as_plain_text(value), formats[str])
            sheet.freeze_panes(4, 1)
            sheet.autofilter(3, 0, 3 + len(rows), len(header) - 1)
            sheet.repeat_rows(3)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    return output.getvalue()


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


def _exact_tables(context: ReportContext) -> Iterator[Table]:
    for firm in context.findings.firms.values():
        for found in filter(None, (firm.elected, *firm.programmes)):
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
            header.append(f"{column.label}: detail" if has_text else column.label)
            columns.append([cell.note for cell in cells])
    return header, [list(values) for values in zip(*columns, strict=True)]
