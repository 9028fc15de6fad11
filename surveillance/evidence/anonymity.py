"""Keeps other firms' identities out of a pack, including from notes, file names and request identifiers."""

import re
from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from surveillance.obligations.findings import Episode, ObligationFindings
from surveillance.runs.inputs import RunInputs
from surveillance.store.ledger import Load
from surveillance.store.statements import connect, statement
from surveillance.store.views import show_loads

ANONYMOUS = "(anonymous)"

_SHORT_NAME = 3
_LEGAL_FORM = re.compile(
    r"(?:[\s,&]+(?:l\.?l\.?[cp]|l\.?p|inc|incorporated|ltd|limited|corp|corporation|co|company|plc|gmbh|ag|[sbn]\.?[av])\.?)+$",
    re.IGNORECASE,
)


class Anonymiser:
    def __init__(self, inputs: RunInputs, market_maker: str) -> None:
        self.market_maker = market_maker
        reference = inputs.rules.reference
        aliases = {each.alias for each in reference.aliases if each.market_maker == market_maker}
        own = _spellings({market_maker, reference.market_makers[market_maker].name, *aliases})
        with connect() as database:
            show_loads(
                database, inputs.root, inputs.loads, ["market_makers", "aliases", "quotes", "orders", "rfqs", "trades"]
            )
            parties = {name for (name,) in database.execute(statement("internal/every_party")).fetchall()}
        # A small number names nobody outside a party's column, and is part of every date.
        others = {name for name in _spellings(parties) - own if not re.fullmatch(r"\d{1,3}", name)}
        # Longest first, so that the firm's own name survives where another's is part of it.
        names = sorted(own | others, key=lambda name: (-len(name), name not in own, name))
        self._own = re.compile("|".join(map(_pattern, own)))
        self._names = re.compile("|".join(map(_pattern, names)))

    def text(self, text: str) -> str:
        return self._names.sub(lambda found: found[0] if self._own.fullmatch(found[0]) else ANONYMOUS, text)

    def optional_text(self, text: str | None) -> str | None:
        return text and self.text(text)

    def party(self, column: str) -> pl.Expr:
        return pl.when(pl.col(column) != self.market_maker).then(pl.lit(ANONYMOUS)).otherwise(column).alias(column)

    def request_ids(self, rows: pl.DataFrame, load: str, line: str) -> pl.DataFrame:
        """One that names a firm is replaced by its load and line, which keeps it distinct."""
        telling = [each for each in rows["rfq_id"].drop_nulls().unique() if self.text(each) != each]
        stand_in = pl.format(f"{ANONYMOUS} {{}}-{{}}", load, line)
        return rows.with_columns(rfq_id=pl.when(pl.col("rfq_id").is_in(telling)).then(stand_in).otherwise("rfq_id"))

    def loads(self, loads: Iterable[Load]) -> list[Load]:
        return [replace(load, file=self.text(load.file), origin="", options={}, notes=()) for load in loads]

    def findings(self, found: ObligationFindings) -> ObligationFindings:
        conditions = tuple(
            replace(each, note=self.optional_text(each.note), determined_by=self.optional_text(each.determined_by))
            for each in found.conditions
        )
        matters = tuple(
            replace(
                each,
                names=(ANONYMOUS,) if each.name == "one_requester" else each.names,
                examples=self._episodes(each.examples),
            )
            for each in found.matters
        )
        return replace(found, conditions=conditions, matters=matters, worst=self._episodes(found.worst))

    def _episodes(self, episodes: tuple[Episode, ...]) -> tuple[Episode, ...]:
        return tuple(
            each
            if self.optional_text(each.rfq_id) == each.rfq_id
            else replace(each, rfq_id=f"{ANONYMOUS} {each.rfq_load}-{each.rfq_line}")
            for each in episodes
        )


def _spellings(names: set[str]) -> set[str]:
    return (names | {_LEGAL_FORM.sub("", name) for name in names}) - {""}


def _pattern(name: str) -> str:
    """A long name is found in any case and punctuation; a short one only as a word, lest it match everywhere."""
    if name.isdigit():
        return rf"(?<!\d){name}(?!\d|-\d\d-\d\d)"
    if len(name) <= _SHORT_NAME:
        case = "i" if len(name) > 1 else "-i"
        return rf"(?<![^\W_])(?{case}:{re.escape(name)})(?![^\W_])"
    return "(?i:" + r"[\s_,.&'-]*".join(map(re.escape, re.findall(r"[^\s_,.&'-]+", name) or [name])) + ")"
