import pytest

import surveillance
from tests.support.fix import confirmed, load, message, periods, quote, reply, rows, timeline


def test_indicative_rejected_and_resent_quotes_do_not_count_or_count_once(store, write):
    loaded = load(
        store,
        write,
        quote("14:30:00.123456789", 51, "|62=20250102-15:00:00", number=1),
        quote("14:31:00", 52, "|537=0", number=2),
        quote("14:32:00", 53, number=3),
        reply("AI", "14:32:01", "117=Q53|297=5"),
        quote("14:33:00", 54, number=4),
        reply("3", "14:33:01", "45=4|372=S", number=2),
        quote("14:40:00", 51, "|43=Y|122=20250102-14:30:00.123456789", number=1),
        quote("14:41:00", 55, "|43=Y|122=20250102-14:34:00|115=CLIENT", number=5),
        quote("14:42:00", 56, "|453=2|448=CLEARER|452=4|448=DEALER|452=66", number=6),
    )
    assert rows(store, "select ts, market_maker, ask, valid_until from quotes") == [
        ("2025-01-02T08:30:00.123456789-06:00", "MM", 51, "2025-01-02T09:00:00-06:00"),
        ("2025-01-02T08:41:00-06:00", "CLIENT", 55, None),
        ("2025-01-02T08:42:00-06:00", "DEALER", 56, None),
    ]
    assert any("no tag 537" in note for note in loaded.notes)


MASS = "117=M|293=7|294=8|296=2|302=1|295=2|299=a|55=A1|132=1|133=2|299=b|55=A|200=202502|132=3|134=9"
MASS += "|302=2|295=1|299=c|55=B1|132=5|133=6"


def test_a_mass_quote_takes_default_sizes_and_loses_its_rejected_entries(listed, write):
    load(
        listed,
        write,
        message("i", "14:30:00", MASS),
        reply("b", "14:30:01", "117=M|297=0|296=1|302=2|295=1|299=c|368=8"),
    )
    found = rows(listed, "select contract, bid, bid_size, ask, ask_size from quotes")
    assert sorted(found) == [("A1", 1, 7, 2, 8), ("A2", 3, 9, None, None)]


@pytest.mark.parametrize(
    ("body", "cancelled"),
    [
        ("298=1|295=2|55=A1|55=B1", ["A1", "B1"]),
        ("298=2|295=1|55=[N/A]|167=FUT", ["A1", "A2", "B1"]),
        ("298=2|295=1|55=[N/A]|167=OPT", []),
        ("298=3|295=1|55=[N/A]|311=AU", ["A1", "A2"]),
        ("298=4", ["A1", "A2", "B1"]),
    ],
)
def test_a_cancellation_reaches_the_right_quotes_even_in_an_earlier_file(listed, write, body, cancelled):
    load(listed, write, message("i", "14:30:00", MASS), quote("14:30:00", 51, sender="OTHER"))
    load(listed, write, message("Z", "15:00:00", body), name="later.log")
    assert sorted(rows(listed, "select market_maker, contract from quotes where bid is null")) == [
        ("MM", each) for each in cancelled
    ]


