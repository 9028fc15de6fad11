"""A log that disagrees with itself marks the verdict, and its load option gives the true book."""

import re

import pytest

import surveillance
from tests.support.exchange import DAYS, FIRST_DAY, HOUR, MINUTE, WHOLE_DAY, Exchange

pytestmark = pytest.mark.usefixtures("no_pdfs")

HEADER = "ts,market_maker,contract,order_id,side,price,quantity,action,time_in_force"
BID, OFFER = "2T08:00,MM,1,B,50.00,100,add,", "2T08:00,MM,2,S,50.10,100,add,"


def listing(folder, days=(FIRST_DAY,)):
    """MM must be two-sided in A1 for 90% of 08:30 to 15:00."""
    exchange = Exchange(folder)
    exchange.only_trading_on(days)
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.primary_quote("AU", on=days)
    exchange.trade("A1", on=days)
    return exchange


def load(exchange, *files, header=HEADER, **options):
    """A row starts with its day of January and its time, and leaves out the contract."""
    exchange.load()
    for number, rows in enumerate(files):
        path, cells = exchange.config.with_name(f"log_{number}.csv"), (row.split(",", 2) for row in rows)
        path.write_text("\n".join([header, *(f"2025-01-0{at}:00,{firm},A1,{rest}" for at, firm, rest in cells), ""]))
        surveillance.load(path, store=exchange.store, **options)


def outcome(results):
    marks = {each["check"] for each in results["data_quality"] if each["casts_doubt_on"]}
    return results["market_makers"]["MM"]["verdict"], marks


DIALECTS = {
    "partly_ended_orders": (
        [[BID, OFFER], ["2T09:00,MM,2,,,10,cancel,"]],
        ("fail", {"partial_cancels": True}, "--partial-cancels", WHOLE_DAY),
    ),
    "ended_and_placed": (
        [[BID, OFFER], ["2T09:00,MM,1,B,50.00,100,removed,", "2T09:00,MM,1,B,50.01,100,placed,"]],
        ("fail", {"remove_and_place": True}, "--remove-and-place", WHOLE_DAY),
    ),
    "changed_side": (
        [[BID], ["2T08:00,MM,1,S,50.10,100,add,"]],
        ("fail", {"order_ids": "side"}, "--order-ids side", WHOLE_DAY),
    ),
    "reused_identifiers": (
        [["1T12:00,MM,1,B,50.00,100,add,gtc"], [OFFER, "2T09:00,MM,1,B,45.00,100,add,"]],
        ("fail", {"order_ids": "day"}, "--order-ids day", WHOLE_DAY),
    ),
    "changed_owner": (
        [[BID, OFFER], ["2T09:30,,2,,,,delete,"]],
        ("pass", {"firm_on_first_row": True}, "--firm-on-first-row", HOUR),
    ),
    "may_be_misread": (
        [["1T12:00,MM,1,B,50.00,100,add,gtc", "1T15:00,MM,1,,,,done_for_day,"], [OFFER]],
        ("fail", {"good_till_resumes": True}, "--good-till-resumes", WHOLE_DAY),
    ),
}


@pytest.mark.parametrize("check", DIALECTS)
def test_a_dialect_marks_the_verdict_with_its_rows_and_its_option(tmp_path, check):
    files, (verdict, _, flag, _) = DIALECTS[check]
    load(exchange := listing(tmp_path), *files)
    results = exchange.seal()
    assert outcome(results) == (verdict, {check})
    (mark,) = results["market_makers"]["MM"]["suspected_gaps"]
    assert re.search(r"log_[01]\.csv \(load \d+\), lines? [23]", mark)
    assert flag in mark


@pytest.mark.parametrize("check", DIALECTS)
def test_with_its_option_it_gives_the_true_book(tmp_path, check):
    files, (_, options, _, compliant_ns) = DIALECTS[check]
    load(exchange := listing(tmp_path), *files, **options)
    found = exchange.seal()["market_makers"]["MM"]
    assert (found["contracts"]["A1"]["compliant_ns"], found["suspected_gaps"]) == (compliant_ns, [])


