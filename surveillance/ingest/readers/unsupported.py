"""Formats that are known but not read, each with what to do instead."""

from collections.abc import Iterator

from surveillance.ingest.problems import refusal
from surveillance.ingest.readers.reader import Reader
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Table

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as plain .xlsx or CSV.",
    b"FEA1": "in the first Feather format, which Arrow has dropped. Save it again as Feather or Parquet.",
    b"%PDF": "a PDF. Export the data as CSV.",
    b"BZh9": "packed with bzip2. Unpack it first.",
    b"\xfd7zXZ": "packed with xz. Unpack it first.",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first.",
}


class Unsupported(Reader):
    def is_mine(self, source: Source) -> bool:
        return source.head.startswith(tuple(_NOT_READ))

    def read(self, source: Source) -> Iterator[Table]:
        what = next(what for mark, what in _NOT_READ.items() if source.head.startswith(mark))
        raise refusal(source.label, f"it is {what}")
