"""Rules 12.4(b) and (g): who may use portfolio margin."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from surveillance.margin.files import Row
from surveillance.margin.legs import ZERO, cents
from surveillance.margin.portfolio_checks.deadlines import Deadlines, Finding, finding


class Eligibility:
    def __init__(self, deadlines: Deadlines) -> None:
        self._deadlines = deadlines
        self._may_have_qualified: set[str] = set()
        """Owners who have been seen with enough equity, or whose accounts are older than the files."""
        self._short_since: dict[str, date] = {}
        self._known: set[str] = set()

    def check(self, day: date, accounts: Sequence[Row], absent: Sequence[Row]) -> dict[str, list[Finding]]:
        """By account. `absent` has the latest row of each open account that has none on this date."""
        owners, found = defaultdict[str, list[Row]](list), defaultdict[str, list[Finding]](list)
        for row in accounts:
            owners[row["owner"]].append(row)
        for owner, own in owners.items():
            unseen = [row for row in absent if row["owner"] == owner]
            open_ = [row for row in own if row["is_open"]]
            if not open_ and not unseen:
                self._known.discard(owner)
                self._may_have_qualified.discard(owner)
                self._short_since.pop(owner, None)
                continue
            least = self._deadlines.rulebook.on("portfolio_equity", day)
            is_older = owner not in self._known and not all(row["is_new"] for row in open_)
            self._known.add(owner)
            if is_older or max(_equity(own), _equity([*own, *unseen])) >= least:
                self._may_have_qualified.add(owner)
            if _equity(own) >= least:
                self._short_since.pop(owner, None)
            for row in open_:
                found[row["account"]] += self._of_account(row, own, unseen, least)
        return found

    def _of_account(self, account: Row, own: Sequence[Row], unseen: Sequence[Row], least: Decimal) -> Iterator[Finding]:
        day, owner, equity = account["date"], account["owner"], _equity(own)
        short = f"The owner's equity is {cents(equity):,}, below {least:,.0f}."
        if account["ira"]:
            yield finding("ira", "12.4", "An IRA may not use portfolio margin.")
        holds_futures = any(each["type"] == "future" for row in (*own, *unseen) for each in row["holdings"])
        if account["holder"] == "hedging_futures_member" and account["holdings"] and not holds_futures:
            text = (
                "It is eligible as a futures member only so far as its options hedge its index futures, and these"
                " accounts hold none. Check whether it holds them elsewhere."
            )
            yield finding("no_futures_to_hedge", "12.4(b)(2)", text, overdue=False)
        if account["holder"] not in (None, "customer") or equity >= least:
            return
        if _equity([*own, *unseen]) >= least:
            names = ", ".join(sorted(row["account"] for row in unseen))
            text = f"There is no row for {names} on this date, so the owner's equity was not checked."
            yield finding("equity_unknown", "12.4(g)", text, overdue=False)
        elif owner in self._may_have_qualified:
            by = self._deadlines.after(self._short_since.setdefault(owner, day), "portfolio_equity_days")
            action = "Accept only opening orders that lower margin." if day > by else f"Restore it by {by}."
            yield finding("equity", "12.4(g)", f"{short} {action}", by, overdue=day > by)
        else:
            text = f"{short} It has not had that much since it opened the account, so it is not eligible."
            yield finding("not_eligible", "12.4(b)(3)", text, overdue=bool(account["holdings"]))


def _equity(accounts: Sequence[Row]) -> Decimal:
    return sum((row["equity"] for row in accounts), ZERO) + max(row["other_equity"] or ZERO for row in accounts)
