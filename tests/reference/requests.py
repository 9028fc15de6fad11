"""Category 2: requests for quotation."""

from collections import Counter

from tests.reference.inputs import SECOND
from tests.reference.outcomes import outcome


def judge_requests(records, product_days, live_products, *, sized):
    """Whether each live product qualifies, and the figures for results.json."""
    days_with_requests = {request.date for request in records.requests}
    lost_days = set(records.dark_days) - days_with_requests
    responses, any_day_lost = {}, False
    for product in live_products:
        daily = [Counter(_responses(records, day, sized)) for day in product_days[product]]
        days_lost = sum(day.day in lost_days and day.has_obligated_time() for day in product_days[product])
        busiest = max(day.total() for day in daily)
        responses[product] = sum(daily, Counter(presumed=days_lost * busiest))
        any_day_lost |= days_lost > 0

    pooled = sum(responses.values(), Counter())
    window = {day.day for days in product_days.values() for day in days}
    unknowable = window.isdisjoint(days_with_requests) or (any_day_lost and not pooled)
    qualifies = {
        product: "inconclusive" if unknowable else _outcome(own or pooled) for product, own in responses.items()
    }
    figures = {
        product: {
            "rfqs": own.total() - own["presumed"],
            "answered": own["answered"],
            "unknown": own["unknown"],
            "presumed": own["presumed"],
        }
        for product, own in responses.items()
    }
    return qualifies, {"products": figures}


def _outcome(responses):
    return outcome(
        surely=4 * responses["answered"] >= 3 * responses.total(),
        possibly=4 * (responses.total() - responses["missed"]) >= 3 * responses.total(),
    )


def _responses(records, day, sized):
    for month in day.months:
        for request in records.requests:
            if _is_put_to(month, request) and (response := _response(month, request, sized)):
                yield response


def _is_put_to(month, request):
    if (request.date, request.contract) != (month.day, month.contract):
        return False
    addressees = {month.records.owner(name, month.day) for name in request.addressees}
    is_own = month.records.owner(request.requester, month.day) == month.market_maker
    return (None in addressees or month.market_maker in addressees) and not is_own


def _response(month, request, sized):
    """None if the request does not count."""
    # The last instant is included, so the interval ends a nanosecond after it.
    start, end = request.ts, request.ts + 5 * SECOND + 1
    instants = [instant for instant, _ in month.stretches(start, end)]
    if start < month.hours.open or end > month.hours.close or any(map(month.excused, instants)):
        return None
    tried = (
        instants if month.records.settings.standing_quote_answers else filter(month.book.has_a_fresh_row_at, instants)
    )
    states = {month.state(instant, sized=sized) for instant in tried}
    if "compliant" in states:
        return "answered"
    return "unknown" if "unknown" in states or any(map(month.unseen, instants)) else "missed"
