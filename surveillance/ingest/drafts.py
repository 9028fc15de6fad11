"""Reads a file into a folder, from which it can enter the store in one step."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from surveillance.config.read_options import ReadOptions
from surveillance.files import sha256_of
from surveillance.ingest.file_reader import FileReader
from surveillance.ingest.partitions import partition_of
from surveillance.ingest.problems import refusal
from surveillance.ingest.repeats import loaded_before
from surveillance.ingest.revocations import revocations_to_keep
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.store_rules import StoreRules
from surveillance.progress import Progress
from surveillance.store.kinds import LINE, REJECTS, kinds_for
from surveillance.store.ledger import Load, Part
from surveillance.store.parts import PartWriter
from surveillance.store.zones import refuse_another_zone

_UNNUMBERED = 0
"""A load gets its number only as it enters the log."""


@dataclass(frozen=True)
class Draft:
    path: Path
    load: Load
    folder: Path
    """Where its parts are."""
    could_count_twice: bool
    """Whether it has trades with no identifier."""


def draft_of(
    path: Path,
    options: ReadOptions,
    lookup: StoreLookup,
    folder: Path,
    progress: Progress,
    *,
    origin: str | None,
    unattended: bool,
) -> Draft | Load:
    """Or else the load that holds it already."""
    store = lookup.store
    try:
        before = path.stat()
        path.open("rb").close()
    except OSError as error:
        raise refusal(str(path), f"it cannot be read: {error.strerror}.") from None
    hashing = ThreadPoolExecutor(1).submit(sha256_of, path)
    name, full_path = (text.encode(errors="backslashreplace").decode() for text in (path.name, str(path.resolve())))
    # The blanks are filled in as the file is read, and as it enters the log.
    new = Load(
        load_id=_UNNUMBERED,
        file=name,
        origin=origin or full_path,
        sha256="",
        size=before.st_size,
        options=options.model_dump(mode="json", exclude_defaults=True) | _partition(path),
        notes=(),
        parts=(),
        loaded_at="",
        loaded_by="",
        timezone=store.settings.timezone,
    )
    # Only a file of a loaded size can be a repeat. Any other is read while it is being hashed.
    if any(load.size == new.size for load in lookup.loads) and (
        earlier := loaded_before(replace(new, sha256=hashing.result()), lookup.loads)
    ):
        return earlier
    kinds = kinds_for(has_categories=bool(store.rulebook.categories))
    reader = FileReader(kinds, options, lookup.date_line, StoreRules(lookup), lookup, unattended=unattended)
    folder.mkdir()
    with PartWriter(folder, lookup.date_line, store.settings.performance.memory) as writer:
        could_count_twice = False
        for checked in reader.read(path, lambda position: progress(f"Loading {name}", position, before.st_size)):
            if checked.kind.name == "trades":
                could_count_twice |= checked.rows["trade_id"].has_nulls()
            writer.add(checked.kind, checked.rows)
            if checked.kind.name == "market_makers":
                writer.add(checked.kind, revocations_to_keep(checked.rows, lookup, reader.notes))
            writer.add(REJECTS, checked.rejects.unique(LINE, keep="first", maintain_order=True))
        new = replace(
            new,
            parts=tuple(Part(load_id=_UNNUMBERED, **part) for part in writer.finish()),
            notes=tuple(reader.notes.lines()),
            doubts=tuple(reader.notes.doubts),
            bad_row_causes=tuple(reader.notes.bad_row_causes),
            sha256=hashing.result(),
        )
    if any(part.first_ns is not None or part.kind == "conditions" for part in new.parts):
        refuse_another_zone(lookup.loads, store.settings.timezone)
    after = path.stat()
    if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise refusal(str(path), "the file changed while it was being read. Load it again when it is complete.")
    return Draft(path, new, folder, could_count_twice)


def _partition(path: Path) -> dict[str, dict[str, str | None]]:
    """The files of one table may have the same name, and even the same bytes. Their folders tell them apart."""
    values = partition_of(path.absolute().parent)
    return {"partition": values} if values else {}
