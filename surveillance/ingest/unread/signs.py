"""What an unused column's name or values suggest, and the rows in which that could change a figure."""

import re
from collections.abc import Iterator

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.orders.columns import columns_read
from surveillance.ingest.parsing.headers import looks_like_scope
from surveillance.ingest.parsing.synonyms import key, spellings
from surveillance.ingest.parsing.values import NO, NUMBER_TYPES
from surveillance.ingest.parsing.words import usual_meaning
from surveillance.ingest.unread.column import Batch, Sign, UnreadColumn
from surveillance.ingest.unread.shapes import (
    is_the_step_in_quantity,
    names_a_predecessor,
    names_a_successor,
    numbers_a_ladder,
)
from surveillance.ingest.unread.times import holds_dates, holds_times, time_signs
from surveillance.store.kinds import ENDING_STATUSES

FREE_TEXT = r"(comments?|notes?|text|remarks?|memo|description|desc|reason)$|^(trader|user|operator|author)(_?name)?$"
STATUS = (
    r"(status|state|(^|_)(action|stat|sts)|type|kind|event|flags?|condition|(^|_)cond|corr|correction|indicator)"
    r"(_?code)?$"
    r"|^(op|operation|mode|exec_?inst|(is_?)?(hidden|displayed|visible|iceberg|implied|test))$|updateaction$"
)
OF_A_BUST = (
    r"^(is|was|trade)?(cancel+(ed|ation)?|cxl|bust|void|storno|reversal|mistrade)(flag|ind|indicator|code|reason)?$"
)
_BUSTED = "cancell?ed|busted|bust|void|voided|broken|annulled|nullified|reversed|mistrade"
_LEVEL = (
    r"(level|lvl|depth|rank|tier|layer|rung|ladder)s?_?(no|num|number|id|idx|index)?$"
    r"|^(book_?)?pos(ition)?$|position_?no$"
)
_SCOPE = (
    r"(^|_)(contract|instrument|security|series|symbol|sym|ticker|isin|cusip|ric|root|product|underlying|maker|mm|mpid|"
    r"firm|dealer|member|participant|party|counterparty|broker|buyer|seller|account|acct|subaccount|session|desk|book|"
    r"strategy|portfolio|badge|venue|exchange|exch|ex|mic|market|segment|group|class|scope|currency|ccy|expiry|maturity|"
    r"month|tenor|strike|right|capacity|recipient|target|side)s?(_?(id|code|name|no|number))?$"
)
_OF_A_PARTY = (
    r"(^|_)(taker|contra|cpty|ctpy|buy|sell|bought|sold|passive|resting|aggressor|clearer|customer|client|owner|trader)"
    r"(_?(id|code|name|by))?$|ord(er)?_?(id|no|number|ref)$"
)
_OF_ONE_SIDE = r"^(buy|sell)(?!_?(sell|buy))"
_OF_SOME_PRODUCTS = (
    r"product|contract|symbol|instrument|group|class|segment|commodit|complex|asset|sector|family|underl|applies|affect"
)
_MAY_BE_OF_SOME_PRODUCTS = r"^(market|category|code|board|division|venue|line|item)s?(_?(id|code|name|type))?$"
_OF_THE_CALENDAR = r"(?i)holiday|early|late|clos|open|half|full|short|regular|normal|special|day|trading"
_SIZE = r"(qty|quantity|size|siz|sz|volume|vol|lots|shares|amount|floor)_?\d*$|^(qty|quantity|size|volume)_|^contracts$"
_PRICE = r"(price|px|prc)_?\d*$|^(price|px)_|^(best_?)?(bid|ask|offer)_?\d*$"
_SEQUENCE = (
    r"(^|_)seq|seq(uence)?_?(no|num|number)?$|^(version|revision|row|line|index|idx|n|no)(_?(no|num|number|id))?$"
)
_IDENTIFIER = r"(^|_)(id|ref|reference|no|num|number|key|uuid|guid)$|(quote|order|ord|trade|exec|deal|fill|entry)id$"
_OF_A_ROW = r"^(id|uuid|guid|(record|rec|msg|message|event|log|audit|update|tick)_?(id|no|num|number))$"
_OF_THE_MARKET = (
    r"^(last|mid|open|high|low|close|settle|prev|theo|fair|mark|ref|underlying|index|avg|average|vwap|volume)"
)
_OF_A_FILL = (
    r"^(last|fill|filled|exec|executed|trade|traded|deal|match|matched)_?"
    r"(qty|quantity|size|sz|volume|shares|lots|px|price)$"
)
_RUNNING = r"cum|total|tot_|day|daily|running|acc|leaves|remain|order|orig|bid|ask|offer|amount|limit"
_FILLS = (
    r"(last|fill|trade|exec|cum|match|done|left|remain|open|leaves|unfill|unexec|outstanding|rest)[a-z]*"
    r"(qty|quantity|size|shares|volume|lots)|(qty|quantity|size|shares|volume|lots)(fill|trade|exec|done|left|rem|open)"
    r"|^(executed|traded|fills?|left|balance)$"
)
_SUCCESSOR = (
    r"^(replaced|superseded|succeeded)(by|with)|^(successor|replacement|replacing)(order)?(id|ref|no|number)?$"
    r"|^(new|next)(order|ord|clord)?(id|ref|no|number|reference)[a-z]*$"
)
_OF_AN_EARLIER_ORDER = r"^(orig|prev|prior|old|replac|amend|supersed)"
_TELLING = {
    "status": ENDING_STATUSES,
    "time_in_force": ("gtc", "gtd", "ioc", "fok"),
    "order_type": ("stop", "stop_limit"),
}
_EVERYTHING = ("all", "*", "any", "all products", "all contracts")
_KEYS = {
    "products": ("product", "effective_from"),
    "contracts": ("contract",),
    "aliases": ("alias", "first_date"),
    "enrolments": ("market_maker", "programme", "product", "first_date"),
    "market_makers": ("market_maker", "effective_from"),
    "registrations": ("market_maker", "filed_on", "product"),
    "trading_hours": ("date",),
    "underlying_prices": ("date", "underlying"),
    "listings": ("underlying", "effective_from"),
    "quotes": ("market_maker", "contract", "account"),
    "orders": ("market_maker", "contract"),
    "primary_quotes": ("underlying",),
    "best_quotes": ("contract",),
    "rfqs": ("contract", "requester", "directed_to"),
    "trades": ("contract", "buyer", "seller"),
}
"""Rows that agree in these are taken to be about one thing, so a column that tells them apart may matter."""
_DEEPEST_LEVEL = 50
_MOST_WORDS = 200


