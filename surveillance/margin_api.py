"""The margin jobs that `import surveillance` offers. Each returns what its command prints as JSON."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surveillance.dates import DateLike, as_date
from surveillance.files import PathLike, as_paths

if TYPE_CHECKING:
    from surveillance.rulebook.rules import Rulebook


def customer_margin(
    positions: PathLike,
    date: DateLike,
    *,
    baskets: PathLike | None = None,
    clearing_margins: PathLike | None = None,
    rulebook: PathLike = "cbot",
    map: Mapping[str, str] | None = None,
    set: Mapping[str, DateLike] | None = None,
    day_first: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Each account's initial and maintenance margin, at the rates in force on a date."""
    from surveillance.config.read_options import read_options_from
    from surveillance.margin import jobs

    options = read_options_from(map=map, set=set, day_first=day_first, decimal=decimal, encoding=encoding)
    return jobs.customer_margin(
        Path(positions),
        None if baskets is None else Path(baskets),
        None if clearing_margins is None else Path(clearing_margins),
        as_date(date, "date"),
        _rulebook(rulebook),
        options,
    )


def margin_calls(
    paths: PathLike | Iterable[PathLike],
    *,
    rulebook: PathLike,
    reasonable_days: int | None = None,
    combine: bool = False,
    calendar: str = "XNYS",
    day_first: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """The record of calls, and each account's excess and restrictions, day by day."""
    from surveillance.config.read_options import read_options_from
    from surveillance.margin import jobs
    from surveillance.margin.call_ledger import Policy

    policy = Policy(_rulebook(rulebook), calendar, reasonable_days, combine)
    return jobs.margin_calls(
        as_paths(paths), policy, read_options_from(day_first=day_first, decimal=decimal, encoding=encoding)
    )


def portfolio_margin(
    paths: PathLike | Iterable[PathLike],
    *,
    rulebook: PathLike = "cfe",
    calendar: str = "XNYS",
    day_first: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Any]:
    """Portfolio and cross-margin under CBOE Rule 12.4, with its checks."""
    from surveillance.config.read_options import read_options_from
    from surveillance.margin import jobs

    options = read_options_from(day_first=day_first, decimal=decimal, encoding=encoding)
    return jobs.portfolio_margin(as_paths(paths), _rulebook(rulebook), calendar, options)


def _rulebook(name: PathLike) -> Rulebook:
    from surveillance.config.settings import NO_RULEBOOK
    from surveillance.errors import UsageError
    from surveillance.rulebook.rules import find_rulebook

    if str(name).lower() == NO_RULEBOOK:
        raise UsageError("This needs a rulebook's rates, and 'none' has no rates. Name another rulebook.")
    return find_rulebook(str(name), Path())
