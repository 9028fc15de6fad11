"""A date beside a clock. If it is the trade date, an evening's rows belong to the calendar day before it."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

import polars as pl

from surveillance.config.read_options import option
from surveillance.config.settings import Settings
from surveillance.ingest.parsing.instants import wall_clock
from surveillance.ingest.parsing.synonyms import TRADE_DATE, key
from surveillance.ingest.parsing.values import parse_column
from surveillance.ingest.problems import refusal
from surveillance.ingest.tables import Table
from surveillance.ingest.unread.column import Batch, UnreadColumn
from surveillance.ingest.unread.times import holds_dates, holds_times
from surveillance.store.kinds import LINE, Column
from surveillance.units import HOUR, SECOND

_EVENING = time(17)
_PRE_OPEN = time(16)
_LONG_WEEKEND = 4
_SATURDAY = 6
_CLOSE_NS, _DAY_NS = 5 * SECOND, 24 * HOUR


@dataclass
class TradeDates:
    """For one table."""

    table: Table
    _days: list[pl.DataFrame] = field(default_factory=list)
    _name: str = ""
    _is_overnight: bool = False

    def read(self, batch: Batch) -> pl.DataFrame:
        """The rows, on their calendar days if the user has said that the dates are trade dates. For any thread."""
        rows, said = batch.rows, batch.options.dates
        if "time" not in batch.layout.places or said == "calendar" or not rows.height:
            return rows
        settings, self._name = batch.lookup.store.settings, batch.name_of("date")
        self._is_overnight = batch.lookup.date_line.evening is not None
        day, local = (
            wall_clock(rows["ts"], batch.conventions.timezone).dt.date(),
            wall_clock(rows["ts"], settings.timezone),
        )
        is_evening = (local.dt.time() >= _evening(settings)) & (local.dt.date() == day)
        if said == "trading":
            return rows.with_columns(ts=pl.when(is_evening).then(pl.col("ts") - timedelta(days=1)).otherwise("ts"))
        if (is_late := is_evening | ((local.dt.time() >= _PRE_OPEN) & (local.dt.date() == day))).any():
            self._refuse_an_earlier_date(batch, day, is_evening, is_late)
        times, lines = pl.col("ts"), pl.col(LINE)
        by_day = rows.select("ts", LINE, day=day, is_evening=is_evening).group_by("day")
        self._days.append(
            by_day.agg(
                lines.first(),
                first=times.first(),
                last=times.last(),
                rises=(times > times.shift()).sum(),
                falls=(times < times.shift()).sum(),
                evening_line=lines.filter("is_evening").first(),
                ends_by_day=~pl.col("is_evening").last(),
            )
        )
        return rows

    def _refuse_an_earlier_date(self, batch: Batch, day: pl.Series, is_evening: pl.Series, is_late: pl.Series) -> None:
        for index, name in enumerate(batch.header):
            if name not in batch.layout.unused or not (column := UnreadColumn(batch, index)).text.count():
                continue
            if holds_dates(column):
                other = parse_column(column.cells, Column(name, "date"), batch.conventions, batch.options.blank).values
                behind = (day - other).dt.total_days()
                is_before = is_evening & behind.is_between(1, _LONG_WEEKEND)
                if is_before.any() and not (~is_evening & (behind > 1)).any():
                    remedy = f" Or use {option('map', f'date={name}')}."
                    self._ask(f"{name} gives an earlier day", batch.rows[LINE].filter(is_before)[0], remedy)
                is_before = behind.is_between(1, _LONG_WEEKEND).fill_null(False)
                if not is_late.all() and (is_before == is_late).all():
                    cause = (
                        f"this may be a trade date, since {name} gives an earlier day for just the late rows. If so, "
                        f"use {option('map', f'date={name}')}. If not, use {option('dates', 'calendar')}."
                    )
                    raise refusal(self.table.label, cause, batch.rows[LINE].filter(is_before)[0], self._name)
            elif holds_times(column):
                other = parse_column(
                    column.cells, Column(name, "instant"), batch.conventions, batch.options.blank
                ).values
                gap = batch.rows["ts"].to_physical() - other.to_physical() + _CLOSE_NS
                is_before = (
                    is_evening & (gap // _DAY_NS).is_between(1, _LONG_WEEKEND) & (gap % _DAY_NS <= 2 * _CLOSE_NS)
                )
                if is_before.any():
                    remedy = f" Or use {option('map', f'ts={name}')}."
                    self._ask(
                        f"{name} gives that time on an earlier day", batch.rows[LINE].filter(is_before)[0], remedy
                    )

    def finish(self) -> None:
        if not self._days:
            return
        step = pl.col("first") - pl.col("last").shift()
        days = pl.concat(self._days).sort(LINE).group_by("day", maintain_order=True)
        found = days.agg(
            pl.col(LINE, "evening_line").min(),
            pl.col("ends_by_day").last(),
            rises=pl.col("rises").sum() + (step > timedelta(0)).sum(),
            falls=pl.col("falls").sum() + (step < timedelta(0)).sum(),
        ).drop_nulls("evening_line")
        rises, falls = pl.col("rises"), pl.col("falls")
        opens_in_the_evening = pl.col(LINE) == pl.col("evening_line")
        if not re.search(TRADE_DATE, key(self._name)):
            doubtful = opens_in_the_evening & pl.col("ends_by_day") & (falls == 1) & (rises > 0)
        elif (found["day"].dt.weekday() >= _SATURDAY).any():
            return
        else:
            is_newest_first = (rises == 0) & (falls > 1)
            doubtful = (opens_in_the_evening & ~is_newest_first) | self._is_overnight
        if (lines := found.filter(doubtful)["evening_line"]).len():
            self._ask("the row is in the evening", lines[0])

    def _ask(self, why: str, line: int, remedy: str = "") -> None:
        cause = (
            f"this may be a trade date, and {why}, so it may belong to the evening before. If so, use "
            f"{option('dates', 'trading')}. If it is the calendar's date, use {option('dates', 'calendar')}.{remedy}"
        )
        raise refusal(self.table.label, cause, line, self._name)


def _evening(settings: Settings) -> time:
    """When the next trade date's rows begin: in an overnight market, midway between its close and its open."""
    opens, closes = settings.opens, settings.closes
    if opens is None or closes is None or opens < closes:
        return max(_EVENING, closes or _EVENING)
    closing, opening = (datetime.combine(date.min, each) for each in (closes, opens))
    return (closing + (opening - closing) / 2).time()
