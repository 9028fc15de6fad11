"""Commands for customer margin. None needs a store."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from surveillance import margin_api
from surveillance.cli.options import (
    DayFirstOption,
    DecimalOption,
    EncodingOption,
    Format,
    FormatOption,
    MapOption,
    SetOption,
    pairs,
    parse_day,
)
from surveillance.cli.output import say, show, show_json, show_rows
from surveillance.margin.days import in_brief
from surveillance.wording.figures import stated_percent

commands = typer.Typer()

_GOVERNS = {"rule": "the rule", "clearing_house": "the clearing house"}

_Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, or a folder of them.")]
_Rulebook = Annotated[str, typer.Option(metavar="NAME", help="cme, cbot, cfe, or the path of your own file.")]
_Calendar = Annotated[str, typer.Option(metavar="NAME", help="The calendar that gives business days.")]


@commands.command()
def margin(
    positions: Annotated[Path, typer.Argument(metavar="POSITIONS", help="The file of positions.")],
    day: Annotated[date, typer.Option("--date", parser=parse_day, metavar="DATE", help="It settles the rate.")],
    baskets: Annotated[Path | None, typer.Option(metavar="FILE", help="What replicates each index.")] = None,
    clearing_margins: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The clearing house's figures. The greater applies.")
    ] = None,
    rulebook: _Rulebook = "cbot",
    map_: MapOption = None,
    set_: SetOption = None,
    day_first: DayFirstOption = False,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Work out each account's initial and maintenance margin, with the lowest grouping of offsets.

    Example: surveillance margin data/margin/positions.csv --date 2025-01-02
    """
    found = margin_api.customer_margin(
        positions,
        day,
        baskets=baskets,
        clearing_margins=clearing_margins,
        rulebook=rulebook,
        map=pairs(map_, "--map"),
        set=pairs(set_, "--set"),
        day_first=day_first,
        decimal=decimal,
        encoding=encoding,
    )
    accounts = found["accounts"]
    if form == Format.JSON:
        show_json(found)
    elif form == Format.CSV:
        names = ["initial", "maintenance", "short_option_proceeds", "initial_after_proceeds", "optimal"]
        rows = [[name, *map(each.get, names), *each.get("governed_by", {}).values()] for name, each in accounts.items()]
        governs = ["initial_governed_by", "maintenance_governed_by"] if clearing_margins else []
        show_rows(["account", *names, *governs], rows, form)
        if remarks := [f"{name}: {note}" for name, each in accounts.items() for note in each["notes"]]:
            say("\n".join(remarks))
    else:
        for name, account in accounts.items():
            show("\n".join(_account_lines(name, account)))
    if short := [name for name, account in accounts.items() if not account["optimal"]]:
        say(
            f"The solver stopped short of the optimum for: {', '.join(short)}. Those figures are enough, but less"
            " may do."
        )
    outright, in_offsets = [f"{stated_percent(rate['value'])} ({rate['clause']})" for rate in found["rates"].values()]
    say("\n".join([f"On {day} the rate is {outright}, and in offsets {in_offsets}.", *found["notes"]]))


def _account_lines(name: str, account: dict[str, Any]) -> list[str]:
    lines = [f"{name}: initial {account['initial']:,}, maintenance {account['maintenance']:,}"]
    if theirs := account.get("clearing_house"):
        lines += [
            f"  For {level} margin, {_GOVERNS[source]} governs: the rule's minimum is"
            f" {account['rule_minimum'][level]:,}, and the clearing house's figure {theirs[level]:,}."
            for level, source in account["governed_by"].items()
        ]
    if account["short_option_proceeds"]:
        lines.append(
            f"  With {account['short_option_proceeds']:,} of short options' proceeds applied, initial is"
            f" {account['initial_after_proceeds']:,}."
        )
    for level, groups in account["groups"].items():
        lines.append(f"  {level.capitalize()}")
        for group in groups:
            title = f"Offset {group['offset']}, {group['title'].lower()}" if group["offset"] else group["title"]
            legs = "; ".join(f"{leg['position']}, {leg['units']} units" for leg in group["legs"])
            lines += [f"    {title}: {legs}", f"      {group['amount']:,} = {group['arithmetic']}"]
    return [*lines, *(f"  {note}" for note in account["notes"]), ""]


