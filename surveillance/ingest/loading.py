"""Loads a file into a store, whole or not at all, and withdraws a load."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from surveillance.config.read_options import ReadOptions, feed_for, option
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.files import sha256_of
from surveillance.ingest import limits
from surveillance.ingest.dry_run import replacement_warnings, warnings_about
from surveillance.ingest.file_reader import FileReader
from surveillance.ingest.folders import files_under
from surveillance.ingest.loaded import Loaded, LoadError
from surveillance.ingest.parsing.words import check_words
from surveillance.ingest.partitions import partition_of
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.prospect import Prospect
from surveillance.ingest.repeats import loaded_before, note_on_namesakes
from surveillance.ingest.revocations import revocations_to_keep, revoked_or_reinstated
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.ingest.store_rules import StoreRules
from surveillance.messages import SEE_LOADS, either
from surveillance.progress import Progress, silent
from surveillance.store.events import LoadWithdrawn
from surveillance.store.folder import Store, flush_folder
from surveillance.store.kinds import KINDS, REJECTS, kinds_for
from surveillance.store.ledger import Load, Part, all_loads, load_event, load_folder, parts_of, standing_loads
from surveillance.store.log import Entry
from surveillance.store.parts import PartWriter
from surveillance.store.reference_reading import read_reference
from surveillance.store.zones import refuse_another_zone

_UNNUMBERED = 0
"""A load gets its number only as it enters the log."""


@dataclass(frozen=True)
class LoadOptions:
    dry_run: bool = False
    replaces: int | None = None
    add: bool = False
    reason: str | None = None
    actor: str | None = None
    unattended: bool = False
    """Nobody will see what the file was taken for, so its kind must be plainer still."""
    origin: str | None = None
    """For the ledger, in place of a path that is only a passing copy's."""
    uses_feeds: bool = True
    may_revoke: bool = True
    """Or reinstate. An analyst in the console may not."""


def load_files(
    store: Store,
    paths: Iterable[Path],
    read_options: ReadOptions,
    load_options: LoadOptions,
    progress: Progress = silent,
) -> list[Loaded]:
    _check_options(read_options)
    files = files_under(paths)
    if load_options.replaces is not None and (len(files) != 1 or not (load_options.reason or "").strip()):
        raise UsageError(
            either("--replace takes one file, and a --reason.", "“Replaces” takes one file, and a “Reason”.")
        )
    loaded, refusals = [], list[SurveillanceError]()
    for path in files:
        try:
            loaded.append(load_file(store, path, read_options, load_options, progress))
        except InputError as error:
            refusals.append(error)
    if refusals:
        raise LoadError(refusals, loaded)
    return loaded


def load_file(
    store: Store, path: Path, read_options: ReadOptions, load_options: LoadOptions, progress: Progress = silent
) -> Loaded:
    _check_reason(load_options.reason)
    feeds = store.settings.feeds if load_options.uses_feeds else ()
    try:
        return _load(store, path, read_options.over(feeds, path.name), load_options, progress)
    except InputError as error:
        if (feed := feed_for(feeds, path.name)) is None:
            raise
        names = feed.model_dump(exclude={"files"}, exclude_defaults=True)
        saved = ", ".join(map(option, names)) or "no options"
        advice = f"Its name matches the feed '{feed.files}', which sets {saved}. To read it without that, " + either(
            "use --no-feed.", "clear those options on the file's page."
        )
        raise InputError(error.problems, error.count, advice) from None


def _check_reason(reason: str | None) -> None:
    if len(reason or "") > limits.NOTE:
        raise UsageError(f"The reason is too long. The limit is {limits.NOTE:,} characters.")


