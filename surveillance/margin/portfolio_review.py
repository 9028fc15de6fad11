"""Each day's portfolio margin, with the checks of CBOE Rules 12.4 and 13.5."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from surveillance.errors import SurveillanceError
from surveillance.margin.business_days import BusinessDays
from surveillance.margin.days import in_brief
from surveillance.margin.files import Row, fault
from surveillance.margin.legs import ZERO, cents, exactly
from surveillance.margin.portfolio import ValuationPoint, net_holdings, portfolio_requirement
from surveillance.margin.portfolio_checks.capital import Capital
from surveillance.margin.portfolio_checks.deadlines import Deadlines
from surveillance.margin.portfolio_checks.deficits import Deficits
from surveillance.margin.portfolio_checks.eligibility import Eligibility
from surveillance.margin.portfolio_checks.positions import Positions
from surveillance.rulebook.rules import Rulebook


@exactly()
def review(files: Mapping[str, list[Row]], rulebook: Rulebook, calendar: str, notes: list[str]) -> dict[str, Any]:
    by_date = _accounts_by_date(files)
    values = {
        ValuationPoint(row["date"], row["series"], int(row["point"])): row["value"]
        for row in files["theoretical_values"]
    }
    deadlines = Deadlines(rulebook, BusinessDays(calendar, by_date))
    eligibility, positions = Eligibility(deadlines), Positions(deadlines)
    deficits, capital = Deficits(deadlines, files["deposits"]), Capital(deadlines, files["net_capital"])
    accounts, gaps = defaultdict[str, list[dict[str, Any]]](list), defaultdict[tuple[str, str], list[date]](list)
    firm, still_open, unseen = [], dict[str, Row](), set[str]()
    for day, rows in sorted(by_date.items()):
        absent = [row for name, row in still_open.items() if name not in rows]
        for row in absent:
            gaps[row["account"], "has no row, so it is not judged or counted and its deadlines run on"].append(day)
        for name, row in rows.items():
            if not row["holdings"] and row["equity"]:
                gaps[name, "has no holdings, so it is taken to hold none"].append(day)
            row["holdings"] = net_holdings(row["holdings"])
            row["required"], row["groups"] = portfolio_requirement(row["holdings"], values, rulebook, day)
            row["is_open"] = bool(row["holdings"] or row["equity"])
            # The first date's accounts may be of any age.
            row["is_new"] = row["is_open"] and name not in still_open and day != min(by_date)
            row["was_unseen"] = name in unseen
        unseen = {row["account"] for row in absent}
        gross = sum((row["required"] for row in rows.values()), ZERO)
        about_capital = list(capital.check(day, gross, absent))
        about_owners = eligibility.check(day, list(rows.values()), absent)
        for name, row in sorted(rows.items()):
            findings = [*about_owners[name], *capital.opening(row), *positions.check(row), *deficits.check(row)]
            money = {key: cents(row[key]) for key in ("required", "equity")}
            accounts[name].append({"date": day, **money, "findings": findings, "groups": row["groups"]})
        still_open = {name: row for name, row in (still_open | rows).items() if row["is_open"]}
        net_capital = capital.on(day)
        totals = {"gross_required": cents(gross), "net_capital": None if net_capital is None else cents(net_capital)}
        firm.append({"date": day, **totals, "findings": about_capital})
    notes += [f"{name} {what} ({in_brief(days)})." for (name, what), days in sorted(gaps.items())]
    return {"accounts": dict(accounts), "firm": firm}


def _accounts_by_date(files: Mapping[str, list[Row]]) -> dict[date, dict[str, Row]]:
    """Each with its `holdings`."""
    if not files["portfolio_accounts"]:
        raise SurveillanceError("This needs portfolio_accounts, as well as holdings and theoretical_values.")
    by_date: defaultdict[date, dict[str, Row]] = defaultdict(dict)
    for row in files["portfolio_accounts"]:
        by_date[row["date"]][row["account"]] = row | {"holdings": []}
    for row in files["holdings"]:
        if row["account"] not in by_date.get(row["date"], {}):
            raise fault(row, "the account has no row in portfolio_accounts on this date.", "account")
        by_date[row["date"]][row["account"]]["holdings"].append(row)
    names = {row["account"] for row in files["portfolio_accounts"]}
    if stray := next((row for row in files["deposits"] if row["account"] not in names), None):
        raise fault(stray, f"'{stray['account']}' is not in portfolio_accounts.", "account")
    return dict(by_date)
