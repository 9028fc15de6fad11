"""Finds the rows of orders that no exchange could have written, if they mean what we take them to."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from surveillance.measure.arrays import NEVER, NO_ROW, Flags, Ints
from surveillance.measure.facts import Anomaly
from surveillance.measure.loops.orders import GTC, GTD, IMMEDIATE
from surveillance.rulebook.hours import TradingDay
from surveillance.store.kinds import ENDING_STATUSES, LINE
from surveillance.units import SECOND

CLOCK_ALLOWANCE_NS = SECOND
"""Rows that tell of one event, such as a trade and its fills, may be stamped this far apart."""

_STATUS, _ENDS = pl.col("status"), pl.col("ends")
TAKES = (pl.col("lifetime") == IMMEDIATE) | (pl.col("order_type") == "market").fill_null(False)
_COULD_REST = (pl.col("lifetime") != IMMEDIATE) & (pl.col("order_type").fill_null("limit") == "limit")
_IS_RENAMED = (pl.col("replaces") != pl.col("order_id")).fill_null(False)
_IS_CHANGE = (_STATUS.is_in(["replaced", "partially_filled"]).fill_null(False) | (pl.col("filled") > 0)) & ~_IS_RENAMED
_IS_NEW = _STATUS.eq_missing("new") & ~_ENDS
_MAY_BE_OF_OTHERS = (pl.col("price") == 0) | pl.col("order_id").cast(pl.String).is_in(["0", "-1"])
# The ending that `replaces` gives an order is not a row of its own.
_IS_IMPLIED = (
    _ENDS
    & (pl.col("replaces") == pl.col("order_id")).fill_null(False)
    & ~_STATUS.is_in(ENDING_STATUSES).fill_null(False)
)


class Sign(NamedTuple):
    """Some rows that show one anomaly, in their order, with the time that hangs on each."""

    anomaly: Anomaly
    rows: Ints
    starts: Ints
    ends: Ints
    other_loads: Ints
    """With `other_lines`: the row that each disagrees with, or 0."""
    other_lines: Ints
    lasts: Flags
    """Whether it is of a good-till order, and so bears on later dates too."""


class Histories:
    """Each row of some orders, beside the one before it. `until` is when each left the book."""

    def __init__(self, rows: pl.DataFrame, until: Ints, day: TradingDay) -> None:
        self._rows, self._until, self._day = rows, until, day
        self._ts, self._previous, self._size, self._ends, self._load, self._line = (
            rows[name].to_numpy() for name in ("ts", "previous", "size", "ends", "load_id", LINE)
        )
        self._is_first = self._previous == NO_ROW
        self._was_resting = ~self._is_first & (self._before("size") > 0) & (self._before("valid_until") > self._ts)

    def signs(self) -> Iterator[Sign]:
        for found in (self._unbegun, self._after_endings, self._over_resting_orders):
            yield from (sign for sign in found() if len(sign.rows))

    def taken_over(self, names: pl.DataFrame, others: pl.DataFrame) -> Sign:
        """Resting orders whose identifier goes on under another name, or none, where it never began.

        `names` gives each stream's contract and name, and `others` are `orphans` from anywhere.
        """
        own = self._rows.select("stream", "order_id", "ts", "size", row=pl.int_range(pl.len()), until=self._until)
        own = own.filter(pl.col("size") > 0, pl.col("order_id").is_in(others["order_id"].implode()))
        found = (
            own.join(names, on="stream")
            .with_columns(is_shared=pl.col("stream").n_unique().over("contract", "order_id") > 1)
            .join(others, on=["contract", "order_id"], suffix="_other")
            .filter(
                pl.col("market_maker") != pl.col("market_maker_other"),
                # Where firms number their own orders, another's row says nothing of this one.
                ~pl.col("is_shared") | (pl.col("market_maker_other") == ""),
                pl.col("ts_other").is_between("ts", "until", closed="left"),
            )
            .sort("row", "ts_other", "load_id", LINE)
        )
        rows = found["row"].to_numpy()
        lasts = self._is_good_till(rows) & (self._until[rows] >= self._day.end_ns)
        starts, loads, lines = (found[name].to_numpy() for name in ("ts_other", "load_id", LINE))
        return Sign(Anomaly.CHANGED_OWNER, rows, starts, self._until[rows], loads, lines, lasts)

    def _unbegun(self) -> Iterator[Sign]:
        is_late = self._is_first & (self._ts > self._day.open_ns)
        # An order that could not have rested leaves no gap by being unseen.
        endings = self._of(np.flatnonzero(is_late & self._ends), _COULD_REST)
        changes = np.flatnonzero(is_late & ~self._ends & self._rows.select(_IS_CHANGE).to_series().to_numpy())
        yield self._sign(Anomaly.UNSEEN_ENDING, endings, self._day.open_ns, self._ts[endings])
        changes = self._of(changes, _COULD_REST)
        yield self._sign(Anomaly.MID_LIFE, changes, self._day.open_ns, self._ts[changes])
        if len(bare := self._of(endings, _MAY_BE_OF_OTHERS & ~_IS_IMPLIED)):
            streams = self._rows["stream"].to_numpy()
            unended, since = (self._size > 0) & (self._until >= self._day.close_ns), np.full(streams[-1] + 1, NEVER)
            np.minimum.at(since, streams[unended], self._ts[unended])
            bare = bare[since[streams[bare]] <= self._ts[bare]]
            yield self._sign(Anomaly.STRAY_ENDING, bare, self._ts[bare], NEVER)

    def _after_endings(self) -> Iterator[Sign]:
        """An identifier may be used again, and a venue may repeat an ending at once or at the end of the day."""
        rows = np.flatnonzero(~self._is_first & self._ends[self._previous])
        is_late = pl.col("ts") - pl.Series(self._ts[self._previous[rows]]) > CLOCK_ALLOWANCE_NS
        ends_again = is_late & ~_IS_IMPLIED & _STATUS.ne_missing("done_for_day")
        rows = self._of(rows, _COULD_REST & pl.when(_ENDS).then(ends_again).otherwise(_IS_CHANGE))
        before = self._previous[rows]
        # The ending of an order that was replaced may have been meant for its successor.
        goes_on = (self._size[rows] > 0) | np.isin(before, self._of(before, _IS_IMPLIED))
        ends = np.where(goes_on, self._until[rows], self._ts[rows])
        yield self._sign(Anomaly.AFTER_ITS_END, rows, self._ts[before], ends, before)

    def _over_resting_orders(self) -> Iterator[Sign]:
        flags = self._rows.select(
            is_buy=pl.col("side").eq_missing("buy"), has_side=pl.col("side").is_not_null(), is_new=_IS_NEW
        )
        is_buy, has_side, is_new = (column.to_numpy() for column in flags)
        other_side = self._was_resting & has_side & (is_buy != is_buy[self._previous])
        left, is_at_once = (self._rows["quantity"] - self._rows["filled"]).to_numpy(), self._ts == self._before("ts")
        is_smaller = self._was_resting & self._ends & (left > 0) & (left < self._before("size"))
        of_a_part = _STATUS.is_in(["cancelled", "filled"])
        restored = self._restored(np.flatnonzero(self._was_resting & self._ends & is_at_once), is_new)
        # Overlapping files repeat an instant's rows, and a venue may restate a resting order as new.
        is_repeat = is_at_once & (self._load != self._load[self._previous])
        is_reused = self._was_resting & is_new & ~other_side & ~is_repeat
        is_reused &= (self._rows["price"].to_numpy() != self._before("price")) | (left != self._before("size"))
        is_reused[self._previous[restored]] = False
        for anomaly, rows in (
            (Anomaly.CHANGED_SIDE, np.flatnonzero(other_side)),
            (Anomaly.REUSED_IDENTIFIER, np.flatnonzero(is_reused)),
            (Anomaly.PART_ENDED, self._of(np.flatnonzero(is_smaller), of_a_part)),
            (Anomaly.ENDED_AND_PLACED, restored),
        ):
            before = self._previous[rows]
            ends = self._until[rows] if anomaly == Anomaly.PART_ENDED else np.full(len(rows), NEVER)
            lasts = self._is_good_till(before) & (ends >= self._day.end_ns)
            yield self._sign(anomaly, rows, self._ts[rows], ends, before)._replace(lasts=lasts)

    def _restored(self, endings: Ints, is_new: Flags) -> Ints:
        """Of endings at the instant of a row that rests: those of an older order, which that row seems to put back."""
        endings = self._of(endings, ~_IS_IMPLIED & _STATUS.ne_missing("filled"))
        placings, place, seq = self._previous[endings], self._rows["place"].to_numpy(), self._rows["seq"].to_numpy()
        is_written_first = (place[endings] < place[placings]) & (self._load[endings] == self._load[placings])
        is_fill = np.isin(placings, self._of(placings, _STATUS == "partially_filled"))
        earlier = placings.copy()
        while (at_once := (earlier != NO_ROW) & (self._ts[earlier] == self._ts[endings])).any():
            earlier[at_once] = self._previous[earlier[at_once]]
        rested = (earlier != NO_ROW) & (self._size[earlier] > 0)
        is_put_back: Flags = (seq[endings] == seq[placings]) & (is_new[placings] | is_written_first & ~is_fill)
        return np.extract(rested & is_put_back, endings)

    def _before(self, column: str) -> Ints:
        """Meaningless in an order's first row."""
        values: Ints = self._rows[column].to_numpy()[self._previous]
        return values

    def _of(self, rows: Ints, condition: pl.Expr) -> Ints:
        return rows[self._rows[rows].select(condition.fill_null(False)).to_series().to_numpy()] if len(rows) else rows

    def _is_good_till(self, rows: Ints) -> Flags:
        return np.isin(self._rows["lifetime"].to_numpy()[rows], [GTC, GTD])

    def _sign(
        self, anomaly: Anomaly, rows: Ints, starts: Ints | int, ends: Ints | int, others: Ints | None = None
    ) -> Sign:
        none = np.zeros(len(rows), np.int64)
        loads, lines = (none, none) if others is None else (self._load[others], self._line[others])
        return Sign(anomaly, rows, none + starts, none + ends, loads, lines, none > 0)


def orphans(rows: pl.DataFrame, names: pl.DataFrame) -> pl.DataFrame:
    """The first rows of orders that do not begin them. Firms may share an identifier, but each then begins its own."""
    unnamed = names.filter(market_maker="")["stream"].implode()
    may_go_on = pl.col("stream").is_in(unnamed) & ~_IS_NEW & ~_IS_RENAMED
    found = rows.lazy().filter(pl.col("previous") == NO_ROW, _COULD_REST, _ENDS | _IS_CHANGE | may_go_on)
    return found.select("stream", "order_id", "ts", "load_id", LINE).collect().join(names, on="stream").drop("stream")
