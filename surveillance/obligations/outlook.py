"""Early warnings: how much more a market maker can miss and still pass the whole quarter.

Unknown time and requests count in its favour, so that missing data never says that it can no longer pass.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache

from surveillance.obligations.findings import Assessment, Outlook, OutlookStatus
from surveillance.obligations.period import FirmFacts
from surveillance.obligations.proportion import Proportion

_SO_FAR: dict[str, OutlookStatus] = {"pass": "on_track", "fail": "slipping", "inconclusive": "unknown"}


def outlook(record: FirmFacts, proportion: Proportion, assessment: Assessment) -> Outlook:
    period, reference = record.rules.period, record.rules.reference
    firm = reference.market_makers[record.firm]
    ahead = {
        day.date: day.length_ns for day in period.all_days if day.date > period.as_of and firm.is_registered(day.date)
    }
    status = _SO_FAR[assessment.verdict]
    if assessment.category == 3:
        months = [each for each in reference.contracts.values() if each.product in record.products]
        to_come, days = (
            sum(any(month.is_listed(day) for month in months) for day in ahead),
            assessment.test("days").tally,
        )
        headroom = _allowance(assessment.required, days.total + to_come) - days.missed
        return Outlook("cannot_pass" if headroom < 0 else status, headroom, "", len(ahead), {})
    by_product = (
        _time(record, assessment, ahead) if assessment.category == 1 else _requests(record, assessment, len(ahead))
    )
    if not by_product:
        return Outlook(status, None, "", len(ahead), {})
    deciding = _deciding(proportion, by_product)
    # Volume can still move, so only the products themselves can put a pass out of reach.
    later = {
        each.product
        for each in reference.contracts.values()
        if each.first_trade_date > period.as_of and any(map(each.is_listed, ahead))
    }
    untried = later.intersection(record.products) - by_product.keys()
    lost = min(by_product.values()) < 0 if proportion.every_product else max(by_product.values()) < 0 and not untried
    return Outlook("cannot_pass" if lost else status, by_product[deciding], deciding, len(ahead), by_product)


def _allowance(required: Decimal, total: int) -> int:
    numerator, denominator = required.as_integer_ratio()
    return (denominator - numerator) * total // denominator


def _time(record: FirmFacts, assessment: Assessment, ahead: Mapping[date, int]) -> dict[str, int]:
    """Nanoseconds, in each product's tightest month of those listed so far."""
    contracts, short = record.rules.reference.contracts, record.rules.number("short_listing_days")

    @cache
    def to_come(first: date, last: date) -> tuple[int, int]:
        lengths = [length for day, length in ahead.items() if first <= day <= last]
        return sum(lengths), len(lengths) + sum(first <= day <= last for day in record.window)

    pooled = {each.product: each.tally.total for each in assessment.products}
    for month in contracts.values():
        if month.product in pooled:
            pooled[month.product] += to_come(month.first_trade_date, month.last_trade_date)[0]
    found = {
        each.product: _allowance(assessment.required, pooled[each.product]) - each.tally.missed
        for each in assessment.products
    }
    tightest: dict[str, int] = {}
    for each in assessment.contracts:
        if each.product in found:
            ns, days = to_come(contracts[each.contract].first_trade_date, contracts[each.contract].last_trade_date)
            own = _allowance(assessment.required, each.tally.total + ns) - each.tally.missed
            # A month that has expired with room to spare can lose no more.
            if ns or own < 0:
                own = max(own, found[each.product]) if days < short else own
                tightest[each.product] = min(own, tightest.get(each.product, own))
    return found | tightest


def _requests(record: FirmFacts, assessment: Assessment, days_ahead: int) -> dict[str, int]:
    """Requests, if they keep coming at the rate so far."""
    return {
        each.product: _allowance(
            assessment.required, each.tally.total * (len(record.window) + days_ahead) // len(record.window)
        )
        - each.tally.missed
        for each in assessment.products
        if each.tally.total
    }


def _deciding(proportion: Proportion, headroom: Mapping[str, int]) -> str:
    """The tightest of the roomiest products that together would pass, at the volumes so far."""
    volume, roomiest = 0, sorted(headroom, key=lambda product: -headroom[product])
    for product in () if proportion.every_product else roomiest:
        volume += proportion.volume_of(product)
        if not proportion.applies or volume >= proportion.required * proportion.base():
            return product
    return roomiest[-1]
