"""A firm's days under a programme, added up as the programme's test adds them."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import polars as pl

from surveillance.obligations.pools import pool_of
from surveillance.rulebook.programmes import PassMark
from surveillance.runs.sealed import SealedRun
from surveillance.store.sealed_tables import table_file
from surveillance.tally import Tally


class PoolDay(NamedTuple):
    day: date
    pool: str
    products: frozenset[str]
    tally: Tally


def pool_days(run: SealedRun, market_maker: str, mark: PassMark) -> list[PoolDay]:
    """Of the programme and period that the run is about. Findings keep only each day's deciding pool."""
    assert run.focus
    table = pl.read_parquet(run.read(table_file("daily_programme_quoting")))
    own = table.filter(pl.col("obligated_ns") > 0, market_maker=market_maker, **run.focus._asdict())
    tallies, products = defaultdict[tuple[date, str], Tally](Tally), defaultdict[tuple[date, str], set[str]](set)
    for each in own.iter_rows(named=True):
        key = each["date"], pool_of(mark, each["product"], each["contract"])
        tallies[key] += Tally(each["compliant_ns"], each["unknown_ns"], each["obligated_ns"])
        products[key].add(each["product"])
    return [PoolDay(*key, frozenset(products[key]), tallies[key]) for key in sorted(tallies)]
