"""A seeded, invented exchange over one quarter, written as the files that a real one would supply."""

from pathlib import Path

import numpy as np
import polars as pl

from surveillance.demo import cast
from surveillance.demo.behaviour import draw_variation, simulate_quotes
from surveillance.demo.book import Book
from surveillance.demo.cast import QUARTER
from surveillance.demo.market import Contract, Underlying, simulate_requests, simulate_underlying
from surveillance.demo.positions import positions
from surveillance.demo.profiles import Product
from surveillance.demo.tables import reference_tables, tick_tables

__all__ = ["QUARTER", "write_exchange"]


def write_exchange(folder: Path, seed: int = 2025) -> None:
    """Write the settings, the programme and `input/` into the folder. The same seed gives the same bytes."""
    random = np.random.default_rng(seed)
    underlyings = {product: simulate_underlying(random, product) for product in cast.PRODUCTS}
    books = _simulate_books(random, underlyings)

    inputs = folder / "input"
    inputs.mkdir(parents=True, exist_ok=True)
    (folder / "surveillance.toml").write_text(cast.SETTINGS, encoding="utf-8", newline="\n")
    (folder / cast.PROGRAMME_FILE).write_text(cast.PROGRAMME, encoding="utf-8", newline="\n")
    for kind, table in reference_tables(underlyings, books).items():
        _write_csv(table, inputs / f"{kind}.csv")
    _write_csv(positions(underlyings), inputs / "positions.csv")
    for kind, table in tick_tables(random, underlyings, books).items():
        for (month,), ticks in table.group_by(pl.col("ts").dt.truncate("1mo").alias("month")):
            _write_csv(ticks, inputs / f"{kind}_{month:%Y-%m}.csv")


def _simulate_books(random: np.random.Generator, underlyings: dict[Product, Underlying]) -> list[Book]:
    variations = {firm: draw_variation(random, firm.habits) for firm in cast.FIRMS}
    books = []
    for product, underlying in underlyings.items():
        for month in cast.DELIVERY_MONTHS:
            contract = Contract(product, month, underlying)
            requests = simulate_requests(random, contract)
            quotes = {
                firm.identifier: simulate_quotes(random, firm, variation, contract, requests)
                for firm, variation in variations.items()
                if product.symbol in firm.products
            }
            books.append(Book(contract, requests, quotes))
    return books


def _write_csv(table: pl.DataFrame, path: Path) -> None:
    table.write_csv(path, float_precision=2)
