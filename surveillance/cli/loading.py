"""Commands that make a store and put data into it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from surveillance import api
from surveillance.cli.options import (
    DecimalOption,
    EncodingOption,
    Format,
    FormatOption,
    MapOption,
    SetOption,
    StoreOption,
    pairs,
)
from surveillance.cli.output import progress_display, say, show, show_json, show_rows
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


@commands.command()
def load(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders, in any order.")],
    store: StoreOption = None,
    kind: Annotated[
        str | None, typer.Option(help="What the files hold. Default: from the name, else the columns.")
    ] = None,
    map_: MapOption = None,
    set_: SetOption = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="THEIRS=VALUE", help="Keep only rows with this value.")
    ] = None,
    word: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN:THEIRS=OURS", help="What a venue's word means, such as status:X=cancelled."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The zone of timestamps that carry none.")
    ] = None,
    day_first: Annotated[bool | None, typer.Option(help="Read 01/02/2025 as 1 February.")] = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    blank: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Read this, such as NULL, as a blank.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Read only this sheet of a workbook.")] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The column names of a file that has no header row.")
    ] = None,
    least_size: Annotated[
        int | None, typer.Option(metavar="SHARES", help="Databento: a smaller side leaves no valid primary quote.")
    ] = None,
    listed_on: Annotated[
        str | None, typer.Option(metavar="CODE", help="TAQ: the primary market of every symbol.")
    ] = None,
    no_trailer: Annotated[
        bool | None, typer.Option("--no-trailer/--trailer", help="TAQ: the file is an extract, with no END line.")
    ] = None,
    venue: Annotated[str | None, typer.Option(metavar="NAME", help="FIX: the venue's name in tag 49.")] = None,
    absent_side: Annotated[
        str | None,
        typer.Option(metavar="stands|withdrawn", help="FIX: what becomes of a side that a quote leaves out."),
    ] = None,
    cancel_on_logout: Annotated[
        bool | None, typer.Option(help="FIX: whether a session's end removes its quotes and day orders.")
    ] = None,
    fills_reduce_quotes: Annotated[
        bool | None, typer.Option(help="FIX: whether a fill reduces the quote. It does, unless the venue refills it.")
    ] = None,
    price_scale: Annotated[int | None, typer.Option(metavar="N", help="FIX: what to divide prices by.")] = None,
    skip_bad_rows: Annotated[bool | None, typer.Option(help="Keep bad rows aside, in 'rejects'.")] = None,
    no_feed: Annotated[bool, typer.Option("--no-feed", help="Use none of a saved feed's options.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the files, and load nothing.")] = False,
    replace: Annotated[int | None, typer.Option(metavar="LOAD", help="Withdraw this load in the same step.")] = None,
    add: Annotated[bool, typer.Option("--add", help="Load it on top of an earlier file of the same name.")] = False,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the ledger.")] = None,
    save_feed: Annotated[
        str | None, typer.Option(metavar="PATTERN", help="If no file is refused, save the options for such names.")
    ] = None,
) -> None:
    """Load files. Each loads whole or not at all, and loading one again changes nothing.

    Example: surveillance load exports/ --store store
    """
    from surveillance.config.read_options import read_options_from, words_from
    from surveillance.ingest.folders import files_under
    from surveillance.store.folder import Store

    reading: dict[str, Any] = {
        "kind": kind,
        "map": pairs(map_, "--map"),
        "set": pairs(set_, "--set"),
        "where": pairs(where, "--where"),
        "words": words_from(word or ()),
        "timezone": timezone,
        "day_first": day_first,
        "decimal": decimal,
        "encoding": encoding,
        "blank": blank or (),
        "sheet": sheet,
        "columns": columns.split(",") if columns else (),
        "least_size": least_size,
        "listed_on": listed_on,
        "no_trailer": no_trailer,
        "venue": venue,
        "absent_side": absent_side,
        "cancel_on_logout": cancel_on_logout,
        "fills_reduce_quotes": fills_reduce_quotes,
        "price_scale": price_scale,
        "skip_bad_rows": skip_bad_rows,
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
