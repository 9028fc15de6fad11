"""The rows from which one market maker's findings can be recomputed, with nobody else named."""

import io
from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import IO

import polars as pl

from surveillance.evidence.anonymity import Anonymiser
from surveillance.evidence.pack_contents import CARRIED_INTO, DATA, PARQUET
from surveillance.measure.day_data import DayData
from surveillance.measure.duties import by_duty
from surveillance.measure.plan import Measurement
from surveillance.measure.presence import best_of_the_rest
from surveillance.obligations.judging import for_referral
from surveillance.progress import Progress
from surveillance.report.csv_export import file_names, instants, prices, write_csv
from surveillance.runs.inputs import RunInputs
from surveillance.store.kinds import KINDS, LINE
from surveillance.store.layouts import scan_part
from surveillance.store.statements import scratch_database
from surveillance.store.views import show_loads
from surveillance.wording.redaction import ANONYMOUS

MOST_ROWS_AS_CSV = 1_000_000

_ONLY_FOR_CATEGORIES = ("registrations", "positions", "baskets", "underlying_prices")


class Extract:
    def __init__(self, inputs: RunInputs, anonymiser: Anonymiser, folder: Path) -> None:
        self._inputs, self._anonymiser, self._folder = inputs, anonymiser, folder
        self._firm = anonymiser.market_maker
        self._zone = inputs.rules.settings.timezone
        self._undertakings = for_referral(inputs.rules, self._firm)
        self.files = {load.load_id: load.file for load in anonymiser.loads(inputs.loads)}
        self.members: list[str] = []

    def write(self, progress: Progress) -> None:
        rules = self._inputs.rules
        for kind, rows in self._reference():
            self._write(kind, [rows])
        planner = self._inputs.planner(self._undertakings)
        days = [day for day in rules.period.days if day.date in self._undertakings[0].window]
        for done, day in enumerate(days):
            progress("Extracting ticks", done, len(days))
            data = DayData(self._inputs.root, planner.plan(day))
            contracts = pl.col("contract").is_in(
                [duty.contract for duties in data.plan.duties.values() for duty in duties]
            )
            names = [name for name in (self._firm, *data.plan.owners) if data.plan.owner(name) == self._firm]
            own = contracts & pl.col("market_maker").is_in(names)
            wanted = {
                "quotes": own,
                "orders": own,
                "primary_quotes": pl.col("underlying").is_in(list(data.plan.duties)),
                "best_quotes": contracts,
            }
            for kind, condition in wanted.items():
                self._write(f"{kind}/{kind}_{day.date}", self._stored(data, kind, condition))
            self._write(f"{CARRIED_INTO}{day.date}", [self._carried(data.plan.carried.filter(own))])
            if rules.focus:  # A programme asks nothing about other firms, requests or trades.
                continue
            # Others' carried orders must not become rows of a dark day, which would then be dark no longer.
            rest = [] if data.dark else list(self._best_of_the_rest(data))
            self._write(f"quotes/quotes_{day.date}_best_of_the_rest", map(self._rest_as_quotes, rest))
            with_orders = (steps for steps in rest if steps["holds_order"].any())
            self._write(f"orders/orders_{day.date}_best_of_the_rest", map(self._rest_as_orders, with_orders))
            self._write(f"rfqs/rfqs_{day.date}", [self._requests(data)])
            self._write(f"trades/trades_{day.date}", [self._trades(data)])

    def _write(self, stem: str, frames: Iterable[pl.DataFrame]) -> None:
        """As CSV, unless no spreadsheet could open it. Then Parquet is several times quicker to write and to check."""
        waiting, pieces = list[pl.DataFrame](), 0
        for frame in frames:
            waiting.append(frame)
            if sum(each.height for each in waiting) > MOST_ROWS_AS_CSV:
                pieces += 1
                self._write_piece(stem, pieces, waiting)
                waiting = []
        if not any(each.height for each in waiting):
            return
        if pieces:
            self._write_piece(stem, pieces + 1, waiting)
        else:
            with self._new_member(f"{stem}.csv") as file:
                write_csv(waiting, file)

    def _write_piece(self, stem: str, number: int, frames: Iterable[pl.DataFrame]) -> None:
        data = io.BytesIO()  # So that a full disk is a plain OSError.
        pl.concat(frames).write_parquet(data, compression="zstd", compression_level=1, statistics=False)
        with self._new_member(f"{stem}_{number:04}{PARQUET}") as file:
            file.write(data.getbuffer())

    def _new_member(self, name: str) -> IO[bytes]:
        path = self._folder / DATA / name
        path.parent.mkdir(parents=True, exist_ok=True)
        self.members.append(DATA + name)
        return path.open("wb")

    def _sourced(self, rows: pl.DataFrame, kind: str) -> pl.DataFrame:
        columns = [name for name in KINDS[kind].names if name in rows]
        rows = rows.select(*columns, file_names("load_id", self.files).alias("source_file"), LINE)
        return rows.with_columns(
            instants(column.name, self._zone) for column in KINDS[kind].columns if column.type == "instant"
        )

    def _reference(self) -> Iterator[tuple[str, pl.DataFrame]]:
        period, reference = self._inputs.rules.period, self._inputs.rules.reference
        first, last = period.all_days[0], period.all_days[-1]
        underlyings = [
            each.underlying for name in self._undertakings[0].products for each in reference.versions_of(name)
        ]
        own = pl.col("market_maker") == self._firm
        previous_month = (period.quarter.first_day - timedelta(days=1)).replace(day=1)
        wanted = {
            "products": pl.lit(True),
            "contracts": pl.lit(True),
            "market_makers": own,
            "aliases": own,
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
        if focus := self._inputs.rules.focus:
            wanted = {kind: rows for kind, rows in wanted.items() if kind not in _ONLY_FOR_CATEGORIES}
            wanted["enrolments"] = own & (pl.col("programme") == focus.programme)
        with scratch_database() as database:
            show_loads(database, self._inputs.root, self._inputs.loads, wanted)
            for kind, condition in wanted.items():
                rows = pl.DataFrame(database.view(kind)).filter(condition).sort("load_id", LINE, maintain_order=True)
                if kind == "aliases":
                    rows = pl.concat([rows, self._own_name_lent(pl.DataFrame(database.view(kind)))])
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
                scan_part(data.root / part.path, part)
                .cast(dict.fromkeys(KINDS[kind].stream, pl.String))
                .filter(wanted & of_the_date)
            )
            decimals = {name: prices(stored) for name, stored in KINDS[kind].in_billionths.items()}
            yield self._sourced(rows.with_columns(**decimals, load_id=part.load_id).collect(), kind)

    def _own_name_lent(self, aliases: pl.DataFrame) -> pl.DataFrame:
        """The dates on which the firm's own identifier stood for someone else."""
        lent = aliases.filter(pl.col("market_maker") != self._firm, alias=self._firm)
        return lent.with_columns(self._anonymiser.party("market_maker"))

    def _carried(self, orders: pl.DataFrame) -> pl.DataFrame:
        return self._sourced(orders.with_columns(prices("price")), "orders")

    def _best_of_the_rest(self, data: DayData) -> Iterator[pl.DataFrame]:
        """Everyone else's books as their best prices, and whether an order rested, which is all that presence asks."""
        for batch in map(data.read, data.batches()):
            for duty, underlying in by_duty(batch):
                if Measurement.PRESENCE in duty.measurements and duty.contract not in batch.fed and data.rivals(duty):
                    rest = best_of_the_rest(underlying, duty)
                    steps = pl.DataFrame(
                        {"ts": rest.starts[:-1], "bid": rest.bid, "ask": rest.ask, "holds_order": rest.holds_order}
                    )
                    changed = pl.any_horizontal(pl.exclude("ts").ne_missing(pl.exclude("ts").shift()))
                    yield steps.filter(changed).with_columns(contract=pl.lit(duty.contract))

    def _rest_as_quotes(self, steps: pl.DataFrame) -> pl.DataFrame:
        return steps.select(
            instants("ts", self._zone),
            market_maker=pl.lit(ANONYMOUS),
            contract="contract",
            bid=prices("bid"),
            bid_size=pl.col("bid").sign(),
            ask=prices("ask"),
            ask_size=pl.col("ask").sign(),
        )

    def _rest_as_orders(self, steps: pl.DataFrame) -> pl.DataFrame:
        """One stand-in order, at one of those best prices, for as long as any order rested."""
        rests, has_bid = pl.col("holds_order"), pl.col("bid") > 0
        return (
            steps.filter(rests | rests.shift(fill_value=False))
            .with_columns(price=pl.when(has_bid).then("bid").otherwise("ask"))
            .select(
                instants("ts", self._zone),
                market_maker=pl.lit(ANONYMOUS),
                contract="contract",
                order_id=pl.lit(ANONYMOUS),
                side=pl.when(has_bid).then(pl.lit("buy")).otherwise(pl.lit("sell")),
                price=prices("price"),
                quantity=pl.lit(1),
                status=pl.when(rests).then(pl.lit("new")).otherwise(pl.lit("cancelled")),
            )
        )

    def _requests(self, data: DayData) -> pl.DataFrame:
        rows, to = self._anonymiser.request_ids(data.requests, "load_id", LINE), pl.col("directed_to")
        addressee = (
            pl.when(to.list.contains(self._firm))
            .then(pl.lit(self._firm))
            .when(to.is_not_null())
            .then(pl.lit(ANONYMOUS))
        )
        rows = rows.rename({"ts_ns": "ts"}).with_columns(self._anonymiser.party("requester"), directed_to=addressee)
        return self._sourced(rows, "rfqs")

    def _trades(self, data: DayData) -> pl.DataFrame:
        rows = data.trades.sort("ts_ns", "load_id", LINE).drop("trade_id").rename({"ts_ns": "ts"})
        parties = map(self._anonymiser.party, ("buyer", "seller"))
        return self._sourced(rows.with_columns(*parties, price=prices("price_billionths")), "trades")
