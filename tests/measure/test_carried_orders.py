"""Good-till-cancelled and good-till-date orders outlive their date. Nothing else does."""

import shutil

import pytest

import surveillance
from tests.support.exchange import DAYS, HOUR, MINUTE, WHOLE_DAY, Exchange, time_in_states, timestamp

FIVE = THURSDAY, FRIDAY, MONDAY, TUESDAY, WEDNESDAY = DAYS[:5]
SATURDAY = "2025-01-04"
TO_TEN = 90 * MINUTE


def bid(on=THURSDAY, at="08:30", order_id="B", **row):
    return {"on": on, "at": at, "order_id": order_id, "side": "buy", "price": "50.00", **row}


def gtc(on=THURSDAY, **row):
    return bid(on, time_in_force="gtc", **row)


# Each firm offers on all five days. These are its bids, and how long they rest in trading hours.
STORIES = {
    "an order with no time in force lasts one date": ([bid()], WHOLE_DAY),
    "a day order lasts one date, whatever its expiry": ([bid(time_in_force="day", valid_until=MONDAY)], WHOLE_DAY),
    "a gtc order carries over a weekend": ([gtc()], 5 * WHOLE_DAY),
    "a gtc order carries from the last quarter": ([gtc("2024-12-31")], 5 * WHOLE_DAY),
    "a gtc order carries through empty quarters": ([gtc("2024-02-01")], 5 * WHOLE_DAY),
    "a day order of the last quarter does not": ([bid("2024-12-31")], 0),
    "a gtc order cancelled in the last quarter does not": (
        [gtc("2024-06-03"), bid("2024-11-01", status="cancelled")],
        0,
    ),
    "a gtc order entered on a closed day carries": ([gtc(SATURDAY)], 3 * WHOLE_DAY),
    "a gtc order entered after the close carries": ([gtc(at="23:59:59.999999999")], 4 * WHOLE_DAY),
    "a cancellation on a closed day ends it": ([gtc(), bid(SATURDAY, status="cancelled")], 2 * WHOLE_DAY),
    "a cancellation on a later day ends it then": (
        [gtc(), bid(MONDAY, "10:00", status="cancelled")],
        2 * WHOLE_DAY + TO_TEN,
    ),
    "done for the day ends it for good": ([gtc(), bid(at="15:00", status="done_for_day")], WHOLE_DAY),
    "a gtd order carries until its instant": (
        [bid(time_in_force="gtd", valid_until=timestamp(MONDAY, "10:00"))],
        2 * WHOLE_DAY + TO_TEN,
    ),
    "a gtd order carries through its date": ([bid(time_in_force="gtd", valid_until=MONDAY)], 3 * WHOLE_DAY),
    "a part fill with no time in force leaves it gtc": ([gtc(), bid(FRIDAY, filled=1)], 5 * WHOLE_DAY),
    "a part fill with no time in force leaves a gtd order its date": (
        [bid(time_in_force="gtd", valid_until=MONDAY), bid(FRIDAY, filled=1)],
        3 * WHOLE_DAY,
    ),
    "a change to a day order stops it carrying": ([gtc(), bid(FRIDAY, time_in_force="day")], 2 * WHOLE_DAY),
    "an identifier used again after an ending starts afresh": (
        [gtc(), bid(at="15:00", status="cancelled"), bid(FRIDAY)],
        2 * WHOLE_DAY,
    ),
    "yesterday's day order hands on no expiry": (
        [bid(valid_until=timestamp(FRIDAY, "10:00")), bid(FRIDAY)],
        2 * WHOLE_DAY,
    ),
    "a replacement ends a carried order and is not gtc itself": (
        [gtc(), bid(FRIDAY, "10:00", "C", replaces="B")],
        2 * WHOLE_DAY,
    ),
}


def trading_for_five_days(folder):
    exchange = Exchange(folder)
    exchange.product("A")
    exchange.only_trading_on(FIVE)
    return exchange


