"""A second time beside the one that is read. One that is close to it, as a time of receipt is, cannot matter."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from surveillance.config.read_options import option
from surveillance.ingest.parsing.clocks import joined
from surveillance.ingest.parsing.instants import wall_clock
from surveillance.ingest.parsing.synonyms import key, spellings
from surveillance.ingest.parsing.values import parse_column
from surveillance.ingest.parsing.zones import zone_meant, zone_mentioned
from surveillance.ingest.time_reading import lacks_a_zone
from surveillance.ingest.unread.column import Sign, UnreadColumn
from surveillance.store.kinds import ENDING_STATUSES, Column
from surveillance.units import HOUR, MINUTE, SECOND

_NAMES_A_TIME = (
    r"(time|stamp|_at|_on|_dt|(^|_)ts|_until|_till|nanos|micros|millis)$|^(ts|time)_|^(created|updated|modified)$"
)
_HAS_A_CLOCK = r"^(?:\S*[0-9][-T ]+)?[0-9]{1,2}:[0-9]{2}"
_ONLY_A_CLOCK = r"^(?:1899-12-3[01][T ]|0D)?[0-9]{1,2}:[0-9]{2}"
_ONLY_A_DATE = r"^(?:[0-9]{1,4}[-/.][0-9A-Za-z]{1,3}[-/.][0-9]{1,4}|20[0-9]{6})(?:[T ]00:00:00(?:\.0+)?)?$"
_OF_A_CHANGE = r"updat|upd_|modif|chang|amend|^last_?(time|ts)"
_OF_AN_END = r"cancel|cxl|delet|remov|withdr|pull|expir|(^|_)end|clos|until|till|valid_?to|finish|complet|done"
_OF_A_START = r"creat|entry|enter|submit|plac|open|start|insert|orig|priority|order_?(time|date)"
_OF_HANDLING = (
    r"rec[ve]|local|captur|load|ingest|export|extract|report|arriv|(^|_)log|sen[dt]|gateway|process|snapshot|as_?of"
)
_OF_A_TRADE = r"^(trade|exec|execution|fill|match|deal)_?(time|ts|timestamp)$"
_CLOSE_NS = 5 * SECOND
_INSTANT = Column("ts", "instant")


def holds_times(column: UnreadColumn) -> bool:
    first = column.text.drop_nulls().head(20)
    if first.str.contains(_ONLY_A_DATE).all():
        return False
    return column.is_named(_NAMES_A_TIME) or first.str.contains(_HAS_A_CLOCK).all()


def holds_dates(column: UnreadColumn) -> bool:
    return column.text.drop_nulls().head(20).str.contains(_ONLY_A_DATE).all()


def time_signs(column: UnreadColumn) -> Iterator[Sign]:
    batch, name, ours = column.batch, column.name, column.batch.name_of("ts")
    is_end, is_start = column.is_named(_OF_AN_END), column.is_named(_OF_A_START)
    is_change = column.is_named(_OF_A_CHANGE)
    apart = _apart(column, may_be_another_zone=not (is_end or is_start or is_change))
    choose = f"If it is when each row took effect, use {option('map', f'ts={name}')}."
    seems = f"holds another time than {ours}."
    if batch.kind == "orders":
        # With one row for an order's whole life, the order would end as it began.
        order = ("market_maker", "contract", "order_id")
        is_of_its_life = is_start or column.is_named("^last_?rep") or not column.is_named(_OF_HANDLING)
        is_of_its_life &= not column.is_named("expir|until|till")
        if is_of_its_life and apart.any():
            has_its_changes = batch.rows.select((pl.col("ts") != pl.col("ts").first().over(order)).any()).item()
            remedy = "Export a row for each change of an order, at the time of that change. " + choose
            is_changed = pl.col("status").is_in([*ENDING_STATUSES, "replaced"]) | (pl.len().over(order) > 1)
            changed = batch.rows.select(is_changed.fill_null(False)).to_series()
            life = f"with {ours} it seems to give an order's start and its last change in one row."
            yield Sign(life, remedy, apart & (changed | is_end), None, refuses=True, is_refuted=has_its_changes)
        if is_start:
            return
    if is_end and "valid_until" in batch.rows and not batch.layout.has("valid_until"):
        remedy = f"If it is when each row ceased to stand, use {option('map', f'valid_until={name}')}."
        is_live = ~batch.rows["status"].is_in(ENDING_STATUSES).fill_null(False) if "status" in batch.rows else True
        if column.is_named("^(contract_?)?expir(y|ation)(_?date)?$"):  # The contract's own, if it is one for each.
            yield Sign(seems, remedy, apart, ("contract",))
        else:
            yield Sign(seems, remedy, apart & is_live, None, refuses=batch.kind == "quotes")
    elif batch.kind in ("trades", "rfqs") and (is_start or is_end or column.is_named("settl|clear|report|respon")):
        if batch.kind == "trades" and column.is_named("cancel|cxl|bust|void|delet"):
            stands = ~batch.rows["busted"].fill_null(False)
            yield Sign("seems to say when trades were busted.", "", column.text.is_not_null() & stands, None, True)
    elif not (is_start and any(word in key(ours) for word in ("updat", "modif", "chang"))):
        is_rival = key(name) in spellings("ts", batch.kind) and key(ours) != "ts"
        is_rival |= batch.kind == "trades" and column.is_named(_OF_A_TRADE)
        must_choose = (is_rival or (is_change and batch.kind.endswith("quotes"))) and "ts" not in batch.options.map
        yield Sign(seems, choose, apart, None if is_rival and must_choose else (), refuses=must_choose)


def _apart(column: UnreadColumn, *, may_be_another_zone: bool) -> pl.Series:
    """True where the column has a time that is not close to the row's, or that cannot be read."""
    batch, cells, words = column.batch, column.cells, zone_mentioned(column.name)
    zone = zone_meant(words) if words else None
    conventions, ours = replace(batch.conventions, timezone=zone or batch.conventions.timezone), batch.rows["ts"]
    first = column.text.drop_nulls().head(20)
    if is_clock := first.str.contains(_ONLY_A_CLOCK).all():
        cells = joined(wall_clock(ours, conventions.timezone).dt.date(), cells, counts_seconds=False)
    theirs = parse_column(cells, _INSTANT, conventions, batch.options.blank).values
    gap = (theirs.to_physical() - ours.to_physical()).abs()
    if may_be_another_zone and not zone and lacks_a_zone(first):
        gap = gap.zip_with(gap > 15 * HOUR, (gap + _CLOSE_NS) % (30 * MINUTE) - _CLOSE_NS)
    if is_clock:
        gap = (gap + _CLOSE_NS) % (24 * HOUR) - _CLOSE_NS
    return (gap > _CLOSE_NS).fill_null(True) & column.text.is_not_null()
