"""Which days and hours are measured, and which day a tick belongs to."""

from datetime import date, timedelta

import pytest

from tests.support.exchange import DAYS, FIRST_DAY, HOUR, LAST_DAY, MINUTE, WHOLE_DAY, Exchange, time_in_states

SHORTENED, CLOSED, ADDED_SATURDAY = date(2025, 1, 7), date(2025, 1, 8), date(2025, 1, 11)
BEFORE_CLOCK_CHANGE, CLOCK_CHANGE, AFTER_CLOCK_CHANGE = date(2025, 3, 7), date(2025, 3, 9), date(2025, 3, 10)
EARLY_CLOSE = date(2025, 7, 3)  # at noon in Chicago


def register_for_one_day(exchange, market_maker, day):
    exchange.market_maker(market_maker, ["A"], registered_on=day, revoked_on=day + timedelta(1))


def states_of(results):
    return {name: time_in_states(finding) for name, finding in results["market_makers"].items()}


@pytest.fixture(scope="module")
def daytime(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("daytime"))
    exchange.product("A")
    exchange.feed_complete(DAYS[:3])
    exchange.hours(SHORTENED, open="10:00", close="12:00")
    exchange.hours(CLOSED, closed=True)
    exchange.hours(ADDED_SATURDAY, open="09:00", close="10:00")
    exchange.hours(date(2025, 1, 9), open="09:00", close="10:00")
    exchange.hours(date(2025, 1, 20), feed_complete=True)
    for name, day in {"SHORTENED": SHORTENED, "CLOSED": CLOSED, "SATURDAY": ADDED_SATURDAY}.items():
        register_for_one_day(exchange, name, day)
        exchange.quote(name, "A1", on=day)
    for name, day in {"WINTER": BEFORE_CLOCK_CHANGE, "SUMMER": AFTER_CLOCK_CHANGE}.items():
        register_for_one_day(exchange, name, day)
        exchange.quote(name, "A1", at="14:30:00Z", on=day)
    register_for_one_day(exchange, "EVENING_BEFORE", DAYS[1])
    exchange.quote("EVENING_BEFORE", "A1", at="05:59:59Z", on=DAYS[1])
    register_for_one_day(exchange, "MIDNIGHT", DAYS[1])
    exchange.quote("MIDNIGHT", "A1", at="06:00:00Z", on=DAYS[1])
    register_for_one_day(exchange, "STALE_PRIMARY", DAYS[1])
    exchange.primary_quote("AU", "50.00", "51.00")
    exchange.quote("STALE_PRIMARY", "A1", "50.00", "50.50", on=DAYS[1])
    exchange.market_maker("TWO_DAYS", ["A"], registered_on=FIRST_DAY, revoked_on=DAYS[2])
    exchange.quote("TWO_DAYS", "A1")
    exchange.product("B", with_contract=False)
    exchange.contract("B1", "B", first=DAYS[1], last=DAYS[2])
    exchange.contract("B0", "B", last=date(2024, 12, 31))
    exchange.form("TWO_DAYS", ["B"])
    exchange.market_maker("IDLE", ["A", "B"])
    return exchange


@pytest.fixture(scope="module")
def quarter(daytime):
    return daytime.run()


def test_trading_hours_close_days_and_add_them(quarter):
    assert quarter["trading_days"] == 60 - 1 + 2


def test_a_trading_hours_row_sets_the_hours_of_its_day(quarter):
    assert states_of(quarter)["SHORTENED"] == {"compliant": 2 * HOUR}


def test_an_added_trading_day_is_measured(quarter):
    assert states_of(quarter)["SATURDAY"] == {"compliant": HOUR}


def test_a_market_maker_with_an_empty_window_is_left_out(quarter):
    assert "CLOSED" not in quarter["market_makers"]


def test_the_open_follows_the_clock_change(quarter):
    assert states_of(quarter)["WINTER"] == {"compliant": WHOLE_DAY}
    assert states_of(quarter)["SUMMER"] == {"no_quote": HOUR, "compliant": WHOLE_DAY - HOUR}


def test_a_tick_belongs_to_its_date_in_the_exchanges_time_zone(quarter):
    assert states_of(quarter)["EVENING_BEFORE"] == {"no_quote": WHOLE_DAY}
    assert states_of(quarter)["MIDNIGHT"] == {"compliant": WHOLE_DAY}


def test_the_window_starts_on_registration_and_ends_before_revocation_and_no_quote_carries_over(quarter):
    assert states_of(quarter)["TWO_DAYS"] == {"compliant": WHOLE_DAY, "no_quote": WHOLE_DAY}