REQUOTE = quote("14:59:59.9", 52)
REMOVALS = {
    "a product with no month": (message("Z", "15:00:00", "298=1|295=1|55=A"), ["A1", "A2"]),
    "removed": (reply("AI", "15:00:00", "117=M|55=A1|297=6"), ["A1"]),
    "expired whole": (reply("b", "15:00:00", "117=M|297=7"), ["A1", "A2", "B1"]),
    "locked, with no QuoteID": (reply("AI", "15:00:00", "55=B1|297=14"), ["B1"]),
    "for an underlying": (reply("AI", "15:00:00", "311=AU|297=3"), ["A1", "A2"]),
    "all": (reply("AI", "15:00:00", "117=M|55=A1|297=4"), ["A1", "A2", "B1"]),
    "expired after being replaced": (REQUOTE + reply("AI", "15:00:00", "117=M|55=A1|297=7"), []),
    "an answer after a new quote": (
        message("Z", "14:59:59", "117=C|298=1|295=1|55=A1") + REQUOTE + reply("AI", "15:00:00", "55=A1|297=1"),
        ["A1"],
    ),
    "by QuoteID": (REQUOTE + message("Z", "15:00:00", "117=M|298=5"), ["A2", "B1"]),
    "by QuoteID, with no symbol": (message("Z", "15:00:00", "117=M|298=1"), ["A1", "A2", "B1"]),
    "by quote set": (message("Z", "15:00:00", "298=100|302=2"), ["B1"]),
    "keyed by identifier": (message("Z", "15:00:00", "298=1|295=2|48=A1|22=8|48=B1|22=8"), ["A1", "B1"]),
    "an option of the same root": (message("Z", "15:00:00", "298=1|295=1|55=A|167=OPT|200=202501"), []),
    "another session's": (message("Z", "15:00:00", "298=4|453=1|448=MM|452=1", sender="MM2"), []),
    "a copy of the venue's": (reply("b", "15:00:00", "297=4|128=MM", "COPY"), ["A1", "A2", "B1"]),
    "a cancellation that is rejected": (
        message("Z", "15:00:00", "117=C|298=4") + reply("AI", "15:00:01", "117=C|297=5"),
        [],
    ),
    "one entry, by its status": (reply("b", "15:00:00", "117=M|297=0|296=1|302=1|295=2|299=a|299=b|1167=6"), ["A2"]),
    "entries of two sets": (
        reply("b", "15:00:00", "297=1|296=2|302=1|295=1|299=a|55=A1|302=2|295=1|299=c|55=B1"),
        ["A1", "B1"],
    ),
    "the venue's own, just after a cancellation of another": (
        message("Z", "15:00:00", "298=1|295=1|55=A1") + reply("AI", "15:00:02", "55=B1|297=1"),
        ["A1", "B1"],
    ),
    "only a warning": (reply("AI", "15:00:00", "117=M|55=A1|297=12"), []),
}


@pytest.mark.parametrize("case", REMOVALS)
def test_cancellations_and_the_venues_removals_withdraw_the_right_quotes(listed, write, case):
    later, withdrawn = REMOVALS[case]
    load(listed, write, message("i", "14:30:00", MASS), later)
    found = rows(listed, "select market_maker, contract from quotes where bid is null")
    assert sorted(found) == [("MM", each) for each in withdrawn]


FIRST = quote("14:30:00", 51)
STANDING = ("14:30:00", 50, 10, 51, 10)


def fill(at, side, price, size, more=""):
    return reply("8", at, f"37=O{at}|17=X{at}|150=F|39=1|55=A1|54={side}|31={price}|32={size}{more}")


def capture(size, more=""):
    return reply("AE", "15:00:00", f"571=T|55=A1|31=50|32={size}{more}|552=1|54=1|37=O15:00:00")


