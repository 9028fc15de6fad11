"""What one firm really had on the book over two days, from which any log of it can be written."""

import random
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from tests.support.exchange import DAYS, Exchange

BOOK_DAYS = DAYS[:2]
SESSIONS, CONTRACTS = ("S1", "S2"), ("A1", "A2")


@dataclass(frozen=True)
class Step:
    at: datetime
    session: str
    kind: str
    """logon, logout, heartbeat, quote, rejected_quote, cancel_all, order, fill or end_order."""
    contract: str | None = None
    bid: str | None = None
    ask: str | None = None
    order_id: str | None = None
    side: str | None = None
    price: str | None = None
    size: int = 0
    """Of a quote's sides, or what is left of an order."""
    is_good_till: bool = False


def random_steps(seed):
    """A logout before the close cancels the session's quotes and day orders."""
    chance, steps, resting = random.Random(seed), [], {}
    for day in BOOK_DAYS:
        opens = datetime(day.year, day.month, day.day, 14, 20, tzinfo=UTC)
        steps += [Step(opens, session, "logon") for session in SESSIONS]
        for second in sorted(chance.sample(range(10, 400 * 60, 10), 70)):
            at, session = opens + timedelta(seconds=second), chance.choice(SESSIONS)
            contract, own = chance.choice(CONTRACTS), [each for each in resting.values() if each.session == session]
            bid, ask = f"49.{chance.randrange(85, 99)}", f"50.{chance.randrange(1, 18):02}"
            kind = chance.choices(list(_WEIGHTS), list(_WEIGHTS.values()))[0]
            if kind in ("quote", "rejected_quote"):
                steps.append(Step(at, session, kind, contract, bid, ask, size=10))
            elif kind == "order":
                side, price = chance.choice([("buy", bid), ("sell", ask)])
                terms = {"order_id": f"O{len(steps)}", "side": side, "price": price, "size": 9}
                steps.append(order := Step(at, session, kind, contract, **terms, is_good_till=chance.random() < 0.4))
                resting[order.order_id] = order
            elif kind in ("fill", "end_order") and own:
                order = resting.pop(chance.choice(own).order_id)
                steps.append(order := replace(order, at=at, kind=kind, size=order.size - 3 if kind == "fill" else 0))
                resting |= {order.order_id: order} if order.size else {}
            elif kind == "logout":
                steps += [Step(at, session, kind), Step(at + timedelta(seconds=5), session, "logon")]
                resting = {name: each for name, each in resting.items() if each.session != session or each.is_good_till}
            elif kind in ("cancel_all", "heartbeat"):
                steps.append(Step(at, session, kind))
        steps += [Step(opens + timedelta(minutes=405), session, "logout") for session in SESSIONS]
        resting = {name: each for name, each in resting.items() if each.is_good_till}
    return steps


_WEIGHTS = {
    "quote": 8,
    "rejected_quote": 1,
    "cancel_all": 2,
    "order": 4,
    "fill": 2,
    "end_order": 3,
    "heartbeat": 3,
    "logout": 0.5,
}


def listing(folder, **settings):
    """An exchange that trades only on the book's days, with no tick of the firm's yet."""
    exchange = Exchange(folder, **settings)
    exchange.product("A")
    exchange.contract("A2", "A")
    exchange.market_maker("MM", ["A"])
    exchange.primary_quote("AU", on=BOOK_DAYS)
    exchange.trade("A1", on=BOOK_DAYS)
    for session in SESSIONS:
        exchange.alias(session, "MM")
    return exchange


def plain_rows(steps):
    """The kind and the row, in our own columns, of each change to the book."""
    resting = {}
    for step in steps:
        whose = {"ts": step.at.isoformat(), "market_maker": step.session}
        if step.kind == "quote":
            sides = {"bid": step.bid, "bid_size": step.size, "ask": step.ask, "ask_size": step.size}
            yield "quotes", {**whose, "contract": step.contract, **sides}
        if step.kind in ("cancel_all", "logout"):
            blank = dict.fromkeys(["bid", "bid_size", "ask", "ask_size"])
            yield from (("quotes", {**whose, "contract": contract, **blank}) for contract in CONTRACTS)
        changed = [step] if step.order_id else []
        if step.kind == "logout":
            own = (each for each in resting.values() if each.session == step.session and each.size)
            changed = [replace(each, kind="end_order", size=0) for each in own if not each.is_good_till]
        for order in changed:
            resting[order.order_id] = order
            status = {"order": "new", "fill": "partially_filled" if order.size else "filled"}.get(
                order.kind, "cancelled"
            )
            terms = {"contract": order.contract, "order_id": order.order_id, "side": order.side, "price": order.price}
            in_force = "gtc" if order.is_good_till else "day"
            yield "orders", {**whose, **terms, "quantity": order.size, "status": status, "time_in_force": in_force}


def true_findings(folder, steps, **settings):
    exchange = listing(folder, **settings)
    for kind, row in plain_rows(steps):
        exchange.add(kind, **row)
    return exchange.run(as_of=BOOK_DAYS[-1])["market_makers"]["MM"]


def assert_not_misled(found, truth):
    """Unless its verdict is marked, no time may count for or against the firm that did not in truth."""
    if found["suspected_gaps"]:
        return
    assert found["verdict"] in (truth["verdict"], "inconclusive")
    if found["verdict"] == "fail":
        for contract, time in found["contracts"].items():
            assert truth["contracts"][contract]["compliant_ns"] <= time["compliant_ns"] + time["unknown_ns"], contract
    for contract, time in found["contracts"].items():
        assert time["compliant_ns"] <= truth["contracts"][contract]["compliant_ns"], contract
