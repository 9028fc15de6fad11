"""Matches a file's column names to ours, and tells which kind of input it holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from surveillance.config.read_options import ReadOptions
from surveillance.errors import suggestion
from surveillance.ingest.problems import InputError, Problem, refusal
from surveillance.ingest.tables import Recognise, Table
from surveillance.store.kinds import Kind
from surveillance.text import snake_case

# Earlier names win: a quote file's `contract` column is the contract, even beside a `symbol`.
_SYNONYMS = {
    "ts": "timestamp datetime dt ts_event transact_time event_time time_stamp",
    "date": "trade_date trading_date day as_of",
    "time": "time_m trade_time quote_time",
    "market_maker": "market_maker_id mm mm_id mpid dealer firm firm_id",
    "contract": "contract_id instrument symbol ticker",
    "underlying": "underlying_symbol symbol ticker sym_root",
    "product": "product_id product_code products",
    "name": "firm_name market_maker_name",
    "bid": "bid_price bid_px",
    "ask": "ask_price ask_px offer ofr offer_price offer_px",
    "bid_size": "bidsiz bid_sz bid_qty bid_quantity",
    "ask_size": "asksiz ofrsiz ask_sz ask_qty ask_quantity offer_size offer_qty",
    "valid_until": "valid_until_time expires_at",
    "seq": "sequence sequence_number seq_no seq_num qu_seqnum",
    "price": "trade_price px last_px",
    "quantity": "qty size volume last_qty",
    "rfq_id": "request_id quote_req_id rfq",
    "requester": "requestor",
    "trade_id": "exec_id match_id",
    "busted": "bust cancelled canceled",
    "close": "closing_price close_price closes",
    "open": "opens",
    "start": "start_time from",
    "end": "end_time to until",
    "kind": "type",
    "account": "account_id acct",
    "strike": "strike_price exercise_price",
    "expiry": "expiration expiration_date expiry_date",
    "capitalisation": "capitalization",
    "note": "notes comment",
}
_SPLIT_TIME = ("date", "time")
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


def key(name: str) -> str:
    return snake_case(name).replace("_", "")


@cache
def spellings(ours: str) -> list[str]:
    return [key(name) for name in (ours, *_SYNONYMS.get(ours, "").split())]


def recogniser(kinds: Mapping[str, Kind], options: ReadOptions) -> Recognise:
    column_names = {name for kind in kinds.values() for ours in _fields(kind) for name in spellings(ours)}
    column_names |= set(map(key, options.map.values()))
    return lambda cells: len(column_names.intersection(map(key, cells)))


def kind_named(file_name: str, kinds: Mapping[str, Kind]) -> Kind | None:
    """The kind whose name starts the file's name: `quotes_2025-01-02.csv`, `Primary Quotes.xlsx`."""
    name = snake_case(file_name)
    found = [kind for kind in kinds.values() if re.match(kind.name.replace("_", "_?") + r"(?![a-z])", name)]
    return max(found, key=lambda kind: len(kind.name), default=None)


def layout_of(table: Table, kinds: Mapping[str, Kind], options: ReadOptions) -> Layout:
    stated = table.kind or options.kind
    named = kind_named(table.sheet, kinds) or kind_named(table.name, kinds)
    kind = kinds[stated] if stated else named or _kind_by_columns(table, kinds, options)
    layout, problems = _match(table, kind, options)
    if problems:
        raise InputError(problems)
    return layout


def _kind_by_columns(table: Table, kinds: Mapping[str, Kind], options: ReadOptions) -> Kind:
    matches = [_match(table, kind, options) for kind in kinds.values()]
    fitting = [layout for layout, problems in matches if not problems and _is_telling(layout)]
    most = max((len(layout.places) for layout in fitting), default=0)
    best = [layout for layout in fitting if len(layout.places) == most]
    # Quotes with a misnamed column must not pass for a narrower kind.
    rivals = [layout for layout, problems in matches if problems and len(layout.places) > most]
    if len(best) == 1 and not rivals:
        return best[0].kind
    likely = sorted(rivals, key=lambda layout: -len(layout.places))[:1] + best
    could_be = " or ".join(layout.kind.name for layout in likely) or ", ".join(kinds)
    raise refusal(
        table.label,
        f"neither its name nor its columns ({', '.join(table.header)[:300]}) tell which kind it holds. "
        f"Say so with --kind: perhaps {could_be}.",
        table.header_line,
    )


def looks_like_scope(name: str) -> bool:
    """Whether a column seems to say which contracts or firms a row is about, even if misspelt."""
    words = [word for word in snake_case(name).split("_") if word not in _QUALIFIERS]
    return bool(words) and all(get_close_matches(word, _SCOPE_WORDS.split(), 1, 0.85) for word in words)


def _is_telling(layout: Layout) -> bool:
    """Any file with a date would otherwise pass for trading hours, and any with a symbol and a venue for listings."""
    return len(layout.places) > 1 and (layout.kind.name not in ("trading_hours", "listings") or not layout.unused)


def _fields(kind: Kind) -> list[str]:
    return [*kind.names, *_SPLIT_TIME] if kind.is_ticks else kind.names


def _match(table: Table, kind: Kind, options: ReadOptions) -> tuple[Layout, list[Problem]]:
    keys, fields = [key(cell) for cell in table.header], _fields(kind)
    places: dict[str, int] = {}
    problems: list[Problem] = []

    def complain(column: str, cause: str) -> None:
        problems.append(Problem(table.label, table.header_line, column, cause))

    def locate(theirs: str, option: str) -> int | None:
        if theirs in table.header and table.header.count(theirs) == 1:
            return table.header.index(theirs)
        if keys.count(key(theirs)) == 1:
            return keys.index(key(theirs))
        how_many = "more than one" if key(theirs) in keys else "no such column"
        complain(theirs, f"{option} names it, but the file has {how_many}.{suggestion(theirs, table.header)}")
        return None

    for ours in (*options.map, *options.set):
        if ours not in fields and not table.kind:
            complain(ours, f"{kind.name} has no such column.{suggestion(ours, fields)} It has {', '.join(fields)}.")
    # A FIX log's reader has used the options already, and only where they belong.
    is_fix = table.kind is not None and not kind.name.endswith("_quotes")
    constants = {ours: value for ours, value in options.set.items() if ours in fields and not is_fix}
    for ours, theirs in options.map.items():
        if ours in fields and not table.kind and (index := locate(theirs, "--map")) is not None:
            places[ours] = index
    own_names = {key(name) for name in fields}
    for ours in fields:
        if ours in places or ours in constants:
            continue
        for rank, spelling in enumerate(spellings(ours)):
            found = [index for index, name in enumerate(keys) if name == spelling and index not in places.values()]
            if found and (rank == 0 or spelling not in own_names):
                if len(found) > 1:
                    complain(table.header[found[0]], "the header has this column twice. Remove or rename one.")
                places[ours] = found[0]
                break
    if kind.is_ticks:
        _settle_time(places, constants, options)
    filters = {
        index: value for theirs, value in options.where.items() if (index := locate(theirs, "--where")) is not None
    }
    unused = [cell for index, cell in enumerate(table.header) if cell and index not in (*places.values(), *filters)]
    for column in kind.columns:
        given = column.name in places or column.name in constants or (column.name == "ts" and "time" in places)
        if column.need != "optional" and not given:
            complain(
                column.name,
                f"{kind.name} needs this column, and the header lacks it.{suggestion(column.name, unused)} "
                f"Name yours with --map {column.name}=YOUR_COLUMN, or give one value with --set {column.name}=VALUE.",
            )
    return Layout(kind, places, constants, filters, unused), problems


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
