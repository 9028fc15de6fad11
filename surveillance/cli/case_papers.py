"""Commands for a case's letters, attachments, complaint and outcome, and for earlier discipline."""

import shutil
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from surveillance.cli.acting import ReasonOption, UserOption
from surveillance.cli.cases import AccountOption, CaseArgument, ContactOption, TextArgument, cases, casework
from surveillance.cli.options import FirmArgument, StoreOption, day_option
from surveillance.cli.output import say, show
from surveillance.files import replacing

commands = typer.Typer()
discipline = typer.Typer(help="Record discipline from before this store.", no_args_is_help=True)
commands.add_typer(discipline, name="discipline")


@cases.command()
def letter(
    case: CaseArgument,
    which: Annotated[str, typer.Argument(metavar="inquiry|warning|no_action|cover")],
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="Where to write it.")],
    user: UserOption = None,
    store: StoreOption = None,
    reply_by: Annotated[date | None, day_option("When the reply to an inquiry is due. Default: in two weeks.")] = None,
    contact: ContactOption = "",
) -> None:
    """Write a letter, and keep it with its case.

    One that tells of an outcome which the case does not have yet is marked as a draft.

    Example: surveillance cases letter 1 inquiry --out inquiry.pdf
    """
    from surveillance.cases.case_files import checked_path
    from surveillance.cases.casework import TELLS_WHY_OPENED
    from surveillance.cases.history import find_case

    work = casework(store, user)
    with replacing(out) as file:
        written = work.letter(case, which, reply_by, contact)
        with checked_path(work.store.root, written).open("rb") as kept:
            shutil.copyfileobj(kept, file)
    show(f"Wrote {out}. {written.text}")
    if find_case(work.store.log(), case).tells_why_opened(written):
        say(f"Warning: {TELLS_WHY_OPENED}")


@cases.command()
def templates(store: StoreOption = None) -> None:
    """Copy the letters' templates into the store, to be edited.

    Example: surveillance cases templates
    """
    from surveillance.cases.letter_pages import copy_templates

    show(f"Letters now come from the templates in {copy_templates(casework(store).store.root)}.")


@cases.command()
def complaint(case: CaseArgument, text: TextArgument, user: UserOption = None, store: StoreOption = None) -> None:
    """Record a summary of a complaint, for the investigation report.

    The firm may read that report, so keep a source who must not be known in a note.

    Example: surveillance cases complaint 1 "A customer found no offer on 6 February"
    """
    casework(store, user).record_complaint(case, text)
    show(f"Recorded in case {case}.")


@cases.command()
def attach(
    case: CaseArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE")],
    description: Annotated[str, typer.Option(metavar="TEXT", help="What it is.")],
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Keep a file with a case.

    A referral pack lists its name, which the firm may read, but not its description.

    Example: surveillance cases attach 1 reply.pdf --description "The firm's reply"
    """
    was_masked = casework(store, user).attach(case, file, file.name, description)
    show(f"Attached to case {case}{', with its FIX passwords masked' if was_masked else ''}.")


@cases.command()
def decision(
    case: CaseArgument,
    text: TextArgument,
    on: Annotated[date, day_option("When the committee decided.")],
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Record the committee's decision on a referral.

    Example: surveillance cases decision 1 "Registration revoked" --on 2025-06-02
    """
    casework(store, user).record_decision(case, on, text)
    show(f"Recorded in case {case}.")


@cases.command()
def reopen(case: CaseArgument, reason: ReasonOption, user: AccountOption, store: StoreOption = None) -> None:
    """Open a closed case again. Its deadline stays as it was.

    Its pack is withdrawn. A warning letter or a referral stays in the firm's history until it is rescinded.

    Example: surveillance cases reopen 1 --reason "New records" --user supervisor1
    """
    casework(store, user, "supervisor").reopen(case, reason)
    show(f"Case {case} is open again.")


@cases.command()
def rescind(
    case: CaseArgument,
    reason: ReasonOption,
    user: AccountOption,
    entry: Annotated[int | None, typer.Option(metavar="N", help="Its log entry, if the case has had several.")] = None,
    store: StoreOption = None,
) -> None:
    """Take a reopened case's earlier warning letter or referral out of the firm's history.

    Example: surveillance cases rescind 1 --reason "The outage was ours" --user supervisor1
    """
    casework(store, user, "supervisor").rescind(case, reason, entry)
    show("Rescinded. The case's own record still shows it.")


@discipline.command("add")
def add_discipline(
    market_maker: FirmArgument,
    outcome: Annotated[str, typer.Argument(metavar="warning_letter|sanction")],
    text: TextArgument,
    on: Annotated[date, day_option("When it was given.")],
    violation: Annotated[str, typer.Option(metavar="NAME", help="As for a case.")] = "obligation",
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Add to a firm's disciplinary history.

    Example: surveillance discipline add ANVIL warning_letter "For 2024Q2" --on 2024-08-01
    """
    from surveillance.cases.discipline import record_discipline

    work = casework(store, user)
    entry = record_discipline(work.store, work.actor, market_maker, on, outcome, violation, text)
    show(f"Recorded as log entry {entry}.")


@discipline.command("withdraw")
def withdraw_discipline(
    entry: Annotated[int, typer.Argument(metavar="ENTRY", help="The log entry that recorded it.")],
    reason: ReasonOption,
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Take a mistaken record out of a firm's history.

    Example: surveillance discipline withdraw 57 --reason "Another firm's"
    """
    from surveillance.cases import discipline as history

    work = casework(store, user, "supervisor")
    history.withdraw_discipline(work.store, work.actor, entry, reason)
    show("Withdrawn.")
