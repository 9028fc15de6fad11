"""Episodes: each unbroken shortfall or missed request, with the rows that stood when it began."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from surveillance.measure import states
from surveillance.measure.arrays import BLANK, NEVER, NO_ROW, Ints, ints, pick
from surveillance.measure.day_data import Batch
from surveillance.measure.facts import EPISODES, WORST, empty
from surveillance.measure.loops.presence import ABSENT
from surveillance.measure.loops.spots import SPOT, Spots, place
from surveillance.measure.loops.sweep import NO_LIMIT, NO_VALID_PRIMARY, longest
from surveillance.measure.plan import Measurement
from surveillance.measure.presence import Presence, best_at
from surveillance.measure.quoting import Quoting, value_at
from surveillance.measure.requests import Responses
from surveillance.store.kinds import LINE
from surveillance.units import PRICE_DECIMALS

NO_NEW_QUOTE, BRIEF_ANSWER, NEAR_BEST, NOT_NEAR_BEST = range(states.SEEN, states.SEEN + 4)
_CAUSES = np.array([*states.NAMES.values(), "no_new_quote", "brief_answer", "near_best", "not_near_best"], object)


def spots(quoting: Quoting, measurement: Measurement, causes: Ints, starts: Ints, ends: Ints, shown_at: Ints) -> Spots:
    rows = quoting.underlying.primary
    primary = quoting.batch.primary["ts"][rows], rows.start
    found = place(quoting.book, *primary, quoting.number, measurement.value, causes, starts, ends, shown_at)
    for name, values in quoting.terms_at(shown_at).items():
        found[name] = values
    return found


def shortfalls(quoting: Quoting, *, worst_only: bool) -> Spots:
    """The worst are the longest that were too wide, and the longest of the other causes."""
    runs = quoting.states
    if worst_only:
        chosen = np.concatenate([longest(runs, lowest, highest, WORST) for lowest, highest in quoting.shortfalls])
    else:
        chosen = np.flatnonzero(
            np.isin(
                runs.values, [state for lowest, highest in quoting.shortfalls for state in range(lowest, highest + 1)]
            )
        )
    starts = runs.starts[chosen]
    return spots(quoting, Measurement.QUOTING, runs.values[chosen], starts, runs.starts[chosen + 1], starts)


def missed_requests(quoting: Quoting, found: Responses, *, with_brief_answers: bool) -> Spots:
    """A brief answer is no shortfall, but is pointed out to staff."""
    chosen = np.flatnonzero(found.missed | found.brief if with_brief_answers else found.missed)
    asked, delays, answered = found.asked_at[chosen], found.plain.delay_ns[chosen], found.answered[chosen]
    causes = np.where(answered, BRIEF_ANSWER, found.plain.closest[chosen])
    shown_at = found.plain.closest_at[chosen]
    shown_at[answered] = asked[answered] + delays[answered]
    described = spots(quoting, Measurement.REQUESTS, causes, asked, asked + found.allowed_ns, shown_at)
    described["request"], described["late_ns"] = found.requests[chosen], np.where(answered, NEVER, delays)
    return described


def absences(presence: Presence, *, worst_only: bool) -> Iterator[Spots]:
    """Each is shown by the nearest month in which the market maker had a live side, else by the nearest month."""
    runs = presence.flags
    chosen = longest(runs, ABSENT, ABSENT, WORST) if worst_only else np.flatnonzero(runs.values == ABSENT)
    starts, ends, shown_by = runs.starts[chosen], runs.starts[chosen + 1], np.zeros(len(chosen), np.int64)
    for index, month in reversed(list(enumerate(presence.months))):
        shown_by[value_at(month.states, starts) != states.NO_QUOTE] = index
    for index in np.unique(shown_by).tolist():
        month, own = presence.months[index], shown_by == index
        causes = np.full(np.count_nonzero(own), NOT_NEAR_BEST)
        found = spots(month, Measurement.PRESENCE, causes, starts[own], ends[own], starts[own])
        found["best_bid"], found["best_ask"] = best_at(month, presence.markets[index], starts[own])
        yield found


def joined(many: Sequence[Spots]) -> Spots:
    """As bytes, since `np.concatenate` compares the fields of every array."""
    return np.frombuffer(b"".join(each.view(np.int64).data for each in many), SPOT)


def worst_of(batch: Batch, found: Spots) -> Spots:
    """For each firm, product and measurement: the worst that were too wide, brief, and of the other causes."""
    pairs = [duty.group for duty in batch.duties]
    numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
    sort = np.select([found["cause"] == states.TOO_WIDE, found["cause"] == BRIEF_ANSWER], [1, 2], 0)
    pair_of_each = ints([numbers[pair] for pair in pairs])[found["duty"]]
    groups = (pair_of_each * 3 + sort) << len(Measurement) | found["measurement"]
    length = np.where(found["request"] == NO_ROW, found["end_ns"] - found["start_ns"], found["late_ns"])
    order = np.lexsort((found["start_ns"], -length, groups))
    rank = np.arange(len(order)) - groups[order].searchsorted(groups[order])
    worst: Spots = found[order[rank < WORST]]
    return worst


def describe(batch: Batch, found: Spots) -> pl.DataFrame:
    """Each side is the best that was live. Where none was, it is as the firm's latest quote wrote it."""
    if not len(found):
        return empty(EPISODES)
    plan, asked = batch.data.plan, batch.data.requests
    latest = batch.books.describe(found["latest_row"])
    columns: dict[str, NDArray[Any]] = {
        name: np.array([getattr(duty, name) for duty in batch.duties], object)[found["duty"]]
        for name in ("market_maker", "programme", "product", "contract")
    }
    columns |= {name: found[name] for name in ("measurement", "start_ns", "end_ns", "shown_at_ns")}
    for side, rows in (("bid", found["bid_row"]), ("ask", found["ask_row"])):
        best = batch.books.describe(rows)
        columns |= {name: np.where(rows == NO_ROW, latest[name], best[name]) for name in (side, f"{side}_size")}
        columns |= {f"{side}_{name}": best[name] for name in ("name", "account", "order_id")}
        columns |= {f"{side}_load": best["load_id"], f"{side}_line": best[LINE]}
    for name, source in (("bid", "bid"), ("ask", "ask"), ("load", "load_id"), ("line", LINE)):
        columns[f"primary_{name}"] = pick(batch.primary[source], found["primary_row"])
    for name, source in (("rfq_id", "rfq_id"), ("rfq_load", "load_id"), ("rfq_line", LINE)):
        columns[name] = pick(asked[source].to_numpy(), found["request"])
    reading = np.full(len(found), None, object)
    for start, end in plan.day.outside_primary:
        reading[(start <= found["shown_at_ns"]) & (found["shown_at_ns"] < end)] = plan.limits.outside_primary_hours
    reading[columns["programme"] != ""] = None
    limit = _blank_if(found["limit"], NO_VALID_PRIMARY, NO_LIMIT)
    step = 10 ** (PRICE_DECIMALS - plan.method.price_decimals)
    columns |= {
        "cause": _CAUSES[found["cause"]],
        "quote_ns": latest["ts"],
        "quote_order_id": latest["order_id"],
        "quote_load": latest["load_id"],
        "quote_line": latest[LINE],
        "valid_until_ns": _blank_if(latest["valid_until"], NEVER),
        "limit": np.where(limit == BLANK, BLANK, limit - limit % step),
        "outside_primary_hours": reading,
        "pair_bid": _blank_if(found["pair_bid"], 0),
        "pair_ask": _blank_if(found["pair_ask"], 0),
        "is_fast_market": _blank_if(found["is_fast_market"], 0),
        "best_bid": _blank_if(found["best_bid"], 0),
        "best_ask": _blank_if(found["best_ask"], 0),
        "late_ns": _blank_if(found["late_ns"], NEVER),
    }
    return frame({name: columns[name] for name in EPISODES})


def frame(columns: Mapping[str, NDArray[Any]]) -> pl.DataFrame:
    """Objects become text, and BLANK becomes null."""
    series = [
        pl.Series(name, values.tolist(), pl.String) if values.dtype == object else pl.Series(name, values)
        for name, values in columns.items()
    ]
    numbers = pl.col(pl.Int64)
    return pl.DataFrame(series).with_columns(pl.when(numbers != BLANK).then(numbers))


def _blank_if(values: Ints, *blanks: int) -> Ints:
    return np.where(np.isin(values, blanks), BLANK, values)