def signs_in(column: UnreadColumn) -> Iterator[Sign]:
    """Other than those of a status, in any kind but orders."""
    batch = column.batch
    if batch.kind == "trades" and column.is_named(f"{OF_A_BUST}|{FREE_TEXT}"):
        yield from _busts(column)
    if column.is_named(FREE_TEXT):
        return
    yield from _rivals(column)
    if not batch.layout.kind.is_ticks:
        yield from _in_reference_data(column)
        return
    if batch.kind == "orders":
        yield from _in_orders(column)
    if batch.kind == "trades" and column.is_named(f"{_SCOPE}|{_OF_A_PARTY}") and not column.is_named("side$"):
        yield from _fills_of_one_trade(column)
    if holds_times(column):
        yield from time_signs(column)
    elif column.is_named(_LEVEL) or _is_a_ladder(column):
        yield from _levels(column)
    elif column.is_named(f"{_SIZE}|{_PRICE}"):
        yield from _sizes_and_prices(column)
    elif column.is_named(_SCOPE) or _names_loaded(column, "contract", "product", "market_maker").any():
        yield from _scopes(column)
    elif holds_dates(column):
        if column.is_named("expir|matur|deliver|valid|until"):
            yield from _scopes(column)
    elif column.is_named(_SEQUENCE):
        yield from _sequences(column)
    elif column.is_named(_IDENTIFIER):
        yield from _identifiers(column)


