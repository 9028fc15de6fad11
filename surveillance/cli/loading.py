"""Commands that make a store and put data into it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from surveillance import api
from surveillance.cli.options import Format, FormatOption, StoreOption
from surveillance.cli.output import progress_display, say, show, show_json, show_rows
from surveillance.config.keywords import with_load_options
from surveillance.config.option import Option, Takes
from surveillance.config.read_options import OPTIONS, read_options_from
from surveillance.ingest.loaded import Loaded, LoadError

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
    from surveillance.store.creation import EXAMPLE_SETTINGS, choose_settings, unapplied_settings
    from surveillance.store.folder import store_path

    chosen = choose_settings(store_path(store), config)
    root = api.init(chosen, store=store)
    if warning := unapplied_settings(root, config):
        show(f"The store at {root} keeps its settings.")
        say(warning)
    else:
        show(f"The store is ready at {root}.")
    if chosen == EXAMPLE_SETTINGS:
        say(f"No settings were given, so it has example ones. Edit {root / 'surveillance.toml'} before you load data.")


def _as_flag(option: Option) -> tuple[object, None]:
    flags = f"{option.flag}/{option.opposite_flag}" if option.is_yes_or_no else option.flag
    reader = "" if option.reader in ("any", "table") else f"{option.reader}: "
    metavar = option.placeholder or "|".join(filter(None, option.choices)) or None
    flag = typer.Option(flags, metavar=metavar, help=reader + option.help.replace("`", ""))
    single = bool if option.is_yes_or_no else int if option.takes == Takes.NUMBER else str
    return Annotated[(list[str] if option.is_repeatable else single) | None, flag], None


@commands.command()
@with_load_options(_as_flag)
def load(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders, in any order.")],
    *,
    store: StoreOption = None,
    no_feed: Annotated[bool, typer.Option("--no-feed", help="Use none of a saved feed's options.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the files, and load nothing.")] = False,
    replace: Annotated[int | None, typer.Option(metavar="LOAD", help="Withdraw this load in the same step.")] = None,
    add: Annotated[bool, typer.Option("--add", help="Load it on top of an earlier file of the same name.")] = False,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the ledger.")] = None,
    save_feed: Annotated[
        str | None, typer.Option(metavar="PATTERN", help="If no file is refused, save the options for such names.")
    ] = None,
    **typed: Any,
) -> None:
    """Load files. Each loads whole or not at all, and loading one again changes nothing.

    Example: surveillance load exports/ --store store
    """
    from surveillance.ingest.folders import files_under
    from surveillance.store.folder import Store

    reading = {
        name: each.value_of(typed[name] or (), each.flag) if each.is_repeatable else typed[name]
        for name, each in OPTIONS.items()
    }
    if save_feed is not None:
        from surveillance.store import feeds

        feeds.check_feed(Store(store).settings.feeds, save_feed, [path.name for path in files_under(paths)])
    try:
        with progress_display() as progress:
            loaded = api.load(
                paths,
                store=store,
                feed=not no_feed,
                dry_run=dry_run,
                replace=replace,
                add=add,
                reason=reason,
                progress=progress,
                **reading,
            )
    except LoadError as error:
        _report(error.loaded)
        raise
    _report(loaded)
    if save_feed is not None:
        saved = () if no_feed else Store(store).settings.feeds
        options = read_options_from(**reading).over(saved, loaded[0].file.name)
        feeds.save_feed(Store(store), save_feed, options)
        show(f"Saved these options for files named like {save_feed}.")


@commands.command()
def loads(store: StoreOption = None, form: FormatOption = Format.TABLE) -> None:
    """List every file that was loaded.

    Example: surveillance loads
    """
    ledger = api.loads(store=store)
    if form == Format.JSON:
        show_json(ledger)
        return
    names = ["load_id", "file", "rows", "rejected", "loaded_at", "loaded_by", "withdrawn_because"]
    if form == Format.CSV:
        names.append("sha256")
    else:
        ledger = [each | {"file": each["about"] or each["file"]} for each in ledger]
    show_rows(names, [[_rows(each[name]) if name == "rows" else each[name] for name in names] for each in ledger], form)


@commands.command()
def withdraw(
    load_id: Annotated[int, typer.Argument(metavar="LOAD", help="Its number in 'surveillance loads'.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the ledger.")],
    store: StoreOption = None,
) -> None:
    """Leave a load out of later runs. Sealed runs that used it still reproduce.

    Example: surveillance withdraw 7 --reason "Wrong time zone"
    """
    api.withdraw(load_id, reason, store=store)
    show(f"Load {load_id} is withdrawn. Run the quarter again to see the effect.")


def _rows(by_kind: dict[str, int]) -> str:
    return (
        ", ".join(f"{count:,} {'row' if count == 1 else 'rows'} of {kind}" for kind, count in by_kind.items())
        or "no rows"
    )


def _report(loaded: list[Loaded]) -> None:
    for each in loaded:
        if each.outcome == "already_loaded":
            show(f"{each.file}: already loaded, as load {each.load_id}; nothing changed.")
            continue
        if each.outcome == "checked":
            show(f"{each.file}: would load {_rows(each.rows)}.")
        else:
            show(f"{each.file}: loaded {_rows(each.rows)} (load {each.load_id}).")
        if each.rejected:
            kept = " They are in the view 'rejects'." if each.outcome == "loaded" else ""
            say(f"  {each.file.name}: Bad rows skipped: {each.rejected:,}.{kept}")
        for note in each.notes:
            say(f"  {each.file.name}: {note}")
