"""The Data page: what has been loaded, taking a load back, and the saved feeds."""

from collections.abc import Mapping
from datetime import datetime

import polars as pl
from fastapi import APIRouter, HTTPException, Response

from surveillance.cases.determinations import is_revocation
from surveillance.cases.periods import periods_in
from surveillance.console.guards import Analyst, Viewer, Visit
from surveillance.console.layout import (
    ROWS_A_PAGE,
    Field,
    FormBlock,
    Links,
    Panel,
    address,
    confirmation,
    go_to,
    paged,
    render,
)
from surveillance.console.option_fields import options_in_words
from surveillance.console.periods import periods_table
from surveillance.console.uploads import size_in_words
from surveillance.errors import SurveillanceError
from surveillance.ingest.hand_entries import about_hand_entry
from surveillance.ingest.loading import withdraw_load
from surveillance.ingest.revocations import revoked_or_reinstated
from surveillance.messages import in_console, quoting
from surveillance.store.feeds import save_feed
from surveillance.store.kinds import LINE, REJECTS
from surveillance.store.ledger import Load, all_loads, parts_of, standing_loads
from surveillance.store.reference_reading import read_reference
from surveillance.units import to_ns
from surveillance.wording.document import Block, Bullets, Cell, Column, Paragraph, Table, row
from surveillance.wording.figures import counted, instant

routes = APIRouter()

LARGEST_UPLOAD = 4 << 30


@routes.get("/data")
def data_page(visit: Viewer, find: str = "", page: int = 1) -> Response:
    panels = []
    if visit.account.may("analyst"):
        hint = f"Tables, workbooks, FIX logs or archives, up to {size_in_words(LARGEST_UPLOAD)} at a time."
        files = Field("files", "Files", "files", hint=hint, largest=LARGEST_UPLOAD)
        blocks: list[FormBlock | Links] = [FormBlock("/uploads", "Upload and check", [files])]
        if count := sum(not each.is_loaded for each in visit.console.waiting.sent_by(visit.account)):
            blocks.append(Links([(f"{counted(count, 'file')} waiting to be loaded", "/uploads")]))
        elif not all(each.is_loaded for each in visit.console.waiting.files.values()):
            blocks.append(Links([("Other people's waiting files", "/uploads")]))
        panels.append(Panel("Upload", blocks))
    loads = [
        load
        for load in reversed(all_loads(visit.console.log()))
        if not find or find.lower() in f"{load.file} {_title(visit, load)} {load.loaded_by} {load.reason or ''}".lower()
    ]
    shown, pages = paged(visit, len(loads), page)
    rows = [
        row(
            Cell(f"Load {load.load_id}", link=address("/load", load=load.load_id)),
            Cell(_title(visit, load), load.reason or ""),
            rows_in_words(load.rows_by_kind, load.rejected),
            load.loaded_by,
            load.withdrawn_because or "",
        )
        for load in loads[shown]
    ]
    columns = [Column("Load"), Column("File", 3), Column("Holds", 1), Column("By"), Column("Withdrawn because", 1)]
    search = FormBlock("/data", "Filter", [Field("find", "Containing", value=find, required=False)], method="get")
    panels.append(Panel("The ledger", [search, Table(columns, rows), pages] if rows or find else [pages]))
    return render(visit, "Data", [*panels, _feeds(visit)])


@routes.get("/load")
def load_page(visit: Viewer, load: int) -> Response:
    found = _find(visit, load)
    about = _about(visit, found)
    if found.withdrawn_because is not None:
        about.insert(0, Paragraph(f"It is withdrawn, and later runs leave it out: {found.withdrawn_because}", "alert"))
    panels = [Panel("", [*about, Links([("Run a quarter", "/quarters")], f"SHA-256: {found.sha256}")])]
    if found.rejected:
        panels.append(Panel("Bad rows that were skipped", [_rejects(visit, found)]))
    if found.withdrawn_because is None and visit.account.may(_role_to_take_back(found)):
        withdrawal = [Field("reason", "Why it is withdrawn", "long")]
        replacement = [
            Field("files", "The corrected file", "files", largest=LARGEST_UPLOAD),
            Field("reason", "Why it is replaced", "long"),
        ]
        forms = (
            FormBlock(address("/load/withdraw", load=load), "Withdraw the load", withdrawal, asks_first=True),
            FormBlock(address("/uploads", instead_of=load), "Upload and check", replacement, {"replace": load}),
        )
        if visit.account.may(_role_to_withdraw(visit, found)):
            panels.append(Panel("Withdraw it", forms[:1]))
        panels.append(Panel("Replace it", forms[1:]))
    when = instant(to_ns(datetime.fromisoformat(found.loaded_at)), visit.console.store.settings.timezone)
    subtitle = f"{found.file}, loaded by {found.loaded_by} on {when}."
    return render(visit, f"Load {load}", panels, subtitle=subtitle, trail=[("Data", "/data")])


