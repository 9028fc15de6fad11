"""A programme's file in plain sentences, so that staff can check that what was filed is what is measured."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from surveillance.obligations.context import Context
from surveillance.rulebook.programmes import FastMarket, PassMark, Programme, QuoteRule
from surveillance.wording.figures import counted, listing, long_date, stated_percent


def restatement(context: Context, programme: Programme) -> list[str]:
    until = f" to {long_date(programme.until)}" if programme.until else ""
    return [
        f"Source: {programme.source}. In effect from {long_date(programme.effective)}{until}. Each calendar"
        f" {programme.period} gets a verdict.",
        _scope(context, programme),
        f"A compliant quote {quote_rule(context, programme.quote)}.",
        *(
            f"In {name}, a compliant quote {quote_rule(context, programme.quote_for(name))}."
            for name in programme.products
        ),
        _fast_market(programme.fast_market),
        f"To pass, {pass_mark(programme)}.",
    ]


def quote_rule(context: Context, rule: QuoteRule) -> str:
    """Follows "A compliant quote"."""
    sizes, limits = size_terms(context, rule), list(_limits(context, rule))
    width = f"a spread of at most {limits[0]}" if limits else "any spread"
    if len(limits) > 1:
        width = f"a spread within the {rule.take or 'widest'} of these: {'; '.join(limits)}"
    return f"has a bid and an offer{f', {sizes},' if sizes else ''} and {width}"


def size_terms(context: Context, rule: QuoteRule) -> str:
    least = [
        *([f"a size of at least {rule.size:,}"] if rule.size else []),
        *([f"a value of at least {context.amount(rule.value)} (price x size x multiplier)"] if rule.value else []),
    ]
    terms = [f"each with {' and '.join(least)}"] if least else []
    if rule.size_ratio:
        terms.append(f"the smaller at least {stated_percent(rule.size_ratio)} of the larger in size")
    return ", ".join(terms)


def pass_mark(programme: Programme) -> str:
    mark = programme.test
    time = f"it must be compliant for at least {stated_percent(mark.share)} of its obligated time {_pools(mark)}"
    if mark.over == "period":
        return f"{time}, over the whole {programme.period}"
    days = "every day" if mark.days == 1 else f"at least {stated_percent(mark.days)} of the days"
    return f"{time}, on {days} on which it has such time"


def _pools(mark: PassMark) -> str:
    if mark.pool == "all":
        return "in all its contracts added together"
    pooled = " (its contracts added together)" if mark.pool == "product" else ""
    if mark.pools_count is not None:
        fewer = ", or all if it has fewer" if mark.pools_count > 1 else ""
        return f"in at least {counted(mark.pools_count, mark.pool)}{pooled}{fewer}"
    if mark.pools not in (None, 1):
        return f"in at least {stated_percent(mark.pools)} of its {mark.pool}s, rounded up{pooled}"
    return f"in each {mark.pool}{pooled}"


def _scope(context: Context, programme: Programme) -> str:
    scope, which = programme.scope, "every listed contract"
    if scope.nearest:
        which = "the nearest listed contract" if scope.nearest == 1 else f"the nearest {scope.nearest} listed contracts"
    sentence = f"The duty is in {which} of each product in which the firm is enrolled"
    if scope.most_days_to_expiry is not None:
        days = counted(scope.most_days_to_expiry, "calendar day")
        sentence += f", leaving out any with more than {days} to its last trade date"
    if scope.hours is None:
        return f"{sentence}. It runs through all trading hours."
    return (
        f"{sentence}. It runs in trading hours from {scope.hours[0]:%H:%M} to {scope.hours[1]:%H:%M}, {context.zone}."
    )


def _limits(context: Context, rule: QuoteRule) -> Iterator[str]:
    if rule.spread:
        yield context.amount(rule.spread)
    if bands := rule.spread_bands:
        below = [
            f"{context.amount(limit)} for a bid under {context.amount(bid)}" for (_, limit), (bid, _) in pairwise(bands)
        ]
        last = f"{context.amount(bands[-1][1])} for {'any higher' if below else 'any'} bid"
        yield listing([*below, last], len(bands))
    if rule.spread_of_bid:
        yield f"{stated_percent(rule.spread_of_bid)} of the bid"
    if rule.spread_of_mid:
        yield f"{stated_percent(rule.spread_of_mid)} of the mid price"
    if rule.spread_times_primary:
        yield f"{plain(rule.spread_times_primary)} times the primary market's spread"


def _fast_market(market: FastMarket | None) -> str:
    if market is None:
        return "A fast market is excused, as are halts and outages."
    return (
        f"A fast market is not excused, though halts and outages are. During one, each spread limit is multiplied by"
        f" {plain(market.spread_times)}, and each least size and value by {plain(market.size_times)}."
    )


def plain(number: Decimal) -> str:
    return f"{number.normalize():,f}"
