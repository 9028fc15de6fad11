"""The state of a quote, over one day from 08:30 to 15:00."""

import pytest

from tests.support.exchange import FIRST_DAY, HOUR, MINUTE, WHOLE_DAY, Exchange, time_in_states

# Each stands all day. The primary spread is 0.02 for A and 0.40 for WIDE; the other products have no valid one.
QUOTES = {
    "TWENTY_CENTS": ("A", "10.10", "10.30"),
    "OVER_TWENTY_CENTS": ("A", "10.10", "10.300001"),
    "ROUNDS_TO_TWENTY_CENTS": ("A", "10.10", "10.3000000004"),
    "ROUNDS_ABOVE_TWENTY_CENTS": ("A", "10.10", "10.3000000006"),
    "AT_150_PERCENT": ("WIDE", "50.00", "50.60"),
    "OVER_150_PERCENT": ("WIDE", "50.00", "50.600001"),
    "LOCKED": ("A", "50.00", "50.00"),
    "CROSSED": ("A", "50.01", "50.00"),
    "BARELY_UNCROSSED": ("A", "50.00", "50.000001"),
    "BLANK_BID": ("A", None, "50.10"),
    "ZERO_ASK": ("A", "50.00", "0"),
    "TIGHT_WITHOUT_PRIMARY": ("SILENT", "50.00", "50.20"),
    "WIDE_WITHOUT_PRIMARY": ("SILENT", "50.00", "50.21"),
    "WIDE_ON_CROSSED_PRIMARY": ("INVERTED", "50.00", "50.21"),
    "WIDE_ON_ZERO_PRIMARY_BID": ("BIDLESS", "50.00", "50.21"),
    "WIDE_ON_LOCKED_PRIMARY": ("FLAT", "50.00", "50.21"),
}


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("states"))
    for product in ("A", "WIDE", "SILENT", "INVERTED", "BIDLESS", "FLAT", "NARROWING"):
        exchange.product(product, underlying=product)
    exchange.primary_quote("A", "50.00", "50.02")
    exchange.primary_quote("WIDE", "50.00", "50.40")
    exchange.primary_quote("INVERTED", "50.01", "50.00")
    exchange.primary_quote("BIDLESS", "0", "50.00")
    exchange.primary_quote("FLAT", "50.00", "50.00")
    exchange.primary_quote("NARROWING", "50.00", "50.40", at="09:00")
    exchange.primary_quote("NARROWING", "50.00", "50.39", at="14:00")

    def quotes(market_maker, product="A", *prices, **row):
        exchange.market_maker(market_maker, [product])
        exchange.quote(market_maker, f"{product}1", *prices, **row)

    for market_maker, quote in QUOTES.items():
        quotes(market_maker, *quote)
    quotes("RESTING", "NARROWING", "50.00", "50.60")
    quotes("ZERO_SIZE", bid_size=0)
    quotes("EARLY", at="07:00")
    quotes("LATE", at="08:30:00.000000001")
    quotes("AT_THE_CLOSE", at="15:00")
    quotes("EXPIRES", until="09:30")
    quotes("EXPIRED_BEFORE_THE_OPEN", at="07:00", until="08:30")
    quotes("REPLACED_BEFORE_EXPIRY", until="09:30")
    exchange.quote("REPLACED_BEFORE_EXPIRY", "A1", at="09:00")
    quotes("REPLACED_BY_ONE_THAT_EXPIRES")
    exchange.quote("REPLACED_BY_ONE_THAT_EXPIRES", "A1", at="09:00", until="09:30")
    quotes("REPLACED_BY_A_BID")
    exchange.quote("REPLACED_BY_A_BID", "A1", "50.00", None, at="09:30")
    quotes("OUT_OF_ORDER", "A", None, None, at="09:30")
    exchange.quote("OUT_OF_ORDER", "A1")

    quotes("THERE_AND_BACK")
    exchange.withdraw("THERE_AND_BACK", "A1", at="08:30")
    exchange.quote("THERE_AND_BACK", "A1")
    quotes("HIGHER_SEQ_FIRST", seq=10)
    exchange.withdraw("HIGHER_SEQ_FIRST", "A1", at="08:30", seq=9)
    quotes("SEQ_THEN_BLANK", seq=0)
    exchange.withdraw("SEQ_THEN_BLANK", "A1", at="08:30")
    quotes("LOWER_SEQ_LATER", seq=10)
    exchange.withdraw("LOWER_SEQ_LATER", "A1", at="09:30", seq=9)
    quotes("TWO_FILES")
    quotes("HIGHER_SEQ_IN_EARLIER_FILE", seq=2)
    exchange.start_new_files()
    exchange.withdraw("TWO_FILES", "A1", at="08:30")
    exchange.withdraw("HIGHER_SEQ_IN_EARLIER_FILE", "A1", at="08:30", seq=1)

    findings = exchange.run(as_of=FIRST_DAY)["market_makers"]
    return {name: time_in_states(finding, *finding["contracts"]) for name, finding in findings.items()}


