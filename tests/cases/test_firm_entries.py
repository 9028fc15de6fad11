from datetime import date

import pytest

from surveillance.cases.determinations import preview_condition
from surveillance.cases.firms import record_alias, record_firm
from surveillance.errors import SurveillanceError
from surveillance.store.folder import Store
from tests.support.exchange import LONG_AGO, Exchange
from tests.support.loaded import rows

FEBRUARY, MARCH, JUNE = date(2025, 2, 3), date(2025, 3, 3), date(2025, 6, 2)


@pytest.fixture
def store(tmp_path):
    """ONE has its alias on record twice. No firm has a form, and only ONE is still enrolled in 2025."""
    exchange = Exchange(tmp_path)
    exchange.product("A")
    for name, last in (("ONE", None), ("TWO", date(2024, 12, 31))):
        exchange.market_maker(name)
        exchange.enrol(name, "lmm", "A", LONG_AGO, last)
    exchange.alias("DESK", "ONE")
    exchange.alias("DESK", "ONE", FEBRUARY)
    exchange.load()
    return Store(exchange.store)


def standing(store):
    return rows(store.root, "effective_from, name, member", "market_makers where market_maker = 'ONE'", "1 nulls first")


def test_an_alias_that_is_on_record_twice_is_ended_once_and_is_not_entered_again(store):
    with pytest.raises(SurveillanceError, match="already"):
        record_alias(store, "staff", "ONE", "Again", alias="DESK", first=MARCH, last=None)
    record_alias(store, "staff", "ONE", "Closed", alias="DESK", first=None, last=MARCH)
    assert rows(store.root, "first_date, last_date", "aliases") == [(None, MARCH), (FEBRUARY, MARCH)]
    record_alias(store, "staff", "TWO", "Reissued", alias="DESK", first=JUNE, last=None)


def test_a_later_entry_about_something_else_does_not_undo_a_dated_change(store):
    record_firm(store, "staff", "ONE", "Renamed", name="Uno", effective_from=JUNE)
    record_firm(store, "staff", "ONE", "Seat sold", member=False, effective_from=MARCH)
    assert standing(store) == [(None, "One", True), (MARCH, "One", False), (JUNE, "Uno", False)]


def test_a_later_entry_that_restates_a_value_keeps_it(store):
    record_firm(store, "staff", "ONE", "Seat bought", member=True, effective_from=JUNE)
    record_firm(store, "staff", "ONE", "Seat sold", member=False, effective_from=MARCH)
    assert standing(store) == [(None, "One", True), (MARCH, "One", False), (JUNE, "One", True)]


def test_a_period_affects_the_firms_that_are_enrolled_on_its_dates(store):
    facts, _ = preview_condition(store, "staff", "halt", "2025-01-02 10:00", "2025-01-02 11:00", "A", "", "Halted", "")
    assert facts["Firms affected"] == "ONE"