def _busts(column: UnreadColumn) -> Iterator[Sign]:
    """Told by a reason or a remark, or by a code that only such trades have."""
    text, stands = column.text.str.to_lowercase(), ~column.batch.rows["busted"].fill_null(False)
    seems = "seems to say that some trades were busted."
    remedy = f"Keep only the trades that stand, with {option('where', f'{column.name}=VALUE')}."
    if column.is_named(OF_A_BUST) and not holds_times(column):
        yield Sign(seems, remedy, stands & ~text.is_in(NO) & text.str.contains("[a-z1-9]"), refuses=True)
    elif column.is_named(FREE_TEXT):
        yield Sign(seems, remedy, stands & text.str.contains(rf"^(trade )?({_BUSTED})\b"), None)


def _is_a_ladder(column: UnreadColumn) -> bool:
    if "bid" not in column.batch.rows or column.is_named(f"{_SEQUENCE}|{_OF_A_ROW}|{_SIZE}|{_SCOPE}"):
        return False
    return numbers_a_ladder(column, _KEYS[column.batch.kind])


def _map(ours: str, column: UnreadColumn) -> str:
    return option("map", f"{ours}={column.name}")


def _names_loaded(column: UnreadColumn, *of: str) -> pl.Series:
    return column.text.is_in([name for ours in of for name in _loaded(column.batch, ours)]).fill_null(False)


def _loaded(batch: Batch, ours: str) -> list[str]:
    reference = batch.lookup.reference
    return {
        "contract": [*reference.contracts],
        "product": [*reference.products],
        "underlying": [each.underlying for each in reference.product_rows],
        "market_maker": [*reference.market_makers, *(each.alias for each in reference.aliases)],
    }.get(ours, [])


def _rivals(column: UnreadColumn) -> Iterator[Sign]:
    """Two columns that could each be one of ours, and that disagree."""
    batch, layout = column.batch, column.batch.layout
    for ours in columns_read(layout.kind):
        name, used = ours.name, key(batch.name_of(ours.name))
        if name not in layout.places or name in batch.options.map or name in ("ts", "seq"):
            continue
        is_rival = key(column.name) in spellings(name, batch.kind) and used != key(name)
        if (
            batch.kind == "trades"
            and name in ("quantity", "price")
            and column.is_named(_SIZE if name == "quantity" else _PRICE)
        ):
            is_ours_a_fill = UnreadColumn(batch, layout.places[name]).is_named(_OF_A_FILL)
            is_plain = column.is_named(_OF_A_FILL) or (used == "volume" and not column.is_named(_RUNNING))
            is_rival = is_plain and not is_ours_a_fill
        if batch.kind == "trades" and name == "quantity" and used.startswith("vol") and not is_rival:
            is_rival = is_the_step_in_quantity(column)
        if not is_rival or (batch.kind == "orders" and name == "quantity" and layout.has("leaves")):
            continue
        seems = f"could be the {name}, as {batch.name_of(name)} could, and they disagree."
        remedy = f"Say which it is, with {_map(name, column)} or {option('map', f'{name}={batch.name_of(name)}')}."
        if ours.type in (*NUMBER_TYPES, "instant"):
            yield Sign(seems, remedy, column.differs_from(name), None, refuses=True)
        elif (loaded := _loaded(batch, name)) and not batch.given(name).is_in(loaded).any():
            yield Sign(seems, remedy, _names_loaded(column, name), None, refuses=True)


