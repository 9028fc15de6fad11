"""The rows from which one market maker's findings can be recomputed, with nobody else named."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl

from surveillance.evidence.anonymity import ANONYMOUS, Anonymiser
from surveillance.evidence.pack_contents import DATA
from surveillance.measure.arrays import changes
from surveillance.measure.day_data import DayData
from surveillance.measure.presence import best_of, lane_steps
from surveillance.obligations.judging import under_every_category
from surveillance.progress import Progress
from surveillance.report.csv_export import file_names, instants, prices, write_csv
from surveillance.runs.inputs import RunInputs
from surveillance.store.kinds import KINDS, LINE
from surveillance.store.statements import connect
from surveillance.store.views import show_loads


class Extract:
    def __init__(self, inputs: RunInputs, anonymiser: Anonymiser, folder: Path) -> None:
        self._inputs, self._anonymiser, self._folder = inputs, anonymiser, folder
        self._firm = anonymiser.market_maker
        self._zone = inputs.rules.settings.timezone
        self._undertakings = under_every_category(inputs.rules, self._firm)
        self.files = {load.load_id: load.file for load in anonymiser.loads(inputs.loads)}
        self.members: list[str] = []

    def write(self, progress: Progress) -> None:
        rules = self._inputs.rules
        for kind, rows in self._reference():
            self._write(f"{kind}.csv", [rows])
        planner, firm = self._inputs.planner(self._undertakings), rules.reference.market_makers[self._firm]
        days = [day for day in rules.period.days if firm.is_registered(day.date)]
        for done, day in enumerate(days):
            progress("Extracting ticks", done, len(days))
            data = DayData(self._inputs.root, planner.plan(day))
            contracts = pl.col("contract").is_in(
                [duty.contract for duties in data.plan.duties.values() for duty in duties]
            )
            wanted = {
                "quotes": contracts & (pl.col("market_maker") == self._firm),
                "primary_quotes": pl.col("underlying").is_in(list(data.plan.duties)),
                "best_quotes": contracts,
            }
            for kind, condition in wanted.items():
                self._write(f"{kind}/{kind}_{day.date}.csv", self._stored(data, kind, condition))
            self._write(f"quotes/quotes_{day.date}_best_of_the_rest.csv", self._best_of_the_rest(data))
            self._write(f"rfqs/rfqs_{day.date}.csv", [self._requests(data)])
            self._write(f"trades/trades_{day.date}.csv", [self._trades(data)])

    def _write(self, name: str, frames: Iterable[pl.DataFrame]) -> None:
        path = self._folder / DATA / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            rows = write_csv(frames, file)
        if rows:
            self.members.append(DATA + name)
        else:
            path.unlink()

    def _sourced(self, rows: pl.DataFrame, kind: str) -> pl.DataFrame:
        columns = [name for name in KINDS[kind].names if name in rows]
        rows = rows.select(*columns, file_names("load_id", self.files).alias("source_file"), LINE)
        return rows.with_columns(
            instants(column.name, self._zone) for column in KINDS[kind].columns if column.type == "instant"
        )

    def _reference(self) -> Iterator[tuple[str, pl.DataFrame]]:
        period, products = self._inputs.rules.period, self._inputs.rules.reference.products
        first, last = period.all_days[0], period.all_days[-1]
        underlyings = [products[name].underlying for name in self._undertakings[0].products if name in products]
        own = pl.col("market_maker") == self._firm
        previous_month = (period.quarter.first_day - timedelta(days=1)).replace(day=1)
        wanted = {
            "products": pl.lit(True),
            "contracts": pl.lit(True),
            "market_makers": own,
            "registrations": own,
            "positions": (pl.coalesce("market_maker", "account") == self._firm)
            & pl.col("date").is_between(period.quarter.first_day, period.quarter.last_day),
            "baskets": pl.lit(True),
            "conditions": own.fill_null(True)
            & (pl.col("start").to_physical() < last.end_ns)
            & (pl.col("end").to_physical() > first.start_ns),
            "trading_hours": pl.col("date").is_between(period.quarter.first_day, period.quarter.last_day),
            "underlying_prices": pl.col("underlying").is_in(underlyings)
            & pl.col("date").is_between(previous_month, last.date),
        }
        with connect() as database:
            show_loads(database, self._inputs.root, self._inputs.loads, wanted)
            for kind, condition in wanted.items():
                rows = pl.DataFrame(database.view(kind)).filter(condition).sort("load_id", LINE, maintain_order=True)
                if kind == "conditions":
                    rows = rows.with_columns(
                        pl.Series(name, map(self._anonymiser.optional_text, rows[name]), pl.String)
                        for name in ("determined_by", "note")
                    )
                yield kind, self._sourced(rows, kind)

    def _stored(self, data: DayData, kind: str, wanted: pl.Expr) -> Iterator[pl.DataFrame]:
        """In the order of loading, which settles ties."""
        of_the_date = pl.col("ts").to_physical().is_between(data.plan.day.start_ns, data.plan.day.end_ns, "left")
        for part in data.plan.parts_of(kind):
            rows = (
                pl.scan_parquet(data.root / part.path, glob=False, hive_partitioning=False)
                .cast(dict.fromkeys(KINDS[kind].stream, pl.String))
                .filter(wanted & of_the_date)
            )
            decimals = {name: prices(micros) for name, micros in KINDS[kind].in_micros.items()}
            yield self._sourced(rows.with_columns(**decimals, load_id=part.load_id).collect(), kind)

    def _best_of_the_rest(self, data: DayData) -> Iterator[pl.DataFrame]:
        """Everyone else's quotes as one stream of their best prices, which is all that Category 3 asks of them."""
        for underlying in (each for batch in data.batches() for each in data.underlyings(batch)):
            timeline = underlying.timeline
            for contract, market in underlying.markets.items():
                if others := [lane_steps(timeline, lane) for lane in market.lanes if lane >= len(timeline.duties)]:
                    best = best_of(others)
                    last = np.append(best.starts[1:] != best.starts[:-1], True)
                    starts, bid, ask = best.starts[last], best.bid[last], best.ask[last]
                    rows = pl.DataFrame({"ts": starts + timeline.day.open_ns, "bid": bid, "ask": ask})
                    yield rows.filter(changes(bid) | changes(ask)).select(
                        instants("ts", self._zone),
                        market_maker=pl.lit(ANONYMOUS),
                        contract=pl.lit(contract),
                        bid=prices("bid"),
                        bid_size=pl.col("bid").sign(),
                        ask=prices("ask"),
                        ask_size=pl.col("ask").sign(),
                    )

    def _requests(self, data: DayData) -> pl.DataFrame:
        rows = self._anonymiser.request_ids(data.requests.rows, "load_id", LINE)
        return self._sourced(rows.rename({"ts_ns": "ts"}).with_columns(self._anonymiser.party("requester")), "rfqs")

    def _trades(self, data: DayData) -> pl.DataFrame:
        rows = data.trades.sort("ts_ns", "load_id", LINE).drop("trade_id").rename({"ts_ns": "ts"})
        parties = map(self._anonymiser.party, ("buyer", "seller"))
        return self._sourced(rows.with_columns(*parties, price=prices("price_micros")), "trades")
