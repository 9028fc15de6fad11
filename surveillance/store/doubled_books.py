"""Finds two loads that hold a firm's same quotes or orders in a way that makes both count.

A firm's own log, beside the exchange's, has them under another name, account or order identifier, or as quotes where
the exchange has orders. Nothing then replaces anything, and the sizes add up.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations
from pathlib import Path
from typing import NamedTuple

import polars as pl

from surveillance.store.layouts import scan_part
from surveillance.store.ledger import Part
from surveillance.store.parts import read_index
from surveillance.units import SECOND

BOOKS = ("quotes", "orders")
CLOCKS_AGREE_WITHIN_NS = 5 * SECOND
CONTRACTS_COMPARED = 3
"""For each firm and pair of loads. Where quotes and orders come in separate files, every day has such pairs."""


class Doubled(NamedTuple):
    market_maker: str
    first_load: int
    second_load: int


@dataclass(frozen=True)
class IndexedPart:
    path: Path
    part: Part
    places: Mapping[tuple[str, ...], tuple[int, int]]
    """The first row of each stream, and how many it has."""

    @staticmethod
    def open(root: Path, part: Part) -> "IndexedPart":
        index = read_index(root / part.path)
        places = zip(accumulate(index["counts"], initial=0), index["counts"], strict=False)
        return IndexedPart(root / part.path, part, dict(zip(map(tuple, index["streams"]), places, strict=True)))


def doubled_books(
    pairs: Sequence[tuple[IndexedPart, IndexedPart]], owners: Mapping[str, str], firms: Container[str]
) -> list[Doubled]:
    """`owners` has each alias's firm. Rows are read only where both files have one firm's book in one contract."""
    found, compared = set[Doubled](), Counter[Doubled]()
    files = {file.path: file for pair in pairs for file in pair}
    names = {path: _names(file, owners) for path, file in files.items()}
    for one, other in pairs:
        ours, theirs = names[one.path], names[other.path]
        for firm, contract in sorted(ours.keys() & theirs.keys()):
            doubled = Doubled(firm, *sorted((one.part.load_id, other.part.load_id)))
            if firm in firms and doubled not in found and compared[doubled] < CONTRACTS_COMPARED:
                compared[doubled] += 1
                if _repeat(
                    _sides(one, contract, ours[firm, contract]), _sides(other, contract, theirs[firm, contract])
                ):
                    found.add(doubled)
    return sorted(found)


def at_the_same_time(parts: Iterable[Part]) -> Iterator[tuple[Part, Part]]:
    """The pairs from different loads whose times meet, allowing for two clocks."""
    for one, other in combinations(parts, 2):
        start_ns, end_ns = other.first_ns or 0, other.last_ns or 0
        if one.load_id != other.load_id and one.overlaps(
            start_ns - CLOCKS_AGREE_WITHIN_NS, end_ns + CLOCKS_AGREE_WITHIN_NS
        ):
            yield one, other


def _names(file: IndexedPart, owners: Mapping[str, str]) -> dict[tuple[str, str], list[str]]:
    """By firm and contract."""
    names = defaultdict(list)
    for contract, name in file.places:
        if name:
            names[owners.get(name, name), contract].append(name)
    return names


def _sides(file: IndexedPart, contract: str, names: Sequence[str]) -> pl.DataFrame:
    """Each bid and offer that was sent. A later row replaces an earlier one only if they have the same `slot`."""
    kind, scan, frames = file.part.kind, scan_part(file.path, file.part), []
    if kind == "orders":
        within, sides = pl.col("order_id"), [(pl.col("side"), "price_billionths", "quantity")]
    else:
        within = pl.col("account")
        sides = [(pl.lit("buy"), "bid_billionths", "bid_size"), (pl.lit("sell"), "ask_billionths", "ask_size")]
    for name in names:
        rows, slot = scan.slice(*file.places[contract, name]), pl.lit(f"{kind}\n{name}\n") + within.fill_null("")
        frames += [
            rows.select(ts=pl.col("ts").to_physical(), side=side, price=price, size=size, slot=slot)
            for side, price, size in sides
        ]
    return pl.concat(frames).filter(pl.col("price") > 0, pl.col("size") > 0).sort("ts").collect()


def _repeat(one: pl.DataFrame, other: pl.DataFrame) -> bool:
    """Whether half of the fewer sides have a twin among the others: the same price and size, within moments."""
    fewer, more = sorted((one, other), key=len)
    twins = fewer.join_asof(
        more,
        on="ts",
        by=["side", "price", "size"],
        strategy="nearest",
        tolerance=CLOCKS_AGREE_WITHIN_NS,
        check_sortedness=False,
    )
    return 0 < fewer.height <= 2 * (twins["slot"] != twins["slot_right"]).sum()
