"""Commands that make a store and put data into it."""

from pathlib import Path
from typing import Annotated

import typer

from surveillance import api
from surveillance.cli.options import Format, FormatOption, StoreOption, pairs
from surveillance.cli.output import progress_display, say, show, show_rows
from surveillance.ingest.outcomes import Loaded, LoadError

commands = typer.Typer()


@commands.command()
def init(
    store: StoreOption = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The settings. Default: ./surveillance.toml.")
    ] = None,
) -> None:
    """Make a store, or give one new settings.

    Example: surveillance init --store store --config surveillance.toml
    """
    from surveillance.store.creation import EXAMPLE_SETTINGS, choose_settings
    from surveillance.store.folder import store_path

    chosen = choose_settings(store_path(store), config)
    root = api.init(chosen, store=store)
    show(f"The store is ready at {root}.")
    if chosen == EXAMPLE_SETTINGS:
        say(f"No settings were given, so it has example ones. Edit {root / 'surveillance.toml'} before you load data.")


@commands.command()
def load(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders, in any order.")],
    store: StoreOption = None,
    kind: Annotated[
        str | None, typer.Option(help="What the files hold. Default: from the name, else the columns.")
    ] = None,
    map_: Annotated[
        list[str] | None, typer.Option("--map", metavar="OURS=THEIRS", help="Use their column as ours.")
    ] = None,
    set_: Annotated[
        list[str] | None, typer.Option("--set", metavar="COLUMN=VALUE", help="Give every row this value.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The zone of timestamps that carry none.")
    ] = None,
) -> None:
    """Load files. Each loads whole or not at all, and loading one again changes nothing.

    Example: surveillance load exports/ --store store
    """
    try:
        with progress_display() as progress:
            loaded = api.load(
                paths,
                store=store,
                kind=kind,
                map=pairs(map_, "--map"),
                set=pairs(set_, "--set"),
                timezone=timezone,
                progress=progress,
            )
    except LoadError as error:
        _report(error.loaded)
        raise
    _report(loaded)


@commands.command()
def sql(
    query: Annotated[str, typer.Argument(help="One query that only reads.")],
    store: StoreOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Query the store. Each kind of input is a view of the same name.

    Example: surveillance sql "select count(*) from quotes"
    """
    from surveillance.store import querying
    from surveillance.store.folder import Store

    show_rows(*querying.query(Store(store), query), form)


def _report(loaded: list[Loaded]) -> None:
    for each in loaded:
        if each.outcome == "already_loaded":
            show(f"{each.file}: already loaded, as load {each.load_id}; nothing changed.")
            continue
        rows = (
            ", ".join(f"{count:,} row{'s' * (count != 1)} of {kind}" for kind, count in each.rows.items()) or "no rows"
        )
        show(f"{each.file}: loaded {rows} (load {each.load_id}).")
        for note in each.notes:
            say(f"  {each.file.name}: {note}")
