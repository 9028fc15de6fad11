"""Reads the log from its database, and no more of it than this process has yet to see."""

from contextlib import suppress
from pathlib import Path

from surveillance.store.log import Entry
from surveillance.store.statements import Connection, statement

Stamp = tuple[object, ...]
"""Changes with every write to a store's database."""


def stamp_of(database: Path, head: Path) -> Stamp:
    """Two writes may fall in one tick of a file's clock, but they leave different hashes in `head`."""
    stamp: list[object] = [database]
    for path in (database, database.with_name(f"{database.name}.wal")):
        with suppress(OSError):
            found = path.stat()
            stamp.append((found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns))
    with suppress(OSError):
        stamp.append(head.read_bytes())
    return tuple(stamp)


class LogReader:
    def __init__(self) -> None:
        self._last_read: tuple[list[Entry], int | None] = ([], None)
        self._kept: tuple[Stamp, list[Entry]] = ((), [])

    def read(self, database: Connection, *, afresh: bool = False) -> list[Entry]:
        """A log only grows. A digest shows whether what was last read is still its beginning."""
        known, known_digest = self._last_read
        [(up_to, of_all)] = database.execute(statement("internal/log_digest"), [len(known)]).fetchall()
        if afresh or up_to != known_digest:
            known = []
        rows = database.execute(statement("internal/read_log"), [len(known) or None]).fetchall()
        self._last_read = (log := known + [Entry(*row) for row in rows]), of_all
        return list(log)

    def keep(self, stamp: Stamp, log: list[Entry]) -> None:
        self._kept = stamp, list(log)

    def recall(self, stamp: Stamp) -> list[Entry] | None:
        """Opening the database costs more than most of what is then done with its log."""
        kept, log = self._kept
        return list(log) if kept == stamp else None