def _in_reference_data(column: UnreadColumn) -> Iterator[Sign]:
    batch, rows = column.batch, column.batch.rows
    narrows = column.text.is_not_null() & ~column.text.str.to_lowercase().is_in(_EVERYTHING)
    names_one = _names_loaded(column, "contract", "product", "underlying")
    if batch.kind == "conditions":
        scope = pl.col("product", "underlying", "contract", "market_maker")
        unscoped = rows.select(pl.all_horizontal(scope.is_null())).to_series()
        seems = "seems to say whom a condition covers. Without it, the row would cover the whole exchange."
        remedy = (
            "A condition covers a product, an underlying, a contract or a market_maker. Give one of those, or name "
            f"your column with {option('map')}, as in {option('map', 'product=YOUR_COLUMN')}."
        )
        is_scope = names_one | _names_loaded(column, "market_maker") | looks_like_scope(column.name)
        yield Sign(seems, remedy, unscoped & narrows & is_scope, None, refuses=True)
        firms = _names_loaded(column, "market_maker") & rows["market_maker"].is_null()
        contracts = _names_loaded(column, "contract") & rows["contract"].is_null()
        yield Sign("seems to narrow a condition to one firm or contract.", remedy, firms | contracts, None)
        return
    if batch.kind == "trading_hours":
        seems = "seems to say which products the hours are for, and trading_hours sets the whole exchange's."
        remedy = "Keep only the exchange's own hours. Load a product's shorter day as a condition on that product."
        is_of_products = looks_like_scope(column.name) or column.is_named(_OF_SOME_PRODUCTS)
        narrows &= ~_is_for_every_product(column)
        yield Sign(seems, remedy, narrows & (names_one | is_of_products), None, refuses=True)
        yield Sign(seems, remedy, narrows & _may_name_products(column), None)
    if batch.kind in ("registrations", "enrolments"):
        yield Sign("seems to narrow a row to one contract.", "", _names_loaded(column, "contract"), None)
    if column.is_named(r"^(effective|valid|from|to|start|end|until|terminat|revo|resign|withdraw|delist|ceased)"):
        if holds_dates(column) or holds_times(column):
            remedy = f"If it is one of our dates, name it with {option('map', f'OURS={column.name}')}."
            yield Sign("seems to say when a row starts or ceases to apply.", remedy, column.text.is_not_null())
    elif (
        batch.kind == "products" and not batch.layout.has("multiplier") and column.is_named("(contract|lot|unit)_?size")
    ):
        yield Sign("seems to hold each product's size.", f"If so, use {_map('multiplier', column)}.")
    elif column.is_named(f"{_SCOPE}|{_LEVEL}|{_SIZE}|{_PRICE}") or holds_times(column) or holds_dates(column):
        remedy = f"Keep only the right rows, with {option('where', f'{column.name}=VALUE')}."
        differ = rows.select(pl.struct(batch.layout.kind.names).n_unique().over(_KEYS[batch.kind]) > 1).to_series()
        seems = "tells apart rows of which only the last would stand."
        yield Sign(seems, remedy, differ, _KEYS[batch.kind], refuses=batch.kind == "trading_hours")


def _may_name_products(column: UnreadColumn) -> pl.Series:
    """It mentions one, or names a market that is not known to be the whole exchange."""
    text, settings = column.text, column.batch.lookup.store.settings
    loaded = {name for ours in ("product", "contract", "underlying") for name in _loaded(column.batch, ours)}
    mentions = pl.Series([not loaded.isdisjoint(re.findall(r"\w{2,}", each or "")) for each in text], dtype=pl.Boolean)
    if not column.is_named(_MAY_BE_OF_SOME_PRODUCTS):
        return mentions
    is_the_exchange = text.str.to_lowercase().is_in([settings.exchange.lower(), settings.calendar.lower()])
    return mentions | ~(is_the_exchange | text.str.contains(_OF_THE_CALENDAR))


def _is_for_every_product(column: UnreadColumn) -> pl.Series:
    """Whether the rows of a date give the same hours to all that are loaded."""
    batch = column.batch
    rows, hours = batch.rows.with_columns(named=column.text), batch.layout.kind.names
    covers = [
        pl.col("named").filter(pl.col("named").is_in(names)).n_unique().over(hours) == len(set(names))
        for ours in ("product", "contract", "underlying")
        if (names := _loaded(batch, ours))
    ]
    return rows.select(pl.any_horizontal(pl.col("date").is_null(), *covers)).to_series()