LATER_MESSAGES = {
    "a trade capture is a fill": ([capture(10)], [("15:00:00", None, None, 51, 10)]),
    "a block trade is not": ([capture(10, "|828=1")], []),
    "nor is the capture of an order": ([confirmed("14:45:00", "O15:00:00"), capture(4)], []),
    "a capture and its execution report reduce once": (
        [capture(4), fill("15:00:00", 1, 50, 4, "|44=0")],
        [("15:00:00", 50, 6, 51, 10)],
    ),
    "a fill that names a party and no limit": (
        [fill("15:00:00", 1, 50, 4, "|44=0|453=1|448=F1|452=1")],
        [("15:00:00", 50, 6, 51, 10)],
    ),
    "the venue cancels both sides": (
        [reply("8", "15:00:00", "37=9|11=Q51|150=4|39=4|55=A1")],
        [("15:00:00", None, None, None, None)],
    ),
    "the quote turns indicative": ([quote("15:00:00", 51, "|537=0")], [("15:00:00", None, None, None, None)]),
    "FIX 4.2's rejection of a request": (
        [message("R", "15:00:00", "131=R|146=1|55=A1"), reply("b", "15:00:01", "131=R|297=5")],
        [],
    ),
    "a status is not an acceptance": (
        [reply("AI", "14:35:00", "117=Q51|297=16"), message("a", "14:36:00"), reply("AI", "14:36:01", "117=Q51|297=0")],
        [],
    ),
    "a number that is used again is rejected and skipped": (
        [
            quote("14:40:00", 52, number=2),
            message("V", "15:00:00", number=2),
            reply("3", "15:00:01", "45=2"),
            message("4", "15:00:09", "43=Y|123=Y|36=3", number=2),
        ],
        [("14:40:00", 50, 10, 52, 10)],
    ),
    "fills reduce a side, and then empty it": (
        [fill("15:00:00", 1, "50.00", 4), fill("15:01:00", 1, 50, 6)],
        [("15:00:00", 50, 6, 51, 10), ("15:01:00", None, None, 51, 10)],
    ),
    "a fill at another price is not the quote's": ([fill("15:00:00", 1, 51, 4)], []),
    "a fill that names the quote is, at a better price too": (
        [fill("15:00:00", 2, 52, 4, "|11=Q51")],
        [("15:00:00", 50, 10, 51, 6)],
    ),
    "a fill of an order at the quote's price is not": (
        [
            reply("8", "14:45:00", "37=O15:00:00|150=0|39=0|55=A1|54=1|44=50|151=9"),
            fill("15:00:00", 1, 50, 4, "|151=5"),
        ],
        [],
    ),
    "a fill and its drop copy reduce once": (
        [fill("15:00:00", 1, 50, 4), fill("15:00:00", 1, 50, 4, "|128=MM").replace("56=MM", "56=COPY")],
        [("15:00:00", 50, 6, 51, 10)],
    ),
    "the venue cancels one side": (
        [reply("8", "15:00:00", "37=9|11=Q51|150=4|39=4|55=A1|54=2")],
        [("15:00:00", 50, 10, None, None)],
    ),
    "a cancellation of size zero takes one side": (
        [message("Z", "15:00:00", "298=1|295=1|55=A1|134=0")],
        [("15:00:00", None, None, 51, 10)],
    ),
    "a zero size needs no option": (
        [message("S", "15:00:00", "55=A1|132=49|134=5|135=0")],
        [("15:00:00", 49, 5, None, 0)],
    ),
    "tag 60 cannot backdate": ([quote("15:00:00", 52, "|60=20250102-14:31:00")], [("15:00:00", 50, 10, 52, 10)]),
    "the acknowledgement gives the time": (
        [quote("15:00:00", 52), reply("AI", "15:00:03", "117=Q52|297=0")],
        [("15:00:03", 50, 10, 52, 10)],
    ),
    "a rejection finds its quote though the venue's clock is behind": (
        [reply("0", "14:58:00"), quote("15:00:00", 52), reply("AI", "14:59:00", "117=Q52|297=5")],
        [],
    ),
    "the rejection of an order with the quote's identifier": (
        [message("D", "15:00:00", "11=Q51|55=A1"), reply("j", "15:00:01", "372=D|379=Q51")],
        [],
    ),
    "a possible resend of an accepted quote": ([quote("15:00:00", 51, "|97=Y")], []),
    "a possible resend that differs": (
        [quote("15:00:00", 51, "|97=Y").replace("132=50", "132=49")],
        [("15:00:00", 49, 10, 51, 10)],
    ),
    "a quote that the dealer gave up in a gap fill": (
        [quote("15:00:00", 52, number=7), message("4", "15:00:09", "43=Y|123=Y|36=8", number=7)],
        [],
    ),
    "the venue's relay to a customer": (
        [
            reply("S", "15:00:00", "117=V|55=A1|132=50|133=51|134=1|135=1|115=MM", "FUND"),
            reply("f", "15:00:01", "326=5"),
        ],
        [],
    ),
    "an option with the future's symbol": ([quote("15:00:00", 52, "|167=OPT")], []),
    "a logout at the close": ([message("5", "21:00:00")], []),
}


@pytest.mark.parametrize("case", LATER_MESSAGES)
def test_the_book_is_what_stood_at_the_venue(listed, write, case):
    later, expected = LATER_MESSAGES[case]
    load(listed, write, FIRST, *later)
    assert timeline(listed, "quotes", "bid, bid_size, ask, ask_size") == [STANDING, *expected]
    assert periods(listed) == []


