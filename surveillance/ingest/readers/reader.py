"""The shape of a reader. It answers two questions: is this file mine, and what is in it?"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.fix_text import without_fix
from surveillance.ingest.lines import Block, blocks
from surveillance.ingest.parsing.headers import recogniser
from surveillance.ingest.parsing.kind_choice import kind_named
from surveillance.ingest.problems import Notes
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import Recognise, Table
from surveillance.store.kinds import Kind


class Kept(NamedTuple):
    """Rows that a reader made for its own later use. They go to the store without validation."""

    kind: Kind
    rows: pl.DataFrame


@dataclass(frozen=True)
class Reading:
    """What every reader of one file is given."""

    label: str
    kinds: Mapping[str, Kind]
    options: ReadOptions
    notes: Notes
    lookup: StoreLookup | None
    """Without a store, the industry formats are not read."""

    @property
    def store_lookup(self) -> StoreLookup:
        assert self.lookup, "Only a reader that needs a store may ask for it."
        return self.lookup

    @property
    def recognise(self) -> Recognise:
        return recogniser(self.kinds, self.options)

    def kind_of(self, name: str) -> str | None:
        named = kind_named(name, self.kinds)
        return self.options.kind or (named.name if named else None)

    def text_of(self, source: Source) -> Iterator[Block]:
        text = blocks(source, self.options.encoding, self.notes, quoted=True)
        return without_fix(source.label, text, only_logons=self.lookup is None)


class Reader(ABC):
    """Of a format that a file's first bytes show. It is made once for each file, which may be a zip of many sources."""

    needs_store = False

    def __init__(self, reading: Reading) -> None:
        self.reading = reading

    @abstractmethod
    def is_mine(self, source: Source) -> bool: ...

    @abstractmethod
    def read(self, source: Source) -> Iterator[Table | Kept]: ...

    def finish(self) -> Iterator[Table | Kept]:
        """What had to wait for the file's last source."""
        return iter(())


@dataclass(frozen=True)
class TableReader(ABC):
    """Of a vendor's format that a table's header shows, whether the table is text, a sheet or Parquet."""

    reading: Reading

    @abstractmethod
    def is_mine(self, table: Table) -> bool: ...

    @abstractmethod
    def read(self, source: Source, table: Table) -> Iterator[Table | Kept]: ...