def test_a_primary_quote_does_not_carry_into_the_next_date(quarter):
    assert states_of(quarter)["STALE_PRIMARY"] == {"unknown": WHOLE_DAY}


def test_a_contract_is_listed_from_its_first_through_its_last_trade_date(quarter):
    idle = quarter["market_makers"]["IDLE"]
    assert time_in_states(idle, "B1") == {"no_quote": 2 * WHOLE_DAY}
    assert "B0" not in idle["contracts"]


def test_a_run_to_the_last_trading_day_or_beyond_is_final(daytime, quarter):
    assert quarter["provisional"] is False
    for as_of in (LAST_DAY, date(2025, 4, 15)):
        results = daytime.run(as_of=as_of)
        assert (results["provisional"], results["trading_days"]) == (False, 61)


def test_a_run_before_the_last_trading_day_is_provisional(daytime):
    results = daytime.run(as_of=date(2025, 3, 30))
    assert (results["provisional"], results["trading_days"]) == (True, 60)


@pytest.mark.parametrize(
    ("closes", "usual_day", "short_day"),
    [("15:15", 6 * HOUR + 15 * MINUTE, 3 * HOUR), ("11:00", 2 * HOUR, 2 * HOUR)],
)
def test_an_early_close_ends_the_day_at_the_earlier_of_the_two_closes(tmp_path, closes, usual_day, short_day):
    exchange = Exchange(tmp_path, opens="09:00", closes=closes)
    exchange.product("A")
    for name, day in {"USUAL": date(2025, 7, 2), "SHORT": EARLY_CLOSE}.items():
        register_for_one_day(exchange, name, day)
        exchange.quote(name, "A1", on=day)
    states = states_of(exchange.run("2025Q3", as_of=EARLY_CLOSE))
    assert states == {"USUAL": {"compliant": usual_day}, "SHORT": {"compliant": short_day}}


@pytest.fixture(scope="module")
def overnight(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("overnight"), opens="17:00", closes="16:00")
    exchange.product("A")
    exchange.hours(date(2025, 1, 14), open="09:00", close="12:00")
    exchange.hours(date(2025, 1, 15), open="20:00", close="12:00")
    exchange.hours(CLOCK_CHANGE, open="17:00", close="16:00")
    day_and_quote = {
        "AT_THE_CLOSE_BEFORE": (date(2025, 1, 3), date(2025, 1, 2), "16:00"),
        "JUST_BEFORE_THAT": (date(2025, 1, 3), date(2025, 1, 2), "15:59:59.999999999"),
        "SUNDAY_EVENING": (date(2025, 1, 6), date(2025, 1, 5), "18:00"),
        "FRIDAY_EVENING": (date(2025, 1, 6), date(2025, 1, 3), "18:00"),
        "MORNING_ONLY": (date(2025, 1, 14), date(2025, 1, 13), "17:00"),
        "LATE_EVENING_OPEN": (date(2025, 1, 15), date(2025, 1, 14), "17:00"),
        "THROUGH_THE_CLOCK_CHANGE": (CLOCK_CHANGE, date(2025, 3, 8), "17:00"),
    }
    for name, (day, quoted_on, at) in day_and_quote.items():
        register_for_one_day(exchange, name, day)
        exchange.quote(name, "A1", at=at, on=quoted_on)
    return states_of(exchange.run(as_of=CLOCK_CHANGE))


def test_overnight_a_tick_at_or_after_the_close_belongs_to_the_next_date(overnight):
    assert overnight["AT_THE_CLOSE_BEFORE"] == {"compliant": 23 * HOUR}
    assert overnight["JUST_BEFORE_THAT"] == {"no_quote": 23 * HOUR}


def test_overnight_monday_starts_on_sunday_evening(overnight):
    assert overnight["SUNDAY_EVENING"] == {"no_quote": HOUR, "compliant": 22 * HOUR}
    assert overnight["FRIDAY_EVENING"] == {"no_quote": 23 * HOUR}


def test_a_trading_hours_open_is_the_evening_before_only_if_it_is_not_before_its_close(overnight):
    assert overnight["MORNING_ONLY"] == {"compliant": 3 * HOUR}
    assert overnight["LATE_EVENING_OPEN"] == {"compliant": 16 * HOUR}


def test_a_night_on_which_the_clocks_go_forward_is_an_hour_shorter(overnight):
    assert overnight["THROUGH_THE_CLOCK_CHANGE"] == {"compliant": 22 * HOUR}
