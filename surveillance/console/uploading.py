"""From an upload to a load: the dry run, the options, and saving them as a feed."""

import glob
import re
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Response

from surveillance.config.read_options import ReadOptions
from surveillance.console.guards import Analyst, Visit
from surveillance.console.layout import Field, FormBlock, Links, Panel, address, go_to, render
from surveillance.console.ledger import LARGEST_UPLOAD, load_to_take_back, rows_in_words
from surveillance.console.option_fields import option_fields, options_in
from surveillance.console.rewording import FIELD_LABELS, reworded
from surveillance.console.sessions import IDLE_SECONDS
from surveillance.console.uploads import Upload, receiving, size_in_words
from surveillance.console.waiting_files import WaitingFile
from surveillance.errors import UsageError
from surveillance.ingest.loading import LoadOptions
from surveillance.store.feeds import check_feed, save_feed
from surveillance.store.ledger import standing_loads
from surveillance.wording.document import Block, Bullets, Cell, Column, Paragraph, Table, row
from surveillance.wording.figures import counted

routes = APIRouter()

_LOADS_OFFERED = 200


@routes.post("/uploads")
def upload(sent: Annotated[Upload, Depends(receiving(LARGEST_UPLOAD))]) -> Response:
    visit, loading = sent.visit, _loading(sent.visit)
    reading = ReadOptions()
    if loading.replaces:
        if len(sent.files) > 1:
            raise UsageError("A load is replaced by one file.")
        # A correction starts from the first file's options, or its time zone could be lost unnoticed.
        earlier = load_to_take_back(visit, loading.replaces).options
        reading = ReadOptions.model_validate({name: earlier[name] for name in earlier.keys() - {"partition"}})
    added = visit.console.waiting.add(sent.files, sent.keep(), visit.account.name, reading, loading)
    return go_to("/upload", file=added[0].token) if len(added) == 1 else go_to("/uploads")


@routes.get("/uploads")
def uploads_page(visit: Analyst) -> Response:
    files = list(visit.console.waiting.files.values())
    waiting, is_busy = [each for each in files if not each.is_loaded], any(each.progress for each in files)
    panels = []
    if waiting:
        blocks: list[Block | FormBlock] = [_table(waiting)]
        if not is_busy:
            # Naming them keeps out any that someone else uploads after this page was drawn.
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
        subtitle=f"{size_in_words(found.size)}, uploaded by {found.sent_by}. It is not loaded yet.",
        trail=[("Data", "/data"), ("Uploads", "/uploads")],
        refresh=is_busy,
    )


@routes.post("/upload/read")
def read(visit: Analyst, file: str) -> Response:
    found = visit.console.waiting.idle(file)
    found.reading, found.loading = options_in(visit.form), _loading(visit)
    visit.console.waiting.read(found, visit.account.name, dry_run=not visit.form["_other"])
    return go_to("/upload", file=file)


@routes.post("/upload/feed")
def keep_as_feed(visit: Analyst, file: str) -> Response:
    waiting, store, pattern = visit.console.waiting, visit.console.store, visit.form["pattern"]
    found = waiting.idle(file)
    check_feed(store.settings.feeds, pattern, [found.path.name])
    save_feed(store, pattern, _options(visit, found), visit.account.name)
    for each in waiting.files.values():
        if not each.progress and not each.is_loaded:
            waiting.read(each, visit.account.name, dry_run=True)
    return go_to("/uploads")


@routes.post("/uploads/load")
def load(visit: Analyst) -> Response:
    for token in (tokens := visit.form["files"].split()):
        if replaces := visit.console.waiting.idle(token).loading.replaces:
            load_to_take_back(visit, replaces)
    visit.console.waiting.load(tokens, visit.account.name)
    return go_to("/uploads")


@routes.post("/uploads/discard")
def discard(visit: Analyst) -> Response:
    for each in [visit.console.waiting.idle(token) for token in visit.form["files"].split()]:
        visit.console.waiting.discard(each)
    return go_to("/uploads")


def _loading(visit: Visit) -> LoadOptions:
    form = visit.form
    loading = LoadOptions(add=bool(form["add"]), reason=form["reason"].strip() or None)
    if not form["replace"]:
        return loading
    if not form["replace"].isdecimal() or not loading.reason:
        raise UsageError("To replace a load, choose it and give a reason.")
    return replace(loading, replaces=load_to_take_back(visit, int(form["replace"])).load_id)


def _options(visit: Visit, file: WaitingFile) -> ReadOptions:
    return file.reading.over(visit.console.store.settings.feeds, file.path.name)


def _table(files: list[WaitingFile]) -> Table:
    rows = [
        row(Cell(each.path.name, size_in_words(each.size), link=address("/upload", file=each.token)), *_outcome(each))
        for each in files
    ]
    return Table([Column("File", 2), Column("State"), Column("Result", 4)], rows)


def _outcome(file: WaitingFile) -> tuple[Cell, Cell]:
    result = file.result
    if file.progress:
        return Cell(file.progress), Cell("")
    if result is None:
        first, *rest = reworded(file.refusal).splitlines() or [""]
        return Cell("Refused", tone="bad"), Cell(first, rest[-1] if rest else "")
    if result.outcome == "already_loaded":
        return Cell("A repeat", tone="plain"), Cell(f"It is load {result.load_id} already, and changes nothing.")
    words = rows_in_words(result.rows, result.rejected)
    if file.loading.replaces:
        words += f", in place of load {file.loading.replaces}"
    state = "Ready" if result.outcome == "checked" else f"Load {result.load_id}"
    return Cell(state, tone="good"), Cell(f"{words}.", " ".join(map(reworded, result.notes)))


def _panels(visit: Visit, file: WaitingFile) -> list[Panel]:
    found: list[Block]
    if file.result is None:
        problems = Bullets(reworded(file.refusal).splitlines())
        found = [Paragraph("It is refused. Change the options below, or correct the file.", "alert"), problems]
    else:
        lead = "It would load " if file.result.outcome == "checked" else ""
        found = [Paragraph(lead + _outcome(file)[1].text, "lead"), Bullets([*map(reworded, file.result.notes)])]
    if file.seen.header:
        first_rows = Table([Column(name) for name in file.seen.header], [row(*cells) for cells in file.seen.rows])
        found += [Paragraph("Its first rows:", "note"), first_rows]
    panels = [Panel("The dry run", found), Panel("How to read it", [_options_form(visit, file)])]
    if file.result and (options := _options(visit, file)) != ReadOptions():
        pattern = re.sub(r"\d[\d_-]{3,}\d", "*", glob.escape(file.path.name))
        hint = "Later files with such names are read with the options of this dry run. A * stands for any text."
        if options.set.get("date"):
            hint += " They would all be given the same date."
        fields = [Field("pattern", "Pattern of the file names", value=pattern, hint=hint)]
        panels.append(Panel("A feed", [FormBlock(address("/upload/feed", file=file.token), "Save as a feed", fields)]))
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
        Field(
            "replace", FIELD_LABELS["replace"], "choice", str(loading.replaces or ""), {"": "None"} | offered, fold=fold
        ),
        Field("add", FIELD_LABELS["add"], "tick", "yes" * loading.add, fold=fold),
        Field("reason", FIELD_LABELS["reason"], "long", loading.reason or "", required=False, fold=fold),
    ]
    refusal = reworded(file.refusal)
    fields = [replace(each, fold="") if f"“{each.label}”" in refusal else each for each in fields]
    return FormBlock(address("/upload/read", file=file.token), "Check again", fields, other_button="Load it")