def test_sizes_taken_off_add_up_but_count_once_where_files_overlap(tmp_path):
    twins = ["2T09:00,MM,2,,,30,cancel,"] * 2
    later = ["2T10:00,MM,2,,,39,execute,", "2T11:00,MM,2,,,1,cancel,"]
    load(exchange := listing(tmp_path), [*twins, *later], [BID, OFFER, *twins], partial_cancels=True)
    assert exchange.seal()["market_makers"]["MM"]["contracts"]["A1"]["compliant_ns"] == 150 * MINUTE


def test_a_cancel_that_leaves_some_of_its_order_is_a_sign_too(tmp_path):
    rows = [f"{BID},100", f"{OFFER},100", "2T09:00,MM,2,S,50.10,100,cancel,,90"]
    load(exchange := listing(tmp_path), rows, header=f"{HEADER},leaves")
    assert outcome(exchange.seal()) == ("fail", {"partly_ended_orders"})


@pytest.mark.parametrize(
    ("ending", "verdict"), [("1T15:00,,1,,,,delete,", "pass"), ("1T15:00,MM,1,,,,done_for_day,", "fail")]
)
def test_a_doubtful_ending_before_the_quarters_first_day_marks_it_from_a_later_file(tmp_path, ending, verdict):
    load(exchange := listing(tmp_path), ["1T12:00,MM,1,B,50.00,100,add,gtc"], [ending, OFFER])
    assert outcome(exchange.seal()) == (verdict, {"may_be_misread"})


def test_an_order_whose_only_named_row_is_lost_may_be_anyones(tmp_path):
    load(exchange := listing(tmp_path), [BID, "2T14:59,,2,,,,delete,"], firm_on_first_row=True)
    assert outcome(exchange.seal()) == ("fail", {"may_be_misread"})


QUOTES = "ts,market_maker,contract,bid,bid_size,ask,ask_size"
NEWEST_FIRST = ["2T14:59,MM,,,,", "2T09:00,MM,,,,", "2T09:00,MM,50.01,5,50.10,5", "2T08:00,MM,50.00,5,50.10,5"]


@pytest.mark.parametrize(
    ("rows", "said", "expected"),
    [
        (NEWEST_FIRST, None, ("pass", {"may_be_misread"})),
        (NEWEST_FIRST, True, ("fail", set())),
        (NEWEST_FIRST, False, ("pass", set())),
        (NEWEST_FIRST[::-1], None, ("fail", set())),
        ([NEWEST_FIRST[0], *NEWEST_FIRST[2:]], None, ("pass", set())),
    ],
)
def test_a_tie_is_in_doubt_only_in_a_file_that_is_out_of_order(tmp_path, rows, said, expected):
    load(exchange := listing(tmp_path), rows, header=QUOTES, newest_first=said)
    assert outcome(exchange.seal()) == expected


@pytest.mark.parametrize(
    "row",
    [
        "2T09:00,MM,ALL_ORDERS,S,50.10,100,cancel,",
        "2T09:00,MM,999999999,,,,cancel,",
        "2T09:00,MM,0,,,0,cancel,",
        "2T09:00,MM,ALL,B,,,cancel,",
        "2T09:00,,*,,,,delete,",
        "2T09:00,MM,,,,,cancel,",
    ],
)
def test_a_mass_cancel_under_a_placeholder_is_refused(tmp_path, row):
    with pytest.raises(surveillance.LoadError, match=r"line 4, column order_id: .*mass cancel"):
        load(listing(tmp_path), [BID, OFFER, row])


