"""A programme's findings in words: the verdict, its causes, and the arithmetic at an instant."""

from collections.abc import Iterator

from surveillance.obligations import programme_terms
from surveillance.obligations.context import Context
from surveillance.obligations.findings import Assessment, DayFinding, Episode, Moment, Shortfall
from surveillance.obligations.obligation import Reason
from surveillance.obligations.pools import Span
from surveillance.obligations.spread_limit import WITHOUT_A_SPREAD
from surveillance.rulebook.programmes import Programme
from surveillance.tally import Tally
from surveillance.wording.document import Cell
from surveillance.wording.figures import counted, date_listing, listing, price, share_of, side, stated_percent
from surveillance.wording.vocabulary import REACHES

SHORTFALLS = {
    "too_wide": "its quote was wider than the limit",
    "too_small": "its quote was too small",
    "unequal": "one side was too much smaller than the other",
    "no_quote": "it had no quote",
    "one_sided": "it quoted only one side",
    "crossed": "its bid was at or above its offer",
}


def reason(programme: Programme, assessment: Assessment) -> Reason:
    measured, sentence, figure = (_by_day if programme.test.over == "day" else _by_period)(programme, assessment)
    if assessment.verdict == "fail" and assessment.shortfall:
        sentence += f" {_causes(programme, assessment.shortfall)}"
    required = programme_terms.pass_mark(programme).removeprefix("it must be c")
    return Reason("Compliant quotes", programme.source, f"C{required}", measured, assessment.verdict, sentence, figure)


def whole_period(programme: Programme, assessment: Assessment) -> Span:
    return Span(programme.test, {each.contract: each.tally for each in assessment.contracts})


def _by_day(programme: Programme, assessment: Assessment) -> tuple[str, str, str]:
    mark, tally = programme.test, assessment.tests[0].tally
    measured = f"{tally.met} of {counted(tally.total, 'day')} met" + (
        f", {tally.unknown} unknown" if tally.unknown else ""
    )
    needs = "every day" if mark.days == 1 else stated_percent(mark.days)
    sentence = f"Of {counted(tally.total, 'day')} counted, it met the daily test on {tally.met or 'none'}."
    if tally.unknown:
        sentence += f" The data cannot decide {counted(tally.unknown, 'other')}."
    if missed := [day for day in assessment.days if day.outcome == "fail"]:
        worst = min(missed, key=lambda day: day.tally.at_most)
        when = f"On the worst, {date_listing([worst.date])}," if len(missed) > 1 else "That day"
        sentence += (
            f" It missed {date_listing([day.date for day in missed])}. {when} it was compliant for"
            f" {share_of(worst.tally, mark.share)} of the time in {worst.deciding}, where"
            f" {stated_percent(mark.share)} is needed."
        )
    if mark.days == 1:
        sentence += " The programme requires every day."
    else:
        share, reaches = share_of(tally, mark.days), REACHES[assessment.verdict]
        sentence += f" It met {share} of the days, which {reaches} the {needs} required."
    return measured, sentence, f"{measured} (needs {needs})"


def _by_period(programme: Programme, assessment: Assessment) -> tuple[str, str, str]:
    mark, span = programme.test, whole_period(programme, assessment)
    share, threshold = share_of(span.pools[span.deciding], mark.share), stated_percent(mark.share)
    measured, where = f"{share} of the time", f"In {span.deciding}"
    if len(span.pools) > 1:
        measured = _count(programme, span.met, span.needed)
        where = f"{measured}. The one that decides is {span.deciding}, where"
    sentence = (
        f"{where}{'' if len(span.pools) > 1 else ','} it was compliant for {share} of its obligated time. That"
        f" {REACHES[assessment.verdict]} the {threshold} that the programme requires."
    )
    return measured, sentence, f"{share} compliant in {span.deciding} (needs {threshold})"


def _count(programme: Programme, met: Tally, needed: int) -> str:
    unknown = f", {met.unknown} unknown" if met.unknown else ""
    return f"{met.met} of {counted(met.total, programme.test.pool)} met{unknown}, with {needed} needed"


