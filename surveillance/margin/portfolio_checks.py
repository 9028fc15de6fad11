"""Each day's portfolio margin, with the eligibility, deadline and net capital checks of CBOE Rules 12.4 and 13.5."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from surveillance.errors import SurveillanceError
from surveillance.margin.business_days import BusinessDays
from surveillance.margin.days import in_brief
from surveillance.margin.files import Row, fault
from surveillance.margin.legs import ZERO, cents, exactly
from surveillance.margin.portfolio import ValuationPoint, net_holdings, portfolio_requirement
from surveillance.rulebook.rules import Rulebook

Finding = dict[str, Any]

_SECURITY_OPTIONS, _FUTURES = {"option", "warrant"}, {"future", "future_option"}


@exactly()
def review(files: Mapping[str, list[Row]], rulebook: Rulebook, calendar: str, notes: list[str]) -> dict[str, Any]:
    if not files["portfolio_accounts"]:
        raise SurveillanceError("This needs portfolio_accounts, as well as holdings and theoretical_values.")
    values = {
        ValuationPoint(row["date"], row["series"], int(row["point"])): row["value"]
        for row in files["theoretical_values"]
    }
    by_date: defaultdict[date, dict[str, Row]] = defaultdict(dict)
    for row in files["portfolio_accounts"]:
        by_date[row["date"]][row["account"]] = row | {"holdings": []}
    for row in files["holdings"]:
        if row["account"] not in by_date.get(row["date"], {}):
            raise fault(row, "the account has no row in portfolio_accounts on this date.", "account")
        by_date[row["date"]][row["account"]]["holdings"].append(row)
    deadlines, capital = (
        _Deadlines(rulebook, BusinessDays(calendar, by_date)),
        sorted((row["date"], row["net_capital"]) for row in files["net_capital"]),
    )
    accounts: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
    firm, latest, gaps = [], dict[str, Row](), defaultdict[tuple[str, str], list[date]](list)
    for day, rows in sorted(by_date.items()):
        absent = [row for name, row in latest.items() if name not in rows]
        deadlines.begin(day, absent)
        for row in absent:
            gaps[row["account"], "has no row, so it is not judged or counted and its deadlines run on"].append(day)
        gross, owners = ZERO, defaultdict[str, list[Row]](list)
        for row in rows.values():
            owners[row["owner"]].append(row)
        for name, row in sorted(rows.items()):
            if not row["holdings"]:
                gaps[name, "has no holdings, so it is taken to hold none"].append(day)
            row["holdings"] = net_holdings(row["holdings"])
            required, groups = portfolio_requirement(row["holdings"], values, rulebook, day)
            latest[name] = row | {"required": required}
            findings = [
                *deadlines.eligibility(row, owners[row["owner"]]),
                *deadlines.positions(row),
                *deadlines.call(row, required),
            ]
            accounts[name].append(
                {
                    "date": day,
                    "required": cents(required),
                    "equity": cents(row["equity"]),
                    "findings": findings,
                    "groups": groups,
                }
            )
            gross += required
        net_capital = next((amount for since, amount in reversed(capital) if since <= day), None)
        findings = list(deadlines.capital(gross, net_capital))
        firm.append(
            {
                "date": day,
                "gross_required": cents(gross),
                "net_capital": net_capital and cents(net_capital),
                "findings": findings,
            }
        )
    notes += [f"{name} {what} ({in_brief(days)})." for (name, what), days in sorted(gaps.items())]
    return {"accounts": dict(accounts), "firm": firm}


class _Subject(NamedTuple):
    """What is remembered from day to day, and of whom. With no account or owner, it is of the firm."""

    check: str
    account: str | None = None
    owner: str | None = None
    underlying_index: str | None = None


_CAPITAL = _Subject("capital")


@dataclass
class _Deadlines:
    """Remembers since when each thing has been wrong. One that is right for a day starts afresh."""

    rulebook: Rulebook
    days: BusinessDays
    _day: date = field(init=False)
    _since: dict[_Subject, date] = field(default_factory=dict)
    _earlier: dict[_Subject, date] = field(default_factory=dict)
    _absent: Sequence[Row] = ()

    def begin(self, day: date, absent: Sequence[Row]) -> None:
        """`absent` has the latest row of each account with none today. Silence puts nothing right."""
        self._day, self._earlier, self._absent = day, self._since, absent
        names, owners = {row["account"] for row in absent}, {row["owner"] for row in absent}
        self._since = {
            key: since for key, since in self._earlier.items() if key.account in names or key.owner in owners
        }

    def eligibility(self, account: Row, owners_accounts: Sequence[Row]) -> Iterator[Finding]:
        if account["ira"]:
            yield _finding("ira", "12.4", "An IRA may not use portfolio margin.")
        least = self.rulebook.on("portfolio_equity", self._day)
        equity = sum(row["equity"] for row in owners_accounts) + max(
            row["other_equity"] or ZERO for row in owners_accounts
        )
        absent = [row for row in self._absent if row["owner"] == account["owner"]]
        with_absent = sum(row["equity"] for row in (*owners_accounts, *absent)) + max(
            row["other_equity"] or ZERO for row in (*owners_accounts, *absent)
        )
        if account["holder"] not in (None, "customer"):
            return
        if equity >= least:
            self._since.pop(_Subject("equity", owner=account["owner"]), None)
        elif with_absent >= least:
            names = ", ".join(sorted(row["account"] for row in absent))
            text = f"There is no row for {names} on this date, so the owner's equity was not checked."
            yield _finding("equity_unknown", "12.4(g)", text, overdue=False)
        else:
            by = self._deadline("portfolio_equity_days", _Subject("equity", owner=account["owner"]))
            action = "Accept only opening orders that lower margin." if self._day > by else f"Restore it by {by}."
            yield _finding(
                "equity",
                "12.4(g)",
                f"The owner's equity is {equity:,.2f}, below {least:,.0f}. {action}",
                by,
                self._day > by,
            )

    def positions(self, account: Row) -> Iterator[Finding]:
        name, held = account["account"], account["holdings"]
        is_cross = account["kind"] == "cross_margin"
        if not is_cross and any(row["type"] in _FUTURES for row in held):
            yield _finding("futures", "12.4(d)(2)", "Futures may be held only in a separate cross-margin account.")
        for index in sorted({row["index"] for row in held}):
            types = {row["type"] for row in held if row["index"] == index}
            is_hedged = types & _SECURITY_OPTIONS or (is_cross and "fund" in types and types & _FUTURES)
            position = _Subject("held", name, underlying_index=index)
            is_new = position not in self._earlier and _Subject("open", name) in self._earlier
            self._since[position] = self._day
            if not is_hedged and (is_cross or "fund" in types):
                clause = "12.4(d)(4)" if is_cross else "12.4(d)(3)"
                if is_new:
                    yield _finding(
                        "opened_unhedged", clause, f"The position in {index} was opened with nothing to offset it."
                    )
                yield self._move(
                    _Subject("unhedged", name, underlying_index=index),
                    clause,
                    f"The position in {index} has nothing to offset it.",
                )
        self._since[_Subject("open", name)] = self._day
        if held and all(row["type"] in _SECURITY_OPTIONS and row["quantity"] > 0 for row in held):
            yield self._move(_Subject("long_options_only", name), "12.4(d)", "The account holds only long options.")

    def call(self, account: Row, required: Decimal) -> Iterator[Finding]:
        if account["equity"] < required:
            by = self._deadline("portfolio_call_days", _Subject("call", account["account"]))
            action = "Liquidate enough to remove it." if self._day >= by else f"Collect it by {by}."
            yield _finding(
                "call", "12.4(i)", f"The deficit is {required - account['equity']:,.2f}. {action}", by, self._day >= by
            )

    def capital(self, gross: Decimal, net_capital: Decimal | None) -> Iterator[Finding]:
        multiple = self.rulebook.on("portfolio_capital_multiple", self._day)
        if net_capital is None:
            yield _finding(
                "net_capital_unknown",
                "13.5",
                "No net capital is given for this date, so it was not checked.",
                overdue=False,
            )
        elif gross > multiple * net_capital:
            by = self._deadline("portfolio_capital_days", _CAPITAL, first_day_counts=True)
            action = "Open no new portfolio margin account." if self._day > by else f"Cure it by {by}."
            if _CAPITAL not in self._earlier:
                action = f"Notify the SEC and the examining authority at once. {action}"
            text = f"Gross requirements are over {100 * multiple:,.0f}% of net capital. {action}"
            yield _finding("net_capital", "13.5", text, by, self._day > by)
        elif gross + sum(row["required"] for row in self._absent) > multiple * net_capital:
            if _CAPITAL in self._earlier:
                self._since[_CAPITAL] = self._earlier[_CAPITAL]
            text = "Accounts with no row on this date could put gross requirements over the limit."
            yield _finding("net_capital_unknown", "13.5", text, overdue=False)

    def _move(self, subject: _Subject, clause: str, text: str) -> Finding:
        by = self._deadline("portfolio_transfer_days", subject)
        action = "Move it to another account now." if self._day >= by else f"Unless that changes, move it by {by}."
        return _finding(subject.check, clause, f"{text} {action}", by, self._day >= by)

    def _deadline(self, rule: str, subject: _Subject, *, first_day_counts: bool = False) -> date:
        self._since[subject] = since = self._earlier.get(subject, self._day)
        allowed = int(self.rulebook.on(rule, since))
        return self.days.after(since, allowed - 1 if first_day_counts else allowed)


def _finding(check: str, clause: str, text: str, deadline: date | None = None, overdue: bool = True) -> Finding:
    return {"check": check, "clause": f"CBOE {clause}", "deadline": deadline, "overdue": overdue, "text": text}