def _in_orders(column: UnreadColumn) -> Iterator[Sign]:
    layout, text = column.batch.layout, column.text
    if column.is_named(_FILLS) and not layout.has("filled") and not layout.has("leaves"):
        remedy = (
            f"If it is the total filled so far, use {_map('filled', column)}. Otherwise name the column that holds "
            f"what is left: {option('map', 'leaves=YOUR_COLUMN')}."
        )
        yield Sign("seems to say how much has traded.", remedy, text.is_not_null(), None, refuses=True)
    if not layout.has("replaced_by") and not layout.has("replaces"):
        yield from _replacements(column)
    if column.is_named(_SIZE) and column.is_named("cancel|cxl|reduc|decr|delet|remov"):
        yield from _sizes_cancelled(column)
    words = text.filter(text.str.contains(r"^[A-Za-z][-A-Za-z_ ]*$")).unique(maintain_order=True).head(_MOST_WORDS)
    for ours, telling in _TELLING.items():
        if not layout.has(ours) and not (ours == "status" and layout.has("action")):
            is_named = ours == "status" and column.is_named(
                r"(status|state|msgtype|messagetype|updatetype|updateaction)$"
            )
            shows = text.is_in([word for word in words if usual_meaning(ours, word) in telling])
            remedy = f"If it does, use {_map(ours, column)}."
            yield Sign(
                f"seems to hold each order's {ours}.", remedy, text.is_not_null() if is_named else shows, None, True
            )
    ends = text.is_in([word for word in words if usual_meaning("status", word) in ENDING_STATUSES])
    remedy = f"If it is the status or the action, use {_map('status', column)} or {_map('action', column)}."
    rests = ~column.batch.rows["status"].is_in(ENDING_STATUSES).fill_null(False)
    yield Sign("seems to end orders that were read as resting.", remedy, ends & rests, None)
    if column.is_named(STATUS) or column.is_named("^(is_?)?(active|live|deleted|cancell?ed|void)$"):
        unknown = ~text.is_in([word for word in words if any(usual_meaning(ours, word) for ours in _TELLING)])
        yield Sign("seems to hold a status or an action.", remedy, unknown & rests)


def _replacements(column: UnreadColumn) -> Iterator[Sign]:
    if column.is_named(f"cl_?ord|client|{_SIZE}|{_PRICE}|{_SEQUENCE}") and not column.is_named(_SUCCESSOR):
        return
    remedy = f"If such a row is the old order's last, use {_map('replaced_by', column)}."
    shows = column.text.is_not_null() if column.is_named(_SUCCESSOR) else names_a_successor(column)
    yield Sign("seems to name the order that takes another's place.", remedy, shows, None, refuses=True)
    if column.is_named(f"{_OF_AN_EARLIER_ORDER}|ord|oid|link|parent|from"):
        seems, remedy = "seems to name the order that a row replaces.", f"If so, use {_map('replaces', column)}."
        yield Sign(seems, remedy, names_a_predecessor(column), None, refuses=column.is_named(_OF_AN_EARLIER_ORDER))


def _sizes_cancelled(column: UnreadColumn) -> Iterator[Sign]:
    rows, size = column.batch.rows.with_columns(size=column.numbers), pl.col("size")
    left = (pl.col("quantity") - pl.col("filled").fill_null(0)).forward_fill().shift()
    is_part = (pl.col("status") == "cancelled") & (size > 0) & (size < left.over(*_KEYS["orders"], "order_id"))
    remedy = f"If the rest stays, export that size as the cancel's quantity, and use {option('partial_cancels')}."
    yield Sign(
        "seems to show that a cancel took only part of an order.", remedy, rows.select(is_part).to_series(), None
    )


