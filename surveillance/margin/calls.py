"""Account administration: calls, excess, and restrictions (CME 930.D to K, CBOT 431.08, CFE 517(d) to (l))."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import count, pairwise
from typing import Any, NamedTuple

from surveillance.errors import SurveillanceError, UsageError
from surveillance.margin.business_days import BusinessDays
from surveillance.margin.files import Row, account_of, fault
from surveillance.margin.legs import ZERO, Basket, Leg, baskets_of, cents, exactly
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


@exactly()
def administer(files: Mapping[str, list[Row]], policy: Policy) -> dict[str, Any]:
    if absent := [kind for kind in ("accounts", "balances", "positions") if not files[kind]]:
        raise SurveillanceError(f"This needs accounts, balances and positions, and found no {' or '.join(absent)}.")
    accounts, rules = {row["account"]: row for row in files["accounts"]}, policy.rulebook.customers
    if policy.combine and rules.combine_accounts == "never":
        raise UsageError(f"{policy.rulebook.name} does not provide for combining accounts.")
    by_account: dict[str, defaultdict[str, list[Row]]] = {name: defaultdict(list) for name in accounts}
    for kind in ("balances", "positions", "deposits"):
        for row in files[kind]:
            name = account_of(row) if kind == "positions" else row["account"]
            if name not in accounts:
                raise fault(row, f"'{name}' is not among the accounts.", "account")
            by_account[name][kind].append(row)
    units: dict[tuple[str, ...], list[str]] = {}
    for name, row in sorted(accounts.items()):
        if not row["exemption"]:
            combined = (policy.combine or rules.combine_accounts == "must") and not row["omnibus"]
            units.setdefault((row["owner"], row["class"]) if combined else (name,), []).append(name)
    days, baskets = (
        BusinessDays(policy.calendar, [row["date"] for row in files["balances"]]),
        baskets_of(files["baskets"]),
    )
    found = {}
    for names in units.values():
        ledger = _Ledger(policy, days, baskets, bool(accounts[names[0]]["omnibus"]))
        own = {
            kind: [row for name in names for row in by_account[name][kind]]
            for kind in ("balances", "positions", "deposits")
        }
        found[" + ".join(names)] = {
            "combines": names,
            "days": list(ledger.follow(names, **own)),
            "record": ledger.record,
        }
    return {
        "accounts": found,
        "not_customers": {name: row["exemption"] for name, row in sorted(accounts.items()) if row["exemption"]},
    }


@dataclass
class _Call:
    number: int
    issued_on: date
    left: Decimal


@dataclass
class _DayRows:
    balances: list[Row] = field(default_factory=list)
    positions: list[Row] = field(default_factory=list)


@dataclass(frozen=True)
class _Required:
    initial: Decimal
    maintenance: Decimal
    notes: list[str]


class _Holding(NamedTuple):
    """One side of one contract, whatever its quantity."""

    type: str
    underlying: str
    expiry: date | None
    strike: Decimal | None
    is_long: bool


@dataclass
class _Ledger:
    policy: Policy
    days: BusinessDays
    baskets: Sequence[Basket]
    omnibus: bool
    record: list[dict[str, Any]] = field(default_factory=list)
    _calls: list[_Call] = field(default_factory=list)
    _numbers: Iterator[int] = field(default_factory=lambda: count(1))
    _unacceptable: Decimal = ZERO
    _excess: Decimal | None = None
    _in_debit_since: date | None = None

    def follow(
        self, names: list[str], balances: list[Row], positions: list[Row], deposits: list[Row]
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
        unknown, assumed = _missing(names, balances, positions)
        # Within a day, money in comes before money out.
        waiting = sorted(deposits, key=lambda row: (row["date"], -row["amount"], row["asset"]))
        for day, rows in sorted(by_date.items()):
            while waiting and waiting[0]["date"] <= day:
                self._take(waiting.pop(0))
            if day in unknown:
                # Nor can the next payment be judged against this day's excess.
                self._excess = None
                self._note(day, "not_judged", None, None, " ".join(unknown[day]))
            else:
                yield self._close(day, rows.balances, rows.positions, assumed.get(day, []))
        if waiting:
            raise fault(waiting[0], "the account has no balance on or after this date.", "date")

    def _take(self, deposit: Row) -> None:
        day, amount = deposit["date"], deposit["amount"]
        if objection := _objection(deposit):
            self._unacceptable += amount
            if amount > 0:
                self._note(day, "deposit_not_counted", None, amount, objection)
            return
        if self._excess is not None:
            if -amount > self._excess:
                self._note(
                    day,
                    "paid_out_too_much",
                    None,
                    -amount - self._excess,
                    "Only equity above initial margin may be paid out.",
                )
            self._excess = max(
                ZERO, self._excess + amount - (sum((call.left for call in self._calls), ZERO) if amount > 0 else 0)
            )
        while amount > 0 and self._calls:
            oldest = self._calls[0]
            paid = min(amount, oldest.left)
            amount, oldest.left = amount - paid, oldest.left - paid
            self._note(day, "reduced" if oldest.left else "deleted", oldest, paid, "By a deposit.")
            self._calls = [call for call in self._calls if call.left]

    def _close(self, day: date, balances: list[Row], positions: list[Row], assumed: list[str]) -> dict[str, Any]:
        rulebook = self.policy.rulebook
        required = self._required(day, positions)
        initial, maintenance = required.initial, required.maintenance
        equity = sum((row["equity"] for row in balances), ZERO) - max(ZERO, self._unacceptable)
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
        self._excess = max(ZERO, equity - initial)
        in_debit = equity < 0 or sum(row["equity"] if row["cash"] is None else row["cash"] for row in balances) < 0
        self._in_debit_since = (self._in_debit_since or day) if in_debit else None
        money = {
            "equity": equity,
            "initial": initial,
            "maintenance": maintenance,
            "open_calls": called,
            "excess": self._excess,
        }
        return (
            {"date": day}
            | {name: cents(value) for name, value in money.items()}
            | self._consequences(day, equity, any(row["quantity"] for row in positions))
            | {"notes": assumed + required.notes}
        )

    def _required(self, day: date, positions: list[Row]) -> _Required:
        rulebook = self.policy.rulebook
        counted = [row for row in positions if not (row["day_trade"] and rulebook.customers.day_trades_exempt)]
        offset = [Leg.of(row) for row in counted if not self.omnibus or row["offset_instructed"]]
        gross = [Leg.of(row) for row in counted if self.omnibus and not row["offset_instructed"]]
        found = requirement(offset, self.baskets, rates_on(rulebook, day), gross)
        maintenance = found.total("maintenance")
        notes = [*found.notes, *expired(offset + gross, day)]
        # A call up to initial margin must at least restore maintenance.
        initial = maintenance if self.omnibus else max(found.total("initial"), maintenance)
        return _Required(initial, maintenance, notes)

    def _consequences(self, day: date, equity: Decimal, has_positions: bool) -> dict[str, Any]:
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
        return {
            "orders": "none" if barred else "reducing_only" if overdue else "any",
            "capital_deduction": overdue and rules.unmet_call == "capital_deduction",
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


def _missing(
    names: list[str], balances: list[Row], positions: list[Row]
) -> tuple[dict[date, list[str]], dict[date, list[str]]]:
    """By day: why it cannot be judged, and what is assumed so that it can be."""
    unknown, assumed = defaultdict[date, list[str]](list), defaultdict[date, list[str]](list)
    days = sorted({row["date"] for row in balances})
    for name in names:
        with_balance = {row["date"] for row in balances if row["account"] == name}
        held = defaultdict[date, set[_Holding]](set)
        for row in positions:
            if account_of(row) == name:
                holdings = held[row["date"]]  # A quantity of 0 still shows that the date's positions were given.
                if row["quantity"]:
                    holdings.add(
                        _Holding(row["type"], row["underlying"], row["expiry"], row["strike"], row["quantity"] > 0)
                    )
        # With a contract held on both sides of them, absent rows are more likely lost than closed and reopened.
        gaps = [(start, end) for start, end in pairwise(sorted(held)) if held[start] & held[end]]
        for day in days:
            if not with_balance:
                assumed[day].append(f"{name} has no balance on any date, so it is left out.")
            elif day not in with_balance:
                unknown[day].append(f"{name} has no balance. If it was not open, give it one of 0.")
            elif day in held:
                continue
            elif any(start < day < end for start, end in gaps):
                unknown[day].append(
                    f"{name} has no positions, but holds the same contract before and after."
                    " If it held nothing, give a quantity of 0."
                )
            else:
                assumed[day].append(f"No positions are given for {name}, so it is taken to hold none.")
    return unknown, assumed


def _objection(deposit: Row) -> str | None:
    if deposit["encumbered"]:
        return "It is encumbered."
    if deposit["asset"] not in ("cash", *_SECURITIES):
        return "That kind of asset is not acceptable for security futures."
    if deposit["own_issue"] and deposit["asset"] in _SECURITIES and not deposit["permitted"]:
        return "The customer or an affiliate issued it, and the exchange has not permitted it."
    return None
