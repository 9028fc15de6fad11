"""Keeps other firms' identities out of what goes to one firm, even in notes, file names and request identifiers."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from surveillance.obligations.findings import Episode, LoadNote, ObligationFindings
from surveillance.runs.inputs import RunInputs
from surveillance.store.ledger import Load
from surveillance.store.statements import scratch_database, statement
from surveillance.store.views import show_loads
from surveillance.wording.redaction import ANONYMOUS, REDACTED, Redactor


class Anonymiser(Redactor):
    def __init__(self, inputs: RunInputs, market_maker: str) -> None:
        self.market_maker = market_maker
        with scratch_database() as database:
            show_loads(
                database, inputs.root, inputs.loads, ["market_makers", "aliases", "quotes", "orders", "rfqs", "trades"]
            )
            parties = {name for (name,) in database.execute(statement("internal/every_party")).fetchall()}
        reference = inputs.rules.reference
        products = [name for each in reference.product_rows for name in (each.product, each.underlying)]
        super().__init__(reference.names_of(market_maker), parties, [inputs.rules.settings.exchange, *products])

    def optional_text(self, text: str | None) -> str | None:
        return text and self.text(text)

    def party(self, column: str) -> pl.Expr:
        return pl.when(pl.col(column) != self.market_maker).then(pl.lit(ANONYMOUS)).otherwise(column).alias(column)

    def request_ids(self, rows: pl.DataFrame, load: str, line: str) -> pl.DataFrame:
        """One that names a firm is replaced by its load and line, which keeps it distinct."""
        telling = [each for each in rows["rfq_id"].drop_nulls().unique() if self.text(each) != each]
        stand_in = pl.format(f"{REDACTED} {{}}-{{}}", load, line)
        return rows.with_columns(rfq_id=pl.when(pl.col("rfq_id").is_in(telling)).then(stand_in).otherwise("rfq_id"))

    def loads(self, loads: Iterable[Load]) -> list[Load]:
        return [
            replace(load, file=self.text(load.file), origin="", options={}, notes=(), bad_row_causes=())
            for load in loads
        ]

    def findings(self, found: ObligationFindings) -> ObligationFindings:
        conditions = tuple(
            replace(each, note=self.optional_text(each.note), determined_by=self.optional_text(each.determined_by))
            for each in found.conditions
        )
        matters = tuple(
            replace(
                each,
                names=(REDACTED,) if each.name == "one_requester" else each.names,
                examples=self._episodes(each.examples),
            )
            for each in found.matters
        )
        notes = tuple(LoadNote(self.text(each.text), tuple(map(self.text, each.files))) for each in found.load_notes)
        return replace(
            found, load_notes=notes, conditions=conditions, matters=matters, worst=self._episodes(found.worst)
        )

    def _episodes(self, episodes: tuple[Episode, ...]) -> tuple[Episode, ...]:
        return tuple(
            each
            if self.optional_text(each.rfq_id) == each.rfq_id
            else replace(each, rfq_id=f"{REDACTED} {each.rfq_load}-{each.rfq_line}")
            for each in episodes
        )
