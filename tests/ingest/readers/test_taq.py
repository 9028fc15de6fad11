"""Invented rows in the layouts of Daily TAQ, Monthly TAQ and WRDS."""

from decimal import Decimal

import pytest

import surveillance
from tests.support.loaded import load_stocks, rows

TAQ = """Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Sequence_Number
093000000000001|N|AAA|10.1|1|10.2|1|R|1
093000000000002|P|AAA|10.15|1|10.16|1|R|2
93100000000000|T|BBB W|.032|1|.04|1|R|3
093200000000000|N|AAA|10.1|1|10.2|1|N|4
093300000000000|N|CCC|1|1|2|1|R|5
"""
END = "END|20250102|5||||||\n"
MASTER = "Symbol|Security_Description|Listed_Exchange\nAAA|Invented A|N\nBBB W|Invented B|Q\nEND|20250102|2\n"
NAME = "SPLITS_US_ALL_BBO_A_20250102"
FULL = (
    "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|Quote_Cancel_Correction|"
    "LULD_BBO_Indicator|Security_Status_Indicator\n"
)


def quote(clock, market="N", symbol="AAA", bid="10|1", ask="11|1", condition="R", cancel="", band="", status=""):
    return f"{clock}00000000000|{market}|{symbol}|{bid}|{ask}|{condition}|{cancel}|{band}|{status}\n"


def status(clock, code, market="N"):
    return quote(clock, market, bid="0|0", ask="0|0", condition=" ", status=code)


def load_extract(store, write, lines, name=NAME, **options):
    return surveillance.load(write(name, FULL + "".join(lines)), store=store, no_trailer=True, **options)[0]


def test_taq_keeps_each_symbols_primary_market_and_a_non_firm_quote_ends_the_last(store, write):
    surveillance.load([write(NAME, TAQ + END), write("EQY_US_ALL_REF_MASTER_20250102", MASTER)], store=store)
    assert rows(store, "ts, underlying, bid, ask", "primary_quotes") == [
        ("2025-01-02T08:30:00.000000001-06:00", "AAA", Decimal("10.1"), Decimal("10.2")),
        ("2025-01-02T08:31:00-06:00", "BBB W", Decimal("0.032"), Decimal("0.04")),
        ("2025-01-02T08:32:00-06:00", "AAA", None, None),
    ]


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        (NAME, TAQ + END, {}, "--listed-on"),
        (NAME, TAQ, {"listed_on": "N"}, "no END line.*--no-trailer"),
        (NAME, TAQ + "END|20250102|6\n", {"listed_on": "N"}, "line 7: the END line counts 6 rows, but there are 5"),
        (NAME, TAQ + END.replace("0102", "0103"), {"listed_on": "N"}, "dated 20250103"),
        ("taq.txt", TAQ + END, {"listed_on": "N"}, "--set date="),
    ],
)
def test_taq_is_refused_where_it_cannot_be_trusted(store, write, name, content, options, message):
    with pytest.raises(surveillance.LoadError, match=message):
        surveillance.load(write(name, content), store=store, **options)


def test_wrds_joins_root_and_suffix_and_reads_an_unpadded_hour(store, write):
    header = "DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,QU_SEQNUM,SYM_ROOT,SYM_SUFFIX\n"
    export = header + "20250102,3:59:00.041571072,Q,5,1,6,1,R,9,BBB,W\n20250102,9:30:00,N,5,1,6,1,R,10,BBB,\n"
    surveillance.load(write("wrds.csv", export), store=store, listed_on="T")
    assert rows(store, "ts, underlying, seq", "primary_quotes") == [("2025-01-02T02:59:00.041571072-06:00", "BBB W", 9)]


def test_only_firm_conditions_leave_a_valid_quote(store, write):
    load_extract(store, write, [quote("0930", condition=code) for code in "ABHORWYCEFILNUXZ4 "], listed_on="N")
    assert rows(store, "bid, ask", "primary_quotes") == [(10, 11)] * 7 + [(None, None)] * 11


