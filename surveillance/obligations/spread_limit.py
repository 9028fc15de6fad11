"""The spread limit in words: the rule, where a firm's time went under it, and its arithmetic at an instant."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate

from surveillance.obligations.context import Context
from surveillance.obligations.findings import BookEntry, Episode, Moment, ObligationFindings
from surveillance.units import from_billionths, to_billionths
from surveillance.wording.document import Cell, Section
from surveillance.wording.figures import dollars, price, side, stated_percent
from surveillance.wording.tables import time_section
from surveillance.wording.vocabulary import CAUSES

SHORTFALLS = ("too_wide", "no_quote", "one_sided", "crossed")

WITHOUT_A_SPREAD = {
    "no_quote": "Neither side is live.",
    "one_sided": "Only one side is live.",
    "crossed": "The bid is at or above the offer.",
}


def states_section(context: Context, found: ObligationFindings, required: Decimal | None, remark: str = "") -> Section:
    floor, multiple = context.stated("spread_floor", dollars), context.stated("spread_multiple", stated_percent)
    explanation = (
        "Unexcused trading hours, added over its contracts. A compliant quote is two-sided and no wider than"
        f" the greater of {floor} and {multiple} of the primary market's spread. {remark}"
    )
    times = {CAUSES[state]: found.total_time(f"{state}_ns") for state in ("compliant", *SHORTFALLS, "unknown")}
    return time_section(explanation.strip(), times, {CAUSES["compliant"]: required})


def terms(context: Context) -> dict[str, str]:
    floor, multiple = context.stated("spread_floor", dollars), context.stated("spread_multiple", stated_percent)
    return {
        "Primary market": "The main market for the security on which a future is written.",
        "Spread limit": f"The greater of {floor} and {multiple} of the primary market's spread at the same instant.",
        "Compliant": "With both a bid and an offer, the bid below the offer, and a spread within the limit.",
        "Too wide": "With both a bid and an offer, but a spread over the limit.",
        "Crossed": "With a bid at or above the firm's own offer.",
    }


def primary_cell(context: Context, episode: Episode) -> Cell:
    if episode.outside_primary_hours == "any_spread":
        return Cell("Shut: no limit", "outside_primary_hours = any_spread")
    if episode.outside_primary_hours == "floor" and episode.limit is not None:
        return Cell(f"Shut: limit {price(episode.limit)}", "outside_primary_hours = floor")
    if episode.primary_load is None:
        return Cell("None yet")
    limit = "not valid" if episode.limit is None else f"limit {price(episode.limit)}"
    sides = f"{side(episode.primary_bid)} / {side(episode.primary_ask)}"
    return Cell(f"{sides}, {limit}", context.source(episode.primary_load, episode.primary_line))


def arithmetic(context: Context, moment: Moment) -> Iterator[str]:
    rows = moment.rows
    if rows.cause in WITHOUT_A_SPREAD:
        yield WITHOUT_A_SPREAD[rows.cause]
        return
    assert rows.bid and rows.ask and rows.bid_size and rows.ask_size
    yield f"Spread: {price(rows.ask)} - {price(rows.bid)} = {price(rows.ask - rows.bid)}."
    yield from _against_the_limit(context, rows, rows.ask - rows.bid)
    if moment.least_size and rows.cause != "too_wide":
        yield _size_sentence(moment)


def _size_sentence(moment: Moment) -> str:
    doubt = "" if moment.size_is_certain else ", unless last month's missing closes would lower that"
    required = f"{moment.least_size} is required{doubt}"
    bids, asks = ([entry for entry in moment.book if entry.side == name] for name in ("bid", "ask"))
    bid, ask = (_price_for(moment.least_size, entries) for entries in (bids, asks))
    if bid is None or ask is None or (bid, ask) == (moment.rows.bid, moment.rows.ask):
        smaller = min(sum(entry.size for entry in entries) for entries in (bids, asks))
        return (
            f"60/40 size: its smaller side is {smaller:,}{' in all' if len(moment.book) > 2 else ''}, and {required}."
        )
    return (
        f"60/40 size: {required}. For that size its bid is {price(bid)} and its offer {price(ask)},"
        f" a spread of {price(ask - bid)}."
    )


def _price_for(size: int, entries: Sequence[BookEntry]) -> int | None:
    totals = accumulate(entry.size for entry in entries)
    return next((entry.price for entry, total in zip(entries, totals, strict=True) if total >= size), None)


def _against_the_limit(context: Context, rows: Episode, spread: int) -> Iterator[str]:
    floor, multiple = (context.rulebook.in_force(name, rows.date) for name in ("spread_floor", "spread_multiple"))
    least = price(to_billionths(floor.value))
    if spread <= to_billionths(floor.value):
        yield f"That is within {least}, which is always allowed ({floor.clause})."
        return
    if rows.outside_primary_hours == "any_spread":
        yield "The primary market is shut, and the exchange then sets no limit (outside_primary_hours = any_spread)."
        return
    if rows.outside_primary_hours == "floor":
        yield (
            f"That is over {least}, the exchange's limit while the primary market is shut"
            " (outside_primary_hours = floor)."
        )
        return
    if rows.outside_primary_hours:
        yield "The primary market is shut, and its latest quote of the date stands (outside_primary_hours = as_quoted)."
    if rows.primary_bid is None or rows.primary_ask is None:
        yield f"That is over {least}, and there is no primary quote yet that day to judge it by."
        return
    bid, ask = price(rows.primary_bid), price(rows.primary_ask)
    yield f"Primary quote: bid {bid}, offer {ask} ({context.source(rows.primary_load, rows.primary_line)})."
    if rows.limit is None:
        yield f"That is not a valid quote, so a spread over {least} cannot be judged."
        return
    scaled = multiple.value * from_billionths(rows.primary_ask - rows.primary_bid)
    limit = _exactly(max(scaled, floor.value))
    yield f"Primary spread: {ask} - {bid} = {price(rows.primary_ask - rows.primary_bid)}."
    yield (
        f"{stated_percent(multiple.value)} of that is {_exactly(scaled)}. The limit is the greater of that and {least},"
        f" so it is {limit} ({multiple.clause})."
    )
    yield f"{price(spread)} is {'within' if rows.cause == 'compliant' else 'over'} {limit}."


def _exactly(amount: Decimal) -> str:
    return f"{amount:.{max(2, -int(amount.normalize().as_tuple().exponent))}f}"
