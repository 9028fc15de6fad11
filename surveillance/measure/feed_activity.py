"""When each feed was active in a day, and where loads repeat each other. The data checks draw the conclusions."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from surveillance.measure import facts
from surveillance.measure.arrays import Flags, Ints, ints
from surveillance.measure.books import Source
from surveillance.measure.day_data import Batch, DayData
from surveillance.measure.facts import ACTIVE, COVERED, QUIET
from surveillance.measure.loops.streams import count_by_minute
from surveillance.measure.plan import Measurement, Periods
from surveillance.measure.quoting import Quoting
from surveillance.rulebook.hours import TradingDay
from surveillance.store.doubled_books import at_the_same_time, doubled_books
from surveillance.units import MINUTE

EARLY_MINUTES = 30
"""A day's opening quotes are usually sent a little before the open."""


@dataclass(frozen=True)
class FeedActivity:
    kind: str
    """A firm's orders count among its quotes."""
    market_maker: str
    """Blank for a feed that is not one firm's."""
    rows: int
    rows_outside_hours: int
    active: Flags
    """For each minute of trading hours."""
    covered: Flags


def in_batch(batch: Batch) -> Iterator[FeedActivity]:
    day, books = batch.data.plan.day, batch.books
    yield _activity(
        "primary_quotes", "", batch.primary["ts"], [slice(0, len(batch.primary))], day, {day.outside_primary}
    )
    outside = day.outside_primary if batch.data.plan.limits.outside_primary_hours == "excused" else ()
    for firm in dict.fromkeys(duty.market_maker for duty in batch.duties):
        duties = [duty for duty in batch.duties if duty.market_maker == firm]
        sources = {source for duty in duties for source in batch.data.own(duty)}
        idle = {duty.excused + duty.gaps + (duty.terms.off_duty if duty.terms else outside) for duty in duties}
        yield _activity("quotes", firm, books.ts, list(map(books.rows_of, sources)), day, idle)


