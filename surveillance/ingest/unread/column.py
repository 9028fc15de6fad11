"""An unused column in one batch, and a sign that it matters."""

import re
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.parsing.headers import Layout
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.parsing.synonyms import key, words_of
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import place


@dataclass(frozen=True)
class Sign:
    seems: str
    """Ends a sentence that begins "The column is not used, but"."""
    remedy: str = ""
    """Other than ignoring the column."""
    rows: pl.Series | None = None
    """Those that show it, if not all."""
    varying_in: tuple[str, ...] | None = ()
    """The column must vary among rows that agree in these of ours. With None, a constant shows it too."""
    refuses: bool = False
    is_refuted: bool = False
    """Whether this batch shows that it is no sign, in any batch."""


@dataclass(frozen=True)
class Batch:
    """Sound rows as the file gives them and as they were read, row for row."""

    raw: pl.DataFrame
    rows: pl.DataFrame
    header: list[str]
    layout: Layout
    options: ReadOptions
    conventions: Conventions
    lookup: StoreLookup

    @property
    def kind(self) -> str:
        return self.layout.kind.name

    def name_of(self, ours: str) -> str:
        places = self.layout.places
        index = places.get(ours, places.get("time") if ours == "ts" else None)
        return ours if index is None else self.header[index]

    def given(self, ours: str) -> pl.Series:
        return as_text(self.raw[place(self.layout.places[ours])], self.options.blank)


@dataclass(frozen=True)
class UnreadColumn:
    batch: Batch
    index: int

    @property
    def name(self) -> str:
        return self.batch.header[self.index]

    @property
    def cells(self) -> pl.Series:
        return self.batch.raw[place(self.index)]

    @cached_property
    def text(self) -> pl.Series:
        return as_text(self.cells, self.batch.options.blank)

    @cached_property
    def numbers(self) -> pl.Series:
        """Null where a value is not one. They serve to tell columns apart, and no figure comes from them."""
        return as_numbers(self.text)

    def is_named(self, pattern: str) -> bool:
        """Whether the pattern is found in its name, written as `lower_case_words` or with nothing between them."""
        return bool(re.search(pattern, words_of(self.name)) or re.search(pattern, key(self.name)))

    def differs_from(self, ours: str) -> pl.Series:
        given = self.batch.given(ours)
        return ((self.text != given) & (self.numbers != as_numbers(given)).fill_null(True)).fill_null(False)


def as_numbers(text: pl.Series) -> pl.Series:
    return text.cast(pl.Decimal(38, 9), strict=False)
