"""One account's record of calls, with its excess and restrictions, from day to day."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import count
from typing import Any

from surveillance.errors import UsageError
from surveillance.margin.business_days import BusinessDays
from surveillance.margin.clearing import Source, greater
from surveillance.margin.files import Row, account_of, fault
from surveillance.margin.legs import ZERO, Basket, Leg, cents
from surveillance.margin.missing_rows import missing
from surveillance.margin.requirements import expired, rates_on, requirement
from surveillance.rulebook.rules import Rulebook

_SECURITIES = ("margin_security", "exempted_security", "money_market_fund", "regulation_t_asset")


@dataclass(frozen=True)
class Policy:
    rulebook: Rulebook
    calendar: str
    reasonable_days: int | None
    combine: bool

    def days_allowed(self, day: date) -> int:
        usual = int(self.rulebook.on("reasonable_days", day))
        if self.rulebook.customers.reasonable_days_is_the_most and (self.reasonable_days or 0) > usual:
            raise UsageError(f"{self.rulebook.name} allows at most {usual} business days as a reasonable time.")
        return usual if self.reasonable_days is None else self.reasonable_days


@dataclass
class _Call:
    number: int
    issued_on: date
    left: Decimal


@dataclass
class _DayRows:
    balances: list[Row] = field(default_factory=list)
    positions: list[Row] = field(default_factory=list)
    clearing_margins: list[Row] = field(default_factory=list)


@dataclass(frozen=True)
class _Required:
    initial: Decimal
    maintenance: Decimal
    governed_by: dict[str, Source]
    notes: list[str]


@dataclass
class Ledger:
    policy: Policy
    days: BusinessDays
    baskets: Sequence[Basket]
    omnibus: bool
    record: list[dict[str, Any]] = field(default_factory=list)
    _calls: list[_Call] = field(default_factory=list)
    _numbers: Iterator[int] = field(default_factory=lambda: count(1))
    _unacceptable: Decimal = ZERO
    _above_initial: Decimal | None = None
    """At the last close, with what has come in and gone out since. Negative for a shortfall, and None if not known."""
    _paid_unseen: Decimal = ZERO
    """Paid out since the last close, while `_above_initial` was not known."""
    _in_debit_since: date | None = None

    def follow(
        self,
        names: list[str],
        balances: list[Row],
        positions: list[Row],
        deposits: list[Row],
        clearing_margins: list[Row],
    ) -> Iterator[dict[str, Any]]:
        by_date: defaultdict[date, _DayRows] = defaultdict(_DayRows)
        for row in balances:
            by_date[row["date"]].balances.append(row)
        for row in positions:
            if row["date"] not in by_date or account_of(row) not in {
                each["account"] for each in by_date[row["date"]].balances
            }:
                raise fault(row, "the account has no balance on this date.", "date")
            by_date[row["date"]].positions.append(row)
        for row in clearing_margins:
            if row["date"] in by_date:
                by_date[row["date"]].clearing_margins.append(row)
        unknown, assumed = missing(names, balances, positions)
        for day, rows in by_date.items():
            given = {row["account"] for row in rows.clearing_margins}
            if lacking := sorted({row["account"] for row in clearing_margins} - given):
                assumed[day].append(f"No clearing house figure is given for {', '.join(lacking)} on this date.")
        deposits = _netted(deposits) if len(names) > 1 else deposits
        # Within a day, money in comes before money out.
        waiting = sorted(deposits, key=lambda row: (row["date"], -row["amount"], row["asset"]))
        for day, rows in sorted(by_date.items()):
            while waiting and waiting[0]["date"] <= day:
                self._take(waiting.pop(0))
            if day in unknown:
                # Nor can the next payment be judged against this day's excess.
                self._above_initial = None
                self._note(day, "not_judged", None, None, " ".join(unknown[day]))
            else:
                yield self._close(day, rows, assumed.get(day, []))
        if waiting:
            raise fault(waiting[0], "the account has no balance on or after this date.", "date")

    def _take(self, deposit: Row) -> None:
        day, amount = deposit["date"], deposit["amount"]
        if objection := _objection(deposit):
            self._unacceptable += amount
            if amount > 0:
                self._note(day, "deposit_not_counted", None, amount, objection)
            return
        if self._above_initial is None:
            self._paid_unseen += max(ZERO, -amount)
        else:
            if (too_much := -amount - max(ZERO, self._above_initial)) > 0:
                why = "Only equity above initial margin, at the last close and with deposits since, may be paid out."
                self._note(day, "paid_out_too_much", None, too_much, why)
            self._above_initial += amount
        while amount > 0 and self._calls:
            oldest = self._calls[0]
            paid = min(amount, oldest.left)
            amount, oldest.left = amount - paid, oldest.left - paid
            self._note(day, "reduced" if oldest.left else "deleted", oldest, paid, "By a deposit.")
            self._calls = [call for call in self._calls if call.left]

    def _close(self, day: date, rows: _DayRows, assumed: list[str]) -> dict[str, Any]:
        rulebook, balances, required = self.policy.rulebook, rows.balances, self._required(day, rows)
        initial, maintenance = required.initial, required.maintenance
        equity = sum((row["equity"] for row in balances), ZERO) - max(ZERO, self._unacceptable)
        if self._paid_unseen and equity < initial:
            why = (
                "This much of what was paid out left equity below initial margin at the close. It may have been paid"
                " out wrongly, but there is no earlier close to judge it by."
            )
            self._note(day, "not_judged", None, min(self._paid_unseen, initial - equity), why)
        if equity >= initial:
            for call in self._calls:
                self._note(day, "deleted", call, call.left, " ".join(["Equity is back at initial margin.", *assumed]))
            self._calls = []
        called = sum((call.left for call in self._calls), ZERO)
        if equity + called < maintenance:
            self._calls.append(call := _Call(next(self._numbers), day, initial - equity - called))
            issue_by = self.days.after(day, int(rulebook.on("call_within_days", day)))
            self._note(day, "issued", call, call.left, " ".join([f"It must be made by {issue_by}.", *assumed]))
            called += call.left
        self._above_initial, self._paid_unseen = equity - initial, ZERO
        in_debit = equity < 0 or sum(row["equity"] if row["cash"] is None else row["cash"] for row in balances) < 0
        self._in_debit_since = (self._in_debit_since or day) if in_debit else None
        money = {
            "equity": equity,
            "initial": initial,
            "maintenance": maintenance,
            "open_calls": called,
            "excess": max(ZERO, equity - initial),
        }
        return (
            {"date": day}
            | {name: cents(value) for name, value in money.items()}
            | self._consequences(day, equity, maintenance, any(row["quantity"] for row in rows.positions))
            | {"governed_by": required.governed_by, "notes": assumed + required.notes}
        )

    def _required(self, day: date, rows: _DayRows) -> _Required:
        rulebook, positions, figures = self.policy.rulebook, rows.positions, rows.clearing_margins
        counted = [row for row in positions if not (row["day_trade"] and rulebook.customers.day_trades_exempt)]
        offset = [Leg.of(row) for row in counted if not self.omnibus or row["offset_instructed"]]
        gross = [Leg.of(row) for row in counted if self.omnibus and not row["offset_instructed"]]
        found = requirement(offset, self.baskets, rates_on(rulebook, day), gross)
        maintenance = found.total("maintenance")
        notes = [*found.notes, *expired(offset + gross, day)]
        # A call up to initial margin must at least restore maintenance.
        initial = maintenance if self.omnibus else max(found.total("initial"), maintenance)
        if self.omnibus:
            figures = [row | {"initial": row["maintenance"]} for row in figures]
        if len(figures) > 1:
            notes.append("The clearing house's figures for its accounts are added, with no offset between them.")
        required, governed_by = greater({"initial": initial, "maintenance": maintenance}, figures)
        return _Required(required["initial"], required["maintenance"], governed_by, notes)

    def _consequences(self, day: date, equity: Decimal, maintenance: Decimal, has_positions: bool) -> dict[str, Any]:
        rules, allowed = self.policy.rulebook.customers, self.policy.days_allowed(day)
        overdue = bool(self._calls) and day > self.days.after(self._calls[0].issued_on, allowed)
        barred = (
            self._in_debit_since is not None
            and {
                "at_once": True,
                "after_reasonable_time": day > self.days.after(self._in_debit_since, allowed),
                "never": False,
            }[rules.debit_bars_orders]
        )
        if has_positions and equity < 0:
            liquidation = "required"
        elif has_positions and overdue and rules.unmet_call == "may_liquidate":
            liquidation = "permitted"
        else:
            liquidation = "no"
        is_deducted = overdue and rules.unmet_call == "capital_deduction"
        awaited = sum((call.left for call in self._calls if day <= self.days.after(call.issued_on, allowed)), ZERO)
        return {
            "orders": "none" if barred else "reducing_only" if overdue else "any",
            "capital_deduction": is_deducted,
            "capital_deduction_amount": cents(max(ZERO, maintenance - equity - awaited) if is_deducted else ZERO),
            "liquidation": liquidation,
        }

    def _note(self, day: date, event: str, call: _Call | None, amount: Decimal | None, why: str) -> None:
        self.record.append(
            {
                "date": day,
                "event": event,
                "call": call.number if call else None,
                "amount": None if amount is None else cents(amount),
                "why": why,
            }
        )


def _netted(movements: list[Row]) -> list[Row]:
    """What a combined account took in or paid out each day. Money that moves between its members comes to nothing."""
    net: dict[tuple[date, str | None], Row] = {}
    for row in movements:
        net.setdefault((row["date"], _objection(row)), row | {"amount": ZERO})["amount"] += row["amount"]
    return list(net.values())


def _objection(deposit: Row) -> str | None:
    if deposit["encumbered"]:
        return "It is encumbered."
    if deposit["asset"] not in ("cash", *_SECURITIES):
        return "That kind of asset is not acceptable for security futures."
    if deposit["own_issue"] and deposit["asset"] in _SECURITIES and not deposit["permitted"]:
        return "The customer or an affiliate issued it, and the exchange has not permitted it."
    return None
