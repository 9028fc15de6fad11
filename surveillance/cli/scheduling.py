"""Commands for running unattended."""

from typing import Annotated

import typer

from surveillance import api
from surveillance.cli.options import Format, FormatOption, StoreOption
from surveillance.cli.output import show, show_json, show_rows

commands = typer.Typer()


@commands.command()
def schedule(
    store: StoreOption = None,
    once: Annotated[bool, typer.Option("--once", help="Do all that is due, and exit: for cron or Airflow.")] = False,
    retry: Annotated[bool, typer.Option("--retry", help="Try again the jobs that were given up.")] = False,
) -> None:
    """Load the inbox, run each night and each quarter, and notify staff. It logs JSON lines.

    Example: surveillance schedule --once
    """
    from surveillance.schedule.service import run_once, serve
    from surveillance.store.folder import Store

    if not once:
        serve(Store(store), retry=retry)
    elif not run_once(Store(store), retry=retry):
        raise typer.Exit(1)


@commands.command()
def status(store: StoreOption = None, form: FormatOption = Format.TABLE) -> None:
    """Show the last and next jobs, the data's coverage, and failures. Exits with 1 if something needs attention.

    Example: surveillance status --format json
    """
    found = api.status(store=store)
    jobs: list[tuple[str | None, ...]] = [
        ("last", name, each["subject"], each["at"], each["message"]) for name, each in found["last_jobs"].items()
    ]
    jobs += [("due", *each.split(" ", 1), None, None) for each in found["due_now"]]
    jobs += [("next", name, each["subject"], each["at"], None) for name, each in found["next_jobs"].items()]
    if form == Format.JSON:
        show_json(found)
    elif form == Format.CSV:
        show_rows(["which", "job", "subject", "at", "result"], jobs, form)
    else:
        show(
            f"The scheduler is {'running' if found['scheduler_running'] else 'not running'}. Files in the inbox:"
            f" {found['inbox_files']}.\n"
        )
        show_rows(["", "Job", "For", "When", "Result"], jobs)
        show("")
        show_rows(
            ["Ticks", "Days", "First", "Last"], [(name, *each.values()) for name, each in found["coverage"].items()]
        )
        show("\n" + "\n".join([*found["problems"], *found["advice"]] or ["Nothing needs attention."]))
    if not found["ok"]:
        raise typer.Exit(1)
