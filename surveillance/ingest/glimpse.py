"""A first look at a file, from which someone can say how to read it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from surveillance.config.read_options import ReadOptions
from surveillance.errors import SurveillanceError
from surveillance.ingest.fix_text import BEGINS, first_sending_time
from surveillance.ingest.formats import contents
from surveillance.ingest.parsing.headers import match_columns
from surveillance.ingest.parsing.kind_choice import kind_named, layout_of
from surveillance.ingest.problems import InputError, Notes
from surveillance.ingest.readers.reader import Kept, Reading
from surveillance.ingest.sources import sources
from surveillance.ingest.tables import Table, place
from surveillance.store.kinds import KINDS

_ROWS = 5


@dataclass(frozen=True)
class Glimpse:
    is_fix: bool = False
    """None of a FIX log's text is shown, since it may hold a password."""
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    kind: str | None = None
    found: Mapping[str, str] = field(default_factory=dict)
    """Their column for each of ours."""


def glimpse(path: Path, options: ReadOptions) -> Glimpse:
    """Of its first table. It is empty if there is none, and loading the file says why."""
    with suppress(SurveillanceError):
        for source in sources(path, lambda position: None):
            if first_sending_time(source):
                return Glimpse(is_fix=True)
            for table in contents([source], Reading(str(path), KINDS, options, Notes(), None)):
                if isinstance(table, Kept):
                    continue
                kind = _kind_of(table, options)
                places = match_columns(table, KINDS[kind], options)[0].places if kind else {}
                found = {ours: table.header[index] for ours, index in places.items()}
                return Glimpse(False, table.header, _first_rows(table), kind, found)
    return Glimpse()


def _kind_of(table: Table, options: ReadOptions) -> str | None:
    try:
        return layout_of(table, KINDS, options).kind.name
    except InputError:
        named = kind_named(table.sheet, KINDS) or kind_named(table.name, KINDS)
        return options.kind or (named.name if named else None)


def _first_rows(table: Table) -> list[list[str]]:
    with suppress(InputError):
        for batch in table.batches:
            rows = batch().head(_ROWS).iter_rows(named=True)
            cells = [[row.get(place(index)) for index in range(len(table.header))] for row in rows]
            texts = [["" if cell is None else str(cell) for cell in row] for row in cells]
            return [[text[:60] for text in row] for row in texts if BEGINS.decode() not in "".join(row)]
    return []
