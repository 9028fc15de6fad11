"""Commands that get from a verdict to its proof."""

from dataclasses import astuple
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from surveillance import api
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
from surveillance.returned import Pack
from surveillance.tuning import put_off_collecting_garbage

commands = typer.Typer()


@commands.command()
def explain(
    market_maker: FirmArgument,
    contract: Annotated[str | None, typer.Argument(metavar="[CONTRACT]", help="A delivery month.")] = None,
    at: Annotated[
        str | None, typer.Argument(metavar="[INSTANT]", help="In the exchange's zone, unless it says.")
    ] = None,
    rfq: Annotated[str | None, typer.Option(metavar="ID", help="Explain this request, not an instant.")] = None,
    on: Annotated[date | None, day_option("The request's trading date, if its identifier is used again.")] = None,
    programme: ProgrammeOption = None,
    run: RunOption = None,
    store: StoreOption = None,
) -> None:
    """Show the state at an instant, or the fate of a request, with its rows and arithmetic.

    Example: surveillance explain ANVIL BIRCH-MAR25 2025-02-06T10:15:00
    """
    show(
        "\n".join(
            api.explain(market_maker, contract, at, rfq=rfq, on=on, store=store, run=run, programme=programme).lines
        )
    )
    if run is not None:
        _warn_of_later_data(store, None, run)


@commands.command()
def episodes(
    quarter: QuarterArgument,
    market_maker: FirmArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")] = Path("episodes.csv"),
    programme: ProgrammeOption = None,
    period: PeriodOption = None,
    run: RunOption = None,
    store: StoreOption = None,
) -> None:
    """Export every shortfall or missed request of a market maker.

    Example: surveillance episodes 2025Q1 ANVIL --out anvil.csv
    """
    with progress_display() as progress:
        count = api.episodes(
            quarter, market_maker, out, store=store, run=run, programme=programme, period=period, progress=progress
        )
    say(f"Episodes written to {out}: {count:,}.")
    _warn_of_later_data(store, quarter, run)


@commands.command()
def statement(
    quarter: QuarterArgument,
    market_maker: FirmArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.pdf", help="A PDF, or HTML if the name ends in .html.")],
    run: RunOption = None,
    store: StoreOption = None,
) -> None:
    """Write a market maker's own report card, which names no other firm.

    Example: surveillance statement 2025Q1 ANVIL --out anvil.pdf
    """
    say(f"Statement written to {api.statement(quarter, market_maker, out, store=store, run=run)}.")
    _warn_of_later_data(store, quarter, run)


@commands.command()
def diff(
    before: Annotated[
        int | None, typer.Argument(metavar="[RUN]", help="Alone, it is compared with the run it superseded.")
    ] = None,
    after: Annotated[int | None, typer.Argument(metavar="[RUN]", help="The later run.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show what changed between two runs: by default, the latest and the one it superseded.

    Example: surveillance diff 1 2
    """
    changes = api.diff(before, after, store=store)
    if changes or form != Format.TABLE:
        show_rows(["subject", "item", "before", "after"], [astuple(change) for change in changes], form)
    else:
        show("The runs have the same inputs and the same results.")
    from surveillance.runs.differences import pair_of_runs
    from surveillance.store.folder import Store

    _warn_of_later_data(store, None, pair_of_runs(Store(store), before, after)[1].number)


@commands.command()
def refer(
    quarter: QuarterArgument,
    market_maker: FirmArgument,
    out: Annotated[Path, typer.Option(metavar="PACK.zip", help="Where to write the pack.")],
    draft: Annotated[bool, typer.Option("--draft", help="Allow any finding, and mark every page as a draft.")] = False,
    programme: ProgrammeOption = None,
    period: PeriodOption = None,
    run: RunOption = None,
    store: StoreOption = None,
) -> None:
    """Make a referral pack: the investigation report, and the evidence to recompute it.

    Example: surveillance refer 2025Q1 ANVIL --out anvil.zip
    """
    put_off_collecting_garbage()
    with progress_display() as progress:
        pack = api.refer(
            quarter,
            market_maker,
            out,
            store=store,
            run=run,
            draft=draft,
            programme=programme,
            period=period,
            progress=progress,
        )
    show_pack(pack)


@commands.command()
def verify(
    pack: Annotated[
        Path | None, typer.Argument(metavar="[PACK.zip]", help="Without one, the store is checked.")
    ] = None,
    sha256: Annotated[
        str | None, typer.Option(metavar="HASH", help="The pack's hash, or a log hash noted earlier.")
    ] = None,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Also measure each of the store's runs again.")
    ] = False,
    store: StoreOption = None,
) -> None:
    """Check that a referral pack, or a store, is unaltered.

    Example: surveillance verify anvil.zip
    """
    with progress_display() as progress:
        found = api.verify(pack, store=store, sha256=sha256, recompute=recompute, progress=progress)
    if not found.ok:
        say("\n".join([*found.problems, "Verification FAILED."]))
        raise typer.Exit(1)
    show("\n".join([*found.checked, "Verified."]))


def _warn_of_later_data(store: Path | None, quarter: str | None, run: int | None) -> None:
    from surveillance.rulebook.quarters import Quarter
    from surveillance.runs.sealed import find_run
    from surveillance.runs.staleness import Staleness
    from surveillance.store.folder import Store

    opened = Store(store)
    sealed = find_run(opened, Quarter.parse(quarter) if quarter else None, run)
    if warning := Staleness(opened, sealed.log).warning(sealed):
        say(f"Warning: {warning}")


def show_pack(pack: Pack) -> None:
    for warning in pack.warnings:
        say(f"Warning: {warning}")
    marked = ", marked as a draft" if pack.draft else ""
    show(f"Wrote {pack.path} from run {pack.run}{marked}.")
    show(f"SHA-256, for the cover letter: {pack.sha256}")
