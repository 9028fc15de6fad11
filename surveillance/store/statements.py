"""The SQL in `queries/`, and DuckDB connections that behave the same on every host."""

import glob
import os
from functools import cache
from pathlib import Path
from typing import Any

import duckdb

from surveillance.bundled import QUERIES

Connection = duckdb.DuckDBPyConnection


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


def shared_cursor() -> Connection:
    """For reading files. Starting a database for each day's few queries would cost more than they do."""
    return _in_memory().cursor()


@cache
def _in_memory() -> Connection:
    return connect()
