"""What a session's numbers, endings and resends do to the book. Times are UTC, and trading runs from 14:30 to 21:00."""

import re

import pytest

import surveillance
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from tests.support.fix import confirmed, framed, load, message, periods, quote, reply, timeline

LOGON = [message("A", "14:00:00", "108=30", number=1), reply("A", "14:00:00", "108=30", number=1)]
FIRST = quote("14:20:00", 51, number=2)
CANCEL = "117=C|298=4"
STANDS, WITHDRAWN = [("14:20:00", 51)], [("14:20:00", 51), ("15:00:00", None)]
END_OF_DATE = "03 06:00"


def asks(store):
    query = "select strftime(make_timestamp_ns(epoch_ns(ts)), '%H:%M:%S') as clock, ask from quotes"
    return [
        tuple(row.values()) for row in surveillance.sql(f"{query} order by ts, seq, load_id, source_line", store=store)
    ]


def doubts(store):
    return [each.cause for own in standing_loads(Store(store).log()) for each in own.doubts]


def sound(line):
    return framed(re.search(r"\|9=0\|(.*)\|10=000", line)[1])


LOST = [*LOGON, FIRST, message("0", "15:00:00", number=3), quote("17:00:00", 52, number=40)]


def test_lost_messages_leave_each_contract_unknown_until_it_is_restated(listed, write):
    loaded = load(listed, write, *LOST, message("Z", "18:00:00", "117=C|298=1|295=1|55=A2", number=41))
    assert periods(listed) == [
        ("data_gap", None, "02 15:00", "02 17:00"),
        ("data_gap", "A2", "02 17:00", "02 18:00"),
        ("data_gap", "B1", "02 17:00", END_OF_DATE),
    ]
    assert any("numbers 4 to 39" in note and "--filtered" in note for note in loaded.notes)


@pytest.mark.parametrize(("messages", "options"), [(LOST, {"filtered": True}), ([FIRST, LOST[-1]], {})])
def test_a_filtered_log_loses_nothing(listed, write, messages, options):
    load(listed, write, *messages, **options)
    assert (periods(listed), doubts(listed)) == ([], [])


def test_the_missing_part_closes_the_gap_and_withdrawing_it_opens_it_again(listed, write):
    load(listed, write, *LOGON, FIRST, quote("17:00:00", 52, number=4))
    gaps = periods(listed)
    middle = load(listed, write, message("Z", "15:00:00", CANCEL, number=3), name="middle.log")
    assert (periods(listed), asks(listed)) == ([], [*WITHDRAWN, ("17:00:00", 52)])
    assert not any("sequence" in note for each in surveillance.loads(store=listed) for note in each["notes"])
    surveillance.withdraw(middle.load_id, "A trial", store=listed)
    assert (periods(listed), asks(listed)) == (gaps, [*STANDS, ("17:00:00", 52)])
    assert gaps


def test_a_log_that_begins_in_mid_session_is_in_doubt_until_its_first_part_comes(listed, write):
    logout = message("5", "21:05:00", number=5)
    load(listed, write, message("0", "16:00:00", number=3), quote("17:00:00", 52, number=4), logout)
    assert ["begins at sequence number 3" in each for each in doubts(listed)] == [True]
    load(listed, write, *LOGON, FIRST, name="first.log")
    assert doubts(listed) == []


def test_lost_reports_leave_a_book_of_orders_unknown_until_both_sides_are_restated(listed, write):
    load(
        listed,
        write,
        *LOGON,
        confirmed("14:20:00", 1, number=2),
        reply("0", "15:00:00", number=9),
        confirmed("16:00:00", 2, "54=2|44=51|151=10", number=10),
        reply("8", "17:00:00", "37=1|17=R|150=D|39=0|55=A1|54=1|44=50|151=10", number=11),
    )
    assert [each for each in periods(listed) if each[1] in (None, "A1")] == [
        ("data_gap", None, "02 14:20", "02 15:00"),
        ("data_gap", "A1", "02 15:00", "02 17:00"),
    ]


GARBLED = {
    "checksum": lambda line: line.replace("298=4", "298=1"),
    "length": lambda line: re.sub(r"\|9=(\d)(\d)", r"|9=\2\1", line),
}