@commands.command("margin-calls")
def margin_calls(
    paths: _Paths,
    rulebook: _Rulebook,
    reasonable_days: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Business days to meet a call. Default: 5.")
    ] = None,
    combine: Annotated[
        bool, typer.Option("--combine", help="Combine an owner's accounts, where the rulebook may.")
    ] = False,
    calendar: _Calendar = "XNYS",
    day_first: DayFirstOption = False,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Rebuild the record of calls, the excess, and the restrictions on each account.

    Example: surveillance margin-calls data/margin --rulebook cfe
    """
    found = margin_api.margin_calls(
        paths,
        rulebook=rulebook,
        reasonable_days=reasonable_days,
        combine=combine,
        calendar=calendar,
        day_first=day_first,
        decimal=decimal,
        encoding=encoding,
    )
    names = [
        "date",
        "equity",
        "initial",
        "maintenance",
        "open_calls",
        "excess",
        "orders",
        "capital_deduction",
        "capital_deduction_amount",
        "liquidation",
    ]
    record = [(name, *entry.values()) for name, account in found["accounts"].items() for entry in account["record"]]
    if form == Format.JSON:
        show_json(found)
    else:
        if form == Format.TABLE:
            show_rows(
                ["account", *names],
                [
                    (name, *map(day.get, names))
                    for name, account in found["accounts"].items()
                    for day in account["days"]
                ],
            )
            show("")
        show_rows(["account", "date", "event", "call", "amount", "why"], record, form)
    lines = [f"Under {found['rulebook']}."]
    if found["not_customers"]:
        lines.append(f"Not customers, so left out: {', '.join(found['not_customers'])}.")
    lines += [
        f"{name} is not a customer, but its liquidating deficit still calls for liquidation ({in_brief(days)})."
        for name, days in found["liquidating_deficits"].items()
    ]
    noted: dict[str, list[date]] = {}
    for name, account in found["accounts"].items():
        for entry in account["record"]:
            if entry["event"] == "not_judged":
                noted.setdefault(f"{name}: Not judged. {entry['why']}", []).append(entry["date"])
        for day in account["days"]:
            levels = " and ".join(level for level, source in day["governed_by"].items() if source == "clearing_house")
            for note in [*([f"The clearing house's figure governs {levels} margin."] if levels else []), *day["notes"]]:
                noted.setdefault(f"{name}: {note}", []).append(day["date"])
    remarks = [f"{note} ({in_brief(days)})" for note, days in noted.items()]
    say("\n".join([*lines, *remarks, *found["notes"]]))


@commands.command("portfolio-margin")
def portfolio_margin(
    paths: _Paths,
    rulebook: Annotated[str, typer.Option(metavar="FILE", help="Your own rulebook, to change a parameter.")] = "cfe",
    calendar: _Calendar = "XNYS",
    day_first: DayFirstOption = False,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Work out portfolio and cross-margin under CBOE Rule 12.4, with its checks.

    Example: surveillance portfolio-margin data/portfolio
    """
    found = margin_api.portfolio_margin(
        paths, rulebook=rulebook, calendar=calendar, day_first=day_first, decimal=decimal, encoding=encoding
    )

    def findings(day: dict[str, Any]) -> str:
        return " ".join(f"{each['text']} ({each['clause']})" for each in day["findings"])

    if form == Format.JSON:
        show_json(found)
    else:
        rows = [
            (name, day["date"], day["required"], day["equity"], findings(day))
            for name, days in found["accounts"].items()
            for day in days
        ]
        rows += [
            ("(the firm)", day["date"], day["gross_required"], day["net_capital"], findings(day))
            for day in found["firm"]
        ]
        show_rows(["account", "date", "required", "equity_or_net_capital", "findings"], rows, form)
    say("\n".join([f"Under {found['rulebook']}.", *found["notes"]]))
