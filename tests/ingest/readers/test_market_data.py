"""Invented rows in the layouts of Daily TAQ, WRDS, Databento and NYSE's halt list."""

from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import databento_dbn as dbn
import pytest

import surveillance
from surveillance.ingest.sources import zstd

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
OPEN_NS, DAY_NS, NO_PRICE = 1_735_828_200 * 10**9, 86_400 * 10**9, 2**63 - 1


def rows(store, columns, view):
    return [
        tuple(row.values())
        for row in surveillance.sql(f"select {columns} from {view} order by source_line", store=store)
    ]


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


def dbn_file(schema, *records):
    def mapping(symbol, day):
        return SimpleNamespace(
            raw_symbol=symbol,
            intervals=[SimpleNamespace(start_date=date(2025, 1, day), end_date=date(2025, 1, day + 1), symbol="7")],
        )

    metadata = dbn.Metadata(
        dataset="TEST.DATA",
        start=OPEN_NS,
        stype_in=dbn.SType.RAW_SYMBOL,
        stype_out=dbn.SType.INSTRUMENT_ID,
        schema=schema,
        mappings=[mapping("AAA", 2), mapping("BBB", 3)],
    )
    return metadata.encode() + b"".join(map(bytes, records))


def book(at_ns, bid, ask):
    level = dbn.BidAskPair(bid_px=bid, ask_px=ask)
    return dbn.MBP1Msg(1, 7, at_ns, 0, 0, dbn.Action.ADD, dbn.Side.BID, 0, at_ns + 5, levels=level)


BOOKS = book(OPEN_NS + 1, 10_100_000_500, NO_PRICE), book(OPEN_NS + DAY_NS, 10**9, 2 * 10**9)


@pytest.mark.parametrize(("kind", "subject"), [("primary_quotes", "underlying"), ("best_quotes", "contract")])
def test_dbn_maps_instruments_by_date_and_leaves_a_missing_side_blank(store, write, kind, subject):
    surveillance.load(write("book.dbn.zst", zstd.compress(dbn_file(dbn.Schema.MBP_1, *BOOKS))), store=store, kind=kind)
    assert rows(store, f"epoch_ns(ts), {subject}, bid, ask", kind) == [
        (OPEN_NS + 1, "AAA", Decimal("10.100001"), None),
        (OPEN_NS + DAY_NS, "BBB", 1, 2),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (dbn_file(dbn.Schema.TBBO, *BOOKS), "tbbo holds only samples"),
        (dbn_file(dbn.Schema.BBO_1S), "bbo-1s holds only samples"),
        (dbn_file(dbn.Schema.MBP_1, *BOOKS)[:-1], "line 2: the file is cut short"),
        (zstd.compress(dbn_file(dbn.Schema.MBP_1, *BOOKS))[:-4], "cut short"),
        (dbn_file(dbn.Schema.MBP_1, book(OPEN_NS + 2 * DAY_NS, 1, 2)), "instrument 7 has no symbol on 2025-01-04"),
    ],
    ids=["tbbo", "bbo", "cut record", "cut frame", "unmapped"],
)
def test_dbn_is_refused_saying_why(store, write, content, message):
    with pytest.raises(surveillance.LoadError, match=message):
        surveillance.load(write("primary_quotes.dbn", content), store=store)


def test_dbn_status_gives_unscheduled_halts(store, write):
    action, reason = dbn.StatusAction, dbn.StatusReason
    steps = [
        (action.HALT, reason.SCHEDULED),
        (action.PAUSE, reason.LULD_PAUSE),
        (action.QUOTING, reason.NONE),
        (action.TRADING, reason.NONE),
    ]
    records = [
        dbn.StatusMsg(1, 7, OPEN_NS + second, OPEN_NS + second, action=what, reason=why)
        for second, (what, why) in enumerate(steps)
    ]
    surveillance.load(write("status.dbn", dbn_file(dbn.Schema.STATUS, *records)), store=store)
    assert rows(store, 'epoch_ns(start) as a, epoch_ns("end") as b, kind, underlying', "conditions") == [
        (OPEN_NS + 1, OPEN_NS + 3, "halt", "AAA")
    ]


def test_halts_count_once_and_one_with_no_resumption_ends_with_its_date(store, write):
    halts = """Halt Date,Halt Time,Symbol,Name,Exchange,Reason,Resume Date,NYSE Resume Time
01/02/2025,10:05:00,AAA,"Invented, Inc.",NYSE,News pending,2025-01-03,09:45:00
01/02/2025,10:05:00,AAA,"Invented, Inc.",NYSE,News pending,2025-01-03,09:45:00
01/02/2025,10:00:00,AAA,"Invented, Inc.",NYSE,LULD pause,See Subsequent Halt,See Subsequent Halt
01/02/2025,11:00:00,BBB,Invented B,Nasdaq,Regulatory Concern,,
"""
    (loaded,) = surveillance.load(write("download.csv", halts), store=store)
    assert [
        (name, start[8:16], end[8:16]) for name, start, end in rows(store, 'underlying, start, "end"', "conditions")
    ] == [
        ("AAA", "02T09:05", "03T08:45"),
        ("AAA", "02T09:00", "02T09:05"),
        ("BBB", "02T10:00", "03T00:00"),
    ]
    assert "Periods with no resumption, excused only to the end of their own date: 1." in loaded.notes