def _levels(column: UnreadColumn) -> Iterator[Sign]:
    batch, among = column.batch, _KEYS[column.batch.kind]
    seems = "seems to give the levels of a book."
    if "bid" not in batch.rows:
        yield Sign(seems)
        return
    if batch.name_of("bid")[-1].isdigit():  # Such as bid_px_00, which is the top whichever level changed.
        return
    seems += " Each row would replace the whole quote, whatever its level."
    remedy = f"Keep only the top, with {option('where', f'{column.name}=VALUE')}."
    if batch.kind == "quotes":
        remedy += f" If each level stands until a row of that level changes it, use {_map('account', column)}."
    if not (column.numbers.abs() > _DEEPEST_LEVEL).any():
        is_numbered = column.is_named("level|lvl|depth") and column.text.str.contains(r"^\D{0,6}[0-9]{1,2}$").all()
        yield Sign(seems, remedy, None, among if is_numbered else (*among, "ts"), refuses=True)
    yield Sign(seems, remedy, None, among)


def _sizes_and_prices(column: UnreadColumn) -> Iterator[Sign]:
    batch, layout = column.batch, column.batch.layout
    is_size = column.is_named(_SIZE)
    harmless = {
        "quotes": _OF_THE_MARKET,
        "orders": f"{_OF_THE_MARKET}|{_FILLS}|{_OF_A_FILL}|bid|ask|offer|amount|stop|trigger|^(orig|order)",
        "trades": f"{_OF_THE_MARKET}|{_RUNNING}",
    }.get(batch.kind, f"{_OF_THE_MARKET}|{_SIZE}|[1-9]$")
    if batch.kind == "rfqs" or column.is_named(harmless):
        return
    read = (each.name for each in columns_read(layout.kind) if each.type == ("count" if is_size else "price"))
    differs = column.text.is_not_null()
    for ours in layout.places.keys() & set(read):
        differs &= column.differs_from(ours)
    remedy = f"If it is the one that counts, name it with {option('map', f'OURS={column.name}')}."
    yield Sign(f"seems to hold another {'size' if is_size else 'price'}.", remedy, differs)


def _fills_of_one_trade(column: UnreadColumn) -> Iterator[Sign]:
    batch, among = column.batch, ("ts", "contract", "trade_id")
    if batch.layout.has("trade_id"):
        differ = pl.col("trade_id").is_not_null()
        # With the same terms, rows may be a trade's two sides. But those would agree on who bought, and who sold.
        if not column.is_named(_OF_ONE_SIDE):
            differ &= pl.struct("price", "quantity").n_unique().over(among) > 1
        else:
            differ &= pl.col("named").count().over(among) > 1
        # Fills whose parties were read are told apart by those.
        if column.is_named(_OF_ONE_SIDE) or not column.is_named(_SCOPE):
            differ &= pl.struct("buyer", "seller").n_unique().over(among) == 1
        seems = (
            f"seems to tell apart fills that share a {batch.name_of('trade_id')}, of which only the last would count."
        )
        remedy = f"If it names a party, use {_map('buyer', column)} or {_map('seller', column)}."
        yield Sign(seems, remedy, batch.rows.with_columns(named=column.text).select(differ).to_series(), among, True)


def _scopes(column: UnreadColumn) -> Iterator[Sign]:
    batch, name = column.batch, column.name
    if column.is_named("side$") and batch.kind in ("trades", "rfqs"):
        if batch.kind == "trades":
            remedy = f"If each trade has a row for each side, keep one with {option('where', f'{name}=VALUE')}."
            among: tuple[str, ...] = ("ts", "contract", "price", "quantity")
            yield Sign(
                "seems to tell the two sides of one trade apart.", remedy, batch.rows["trade_id"].is_null(), among
            )
        return
    keep = f"keep only the right rows, with {option('where', f'{name}=VALUE')}."
    remedy = f"If it is one of our columns, say which with {option('map', f'OURS={name}')}. Otherwise {keep}"
    if batch.kind == "quotes" and not batch.layout.has("account"):
        remedy = f"If each one's quote stands by itself, use {_map('account', column)}. Otherwise {keep}"
    yield Sign("seems to say whose or what each row is.", remedy, None, _KEYS[batch.kind])


