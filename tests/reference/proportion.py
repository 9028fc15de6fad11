"""The meaningful proportion, which decides Categories 1 and 2."""

from collections import Counter
from datetime import timedelta

from tests.reference.outcomes import all_of, outcome


def judge_proportion(records, window, designated, qualifies, *, every_product):
    """The verdict and its figures, given whether each live product qualifies."""
    sure = sorted(product for product in qualifies if qualifies[product] == "pass")
    possible = [product for product in qualifies if qualifies[product] != "fail"]
    outcomes = [outcome(surely=sure, possibly=possible)]
    if every_product:
        outcomes += qualifies.values()

    days = [day for day in window if day >= records.settings.trading_began + timedelta(days=181)]
    volume = Counter()
    for product, trade in records.counted_trades(days):
        volume[product] += records.volume(product, trade)

    def volume_of(products):
        return sum(volume[product] for product in products)

    base = volume_of(designated if records.settings.volume_base == "designated" else records.products)
    if days:
        outcomes.append(outcome(surely=5 * volume_of(sure) >= base > 0, possibly=5 * volume_of(possible) >= base))
    return {
        "verdict": all_of(outcomes) if qualifies else "inconclusive",
        "qualifying_products": sure,
        "volume": {"applies": bool(days), "qualifying": volume_of(sure), "base": base},
    }
