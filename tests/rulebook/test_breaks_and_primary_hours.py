"""Midday breaks, and the hours in which the underlyings' own market is shut."""

from datetime import date, time

import pytest

import surveillance
from surveillance.config.settings import Exchange
from surveillance.rulebook.hours import HoursException, trading_days
from surveillance.units import from_ns

CHICAGO = {"timezone": "America/Chicago", "calendar": "XNYS"}
OVERNIGHT = CHICAGO | {"calendar": "CMES", "opens": "17:00", "closes": "16:00", "primary_calendar": "xnys"}
HONG_KONG = {"timezone": "Asia/Hong_Kong", "calendar": "XHKG"}


@pytest.fixture(scope="module")
def spans(tmp_path_factory):
    cache = tmp_path_factory.mktemp("calendars")

    def spans(name, given, day, exception=None):
        settings = Exchange(exchange="X", rulebook="cme", trading_began="2020-01-02", **given)
        on = date.fromisoformat(day)
        (found,) = trading_days(settings, {on: exception} if exception else {}, on, on, cache)
        return [
            " to ".join(f"{from_ns(ns, settings.timezone):%a %H:%M}" for ns in span) for span in getattr(found, name)
        ]

    return spans


@pytest.mark.parametrize(
    ("settings", "day", "expected"),
    [
        (CHICAGO, "2025-01-06", []),
        (CHICAGO | {"closes": "15:15"}, "2025-01-06", ["Mon 15:00 to Mon 15:15"]),
        (OVERNIGHT, "2025-01-06", ["Sun 17:00 to Mon 08:30", "Mon 15:00 to Mon 16:00"]),
        # A stock market holiday, on which futures close early.
        (OVERNIGHT, "2025-01-20", ["Sun 17:00 to Mon 12:00"]),
        # The stock market closes early, at 12:00 in Chicago.
        (OVERNIGHT | {"calendar": "24/5"}, "2025-07-03", ["Wed 17:00 to Thu 08:30", "Thu 12:00 to Thu 16:00"]),
        (
            OVERNIGHT | {"primary_calendar": "XHKG"},
            "2025-01-06",
            ["Sun 17:00 to Sun 19:30", "Sun 22:00 to Sun 23:00", "Mon 02:00 to Mon 16:00"],
        ),
        # New York's session of 31 December runs into the new year in Hong Kong.
        (
            HONG_KONG | {"calendar": "24/7", "opens": "00:00", "closes": "16:00", "primary_calendar": "XNYS"},
            "2025-01-01",
            ["Wed 05:00 to Wed 16:00"],
        ),
        (HONG_KONG, "2025-01-06", ["Mon 12:00 to Mon 13:00"]),
    ],
)
def test_the_hours_outside_the_primary_markets(spans, settings, day, expected):
    assert spans("outside_primary", settings, day) == expected


def test_an_added_trading_day_is_wholly_outside_primary_hours(spans):
    saturday = HoursException(time(9), time(11))
    assert spans("outside_primary", CHICAGO, "2025-01-04", saturday) == ["Sat 09:00 to Sat 11:00"]


@pytest.mark.parametrize(
    ("settings", "day", "expected"),
    [
        (HONG_KONG, "2025-01-06", ["Mon 12:00 to Mon 13:00"]),
        (HONG_KONG | {"closes": "12:30"}, "2025-01-06", ["Mon 12:00 to Mon 12:30"]),
        (HONG_KONG, "2025-01-28", []),
        (OVERNIGHT | {"primary_calendar": "XHKG"}, "2025-01-06", []),
    ],
)
def test_a_break_is_the_exchanges_own_and_within_its_hours(spans, settings, day, expected):
    assert spans("breaks", settings, day) == expected


def test_an_unknown_primary_calendar_is_refused(tmp_path, write):
    text = 'exchange="X"\nrulebook="cme"\ntimezone="UTC"\ncalendar="XNYS"\ntrading_began=2020-01-02\n'
    text += 'primary_calendar="XNYZ"\n'
    with pytest.raises(surveillance.SurveillanceError, match="The calendar 'XNYZ' is not known"):
        surveillance.init(write("surveillance.toml", text), store=tmp_path / "store")
