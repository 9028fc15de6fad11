"""From an upload to a load: the dry run, the options, and saving them as a feed."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from surveillance.config.read_options import ReadOptions, feed_for
from surveillance.console.guards import Analyst, Visit
from surveillance.console.layout import Field, FormBlock, Links, Panel, address, go_to, render
from surveillance.console.ledger import LARGEST_UPLOAD, load_to_take_back, rows_in_words
from surveillance.console.option_fields import option_fields, options_in
from surveillance.console.sessions import IDLE_SECONDS
from surveillance.console.uploads import Upload, receiving, size_in_words
from surveillance.console.waiting_files import WaitingFile
from surveillance.errors import UsageError
from surveillance.ingest.dry_run import WARNING
from surveillance.ingest.loading import LoadOptions
from surveillance.messages import in_console
from surveillance.store.feeds import check_feed, save_feed, suggested_pattern
from surveillance.store.ledger import standing_loads
from surveillance.wording.document import Block, Bullets, Cell, Column, Paragraph, Table, row
from surveillance.wording.figures import counted

routes = APIRouter()

_LOADS_OFFERED = 200
_ALL_OPTIONS = "_all_options"
"""Marks a form that had its feed's options filled in, so that a blank one was cleared. A script gives only some."""


@routes.post("/uploads")
def upload(sent: Annotated[Upload, Depends(receiving(LARGEST_UPLOAD))]) -> Response:
    visit, loading = sent.visit, _loading(sent.visit)
    reading = ReadOptions()
    if loading.replaces:
        if len(sent.files) > 1:
            raise UsageError("A load is replaced by one file.")
        # A correction starts from the first file's options, or its time zone could be lost unnoticed.
        earlier = load_to_take_back(visit, loading.replaces)
        reading = ReadOptions.model_validate(
            {name: each for name, each in earlier.options.items() if name != "partition"}
        )
        loading = replace(loading, uses_feeds=_has_all_of_its_feed(visit, reading, earlier.file))
    added = visit.console.waiting.add(sent.files, sent.keep(), visit.account, reading, loading)
    return go_to("/upload", file=added[0].token) if len(added) == 1 else go_to("/uploads")


@routes.get("/uploads")
def uploads_page(visit: Analyst) -> Response:
    files = visit.console.waiting.sent_by(visit.account)
    waiting, is_busy = [each for each in files if not each.is_loaded], any(each.progress for each in files)
    panels = []
    if waiting:
        blocks: list[Block | FormBlock] = [_table(waiting)]
        if not is_busy:
            # Naming them keeps out any that are uploaded after this page was drawn.
            shown = {"files": " ".join(each.token for each in waiting)}
            blocks += [
                Paragraph(
                    "Products and contracts load first, and FIX logs last, so a file that was refused for want of "
                    "another may yet load. One that is still refused stays here.",
                    "note",
                ),
                FormBlock("/uploads/load", f"Load {counted(len(waiting), 'file')}", hidden=shown),
                FormBlock("/uploads/discard", "Discard them", hidden=shown, is_minor=True),
            ]
        panels.append(Panel("Waiting", blocks))
    if loaded := [each for each in files if each.is_loaded]:
        panels.append(Panel("Loaded", [_table(loaded), Links([("Run a quarter", "/quarters"), ("Firms", "/firms")])]))
    everyone = visit.console.waiting.files.values()
    if others := [each for each in everyone if each.sent_by.name != visit.account.name and not each.is_loaded]:
        note = Paragraph("Each is left to whoever uploaded it. A supervisor can load one from its own page.", "note")
        panels.append(Panel("Other people's files", [note, _table(others, with_senders=True)]))
    return render(
        visit,
        "Uploads",
        panels or [Panel("", [Paragraph("No file is waiting.")])],
        subtitle=f"Each file gets a dry run. One that is left alone for {IDLE_SECONDS // 60} minutes is deleted.",
        trail=[("Data", "/data")],
        refresh=is_busy,
    )