def test_a_cancelled_quote_or_a_side_that_cannot_be_traded_with_is_not_valid(store, write):
    changes = [{"cancel": "B"}, {"bid": "10|0"}, {"band": "A"}, {"band": "B"}, {"band": "C"}, {"cancel": "A"}]
    load_extract(store, write, [quote("0930", **change) for change in changes], listed_on="N")
    expected = [(None, None), (None, 11), (None, 11), (10, None), (None, None), (10, 11)]
    assert rows(store, "bid, ask", "primary_quotes") == expected


def test_a_price_band_leaves_the_quote_standing(store, write):
    band = quote("0931", bid="9|0", ask="12|0", condition=" ", status="0")
    load_extract(store, write, [quote("0930"), band], listed_on="N")
    assert rows(store, "bid, ask", "primary_quotes") == [(10, 11)]


@pytest.mark.parametrize(
    ("market", "code", "is_halt"),
    [("N", "M", True), ("Q", "A", True), ("N", "X", True), ("Q", "X", False), ("N", "G", False), ("Q", "G", True)],
)
def test_a_status_that_is_a_halt_on_its_tape_lasts_until_the_next_firm_quote(store, write, market, code, is_halt):
    lines = [
        quote("0930", market),
        status("0950", "M", "P"),
        status("1000", code, market),
        quote("1001", market, bid="0|0", ask="0|0"),
        quote("1002", "P"),
        status("1004", "T", market),
        quote("1005", market),
    ]
    load_extract(store, write, lines, listed_on=market)
    halt = ("2025-01-02T09:00:00-06:00", "2025-01-02T09:05:00-06:00", "halt", "AAA")
    assert rows(store, 'start, "end", kind, underlying', "conditions") == ([halt] if is_halt else [])


def test_each_date_uses_its_own_master_file_whatever_the_order_of_loading(store, write):
    for day, market in (("03", "Q"), ("02", "N")):
        master = f"Symbol|Security_Description|Listed_Exchange\nAAA|Invented A|{market}\n"
        surveillance.load(write(f"EQY_US_ALL_REF_MASTER_202501{day}", master), store=store)
    for day in ("02", "03", "06"):
        lines = [quote(f"10{day}", "N", bid="8|1"), quote(f"10{day}", "Q", bid="9|1")]
        last = load_extract(store, write, lines, f"SPLITS_US_ALL_BBO_A_202501{day}")
    assert rows(store, "bid", "primary_quotes") == [(8,), (9,), (9,)]
    assert any("another date's master file" in note for note in last.notes)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("EQY_US_ALL_NBBO_20250102", TAQ + END),
        ("renamed_20250102", TAQ.splitlines()[0] + "|Best_Bid_Price|Best_Offer_Price\n"),
        ("wrds.csv", "DATE,TIME_M,SYM_ROOT,BEST_BID,BEST_ASK\n20250102,9:30:00,AAA,5,6\n"),
    ],
)
def test_the_national_best_is_refused(store, write, name, content):
    with pytest.raises(surveillance.LoadError, match="national best"):
        surveillance.load(write(name, content), store=store, listed_on="N")


@pytest.mark.parametrize("options", [{"listed_on": "Q"}, {"where": {"EX": "T"}, "map": {"ask": "OFR"}}])
def test_monthly_taq_is_the_primary_market_in_new_york_time(store, write, options):
    export = """SYMBOL,DATE,TIME,BID,OFR,BIDSIZ,OFRSIZ,MODE,EX,MMID
AAA,20060103,9:30:01,5,6,4,2,12,T,
AAA,20060103,9:30:02,4,7,1,1,12,P,
AAA,20060103,9:30:03,3,8,1,1,12,T,WXYZ
AAA,20060103,9:30:04,2,9,1,1,7,T,
"""
    surveillance.load(write("cq.csv", export), store=store, **options)
    assert rows(store, "ts, bid, ask", "primary_quotes") == [
        ("2006-01-03T08:30:01-06:00", 5, 6),
        ("2006-01-03T08:30:04-06:00", None, None),
    ]


def test_a_symbol_is_read_as_the_loaded_underlying_that_it_spells(store, write):
    load_stocks(store, write, "AAAL")
    load_extract(store, write, [quote("0930", symbol="AAA L"), quote("0930")], listed_on="N")
    assert rows(store, "underlying", "primary_quotes") == [("AAAL",), ("AAA",)]
