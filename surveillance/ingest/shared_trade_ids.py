"""Rows of one load with one trade_id and time, but other parties. They are fills or sides, and never corrections."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.problems import Notes, refusal
from surveillance.ingest.store_lookup import StoreLookup
from surveillance.rulebook.hours import ONE_DAY
from surveillance.store.kinds import LINE
from surveillance.store.ledger import parts_of
from surveillance.units import SECOND

_FILL = " #"
_SHARED = ("contract", "trade_id", "ts")
_BUYER, _SELLER, _ID = pl.col("buyer"), pl.col("seller"), pl.col("trade_id")
_PARTIES, _TERMS = pl.struct("buyer", "seller"), pl.struct("price", "quantity")


@dataclass
class SharedTradeIds:
    """Holds back a file's trades until all have been read."""

    lookup: StoreLookup
    notes: Notes
    _held: list[pl.DataFrame] = field(default_factory=list)
    _tables: list[tuple[str, str]] = field(default_factory=list)
    """The label of each batch's table, and its name for the trade_id."""

    def hold(self, rows: pl.DataFrame, label: str, their_name: str) -> None:
        if rows.height:
            self._held.append(rows.with_columns(batch=len(self._tables)))
            self._tables.append((label, their_name))

    def counted_once(self) -> Iterator[pl.DataFrame]:
        """The two sides of a trade as one row, and each fill under an identifier of its own."""
        if not self._held:
            return
        rows = pl.concat(self._held)
        if rows.select(pl.struct(_SHARED).filter(_ID.is_not_null()).is_duplicated().any()).item():
            rows = self._settled(rows)
        self._refuse_fills_stamped_apart(rows)
        self._refuse_changes_to_fills(rows)
        yield rows.drop("batch")

    def _settled(self, rows: pl.DataFrame) -> pl.DataFrame:
        is_a_match = pl.col("batch").is_in([n for n, (_, name) in enumerate(self._tables) if key(name) == "matchid"])
        is_shared = (_PARTIES.n_unique() > 1) | (is_a_match.all() & (_TERMS.n_unique() > 1))
        is_sides = (pl.len() == 2) & (_BUYER.count() == 1) & (_SELLER.count() == 1) & (_TERMS.n_unique() == 1)
        is_sides &= (_BUYER.is_null() != _SELLER.is_null()).all()
        # One order meets several, so one party is the same throughout, and every row names the same sides.
        is_fills = ((_BUYER.n_unique() == 1) | (_SELLER.n_unique() == 1)) & (_PARTIES.n_unique() > 1)
        is_fills &= (_BUYER.is_null().n_unique() == 1) & (_SELLER.is_null().n_unique() == 1)
        is_fills &= pl.struct("buyer", "seller", "price", "quantity").n_unique() == pl.len()
        busts = pl.col("busted").fill_null(False)
        shape = (
            pl.when(~is_shared)
            .then(None)
            .when(is_sides & (busts.n_unique() == 1))
            .then(pl.lit("sides"))
            .when(is_fills)
            .then(pl.lit("fills"))
            .otherwise(pl.lit("unclear"))
        )
        shapes = rows.filter(_ID.is_not_null()).group_by(_SHARED).agg(shape=shape).drop_nulls("shape")
        rows = rows.join(shapes, _SHARED, "left", maintain_order="left")
        sides, fills, unclear = (pl.col("shape").eq_missing(each) for each in ("sides", "fills", "unclear"))
        self._refuse(
            rows.filter(unclear),
            "is on several rows of one time, which may be fills of one order or the sides of one trade. Give each "
            f"trade one row. If they have that already, name a column that tells them apart with "
            f"{option('map', 'trade_id=YOUR_COLUMN')}, or use {option('set', 'trade_id=')}.",
        )
        number = pl.int_range(1, pl.len() + 1).over(_SHARED)
        self.notes.count("Trades with a row for each side, read as one", rows.filter(sides).height // 2)
        self.notes.count(f"Fills that share a trade_id, numbered as in ID{_FILL}1", rows.filter(fills).height)
        parties = (pl.when(sides).then(each.max().over(_SHARED)).otherwise(each) for each in (_BUYER, _SELLER))
        numbered = pl.when(fills).then(_ID + _FILL + number.cast(pl.String)).otherwise(_ID)
        return rows.with_columns(*parties).filter(~sides | (number == 1)).with_columns(trade_id=numbered).drop("shape")

    def _refuse_fills_stamped_apart(self, rows: pl.DataFrame) -> None:
        """Nobody corrects a trade's parties within a second, but an engine may stamp each fill or side."""
        trade = ("contract", "trade_id")
        shared = rows.filter(_ID.is_not_null() & pl.struct(trade).is_duplicated() & ~pl.col("busted").fill_null(False))
        step = pl.col("ts").to_physical().diff().over(trade)
        has_other_parties = pl.any_horizontal(each.ne_missing(each.shift().over(trade)) for each in (_BUYER, _SELLER))
        self._refuse(
            shared.sort("ts", maintain_order=True).filter(step.is_between(1, SECOND - 1) & has_other_parties),
            "is on rows with other parties less than a second apart, which seem fills or sides, and no correction. "
            f"Name a column that tells them apart with {option('map', 'trade_id=YOUR_COLUMN')}, or, if each trade has "
            f"one row, use {option('set', 'trade_id=')}.",
        )

    def _refuse_changes_to_fills(self, rows: pl.DataFrame) -> None:
        """A row under the shared identifier would otherwise count as one more trade."""
        line, times = self.lookup.date_line, rows["ts"].to_physical().sort()
        start_ns, end_ns = line.start_ns(line.date_of(times[0])), line.start_ns(line.date_of(times[-1]) + ONE_DAY)
        paths = (
            self.lookup.store.root / part.path
            for part in parts_of(self.lookup.loads, "trades")
            if part.overlaps(start_ns, end_ns)
        )
        held = (rows, *(pl.read_parquet(path, columns=list(_SHARED), glob=False) for path in paths))
        fills = pl.concat(each.filter(_ID.str.contains(rf"{_FILL}1$")).select(_SHARED) for each in held)
        shared = fills.select("contract", _ID.str.strip_suffix(f"{_FILL}1"), filled=pl.col("ts").to_physical())
        again = rows.join(shared, ["contract", "trade_id"], maintain_order="left")
        pairs = zip(again["ts"].to_physical(), again["filled"], strict=True)
        self._refuse(
            again.filter(
                pl.Series([line.date_of(one) == line.date_of(other) for one, other in pairs], dtype=pl.Boolean)
            ),
            f"is shared by several fills, which the view trades numbers, as in ID{_FILL}1. To correct or bust one, "
            "give it that identifier.",
        )

    def _refuse(self, rows: pl.DataFrame, cause: str) -> None:
        if rows.height:
            label, their_name = self._tables[rows["batch"][0]]
            raise refusal(label, f"'{rows['trade_id'][0]}' {cause}", rows[LINE][0], their_name)