def _sequences(column: UnreadColumn) -> Iterator[Sign]:
    """A number matters only where it would order the rows of one instant differently."""
    batch, numbers = column.batch, column.numbers
    if batch.layout.has("seq") or batch.kind == "rfqs" or numbers.is_sorted():
        return
    rows, number = batch.rows.with_columns(number=numbers), pl.col("number")
    if batch.kind == "trades":
        goes_back = (number < number.shift().over("contract", "trade_id")) & pl.col("trade_id").is_not_null()
        remedy = "Sort the file by it, since the last row of a trade stands."
    else:
        goes_back, remedy = number < number.shift().over("ts", *_KEYS[batch.kind]), f"If so, use {_map('seq', column)}."
    yield Sign(
        "seems to put the rows in another order than the file's.", remedy, rows.select(goes_back).to_series(), None
    )


def _identifiers(column: UnreadColumn) -> Iterator[Sign]:
    batch, text = column.batch, column.text
    if column.is_named(
        r"^(orig|prev|old|new|next|parent|ref|related|linked|correct|cancel|bust|revers|replac|supersed)"
    ):
        if batch.kind == "trades":
            names_another = text.is_not_null() & (text != batch.rows["trade_id"]).fill_null(True)
            remedy = "Give a correction or a bust the trade_id of the trade that it changes."
            is_of_a_trade = column.is_named("trade|exec|deal|match")
            yield Sign("seems to name a trade that the row changes.", remedy, names_another, (), is_of_a_trade)
        elif not (batch.kind == "orders" and column.is_named("cl_?ord|client")):
            yield Sign("seems to link each row to another.", "", text.is_not_null())
    elif _numbers_the_rows(column):
        yield from _sequences(column)
    elif batch.kind == "trades":
        if not column.is_named("ord|quote|rfq"):
            yield from _of_trades(column)
    elif batch.kind == "orders":
        if not column.is_named("cl_?ord|client|exec|trade|match|fill|deal"):
            remedy = f"If it tells orders apart, use {_map('order_id', column)}."
            yield Sign("seems to tell apart rows of one order.", remedy, None, ("ts", *_KEYS["orders"], "order_id"))
    elif batch.kind == "rfqs":
        remedy = f"If it tells requests apart, use {_map('rfq_id', column)}."
        yield Sign("seems to tell apart rows of one request.", remedy, None, ("contract", "rfq_id", "directed_to"))
    else:
        yield from _scopes(column)


def _numbers_the_rows(column: UnreadColumn) -> bool:
    if column.is_named(_OF_A_ROW):
        return not column.text.is_duplicated().any()
    return (
        not column.is_named("quote|ord|entry|trader|user|fill|exec|leg")
        and (column.numbers.diff().slice(1) == 1).fill_null(False).all()
    )


def _of_trades(column: UnreadColumn) -> Iterator[Sign]:
    batch, remedy = column.batch, f"If it identifies each trade, use {_map('trade_id', column)}."
    if batch.layout.has("trade_id"):
        seems = (
            f"seems to tell apart trades that share a {batch.name_of('trade_id')}, of which only the last would count."
        )
        among, has_id = ("ts", "trade_id", *_KEYS["trades"]), batch.rows["trade_id"].is_not_null()
        yield Sign(seems, remedy, has_id, among, refuses=column.is_named("fill|exec|leg"))
    elif column.is_named("trade|exec|deal|match|fill|^id$|ref"):
        repeats = column.text.is_not_null() & column.text.is_duplicated()
        yield Sign("seems to show that some rows are of one trade.", remedy, repeats, None)