def test_a_withdrawal_of_quotes_under_a_placeholder_is_refused(store, write):
    text = f"{QUOTES}\n2025-01-02T08:00:00,MM,A1,50,5,51,5\n2025-01-02T09:00:00,MM,ALL,,,,\n"
    with pytest.raises(surveillance.LoadError, match=r"line 3, column contract: .*mass cancel"):
        surveillance.load(write("quotes.csv", text), store=store)


def test_a_withdrawal_of_quotes_under_their_product_marks_a_pass(tmp_path):
    (exchange := listing(tmp_path)).load()
    path = tmp_path / "log.csv"
    path.write_text(f"{QUOTES}\n2025-01-02T08:00:00,MM,A1,50,5,50.1,5\n2025-01-02T09:00:00,MM,A,,,,\n")
    surveillance.load(path, store=exchange.store)
    assert outcome(exchange.seal()) == ("pass", {"may_be_misread"})


@pytest.mark.parametrize(("size", "marks"), [(10, {"may_be_misread"}), (100, set())])
def test_a_size_cancelled_may_show_that_the_rest_stayed(tmp_path, size, marks):
    rows = [f"{BID},", f"{OFFER},", f"2T09:00,MM,2,,,,cancel,,{size}"]
    load(exchange := listing(tmp_path), rows, header=f"{HEADER},canceled_shares")
    assert outcome(exchange.seal()) == ("fail", marks)


def test_an_order_may_be_numbered_zero(tmp_path):
    load(exchange := listing(tmp_path), [BID, "2T08:00,MM,0,S,50.10,100,add,", "2T14:59,MM,0,,,,cancel,"])
    assert outcome(exchange.seal()) == ("pass", set())


REPLACED = [f"{BID},", f"{OFFER},", "2T09:30,MM,1,B,50.00,100,replaced,,3", "2T09:30,MM,3,B,45.00,100,add,,"]


def test_a_row_that_names_its_successor_ends_its_order(tmp_path):
    load(exchange := listing(tmp_path), REPLACED, header=f"{HEADER},Replaced By")
    assert exchange.seal()["market_makers"]["MM"]["contracts"]["A1"]["compliant_ns"] == HOUR


@pytest.mark.parametrize(
    ("column", "rows"),
    [
        ("NewOrderID", REPLACED),
        ("child", REPLACED),
        ("replaced_by", REPLACED[:3]),
        ("replaced_by", [f"{BID},3", REPLACED[3]]),
    ],
)
def test_a_successor_whose_meaning_is_in_doubt_is_refused_by_name(tmp_path, column, rows):
    with pytest.raises(surveillance.LoadError, match=f"column {column}: .*replaced_by"):
        load(listing(tmp_path), rows, header=f"{HEADER},{column}")


def test_a_status_that_only_says_open_may_stand_on_a_change(tmp_path):
    rows = ["2T08:00,MM,1,B,50.00,9,open", "2T08:00,MM,2,S,50.10,9,open", "2T09:00,MM,1,B,50.01,9,open"]
    load(exchange := listing(tmp_path), rows, header="ts,market_maker,contract,order_id,side,price,quantity,status")
    assert outcome(exchange.seal()) == ("pass", set())


@pytest.fixture
def resting(tmp_path):
    exchange = listing(tmp_path)
    exchange.order("MM", "A1", "B", "buy", "50.00", status="new")
    exchange.order("MM", "A1", "S", "sell", "50.10", status="new")
    return exchange


@pytest.mark.parametrize(("status", "marks"), [("replaced", {"orders_after_their_end"}), ("new", set())])
def test_an_order_may_begin_again_after_its_end_but_not_be_changed(resting, status, marks):
    resting.cancel("MM", "A1", "B", at="09:00")
    resting.order("MM", "A1", "B", "buy", "50.00", at="09:01", status=status)
    assert outcome(resting.run()) == ("pass", marks)


def test_a_second_ending_hours_later_puts_a_failure_in_doubt(resting):
    resting.cancel("MM", "A1", "B", at="09:00")
    resting.cancel("MM", "A1", "B", at="14:59")
    assert outcome(resting.run()) == ("fail", {"orders_after_their_end"})


