"""Matches a file's column names to ours."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from surveillance.config.read_options import ReadOptions, option
from surveillance.errors import suggestion
from surveillance.ingest.orders.columns import columns_read
from surveillance.ingest.parsing.synonyms import (
    CALENDAR_DATE,
    CLIENT_ID,
    CLIENT_REPLACES,
    FILL_SIZE,
    TRADE_DATE,
    key,
    spellings,
)
from surveillance.ingest.parsing.zones import without_zone
from surveillance.ingest.problems import Problem
from surveillance.ingest.tables import Recognise, Table
from surveillance.store.kinds import Kind
from surveillance.text import snake_case

_SPLIT_TIME = ("date", "time")
_TIMES = ("ts", "date", "time", "valid_until", "start", "end")
_STANDS_IN = {"ts": "time", "quantity": "leaves"}
_SCOPE_WORDS = (
    "contract instrument security series symbol sym ticker isin cusip root future stock product underlying "
    "marketmaker maker mm mpid firm dealer member participant trader account scope"
)
_QUALIFIERS = ("id", "ids", "code", "name", "number", "no", "month", "market", "affected")


@dataclass(frozen=True)
class Layout:
    """Where each of our columns is in a table. A tick's time may come as `date` and `time` in place of `ts`."""

    kind: Kind
    places: dict[str, int]
    constants: dict[str, str]
    filters: dict[int, str]
    unused: list[str]
    """Other than those that the user has said to ignore."""

    def has(self, ours: str) -> bool:
        return ours in self.places or ours in self.constants


def recogniser(kinds: Mapping[str, Kind], options: ReadOptions) -> Recognise:
    column_names = {name for kind in kinds.values() for ours in _fields(kind) for name in spellings(ours, kind.name)}
    column_names |= set(map(key, options.map.values()))
    return lambda cells: len(column_names.intersection(map(key, cells)))


def looks_like_scope(name: str) -> bool:
    """Whether a column seems to say which contracts or firms a row is about, even if misspelt."""
    words = [word for word in snake_case(name).split("_") if word not in _QUALIFIERS]
    return bool(words) and all(get_close_matches(word, _SCOPE_WORDS.split(), 1, 0.85) for word in words)


def _fields(kind: Kind) -> list[str]:
    names = [column.name for column in columns_read(kind)]
    return [*names, *_SPLIT_TIME] if kind.is_ticks else names


def match_columns(table: Table, kind: Kind, options: ReadOptions) -> tuple[Layout, list[Problem]]:
    keys, fields = [key(cell) for cell in table.header], _fields(kind)
    places: dict[str, int] = {}
    problems: list[Problem] = []

    def complain(column: str, cause: str) -> None:
        problems.append(Problem(table.label, table.header_line, column, cause))

    def locate(theirs: str, option_name: str) -> int | None:
        if theirs in table.header and table.header.count(theirs) == 1:
            return table.header.index(theirs)
        if keys.count(key(theirs)) == 1:
            return keys.index(key(theirs))
        how_many = "more than one" if key(theirs) in keys else "no such column"
        complain(
            theirs, f"{option(option_name)} names it, but the file has {how_many}.{suggestion(theirs, table.header)}"
        )
        return None

    for ours in (*options.map, *options.set):
        if ours not in fields and not table.kind:
            complain(ours, f"{kind.name} has no such column.{suggestion(ours, fields)} It has {', '.join(fields)}.")
    # A FIX log's reader has used the options already, and only where they belong.
    is_fix = table.kind is not None and not kind.name.endswith("_quotes")
    constants = {ours: value for ours, value in options.set.items() if ours in fields and not is_fix}
    for ours, theirs in options.map.items():
        if ours in fields and not table.kind and (index := locate(theirs, "map")) is not None:
            places[ours] = index
    ignored = set(map(key, options.ignore))
    own_names = {key(name) for name in fields}
    for ours in fields:
        if ours in places or ours in constants:
            continue
        for rank, spelling in enumerate(spellings(ours, kind.name)):
            found = [index for index, name in enumerate(keys) if name == spelling and index not in places.values()]
            if found and (rank == 0 or spelling not in own_names):
                if len(found) > 1:
                    complain(table.header[found[0]], "the header has this column twice. Remove or rename one.")
                places[ours] = found[0]
                break
    for ours in _TIMES:
        if ours in fields and ours not in places and ours not in constants:
            places |= _named_with_a_zone(ours, kind, table.header, places)
    if kind.is_ticks:
        _settle_time(places, constants, options)
        _prefer_the_exact(places, ["" if name in ignored else name for name in keys], options)
    if kind.name == "orders":
        _settle_orders(places, keys, options)
    where = {} if table.is_filtered else options.where
    filters = {index: value for theirs, value in where.items() if (index := locate(theirs, "where")) is not None}
    used = {*places.values(), *filters}
    unused = [
        cell for index, cell in enumerate(table.header) if cell and index not in used and keys[index] not in ignored
    ]
    spare = f" Not used: {', '.join(unused)[:300]}." if unused else ""
    for column in kind.columns:
        given = column.name in places or column.name in constants or _STANDS_IN.get(column.name) in places
        if column.need != "optional" and not given:
            complain(
                column.name,
                f"{kind.name} needs this column, and the header lacks it.{suggestion(column.name, unused) or spare} "
                f"Name yours with {option('map', f'{column.name}=YOUR_COLUMN')}, or give one value with "
                f"{option('set', f'{column.name}=VALUE')}.",
            )
    return Layout(kind, places, constants, filters, unused), problems


