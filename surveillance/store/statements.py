"""The SQL in `queries/`, and DuckDB connections that behave the same on every host."""

import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import duckdb

from surveillance.bundled import QUERIES

Connection = duckdb.DuckDBPyConnection

_SCRATCH_NUMBERS = count()


@cache
def statement(name: str) -> str:
    return (QUERIES / f"{name}.sql").read_text(encoding="utf-8")


def connect(path: Path | None = None, *, read_only: bool = False) -> Connection:
    # Exchange hosts cannot download extensions.
    config: dict[str, Any] = {"autoinstall_known_extensions": False}
    if threads := os.environ.get("POLARS_MAX_THREADS"):
        config["threads"] = threads
    return duckdb.connect(path or ":memory:", read_only=read_only, config=config)


def literal(text: str) -> str:
    """For the few places, such as a view's definition, where SQL takes no parameter."""
    return "'" + text.replace("'", "''") + "'"


def file_pattern(path: Path) -> str:
    """DuckDB reads every path as a pattern."""
    return glob.escape(path.as_posix())


@contextmanager
def scratch_database() -> Iterator[Connection]:
    """An empty one in memory, for reading files. Starting DuckDB for each would cost more than most queries do."""
    name = f"scratch_{next(_SCRATCH_NUMBERS)}"
    with _running().cursor() as database:
        database.execute(f"attach ':memory:' as {name}; use {name}")
        try:
            yield database
        finally:
            _running().cursor().execute(f"detach {name}")


@cache
def _running() -> Connection:
    database = connect()
    database.execute("set enable_external_file_cache = false")  # A service would keep every file that it had read.
    return database
