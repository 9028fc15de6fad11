"""Loads a file into a store, whole or not at all, and withdraws a load."""

import shutil
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from surveillance.config.read_options import Feed, ReadOptions, feed_for, option
from surveillance.errors import SurveillanceError, UsageError, suggestion
from surveillance.ingest import limits
from surveillance.ingest.drafts import Draft, draft_of
from surveillance.ingest.dry_run import replacement_warnings, warnings_about
from surveillance.ingest.folders import files_under
from surveillance.ingest.loaded import Loaded, LoadError
from surveillance.ingest.log_batch import LogBatch, RefusedDraftError
from surveillance.ingest.parsing.words import check_words
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.prospect import Prospect
from surveillance.ingest.repeats import loaded_before, note_on_namesakes
from surveillance.ingest.revocations import revoked_or_reinstated
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.messages import SEE_LOADS, either
from surveillance.progress import Progress, silent
from surveillance.store.events import LoadWithdrawn
from surveillance.store.folder import Store, Transaction, flush_folder
from surveillance.store.kinds import KINDS
from surveillance.store.ledger import Load, all_loads, load_event, load_folder, parts_of, standing_loads
from surveillance.store.log import Entry
from surveillance.store.reference_reading import read_reference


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
    outcomes = load_each(store, files, read_options, load_options, progress)
    loaded = [each for each in outcomes if isinstance(each, Loaded)]
    if refusals := [each for each in outcomes if not isinstance(each, Loaded)]:
        raise LoadError(list(refusals), loaded)
    return loaded


def load_file(
    store: Store, path: Path, read_options: ReadOptions, load_options: LoadOptions, progress: Progress = silent
) -> Loaded:
    (outcome,) = load_each(store, [path], read_options, load_options, progress)
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def load_each(
    store: Store, paths: Sequence[Path], read_options: ReadOptions, load_options: LoadOptions, progress: Progress
) -> list[Loaded | InputError]:
    """In turn, except that the FIX logs among them are read together, and so enter the store together."""
    _check_reason(load_options.reason)
    feeds = store.settings.feeds if load_options.uses_feeds else ()
    outcomes: dict[int, Loaded | InputError] = {}
    with store.draft() as scratch:
        loading, logs = _Loading(store, load_options, scratch, progress), dict[int, Draft]()

        def enter(drafts: dict[int, Draft]) -> None:
            while drafts:
                try:
                    outcomes.update(zip(drafts, loading.enter(list(drafts.values())), strict=True))
                    drafts.clear()
                except RefusedDraftError as error:
                    # If it is a stored log that can no longer be read, the last of the new ones is turned away.
                    index = next((each for each in drafts if drafts[each].folder == error.folder), max(drafts))
                    outcomes[index] = error
                    del drafts[index]

        for index, path in enumerate(paths):
            try:
                draft = loading.draft(path, read_options.over(feeds, path.name), scratch / str(index))
                if isinstance(draft, Loaded):
                    outcomes[index] = draft
                elif not draft.load.holds_a_log:
                    enter({index: draft})
                else:
                    if any(each.load.sha256 == draft.load.sha256 for each in logs.values()):
                        enter(logs)
                    if earlier := loading.repeated_log(draft):
                        outcomes[index] = earlier
                    else:
                        logs[index] = draft
            except InputError as error:
                outcomes[index] = error
            if index not in logs:
                shutil.rmtree(scratch / str(index), ignore_errors=True)
        enter(logs)
    return [
        _with_feed(each, feed_for(feeds, paths[index].name)) if isinstance(each, InputError) else each
        for index, each in sorted(outcomes.items())
    ]


def _with_feed(error: InputError, feed: Feed | None) -> InputError:
    if feed is None:
        return error
    names = feed.model_dump(exclude={"files"}, exclude_defaults=True)
    saved = ", ".join(map(option, names)) or "no options"
    without = either("use --no-feed", "clear those options on the file's page")
    advice = f"Its name matches the feed '{feed.files}', which sets {saved}. To read it without that, {without}."
    return InputError(error.problems, error.count, advice)


def _check_reason(reason: str | None) -> None:
    if len(reason or "") > limits.NOTE:
        raise UsageError(f"The reason is too long. The limit is {limits.NOTE:,} characters.")


