"""What was noted in loading the files that bear on a firm's figures."""

from dataclasses import replace

import polars as pl

from surveillance.obligations.findings import FirmFindings, LoadNote, ObligationFindings
from surveillance.quality.check import RunData
from surveillance.store.ledger import Load
from surveillance.wording.redaction import Redactor

_BOOKS = {"quotes", "orders"}
_BEAR_ON_NO_VERDICT = {"positions", "baskets"}


def with_load_notes(data: RunData, firm: FirmFindings) -> FirmFindings:
    def noted(found: ObligationFindings) -> ObligationFindings:
        return replace(found, load_notes=_notes(data, found))

    if not any(load.notes for load in data.loads):
        return firm
    return replace(firm, elected=firm.elected and noted(firm.elected), programmes=tuple(map(noted, firm.programmes)))


def _notes(data: RunData, found: ObligationFindings) -> tuple[LoadNote, ...]:
    reference, facts = data.rules.reference, data.facts
    feeds = {feed for firm, obligation in data.obligations if firm == found.market_maker for feed in obligation.feeds}
    in_its_books = set(facts.book_loads.filter(market_maker=found.market_maker)["load_id"])
    unneeded = _BOOKS | _BEAR_ON_NO_VERDICT | ({"primary_quotes", "rfqs"} - feeds)

    def bears(load: Load) -> bool:
        # A firm with no rows at all may have lost them in any file of quotes or orders.
        kinds = load.rows_by_kind.keys()
        return (
            load.load_id in in_its_books
            or not kinds
            or bool(kinds - unneeded)
            or bool(kinds & _BOOKS and not in_its_books)
        )

    loads = [load for load in data.loads if load.notes and bears(load)]
    if not loads:
        return ()
    parties = facts.names.filter(pl.col("column").is_in(["market_maker", "party"]))["name"].unique()
    every_name = {*parties, *(each.alias for each in reference.aliases)}.union(
        *map(reference.names_of, reference.market_makers)
    )
    redactor, files = Redactor(reference.names_of(found.market_maker), every_name), dict[str, list[str]]()
    for load in loads:
        for note in load.notes:
            files.setdefault(redactor.text(note), []).append(redactor.text(load.file))
    return tuple(LoadNote(text, tuple(names)) for text, names in files.items())
