"""Tells a file's format from its content, and hands it to that format's reader."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING

from surveillance.config.read_options import ReadOptions
from surveillance.ingest.conditions import Conditions
from surveillance.ingest.fix_text import BEGINS, not_a_table, opening_text
from surveillance.ingest.lines import Block, blocks
from surveillance.ingest.parsing.headers import recogniser
from surveillance.ingest.parsing.kind_choice import kind_named
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.readers.columnar import is_columnar, read_columnar
from surveillance.ingest.readers.databento.binary import read_dbn
from surveillance.ingest.readers.databento.exports import is_export, read_export
from surveillance.ingest.readers.delimited import read_delimited
from surveillance.ingest.readers.json_lines import read_json_lines
from surveillance.ingest.readers.nyse_halts import is_halt_list, read_halts
from surveillance.ingest.readers.taq.files import is_taq, read_taq
from surveillance.ingest.readers.workbook import read_workbook
from surveillance.ingest.sources import Source
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.tables import Table
from surveillance.store.kinds import Kind

if TYPE_CHECKING:
    from surveillance.ingest.readers.fix.log import Logs

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as plain .xlsx or CSV.",
    b"FEA1": "in the first Feather format, which Arrow has dropped. Save it again as Feather or Parquet.",
    b"%PDF": "a PDF. Export the data as CSV.",
    b"BZh9": "packed with bzip2. Unpack it first.",
    b"\xfd7zXZ": "packed with xz. Unpack it first.",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first.",
}
_LOGON = re.compile(rb"35=(?:A|BE)\W|(?:554|925|96)=")


@dataclass
class Formats:
    kinds: Mapping[str, Kind]
    options: ReadOptions
    notes: Notes
    lookup: StoreLookup | None
    """Without a store, the industry formats are not read."""
    logs: "Logs | None" = None

    def tables(self, sources: Iterable[Source]) -> Iterator[Table]:
        for source in sources:
            yield from self._tables(source)
        if self.logs:
            yield from self.logs.finish()

    def _tables(self, source: Source) -> Iterator[Table]:
        for mark, what in _NOT_READ.items():
            if source.head.startswith(mark):
                raise refusal(source.label, f"it is {what}")
        if self.lookup and source.head.startswith(b"DBN") and source.head[3:4] < b"\t":
            yield from read_dbn(source, self._kind_of(source.name), self.options, self.lookup, self.notes)
            return
        if self.lookup and self._is_fix(source):
            from surveillance.ingest.readers.fix.log import Logs

            self.logs = self.logs or Logs(self.options, self.lookup, self.notes)
            yield from self.logs.read(source)
            return
        for table in self._plain_tables(source):
            if any(BEGINS.decode() in text for text in (*table.header, table.title)):
                raise not_a_table(table.label, table.header_line)
            if self.lookup and is_export(table, self.options):
                yield from read_export(source, table, self._kind_of(table.name), self.options, self.lookup, self.notes)
            elif self.lookup is None or table.kind:
                yield table
            elif is_halt_list(table) and not self.options.map:
                yield from read_halts(source, table, self.options, Conditions(self.lookup, self.notes))
            elif is_taq(table, self.options):
                yield from read_taq(source, table, self.options, self.lookup, self.notes)
            else:
                yield table

    def _is_fix(self, source: Source) -> bool:
        """A table that has FIX text in one of its columns is not a log."""
        text = opening_text(source)
        if BEGINS.decode() not in text or is_columnar(source) or source.head.startswith(b"PK"):
            return False
        first_line = text.lstrip().partition("\n")[0]
        return BEGINS.decode() in first_line or recogniser(self.kinds, self.options)(first_line.split(",")) < 3

    def _without_fix(self, label: str, text: Iterator[Block]) -> Iterator[Block]:
        """A pack's rows entered a store long ago, and a note among them may speak of FIX."""
        for block in text:
            if b"=" in block.data and BEGINS in block.data and (self.lookup or _LOGON.search(block.data)):
                raise not_a_table(label, block.first_line + block.data.count(b"\n", 0, block.data.index(BEGINS)))
            yield block

    def _kind_of(self, name: str) -> str | None:
        named = kind_named(name, self.kinds)
        return self.options.kind or (named.name if named else None)

    def _plain_tables(self, source: Source) -> Iterator[Table]:
        recognise = recogniser(self.kinds, self.options)
        if is_columnar(source):
            yield from read_columnar(source, self.options, self.notes)
            return
        if source.head.startswith(b"PK\x03\x04"):
            yield from read_workbook(source, self.options, recognise, self.notes)
            return
        text = self._without_fix(source.label, blocks(source, self.options.encoding, self.notes, quoted=True))
        first = next(text, None)
        opening, text = (
            first.data[:65_536].decode(errors="ignore").lstrip() if first else "",
            chain(filter(None, [first]), text),
        )
        if opening.startswith("{"):
            yield from read_json_lines(source, text)
        elif opening.startswith("[") and opening[1:].lstrip().startswith("{"):
            raise refusal(source.label, "it is one JSON list. Write one object a line (JSON Lines).", 1)
        else:
            yield read_delimited(source, text, recognise, self.notes, self.options.columns)
