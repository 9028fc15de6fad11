"""Commands that check, copy and query what a store holds."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from surveillance import api
from surveillance.cli.options import (
    Format,
    FormatOption,
    StoreOption,
    day_option,
)
from surveillance.cli.output import progress_display, show, show_json, show_rows

commands = typer.Typer()


@commands.command()
def quality(
    quarter: Annotated[
        str | None, typer.Argument(metavar="[QUARTER]", help="Default: the latest, to its last tick.")
    ] = None,
    as_of: Annotated[date | None, day_option("Check only up to this day.")] = None,
    store: StoreOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Look for gaps and mistakes in the data, and say what to do about each.

    Example: surveillance quality 2025Q1
    """
    with progress_display() as progress:
        concerns = api.quality(quarter, store=store, as_of=as_of, progress=progress)
    if form == Format.JSON:
        show_json(concerns)
    elif form == Format.CSV:
        names = ["check", "subject", "found", "advice"]
        show_rows(names, [[each[name] for name in names] for each in concerns], form)
    else:
        for each in concerns:
            show(each["found"])
            if each["casts_doubt_on"]:
                show(f"  The verdict on {', '.join(each['casts_doubt_on'])} may rest on this.")
            show(f"  What to do: {each['advice']}\n")
        show(f"Points to look into: {len(concerns)}." if concerns else "The checks found nothing doubtful.")


@commands.command()
def backup(
    target: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")], store: StoreOption = None
) -> None:
    """Copy the store, even while it is in use. The copy is itself a store.

    Example: surveillance backup /backups/2025-04-01
    """
    from surveillance.store.backup import back_up
    from surveillance.store.folder import Store

    back_up(Store(store), target)
    show(f"Copied to {target}. Check it with: surveillance verify --store {target}")


@commands.command()
def sql(
    query: Annotated[str, typer.Argument(help="One query that only reads.")],
    store: StoreOption = None,
    form: FormatOption = Format.TABLE,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the result to this Parquet file.")] = None,
) -> None:
    """Query the store's inputs and results. The query "show tables" lists the views.

    Example: surveillance sql "select * from verdicts where is_latest"
    """
    from surveillance.store import querying
    from surveillance.store.folder import Store

    if out is None:
        show_rows(*querying.query(Store(store), query), form)
    else:
        querying.export(Store(store), query, out)
        show(f"Wrote {out}.")
