"""Slow work that a test can go without when it is about something else."""

from functools import cache, partial
from itertools import count
from unittest import mock

import argon2
import duckdb
import typst

_COMPILE = typst.compile
_CONNECT = duckdb.connect
_NUMBERS = count()


def without_pdfs():
    """Pages are still laid out, but not typeset."""
    return mock.patch("typst.compile", return_value=b"Not typeset in this test.")


def with_pdfs():
    return mock.patch("typst.compile", _COMPILE)


def with_cheap_password_hashes():
    """A hash records its own cost, so one made here is also quick to check later."""
    return mock.patch("argon2.PasswordHasher", partial(argon2.PasswordHasher, 1, 8, 1))


def with_a_running_duckdb():
    """Starting DuckDB costs more than most tests' queries, so each database is attached to one that is running.

    The same files are read and written by the same SQL. Tests of the store itself go without this.
    """
    return mock.patch("duckdb.connect", _Attached)


def with_duckdb_as_it_is():
    return mock.patch("duckdb.connect", _CONNECT)


@cache
def _running(**config):
    return _CONNECT(config=config | {"enable_external_file_cache": False})


class _Attached:
    """Stands in for a connection."""

    def __init__(self, database=":memory:", read_only=False, config=None):
        self._running, self._name = _running(**config or {}), f"attached_{next(_NUMBERS)}"
        self._cursor, path = self._running.cursor(), str(database).replace("'", "''")
        self._cursor.execute(f"attach '{path}' as {self._name} {'(read_only)' if read_only else ''}")
        self._cursor.execute(f"use {self._name}")

    def __getattr__(self, name):
        return getattr(self._cursor, name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._cursor.close()
        self._running.cursor().execute(f"detach {self._name}")
