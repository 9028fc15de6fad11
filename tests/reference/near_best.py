"""Category 3: at or near the best."""

from collections import Counter
from fractions import Fraction
from math import ceil

from tests.reference.outcomes import all_of, outcome
from tests.reference.presence import time_present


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
    for product, trade in records.counted_trades(window):
        parties = [records.owner(name, trade.date) for name in (trade.buyer, trade.seller)]
        traded[product] += records.volume(product, trade) * parties.count(market_maker)
    figures = {"assigned": sum(traded[product] for product in designated), "total": traded.total()}
    if not any(trade.buyer or trade.seller for trade in records.trades if trade.date in window):
        return "inconclusive", figures
    return "pass" if 4 * figures["assigned"] >= 3 * figures["total"] else "fail", figures


def _day_outcome(records, products, limited):
    times = [time_present(records, product) for product in products]
    as_seen = [(time["present"], time["absent"] + time["doubtful"]) for time in times]
    at_best = [(time["present"] + time["doubtful"] + time["excused_but_doubtful"], time["absent"]) for time in times]
    if not any(present or away for present, away in as_seen):
        return "not_counted"
    return outcome(surely=_is_met(as_seen, limited), possibly=_is_met(at_best, limited))


def _is_met(times, limited):
    """`times` has each product's unexcused time, as present and away."""
    enough_presence = [present >= away for present, away in times if present or away]
    return sum(enough_presence) >= (1 if limited else ceil(Fraction(len(enough_presence), 4)))