BID_ONLY, LOGOUT = message("S", "15:01:00", "55=A1|132=49|134=5"), message("5", "15:01:00")
REDUCED = ("15:00:00", 50, 10, 51, 6)


@pytest.mark.parametrize(
    ("last", "options", "expected"),
    [
        (BID_ONLY, {"absent_side": "stands"}, [REDUCED, ("15:01:00", 49, 5, 51, 6)]),
        (BID_ONLY, {"absent_side": "withdrawn"}, [REDUCED, ("15:01:00", 49, 5, None, None)]),
        (LOGOUT, {"cancel_on_logout": True}, [REDUCED, ("15:01:00", None, None, None, None)]),
        (LOGOUT, {"cancel_on_logout": False}, [REDUCED]),
        ("", {"fills_reduce_quotes": False}, []),
    ],
)
def test_an_option_settles_what_venues_differ_on(listed, write, last, options, expected):
    log = FIRST, fill("15:00:00", 2, 51, 4), last
    if last:
        with pytest.raises(surveillance.LoadError, match=f"line 3: .*{next(iter(options))}"):
            load(listed, write, *log)
    load(listed, write, *log, **options)
    assert timeline(listed, "quotes", "bid, bid_size, ask, ask_size") == [STANDING, *expected]


def test_a_saved_feed_holds_the_option(listed, write):
    with (listed / "surveillance.toml").open("a") as settings:
        settings.write('\n[[feeds]]\nfiles = "*.log"\ncancel_on_logout = false\n')
    assert load(listed, write, FIRST, LOGOUT).rows == {"quotes": 1}


def test_whole_prices_in_the_thousands_need_their_scale(listed, write):
    log = message("S", "15:00:00", "55=A1|132=950|133=5010|134=1|135=1"), fill("15:01:00", 1, 950, 1)
    with pytest.raises(surveillance.LoadError, match=r"line 1: .*--price-scale"):
        load(listed, write, *log)
    load(listed, write, *log, price_scale=100)
    assert rows(listed, "select bid::varchar, ask::varchar from quotes") == [
        ("9.500000000", "50.100000000"),
        (None, "50.100000000"),
    ]
    assert rows(listed, "select price from trades") == [(9.5,)]


@pytest.mark.parametrize(
    "unresolved",
    [
        reply("b", "15:00:00", "297=3|9774=AC"),
        reply("b", "15:00:00", "297=100"),
        reply("AI", "15:00:00", "117=UNKNOWN|297=6"),
        message("Z", "15:00:00", "298=3|295=1|55=GROUP"),
        message("0", "15:00:00") + message("A", "15:20:00", "98=0"),
    ],
)
@pytest.mark.parametrize("in_one_file", [True, False])
def test_what_cannot_be_resolved_is_a_gap_until_the_quote_is_restated(listed, write, unresolved, in_one_file):
    logs = [FIRST, unresolved, quote("15:30:00", 52)]
    for number, log in enumerate(["".join(logs)] if in_one_file else logs):
        load(listed, write, log, name=f"{number}.log")
    assert periods(listed) == [("data_gap", "A1", "02 15:00", "02 15:30")]
    assert rows(listed, "select market_maker from conditions") == [("MM",)]


@pytest.mark.parametrize(
    ("at", "gaps"), [("14:59:03", []), ("15:00:00", [("data_gap", "A1", "02 15:00", "02 15:30")])], ids=["soon", "late"]
)
def test_a_removal_that_names_an_old_cancellation_puts_a_later_quote_in_doubt(listed, write, at, gaps):
    cancel, removal = message("Z", "14:59:00", "117=C|298=4"), reply("AI", at, "117=C|55=A1|297=6")
    load(listed, write, FIRST, cancel, quote("14:59:01", 52), removal, quote("15:30:00", 53))
    assert periods(listed) == gaps


def levels(at, *entries):
    body = "".join(f"|299={name}|55=A1|132=50|133={ask}|134=1|135=1" for name, ask in entries)
    return message("i", at, f"117={at}|296=1|302=1|295={len(entries)}{body}")


