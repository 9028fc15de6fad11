"""Commands that judge a quarter."""

import shlex
import shutil
import sys
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from surveillance import api
from surveillance.cli.options import Format, FormatOption, QuarterArgument, StoreOption, day_option
from surveillance.cli.output import progress_display, say, show, show_rows
from surveillance.returned import Run
from surveillance.tuning import put_off_collecting_garbage

commands = typer.Typer()

_BREACH = 3


@commands.command()
def run(
    quarter: QuarterArgument,
    store: StoreOption = None,
    as_of: Annotated[date | None, day_option("Judge only up to this day, provisionally.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also copy the report here.")] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the days to this Dask scheduler.")
    ] = None,
    rehearsal: Annotated[
        bool, typer.Option("--rehearsal", help="Judge it as if it had ended. Nothing can rest on the result.")
    ] = False,
    fail_on_breach: Annotated[
        bool, typer.Option("--fail-on-breach", help="Exit with 3 if any verdict is fail.")
    ] = False,
) -> None:
    """Judge every market maker for a quarter, and seal the report in the store.

    Example: surveillance run 2025Q1 --out report
    """
    put_off_collecting_garbage()
    with progress_display() as progress:
        sealed = api.run(
            quarter, store=store, as_of=as_of, out=out, cluster=cluster, rehearsal=rehearsal, progress=progress
        )
    from surveillance.runs.sealed import find_run
    from surveillance.store.folder import Store

    _summarise(sealed)
    if left_out := find_run(Store(store), number=sealed.run).day_left_out:
        say(f"{left_out} has not closed, so it is left out. Run again after its close.")
    if (reused := sealed.results["trading_days"] - sealed.days_measured) > 0:
        say(f"Days measured: {sealed.days_measured}. Days unchanged since they were last measured: {reused}.")
    show(f"\nReport: {(out.resolve() / 'index.html') if out else sealed.report}")
    if fail_on_breach and any(each["verdict"] == "fail" for each in _judged(sealed.results)):
        raise typer.Exit(_BREACH)


@commands.command()
def runs(store: StoreOption = None, form: FormatOption = Format.TABLE) -> None:
    """List the sealed runs.

    Example: surveillance runs --format json
    """
    names = ["run", "quarter", "as_of", "provisional", "sealed_at", "supersedes", "superseded_by", "report"]
    names += ["rehearsal", "data_changed"]
    show_rows(names, [[getattr(each, name) for name in names] for each in api.runs(store=store)], form)


@commands.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to put it.")] = Path("surveillance-demo"),
) -> None:
    """Invent an exchange, load its ticks, and judge a quarter. All the data is synthetic.

    Example: surveillance demo
    """
    with progress_display() as progress:
        sealed = api.demo(out, progress=progress)
    _summarise(sealed)
    show(f"\nAll of this data is synthetic. Its input files are in {out / 'input'}, and its store is {out / 'store'}.")
    program = (
        shlex.quote(sys.argv[0])
        if Path(sys.argv[0]).stem == "surveillance" and not shutil.which("surveillance")
        else "surveillance"
    )
    store = shlex.quote(str(out / "store"))
    show("To review it in the console, make yourself an account and start it:")
    show(f"  {program} users add me --role supervisor --store {store}\n  {program} serve --store {store}")
    show(f"Report: {out.resolve() / 'index.html'}")


def _periods(results: dict[str, Any]) -> list[tuple[str, str, str, dict[str, Any]]]:
    return [
        (name, programme, period, found)
        for programme, firms in results.get("programmes", {}).items()
        for name, periods in firms.items()
        for period, found in periods.items()
    ]


def _judged(results: dict[str, Any]) -> list[dict[str, Any]]:
    """Everything that has a verdict."""
    return [*results["market_makers"].values(), *(found for *_, found in _periods(results))]


def _summarise(sealed: Run) -> None:
    from surveillance.quality.issues import CheckName
    from surveillance.wording.figures import counted
    from surveillance.wording.vocabulary import met, result

    def verdict(found: dict[str, Any]) -> str:
        return result(found["verdict"]).text + ("*" if found["suspected_gaps"] else "")

    results = sealed.results
    stage = f"provisional, to {sealed.as_of}" if sealed.provisional else "final"
    stage = "a rehearsal" if sealed.rehearsal else stage
    supersedes = f", superseding run {sealed.supersedes}" if sealed.supersedes else ""
    show(
        f"{sealed.quarter} ({stage}): {results['trading_days']} trading days. Sealed as run {sealed.run}{supersedes}.\n"
    )
    rows = [
        (
            name,
            firm.get("category"),
            verdict(firm),
            result(firm["margin_exclusion"]).text,
            met(firm["tax_60_40"]).text,
            firm["deciding_figure"],
        )
        for name, firm in results["market_makers"].items()
    ]
    if rows:
        show_rows(["Market maker", "Category", "Verdict", "Margin exclusion", "60/40 sizes", "Deciding figure"], rows)
    periods = [
        (
            name,
            programme,
            period if found["complete"] else f"{period}, so far",
            verdict(found),
            found["deciding_figure"],
        )
        for name, programme, period, found in _periods(results)
    ]
    if periods:
        if rows:
            show("")
        show_rows(["Market maker", "Programme", "Period", "Verdict", "Deciding figure"], periods)
    if any(each["suspected_gaps"] for each in _judged(results)):
        show("* May rest on missing data. See 'Data quality' in the report before acting.")
    if "programmes" in results and not periods:
        say("No firm had a duty under a programme in this period. Are market_makers and enrolments loaded?")
    elif not rows and not periods:
        say("No market maker was registered in this period. Is market_makers loaded?")
    if results["data_quality"]:
        # Not results["dark_days"], which also has the days on which nothing was listed.
        days = sum(len(each["dates"]) for each in results["data_quality"] if each["check"] == CheckName.DARK_DAYS.value)
        dark = f", including {counted(days, 'day')} with no quotes" if days else ""
        say(f"Points under 'Data quality' in the report: {len(results['data_quality'])}{dark}.")