@routes.get("/upload")
def upload_page(visit: Analyst, file: str) -> Response:
    found = visit.console.waiting.find(file)
    if found.is_loaded and found.result and not found.progress:
        return go_to("/load", load=found.result.load_id)
    is_busy = bool(found.progress)
    return render(
        visit,
        found.path.name,
        [Panel("", [Paragraph(found.progress or "Done", "lead")])] if is_busy else _panels(visit, found),
        subtitle=f"{size_in_words(found.size)}, uploaded by {found.sent_by.name}. It is not loaded yet.",
        trail=[("Data", "/data"), ("Uploads", "/uploads")],
        refresh=is_busy,
    )


@routes.post("/upload/read")
def read(visit: Analyst, file: str) -> Response:
    form, found = visit.form, visit.console.waiting.idle(file, visit.account)
    reading, loading = options_in(form), _loading(visit)
    if form["_feed"]:
        check_feed(visit.console.store.settings.feeds, form["pattern"], [found.path.name])
    uses_feeds = not form[_ALL_OPTIONS] or _has_all_of_its_feed(visit, reading, found.path.name)
    found.reading, found.loading = reading, replace(loading, uses_feeds=uses_feeds)
    saving = partial(_save_as_feed, visit, found) if form["_feed"] else None
    visit.console.waiting.read(found, visit.account, dry_run=not form["_other"], then=saving)
    return go_to("/upload", file=file)


@routes.post("/upload/feed")
def keep_as_feed(visit: Analyst, file: str) -> Response:
    """For scripts: it saves the options of the file's last dry run."""
    found = visit.console.waiting.idle(file, visit.account)
    check_feed(visit.console.store.settings.feeds, visit.form["pattern"], [found.path.name])
    _save_as_feed(visit, found)
    return go_to("/uploads")


@routes.post("/uploads/load")
def load(visit: Analyst) -> Response:
    for token in (tokens := visit.form["files"].split()):
        if replaces := visit.console.waiting.idle(token, visit.account).loading.replaces:
            load_to_take_back(visit, replaces)
    visit.console.waiting.load(tokens, visit.account)
    return go_to("/uploads")


@routes.post("/uploads/discard")
def discard(visit: Analyst) -> Response:
    for each in [visit.console.waiting.idle(token, visit.account) for token in visit.form["files"].split()]:
        visit.console.waiting.discard(each)
    return go_to("/uploads")


def _loading(visit: Visit) -> LoadOptions:
    form = visit.form
    loading = LoadOptions(add=bool(form["add"]), reason=form["reason"].strip() or None)
    if not form["replace"]:
        return loading
    if not loading.reason:
        raise UsageError("To replace a load, choose it and give a reason.")
    return replace(loading, replaces=load_to_take_back(visit, form.number("replace")).load_id)


def _options(visit: Visit, file: WaitingFile) -> ReadOptions:
    return file.options(visit.console.store.settings.feeds)


def _has_all_of_its_feed(visit: Visit, options: ReadOptions, file_name: str) -> bool:
    """If not, some option was switched off, and the feed must not put it back."""
    return options.over(visit.console.store.settings.feeds, file_name) == options


def _save_as_feed(visit: Visit, file: WaitingFile) -> None:
    waiting = visit.console.waiting
    save_feed(visit.console.store, visit.form["pattern"], _options(visit, file), visit.account.name)
    file.loading = replace(file.loading, uses_feeds=True)
    for each in waiting.files.values():
        if not each.progress and not each.is_loaded:
            waiting.read(each, each.sent_by, dry_run=True)


def _table(files: list[WaitingFile], *, with_senders: bool = False) -> Table:
    def about(file: WaitingFile) -> str:
        return size_in_words(file.size) + (f", from {file.sent_by.name}" if with_senders else "")

    rows = [
        row(Cell(each.path.name, about(each), link=address("/upload", file=each.token)), *_outcome(each))
        for each in files
    ]
    return Table([Column("File", 2), Column("State"), Column("Result", 4)], rows)


