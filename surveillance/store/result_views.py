"""Shows the log and the sealed runs as views."""

from pathlib import Path

from surveillance.store.log import Entry
from surveillance.store.statements import Connection
from surveillance.store.views import show_query


def show_results(database: Connection, root: Path, log: list[Entry]) -> None:
    show_query(database, "inputs/loads")
    show_query(database, "results/runs")
