"""Category 2: which requests counted for a market maker, and how it answered each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from surveillance.measure import states
from surveillance.measure.arrays import Flags, Ints, batches, ints, ranges
from surveillance.measure.plan import Measurement
from surveillance.measure.spans import Spans
from surveillance.measure.timeline import NO_ROW, Pieces, Timeline

_PIECES_AT_ONCE = 1_000_000


class Requests:
    """One date's requests, sorted by contract and time."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self.rows = rows
        self.times: Ints = rows["ts_ns"].to_numpy()
        self.requesters = rows["requester"].fill_null("").to_numpy()
        groups = rows.with_row_index().group_by("contract").agg(pl.col("index").first(), pl.len())
        self.places: Mapping[str, tuple[int, int]] = {
            contract: (first, count) for contract, first, count in groups.rows()
        }


@dataclass(frozen=True)
class Responses:
    """One element per request that counted for a duty."""

    lanes: Ints
    requests: Ints
    """Rows of `Requests`."""
    starts: Ints
    response_ns: Ints
    """-1 where there was no answer."""
    late_ns: Ints
    """For a missed request, when an answer came if it did within as long again; else -1. It counts for nothing."""
    unknown: Flags
    sized_answered: Flags
    sized_unknown: Flags
    brief: Flags
    too_wide: Flags
    closest: Ints
    """The best state that a quote tried against the request reached, or -1 if none was tried."""
    closest_at: Ints


def responses(timeline: Timeline, requests: Requests) -> Iterator[Responses]:
    """In batches of lanes, so that a busy primary market is never laid along many lanes at once."""
    lanes = [
        lane
        for lane, duty in enumerate(timeline.duties)
        if Measurement.REQUESTS in duty.measurements and duty.contract in requests.places
    ]
    weights = [
        len(timeline.primary) + int(timeline.lane_bounds[lane + 1] - timeline.lane_bounds[lane]) for lane in lanes
    ]
    for batch in batches(weights, _PIECES_AT_ONCE):
        yield _respond(timeline, *_counted(timeline, requests, lanes[batch]))


def _counted(timeline: Timeline, requests: Requests, chosen: list[int]) -> tuple[Ints, Ints, Ints]:
    duties = [timeline.duties[lane] for lane in chosen]
    firsts, counts = ints([requests.places[duty.contract] for duty in duties]).T
    rows, lanes = ranges(firsts, counts), np.repeat(ints(chosen), counts)
    offsets = requests.times[rows] - timeline.day.open_ns
    starts, window = lanes * timeline.length + offsets, timeline.limits.response_ns + 1
    counted = (
        (offsets >= 0) & (offsets + window <= timeline.length) & ~timeline.excused.touches(starts, starts + window)
    )
    counted &= requests.requesters[rows] != np.repeat(np.array([duty.market_maker for duty in duties], object), counts)
    return lanes[counted], rows[counted], starts[counted]


def _respond(timeline: Timeline, lanes: Ints, rows: Ints, starts: Ints) -> Responses:
    # The window's last instant is included, so as a half-open period it is a nanosecond longer.
    ends, margin = starts + timeline.limits.response_ns + 1, timeline.limits.brief_answer_ns
    late_ends = np.minimum(ends + timeline.limits.response_ns, (lanes + 1) * timeline.length)
    around = Spans.covering(np.maximum(starts - margin, 0), np.minimum(late_ends + margin, timeline.lane_edges[-1]))
    pieces = timeline.pieces(np.flatnonzero(timeline.within(around)))
    tried = _tried(timeline, pieces)
    unseen = timeline.unseen.touches(starts, ends)

    def first(among: Pieces, state: int, before: Ints = ends) -> Ints:
        chosen = among.states == state
        return Spans(among.starts[chosen], among.ends[chosen]).first_instant(starts, before)

    answered_at, sized = first(tried, states.COMPLIANT), timeline.with_sizes(tried)
    answered, sized_answered = answered_at >= 0, first(sized, states.COMPLIANT) >= 0
    closest, closest_at = np.full(len(starts), -1), starts.copy()
    for state in states.SHORTFALLS:
        reached_at = first(tried, state)
        closest[reached_at >= 0], closest_at[reached_at >= 0] = state, reached_at[reached_at >= 0]
    runs = pieces.runs(timeline.length)
    # A quote that the close or a condition cut off was not withdrawn.
    withdrawn = np.isin(np.roll(runs.states, -1), states.SHORTFALLS) & (runs.ends % timeline.length != 0)
    lasting = (runs.states == states.COMPLIANT) & ((runs.ends - runs.starts >= margin) | ~withdrawn)
    unknown = ~answered & (unseen | (first(tried, states.UNKNOWN) >= 0))
    late_at = first(tried, states.COMPLIANT, late_ends)
    return Responses(
        lanes=lanes,
        requests=rows,
        starts=starts,
        response_ns=np.where(answered, answered_at - starts, -1),
        late_ns=np.where(~answered & ~unknown & (late_at >= 0), late_at - starts, -1),
        unknown=unknown,
        sized_answered=sized_answered,
        sized_unknown=~sized_answered & (unseen | (first(sized, states.UNKNOWN) >= 0)),
        brief=answered & ~Spans(runs.starts[lasting], runs.ends[lasting]).touches(starts, ends),
        too_wide=closest == states.TOO_WIDE,
        closest=closest,
        closest_at=closest_at,
    )


def _tried(timeline: Timeline, pieces: Pieces) -> Pieces:
    """The instants that can answer: all, or only those at which the market maker sent a row."""
    if timeline.limits.standing_quote_answers:
        return pieces
    quoted = np.flatnonzero(timeline.rows[pieces.intervals] != NO_ROW)
    sent = timeline.quotes.times[timeline.rows[pieces.intervals[quoted]]] - timeline.day.open_ns
    fresh = quoted[sent == pieces.starts[quoted] % timeline.length]
    return Pieces(pieces.starts[fresh], pieces.starts[fresh] + 1, pieces.states[fresh], pieces.intervals[fresh])
