"""The tables, charts and calendar shades that more than one page is made of."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from surveillance.tally import Tally
from surveillance.wording.document import (
    CalendarDay,
    Column,
    Histogram,
    HistogramBar,
    LegendEntry,
    Paragraph,
    Section,
    Table,
    Tone,
    number,
    row,
)
from surveillance.wording.figures import count_cell, duration, percent, share_cell, stated_percent

PRINTED_ROWS = 30
MISSED = "✕"


class Band(NamedTuple):
    label: str
    amount: int
    tone: Tone
    line_before: str = ""


def histogram(bands: Sequence[Band], axis: str, counted: str, sheet: str) -> Histogram:
    tallest = max(1, *(band.amount for band in bands))
    bars = [
        HistogramBar(band.label, f"{band.amount:,}", 1000 * band.amount // tallest, band.tone, band.line_before)
        for band in bands
    ]
    rows = [row(band.label, count_cell(band.amount)) for band in bands]
    return Histogram(bars, axis, Table([Column(axis, 1), number(counted)], rows, sheet))


def time_section(
    explanation: str, times: Mapping[str, int], thresholds: Mapping[str, Decimal | None], sheet: str = "Time"
) -> Section:
    whole = sum(times.values())
    rows = [
        row(name, share_cell(Tally(ns, 0, whole), thresholds.get(name)), duration(ns)) for name, ns in times.items()
    ]
    table = Table([Column("State"), Column("Share of obligated time", 1), number("Time")], rows, sheet)
    return Section("Where the obligated time went", [Paragraph(explanation), table])


def shaded_by_share(day: date, tally: Tally, required: Decimal) -> CalendarDay:
    """For a day that surely met the threshold, or surely missed it."""
    if tally.against(required) == "pass":
        return CalendarDay(day.day, percent(tally.at_least, required, 0), "good")
    text = percent(tally.at_most, required, 0)
    if 2 * tally.at_most < required:
        return CalendarDay(day.day, text, "far", sign=MISSED)
    return CalendarDay(day.day, text, "near" if 5 * tally.at_most >= 4 * required else "short", sign=MISSED)


def share_legend(required: Decimal) -> list[LegendEntry]:
    return [
        LegendEntry("good", f"{stated_percent(required)} or more"),
        LegendEntry("near", f"{MISSED} Below it"),
        LegendEntry("short", f"{MISSED} Well below"),
        LegendEntry("far", f"{MISSED} Under half of it"),
    ]
