"""The three margin jobs, from files to results."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from surveillance.config.read_options import ReadOptions
from surveillance.errors import SurveillanceError
from surveillance.margin.call_ledger import Policy
from surveillance.margin.calls import administer
from surveillance.margin.clearing import with_clearing_figure
from surveillance.margin.files import (
    ADMINISTRATION,
    BASKETS,
    CLEARING_MARGINS,
    PORTFOLIO,
    POSITIONS,
    account_of,
    read_files,
)
from surveillance.margin.legs import Leg, baskets_of
from surveillance.margin.portfolio_review import review
from surveillance.margin.requirements import expired, margin_book, rates_on
from surveillance.rulebook.rules import Rulebook

_MINIMUMS = "These are the rules' minimums. A clearing house or a firm may require more."
_GREATER = "These are the greater of the rules' minimums and the clearing house's figures. A firm may require more."


def customer_margin(
    positions: Path,
    baskets: Path | None,
    clearing_margins: Path | None,
    day: date,
    rulebook: Rulebook,
    options: ReadOptions,
) -> dict[str, Any]:
    """Where positions are dated, each account's latest up to `day` count."""
    notes = [_MINIMUMS]
    rows = read_files([positions], [POSITIONS], options, notes)["positions"]
    other_options = options.model_copy(update={"map": {}, "set": {}})
    components = read_files([baskets], [BASKETS], other_options, notes)["baskets"] if baskets else []
    latest: dict[str, date] = {}
    for row in rows:
        if row["date"] and row["date"] <= day:
            dated: date = row["date"]
            latest[account_of(row)] = max(dated, latest.get(account_of(row), dated))
    book: dict[str, list[Leg]] = {}
    for row in rows:
        if row["date"] in (None, latest.get(account_of(row))):
            book.setdefault(account_of(row), []).append(Leg.of(row))
    if rows and not book:
        raise SurveillanceError(f"{positions}: every position is dated after {day}.")
    if later := sorted({account_of(row) for row in rows} - book.keys()):
        notes.append(f"Left out, since every position is dated after {day}: {', '.join(later)}.")
    accounts = margin_book(book, baskets_of(components), rates_on(rulebook, day))
    undated = {account_of(row) for row in rows if row["date"] is None}
    for name, account in accounts.items():
        account["notes"] += expired(book[name], day)
        if name in undated and name in latest:
            account["notes"].append(f"Its positions with no date are added to those dated {latest[name]}.")
    if clearing_margins:
        given = read_files([clearing_margins], [CLEARING_MARGINS], other_options, notes)[CLEARING_MARGINS.name]
        figures = {(row["account"], row["date"]): row for row in given}
        for name, account in accounts.items():
            figure = figures.get((name, day)) or figures.get((name, latest.get(name)))
            accounts[name] = with_clearing_figure(account, figure)
            if figure is None:
                accounts[name]["notes"].append(
                    "No clearing house figure is given for this date, or for its positions'."
                )
        if strangers := sorted({name for name, dated in figures if dated == day} - accounts.keys()):
            notes.append(f"The clearing house has figures for accounts with no positions: {', '.join(strangers)}.")
        notes[0] = _GREATER
    rates = {name: rulebook.in_force(f"margin_{name}", day) for name in ("rate", "offset_rate")}
    return {
        "date": day,
        "rates": {name: {"value": each.value, "clause": each.clause} for name, each in rates.items()},
        "notes": notes,
        "accounts": accounts,
    }


def margin_calls(paths: Sequence[Path], policy: Policy, options: ReadOptions) -> dict[str, Any]:
    notes = [_MINIMUMS]
    files = read_files(paths, ADMINISTRATION, options, notes)
    if files[CLEARING_MARGINS.name]:
        notes[0] = _GREATER
    return {"rulebook": f"{policy.rulebook.name} ({policy.rulebook.edition})", "notes": notes} | administer(
        files, policy
    )


def portfolio_margin(paths: Sequence[Path], rulebook: Rulebook, calendar: str, options: ReadOptions) -> dict[str, Any]:
    notes = [_MINIMUMS]
    files = read_files(paths, PORTFOLIO, options, notes)
    return {"rulebook": "CBOE Rules 12.4 and 13.5 (as proposed in 2005)", "notes": notes} | review(
        files, rulebook, calendar, notes
    )
