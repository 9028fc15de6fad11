"""Options that several commands share."""

import os
from contextlib import suppress
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from surveillance.errors import SurveillanceError, UsageError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date. Write it as 2025-02-14.") from None


def day_option(help_text: str) -> object:
    return typer.Option(parser=parse_day, metavar="DATE", help=help_text)


def _limit_threads(store: Path | None) -> Path | None:
    """Polars and DuckDB size their thread pools when they start, so the setting must be read before they do."""
    from surveillance.store.folder import Store

    with suppress(SurveillanceError):  # The command itself will say what is wrong.
        if threads := Store(store).settings.performance.threads:
            os.environ.setdefault("POLARS_MAX_THREADS", str(threads))
    return store


def pairs(given: list[str] | None, option: str) -> dict[str, str] | None:
    for pair in given or ():
        if "=" not in pair:
            raise UsageError(f"{option} takes NAME=VALUE, not '{pair}'.")
    return dict(pair.split("=", 1) for pair in given) if given else None


StoreOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", callback=_limit_threads, help="The store. Default: $SURVEILLANCE_STORE, then ./store."),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
QuarterArgument = Annotated[str, typer.Argument(metavar="QUARTER", help="Such as 2025Q1.")]
FirmArgument = Annotated[str, typer.Argument(metavar="MARKET_MAKER", help="Its identifier.")]
RunOption = Annotated[int | None, typer.Option("--run", metavar="N", help="Use this sealed run.")]
DayFirstOption = Annotated[bool, typer.Option("--day-first", help="Read 01/02/2025 as 1 February.")]
DecimalOption = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark, where it is unclear.")
]
EncodingOption = Annotated[str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1251.")]
MapOption = Annotated[list[str] | None, typer.Option("--map", metavar="OURS=THEIRS", help="Use their column as ours.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="COLUMN=VALUE", help="Give every row this value.")
]


ProgrammeOption = Annotated[
    str | None, typer.Option(metavar="ID", help="Under this programme, and not the elected category.")
]
PeriodOption = Annotated[str | None, typer.Option(metavar="2025-01", help="The programme's month or quarter.")]
