import pytest

import surveillance
from tests.support.fix import confirmed, load, message, periods, quote, reply, rows, timeline

FIRST = confirmed("14:30:00", 1)
RESTING = ("14:30:00", "1", "new", 50, 10)
IF_RESTING = "case when status in ('new', 'replaced', 'partially_filled') then {} end"
COLUMNS = f"order_id, status, {IF_RESTING.format('price')}, {IF_RESTING.format('quantity - coalesce(filled, 0)')}"


def report(body, at="15:00:00"):
    return reply("8", at, f"17=X{at}|{body}")


def ended(status="cancelled"):
    return [("15:00:00", "1", status, None, None)]


LATER_MESSAGES = {
    "a fill that leaves out the price": (
        [report("37=1|150=F|39=1|55=A1|54=1|31=50|32=4|151=6|14=4")],
        [("15:00:00", "1", "partially_filled", 50, 6)],
    ),
    "a fill while a cancellation is awaited": (
        [report("37=1|150=F|39=6|55=A1|54=1|31=50|32=4|151=6|14=4")],
        [("15:00:00", "1", "partially_filled", 50, 6)],
    ),
    "a change that is awaited": (
        [report("37=1|150=E|39=E|55=A1|44=49|151=10")],
        [("15:00:00", "1", "pending", None, None)],
    ),
    "a change whose price is only in the request": (
        [message("G", "14:59:59", "11=C2|41=C1|55=A1|54=1|44=49"), report("37=1|11=C2|41=C1|150=5|39=0|55=A1|151=10")],
        [("15:00:00", "1", "replaced", 49, 10)],
    ),
    "a change that is refused": (
        [report("37=1|11=C2|41=C1|150=8|39=8|55=A1|44=49")],
        [("15:00:00", "1", "rejected", None, None)],
    ),
    "a rejection after the confirmation": ([report("37=1|11=C1|150=8|39=8|55=A1")], ended()),
    "a cancellation under a new identifier": ([report("37=7|11=C2|41=C1|150=4|39=4|55=A1")], ended()),
    "a cancellation that bears an old time": ([report("37=1|150=4|39=4|55=A1|60=20250102-14:29:59")], ended()),
    "CME's bust": ([report("37=1|19=X|20=1|150=H|39=H|55=A1|54=1")], []),
    "a confirmation that repeats the dealer's time": (
        [
            message("D", "15:00:00", "11=C2|55=A1|60=20250102-14:40:00"),
            confirmed("15:00:00", 2, "54=1|44=49|151=5|60=20250102-14:40:00"),
        ],
        [("15:00:00", "2", "new", 49, 5)],
    ),
    "a suspension": ([report("37=1|150=9|39=9|55=A1|151=10")], ended()),
    "a cancellation refused as the order is gone": ([reply("9", "15:00:00", "37=1|39=2|434=1")], ended("filled")),
    "a cancellation refused otherwise": ([reply("9", "15:00:00", "37=1|39=0|434=1")], []),
    "a cancellation that is only asked for": ([message("F", "15:00:00", "11=C2|41=C1|55=A1")], []),
    "an order that is never confirmed": ([message("D", "15:00:00", "11=C2|55=A1|54=1|44=50|38=5")], []),
    "a mass cancel of all": ([reply("r", "15:00:00", "530=7|531=7")], ended()),
    "a mass cancel of the contract": ([reply("r", "15:00:00", "530=1|531=1|55=A1")], ended()),
    "a mass cancel of the underlying": ([reply("BZ", "15:00:00", "1373=3|1374=2|1375=1|311=AU")], ended()),
    "a mass cancel that lists the order": ([reply("r", "15:00:00", "531=3|534=1|41=C1|535=1")], ended()),
    "a mass cancel of another contract": ([reply("r", "15:00:00", "530=1|531=1|55=B1")], []),
    "a mass cancel of the other side": ([reply("r", "15:00:00", "530=7|531=7|54=2")], []),
    "a mass cancel of another session": ([reply("r", "15:00:00", "530=7|531=7", "MM2")], []),
    "a mass cancel that is rejected": ([reply("r", "15:00:00", "530=7|531=0")], []),
}


@pytest.mark.parametrize("case", LATER_MESSAGES)
@pytest.mark.parametrize("in_one_file", [True, False])
def test_an_order_is_as_the_venue_last_reported_it(listed, write, case, in_one_file):
    later, expected = LATER_MESSAGES[case]
    for number, log in enumerate([[FIRST, *later]] if in_one_file else [[FIRST], later]):
        load(listed, write, *log, name=f"{number}.log")
    assert timeline(listed, "orders", COLUMNS) == [RESTING, *expected]


