"""Runs a user's own SQL. It works on views in memory, so it can neither change the store nor hold it up."""

from dataclasses import astuple
from typing import Any

import duckdb

from surveillance.errors import SurveillanceError
from surveillance.store.folder import Store
from surveillance.store.kinds import FORMAT_VERSION
from surveillance.store.ledger import standing_loads
from surveillance.store.statements import Connection, connect, literal, statement
from surveillance.store.views import show_loads, show_query
from surveillance.units import iso_instant


def query(store: Store, text: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Column names and rows. Instants come as ISO 8601 text, since Python's datetime drops nanoseconds."""
    try:
        with _views(store) as database:
            statements = database.extract_statements(text)
            if len(statements) != 1 or statements[0].type != duckdb.StatementType.SELECT:
                raise SurveillanceError("Give one query that only reads. To change data, load a correction.")
            result = database.sql(text)
            types = [str(type_).lower() for type_ in result.types]
            zoned = [type_ in ("timestamptz_ns", "timestamp with time zone") for type_ in types]
            columns = [
                f"epoch_ns(#{place})" if has_zone else f"#{place}::varchar" if type_ == "timestamp_ns" else f"#{place}"
                for place, (type_, has_zone) in enumerate(zip(types, zoned, strict=True), 1)
            ]
            rows = result.project(", ".join(columns)).fetchall()
            names = result.columns
    except duckdb.Error as error:
        raise SurveillanceError(f"The query failed: {error}") from None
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


def _views(store: Store) -> Connection:
    log, database = store.log(), connect()
    database.execute(statement("internal/create_store_info"), [FORMAT_VERSION, str(store.root)])
    database.execute(statement("internal/create_log"))
    if log:
        database.execute(
            statement("internal/copy_log"), [list(column) for column in zip(*map(astuple, log), strict=True)]
        )
    show_loads(database, store.root, standing_loads(log))
    show_query(database, "inputs/loads")
    show_query(database, "results/runs")
    database.execute(f"set timezone = {literal(store.settings.timezone)}")
    return database