def _outcome(file: WaitingFile) -> tuple[Cell, Cell]:
    result = file.result
    if file.progress:
        return Cell(file.progress), Cell("")
    if result is None:
        first, *rest = file.refusal.splitlines() or [""]
        return Cell("Refused", tone="bad"), Cell(first, rest[-1] if rest else "")
    if result.outcome == "already_loaded":
        return Cell("A repeat", tone="plain"), Cell(f"It is load {result.load_id} already, and changes nothing.")
    words = rows_in_words(result.rows, result.rejected)
    if file.loading.replaces:
        words += f", in place of load {file.loading.replaces}"
    state = "Ready" if result.outcome == "checked" else f"Load {result.load_id}"
    is_doubtful = any(note.startswith(WARNING) for note in result.notes)
    shown = Cell(f"{state}, with a warning", tone="doubt") if is_doubtful else Cell(state, tone="good")
    return shown, Cell(f"{words}.", " ".join(map(in_console, result.notes)))


def _panels(visit: Visit, file: WaitingFile) -> list[Panel]:
    found: list[Block]
    if file.result is None:
        problems = Bullets(file.refusal.splitlines())
        found = [Paragraph("It is refused. Change the options below, or correct the file.", "alert"), problems]
    else:
        lead = "It would load " if file.result.outcome == "checked" else ""
        notes = [*map(in_console, file.result.notes)]
        found = [
            Paragraph(lead + _outcome(file)[1].text, "lead"),
            *(Paragraph(note, "alert") for note in notes if note.startswith(WARNING)),
            Bullets([note for note in notes if not note.startswith(WARNING)]),
        ]
    if file.seen.header:
        first_rows = Table([Column(name) for name in file.seen.header], [row(*cells) for cells in file.seen.rows])
        found += [Paragraph("Its first rows:", "note"), first_rows]
    panels = [Panel("The dry run", found)]
    if not file.is_open_to(visit.account):
        return panels
    how: list[Block | FormBlock] = [_options_form(visit, file)]
    if feed := feed_for(visit.console.store.settings.feeds, file.path.name):
        saved = ReadOptions().over([feed], file.path.name) == _options(visit, file)
        words = "These are the saved options of" if saved else "For this file, these options differ from those of"
        how.insert(0, Paragraph(f"{words} the feed {feed.files}, which its name matches.", "note"))
    panels.append(Panel("How to read it", how))
    discarding = FormBlock("/uploads/discard", "Discard the file", hidden={"files": file.token}, is_minor=True)
    return [*panels, Panel("", [discarding])]


def _options_form(visit: Visit, file: WaitingFile) -> FormBlock:
    loading, fold = file.loading, "Correcting an earlier load"
    offered = {
        str(load.load_id): f"Load {load.load_id}: {load.file[:60]}"
        for place, load in enumerate(reversed(standing_loads(visit.console.log())))
        if place < _LOADS_OFFERED or load.file == file.path.name or load.load_id == loading.replaces
    }
    fields = [
        *option_fields(_options(visit, file), file.seen, visit.console.store.rulebook),
        Field("replace", "Replaces", "choice", str(loading.replaces or ""), {"": "None"} | offered, fold=fold),
        Field("add", "Add on top of a file of the same name", "tick", "yes" * loading.add, fold=fold),
        Field("reason", "Reason", "long", loading.reason or "", required=False, fold=fold),
    ]
    feed = feed_for(visit.console.store.settings.feeds, file.path.name)
    hint = "It is saved only if the options above pass a dry run. A * stands for any text, and [0-9] for a digit."
    if _options(visit, file).set.get("date"):
        hint += " They would all be given the same date."
    pattern = feed.files if feed else suggested_pattern(file.path.name)
    fields.append(
        Field("pattern", "Pattern of the file names", "text", pattern, required=False, hint=hint, fold="A feed")
    )
    fields = [replace(each, fold="") if f"“{each.label}”" in file.refusal else each for each in fields]
    return FormBlock(
        address("/upload/read", file=file.token),
        "Check again",
        fields,
        {_ALL_OPTIONS: "yes"},
        other_button="Load it",
        minor_buttons={"_feed": "Save as a feed"},
    )
