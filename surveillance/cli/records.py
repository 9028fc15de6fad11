"""Commands for what the exchange has determined."""

from datetime import date
from typing import Annotated

import typer

from surveillance.cli.acting import ReasonOption, UserOption, acting
from surveillance.cli.options import FirmArgument, StoreOption, day_option
from surveillance.cli.output import show

commands = typer.Typer()
record = typer.Typer(help="Record what the exchange has determined.", no_args_is_help=True)
commands.add_typer(record, name="record")


@record.command()
def condition(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="fast_market, halt, outage, other or data_gap.")],
    start: Annotated[str, typer.Argument(metavar="START")],
    end: Annotated[str, typer.Argument(metavar="END")],
    reason: ReasonOption,
    product: Annotated[str, typer.Option(metavar="ID", help="Only this product.")] = "",
    contract: Annotated[str, typer.Option(metavar="ID", help="Only this contract.")] = "",
    market_maker: Annotated[str, typer.Option(metavar="ID", help="Only this firm.")] = "",
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Record an excused period or a data gap.

    Example: surveillance record condition data_gap 2025-02-11T09:13 2025-02-11T15:00 --market-maker ANVIL --reason Lost
    """
    from surveillance.cases.determinations import record_condition

    opened, actor = acting(store, user)
    load_id = record_condition(opened, actor, kind, start, end, product, market_maker, reason, contract)
    show(f"Recorded as load {load_id}.")


@record.command()
def revocation(
    market_maker: FirmArgument,
    on: Annotated[date, day_option("The first day without registration.")],
    reason: ReasonOption,
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Record that a registration has been revoked.

    Example: surveillance record revocation ANVIL --on 2025-06-02 --reason "Decision in case 1"
    """
    from surveillance.cases.determinations import record_revocation

    opened, actor = acting(store, user, "supervisor")
    show(f"Recorded as load {record_revocation(opened, actor, market_maker, on, reason)}.")
