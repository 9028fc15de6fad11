"""Rule 12.4(i): each deficit has one business day of its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from surveillance.margin.files import Row
from surveillance.margin.legs import ZERO, cents
from surveillance.margin.portfolio_checks.deadlines import Deadlines, Finding, finding


class Deficits:
    def __init__(self, deadlines: Deadlines, deposits: Sequence[Row]) -> None:
        self._deadlines, self._has_record = deadlines, bool(deposits)
        self._deposits = defaultdict[str, list[Row]](list)
        for row in deposits:
            self._deposits[row["account"]].append(row)
        self._open: dict[str, dict[date, Decimal]] = {}
        """By account: what is left of each deficit, by the date on which it arose, oldest first."""
        self._latest: dict[str, Row] = {}

    def check(self, account: Row) -> Iterator[Finding]:
        name, day = account["account"], account["date"]
        deficit, earlier = max(ZERO, account["required"] - account["equity"]), self._open.get(name, {})
        # Whatever else has shrunk the deficit, such as liquidation, also counts against the oldest first.
        paid = max(self._deposited(account), sum(earlier.values(), ZERO) - deficit, ZERO)
        left = {}
        for since, amount in earlier.items():
            if amount > paid:
                left[since] = amount - paid
            paid = max(ZERO, paid - amount)
        if new := deficit - sum(left.values(), ZERO):
            left[day] = new
        self._open[name], self._latest[name] = left, account
        for since, amount in left.items():
            by = self._deadlines.after(since, "portfolio_call_days")
            text = f"The deficit is {cents(deficit):,}."
            if len(left) > 1:
                text += f" Of that, {cents(amount):,} arose on {since}."
            yield finding("call", "12.4(i)", f"{text} {self._action(day, by)}", by, overdue=day >= by) | {
                "amount": cents(amount)
            }

    def _deposited(self, account: Row) -> Decimal:
        """Since its last row. With no record of deposits, any rise in equity may have been one."""
        before = self._latest.get(account["account"])
        if before is None:
            return ZERO
        if not self._has_record:
            return Decimal(account["equity"] - before["equity"])
        own = self._deposits[account["account"]]
        return sum((row["amount"] for row in own if before["date"] < row["date"] <= account["date"]), ZERO)

    def _action(self, day: date, by: date) -> str:
        if day < by:
            return f"Collect it by {by}."
        if self._has_record:
            return f"It was not deposited by {by}. Liquidate enough to remove the whole deficit."
        return (
            f"It was due by {by}, and equity has not risen to meet it. Only a record of deposits can show whether it"
            " was paid."
        )