@pytest.mark.parametrize(("began_its_own", "marks"), [(False, {"changed_owner"}), (True, set())])
def test_another_firm_may_use_the_same_identifier_but_not_end_it(resting, began_its_own, marks):
    if began_its_own:
        resting.order("OTHER", "A1", "B", "buy", "49.00", status="new")
    resting.cancel("OTHER", "A1", "B", at="09:00")
    assert outcome(resting.run()) == ("pass", marks)


def test_a_bare_ending_of_no_order_may_be_a_mass_cancel(resting):
    resting.cancel("MM", "A1", "REQUEST_7", at="08:31")
    assert outcome(resting.run()) == ("pass", {"unseen_endings", "stray_endings"})


@pytest.mark.parametrize(
    ("rows", "verdict", "mark"),
    [
        (["2T09:00,MM,0,S,50.10,100,delete,"], "pass", "stray_endings"),
        (["2T09:00,MM,2,S,50.10,50,add,", "2T09:01,MM,2,S,50.10,50,delete,"], "fail", "reused_identifiers"),
    ],
)
def test_a_row_that_repeats_a_resting_orders_price_may_still_be_misread(tmp_path, rows, verdict, mark):
    load(exchange := listing(tmp_path), [BID, OFFER, *rows])
    found, marks = outcome(surveillance.run("2025Q1", store=exchange.store, as_of=FIRST_DAY).results)
    assert (found, mark in marks) == (verdict, True)


@pytest.mark.parametrize(("lifetime", "marks"), [("ioc", {"passive_with_nothing"}), ("day", set())])
def test_a_firm_was_passive_only_if_the_other_party_could_not_have_been(tmp_path, lifetime, marks):
    exchange = listing(tmp_path)
    exchange.quote("MM", "A1", "50.00", None)
    exchange.order("TAKER", "A1", "T", "buy", "50.10", at="14:50", status="filled", time_in_force=lifetime)
    exchange.trade("A1", at="14:50", price="50.10", buyer="TAKER", seller="MM")
    assert outcome(exchange.run()) == ("fail", marks)


@pytest.mark.parametrize(
    ("lost", "expected"),
    [((), ("pass", set())), ((0, 1), ("fail", {"thin_day"})), ((2, 3), ("fail", {"thin_day"}))],
)
def test_a_day_with_few_ticks_that_loses_some_marks_the_failure(tmp_path, lost, expected):
    exchange = listing(tmp_path, DAYS[:3])
    for number, (at, bid) in enumerate([("08:30", "50.00"), ("11:00", None), ("11:01", "50.00"), ("14:00", "50.01")]):
        exchange.quote("MM", "A1", bid, at=at, on=DAYS[:2] if number in lost else DAYS[:3])
    assert outcome(exchange.run()) == expected


def test_a_firm_that_leaves_early_every_day_fails_unmarked(tmp_path):
    exchange = listing(tmp_path, DAYS[:3])
    exchange.quote("MM", "A1", on=DAYS[:3])
    exchange.withdraw("MM", "A1", at="11:00", on=DAYS[:3])
    assert outcome(exchange.run()) == ("fail", set())


def test_a_pack_recomputes_from_sizes_taken_off_in_overlapping_files(tmp_path):
    part = "2T09:00,MM,2,,,50,cancel,"
    load(exchange := listing(tmp_path), [BID, OFFER, part], [part, "2T11:00,MM,2,,,50,cancel,"], partial_cancels=True)
    assert exchange.seal()["market_makers"]["MM"]["contracts"]["A1"]["compliant_ns"] == 150 * MINUTE
    pack = tmp_path / "pack.zip"
    surveillance.refer("2025Q1", "MM", pack, store=exchange.store)
    assert surveillance.verify(pack, recompute=True).ok
