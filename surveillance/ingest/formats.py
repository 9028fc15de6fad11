"""Tells a file's format from its content, and hands it to that format's reader."""

from collections.abc import Iterator

from surveillance.ingest.delimited import read_delimited
from surveillance.ingest.lines import blocks
from surveillance.ingest.parquet import read_parquet
from surveillance.ingest.problems import Notes
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Recognise, Table
from surveillance.rulebook.reading import Reading


def tables_in(source: Source, reading: Reading, recognise: Recognise, notes: Notes) -> Iterator[Table]:
    if source.head.startswith(b"PAR1"):
        yield from read_parquet(source)
    else:
        yield read_delimited(source, blocks(source, reading.encoding, notes, quoted=True), recognise, notes)
