"""Shows the log and the sealed runs as views. The runs' files are in the schema `sealed`, and the rest is SQL."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from surveillance.config.settings import SETTINGS_FILE, Settings
from surveillance.config.toml_file import read_toml
from surveillance.rulebook.hours import DateLine
from surveillance.store.events import RunSealed
from surveillance.store.log import Entry, events_of
from surveillance.store.sealed_tables import MILLIONTHS, SEALED_TABLES, table_file
from surveillance.store.statements import Connection, literal, statement
from surveillance.store.views import file_list, no_rows, show, show_query

DATE_LINE = "date_line"

QUERY_VIEWS = {"loads": "inputs/loads"} | {
    name: f"results/{name}"
    for name in (
        "runs",
        "cases",
        "standing_trades",
        *SEALED_TABLES,
        "category_1_quoting",
        "category_2_requests",
        "qualifying_products",
        "meaningful_proportion",
        "size_conditions",
        "category_3_assignment",
        "category_3_activity",
        "category_3_days",
        "programme_tests",
    )
}
"""The query of each view. A view comes after those that it reads."""

_MACROS = ("meets", "outcome_of")
_IN_FORMAT_1 = ("verdicts", "designated_products", "daily_quoting", "daily_rfqs", "daily_presence", "worst_episodes")
_RUN = "parse_path(filename)[-2]::bigint as run"


def show_results(database: Connection, root: Path, log: list[Entry]) -> None:
    show_date_line(database, root)
    show_sealed(database, root, log)
    show_queries(database)


def show_date_line(database: Connection, root: Path) -> None:
    line = DateLine.of(read_toml(root / SETTINGS_FILE, Settings))
    evening = "null" if line.evening is None else literal(line.evening.isoformat())
    show(database, DATE_LINE, f"select {literal(line.zone)} as zone, {evening}::time as evening")


def show_sealed(database: Connection, root: Path, log: list[Entry], tables: Iterable[str] = SEALED_TABLES) -> None:
    """Files are named one by one, so that a lost one is an error and not a smaller sum."""
    runs = events_of(log, RunSealed)
    of_format_1 = [f"{run.run:06}" for run in runs if table_file("verdicts") not in run.files]
    database.execute("create schema if not exists sealed")
    for name in tables:
        columns, file = SEALED_TABLES[name], table_file(name)
        sources = [no_rows({"run": "bigint"} | columns)]
        if folders := [f"{run.run:06}" for run in runs if file in run.files]:
            typed = ", ".join(f'"{column}"::{type_} as "{column}"' for column, type_ in columns.items())
            files = file_list(root / "runs", folders, f"/{file}")
            # Or every file would be read in the first one's types, which may have no decimals.
            options = f"hive_partitioning = false, union_by_name = {MILLIONTHS in columns.values()}"
            sources = [f"select {_RUN}, {typed} from read_parquet({files}, {options})"]
        if of_format_1 and name in _IN_FORMAT_1:
            sources.append(_from_findings(name, file_list(root / "runs", of_format_1, "/findings.json")))
        show(database, f"sealed.{name}", " union all by name ".join(sources))


def show_queries(database: Connection, wanted: Collection[str] = QUERY_VIEWS) -> None:
    for macro in _MACROS:
        database.execute(statement(f"results/macros/{macro}"))
    for name, query in QUERY_VIEWS.items():
        if name in wanted:
            show_query(database, query)


def with_sources(names: Iterable[str]) -> set[str]:
    """Those names, and every table or view that they read."""
    found = set(names)
    for name, query in reversed(QUERY_VIEWS.items()):
        if name in found:
            found.update(re.findall(r"(?m)^ *(?:select \* )?(?:from|\w+ join) ([\w.]+)", statement(query)))
    return found


def _from_findings(table: str, files: str) -> str:
    """Runs of format 1 sealed no tables."""
    firms = (
        f"select {_RUN}, each.key as market_maker, each.value as firm"
        f" from read_text({files}), json_each(content::json -> 'firms') as each"
    )
    return f"(with firms as ({firms})\n{statement(f'results/format_1/{table}')})"
