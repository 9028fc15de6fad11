"""The sessions of a named market calendar, a year at a time."""

import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from surveillance.errors import SurveillanceError, suggestion
from surveillance.files import replace_file
from surveillance.text import snake_case

_CACHE_LAYOUT = 2
"""Raised whenever `Session` changes."""


class Session(NamedTuple):
    open_ns: int
    close_ns: int
    closes_early: bool
    break_start_ns: int | None = None
    break_end_ns: int | None = None


_built: defaultdict[str, dict[int, dict[str, Session]]] = defaultdict(dict)
"""By calendar and year. The library works out two centuries of holidays each time, however few years are asked for."""


def sessions(name: str, year: int, cache: Path) -> Mapping[date, Session]:
    """Building a calendar takes longer than measuring a small quarter, so the result is kept in `cache`."""
    try:
        return _parsed(_cache_file(name, year, cache).read_bytes())
    except (OSError, ValueError, TypeError, AttributeError):
        return {date.fromisoformat(day): session for day, session in remember(name, year, year, cache)[year].items()}


def remember(name: str, first_year: int, last_year: int, cache: Path | None) -> dict[int, dict[str, Session]]:
    wanted, built = range(first_year, last_year + 1), _built[name]
    if any(year not in built for year in wanted):
        built.update(_build(name, first_year, last_year))
    years = {year: built[year] for year in wanted}
    with suppress(OSError):  # A read-only store still works, only slower.
        for year, rows in years.items():
            if cache:
                replace_file(_cache_file(name, year, cache), json.dumps(rows).encode(), durable=False)
    return years


def _build(name: str, first_year: int, last_year: int) -> dict[int, dict[str, Session]]:
    import exchange_calendars

    names = exchange_calendars.get_calendar_names()
    if name not in names:
        raise SurveillanceError(f"The calendar '{name}' is not known to exchange_calendars.{suggestion(name, names)}")
    try:
        calendar = exchange_calendars.get_calendar(name, start=f"{first_year}-01-01", end=f"{last_year}-12-31")
    except ValueError as error:
        years_asked = str(first_year) if first_year == last_year else f"{first_year} to {last_year}"
        raise SurveillanceError(
            f"The calendar '{name}' does not cover {years_asked}. A newer version of exchange_calendars may. {error}"
        ) from None
    with_break = set(calendar.break_starts.dropna().index)
    early = set(calendar.early_closes)
    years: dict[int, dict[str, Session]] = {year: {} for year in range(first_year, last_year + 1)}
    for day, opens, closes, pauses, resumes in calendar.schedule[
        ["open", "close", "break_start", "break_end"]
    ].itertuples():
        session = Session(opens.value, closes.value, day in early)
        if day in with_break:
            session = session._replace(break_start_ns=pauses.value, break_end_ns=resumes.value)
        years[day.year][day.date().isoformat()] = session
    return years


@lru_cache
def _parsed(kept: bytes) -> Mapping[date, Session]:
    return {date.fromisoformat(day): Session(*session) for day, session in json.loads(kept).items()}


def _cache_file(name: str, year: int, cache: Path) -> Path:
    return cache / f"{snake_case(name)}-{year}-{_library_version()}-{_CACHE_LAYOUT}.json"


@lru_cache
def _library_version() -> str:
    """Looking it up takes longer than reading a year of sessions."""
    return version("exchange_calendars")