@pytest.mark.parametrize("garble", GARBLED.values(), ids=GARBLED)
@pytest.mark.parametrize("is_gap_filled", [True, False])
def test_a_garbled_message_is_ignored_and_in_doubt_unless_it_is_made_good(listed, write, garble, is_gap_filled):
    cancel = garble(sound(message("Z", "15:00:00", f"{CANCEL}|295=1|55=A1", number=3)))
    gap_fill = [sound(message("4", "15:00:01", "43=Y|123=Y|36=4", number=3))] * is_gap_filled
    load(listed, write, *map(sound, [*LOGON, FIRST]), cancel, *gap_fill)
    assert (asks(listed), len(doubts(listed))) == (STANDS, 0 if is_gap_filled else 1)


def test_checksums_are_not_believed_where_most_of_a_logs_are_wrong(listed, write):
    beats = [sound(message("0", f"16:00:0{second}", number=4 + second)) for second in range(5)]
    load(listed, write, *map(sound, LOGON), FIRST, message("Z", "15:00:00", CANCEL, number=3), *beats)
    assert asks(listed) == WITHDRAWN


BEAT = message("0", "14:59:50", number=3)
RESET = [message("A", "15:00:00", "108=30|141=Y", number=1), reply("A", "15:00:00", "108=30|141=Y", number=1)]
ENDINGS = {
    "a logout": ([message("5", "15:00:00", number=3)], WITHDRAWN, []),
    "a logout from another of the venue's sessions": ([message("5", "15:00:00", number=1, target="MD")], STANDS, []),
    "a logon that is refused with a logout": (
        [BEAT, RESET[0], reply("5", "15:00:00", number=1), message("0", "15:00:20", number=4)],
        STANDS,
        [],
    ),
    "a refused logon that takes the session's next numbers": (
        [
            BEAT,
            message("A", "15:00:00", number=4),
            reply("5", "15:00:00", number=2),
            message("0", "15:00:20", number=5),
        ],
        STANDS,
        [],
    ),
    "a reset after a test request": (
        [message("1", "14:59:59", number=3), reply("0", "14:59:59", number=2), *RESET],
        STANDS,
        [],
    ),
    "a reset that may be a quick reconnection": ([BEAT, *RESET], STANDS, [("02 14:59", END_OF_DATE)]),
    "a reset after silence": (RESET, WITHDRAWN, [("02 14:20", "02 15:00")]),
    "heartbeats that stop while the log goes on": (
        [BEAT, message("0", "16:00:00", number=1, sender="OTHER")],
        STANDS,
        [("02 14:59", END_OF_DATE)],
    ),
    "heartbeats that stop with the log": ([BEAT], STANDS, []),
}


@pytest.mark.parametrize(("messages", "expected", "gaps"), ENDINGS.values(), ids=ENDINGS)
def test_only_the_real_end_of_its_own_session_cancels_a_quote(listed, write, messages, expected, gaps):
    load(listed, write, *LOGON, FIRST, *messages, cancel_on_logout=True)
    assert (asks(listed), [each[2:] for each in periods(listed)]) == (expected, gaps)


def test_a_dealers_quotes_through_two_of_the_venues_sessions_stand_together(listed, write):
    second = quote("14:40:00", 52, target="EX2")
    load(listed, write, FIRST, second, message("5", "15:00:00", target="EX2"), cancel_on_logout=True)
    assert timeline(listed, "quotes", "market_maker, account, ask") == [
        ("14:20:00", "MM", None, 51),
        ("14:40:00", "MM", "MM to EX2", 52),
        ("15:00:00", "MM", "MM to EX2", None),
    ]


def test_a_late_resend_reaches_nothing_that_was_sent_after_it(listed, write):
    late = message("Z", "17:00:00", f"43=Y|122=20250102-15:00:00|{CANCEL}", number=3)
    load(listed, write, *LOGON, FIRST, quote("16:00:00", 52, number=4), late)
    assert (asks(listed), periods(listed)) == ([*STANDS, ("16:00:00", None), ("16:00:00", 52)], [])


def test_a_rejection_finds_its_quote_in_another_log_though_the_venues_clock_is_behind(listed, write):
    load(listed, write, reply("b", "14:59:59.5", "117=Q52|297=5", number=1), name="out.log")
    load(listed, write, FIRST, quote("15:00:00", 52, number=3), name="in.log")
    assert (asks(listed), periods(listed)) == (STANDS, [])


def test_a_removal_that_ties_with_a_quote_in_another_log_leaves_it_in_doubt(listed, write):
    load(listed, write, reply("b", "14:20:00", "297=4", number=1), name="out.log")
    load(listed, write, FIRST, name="in.log")
    assert periods(listed) == [("data_gap", "A1", "02 14:20", END_OF_DATE)]