def price_samples(quoting: Quoting) -> dict[str, int]:
    """A quote from the middle of the duty's day, and the primary market's, which are enough to show a wrong scale."""
    book, primary = quoting.book, quoting.batch.primary["bid"][quoting.underlying.primary]
    middle = len(book.bid) // 2
    sampled = sorted(primary[part * len(primary) // 6] for part in range(1, 6)) if len(primary) else [0]
    return {
        "sample_bid": int(book.bid[middle]),
        "sample_ask": int(book.ask[middle]),
        "sample_primary": int(sampled[len(sampled) // 2]),
    }


def negative_prices(quoting: Quoting) -> int:
    """In the duty's contract, among its trades and the quotes and orders that the duty is measured on."""
    batch, duty = quoting.batch, quoting.duty
    found = sum(map(batch.books.negative_sides, batch.data.bearing_on(duty)))
    if Measurement.PRESENCE in duty.measurements and duty.contract in batch.fed:
        rows = batch.best.of_stream(batch.fed.index(duty.contract))
        found += sum(int(np.count_nonzero(batch.best[side][rows] < 0)) for side in ("bid", "ask"))
    return found + batch.data.negative_trades[duty.contract]


def activity_by_minute(data: DayData, by_batch: Iterable[FeedActivity]) -> pl.DataFrame:
    day = data.plan.day
    others = [
        _activity(
            kind,
            "",
            rows["ts_ns"].to_numpy(writable=True),
            [slice(0, rows.height)],
            day,
            {day.outside_primary + day.breaks},
        )
        for kind, rows in (("rfqs", data.requests), ("trades", data.trades))
    ]
    feeds: dict[tuple[str, str], list[FeedActivity]] = {}
    for each in (*by_batch, *others):
        feeds.setdefault((each.kind, each.market_maker), []).append(each)
    found = []
    for (kind, firm), own in sorted(feeds.items()):
        active = np.logical_or.reduce([each.active for each in own])
        covered = np.logical_and.reduce([each.covered for each in own])
        minutes = np.where(active, ord(ACTIVE), np.where(covered, ord(COVERED), ord(QUIET))).astype(np.uint8)
        rows, outside = sum(each.rows for each in own), sum(each.rows_outside_hours for each in own)
        found.append((kind, firm, minutes.tobytes().decode(), rows, outside))
    return pl.DataFrame(found, schema=facts.ACTIVITY_BY_MINUTE, orient="row")


def names(data: DayData) -> pl.DataFrame:
    """How many rows of each kind name each identifier. An alias counts as its owner."""
    counts: Counter[tuple[str, str, str]] = Counter()
    books = {"quotes": data.quotes.rows, "orders": data.order_rows, "carried_orders": Counter(data.carried_streams)}
    for kind, streams in books.items():
        for (contract, name), rows in streams.items():
            counts[kind, "contract", contract] += rows
            if name:
                counts[kind, "market_maker", data.plan.owner(name)] += rows
    counts.update({("primary_quotes", "underlying", name): rows for (name,), rows in data.primary.rows.items()})
    counts.update({("best_quotes", "contract", name): rows for (name,), rows in data.best.rows.items()})
    requests, trades = data.requests, data.trades
    named = {
        ("rfqs", "contract"): requests["contract"],
        ("trades", "contract"): trades["contract"],
        ("rfqs", "party"): pl.concat([requests["requester"], requests["directed_to"].explode()]),
        ("trades", "party"): pl.concat([trades["buyer"], trades["seller"]]),
    }
    for key, column in named.items():
        if column.count():
            counts.update({(*key, name): rows for name, rows in column.value_counts().rows() if name})
    return pl.DataFrame([(*key, rows) for key, rows in sorted(counts.items())], schema=facts.NAMES, orient="row")


def book_loads(data: DayData) -> pl.DataFrame:
    sources: dict[str, set[Source]] = {}
    for duties in data.plan.duties.values():
        for duty in duties:
            sources.setdefault(duty.market_maker, set()).update(data.bearing_on(duty))
    rows = [
        {"market_maker": firm, "load_id": load_id}
        for firm, own in sources.items()
        for kind, feed in (("quotes", data.quotes), ("orders", data.orders))
        for load_id in sorted(feed.loads_holding({source.stream for source in own if source.kind == kind}))
    ]
    return facts.table(facts.BOOK_LOADS, rows)


def overlaps(data: DayData) -> pl.DataFrame:
    feeds = {"quotes": data.quotes, "orders": data.orders, "primary_quotes": data.primary, "best_quotes": data.best}
    pairs = [(kind, *pair) for kind, feed in feeds.items() for pair in feed.overlapping_loads()]
    return pl.DataFrame(pairs, schema=facts.OVERLAPS, orient="row") if pairs else facts.empty(facts.OVERLAPS)


def doubled(data: DayData) -> pl.DataFrame:
    files = {file.part: file for feed in (data.quotes, data.orders) for file in feed.files}
    pairs = [(files[one], files[other]) for one, other in at_the_same_time(files)]
    judged = {duty.market_maker for duties in data.plan.duties.values() for duty in duties}
    found = doubled_books(pairs, data.plan.owners, judged)
    return facts.table(facts.DOUBLED_BOOKS, [each._asdict() for each in found])


def repeated_trades(data: DayData) -> pl.DataFrame:
    if data.trades["load_id"].n_unique() < 2:
        return facts.empty(facts.REPEATED_TRADES)
    loads = data.trades.group_by("ts_ns", "contract", "price_billionths", "quantity").agg(
        first_load=pl.col("load_id").min(), second_load=pl.col("load_id").max()
    )
    repeated = loads.filter(pl.col("first_load") != pl.col("second_load"))
    return repeated.group_by("first_load", "second_load").agg(trades=pl.len().cast(pl.Int64))


def _activity(
    kind: str, firm: str, ts: Ints, streams: Sequence[slice], day: TradingDay, conditions: set[Periods]
) -> FeedActivity:
    """`conditions` holds, for each of the firm's contracts, the periods in which silence needs no explaining."""
    length = -(-day.length_ns // MINUTE)
    counts = np.zeros(1 + EARLY_MINUTES + length + 1, np.int64)
    firsts, ends = ints([each.start for each in streams]), ints([each.stop for each in streams])
    count_by_minute(ts, firsts, ends, day.start_ns, day.open_ns - (1 + EARLY_MINUTES) * MINUTE, counts)
    covered = np.ones(length, np.bool_)
    for periods in conditions:
        own = np.zeros(length, np.bool_)
        for start, end in periods:
            own[(start - day.open_ns) // MINUTE : -((day.open_ns - end) // MINUTE)] = True
        covered &= own
    active = counts[1 + EARLY_MINUTES : -1] > 0
    return FeedActivity(kind, firm, int(counts.sum()), int(counts[0] + counts[-1]), active, covered)
