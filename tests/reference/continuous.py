"""Category 1: continuous quoting."""

from collections import Counter, defaultdict

from tests.reference.outcomes import all_of, outcome
from tests.reference.states import STATES


def judge_continuous_quoting(records, product_days, live_products, *, sized):
    """Whether each live product qualifies, and the figures for results.json."""
    qualifies, figures = {}, {}
    for product, days in product_days.items():
        times, days_listed = defaultdict(Counter), Counter()
        for day in days:
            for month in day.months:
                times[month.contract] += month.time_in_states(sized=sized)
                days_listed[month.contract] += 1
        figures |= {contract: {f"{state}_ns": times[contract][state] for state in STATES} for contract in times}
        if product in live_products:
            qualifies[product] = _product_outcome(times, days_listed, records.settings.continuous_share)
    return qualifies, {"contracts": figures}


def _product_outcome(times, days_listed, share):
    pooled = sum(times.values(), Counter())
    outcomes = []
    for contract, own in times.items():
        chances = [own, pooled] if days_listed[contract] < 5 else [own]
        outcomes.append(
            outcome(
                surely=any(time["compliant"] >= share * _obligated(time) for time in chances),
                possibly=any(time["compliant"] + time["unknown"] >= share * _obligated(time) for time in chances),
            )
        )
    return all_of(outcomes)


def _obligated(time):
    return time.total() - time["excused"]
