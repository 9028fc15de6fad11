"""Shows the loaded files as views, so that any DuckDB client can query them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from surveillance.store.kinds import KINDS, LINE, REJECTS, SQL_TYPES, Kind
from surveillance.store.ledger import Load, Part, parts_of
from surveillance.store.statements import Connection, file_pattern, literal, statement

_STORED = KINDS | {REJECTS.name: REJECTS}
_SUPERSEDED = (
    "products",
    "contracts",
    "aliases",
    "market_makers",
    "registrations",
    "conditions",
    "trading_hours",
    "underlying_prices",
    "listings",
    "positions",
    "baskets",
)


def show_loads(database: Connection, root: Path, loads: Sequence[Load], kinds: Iterable[str] = _STORED) -> None:
    """Kinds whose rows supersede each other get two views: every row in `KIND_history`, those that stand in `KIND`."""
    for name in kinds:
        every_row = f"{name}_history" if name in _SUPERSEDED else name
        database.execute(f"create or replace view {every_row} as {_rows(_STORED[name], root, parts_of(loads, name))}")
        if name in _SUPERSEDED:
            show_query(database, f"inputs/{name}")


def show_query(database: Connection, query: str) -> None:
    """The view takes the name of the query's file."""
    database.execute(f"create or replace view {Path(query).name} as {statement(query)}")


def _rows(kind: Kind, root: Path, parts: Sequence[Part]) -> str:
    if not parts:
        types = _types(kind) | {"load_id": "bigint"}
        blanks = ", ".join(f'null::{type_} as "{name}"' for name, type_ in types.items())
        return f"select {blanks} where false"
    # The log says which columns each part lacks. Matching columns by name would open every file.
    by_lacking = defaultdict(list)
    for part in parts:
        by_lacking[kind.lacking_in(part.format)].append(root / part.path)
    return " union all ".join(_rows_of_files(kind, paths, lacking) for lacking, paths in by_lacking.items())


def _rows_of_files(kind: Kind, paths: list[Path], lacking: tuple[str, ...]) -> str:
    types = _types(kind)
    stored = {name: f'"{name}"' for name in types}
    stored |= {name: f"({micros} * 0.000001)" for name, micros in kind.in_micros.items()}
    stored |= dict.fromkeys(lacking, "null")
    columns = ", ".join(f'{stored[name]}::{type_} as "{name}"' for name, type_ in types.items())
    files = ", ".join(literal(file_pattern(path)) for path in paths)
    load_id = "parse_path(filename)[-3]::bigint"
    return f"select {columns}, {load_id} as load_id from read_parquet([{files}], hive_partitioning = false)"


def _types(kind: Kind) -> dict[str, str]:
    return {column.name: SQL_TYPES[column.type] for column in kind.columns} | {LINE: "bigint"}
