"""Tells which kind of input a table holds. Without a name or an option to say so, it must be beyond doubt."""

import re
from collections.abc import Mapping

from surveillance.config.read_options import ReadOptions, option
from surveillance.ingest.parsing.headers import Layout, looks_like_scope, match_columns, recogniser
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.problems import InputError, refusal
from surveillance.ingest.tables import Table
from surveillance.messages import either
from surveillance.store.kinds import Kind
from surveillance.text import snake_case

_ONLY_OF_ORDERS = ("action", "leaves", "filled", "replaces")
_EASILY_FITTED = ("trading_hours", "listings", "aliases")
_FEW_COLUMNS = ("trades", "rfqs", "primary_quotes", "best_quotes", "underlying_prices", "conditions")
"""Many other files have all the columns that these need."""
_OF_A_BOOK = r"^(best)?(bid|ask|offer|ofr)|^(leaves|depth|level|action|event|update|msgtype|messagetype)"
_OF_ONE_QUOTE = r"^(rfq|request|quotereq|quoteid|orderid|level|depth)"
_OF_ANOTHER_KIND = {
    "trades": _OF_A_BOOK,
    "primary_quotes": _OF_ONE_QUOTE,
    "best_quotes": _OF_ONE_QUOTE,
    "rfqs": r"^(bid|ask|offer|ofr|price|px|quoteid|respon)",
    "underlying_prices": r"^(time|ts$|contract|expir|settle|openinterest)",
}
_A_VALUE = re.compile(r"[-+$]?\d*[.,]?\d+|\d+[-/.:]\w+[-/.:]\d.*")


def kind_named(file_name: str, kinds: Mapping[str, Kind]) -> Kind | None:
    """The kind whose name starts the file's name: `quotes_2025-01-02.csv`, `Primary Quotes.xlsx`."""
    name = snake_case(file_name)
    found = [kind for kind in kinds.values() if re.match(kind.name.replace("_", "_?") + r"(?![a-z])", name)]
    return max(found, key=lambda kind: len(kind.name), default=None)


def layout_of(table: Table, kinds: Mapping[str, Kind], options: ReadOptions, *, unattended: bool = False) -> Layout:
    if _has_no_header(table, kinds, options):
        cause = (
            "the file has no column names: its first row holds values. Add a header row, or give the names in order, "
            f"as in {option('columns', 'ts,underlying,bid,ask')}. A name left empty skips its column."
        )
        raise refusal(table.label, cause, table.header_line)
    stated = table.kind or options.kind
    named = kind_named(table.sheet, kinds) or kind_named(table.name, kinds)
    kind = kinds[stated] if stated else named or _kind_by_columns(table, kinds, options, unattended)
    layout, problems = match_columns(table, kind, options)
    if problems:
        raise InputError(problems)
    return layout


def _has_no_header(table: Table, kinds: Mapping[str, Kind], options: ReadOptions) -> bool:
    if table.header_line is None or recogniser(kinds, options)(table.header) >= 2:
        return False
    return any(_A_VALUE.fullmatch(cell) for cell in table.header)


def _kind_by_columns(table: Table, kinds: Mapping[str, Kind], options: ReadOptions, unattended: bool) -> Kind:
    by_kind = {name: match_columns(table, kind, options) for name, kind in kinds.items()}
    if "orders" in by_kind and "trades" in by_kind:
        (orders, _), (trades, _) = by_kind["orders"], by_kind["trades"]
        if not _could_be_orders(orders, trades):
            del by_kind["orders"]
        elif trades.has("trade_id") and not any(map(orders.has, _ONLY_OF_ORDERS)):
            raise _ask_for_kind(table, "orders or trades")
        else:
            del by_kind["trades"]
    matches = by_kind.values()
    fitting = [layout for layout, problems in matches if not problems and _is_telling(layout)]
    most = max(map(_score, fitting), default=0)
    best = [layout for layout in fitting if _score(layout) == most]
    # Quotes with a misnamed column must not pass for a narrower kind.
    rivals = [layout for layout, problems in matches if problems and _score(layout) > most]
    if len(best) == 1 and not rivals and not _is_in_doubt(best[0], unattended):
        return best[0].kind
    likely = sorted(rivals, key=lambda layout: -_score(layout))[:1] + best
    raise _ask_for_kind(table, " or ".join(layout.kind.name for layout in likely) or ", ".join(kinds))


def _could_be_orders(orders: Layout, trades: Layout) -> bool:
    """Order and book events have a time, a price and a size, so they would pass for trades, and count as volume."""
    if trades.has("buyer") or trades.has("seller"):
        return False
    if not orders.has("order_id"):
        return orders.has("side") and orders.has("action")
    return not trades.has("trade_id") or any(map(orders.has, ("side", "status", *_ONLY_OF_ORDERS)))


def _is_in_doubt(layout: Layout, unattended: bool) -> bool:
    """Whether the only kind that fits may still be the wrong one, going by the columns that it leaves over."""
    name = layout.kind.name
    if name not in _FEW_COLUMNS or layout.has("buyer") or layout.has("seller"):
        return False
    if name == "trades" and not layout.has("trade_id"):
        return unattended or bool(layout.unused)
    if unattended:
        return bool(layout.unused)
    if name in ("primary_quotes", "best_quotes") and any(map(looks_like_scope, layout.unused)):
        return True  # A column of firms would make them each firm's quotes, and not the market's.
    return name in _OF_ANOTHER_KIND and any(re.search(_OF_ANOTHER_KIND[name], key(each)) for each in layout.unused)


def _is_telling(layout: Layout) -> bool:
    """Any file with a date would otherwise pass for trading hours, and any with a symbol and a venue for listings."""
    return len(layout.places) > 1 and (layout.kind.name not in _EASILY_FITTED or not layout.unused)


def _score(layout: Layout) -> int:
    """Columns that a kind gained later do not count, so that a file is taken for what it always was."""
    return len(layout.places.keys() - layout.kind.lacking_in(1))


def _ask_for_kind(table: Table, could_be: str) -> InputError:
    return refusal(
        table.label,
        f"neither its name nor its columns ({', '.join(table.header)[:300]}) tell which kind it holds. "
        f"Say so with {option('kind')}: perhaps {could_be}."
        + either(" In the inbox, start the file's name with its kind.", ""),
        table.header_line,
    )
