"""Settles how a table's times are to be read: in which zone, and what a bare number counts. In doubt, it asks."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

from surveillance.config.read_options import ReadOptions, option
from surveillance.config.settings import Settings
from surveillance.dates import EXCEL_EPOCH
from surveillance.ingest.parsing.clocks import SECONDS, SECONDS_IN_A_DAY, whole_seconds
from surveillance.ingest.parsing.headers import Layout
from surveillance.ingest.parsing.synonyms import key
from surveillance.ingest.parsing.values import as_text
from surveillance.ingest.parsing.zones import keep_the_same_time, without_zone, zone_meant, zone_mentioned
from surveillance.ingest.problems import InputError, Notes, refusal
from surveillance.ingest.tables import Table, place
from surveillance.store.kinds import LINE

_ROWS_LOOKED_AT = 2_000
_ZONE_COLUMNS = ("timezone", "zone", "tz", "tzname", "tzid", "timezonename")
_OFFSET_COLUMN = re.compile(r"(gmt|utc|tz|timezone|zone)offset.*")
_AN_OFFSET = r"^[-+][01]?[0-9](?::?[0-5][0-9])?$"
_CARRIES_ITS_ZONE = (
    r"(?i)[0-9M] ?(?:Z|UTC|GMT)$|[:.][0-9]+ ?(?:[AP]M ?)?(?:UTC|GMT)?[-+][0-9:]+$"
    r"|^[1-3][0-9]{9}(?:[0-9]{3})*(?:\.[0-9]+)?$"
)
_TIME_OF_DAY = re.compile(r"^(trade|quote)?timem?$|sec|midnight")
_TAQ_TIME = re.compile(r"time_m\b", re.IGNORECASE)
_ALSO_A_NAME = re.compile(r"(?i)\b(z|pt|ny|new york|central|eastern|pacific|chicago|london)\b(?! time)")
_EARLIEST_CLOCK = 40_000
"""As HMMSS, a smaller number is before 4 in the morning, when no stock market in America is open."""


@dataclass(frozen=True)
class ZoneColumn:
    index: int
    value: str


@dataclass(frozen=True)
class TimeReading:
    zones: dict[str, str] = field(default_factory=dict)
    """For each of our columns whose zone the table states."""
    zone_column: ZoneColumn | None = None
    counts_seconds: bool = False
    """Whether the time beside a date is a number of seconds after midnight."""

    def watch(self, table: Table, raw: pl.DataFrame) -> None:
        if self.zone_column:
            differs = as_text(raw[place(self.zone_column.index)]) != self.zone_column.value
            if differs.any():
                cause = (
                    f"the zone changes here. Load each zone's rows in turn, with {option('where')} and "
                    f"{option('timezone')}."
                )
                raise refusal(table.label, cause, raw[LINE].filter(differs)[0], table.header[self.zone_column.index])


def time_reading(
    table: Table, layout: Layout, opening: pl.DataFrame, options: ReadOptions, settings: Settings, notes: Notes
) -> TimeReading:
    places = {name: layout.places[name] for name in _instants(layout) if name in layout.places}
    if "time" in layout.places:
        places["ts"] = layout.places["time"]
    if not places:
        return TimeReading()
    for index, wanted in layout.filters.items():
        opening = opening.filter(as_text(opening[place(index)]) == wanted)
    sample = opening.head(_ROWS_LOOKED_AT)
    counts_seconds = "time" in layout.places and _counts_seconds(table, layout.places["time"], sample, notes)
    if table.kind:
        return TimeReading(counts_seconds=counts_seconds)
    if "ts" in layout.places:
        _refuse_seconds_without_a_date(table, layout.places["ts"], opening, options, settings)
    headers = {name: table.header[index] for name, index in places.items()}
    if "time" in layout.places and "date" in layout.places and not zone_mentioned(headers["ts"]):
        headers["ts"] += " " + table.header[layout.places["date"]]
    local = {name for name, index in places.items() if lacks_a_zone(sample[place(index)])}
    zones = {
        name: zone
        for name, header in headers.items()
        if (zone := _zone_in_header(table, header, options, is_needed=name in local))
    }
    first, zone_column = _instants(layout)[0], None
    if first not in zones and local - zones.keys() and not options.timezone:
        zone_column = _zone_column(table, layout, sample)
        if zone_column:
            zones[first] = _stated_zone(table, zone_column.value, table.header[zone_column.index])
        else:
            _refuse_other_hints(table, layout, sample, settings)
    if first in zones and not options.timezone:
        zones = dict.fromkeys(places, zones[first]) | zones
    for name in sorted(local & zones.keys()):
        notes.add(f"{table.header[places[name]]} was read in {zones[name]}, as the file says.")
    return TimeReading(zones, zone_column, counts_seconds)


def _instants(layout: Layout) -> list[str]:
    return [column.name for column in layout.kind.columns if column.type == "instant"]


def lacks_a_zone(values: pl.Series) -> bool:
    return not as_text(values).str.contains(_CARRIES_ITS_ZONE).all()


def _zone_in_header(table: Table, header: str, options: ReadOptions, *, is_needed: bool) -> str | None:
    if _TAQ_TIME.match(header):
        return options.timezone or "America/New_York"
    words = zone_mentioned(header)
    if words is None:
        return None
    zone = zone_meant(words)
    if zone is None and is_needed and not options.timezone:
        raise _ask_for_zone(table, f"'{words}' could mean several zones.", header)
    if zone and is_needed and options.timezone and not keep_the_same_time(zone, options.timezone):
        cause = (
            f"its name says {words}, but {option('timezone')} says {options.timezone}. Drop the option, or "
            f"rename the column."
        )
        raise refusal(table.label, cause, table.header_line, header)
    return zone


def _zone_column(table: Table, layout: Layout, sample: pl.DataFrame) -> ZoneColumn | None:
    for index, theirs in enumerate(table.header):
        if key(theirs) in _ZONE_COLUMNS and index not in layout.places.values():
            values = as_text(sample[place(index)]).drop_nulls()
            if len(values):
                return ZoneColumn(index, values[0])
    return None


def _stated_zone(table: Table, words: str, column: str) -> str:
    zone = zone_meant(words)
    if zone is None:
        raise _ask_for_zone(table, f"'{words[:60]}' is not a zone of certain meaning.", column)
    return zone


def _refuse_other_hints(table: Table, layout: Layout, sample: pl.DataFrame, settings: Settings) -> None:
    for theirs in layout.unused:
        values = sample[place(table.header.index(theirs))]
        holds_offsets = key(theirs) == "offset" and as_text(values).str.contains(_AN_OFFSET).any()
        if holds_offsets or _OFFSET_COLUMN.fullmatch(key(theirs)):
            raise _ask_for_zone(table, "beside an offset, the times may be in UTC or may be local.", theirs)
    # A title may give the zone of the rows, or only that of the moment of printing.
    words = zone_mentioned(_ALSO_A_NAME.sub("", table.title))
    zone = zone_meant(words) if words else None
    if words and not (zone and keep_the_same_time(zone, settings.timezone)):
        raise _ask_for_zone(table, f"the title above the header mentions {words}.", None)


def _ask_for_zone(table: Table, why: str, column: str | None) -> InputError:
    cause = (
        f"{why} Say which zone the times are in, as in {option('timezone', 'UTC')} or "
        f"{option('timezone', 'America/New_York')}."
    )
    return refusal(table.label, cause, table.header_line, column)


def _counts_seconds(table: Table, index: int, sample: pl.DataFrame, notes: Notes) -> bool:
    """A number such as 83000 may also be 8:30:00, and one below 1 is a spreadsheet's fraction of a day."""
    text = as_text(sample[place(index)]).drop_nulls()
    if not len(text) or not text.str.contains(SECONDS).all():
        return False
    seconds = whole_seconds(text)
    if (seconds >= SECONDS_IN_A_DAY).any() or (seconds < 10_000).all() or text.str.contains("^0[0-9]").any():
        return False
    is_no_clock = ((seconds % 100 >= 60) | (seconds // 100 % 100 >= 60)).any() or (seconds < _EARLIEST_CLOCK).all()
    if not is_no_clock and "sec" not in key(table.header[index]):
        cause = (
            f"'{text[0]}' may be seconds after midnight, or a clock without its colons. If it is seconds, call the "
            f"column seconds, and use {option('map', 'time=seconds')}. If it is a clock, write it as 08:30:00."
        )
        raise refusal(table.label, cause, sample[LINE][0], table.header[index])
    notes.add(f"{table.header[index]} was read as seconds after midnight.")
    return True


def _refuse_seconds_without_a_date(
    table: Table, index: int, opening: pl.DataFrame, options: ReadOptions, settings: Settings
) -> None:
    """Such a number passes for an Excel day only under a timestamp's name, on a date when the exchange could trade."""
    column, theirs = opening[place(index)], table.header[index]
    if column.dtype.is_temporal() or not as_text(column.head(_ROWS_LOOKED_AT)).str.contains(SECONDS).any():
        return
    numbers = whole_seconds(as_text(column))
    first, last = settings.first_day - timedelta(days=366), date.today() + timedelta(days=2)
    doubtful = ~numbers.is_between((first - EXCEL_EPOCH).days, (last - EXCEL_EPOCH).days)
    remedy = "save it as a date and time"
    if not doubtful.any() and _TIME_OF_DAY.search(key(without_zone(theirs))) and "ts" not in options.map:
        doubtful, remedy = numbers.is_not_null(), f"use {option('map', f'ts={theirs}')}"
    if doubtful.any():
        row = doubtful.arg_true()[0]
        cause = (
            f"'{column[row]}' may be seconds after midnight, and the file gives no date. If so, use "
            f"{option('set', 'date=2025-01-02')}. If it is an Excel day number, {remedy}."
        )
        raise refusal(table.label, cause, opening[LINE][row], theirs)
