"""What an analyst would write instead, for a folder from workload.py.

Usage: baselines.py load|polars|scan|split-quotes|split-orders FOLDER

load    typed CSV to Parquet with no checks; run it first
polars  merges primary ticks into each quote stream, an underlying at a time; prints total compliant nanoseconds
scan    only reads the columns: the floor
split-  only splits each message of a FIX log in forms/ into a dictionary, in plain Python; prints the count of fields
"""

import sys
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

PRICE = "decimal(18,6)"
COLUMNS = {
    "quotes": {
        "ts": "timestamp_ns",
        "market_maker": "text",
        "contract": "text",
        "bid": PRICE,
        "bid_size": "int",
        "ask": PRICE,
        "ask_size": "int",
    },
    "primary_quotes": {"ts": "timestamp_ns", "underlying": "text", "bid": PRICE, "ask": PRICE},
}
KEPT = {
    "quotes": "market_maker as mm, contract, contract[:4] as u, least(bid_size, ask_size) as size",
    "primary_quotes": "underlying as u",
}


def load(folder: str, day: str, close: int) -> int:
    import duckdb

    for kind, columns in COLUMNS.items():
        duckdb.execute(f"""copy (
            select epoch_ns(ts) as t, {KEPT[kind]},
                (bid * 1000000)::bigint * 1000 as bid, (ask * 1000000)::bigint * 1000 as ask
            from read_csv('{folder}/input/{kind}_{day}.csv', header = true, columns = {columns})
        ) to '{folder}/{kind}_{day}.parquet' (compression zstd)""")
    return 0


def scan(folder: str, day: str, close: int) -> int:
    import duckdb

    for kind in COLUMNS:
        duckdb.execute(
            f"select max(columns(*)), sum(ask - bid), sum(t % 2) from '{folder}/{kind}_{day}.parquet'"
        ).fetchall()
    return 0


def split(name: str, folder: str, day: str, close: int) -> int:
    with Path(folder, "forms", f"{name}_{day}.log").open() as log:
        return sum(len(dict(field.split("=", 1) for field in line.split("|")[:-1])) for line in log)


def with_polars(folder: str, day: str, close: int) -> int:
    import polars as pl

    def by_underlying(kind: str, name: str) -> dict[Any, pl.DataFrame]:
        frame = pl.read_parquet(f"{folder}/{kind}_{day}.parquet")
        return (
            frame.with_columns((pl.col("ask") - pl.col("bid")).alias(name))
            .drop("bid", "ask")
            .partition_by("u", as_dict=True)
        )

    primary, key, total = by_underlying("primary_quotes", "primary_spread"), ["mm", "contract"], 0
    for u, quotes in by_underlying("quotes", "spread").items():
        ticks = primary[u].drop("u").sort("t")
        events = pl.concat([quotes.select(*key, "t"), quotes.select(key).unique().join(ticks.select("t"), how="cross")])
        total += (
            (
                events.sort("t")
                .join_asof(quotes.sort("t"), on="t", by=key, check_sortedness=False)
                .join_asof(ticks, on="t")
                .with_columns(ns=pl.col("t").shift(-1, fill_value=close).over(key) - pl.col("t"))
                .filter(
                    pl.col("size") > 0,
                    2 * pl.col("spread") <= pl.max_horizontal(400_000_000, 3 * pl.col("primary_spread")),
                )
            )
            .select(pl.col("ns").sum())
            .item()
        )
    return total


if __name__ == "__main__":
    jobs: dict[str, Callable[[str, str, int], int]] = {"load": load, "scan": scan, "polars": with_polars}
    jobs |= {f"split-{name}": partial(split, name) for name in ("quotes", "orders")}
    job = jobs[sys.argv[1]]
    days = sorted(path.stem[-10:] for path in Path(sys.argv[2], "input").glob("quotes_*.csv"))
    print(sum(job(sys.argv[2], d, int(datetime.fromisoformat(f"{d}T21:00Z").timestamp()) * 10**9) for d in days))
