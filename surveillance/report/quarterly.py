"""Writes the quarterly report in every form, all from the same pages."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from surveillance.report.context import ReportContext
from surveillance.report.firm_page import firm_page
from surveillance.report.html import render_html
from surveillance.report.outlook import notice_page, unfinished
from surveillance.report.pdf import render_pdf
from surveillance.report.results import as_json, results
from surveillance.report.summary_page import summary_page
from surveillance.report.trends import PeriodFigure
from surveillance.report.workbook import render_workbook


@contextmanager
def writing_report(context: ReportContext, earlier: Sequence[PeriodFigure], folder: Path) -> Iterator[None]:
    """The PDF takes longest, and is typeset while the caller does other work."""
    pages = [summary_page(context, earlier), *(firm_page(context, firm) for firm in context.findings.firms.values())]
    notices = [notice_page(context, firm) for firm in context.findings.firms.values() if unfinished(context, firm)]
    with ThreadPoolExecutor(1) as pool:
        pdf = pool.submit(render_pdf, pages, context.made_at)
        (folder / "results.json").write_bytes(as_json(results(context)))
        for page in (*pages, *notices):
            (folder / page.file_name).write_bytes(render_html(page))
        (folder / "report.xlsx").write_bytes(render_workbook(context, pages))
        yield
        (folder / "report.pdf").write_bytes(pdf.result())