@dataclass(frozen=True)
class _Loading:
    store: Store
    options: LoadOptions
    scratch: Path
    progress: Progress

    def draft(self, path: Path, read_options: ReadOptions, folder: Path) -> Draft | Loaded:
        _check_options(read_options)
        lookup, options = StoreLookup(self.store, _others(self.store.log(), self.options.replaces)), self.options
        draft = draft_of(
            path, read_options, lookup, folder, self.progress, origin=options.origin, unattended=options.unattended
        )
        return _already(path, draft, options) if isinstance(draft, Load) else draft

    def repeated_log(self, draft: Draft) -> Loaded | None:
        """Beside its earlier self a log gives no rows, so this is settled before the logs are read together."""
        log = self.store.log()
        others, alone = _others(log, self.options.replaces), draft.load
        for twin in (load for load in others if load.sha256 == draft.load.sha256 and load.holds_a_log):
            with LogBatch(self.store, [draft], twin.load_id, self.scratch, self.progress, is_dry=True) as batch:
                alone = batch.loads[0]
        if earlier := loaded_before(alone, others):
            return _already(draft.path, earlier, self.options)
        self._among(draft, others, log)
        return None

    def enter(self, drafts: Sequence[Draft]) -> list[Loaded]:
        store, options = self.store, self.options
        with LogBatch(store, drafts, options.replaces, self.scratch, self.progress, is_dry=options.dry_run) as batch:
            drafts = batch.completed()
            if options.dry_run:
                log = store.log()
                return [self._warned(draft, self._admitted(draft, log), log) for draft in drafts]
            for draft in drafts:
                flush_folder(draft.folder)
            with store.transaction() as transaction:
                admitted = [(draft, self._admitted(draft, transaction.log)) for draft in drafts]
                loaded = [self._commit(draft, new, transaction) for draft, new in admitted]
                files = ", ".join(draft.load.file for draft in drafts[:3]) + " and more" * (len(drafts) > 3)
                batch.commit(transaction, f"Read together with {files}.", options.actor)
        return loaded

    def _admitted(self, draft: Draft, log: list[Entry]) -> Load | Loaded:
        """Its load as it would enter this log, or the news that it is there already."""
        others = _others(log, self.options.replaces)
        try:
            if earlier := loaded_before(draft.load, others):
                return _already(draft.path, earlier, self.options)
            return self._among(draft, others, log)
        except InputError as error:
            raise RefusedDraftError(draft.folder, error) from None

    def _warned(self, draft: Draft, new: Load | Loaded, log: list[Entry]) -> Loaded:
        if isinstance(new, Loaded):
            return new
        prospect = Prospect(
            self.store, draft.load, draft.folder, _others(log, self.options.replaces), self._replaced(log)
        )
        return _outcome(draft.path, "checked", new, warnings_about(prospect))

    def _commit(self, draft: Draft, new: Load | Loaded, transaction: Transaction) -> Loaded:
        if isinstance(new, Loaded):
            return new
        options = self.options
        new = replace(new, load_id=len(all_loads(transaction.log)) + 1, reason=options.reason)
        if options.replaces is not None:
            because = f"Replaced by load {new.load_id}: {options.reason}"
            transaction.append(LoadWithdrawn(load_id=options.replaces, reason=because), options.actor)
        transaction.keep(draft.folder, load_folder(new.load_id))
        transaction.append(load_event(new), options.actor)
        return _outcome(draft.path, "loaded", new)

    def _replaced(self, log: list[Entry]) -> Load | None:
        return all_loads(log)[self.options.replaces - 1] if self.options.replaces else None

    def _among(self, draft: Draft, others: list[Load], log: list[Entry]) -> Load:
        new, replaced = draft.load, self._replaced(log)
        if not self.options.may_revoke:
            _refuse_revocations(draft.path, Prospect(self.store, new, draft.folder, others, replaced), all_loads(log))
        notes = note_on_namesakes(
            new,
            str(draft.path),
            others,
            draft.could_count_twice,
            self.options.add,
            root=self.store.root,
            draft=draft.folder,
        )
        return replace(new, notes=(*replacement_warnings(new, replaced), *new.notes, *notes))


def withdraw_load(store: Store, load_id: int, reason: str, actor: str | None = None) -> None:
    """Its rows leave the views and later runs. Its files stay, for the runs that used them."""
    if not reason.strip():
        raise UsageError("Give the reason for withdrawing the load.")
    _check_reason(reason)
    _check_stands(standing_loads(store.log()), load_id)
    with (
        store.draft() as scratch,
        LogBatch(store, [], load_id, scratch, silent, is_dry=False) as batch,
        store.transaction() as transaction,
    ):
        _check_stands(standing_loads(transaction.log), load_id)
        transaction.append(LoadWithdrawn(load_id=load_id, reason=reason), actor)
        batch.commit(transaction, f"Read without load {load_id}.", actor)


def _refuse_revocations(path: Path, prospect: Prospect, ledger: list[Load]) -> None:
    """A firm that the store has never held may come with its history, as in the first list of firms."""
    replaced = [prospect.replaced] if prospect.replaced else []
    if parts_of([prospect.new, *replaced], "market_makers"):
        standing = sorted([*prospect.others, *replaced], key=lambda load: load.load_id)
        ever_loaded = read_reference(prospect.store.root, ledger, ["market_makers"]).market_makers
        changed = revoked_or_reinstated(StoreLookup(prospect.store, standing).reference, prospect.reference)
        if firms := [firm for firm in changed if firm in ever_loaded]:
            raise refusal(str(path), f"it would revoke or reinstate {', '.join(firms)}, so a supervisor must load it.")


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