def test_the_venues_acceptance_shows_which_of_a_tied_removal_and_quote_came_first(listed, write):
    answers = reply("b", "14:20:00", "297=4", number=1), reply("AI", "14:20:00", "117=Q51|297=0", number=2)
    load(listed, write, *answers, name="out.log")
    load(listed, write, FIRST, name="in.log")
    assert (asks(listed), periods(listed)) == (STANDS, [])


def test_a_quote_that_the_venue_had_to_ask_for_again_counts_from_its_resending(listed, write):
    asked = reply("2", "14:40:00", "7=2|16=0", number=2)
    load(listed, write, *LOGON, FIRST, asked, quote("14:40:01", 51, "|43=Y|122=20250102-14:20:00", number=2))
    assert (asks(listed), periods(listed)) == ([("14:40:01", 51)], [])


def test_quotes_that_follow_a_refused_logon_are_unknown(listed, write):
    load(listed, write, LOGON[0], reply("5", "14:00:00", number=1), FIRST)
    assert ("data_gap", "A1", "02 14:20", END_OF_DATE) in periods(listed)


ACCEPTED = reply("AI", "14:20:00", "117=Q51|297=0", number=2)
LOOSE_ENDS = {
    "heartbeats": ([BEAT], "it had been sending heartbeats"),
    "heartbeats and a logout": ([BEAT, message("5", "15:00:00", number=4)], None),
    "heartbeats to the close": ([message("0", "20:59:50", number=3)], None),
    "the dealer's side": ([ACCEPTED, reply("AI", "16:00:00", "117=Q52|297=0", number=3)], "quotes that the log lacks"),
    "the venue's side": ([ACCEPTED, quote("16:00:00", 52, number=3)], "gets no answer"),
    "a venue that never answers": ([quote("16:00:00", 52, number=3)], None),
}


@pytest.mark.parametrize(("messages", "sign"), LOOSE_ENDS.values(), ids=LOOSE_ENDS)
def test_a_session_that_stops_in_mid_flow_marks_verdicts(listed, write, messages, sign):
    load(listed, write, *LOGON, FIRST, *messages, cancel_on_logout=False)
    assert [sign in each for each in doubts(listed)] == ([True] if sign else [])


def test_one_sessions_logs_with_opposite_choices_mark_verdicts(listed, write):
    load(listed, write, *LOGON, FIRST, cancel_on_logout=True)
    load(listed, write, message("5", "15:00:00", number=3), name="rest.log", cancel_on_logout=False)
    assert doubts(listed) == ["This session's logs were loaded with different choices."]


def test_the_logout_of_a_drop_copy_leaves_its_orders_unknown(listed, write):
    copy = confirmed("14:20:00", 1, "54=1|44=50|151=10|797=Y", number=2)
    load(listed, write, *LOGON, copy, message("5", "15:00:00", number=2), cancel_on_logout=True)
    assert [each[2:] for each in periods(listed)] == [("02 15:00", END_OF_DATE)]


def test_a_quote_lasts_as_long_as_its_exposure(listed, write):
    load(listed, write, quote("15:00:00", 51, "|1629=30"), quote("16:00:00", 52, "|1629=2|1916=10"))
    assert [each[1][11:19] for each in timeline(listed, "quotes", "valid_until")] == ["09:00:30", "10:02:00"]