@pytest.fixture(scope="module")
def firms(tmp_path_factory):
    exchange = trading_for_five_days(tmp_path_factory.mktemp("carried"))
    for story, (rows, _) in STORIES.items():
        exchange.market_maker(story, ["A"])
        exchange.quote(story, "A1", None, "50.10", on=FIVE)
        for row in rows:
            exchange.order(story, "A1", **row)
    return exchange.run()["market_makers"]


@pytest.mark.parametrize("story", STORIES)
def test_an_order_rests_for_as_long_as_its_time_in_force_says(firms, story):
    assert firms[story]["contracts"]["A1"]["compliant_ns"] == STORIES[story][1]


def test_a_carried_order_does_not_light_a_dark_day_but_outlasts_it(tmp_path):
    exchange = trading_for_five_days(tmp_path)
    exchange.market_maker("MM", ["A"])
    exchange.order("MM", "A1", **gtc())
    exchange.feed_complete(MONDAY)
    exchange.quote("STRANGER", "A1", on=[TUESDAY, WEDNESDAY])
    results = exchange.run()
    assert results["dark_days"] == ["2025-01-03"]
    assert time_in_states(results["market_makers"]["MM"]) == {"unknown": WHOLE_DAY, "one_sided": 4 * WHOLE_DAY}


def test_a_carried_order_whose_ending_was_lost_makes_the_book_unknown_once_it_is_crossed(tmp_path):
    exchange = trading_for_five_days(tmp_path)
    exchange.market_maker("MM", ["A"])
    exchange.order("MM", "A1", **gtc("2024-12-31"))
    exchange.quote("MM", "A1", "50.00", "50.10", on=FIVE)
    exchange.quote("MM", "A1", "49.90", "50.00", on=WEDNESDAY, at="10:00")
    times = time_in_states(exchange.run()["market_makers"]["MM"])
    assert times == {"compliant": 4 * WHOLE_DAY + TO_TEN, "unknown": 5 * HOUR}


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """Thursday's one order has a file to itself, and is cancelled at Monday's close."""
    exchange = trading_for_five_days(tmp_path_factory.mktemp("measured"))
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", None, "50.10", on=FIVE)
    exchange.primary_quote("AU", on=FIVE)
    exchange.order("MM", "A1", **gtc())
    exchange.start_new_files()
    exchange.cancel("MM", "A1", "B", on=MONDAY, at="15:00")
    exchange.seal()
    return exchange.store


def days_measured_after_replacing_thursday(measured, folder, rows):
    """Also checks that the days reused leave the findings as a run from nothing has them."""
    store = shutil.copytree(measured, folder / "store")
    (load,) = (each for each in surveillance.loads(store=store) if each["file"] == "orders.csv")
    surveillance.withdraw(load["load_id"], "Corrected", store=store)
    exchange = Exchange(folder)
    for row in rows:
        exchange.order("MM", "A1", **row)
    exchange.load()
    warm = surveillance.run("2025Q1", store=store)
    shutil.rmtree(store / "cache" / "days")
    cold = surveillance.run("2025Q1", store=store)
    assert (warm.folder / "findings.json").read_bytes() == (cold.folder / "findings.json").read_bytes()
    return warm.days_measured


@pytest.mark.usefixtures("no_pdfs")
def test_a_corrected_day_that_changes_a_carried_order_measures_again_only_the_days_it_reaches(measured, tmp_path):
    assert days_measured_after_replacing_thursday(measured, tmp_path, [gtc(price="49.00")]) == 3


@pytest.mark.usefixtures("no_pdfs")
def test_a_corrected_day_that_holds_the_same_carried_order_on_another_line_is_measured_alone(measured, tmp_path):
    assert days_measured_after_replacing_thursday(measured, tmp_path, [bid(order_id="C"), gtc()]) == 1


@pytest.mark.usefixtures("no_pdfs")
def test_a_corrected_day_that_adds_a_carried_order_measures_again_until_it_expires(measured, tmp_path):
    added = bid(order_id="C", time_in_force="gtd", valid_until=timestamp(FRIDAY, "10:00"))
    assert days_measured_after_replacing_thursday(measured, tmp_path, [gtc(), added]) == 2
