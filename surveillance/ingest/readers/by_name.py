"""For readers of a known layout, which find its columns by name."""

from collections.abc import Mapping

import polars as pl

from surveillance.config.read_options import option
from surveillance.errors import suggestion
from surveillance.ingest.parsing.filler_rows import without_blanks_and_headers
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.tables import FAULT, Table, place
from surveillance.store.kinds import LINE


def by_name(table: Table, raw: pl.DataFrame) -> pl.DataFrame:
    """Each column under the `key` of its name, and `LINE` and `FAULT`."""
    first = as_text(raw[place(0)])
    if first.has_nulls() or (first == table.header[0]).any():
        raw, _repeats = without_blanks_and_headers(table, raw)
    columns = {key(name) or place(index): raw[place(index)] for index, name in enumerate(table.header)}
    faults = raw[FAULT] if FAULT in raw else pl.repeat(None, raw.height, dtype=pl.String, eager=True)
    return pl.DataFrame(columns | {LINE: raw[LINE], FAULT: faults})


def text_by_name(table: Table, raw: pl.DataFrame, blanks: tuple[str, ...]) -> pl.DataFrame:
    rows = by_name(table, raw)
    return rows.with_columns(as_text(column, blanks).alias(column.name) for column in rows.drop(LINE, FAULT))


def kept_by_where(label: str, rows: pl.DataFrame, where: Mapping[str, str], notes: Notes) -> pl.DataFrame:
    given = rows.height
    for theirs, wanted in where.items():
        if key(theirs) not in rows:
            cause = f"{option('where')} names it, but the file has no such column.{suggestion(theirs, rows.columns)}"
            raise refusal(label, cause, column=theirs)
        rows = rows.filter((as_text(rows[key(theirs)]).fill_null("") == wanted) | rows[FAULT].is_not_null())
    notes.count(f"Rows left out by {option('where')}", given - rows.height)
    return rows