def test_a_spread_of_exactly_twenty_cents_complies(states):
    assert states["TWENTY_CENTS"] == {"compliant": WHOLE_DAY}
    assert states["OVER_TWENTY_CENTS"] == {"too_wide": WHOLE_DAY}


def test_prices_are_rounded_to_nine_decimals(states):
    assert states["ROUNDS_TO_TWENTY_CENTS"] == {"compliant": WHOLE_DAY}
    assert states["ROUNDS_ABOVE_TWENTY_CENTS"] == {"too_wide": WHOLE_DAY}


def test_a_spread_of_exactly_150_percent_of_the_primary_spread_complies(states):
    assert states["AT_150_PERCENT"] == {"compliant": WHOLE_DAY}
    assert states["OVER_150_PERCENT"] == {"too_wide": WHOLE_DAY}


def test_a_resting_quote_is_judged_by_the_primary_spread_at_each_instant(states):
    assert states["RESTING"] == {"unknown": 30 * MINUTE, "compliant": 5 * HOUR, "too_wide": HOUR}


def test_a_bid_at_or_above_the_ask_is_crossed(states):
    assert states["LOCKED"] == states["CROSSED"] == {"crossed": WHOLE_DAY}
    assert states["BARELY_UNCROSSED"] == {"compliant": WHOLE_DAY}


@pytest.mark.parametrize("market_maker", ["BLANK_BID", "ZERO_ASK", "ZERO_SIZE"])
def test_a_blank_or_zero_side_is_not_live(states, market_maker):
    assert states[market_maker] == {"one_sided": WHOLE_DAY}


def test_a_spread_of_twenty_cents_needs_no_primary_quote(states):
    assert states["TIGHT_WITHOUT_PRIMARY"] == {"compliant": WHOLE_DAY}


@pytest.mark.parametrize("name", ["WIDE_WITHOUT_PRIMARY", "WIDE_ON_CROSSED_PRIMARY", "WIDE_ON_ZERO_PRIMARY_BID"])
def test_a_wider_spread_is_unknown_without_a_valid_primary_quote(states, name):
    assert states[name] == {"unknown": WHOLE_DAY}


def test_a_locked_primary_quote_is_valid(states):
    assert states["WIDE_ON_LOCKED_PRIMARY"] == {"too_wide": WHOLE_DAY}


def test_a_quote_from_before_the_open_carries_into_the_day(states):
    assert states["EARLY"] == {"compliant": WHOLE_DAY}


def test_time_is_counted_to_the_nanosecond(states):
    assert states["LATE"] == {"no_quote": 1, "compliant": WHOLE_DAY - 1}


def test_a_quote_at_the_close_earns_nothing(states):
    assert states["AT_THE_CLOSE"] == {"no_quote": WHOLE_DAY}


def test_a_quote_ends_when_valid_until_is_reached(states):
    assert states["EXPIRES"] == {"compliant": HOUR, "no_quote": WHOLE_DAY - HOUR}
    assert states["EXPIRED_BEFORE_THE_OPEN"] == {"no_quote": WHOLE_DAY}


def test_the_expiry_of_a_replaced_quote_does_not_end_its_replacement(states):
    assert states["REPLACED_BEFORE_EXPIRY"] == {"compliant": WHOLE_DAY}


def test_an_expiry_does_not_bring_back_the_quote_before(states):
    assert states["REPLACED_BY_ONE_THAT_EXPIRES"] == {"compliant": HOUR, "no_quote": WHOLE_DAY - HOUR}


def test_a_row_replaces_both_sides(states):
    assert states["REPLACED_BY_A_BID"] == {"compliant": HOUR, "one_sided": WHOLE_DAY - HOUR}


def test_time_decides_before_seq_or_place_in_the_file(states):
    assert states["OUT_OF_ORDER"] == states["LOWER_SEQ_LATER"] == {"compliant": HOUR, "no_quote": WHOLE_DAY - HOUR}


@pytest.mark.parametrize("market_maker", ["HIGHER_SEQ_FIRST", "HIGHER_SEQ_IN_EARLIER_FILE", "SEQ_THEN_BLANK"])
def test_of_rows_with_equal_times_the_highest_seq_counts(states, market_maker):
    assert states[market_maker] == {"compliant": WHOLE_DAY}


def test_without_seq_the_file_loaded_last_counts(states):
    assert states["TWO_FILES"] == {"no_quote": WHOLE_DAY}


def test_within_a_file_the_last_row_counts_even_if_it_repeats_an_earlier_one(states):
    assert states["THERE_AND_BACK"] == {"compliant": WHOLE_DAY}
