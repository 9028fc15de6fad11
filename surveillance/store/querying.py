"""Runs a user's own SQL. It works on views in memory, so it can neither change the store nor hold it up."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from surveillance.errors import SurveillanceError, UsageError
from surveillance.store.folder import Store
from surveillance.store.kinds import FORMAT_VERSION
from surveillance.store.ledger import standing_loads
from surveillance.store.result_views import (
    DATE_LINE,
    QUERY_VIEWS,
    show_date_line,
    show_queries,
    show_sealed,
    with_sources,
)
from surveillance.store.sealed_tables import SEALED_TABLES
from surveillance.store.statements import Connection, connect, file_pattern, literal, statement
from surveillance.store.views import STORED_KINDS, kinds_behind, show_loads
from surveillance.units import iso_instant

_ANY_VIEW = re.compile(r"show|describe|pragma\w*|information_schema|(duckdb|pg|sqlite)_\w+|query|query_table")
"""Words by which a query can reach a view that it does not name."""


def query(store: Store, text: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Column names and rows. Instants come as ISO 8601 text, since Python's datetime drops nanoseconds."""
    with _answering(store, text) as result:
        types = [str(type_).lower() for type_ in result.types]
        zoned = [type_ in ("timestamptz_ns", "timestamp with time zone") for type_ in types]
        columns = [
            f"epoch_ns(#{place})" if has_zone else f"#{place}::varchar" if type_ == "timestamp_ns" else f"#{place}"
            for place, (type_, has_zone) in enumerate(zip(types, zoned, strict=True), 1)
        ]
        rows = result.project(", ".join(columns)).fetchall()
        names = result.columns
    if any(zoned):
        zone = store.settings.timezone
        rows = [
            tuple(
                iso_instant(cell, zone) if ts and cell is not None else cell
                for cell, ts in zip(row, zoned, strict=True)
            )
            for row in rows
        ]
    return names, rows


def export(store: Store, text: str, out: Path) -> None:
    """Writes the result as Parquet, for programs that cannot open the database."""
    if out.suffix.lower() != ".parquet" or out.resolve().is_relative_to(store.root):
        raise UsageError("--out takes a file outside the store, named *.parquet. For CSV, use --format csv.")
    with _answering(store, text) as result:
        columns = []
        for place, (name, type_) in enumerate(zip(result.columns, result.types, strict=True), 1):
            # Left alone, DuckDB writes a sum of whole numbers as a float.
            cast = "::decimal(38, 0)" if str(type_).lower() in ("hugeint", "uhugeint") else ""
            quoted = name.replace('"', '""')
            columns.append(f'#{place}{cast} as "{quoted}"')
        out.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=out.parent) as scratch:
            draft = Path(scratch, "result.parquet")
            result.project(", ".join(columns)).write_parquet(str(draft))
            draft.replace(out)


@contextmanager
def _answering(store: Store, text: str) -> Iterator[duckdb.DuckDBPyRelation]:
    try:
        with connect() as database, TemporaryDirectory() as scratch:
            statements = database.extract_statements(text)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise SurveillanceError("Give one query that only reads. To change data, load a correction.")
            _show(database, store, _needed_by(text), Path(scratch))
            database.execute(f"set timezone = {literal(store.settings.timezone)}")
            yield database.sql(text)
    except duckdb.CatalogException as error:
        # Its guess at what was meant is made among the few views that were needed.
        problem = str(error).partition("\n")[0] if "Table with name" in str(error) else error
        raise SurveillanceError(f"The query failed: {problem} The query 'show tables' lists the views.") from None
    except duckdb.Error as error:
        raise SurveillanceError(f"The query failed: {error}") from None


def _needed_by(text: str) -> set[str]:
    """In an old store, making every view takes longer than most queries. A word too many does no harm."""
    words = set(re.findall(r"\w+", text.lower()))
    if any(map(_ANY_VIEW.fullmatch, words)):
        words = {*QUERY_VIEWS, *STORED_KINDS}
    return with_sources(words)


def _show(database: Connection, store: Store, names: set[str], scratch: Path) -> None:
    kinds = kinds_behind(names)
    tables = [table for table in SEALED_TABLES if table in names]
    log = store.log() if kinds or tables else None
    database.execute(statement("internal/create_store_info"), [FORMAT_VERSION, str(store.root)])
    with store.at_rest() as stored:  # Also refuses a store that this version cannot read.
        if "log" in names:
            # Through a file, since passing the rows through Python is many times slower. Entries made since the log
            # was read are left out, so that every view is of one moment.
            copy = scratch / "log.parquet"
            last = None if log is None else len(log)
            stored.execute(
                f"copy ({statement('internal/log_up_to')}) to $file (compression uncompressed)",
                {"last": last, "file": str(copy)},
            )
            database.execute(
                f"create view log as from read_parquet({literal(file_pattern(copy))}, hive_partitioning = false)"
            )
    if log is not None:
        show_loads(database, store.root, standing_loads(log, kinds) if kinds else [], kinds)
        show_sealed(database, store.root, log, tables)
    if DATE_LINE in names:
        show_date_line(database, store.root)
    show_queries(database, names)
