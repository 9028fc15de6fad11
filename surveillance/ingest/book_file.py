"""What a table of quotes or orders shows only when its rows are taken together, in the order of its lines."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.orders.dialects import (
    LINES_SHOWN,
    ORDER,
    dates_of,
    needs_whole_file,
    rewritten,
    with_reductions_summed,
)
from surveillance.ingest.orders.rows import ENDS, IS_OPEN
from surveillance.ingest.problems import Notes
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.events import LoadDoubt
from surveillance.store.kinds import CARRIED_TIMES_IN_FORCE, LINE, Kind
from surveillance.store.layouts import scan_part
from surveillance.store.ledger import Part, parts_of

_MOST_PERIODS = 200
_FORWARD_STEPS = 10
"""For each step back, in a file that runs forward."""
_FOR_EVER = 2**63 - 1
_NS = pl.col("ts").to_physical()
_IS_DONE = pl.col("status").eq_missing("done_for_day")
_IS_GOOD_TILL = pl.col("time_in_force").is_in(CARRIED_TIMES_IN_FORCE).fill_null(False)
_ABOUT_GOOD_TILL = (
    pl.col(ORDER).cast(pl.String),
    pl.col("ts", LINE),
    _IS_DONE.alias("is_done"),
    _IS_GOOD_TILL.alias("is_good_till"),
)
_TERMS = ("bid", "bid_size", "ask", "ask_size", "side", "price", "quantity", "valid_until")


@dataclass
class BookFile:
    kind: Kind
    options: ReadOptions
    lookup: StoreLookup
    notes: Notes
    _held: list[pl.DataFrame] = field(default_factory=list)
    _ties: list[pl.DataFrame] = field(default_factory=list)
    _good_till: list[pl.DataFrame] = field(default_factory=list)

    def take(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A batch's rows, or none if an option needs the whole file first."""
        if self.options.newest_first or (self.kind.name == "orders" and needs_whole_file(self.options)):
            self._held.append(rows)
            return rows.clear()
        return self._read(rows)

    def finish(self) -> pl.DataFrame | None:
        """The rows that were held back."""
        rows = None
        if self._held:
            rows = self._read(pl.concat(self._held).reverse() if self.options.newest_first else pl.concat(self._held))
        if self._ties:
            cause = (
                "Rows for one quote or order have the same time, and the file is not in time order, so its lines may"
                " not show which came last."
            )
            remedy = (
                f"If it runs newest first, use {option('newest_first')}; if the later line is the later row, say no to"
                f" that option. Or name a column that numbers the rows: {option('map', 'seq=YOUR_COLUMN')}."
            )
            self._doubt(pl.concat(self._ties), cause, remedy, bears_on_passes=True)
        if self._good_till:
            self._doubt_endings(pl.concat(self._good_till))
        return rows

    def _read(self, rows: pl.DataFrame) -> pl.DataFrame:
        if rows.is_empty():
            return rows
        if self.options.newest_first is not False and not rows["ts"].is_sorted() and self._is_out_of_order(rows):
            self._ties.append(self._deciding_ties(rows))
        if self.kind.name == "quotes":
            self._doubt_withdrawals(rows)
        if self.kind.name != "orders":
            return rows
        if needs_whole_file(self.options):
            rows = rewritten(rows, self.options, self.lookup, self.notes)
        if self._carrying or self._good_till or rows["time_in_force"].count():
            # Only what may end a good-till order is of use here, but which orders those are is not yet known.
            may_end = _IS_DONE | (pl.col("market_maker").is_null() & ENDS)
            self._good_till.append(
                rows.filter(_IS_GOOD_TILL & pl.col("market_maker").is_not_null() | may_end).select(_ABOUT_GOOD_TILL)
            )
        return with_reductions_summed(rows, self.notes)

    @property
    def _subject(self) -> list[str]:
        """The columns that rows share if one replaces the other."""
        return [*self.kind.stream, *(name for name in ("account", "order_id") if name in self.kind.names)]

    def _is_out_of_order(self, rows: pl.DataFrame) -> bool:
        """A file may be sorted by contract, firm or order first. A few late rows still leave it running forward."""
        step, own_step = _NS.diff(), _NS.diff().over(self._subject)
        mostly_back = (step < 0).sum() > (step > 0).sum()
        return any(rows.select(mostly_back, often=(own_step < 0).sum() * _FORWARD_STEPS > (own_step > 0).sum()).row(0))

    def _deciding_ties(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Each stands until the next row of its quote or order, or the end of its date."""
        tie, terms = [*self._subject, "ts", "seq"], pl.struct(name for name in _TERMS if name in rows)
        if self.kind.name == "orders":
            # An order's ending, and its greater fill, go last wherever they are written.
            rows = rows.with_columns(is_open=IS_OPEN)
            tie += ["is_open", "filled"]
        tied = rows.filter(pl.struct(tie).is_duplicated(), pl.col("is_open") if "is_open" in rows else True)
        tied = tied.filter(terms.n_unique().over(tie) > 1).select(*self._subject, "ts", LINE)
        later = rows.select(*self._subject, "ts", end_ns=_NS).join(tied, self._subject, how="semi", nulls_equal=True)
        tied = tied.sort("ts").with_columns(start_ns=_NS, key=pl.struct(self._subject).hash())
        later = later.sort("ts").select("ts", "end_ns", key=pl.struct(self._subject).hash())
        found = tied.join_asof(
            later, on="ts", by="key", strategy="forward", allow_exact_matches=False, check_sortedness=False
        )
        firm = pl.col("market_maker") if "market_maker" in rows else pl.lit(None)
        end_ns = pl.min_horizontal("end_ns", self._ends_of_dates(found["ts"]))
        return found.select(LINE, "start_ns", market_maker=firm.cast(pl.String), end_ns=end_ns)

    def _doubt_withdrawals(self, rows: pl.DataFrame) -> None:
        """One that names a product, and no contract, would withdraw nothing."""
        reference, contract = self.lookup.reference, pl.col("contract").cast(pl.String)
        scopes = {name for each in reference.product_rows for name in (each.product, each.underlying)}
        if named := scopes.intersection(rows["contract"].unique()).difference(reference.contracts):
            is_empty = (pl.col("bid").fill_null(0) == 0) & (pl.col("ask").fill_null(0) == 0)
            found = rows.filter(contract.is_in(list(named)) & is_empty.all().over("contract"))
            firm, end_ns = pl.col("market_maker").cast(pl.String), self._ends_of_dates(found["ts"])
            cause = "A withdrawal names a product or a stock, and no contract, so it withdrew nothing."
            remedy = "Export a row for each quote that it ended."
            self._doubt(found.select(LINE, firm, start_ns=_NS, end_ns=end_ns), cause, remedy, bears_on_passes=True)

    @cached_property
    def _carrying(self) -> list[Part]:
        return [part for part in parts_of(self.lookup.loads, "orders") if part.carries]

    def _doubt_endings(self, rows: pl.DataFrame) -> None:
        """Of good-till orders. These bear on later dates, when a run may not measure the date that shows them."""
        endings = rows.filter(pl.col("is_done") | pl.col("market_maker").is_null())
        if endings.is_empty():
            return
        is_wanted = (
            _IS_GOOD_TILL
            & pl.col("market_maker").is_not_null()
            & pl.col("order_id").is_in(endings["order_id"].implode())
        )
        stored = (
            scan_part(self.lookup.store.root / part.path, part).filter(is_wanted).select(_ABOUT_GOOD_TILL).collect()
            for part in self._carrying
        )
        earlier = [each.with_columns(is_done=False) for each in stored]
        rows = pl.concat([*earlier, rows], how="vertical_relaxed").sort("ts", maintain_order=True)
        if self.options.good_till_resumes is None:
            done = rows.with_columns(end_ns=_NS.shift(-1, fill_value=_FOR_EVER).over(ORDER)).filter(
                pl.col("is_done") & pl.col("is_good_till").any().over(ORDER)
            )
            cause = "A good-till order is done_for_day. That was read as its end, but it may have rested again."
            remedy = f"Say whether it rests again on the next trading day, with {option('good_till_resumes')}."
            self._doubt(self._from_the_next_date(done), cause, remedy, bears_on_passes=False)
        before = pl.col("market_maker").shift().over("contract", "order_id")
        unnamed = rows.with_columns(owner=before).filter(
            pl.col("market_maker").is_null(), pl.col("owner").is_not_null()
        )
        cause = "The row that ends a good-till order names no market_maker, so the order was read as resting on."
        remedy = f"If only an order's first row names its firm, use {option('firm_on_first_row')}."
        unnamed = unnamed.with_columns(market_maker="owner", end_ns=pl.lit(_FOR_EVER))
        self._doubt(self._from_the_next_date(unnamed), cause, remedy, bears_on_passes=True)

    def _from_the_next_date(self, rows: pl.DataFrame) -> pl.DataFrame:
        """In an overnight market, a row at the close is already the next date's."""
        return rows.with_columns(start_ns=_NS if self.lookup.date_line.evening else self._ends_of_dates(rows["ts"]))

    def _ends_of_dates(self, times: pl.Series) -> pl.Series:
        if times.is_empty():
            return pl.Series(dtype=pl.Int64)
        dates = dates_of(times, self.lookup.date_line)
        return dates.replace_strict({day: self.lookup.date_line.start_ns(day + ONE_DAY) for day in dates.unique()})

    def _doubt(self, rows: pl.DataFrame, cause: str, remedy: str, *, bears_on_passes: bool) -> None:
        rows = rows.filter(pl.col("start_ns") < pl.col("end_ns")).sort("market_maker", "start_ns")
        if "market_maker" in self.kind.names:
            rows = rows.drop_nulls("market_maker")
        for (firm,), own in rows.group_by("market_maker", maintain_order=True):
            self.notes.doubt(
                LoadDoubt(
                    cause=cause,
                    remedy=remedy,
                    kind=self.kind.name,
                    lines=tuple(own[LINE].sort().head(LINES_SHOWN)),
                    market_maker=firm,
                    periods=_periods(own),
                    bears_on_passes=bears_on_passes,
                )
            )


def _periods(rows: pl.DataFrame) -> tuple[tuple[int, int], ...]:
    """Those that overlap are joined. So are the nearest, if there would be too many for the log to hold."""
    gap = (pl.col("start_ns") - pl.col("end_ns").cum_max().shift()).fill_null(0)
    is_apart = (gap > 0) & (gap.rank("ordinal", descending=True) < _MOST_PERIODS)
    joined = rows.group_by(period=is_apart.cum_sum(), maintain_order=True)
    return tuple(joined.agg(pl.col("start_ns").min(), pl.col("end_ns").max()).drop("period").rows())