def _load(store: Store, path: Path, read_options: ReadOptions, load_options: LoadOptions, progress: Progress) -> Loaded:
    _check_options(read_options)
    try:
        before = path.stat()
        path.open("rb").close()
    except OSError as error:
        raise refusal(str(path), f"it cannot be read: {error.strerror}.") from None
    hashing = ThreadPoolExecutor(1).submit(sha256_of, path)
    name, origin = (text.encode(errors="backslashreplace").decode() for text in (path.name, str(path.resolve())))
    # The blanks are filled in as the file is read, and as it enters the log.
    new = Load(
        load_id=_UNNUMBERED,
        file=name,
        origin=load_options.origin or origin,
        sha256="",
        size=before.st_size,
        options=read_options.model_dump(mode="json", exclude_defaults=True) | _partition(path),
        notes=(),
        parts=(),
        loaded_at="",
        loaded_by="",
        timezone=store.settings.timezone,
    )
    others = _others(log := store.log(), load_options.replaces)
    replaced = all_loads(log)[load_options.replaces - 1] if load_options.replaces else None
    # Only a file of a loaded size can be a repeat. Any other is read while it is being hashed.
    if any(load.size == new.size for load in others) and (
        earlier := loaded_before(replace(new, sha256=hashing.result()), others)
    ):
        return _already(path, earlier, load_options)
    lookup = StoreLookup(store, others)
    reader = FileReader(
        kinds_for(has_categories=bool(lookup.store.rulebook.categories)),
        read_options,
        lookup.date_line,
        StoreRules(lookup),
        lookup,
        unattended=load_options.unattended,
    )
    with store.draft() as draft, PartWriter(draft, lookup.date_line, store.settings.performance.memory) as writer:
        could_count_twice = False
        for checked in reader.read(path, lambda position: progress(f"Loading {name}", position, before.st_size)):
            if checked.kind.name == "trades":
                could_count_twice |= checked.rows["trade_id"].has_nulls()
            writer.add(checked.kind, checked.rows)
            if checked.kind.name == "market_makers":
                writer.add(checked.kind, revocations_to_keep(checked.rows, lookup, reader.notes))
            writer.add(REJECTS, checked.rejects.unique("source_line", keep="first", maintain_order=True))
        new = replace(
            new,
            parts=tuple(Part(load_id=_UNNUMBERED, **part) for part in writer.finish()),
            notes=tuple(reader.notes.lines()),
            doubts=tuple(reader.notes.doubts),
            bad_row_causes=tuple(reader.notes.bad_row_causes),
            sha256=hashing.result(),
        )
        if any(part.first_ns is not None or part.kind == "conditions" for part in new.parts):
            refuse_another_zone(others, store.settings.timezone)
        after = path.stat()
        if (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
            raise refusal(str(path), "the file changed while it was being read. Load it again when it is complete.")

        def among(loads: list[Load]) -> Load:
            if not load_options.may_revoke:
                _refuse_revocations(path, Prospect(store, new, draft, loads, replaced), [*all_loads(log), *loads])
            notes = note_on_namesakes(
                new, str(path), loads, could_count_twice, load_options.add, root=store.root, draft=draft
            )
            return replace(new, notes=(*replacement_warnings(new, replaced), *new.notes, *notes))

        if load_options.dry_run:
            if earlier := loaded_before(new, others):
                return _already(path, earlier, load_options)
            return _outcome(
                path, "checked", among(others), warnings_about(Prospect(store, new, draft, others, replaced))
            )
        flush_folder(draft)
        with store.transaction() as transaction:
            others = _others(transaction.log, load_options.replaces)
            if earlier := loaded_before(new, others):
                return _already(path, earlier, load_options)
            new = replace(among(others), load_id=len(all_loads(transaction.log)) + 1, reason=load_options.reason)
            if load_options.replaces is not None:
                because = f"Replaced by load {new.load_id}: {load_options.reason}"
                transaction.append(LoadWithdrawn(load_id=load_options.replaces, reason=because), load_options.actor)
            transaction.keep(draft, load_folder(new.load_id))
            transaction.append(load_event(new), load_options.actor)
    return _outcome(path, "loaded", new)


def withdraw_load(store: Store, load_id: int, reason: str, actor: str | None = None) -> None:
    """Its rows leave the views and later runs. Its files stay, for the runs that used them."""
    if not reason.strip():
        raise UsageError("Give the reason for withdrawing the load.")
    _check_reason(reason)
    with store.transaction() as transaction:
        _check_stands(standing_loads(transaction.log), load_id)
        transaction.append(LoadWithdrawn(load_id=load_id, reason=reason), actor)


def _refuse_revocations(path: Path, prospect: Prospect, ledger: list[Load]) -> None:
    """A firm that the store has never held may come with its history, as in the first list of firms."""
    replaced = [prospect.replaced] if prospect.replaced else []
    if parts_of([prospect.new, *replaced], "market_makers"):
        standing = sorted([*prospect.others, *replaced], key=lambda load: load.load_id)
        ever_loaded = read_reference(prospect.store.root, ledger, ["market_makers"]).market_makers
        changed = revoked_or_reinstated(StoreLookup(prospect.store, standing).reference, prospect.reference)
        if firms := [firm for firm in changed if firm in ever_loaded]:
            raise refusal(str(path), f"it would revoke or reinstate {', '.join(firms)}, so a supervisor must load it.")


def _partition(path: Path) -> dict[str, dict[str, str | None]]:
    """The files of one table may have the same name, and even the same bytes. Their folders tell them apart."""
    values = partition_of(path.absolute().parent)
    return {"partition": values} if values else {}


def _others(log: list[Entry], replaces: int | None) -> list[Load]:
    """The loads that will stand beside a new one."""
    loads = standing_loads(log)
    if replaces is not None:
        _check_stands(loads, replaces)
    return [load for load in loads if load.load_id != replaces]


def _check_stands(standing: list[Load], load_id: int) -> None:
    if abs(load_id) >= 10**18:  # Python will not even print a number of thousands of digits.
        raise UsageError("That is too large to be the number of a load.")
    if load_id not in {load.load_id for load in standing}:
        raise SurveillanceError(f"Load {load_id} does not exist, or is already withdrawn. {SEE_LOADS}")


def _check_options(options: ReadOptions) -> None:
    check_words(options.words, KINDS)
    kind = options.kind
    if kind is not None and kind not in KINDS:
        raise UsageError(f"'{kind}' is not a kind.{suggestion(kind, KINDS)} The kinds are {', '.join(KINDS)}.")


def _already(path: Path, earlier: Load, load_options: LoadOptions) -> Loaded:
    if load_options.replaces is not None:
        raise refusal(
            str(path), f"it is already loaded, as load {earlier.load_id}. Just withdraw load {load_options.replaces}."
        )
    return _outcome(path, "already_loaded", earlier)


def _outcome(
    path: Path, outcome: Literal["loaded", "already_loaded", "checked"], load: Load, warnings: Iterable[str] = ()
) -> Loaded:
    load_id = None if outcome == "checked" else load.load_id
    return Loaded(path, outcome, load_id, load.rows_by_kind, load.rejected, (*warnings, *load.notes))