def test_a_replacement_with_a_new_identifier_ends_the_old_order(listed, write):
    moved = report("37=2|11=C2|41=C1|150=5|39=0|55=A1|54=1|44=49|151=10")
    load(listed, write, FIRST, moved, reply("r", "16:00:00", "531=7"))
    assert timeline(listed, "orders", "order_id, status, replaces")[1:] == [
        ("15:00:00", "2", "replaced", "1"),
        ("16:00:00", "2", "cancelled", None),
    ]


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("59=1|40=2", ("gtc", "limit", None)),
        ("59=6|432=20250103", ("gtd", None, "2025-01-04T00:00:00-06:00")),
        ("59=6|126=20250102-16:00:00", ("gtd", None, "2025-01-02T10:00:00-06:00")),
        ("59=2", ("ioc", None, None)),
        ("40=4", (None, "stop_limit", None)),
        ("40=4|636=Y", (None, "limit", None)),
        ("40=2|636=N", (None, "stop", None)),
    ],
)
def test_an_orders_terms_say_whether_and_how_long_it_rests(listed, write, terms, expected):
    load(listed, write, confirmed("14:30:00", 1, f"54=1|44=50|151=10|{terms}"))
    assert rows(listed, "select time_in_force, order_type, valid_until from orders") == [expected]


def test_an_order_type_of_uncertain_meaning_is_refused(listed, write):
    with pytest.raises(surveillance.LoadError, match="line 1, column order_type: 'P'"):
        load(listed, write, confirmed("14:30:00", 1, "54=1|44=50|151=10|40=P"))


def test_a_logout_ends_day_orders_and_leaves_those_good_till_cancelled(listed, write):
    log = FIRST, confirmed("14:30:00", 2, "54=1|44=50|151=10|59=1"), message("5", "15:00:00")
    with pytest.raises(surveillance.LoadError, match=r"line 3: .*cancel_on_logout"):
        load(listed, write, *log)
    load(listed, write, *log, cancel_on_logout=True)
    assert timeline(listed, "orders", COLUMNS)[2:] == ended()


def test_an_order_ends_with_its_own_session_and_not_with_a_drop_copy(listed, write):
    copy = confirmed("14:30:00", 1, "54=1|44=50|151=10|128=MM", target="COPY")
    logouts = message("5", "14:45:00", sender="COPY"), message("5", "15:00:00")
    load(listed, write, FIRST, copy, *logouts, cancel_on_logout=True)
    assert timeline(listed, "orders", COLUMNS)[2:] == ended()


def test_a_mass_cancel_reaches_an_order_carried_from_an_earlier_date(listed, write):
    load(listed, write, FIRST, confirmed("14:30:00", 2, "54=1|44=50|151=10|59=1"))
    load(listed, write, reply("r", "20250103-15:00:00", "531=7"), name="next.log")
    assert rows(listed, "select order_id from orders where status = 'cancelled'") == [("2",)]


def test_a_mass_cancel_that_is_loaded_first_still_ends_the_order(listed, write):
    load(listed, write, reply("r", "15:00:00", "531=7"), name="afternoon.log")
    load(listed, write, FIRST, name="morning.log")
    assert timeline(listed, "orders", COLUMNS) == [RESTING, *ended()]


def test_a_mass_cancel_of_unknown_reach_is_a_gap_until_each_order_is_restated(listed, write):
    restated = (report(f"37={order}|150=I|39=0|55=A1|151=10", at) for order, at in ((1, "15:10:00"), (2, "15:20:00")))
    load(listed, write, FIRST, confirmed("14:30:00", 2), reply("r", "15:00:00", "531=A|1151=X"), *restated)
    assert periods(listed) == [("data_gap", "A1", "02 15:00", "02 15:20")]


def test_a_log_of_fills_alone_does_not_pass_for_a_book(listed, write):
    whole = report("37=1|150=F|39=2|55=A1|54=1|44=50|31=50|32=4|151=0")
    partial = report("37=2|150=F|39=1|55=A1|54=1|44=50|31=50|32=4|151=6", "15:01:00")
    assert load(listed, write, whole, partial).rows == {"trades": 2}


def test_a_side_of_a_quote_that_is_reported_as_an_order_is_on_the_book_once(listed, write):
    side = "37=9|11=Q51|55=A1|54=1|44=50"
    log = report(f"{side}|150=0|39=0|151=10", "14:30:00"), report(f"{side}|150=F|39=1|31=50|32=4|151=6")
    assert load(listed, write, quote("14:30:00", 51), *log).rows == {"quotes": 2, "trades": 1}
    assert rows(listed, "select bid_size from quotes") == [(10,), (6,)]
