"""Category 2: requests for quotation."""

from collections import Counter

from tests.reference.inputs import SECOND
from tests.reference.outcomes import outcome


def judge_requests(records, product_days, live_products, *, sized):
    """Whether each live product qualifies, and the figures for results.json."""
    responses = {
        product: Counter(response for day in product_days[product] for response in _responses(records, day, sized))
        for product in live_products
    }
    pooled = sum(responses.values(), Counter())
    window = {day.day for days in product_days.values() for day in days}
    has_feed = any(request.date in window for request in records.requests)
    qualifies = {product: _outcome(own or pooled) if has_feed else "inconclusive" for product, own in responses.items()}
    figures = {
        product: {"rfqs": own.total(), "answered": own["answered"], "unknown": own["unknown"]}
        for product, own in responses.items()
    }
    return qualifies, {"products": figures}


def _outcome(responses):
    return outcome(
        surely=4 * responses["answered"] >= 3 * responses.total(),
        possibly=4 * (responses["answered"] + responses["unknown"]) >= 3 * responses.total(),
    )


def _responses(records, day, sized):
    for request in records.requests:
        if request.date != day.day or request.contract not in day.contracts or request.requester == day.market_maker:
            continue
        # The last instant is included, so the interval ends a nanosecond after it.
        start, end = request.ts, request.ts + 5 * SECOND + 1
        quotes = day.quotes(request.contract)
        instants = [instant for instant, _ in day.stretches(start, end, [quotes, day.primary_quotes])]
        if start < day.hours.open or end > day.hours.close or any(map(day.excused, instants)):
            continue
        own_rows = [quote.ts for quote in quotes if start <= quote.ts < end]
        tried = instants if records.settings.standing_quote_answers else own_rows
        states = {day.state(request.contract, instant, sized=sized) for instant in tried}
        if "compliant" in states:
            yield "answered"
        elif "unknown" in states or any(map(day.unseen, instants)):
            yield "unknown"
        else:
            yield "missed"
