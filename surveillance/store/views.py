"""Shows the loaded files as views, so that any DuckDB client can query them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from surveillance.store.kinds import KINDS, LINE, REJECTS, SQL_TYPES, Kind
from surveillance.store.layouts import sql_columns
from surveillance.store.ledger import Load, Part, parts_of
from surveillance.store.statements import Connection, file_pattern, literal, statement

STORED_KINDS = KINDS | {REJECTS.name: REJECTS}
_SUPERSEDED = (
    "products",
    "contracts",
    "aliases",
    "enrolments",
    "market_makers",
    "registrations",
    "conditions",
    "trading_hours",
    "underlying_prices",
    "listings",
    "positions",
    "baskets",
)


def show_loads(database: Connection, root: Path, loads: Sequence[Load], kinds: Iterable[str] = STORED_KINDS) -> None:
    for kind in kinds:
        show_parts(database, root, kind, parts_of(loads, kind))


def show_parts(database: Connection, root: Path, kind: str, parts: Sequence[Part]) -> None:
    """Kinds whose rows supersede each other get two views: every row in `KIND_history`, those that stand in `KIND`."""
    show(database, f"{kind}_history" if kind in _SUPERSEDED else kind, _rows(STORED_KINDS[kind], root, parts))
    if kind in _SUPERSEDED:
        show_query(database, f"inputs/{kind}")


def show_query(database: Connection, query: str) -> None:
    """The view takes the name of the query's file."""
    show(database, Path(query).name, statement(query))


def show(database: Connection, name: str, query: str) -> None:
    """Its files are not looked for until it is read, so neither their number nor a lost one holds up a write."""
    database.execute(f"create or replace view {name} with (defer_binding) as {query}")


def kinds_behind(names: Iterable[str]) -> list[str]:
    """The kinds whose views are among the names."""
    wanted = {name.removesuffix("_history") for name in names}
    return [kind for kind in STORED_KINDS if kind in wanted]


def no_rows(types: Mapping[str, str]) -> str:
    blanks = ", ".join(f'null::{type_} as "{name}"' for name, type_ in types.items())
    return f"select {blanks} where false"


def file_list(folder: Path, names: Iterable[str], ending: str = "") -> str:
    """Of names that the store chose. Thousands are quicker to save and to open as one text than as a list."""
    start = literal(f"{file_pattern(folder)}/")
    listed = f"string_split({literal(' '.join(names))}, ' ')"
    return f"list_transform({listed}, lambda name: {start} || name || {literal(ending)})"


def _rows(kind: Kind, root: Path, parts: Sequence[Part]) -> str:
    if not parts:
        return no_rows(_types(kind) | {"load_id": "bigint"})
    # The log says how each part is laid out. Matching columns by name would open every file.
    by_format = defaultdict(list)
    for part in parts:
        by_format[part.format].append(part.path)
    return " union all ".join(
        f"select {sql_columns(kind, version)}, {LINE}::bigint as {LINE}, parse_path(filename)[-3]::bigint as load_id"
        f" from read_parquet({file_list(root, paths)}, hive_partitioning = false)"
        for version, paths in by_format.items()
    )


def _types(kind: Kind) -> dict[str, str]:
    return {column.name: SQL_TYPES[column.type] for column in kind.columns} | {LINE: "bigint"}
