"""Commands for what staff record by hand."""

from datetime import date
from typing import Annotated

import typer

from surveillance.cli.acting import ReasonOption, UserOption, acting
from surveillance.cli.options import FirmArgument, StoreOption, day_option
from surveillance.cli.output import say, show

commands = typer.Typer()
record = typer.Typer(help="Record periods, revocations, firms, forms, enrolments and aliases.", no_args_is_help=True)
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
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what it would cover, and record nothing.")] = False,
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Record an excused period or a data gap. It first prints the trading hours and the firms affected.

    The reason goes into referral packs, which a firm may read.

    Example: surveillance record condition data_gap 2025-02-11T09:13 2025-02-11T15:00 --market-maker ANVIL --reason Lost
    """
    from surveillance.cases.determinations import preview_condition, record_condition

    opened, actor = acting(store, user)
    given = (kind, start, end, product, market_maker, reason, contract)
    facts, warnings = preview_condition(opened, actor, *given)
    # Scripts read the load's number from standard output, so the preview goes there only when it is the result.
    for line in (*(f"{heading}: {fact}" for heading, fact in facts.items()), *warnings):
        (show if dry_run else say)(line)
    show("Nothing was recorded." if dry_run else f"Recorded as load {record_condition(opened, actor, *given)}.")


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


@record.command()
def firm(
    market_maker: FirmArgument,
    reason: ReasonOption,
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="Its name.")] = None,
    registered_on: Annotated[date | None, day_option("Its first day of registration.")] = None,
    member: Annotated[bool | None, typer.Option(help="Whether it is a member.")] = None,
    federal_registration: Annotated[
        str | None, typer.Option(metavar="KIND", help="floor_trader, floor_broker, sec_dealer or none.")
    ] = None,
    keeps_records: Annotated[bool | None, typer.Option(help="Whether it keeps the records required.")] = None,
    effective_from: Annotated[date | None, day_option("Without it, the firm's latest entry is corrected.")] = None,
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Register a firm, or change one. For a change, give only what differs.

    Example: surveillance record firm ANVIL --no-member --effective-from 2025-06-02 --reason "Seat sold"
    """
    from surveillance.cases.firms import record_firm, role_to_change
    from surveillance.store.folder import Store

    load_id = record_firm(
        *acting(store, user, role_to_change(Store(store), market_maker.strip())),
        market_maker,
        reason,
        name=name,
        registered_on=registered_on,
        member=member,
        federal_registration=federal_registration,
        keeps_records=keeps_records,
        effective_from=effective_from,
    )
    show(f"Recorded as load {load_id}.")


@record.command()
def form(
    market_maker: FirmArgument,
    products: Annotated[list[str], typer.Argument(metavar="PRODUCT...", help="Every product on the form.")],
    filed_on: Annotated[date, day_option("An earlier form's date corrects that form.")],
    category: Annotated[str, typer.Option(metavar="1|2|3", help="The category that it elects.")],
    reason: ReasonOption,
    assignment: Annotated[str, typer.Option(metavar="limited|unlimited", help="Category 3 needs it.")] = "",
    tax_election: Annotated[bool, typer.Option("--tax-election", help="It elects 60/40 treatment.")] = False,
    withheld: Annotated[list[str] | None, typer.Option(metavar="PRODUCT", help="The exchange withholds it.")] = None,
    from_quarter: Annotated[str, typer.Option(metavar="QUARTER", help="It is not meant for earlier ones.")] = "",
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Enter a firm's form, or a revised one.

    Example: surveillance record form ANVIL ACORN GROVE --filed-on 2025-03-20 --category 1 --reason Received
    """
    from surveillance.cases.firms import record_form

    load_id = record_form(
        *acting(store, user),
        market_maker,
        reason,
        filed_on=filed_on,
        category=category,
        products=products,
        withheld=withheld or (),
        assignment=assignment,
        tax_election=tax_election,
        from_quarter=from_quarter,
    )
    show(f"Recorded as load {load_id}.")


@record.command()
def enrolment(
    market_maker: FirmArgument,
    programme: Annotated[str, typer.Argument(metavar="PROGRAMME", help="The id in its file.")],
    products: Annotated[list[str], typer.Argument(metavar="PRODUCT...")],
    reason: ReasonOption,
    first_date: Annotated[date | None, day_option("The first day of its duty.")] = None,
    last_date: Annotated[date | None, day_option("The last. Alone, it ends an enrolment that the firm has.")] = None,
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Enrol a firm in a programme, or end its enrolment.

    Example: surveillance record enrolment ANVIL etf ACORN GROVE --first-date 2025-02-03 --reason "Agreement signed"
    """
    from surveillance.cases.firms import record_enrolment

    load_id = record_enrolment(
        *acting(store, user),
        market_maker,
        reason,
        programme=programme,
        products=products,
        first=first_date,
        last=last_date,
    )
    show(f"Recorded as load {load_id}.")


@record.command()
def alias(
    market_maker: FirmArgument,
    name: Annotated[str, typer.Argument(metavar="ALIAS", help="Its account, session or badge. Never a customer's.")],
    reason: ReasonOption,
    first_date: Annotated[date | None, day_option("The first day on which it is the firm's.")] = None,
    last_date: Annotated[date | None, day_option("The last. Alone, it ends an alias that the firm has.")] = None,
    user: UserOption = None,
    store: StoreOption = None,
) -> None:
    """Give a firm an alias, or end one.

    Example: surveillance record alias ANVIL ANV02 --first-date 2025-02-03 --reason "New session"
    """
    from surveillance.cases.firms import record_alias

    load_id = record_alias(*acting(store, user), market_maker, reason, alias=name, first=first_date, last=last_date)
    show(f"Recorded as load {load_id}.")
