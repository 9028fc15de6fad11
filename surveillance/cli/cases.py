"""Commands for cases and the register."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from surveillance.cli.acting import ReasonOption, UserOption, acting
from surveillance.cli.options import (
    FirmArgument,
    Format,
    FormatOption,
    PeriodOption,
    ProgrammeOption,
    QuarterArgument,
    RunOption,
    StoreOption,
    day_option,
)
from surveillance.cli.output import progress_display, say, show, show_rows
from surveillance.errors import SurveillanceError

if TYPE_CHECKING:
    from surveillance.cases.casework import Casework

commands = typer.Typer()
cases = typer.Typer(help="Handle cases, as in the console.", no_args_is_help=True)
commands.add_typer(cases, name="cases")

CaseArgument = Annotated[int, typer.Argument(metavar="CASE", help="Its number.")]
TextArgument = Annotated[str, typer.Argument(metavar="TEXT")]
AccountOption = Annotated[str, typer.Option(metavar="NAME", help="Your account. It asks for the password.")]
ContactOption = Annotated[
    str,
    typer.Option(metavar="TEXT", help="Whom the firm replies to. Default: the case's last, or whoever has the case."),
]


def casework(store: Path | None, user: str | None = None, role: str = "analyst") -> "Casework":
    from surveillance.cases.casework import Casework

    return Casework(*acting(store, user, role))


@cases.command("list")
def list_cases(store: StoreOption = None, form: FormatOption = Format.TABLE) -> None:
    """List the cases, with any warnings.

    Example: surveillance cases list
    """
    from surveillance.cases.history import all_cases
    from surveillance.runs.staleness import Staleness

    work, names = casework(store), ["quarter", "market_maker", "violation", "state", "outcome", "assignee"]
    staleness = Staleness(work.store, work.store.log())
    rows = [
        (
            case.number,
            *(getattr(case, name) for name in names),
            work.deadline(case),
            " ".join(work.warnings(case, staleness)),
            *(case.focus or (None, None)),
        )
        for case in all_cases(staleness.log).values()
    ]
    show_rows(["case", *names, "must_end_by", "warnings", "programme", "period"], rows, form)


@cases.command("show")
def show_case(case: CaseArgument, store: StoreOption = None, form: FormatOption = Format.TABLE) -> None:
    """Show a case's record, and the firm's disciplinary history.

    Example: surveillance cases show 1
    """
    from surveillance.cases.history import find_case
    from surveillance.runs.staleness import Staleness
    from surveillance.store.events import CaseEnded, ReferralProposed

    work = casework(store)
    found = find_case(log := work.store.log(), case)
    rows = []
    for logged in found.events:
        entry, event = logged.entry, logged.event
        outcome = event.outcome if isinstance(event, CaseEnded) else None
        analysis = event.analysis if isinstance(event, ReferralProposed) else None
        rows.append((entry.recorded_at, entry.actor, event.step, outcome, event.text, analysis))
    show_rows(["at", "by", "event", "outcome", "text", "analysis"], rows, form)
    if form == Format.TABLE:
        zone = work.store.settings.timezone
        history: list[str] = [each.description for each in work.history(log, found.market_maker)]
        show(
            "\n".join(
                [
                    *work.warnings(found, Staleness(work.store, log)),
                    *work.cautions(found, log),
                    *(f"Pack {each.event.sha256}. {each.description(zone)}" for each in found.packs),
                    f"Disciplinary history of {found.market_maker}:",
                    *(history or ["None."]),
                ]
            )
        )


@cases.command("open")
def open_case(
    quarter: QuarterArgument,
    market_maker: FirmArgument,
    reason: ReasonOption,
    violation: Annotated[
        str, typer.Option(metavar="NAME", help="obligation, spread_limit, sizes, standing or other.")
    ] = "obligation",
    run: RunOption = None,
    user: UserOption = None,
    store: StoreOption = None,
    programme: ProgrammeOption = None,
    period: PeriodOption = None,
) -> None:
    """Open a case from any finding.

    The reason is for staff alone. Say what the firm is told with 'cases allege'.

    Example: surveillance cases open 2025Q1 OTTER --violation sizes --reason "Small quotes all quarter"
    """
    from surveillance.rulebook.quarters import Quarter
    from surveillance.runs.choosing import choose_focus
    from surveillance.runs.sealed import find_run

    work = casework(store, user)
    sealed = find_run(work.store, Quarter.parse(quarter), run)
    sealed = sealed.about(choose_focus(sealed, market_maker, programme, period))
    show(f"Opened case {work.open(sealed, market_maker, violation, reason)}.")


@cases.command()
def assign(
    case: CaseArgument,
    to: Annotated[str, typer.Argument(metavar="NAME")],
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Assign a case.

    Example: surveillance cases assign 1 reviewer1
    """
    from surveillance.console.accounts import accounts

    work = casework(store, user)
    known = {name: account for name, account in accounts(work.store).items() if not account.disabled}
    if known and not (to in known and known[to].may("analyst")):
        raise SurveillanceError(f"'{to}' is not an analyst or a supervisor. See 'surveillance users list'.")
    work.assign(case, to)
    show(f"Case {case} is assigned to {to}.")


