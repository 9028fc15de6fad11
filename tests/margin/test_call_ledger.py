"""Random ledgers against a plain day-by-day reading of CFE 517(e) to (i)."""

import random
from decimal import Decimal

import pytest

from surveillance.margin.call_ledger import Policy
from surveillance.margin.calls import administer
from surveillance.margin.files import POSITIONS
from surveillance.rulebook.rules import read_rulebook
from tests.support.exchange import DAYS

LENGTH, DAYS_ALLOWED = 14, 2
INITIAL, MAINTENANCE = 1700, 1000  # Of one future at 100, with its put at 2.
LEGS = [{"type": "future", "price": 100}, {"type": "put", "price": 2, "underlying_price": 100, "strike": 100}]


def random_days(seed):
    """Each day's contracts, the money that came in and went out, and the equity at its close."""
    dice, equity, days = random.Random(seed), 3400, []
    for _ in range(LENGTH):
        paid_in, paid_out = (dice.choice([0, 0, 0, 100, 700, 1500]) for _ in range(2))
        equity += paid_in - paid_out + dice.choice([-1400, -700, 0, 0, 100, 700])
        days.append((dice.choice([1, 2, 2, 2]), paid_in, paid_out, equity))
    return days


def reference(days):
    """Each day's open calls, what was paid out wrongly, and whether a call is overdue."""
    calls, above_initial, found = [], None, []
    for today, (contracts, paid_in, paid_out, equity) in enumerate(days):
        wrongly = 0 if above_initial is None else max(0, paid_out - max(0, above_initial + paid_in))
        for call in calls:
            met = min(call["left"], paid_in)
            call["left"], paid_in = call["left"] - met, paid_in - met
        above_initial = equity - contracts * INITIAL
        calls = [call for call in calls if call["left"] and above_initial < 0]
        called = sum(call["left"] for call in calls)
        if equity + called < contracts * MAINTENANCE:
            calls.append({"day": today, "left": -above_initial - called})
        is_overdue = any(today - call["day"] > DAYS_ALLOWED for call in calls)
        found.append((sum(call["left"] for call in calls), wrongly, is_overdue))
    return found


def judged(days, names="A", transfers=()):
    """The first account holds everything, but for the transfers: each a day, an amount, and from and to whom."""
    files = {kind: [] for kind in ("balances", "positions", "deposits", "baskets", "clearing_margins")}
    files["accounts"] = [
        {"account": name, "owner": "O", "class": "c", "omnibus": None, "exemption": None} for name in names
    ]
    moved = dict.fromkeys(names, 0)
    for today, (contracts, paid_in, paid_out, equity) in enumerate(days):
        movements = [("A", paid_in), ("A", -paid_out)]
        for _, amount, giver, taker in (each for each in transfers if each[0] == today):
            movements += [(giver, -amount), (taker, amount)]
            moved[giver], moved[taker] = moved[giver] - amount, moved[taker] + amount
        for name, amount in movements:
            cash = {"amount": Decimal(amount), "asset": "cash", "encumbered": None, "own_issue": None}
            files["deposits"].append({"date": DAYS[today], "account": name} | cash)
        for name in names:
            own = Decimal(moved[name] + (equity if name == "A" else 0))
            files["balances"].append({"date": DAYS[today], "account": name, "equity": own, "cash": Decimal(0)})
        for leg in LEGS:
            numbers = {
                key: Decimal(value)
                for key, value in (leg | {"quantity": contracts, "multiplier": 100}).items()
                if key != "type"
            }
            held = {"date": DAYS[today], "account": "A", "underlying": "X", "type": leg["type"]}
            files["positions"].append(dict.fromkeys(POSITIONS.names) | held | numbers)
    (account,) = administer(files, Policy(read_rulebook("cfe"), "XNYS", DAYS_ALLOWED, combine=False))[
        "accounts"
    ].values()
    return account


@pytest.fixture(autouse=True)
def _known_business_days(monkeypatch):
    monkeypatch.setattr("surveillance.rulebook.calendars.remember", lambda *_: {2025: [str(day) for day in DAYS]})


@pytest.mark.parametrize("seed", range(12))
def test_the_ledger_agrees_with_a_plain_reading(seed):
    days = random_days(seed)
    account = judged(days)
    wrongly = {each["date"]: each["amount"] for each in account["record"] if each["event"] == "paid_out_too_much"}
    found = [(day["open_calls"], wrongly.get(day["date"], 0), day["orders"]) for day in account["days"]]
    assert found == [
        (called, paid, "none" if equity < 0 else "reducing_only" if is_overdue else "any")
        for (called, paid, is_overdue), (*_, equity) in zip(reference(days), days, strict=True)
    ]


@pytest.mark.parametrize("seed", range(6))
def test_moving_money_within_a_combined_account_changes_nothing(seed):
    dice, days = random.Random(seed), random_days(seed)
    transfers = [(dice.randrange(LENGTH), dice.choice([100, 700, 1500]), *dice.sample("ABC", 2)) for _ in range(20)]
    still = judged(days, "ABC")
    assert still["record"]
    assert judged(days, "ABC", transfers) == still