@routes.post("/load/withdraw")
def withdraw(visit: Analyst, load: int) -> Response:
    found = load_to_take_back(visit, load)
    if not visit.account.may(role := _role_to_withdraw(visit, found)):
        raise HTTPException(403, f"Withdrawing it would revoke or reinstate a firm, which needs the role of {role}.")
    effect = Paragraph(f"Later runs will leave out all of {found.file}. Sealed runs that used it stay as they are.")
    if asking := confirmation(visit, f"Withdraw load {load}?", [effect, *_about(visit, found)], "Yes, withdraw it"):
        return asking
    withdraw_load(visit.console.store, load, visit.form["reason"], visit.account.name)
    return go_to("/load", load=load)


@routes.post("/feeds/remove")
def remove_feed(visit: Analyst) -> Response:
    pattern = visit.form["pattern"]
    effect = Paragraph(f"Later files named like {pattern} will be read without its options. No load changes.")
    if asking := confirmation(visit, "Remove the feed?", [effect], "Yes, remove it"):
        return asking
    save_feed(visit.console.store, pattern, None, visit.account.name)
    return go_to("/data")


def load_to_take_back(visit: Visit, load_id: int) -> Load:
    found = _find(visit, load_id)
    if not visit.account.may(role := _role_to_take_back(found)):
        raise HTTPException(403, f"Taking back a revocation needs the role of {role}.")
    return found


def rows_in_words(by_kind: Mapping[str, int], rejected: int) -> str:
    words = ", ".join(f"{counted(count, 'row')} of {kind}" for kind, count in by_kind.items()) or "no rows"
    return f"{words}, with {counted(rejected, 'bad row')} skipped" if rejected else words


def _role_to_take_back(load: Load) -> str:
    return "supervisor" if is_revocation(load) else "analyst"


def _role_to_withdraw(visit: Visit, load: Load) -> str:
    if "market_makers" not in load.rows_by_kind:
        return "analyst"
    rest = [each for each in standing_loads(visit.console.log()) if each.load_id != load.load_id]
    after = read_reference(visit.console.root, rest, ["market_makers"])
    return "supervisor" if revoked_or_reinstated(visit.console.reference(), after) else "analyst"


def _title(visit: Visit, load: Load) -> str:
    return about_hand_entry(visit.console.root, load) or load.file


def _find(visit: Visit, load_id: int) -> Load:
    for load in all_loads(visit.console.log()):
        if load.load_id == load_id:
            return load
    raise SurveillanceError(f"There is no load {load_id}.")


def _about(visit: Visit, load: Load) -> list[Block]:
    remarks = [f"Reason: {load.reason}"] if load.reason else []
    if load.options:
        remarks.append(f"Read with these options. {options_in_words(load.options)}.")
    about = about_hand_entry(visit.console.root, load)
    blocks: list[Block] = [
        Paragraph(f"{about} It holds {rows_in_words(load.rows_by_kind, load.rejected)}.".strip(), "lead"),
        Bullets([*remarks, *map(in_console, load.notes)]),
    ]
    if "conditions" in load.rows_by_kind:
        blocks.append(periods_table(visit, periods_in(visit.console.store, [load])[:ROWS_A_PAGE]))
    return blocks


def _rejects(visit: Visit, load: Load) -> Table:
    path = visit.console.root / parts_of([load], REJECTS.name)[0].path
    first = pl.read_parquet(path, glob=False, n_rows=ROWS_A_PAGE).select(LINE, "column", "cause").rows()
    rows = [row(str(line), column or "", quoting(cause, load.bad_row_causes)) for line, column, cause in first]
    if more := load.rejected - len(rows):
        rows.append(row("", "", f"And {more:,} more."))
    return Table([Column("Line"), Column("Column"), Column("Cause", 1)], rows)


def _feeds(visit: Visit) -> Panel:
    feeds = visit.console.store.settings.feeds
    if not feeds:
        return Panel("Feeds", [Paragraph("None is saved. A file's options can be saved as a feed after its dry run.")])
    rows = [
        row(feed.files, options_in_words(feed.model_dump(exclude={"files"}, exclude_defaults=True))) for feed in feeds
    ]
    blocks: list[Block | FormBlock] = [Table([Column("Files named like", 1), Column("Are read with", 3)], rows)]
    if visit.account.may("analyst"):
        choice = Field("pattern", "Feed", "choice", choices={each.files: each.files for each in feeds}, prompt="Choose")
        blocks.append(FormBlock("/feeds/remove", "Remove the feed", [choice], asks_first=True))
    return Panel("Feeds", blocks)
