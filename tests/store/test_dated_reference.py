from datetime import date

import pytest

import surveillance
from tests.support.commands import command
from tests.support.exchange import DAYS, WHOLE_DAY, Exchange, time_in_states

pytestmark = pytest.mark.usefixtures("no_pdfs")

THREE_DAYS = DAYS[:3]


@pytest.fixture
def exchange(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A", multiplier=100)
    exchange.market_maker("MM", ["A"])
    exchange.only_trading_on(THREE_DAYS)
    exchange.quote("MM", "A1", "50.00", "50.30", on=THREE_DAYS)
    exchange.primary_quote("AU", "50.00", "50.02", on=THREE_DAYS)
    exchange.trade("A1", 1, on=THREE_DAYS)
    return exchange


def test_a_ticker_change_applies_from_its_date_and_a_pack_recomputes_it(exchange, tmp_path):
    exchange.product("A", "NEW", with_contract=False, effective_from=DAYS[2])
    exchange.primary_quote("NEW", "50.00", "50.40", on=THREE_DAYS)
    firm = exchange.seal()["market_makers"]["MM"]
    assert time_in_states(firm) == {"too_wide": 2 * WHOLE_DAY, "compliant": WHOLE_DAY}
    assert surveillance.verify(surveillance.refer("2025Q1", "MM", tmp_path / "pack.zip", store=exchange.store).path).ok


def test_a_new_multiplier_counts_only_from_its_date(exchange):
    exchange.settings["volume_unit"] = "shares"
    exchange.product("A", with_contract=False, multiplier=10, effective_from=DAYS[1])
    assert exchange.run()["market_makers"]["MM"]["volume"]["base"] == 100 + 10 + 10


@pytest.mark.parametrize(("lapsed_on", "exclusion"), [(DAYS[2], "not_excluded"), (date(2025, 4, 1), "at_risk")])
def test_the_exclusion_rests_on_the_row_of_the_last_covered_day(exchange, lapsed_on, exclusion):
    exchange.market_maker("MM", member=False, effective_from=lapsed_on)
    assert exchange.run()["market_makers"]["MM"]["margin_exclusion"] == exclusion


def test_a_firm_is_judged_on_each_day_that_the_row_then_in_force_registers_it(exchange):
    exchange.market_maker("MM", revoked_on=DAYS[1])
    exchange.market_maker("MM", registered_on=DAYS[2], effective_from=DAYS[2])
    firm = exchange.run()["market_makers"]["MM"]
    assert (time_in_states(firm), firm["volume"]["base"]) == ({"too_wide": 2 * WHOLE_DAY}, 2)


def revoked_on(store):
    return [row["revoked_on"] for row in surveillance.sql("from market_makers order by registered_on", store=store)]


def test_a_revocation_by_staff_survives_later_files_but_not_a_new_registration(exchange):
    exchange.load()
    command("record", "revocation", "MM", "--on", "2025-06-02", "--reason", "Case 1", "--store", exchange.store)
    exchange.market_maker("MM", name="Renamed")
    exchange.market_maker("MM", registered_on=date(2026, 1, 5), effective_from=date(2026, 1, 5))
    exchange.load()
    assert revoked_on(exchange.store) == [date(2025, 6, 2), None]


def test_a_run_lists_only_the_loads_that_bear_on_it(exchange):
    exchange.load()
    for day in (date(2024, 11, 29), date(2024, 12, 2), date(2025, 4, 3)):
        exchange.closing_price("AU", "50", on=day)
        exchange.condition("halt", on=day)
        exchange.start_new_files()
    exchange.load()
    run = surveillance.run("2025Q1", store=exchange.store)
    listed = (run.folder / "run.json").read_text()
    assert ["underlying_prices_003" in listed, listed.count("underlying_prices"), listed.count("conditions_")] == [
        True,
        1,
        0,
    ]
