"""Refuses a file of orders whose meaning could turn on a zone or an identifier that it does not state."""

from collections.abc import Iterator

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.parsing.headers import Layout
from surveillance.ingest.parsing.synonyms import CLIENT_ID, CLIENT_REPLACES, key
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.problems import InputError, Problem
from surveillance.ingest.tables import Table, place
from surveillance.store.kinds import LINE

_ROWS_LOOKED_AT = 20_000
_STATE_WORDS = r"(?i)^(?:open|active|working|live|resting|0)$"
_FIX_TIME = r"^[0-9]{8}-[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?$"


def refuse_if_in_doubt(table: Table, layout: Layout, opening: pl.DataFrame, options: ReadOptions) -> None:
    sample = opening.head(_ROWS_LOOKED_AT)
    problems = [*_unstated_zone(table, layout, sample, options), *_renumbering(table, layout, sample)]
    if problems:
        raise InputError(problems)


def says_only_that_orders_rest(layout: Layout, opening: pl.DataFrame) -> bool:
    """Words such as `open` are read as `new`, but stand on an order's later rows too."""
    if "status" not in layout.places or "action" in layout.places:
        return False
    return as_text(opening[place(layout.places["status"])].head(_ROWS_LOOKED_AT)).str.contains(_STATE_WORDS).any()


def _unstated_zone(table: Table, layout: Layout, sample: pl.DataFrame, options: ReadOptions) -> Iterator[Problem]:
    if options.timezone or table.timezone or "ts" not in layout.places:
        return
    if as_text(sample[place(layout.places["ts"])]).str.contains(_FIX_TIME).any():
        cause = (
            f"these times are written as in FIX, where they are UTC. Say which zone they are in: "
            f"{option('timezone', 'UTC')}."
        )
        yield Problem(table.label, table.header_line, table.header[layout.places["ts"]], cause)


def _renumbering(table: Table, layout: Layout, sample: pl.DataFrame) -> Iterator[Problem]:
    """If the venue gives a replaced order a new identifier, only the client's identifiers can end the old one."""
    client = [index for index, theirs in enumerate(table.header) if key(theirs) in CLIENT_ID]
    original = [index for index, theirs in enumerate(table.header) if key(theirs) in CLIENT_REPLACES]
    if not client or not original or layout.has("replaces") or "order_id" not in layout.places:
        return
    places = {"venue": layout.places["order_id"], "client": client[0], "original": original[0]}
    rows = pl.DataFrame({name: as_text(sample[place(index)]) for name, index in places.items()} | {LINE: sample[LINE]})
    # Firms may use the same client identifiers, so a match under any one venue identifier is enough.
    renumbered = (
        rows.filter(pl.col("venue").str.to_uppercase() != "NONE")
        .join(rows, left_on="original", right_on="client", how="semi")
        .join(rows, left_on=["original", "venue"], right_on=["client", "venue"], how="anti")
    )
    if renumbered.height:
        cause = (
            f"the order that this row replaces has another {table.header[places['venue']]}, so it would never end. "
            f"Use {option('map', f'order_id={table.header[client[0]]}')}, or {option('set', 'replaces=')} "
            f"if it has an ending row of its own."
        )
        yield Problem(table.label, renumbered[LINE].sort()[0], table.header[original[0]], cause)
