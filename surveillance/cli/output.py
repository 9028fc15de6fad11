"""Results go to standard output, and progress and messages to standard error."""

import csv
import json
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from surveillance.cli.options import Format
from surveillance.progress import COMPILING, WAITING, Progress
from surveillance.text import spreadsheet_safe

_QUIET_SECONDS = 5
_LONG_TABLE = 100


def printable(text: str) -> str:
    """A name from a file must not be able to move the cursor or recolour the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: f"\\x{ord(found[0]):02x}", text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def show(text: str) -> None:
    print(printable(text))


def show_json(value: object) -> None:
    print(json.dumps(value, indent=1, default=lambda each: each.isoformat() if isinstance(each, date) else _text(each)))


def _text(value: object) -> str:
    """Left alone, a price under a millionth is written with an exponent, and zero as 0E-9."""
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def show_rows(names: Sequence[str], rows: Sequence[Sequence[Any]], form: Format = Format.TABLE) -> None:
    if form == Format.JSON:
        show_json([dict(zip(names, row, strict=True)) for row in rows])
    elif form == Format.CSV:
        cells = (map(_csv_text, row) for row in (names, *rows))
        csv.writer(sys.stdout, lineterminator="\n").writerows(cells)
    elif len(rows) > _LONG_TABLE:
        _show_long_table(names, rows)
    else:
        _show_table(names, rows)


def _show_long_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Without folding its cells to the terminal's width, which takes a millisecond a row."""
    cells = [list(map(printable, names)), *([_cell_text(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["─" * width for width in widths])
    print("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells))


def _show_table(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(names):
        is_number = any(isinstance(row[place], int | Decimal) and not isinstance(row[place], bool) for row in rows[:20])
        table.add_column(Text(printable(name)), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell_text(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _csv_text(cell: object) -> str | None:
    return None if cell is None else spreadsheet_safe(cell) if isinstance(cell, str) else _text(cell)


def _cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "" if cell is None else printable(_text(cell))


@contextmanager
def progress_display() -> Iterator[Progress]:
    """A bar on a terminal. In a log, a line every few seconds."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        bar = bars.add_task("Starting", total=None)
        yield lambda task, done, total: bars.update(bar, description=printable(task), completed=done, total=total)


def _progress_lines() -> Progress:
    last = time.monotonic()

    def report(task: str, done: int, total: int) -> None:
        nonlocal last
        if task.startswith((COMPILING, WAITING)):
            say(f"{task}.")
        elif time.monotonic() - last >= _QUIET_SECONDS:
            last = time.monotonic()
            say(f"{task}: {100 * done // max(total, 1)}%")

    return report