def _named_with_a_zone(ours: str, kind: Kind, header: list[str], places: dict[str, int]) -> dict[str, int]:
    """The place of a column such as `Timestamp (UTC)`. A second clock beside ours is not a part of it."""
    if ours in ("ts", "time") and places.keys() & {"ts", "time"}:
        return {}
    for index, theirs in enumerate(header):
        if index not in places.values() and key(without_zone(theirs)) in spellings(ours, kind.name):
            return {ours: index}
    return {}


def _prefer_the_exact(places: dict[str, int], keys: list[str], options: ReadOptions) -> None:
    """Beside a trade's own size, `volume` is the day's total. Beside a calendar date, a trade date may be the next."""
    for ours, loose, exact in (("quantity", "^volume$", FILL_SIZE), ("date", TRADE_DATE, CALENDAR_DATE)):
        if ours in places and ours not in options.map and re.search(loose, keys[places[ours]]):
            found = [
                index for index, name in enumerate(keys) if re.search(exact, name) and index not in places.values()
            ]
            if len(found) == 1 and (ours == "quantity" or not options.dates):
                places[ours] = found[0]


def _settle_orders(places: dict[str, int], keys: list[str], options: ReadOptions) -> None:
    if "quantity" in places and keys[places["quantity"]] in spellings("leaves", "orders"):
        # Even if it was mapped to the quantity, the fills are already out of it.
        places["leaves"] = places.pop("quantity")
    has_both_identifiers = any(name in CLIENT_ID and index != places.get("order_id") for index, name in enumerate(keys))
    was_found_by_name = "replaces" in places and "replaces" not in options.map
    if has_both_identifiers and was_found_by_name and keys[places["replaces"]] in CLIENT_REPLACES:
        # Orders are followed by the venue's identifier, and a client's could be the venue's for some other order.
        del places["replaces"]


def _settle_time(places: dict[str, int], constants: dict[str, str], options: ReadOptions) -> None:
    """Leaves either `ts`, or `date` and `time`."""
    has_date = "date" in places or "date" in constants
    if has_date and "time" in places and ("ts" not in places or "time" in options.map):
        places.pop("ts", None)
        return
    if "time" in places:
        places.setdefault("ts", places.pop("time"))
    if "date" in constants and "ts" in places:
        places["time"] = places.pop("ts")
    elif "date" in places:
        places.setdefault("ts", places.pop("date"))
