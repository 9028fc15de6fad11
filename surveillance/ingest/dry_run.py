"""What a dry run warns of: a file that can be read, but may not belong in the store as it stands."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache, partial

import polars as pl

from surveillance.ingest.prospect import Prospect
from surveillance.rulebook.hours import DateLine
from surveillance.store.doubled_books import BOOKS, IndexedPart, at_the_same_time, doubled_books
from surveillance.store.kinds import KINDS
from surveillance.store.layouts import scan_part
from surveillance.store.ledger import Load, Part, parts_of

WARNING = "Warning: "
_NAMES_SHOWN = 5
_SAME_TRADE = ["ts", "contract", "price", "quantity"]


def warnings_about(prospect: Prospect) -> tuple[str, ...]:
    """They are about the store as it stands, so the ledger does not keep them."""
    return tuple(WARNING + each for each in (*_overlaps(prospect), *_unknown_names(prospect)))


def replacement_warnings(new: Load, replaced: Load | None) -> Iterator[str]:
    if replaced and (lost := sorted(replaced.rows_by_kind.keys() - new.rows_by_kind.keys())):
        holds = f"It holds {', '.join(new.rows_by_kind)}" if new.rows_by_kind else "It holds no rows"
        yield f"{WARNING}{holds}, so the {', '.join(lost)} of load {replaced.load_id} have nothing in their place."


def _overlaps(prospect: Prospect) -> Iterator[str]:
    root, date_line = prospect.store.root, DateLine.of(prospect.store.settings)
    indexed = cache(partial(IndexedPart.open, root))
    shared, doubled = defaultdict[int, set[str]](set), defaultdict[int, set[str]](set)
    for ours in (part for part in prospect.parts if part.kind in KINDS and part.first_ns is not None):
        kinds = BOOKS if ours.kind in BOOKS else (ours.kind,)
        for theirs in (part for kind in kinds for part in parts_of(prospect.others, kind)):
            if not any(at_the_same_time([theirs, ours])):
                continue
            if ours.kind in BOOKS:
                day = date_line.date_of(ours.first_ns or 0)
                owners = {each.alias: each.market_maker for each in prospect.reference.aliases if each.is_in_force(day)}
                for each in doubled_books([(indexed(theirs), indexed(ours))], owners, prospect.reference.market_makers):
                    doubled[theirs.load_id].add(each.market_maker)
            if ours.kind == "trades":
                one, other = (scan_part(root / part.path, part) for part in (ours, theirs))
                if one.join(other, _SAME_TRADE, "semi").head(1).collect().height:
                    shared[theirs.load_id].add("some of the same trades")
            elif (
                ours.kind == theirs.kind
                and not (ours.read_on and theirs.read_on)
                and KINDS[ours.kind].stream
                and theirs.overlaps(ours.first_ns or 0, (ours.last_ns or 0) + 1)
                and not indexed(ours).places.keys().isdisjoint(indexed(theirs).places)
            ):
                shared[theirs.load_id].add(f"{ours.kind} under the same names, over the same time")
    files = {load.load_id: f"Load {load.load_id} ({load.file})" for load in prospect.others}
    for number, firms in sorted(doubled.items()):
        yield (
            f"{files[number]} seems to hold the same bids and offers of {_some(firms)}. Both would count, which "
            "doubles the size. Do not load a firm's own log beside the exchange's."
        )
    for number in sorted(shared.keys() - doubled.keys()):
        yield f"{files[number]} overlaps it: both hold {' and '.join(sorted(shared[number]))}."


def _unknown_names(prospect: Prospect) -> Iterator[str]:
    reference = prospect.reference
    known = {
        "market_maker": {*reference.market_makers, *(each.alias for each in reference.aliases)},
        "contract": reference.contracts.keys(),
        "product": reference.products.keys(),
        "underlying": {each.underlying for each in reference.product_rows},
    }
    named = defaultdict[str, set[str]](set)
    for part in prospect.parts:
        # A portfolio or an index may hold stocks that the exchange does not list.
        if part.kind in KINDS and part.kind not in ("positions", "baskets", "listings"):
            for column, names in _names_in(prospect, part, known):
                named[column] |= names
    for column, loaded in known.items():
        if unknown := named[column].difference(loaded):
            yield (
                f"In {column}, it has names that are not loaded: {_some(unknown)}. "
                "Check their spelling, or load them too."
            )


def _names_in(prospect: Prospect, part: Part, columns: Collection[str]) -> Iterator[tuple[str, set[str]]]:
    kind, root = KINDS[part.kind], prospect.store.root
    if kind.stream:
        streams = IndexedPart.open(root, part).places
        for place, column in enumerate(kind.stream):
            yield column, {stream[place] for stream in streams if stream[place]}
    elif wanted := [name for name in kind.names if name in columns]:
        for values in pl.read_parquet(root / part.path, columns=wanted, glob=False):
            yield values.name, set(values.unique().drop_nulls())


def _some(names: Collection[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(sorted(names)[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