def _causes(programme: Programme, shortfall: Shortfall) -> str:
    has_sizes = any(
        rule.size or rule.value or rule.size_ratio for rule in (programme.quote, *programme.products.values())
    )
    words = SHORTFALLS | ({"too_wide": "its spread at the size required was over the limit"} if has_sizes else {})
    amounts = sorted(((amount, cause) for cause, amount in shortfall.causes.items() if amount), reverse=True)
    parts = [
        f"{words[cause]} for {share_of(Tally(amount, 0, shortfall.tally.total))}{'' if place else ' of the time'}"
        for place, (amount, cause) in enumerate(amounts)
    ]
    mark = programme.test
    pools = "" if mark.pool == "all" else f"in the {mark.pool}s that fell short"
    where = ", ".join(filter(None, ["on the days missed" if mark.over == "day" else "", pools])) or "in all"
    return f"{where.capitalize()}, {listing(parts)}."


def describe_day(programme: Programme, day: DayFinding) -> str:
    share = f"{share_of(day.tally, programme.test.share)} of obligated time compliant"
    if day.pools is None or day.needed is None or day.pools.total == 1:
        return share
    return f"{_count(programme, day.pools, day.needed)}; {share} in {day.deciding}, which decides"


def required_cell(context: Context, programme: Programme, episode: Episode) -> Cell:
    rule, notes = programme.quote_for(episode.product), []
    if rule.spread_times_primary and episode.primary_load is not None:
        source = context.source(episode.primary_load, episode.primary_line)
        notes.append(f"Primary quote {side(episode.primary_bid)} / {side(episode.primary_ask)} ({source}).")
    if episode.is_fast_market:
        notes.append("In a fast market, under its multiples.")
    if episode.cause in ("too_small", "unequal"):
        return Cell(f"A bid and an offer, {programme_terms.size_terms(context, rule)}", " ".join(notes))
    if episode.cause in WITHOUT_A_SPREAD or episode.limit is None:
        return Cell("A bid, and an offer above it", " ".join(notes))
    return Cell(f"A spread of at most {price(episode.limit)}", " ".join(notes))


def arithmetic(context: Context, programme: Programme, moment: Moment) -> Iterator[str]:
    rows, rule = moment.rows, programme.quote_for(moment.rows.product)
    if rows.cause in WITHOUT_A_SPREAD:
        yield WITHOUT_A_SPREAD[rows.cause]
        return
    yield f"Under {programme.source}, a compliant quote {programme_terms.quote_rule(context, rule)}."
    if rows.is_fast_market and (market := programme.fast_market):
        spread_times, size_times = map(programme_terms.plain, (market.spread_times, market.size_times))
        yield f"It is a fast market, so each limit is multiplied by {spread_times}, and size and value by {size_times}."
    if rows.pair_bid is None or rows.pair_ask is None:
        bids, asks = (sum(each.size for each in moment.book if each.side == name) for name in ("bid", "ask"))
        yield f"At all prices together, it bid for {bids:,} and offered {asks:,}."
        if rows.cause == "too_small":
            yield "At least one side does not reach what is required."
        else:
            yield "Each side is large enough, but at no bid and offer that are so are their sizes near enough alike."
        return
    bids = sum(each.size for each in moment.book if each.side == "bid" and each.price >= rows.pair_bid)
    asks = sum(each.size for each in moment.book if each.side == "ask" and each.price <= rows.pair_ask)
    bid, ask, spread = price(rows.pair_bid), price(rows.pair_ask), price(rows.pair_ask - rows.pair_bid)
    yield f"At the size required, it had {bids:,} bid at {bid} or more, and {asks:,} offered at {ask} or less."
    yield f"Spread: {ask} - {bid} = {spread}."
    if rule.spread_times_primary and rows.primary_load is not None:
        source = context.source(rows.primary_load, rows.primary_line)
        yield f"Primary quote: bid {side(rows.primary_bid)}, offer {side(rows.primary_ask)} ({source})."
    if rows.cause == "unknown":
        yield "The result hangs on the primary market's spread, and there is no valid primary quote to give it."
    elif rows.limit is not None:
        yield f"{spread} is {'within' if rows.cause == 'compliant' else 'over'} the limit of {price(rows.limit)}."
