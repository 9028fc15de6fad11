"""Rule 12.4(d): what an account may hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from surveillance.margin.files import Row
from surveillance.margin.legs import ZERO
from surveillance.margin.portfolio_checks.deadlines import Deadlines, Finding, finding

_SECURITY_OPTIONS, _FUTURES = {"option", "warrant"}, {"future", "future_option"}

Units = dict[tuple[str, str], Decimal]
"""By index and series. Short is negative."""


@dataclass
class _Memory:
    rightly_taken: Units = field(default_factory=dict)
    """The funds and futures that had a hedge when they were taken on, or may have had."""
    since: dict[str | None, date] = field(default_factory=dict)
    """When each index's hedge lapsed. Under None, when only long options were left."""


class Positions:
    def __init__(self, deadlines: Deadlines) -> None:
        self._deadlines, self._memories = deadlines, dict[str, _Memory]()

    def check(self, account: Row) -> Iterator[Finding]:
        day: date = account["date"]
        held, is_cross = account["holdings"], account["kind"] == "cross_margin"
        needing_hedge = {"fund", *_FUTURES} if is_cross else {"fund"}
        units = _units([row for row in held if row["type"] in needing_hedge])
        before = _Memory() if account["is_new"] else self._memories.get(account["account"], _Memory(units))
        if account["was_unseen"]:  # Whatever it holds may have been taken on in the meantime, with a hedge.
            before = _Memory(units, before.since)
        now = self._memories[account["account"]] = _Memory()
        if not is_cross and any(row["type"] in _FUTURES for row in held):
            yield finding("futures", "12.4(d)(2)", "Futures may be held only in a separate cross-margin account.")
        for index in sorted({index for index, _ in units}):
            own = {key: amount for key, amount in units.items() if key[0] == index}
            types = {row["type"] for row in held if row["index"] == index}
            if types & _SECURITY_OPTIONS or (is_cross and "fund" in types and types & _FUTURES):
                now.rightly_taken |= own
                continue
            kept = _still_held(before.rightly_taken, own)
            now.rightly_taken |= kept
            if kept != own:
                text = (
                    f"The position in {index} was {'added to' if kept else 'opened'} with nothing to offset it. That is"
                    " not allowed, and has no days of grace."
                )
                yield finding("opened_unhedged", "12.4(d)(4)(i)" if is_cross else "12.4(d)(3)(ii)", text)
            if kept:
                since = now.since[index] = before.since.get(index, day)
                text = f"The position in {index} has nothing to offset it."
                yield self._move("unhedged", "12.4(d)(4)" if is_cross else "12.4(d)(3)", text, since, day)
        if held and all(row["type"] in _SECURITY_OPTIONS and row["quantity"] > 0 for row in held):
            since = now.since[None] = before.since.get(None, day)
            yield self._move("long_options_only", "12.4(d)", "The account holds only long options.", since, day)

    def _move(self, check: str, clause: str, text: str, since: date, day: date) -> Finding:
        by = self._deadlines.after(since, "portfolio_transfer_days")
        action = "Move it to another account now." if day >= by else f"Unless that changes, move it by {by}."
        return finding(check, clause, f"{text} {action}", by, overdue=day >= by)


def _units(holdings: Sequence[Row]) -> Units:
    found: Units = {}
    for row in holdings:
        key = row["index"], row["series"]
        found[key] = found.get(key, ZERO) + row["quantity"] * row["multiplier"]
    return {key: units for key, units in found.items() if units}


def _still_held(earlier: Mapping[tuple[str, str], Decimal], now: Units) -> Units:
    """As much of each earlier position as is left, on the same side."""
    return {key: min(units, earlier[key], key=abs) for key, units in now.items() if units * earlier.get(key, ZERO) > 0}