def test_levels_stand_together_until_the_contract_is_quoted_again(listed, write):
    load(
        listed,
        write,
        levels("14:30:00", ("a", 51), ("b", 52)),
        levels("14:40:00", ("b", 53)),
        levels("14:50:00", ("c", 54)),
    )
    assert sorted(timeline(listed, "quotes", "account, ask"), key=str) == [
        ("14:30:00", "MM level 2", 52),
        ("14:30:00", None, 51),
        ("14:40:00", "MM level 2", 53),
        ("14:50:00", "MM level 2", None),
        ("14:50:00", None, 54),
    ]


def test_an_entry_is_rejected_only_in_its_own_set(listed, write):
    mass = MASS.replace("299=c", "299=a")
    load(listed, write, message("i", "14:30:00", mass), reply("b", "14:30:01", "117=M|297=0|302=2|299=a|368=8"))
    assert sorted(rows(listed, "select contract from quotes")) == [("A1",), ("A2",)]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)], ids=["quotes first", "fills first"])
def test_a_drop_copy_in_another_file_reduces_the_quote_that_stood_at_the_time(listed, write, order):
    logs = [FIRST + quote("16:00:00", 52), fill("15:00:00", 1, 50, 4) + fill("17:00:00", 2, 52, 10)]
    for number in order:
        load(listed, write, logs[number], name=f"{number}.log")
    assert timeline(listed, "quotes", "bid_size, ask_size") == [
        ("14:30:00", 10, 10),
        ("15:00:00", 6, 10),
        ("16:00:00", 10, 10),
        ("17:00:00", 10, None),
    ]


def test_a_grown_copy_of_a_log_does_not_reduce_the_quote_again(listed, write):
    log = FIRST, fill("15:00:00", 1, 50, 4)
    first = load(listed, write, *log)
    load(listed, write, *log, fill("15:01:00", 1, 50, 1), name="grown.log")
    surveillance.withdraw(first.load_id, "Replaced", store=listed)
    assert timeline(listed, "quotes", "bid_size") == [("14:30:00", 10), ("15:00:00", 6), ("15:01:00", 5)]


def test_an_identifier_alone_means_the_contract_that_it_came_with(listed, write):
    load(listed, write, quote("14:30:00", 51, "|48=1001"))
    load(listed, write, message("Z", "15:00:00", "298=1|295=1|55=[N/A]|48=1001"), name="later.log")
    assert timeline(listed, "quotes", "contract, ask") == [("14:30:00", "A1", 51), ("15:00:00", "A1", None)]


def test_the_months_of_a_root_stay_apart_with_no_contracts_loaded(store, write):
    names = "55=AC|107=ACH5", "55=AC|107=ACM5", "55=B|200=202503", "55=B|200=202506", "55=CH5|200=202503"
    load(store, write, *(FIRST.replace("55=A1", name) for name in names))
    assert rows(store, "select contract from quotes") == [("ACH5",), ("ACM5",), ("B 202503",), ("B 202506",), ("CH5",)]


def test_a_rejection_in_another_file_takes_its_quote_back(listed, write):
    load(listed, write, FIRST, quote("16:00:00", 52), name="out.log")
    load(listed, write, reply("AI", "14:30:01", "117=Q51|297=5"), name="in.log")
    assert (timeline(listed, "quotes", "ask"), periods(listed)) == ([("16:00:00", 52)], [])


def test_a_tables_quote_keeps_its_size_when_a_log_with_scaled_sizes_withdraws_one_side(listed, write):
    table = "ts,market_maker,contract,bid,bid_size,ask,ask_size\n2025-01-02T14:30:00Z,MM,A1,50,1.5,51,2.5\n"
    surveillance.load(write("quotes.csv", table), store=listed, size_scale=10)
    load(listed, write, message("Z", "15:00:00", "298=1|295=1|55=A1|134=0"), size_scale=10)
    assert timeline(listed, "quotes", "bid_size, ask_size") == [("14:30:00", 15, 25), ("15:00:00", None, 25)]
