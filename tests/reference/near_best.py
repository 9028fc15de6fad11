"""Category 3: at or near the best."""

from collections import Counter
from fractions import Fraction
from math import ceil

from tests.reference.outcomes import all_of, outcome
from tests.reference.records import standing
from tests.reference.states import live_sides, positive


def judge_near_best(records, market_maker, window, designation, product_days):
    listed = {product for product in records.products for day in window if records.listed_contracts(product, day)}
    limited = designation.assignment == "limited"
    too_many = limited and len(listed & set(designation.products)) > max(1, len(listed) // 5)

    activity_outcome, activity = _activity(records, market_maker, window, designation.products)

    days = Counter(_day_outcome(records, products, limited) for products in zip(*product_days.values(), strict=True))
    del days["not_counted"]
    needed = Fraction(80 if limited or len(listed) <= 4 else 90, 100) * days.total()
    days_outcome = outcome(surely=days["pass"] >= needed > 0, possibly=days["pass"] + days["inconclusive"] >= needed)

    return {
        "verdict": all_of(["fail" if too_many else "pass", activity_outcome, days_outcome]),
        "days": {"counted": days.total(), "met": days["pass"], "unknown": days["inconclusive"]},
        "activity": activity,
    }


def _activity(records, market_maker, window, designated):
    traded = Counter()
    for product, trade in records.trades_in_known_contracts(window):
        traded[product] += trade.quantity * [trade.buyer, trade.seller].count(market_maker)
    figures = {"assigned": sum(traded[product] for product in designated), "total": traded.total()}
    if not any(trade.buyer or trade.seller for trade in records.trades if trade.date in window):
        return "inconclusive", figures
    return "pass" if 4 * figures["assigned"] >= 3 * figures["total"] else "fail", figures


def _day_outcome(records, products, limited):
    times = [_presence(records, product) for product in products if product.obligated_time()]
    if not times:
        return "not_counted"
    enough = 1 if limited else ceil(Fraction(len(times), 4))
    return outcome(
        surely=sum(2 * time["present"] >= time.total() for time in times) >= enough,
        possibly=sum(2 * (time["present"] + time["unseen"]) >= time.total() for time in times) >= enough,
    )


def _presence(records, day):
    """Unexcused time, as present, absent or unseen."""
    feeds = [records.best_quotes[day.day, contract] for contract in day.contracts]
    feeds += [records.quotes[day.day, contract, quoter] for contract in day.contracts for quoter in records.quoters]
    time = Counter()
    for instant, length in day.stretches(*day.hours, feeds):
        if day.excused(instant):
            continue
        if day.unseen(instant):
            time["unseen"] += length
        elif any(_is_near_the_best(records, day, contract, instant) for contract in day.contracts):
            time["present"] += length
        else:
            time["absent"] += length
    return time


def _is_near_the_best(records, day, contract, instant):
    bid, ask = live_sides(standing(day.quotes(contract), instant), instant)
    market = _market(records, day.day, contract, instant)
    near = records.settings.near_best
    near_bid = bid is not None and all(bid >= other - near for other, _ in market if positive(other))
    near_ask = ask is not None and all(ask <= other + near for _, other in market if positive(other))
    return near_bid or near_ask


def _market(records, day, contract, instant):
    """The pairs of bid and offer among which the best are found."""
    if feed := records.best_quotes[day, contract]:
        best = standing(feed, instant)
        return [(best.bid, best.ask)] if best else []
    quotes = (standing(records.quotes[day, contract, quoter], instant) for quoter in records.quoters)
    return [live_sides(quote, instant) for quote in quotes]
