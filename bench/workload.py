"""Writes a busy, synthetic exchange: 200 products of 4 months, 8 market makers, 15 million ticks a day."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from form_files import write_other_forms

PRODUCTS, MAKERS, HOURS_NS = 200, 8, 23_400 * 10**9
MONTHS = {"H5": "2025-03-21", "M5": "2025-06-20", "U5": "2025-09-19", "Z5": "2025-12-19"}
CLOSED = {date(2025, 1, 9), date(2025, 1, 20), date(2025, 2, 17)}
DAYS = [d for n in range(65) if (d := date(2025, 1, 2) + timedelta(days=n)).weekday() < 5 and d not in CLOSED]
NAMES = pl.Series([f"U{i:03}" for i in range(PRODUCTS)])
CONTRACTS = pl.Series([name + month for name in NAMES for month in MONTHS])
FIRMS = pl.Series([f"MM{i}" for i in range(MAKERS)])


@dataclass(frozen=True)
class Ticks:
    count: int
    product: Any
    """Each tick's product, as an index into `NAMES`."""
    ts: pl.Series
    contract: pl.Series
    bid: Any


def write_reference(folder: Path, mixed: bool) -> None:
    def table(name: str, header: str, rows: Iterable[str]) -> None:
        (folder / f"{name}.csv").write_text("\n".join([header, *rows]) + "\n")

    def election(k: int) -> str:
        return ("1,,true", "2,,true", "3,unlimited,false")[k % 3] if mixed else "1,,false"

    table("products", "product,underlying,kind", (f"{n},{n},single_stock" for n in NAMES))
    table(
        "contracts",
        "contract,product,first_trade_date,last_trade_date",
        (f"{n}{m},{n},2024-12-23,{last}" for n in NAMES for m, last in MONTHS.items()),
    )
    table(
        "market_makers",
        "market_maker,name,registered_on,member,federal_registration,keeps_records",
        (f"{f},Firm {f},2024-01-02,true,sec_dealer,true" for f in FIRMS),
    )
    table(
        "registrations",
        "market_maker,filed_on,category,assignment,tax_election,product",
        (
            f"MM{k},2024-01-02,{election(k)},{n}"
            for k in range(MAKERS)
            for u, n in enumerate(NAMES)
            if (k - u) % MAKERS < 3
        ),
    )


def write_day(folder: Path, day: date, rng: np.random.Generator, price: Any, scale: float, wide: bool) -> None:
    weight = 1 / np.arange(1, PRODUCTS + 1) ** 0.7
    usual = np.maximum(1, price // 2500) + (20 if wide else 0)
    opens = np.datetime64(f"{day}T14:30", "ns").astype("int64")

    def ticks(count: float) -> Ticks:
        n = int(count * scale)
        u = rng.choice(PRODUCTS, n, p=weight / weight.sum())
        ts = pl.Series(np.sort(rng.integers(0, HOURS_NS, n)) + opens).cast(pl.Datetime("ns", "UTC"))
        return Ticks(n, u, ts, CONTRACTS.gather(u * 4 + rng.integers(0, 4, n)), price[u] + rng.integers(-5, 5, n))

    def write(kind: str, **columns: Any) -> None:
        frame = pl.DataFrame(columns)
        frame.write_csv(folder / f"{kind}_{day}.csv", float_precision=2, datetime_format="%Y-%m-%dT%H:%M:%S%.9fZ")

    primary = ticks(5e6)
    spread = usual[primary.product] + rng.geometric(0.1 if wide else 0.6, primary.count) - 1
    write(
        "primary_quotes",
        ts=primary.ts,
        underlying=NAMES.gather(primary.product),
        bid=primary.bid / 100,
        ask=(primary.bid + spread) / 100,
    )
    quotes = ticks(1e7)
    spread = np.maximum(8, usual[quotes.product] * 3 // 2) + rng.geometric(0.1 if wide else 0.4, quotes.count) - 2
    size = rng.choice([0, 5, 10, 20], quotes.count, p=[0.01, 0.04, 0.6, 0.35])
    firm = FIRMS.gather((quotes.product + rng.integers(0, 3, quotes.count)) % MAKERS)
    write(
        "quotes",
        ts=quotes.ts,
        market_maker=firm,
        contract=quotes.contract,
        bid=quotes.bid / 100,
        bid_size=size,
        ask=(quotes.bid + spread) / 100,
        ask_size=size,
    )
    rfqs = ticks(2e4)
    write("rfqs", ts=rfqs.ts, rfq_id=np.arange(rfqs.count), contract=rfqs.contract)
    trades = ticks(5e4)
    write(
        "trades",
        ts=trades.ts,
        contract=trades.contract,
        price=trades.bid / 100,
        quantity=rng.integers(1, 50, trades.count),
        buyer=FIRMS.gather(trades.product % MAKERS),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=1, help=f"at most {len(DAYS)}")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the ticks of a day")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--wide", action="store_true", help="every spread is above $0.20, with many distinct values")
    parser.add_argument(
        "--mixed", action="store_true", help="all three categories and tax elections, not only Category 1"
    )
    parser.add_argument("--forms", action="store_true", help="also write the quotes in other forms, to forms/")
    asked = parser.parse_args()
    (asked.folder / "input").mkdir(parents=True)
    (asked.folder / "surveillance.toml").write_text(
        'exchange = "Example Futures Exchange"\nrulebook = "cme"\ntimezone = "America/Chicago"\n'
        'calendar = "XNYS"\ntrading_began = 2020-01-02\n'
    )
    write_reference(asked.folder / "input", asked.mixed)
    rng = np.random.default_rng(asked.seed)
    price = rng.integers(2000, 40000, PRODUCTS)
    for day in DAYS[: asked.days]:
        write_day(asked.folder / "input", day, rng, price, asked.scale, asked.wide)
        if asked.forms:
            write_other_forms(asked.folder, day)


if __name__ == "__main__":
    main()
