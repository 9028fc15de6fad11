"""Rule 13.5: gross requirements against the firm's net capital."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from surveillance.margin.files import Row
from surveillance.margin.legs import plain
from surveillance.margin.portfolio_checks.deadlines import Deadlines, Finding, finding


class Capital:
    def __init__(self, deadlines: Deadlines, rows: Sequence[Row]) -> None:
        self._deadlines, self._amounts = deadlines, sorted((row["date"], row["net_capital"]) for row in rows)
        self._over_since: date | None = None
        self._barred_after: date | None = None

    def on(self, day: date) -> Decimal | None:
        return next((amount for since, amount in reversed(self._amounts) if since <= day), None)

    def check(self, day: date, gross: Decimal, absent: Sequence[Row]) -> Iterator[Finding]:
        multiple, net_capital = self._deadlines.rulebook.on("portfolio_capital_multiple", day), self.on(day)
        self._barred_after = None
        if net_capital is None:
            text = "No net capital is given for this date, so it was not checked."
            yield finding("net_capital_unknown", "13.5", text, overdue=False)
        elif gross > multiple * net_capital:
            notice = "" if self._over_since else "Notify the SEC and the examining authority at once. "
            self._over_since = self._over_since or day
            by = self._deadlines.after(self._over_since, "portfolio_capital_days", first_day_counts=True)
            action = "Open no new portfolio margin account." if day > by else f"Cure it by {by}."
            self._barred_after = by if day > by else None
            text = f"Gross requirements are over {plain(100 * multiple)}% of net capital. {notice}{action}"
            yield finding("net_capital", "13.5", text, by, overdue=day > by)
        elif gross + sum(row["required"] for row in absent) > multiple * net_capital:
            text = "Accounts with no row on this date could put gross requirements over the limit."
            yield finding("net_capital_unknown", "13.5", text, overdue=False)
        else:
            self._over_since = None

    def opening(self, account: Row) -> Iterator[Finding]:
        """Of the date that was last checked."""
        if account["is_new"] and self._barred_after:
            text = (
                f"The account first appears on this date. No new one may be opened after {self._barred_after}, while"
                " gross requirements stay over the limit."
            )
            yield finding("opened_while_barred", "13.5(a)", text)
