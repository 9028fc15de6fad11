"""Puts the numbered or rotated parts of a feed in the order of their rows' times, since that order breaks ties."""

import io
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath

from surveillance.config.read_options import ReadOptions
from surveillance.errors import SurveillanceError
from surveillance.ingest.formats import contents
from surveillance.ingest.parsing.clocks import joined
from surveillance.ingest.parsing.headers import match_columns
from surveillance.ingest.parsing.instants import parse_instant
from surveillance.ingest.parsing.kind_choice import kind_named
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.problems import Notes
from surveillance.ingest.readers.reader import Reading
from surveillance.ingest.sources import Source
from surveillance.ingest.tables import Table, place
from surveillance.store.kinds import KINDS

_DATE = re.compile(r"(?<![0-9])20[0-9]{2}-?[01][0-9]-?[0-3][0-9](?![0-9])")
_VARIES = re.compile(
    r"\.(gz|zstd?|zip|old|bak)\b"
    r"|(?<![a-z])(part|pt|current|latest|am|pm|morning|afternoon|evening|night|overnight)(?![a-z])"
    r"|(?<![a-z0-9])(?=[a-f]*[0-9])[0-9a-f]{4,}(?![a-z0-9])|[^a-z]"
)
_ROTATION = re.compile(r"\.([0-9]{1,4})(?=\.|$)")
_READ_FROM_THE_END = (b"PAR1", b"ARROW1", b"\xff\xff\xff\xff", b"PK")
_DBN_START = slice(26, 34)
_ROWS = 200

Span = tuple[int, int]


def in_time_order(names: Sequence[PurePath], opened: Callable[[int], Iterator[Source]]) -> list[int]:
    """The places of `names`, changed only among files whose names differ by a number, a hash or a time of day."""
    stems = [_VARIES.sub("", name.name.lower()) for name in names]
    # Daily files need no look. But where one has no date, as the newest of a rotation has not, all do.
    undated = {stem for stem, name in zip(stems, names, strict=True) if not _DATE.search(str(name))}
    feeds = defaultdict(list)
    for index, (stem, name) in enumerate(zip(stems, names, strict=True)):
        kind = kind_named(name.name, KINDS)
        if kind is None or kind.is_ticks:
            feeds[stem, *([] if stem in undated else _DATE.findall(str(name)))].append(index)
    order = list(range(len(names)))
    for places in (each for each in feeds.values() if len(each) > 1):
        spans = {index: span for index in places if (span := _span(opened(index))) is not None}
        is_by_name = [names[index] for index in spans] == sorted(names[index] for index in spans)
        taken = []
        for together in _overlapping(spans):
            taken += sorted(together, key=lambda index: (_numbers(names[index].name) if is_by_name else (), index))
        for index, place_taken in zip(spans, taken, strict=True):
            order[index] = place_taken
    return order


def _overlapping(spans: Mapping[int, Span]) -> list[list[int]]:
    """In time order. Files that cover the same time do not follow one another, and one may correct another."""
    groups: list[list[int]] = []
    started, reached = 0, 0
    for index in sorted(spans, key=spans.__getitem__):
        start, end = spans[index]
        if not groups or (start >= reached and start > started):
            groups.append([])
        groups[-1].append(index)
        started, reached = start, max(reached, end)
    return groups


def _numbers(name: str) -> tuple[int, list[int]]:
    """For parts that overlap. Rotation gives the oldest the highest number, and the newest none."""
    rotated = _ROTATION.search(name)
    return -int(rotated[1]) if rotated else 0, [int(digits) for digits in re.findall(r"[0-9]{1,18}", name)]


def _span(sources: Iterator[Source]) -> Span | None:
    """Of the first rows' times, in no particular zone. None if there are none, and loading may say why."""
    with suppress(SurveillanceError, OSError):
        for source in sources:
            if source.head.startswith(b"DBN"):
                start = int.from_bytes(source.head[_DBN_START], "little")
                return start, start
            if not source.head.startswith(_READ_FROM_THE_END):
                source = replace(source, stream=io.BytesIO(source.head))
            for table in contents([source], Reading(source.label, KINDS, ReadOptions(), Notes(), None)):
                return _first_times(table) if isinstance(table, Table) else None
    return None


def _first_times(table: Table) -> Span | None:
    batch = next(table.batches, None)
    if batch is None:
        return None
    rows, places = batch().head(_ROWS), match_columns(table, KINDS["orders"], ReadOptions())[0].places
    columns = [as_text(rows[place(index)]) for index in range(len(table.header))]
    if "time" in places:
        times = [joined(columns[places["date"]], columns[places["time"]], counts_seconds=False)]
    elif "ts" in places:
        times = [columns[places["ts"]]]
    else:
        # An option will name its time, which is most likely the first that it has.
        times = [each for each in columns if each.str.contains(r"[0-9]:[0-9]{2}|^1[0-9]{9}").any()][:1]
    for text in times:
        for written in (text, "2000-01-01 " + text):
            found = parse_instant(written, Conventions("UTC")).values.to_physical().drop_nulls().sort()
            if len(found):
                return found[0], found[-1]
    return None