@cases.command()
def note(case: CaseArgument, text: TextArgument, user: UserOption = None, store: StoreOption = None) -> None:
    """Add a note.

    Example: surveillance cases note 1 "Asked for the firm's own logs"
    """
    casework(store, user).note(case, text)
    show(f"Noted in case {case}.")


@cases.command()
def allege(case: CaseArgument, text: TextArgument, user: UserOption = None, store: StoreOption = None) -> None:
    """State the allegation, for the firm to read in its letters and the pack.

    Example: surveillance cases allege 1 "Your quotes in ACORN were for 2 contracts on 6 February."
    """
    casework(store, user).state_allegation(case, text)
    show(f"Recorded in case {case}.")


@cases.command()
def response(case: CaseArgument, text: TextArgument, user: UserOption = None, store: StoreOption = None) -> None:
    """Record the firm's response, even in a closed case.

    Example: surveillance cases response 1 "It blames a pricing fault"
    """
    casework(store, user).record_response(case, text)
    show(f"Recorded in case {case}.")


@cases.command()
def close(
    case: CaseArgument,
    outcome: Annotated[str, typer.Argument(metavar="no_action|warning_letter")],
    reason: ReasonOption,
    user: UserOption = None,
    store: StoreOption = None,
    contact: ContactOption = "",
) -> None:
    """Close a case without a referral.

    Example: surveillance cases close 1 warning_letter --reason "A first failure"
    """
    from surveillance.cases.history import find_case

    work = casework(store, user)
    before = find_case(log := work.store.log(), case)
    work.close(case, outcome, reason, contact)
    show(f"Case {case} is closed.")
    for warning in work.closing_warnings(before, outcome, log):
        say(f"Warning: {warning}")
    if outcome == "warning_letter":
        show(f"Its letter is kept with it. For a copy: surveillance cases letter {case} warning --out FILE.pdf")


@cases.command()
def propose(
    case: CaseArgument,
    analysis: Annotated[str, typer.Option(metavar="TEXT", help="Staff's analysis and conclusions.")],
    recommendation: Annotated[str, typer.Option(metavar="TEXT", help="What staff recommend, and why.")],
    user: AccountOption,
    store: StoreOption = None,
) -> None:
    """Propose a referral, for a second person to approve.

    Both texts go into the pack, which the firm may read.

    Example: surveillance cases propose 1 --analysis "..." --recommendation "..." --user reviewer1
    """
    casework(store, user).propose_referral(case, analysis, recommendation)
    show(f"The referral in case {case} awaits a supervisor's approval.")


@cases.command("return")
def send_back(case: CaseArgument, reason: ReasonOption, user: AccountOption, store: StoreOption = None) -> None:
    """Send a proposed referral back.

    Example: surveillance cases return 1 --reason "Ask about 6 February" --user supervisor1
    """
    casework(store, user, "supervisor").send_back(case, reason)
    show(f"Case {case} is open again.")


@cases.command()
def approve(case: CaseArgument, user: AccountOption, store: StoreOption = None) -> None:
    """Approve a referral that someone else proposed.

    Example: surveillance cases approve 1 --user supervisor1
    """
    casework(store, user, "supervisor").approve(case)
    show(f"Approved. Now make its pack: surveillance cases pack {case} --out PACK.zip")


@cases.command()
def pack(
    case: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="PACK.zip", help="Where to write it.")],
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Make an approved referral's pack, with staff's analysis and recommendation.

    Example: surveillance cases pack 1 --out anvil.zip
    """
    from surveillance.cli.evidence import show_pack
    from surveillance.evidence.referral_pack import deliver

    work = casework(store, user)
    with progress_display() as progress:
        made = deliver(lambda: work.make_pack(case, progress), out)
    show_pack(made)


@commands.command("register")
def show_register(
    on: Annotated[date | None, day_option("Default: today.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print the margin-exclusion register, for clearing firms.

    Example: surveillance register --format csv
    """
    from surveillance.cases.register import FOR_CLEARING_FIRMS, register

    work = casework(store)
    firms = register(work.store, work.store.log(), on or work.day_of())
    show_rows(FOR_CLEARING_FIRMS, [[getattr(firm, name) for name in FOR_CLEARING_FIRMS] for firm in firms], form)