BID = "54=1|44=50|151=10"
CANCELLED = reply("8", "16:00:00", "37=1|17=X|150=4|39=4")
ORDERS = {
    "it takes effect later": (
        [confirmed("15:00:00", 1, f"{BID}|168=20250102-15:30:00")],
        [("15:30:00", "new", 10, None)],
    ),
    "it is cancelled before it takes effect": (
        [confirmed("15:00:00", 1, f"{BID}|168=20250102-17:00:00"), CANCELLED],
        [("17:00:00", "new", 10, None), ("17:00:00", "cancelled", None, None)],
    ),
    "good for a time, which a fill does not extend": (
        [
            confirmed("15:00:00", 1, f"{BID}|59=A|1629=60"),
            reply("8", "15:00:30", "37=1|17=F|150=F|39=1|55=A1|54=1|31=50|32=4|151=6|1629=60"),
        ],
        [("15:00:00", "new", 10, "09:01:00"), ("15:00:30", "partially_filled", 6, "09:01:00")],
    ),
    "a replacement's new time in force": (
        [
            confirmed("15:00:00", 1, f"{BID}|59=6|126=20250102-16:00:00"),
            reply("8", "15:30:00", "37=1|17=R|150=5|39=0|59=1|151=10"),
        ],
        [("15:00:00", "new", 10, "10:00:00"), ("15:30:00", "replaced", 10, None)],
    ),
    "the venue restates its price": (
        [confirmed("15:00:00", 1), reply("8", "15:30:00", "37=1|17=R|150=D|39=0|44=49|151=10")],
        [("15:00:00", "new", 10, None), ("15:30:00", "replaced", 10, None)],
    ),
    "only a part is displayed": ([confirmed("15:00:00", 1, f"{BID}|1138=3")], [("15:00:00", "new", 3, None)]),
    "more may be displayed than is left": (
        [confirmed("15:00:00", 1, f"{BID}|111=30")],
        [("15:00:00", "new", 10, None)],
    ),
    "good till cancelled, and done for the day after the close": (
        [confirmed("15:00:00", 1, f"{BID}|59=1"), reply("8", "21:00:01", "37=1|17=D|150=3|39=3|151=0")],
        [("15:00:00", "new", 10, None)],
    ),
    "good till cancelled, and done for the day before the close": (
        [confirmed("15:00:00", 1, f"{BID}|59=1"), reply("8", "18:00:00", "37=1|17=D|150=3|39=3|151=0")],
        [("15:00:00", "new", 10, None), ("18:00:00", "done_for_day", None, None), ("21:00:00", "new", 10, None)],
    ),
    "done for the day, and then cancelled": (
        [confirmed("15:00:00", 1, f"{BID}|59=1"), reply("8", "15:30:00", "37=1|17=D|150=3|39=3"), CANCELLED],
        [
            ("15:00:00", "new", 10, None),
            ("15:30:00", "done_for_day", None, None),
            ("16:00:00", "cancelled", None, None),
        ],
    ),
}


def orders(store):
    return [(*row[:3], row[3] and row[3][11:19]) for row in timeline(store, "orders", "status, quantity, valid_until")]


@pytest.mark.parametrize(("messages", "expected"), ORDERS.values(), ids=ORDERS)
def test_an_order_rests_as_its_tags_say(listed, write, messages, expected):
    load(listed, write, *messages)
    assert orders(listed) == expected


def test_hidden_size_counts_if_the_user_says_so(listed, write):
    load(listed, write, confirmed("15:00:00", 1, f"{BID}|111=0"), hidden_size=True)
    assert orders(listed) == [("15:00:00", "new", 10, None)]


def test_an_order_that_the_venue_does_not_know_went_at_an_unknown_time(listed, write):
    load(listed, write, confirmed("15:00:00", 1), reply("9", "16:00:00", "37=NONE|11=K|41=C1|39=8|102=1"))
    assert (orders(listed)[-1][:2], periods(listed)) == (
        ("16:00:00", "cancelled"),
        [("data_gap", "A1", "02 15:00", "02 16:00")],
    )


def test_an_order_with_no_price_is_unknown_until_the_log_that_sent_it_comes(listed, write):
    load(listed, write, confirmed("15:00:00", 1, "54=1|151=10"), CANCELLED, name="out.log")
    assert periods(listed) == [("data_gap", "A1", "02 15:00", "02 16:00")]
    load(listed, write, message("D", "14:59:59", "11=C1|55=A1|54=1|38=10|44=50"), name="in.log")
    assert (periods(listed), timeline(listed, "orders", "price")[0]) == ([], ("15:00:00", 50))


@pytest.mark.parametrize(
    ("tag", "options", "is_doubted"),
    [
        ("9001=SUSPENDED", {}, True),
        ("9001=SUSPENDED", {"ignore": ["9001"]}, False),
        ("9001=20250102-19:00:00", {}, True),
        ("9001=DESK7", {}, False),
        ("110=5", {}, True),
        ("18=G", {}, True),
        ("18=6", {}, False),
    ],
)
def test_a_tag_that_is_not_read_marks_only_if_it_may_bear_on_the_book(listed, write, tag, options, is_doubted):
    other = confirmed("15:00:00", 1, f"{BID}|{tag.partition('=')[0]}=1")
    loaded = load(listed, write, other, confirmed("15:00:00", 2, f"{BID}|{tag}"), **options)
    assert (len(doubts(listed)), any("vary" in note for note in loaded.notes)) == (is_doubted, not options)
