"""Recognises a FIX log. The code that reads one is large, so it is imported only when one is met."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from surveillance.ingest.fix_text import BEGINS, first_sending_time, opening_text
from surveillance.ingest.problems import InputError
from surveillance.ingest.readers.reader import Kept, Reader
from surveillance.ingest.sources import Source, sources
from surveillance.ingest.tables import Table

if TYPE_CHECKING:
    from surveillance.ingest.readers.fix.scanner import Scanner


class FixLog(Reader):
    needs_store = True
    _scanner: "Scanner | None" = None

    def is_mine(self, source: Source) -> bool:
        """A table that has FIX text in one of its columns is not a log."""
        text = opening_text(source)
        if BEGINS.decode() not in text or source.head.startswith(b"PK"):
            return False
        first_line = text.lstrip().partition("\n")[0]
        return BEGINS.decode() in first_line or self.reading.recognise(first_line.split(",")) < 3

    def read(self, source: Source) -> Iterator[Table | Kept]:
        from surveillance.ingest.readers.fix.scanner import Scanner

        self._scanner = self._scanner or Scanner(self.reading.options, self.reading.notes, self.reading.label)
        return self._scanner.read(source)

    def finish(self) -> Iterator[Table | Kept]:
        if self._scanner:
            self._scanner.finish()
        return iter(())


def is_a_log(path: Path) -> bool:
    """At a glance, by its first messages."""
    with suppress(InputError, OSError):
        for source in sources(path, lambda position: None):
            return first_sending_time(source) is not None
    return False
