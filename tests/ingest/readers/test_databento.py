"""Invented records, as DBN files and as Databento's exports."""

import io
import zipfile
from datetime import date
from decimal import Decimal
from itertools import permutations
from types import SimpleNamespace

import databento_dbn as dbn
import polars as pl
import pytest

import surveillance
from surveillance.ingest.sources import zstd
from tests.support.loaded import rows

OPEN_NS, DAY_NS, NO_PRICE = 1_735_828_200 * 10**9, 86_400 * 10**9, 2**63 - 1
MIDNIGHT_UTC_NS, DOLLAR, MINUTE_NS = 1_735_776_000 * 10**9, 10**9, 60 * 10**9
ACTION, REASON, YES, NO = dbn.StatusAction, dbn.StatusReason, dbn.TriState.YES, dbn.TriState.NO
EXPORT = "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,side,price,size,flags,bid_px_00,ask_px_00,symbol\n"
AT = "2025-01-02T14:30:00.000000001Z"


def dbn_file(schema, *records, symbols=(("AAA", 2, 3), ("BBB", 3, 4)), start=MIDNIGHT_UTC_NS, end=None):
    """Instrument 7 has each of `symbols` from one day of January 2025 until another."""

    def mapping(symbol, first, until):
        interval = SimpleNamespace(start_date=date(2025, 1, first), end_date=date(2025, 1, until), symbol="7")
        return SimpleNamespace(raw_symbol=symbol, intervals=[interval])

    metadata = dbn.Metadata(
        dataset="TEST.DATA",
        start=start,
        end=end,
        stype_in=dbn.SType.RAW_SYMBOL,
        stype_out=dbn.SType.INSTRUMENT_ID,
        schema=schema,
        mappings=[mapping(*each) for each in symbols],
    )
    return metadata.encode() + b"".join(map(bytes, records))


def book(at_ns, bid=DOLLAR, ask=2 * DOLLAR, flags=0, bid_size=100, received_ns=None):
    level = dbn.BidAskPair(bid_px=bid, ask_px=ask, bid_sz=bid_size, ask_sz=100)
    received_ns = received_ns or at_ns + 5
    return dbn.MBP1Msg(1, 7, at_ns, 0, 0, dbn.Action.ADD, dbn.Side.BID, 0, received_ns, flags=flags, levels=level)


def load_books(store, write, kind, *records, least_size=None, **metadata):
    path = write("book.dbn", dbn_file(dbn.Schema.MBP_1, *records, **metadata))
    return surveillance.load(path, store=store, kind=kind, least_size=least_size)[0]


def as_parquet(text):
    frame = pl.read_csv(text.encode()).with_columns(pl.col("^ts_.*$").str.to_datetime(time_unit="ns", time_zone="UTC"))
    frame.write_parquet(saved := io.BytesIO())
    return saved.getvalue()


BOOKS = book(OPEN_NS + 1, 10_100_000_500, NO_PRICE), book(OPEN_NS + DAY_NS, 10**9, 2 * 10**9)


@pytest.mark.parametrize(("kind", "subject"), [("primary_quotes", "underlying"), ("best_quotes", "contract")])
def test_dbn_maps_instruments_by_date_and_leaves_a_missing_side_blank(store, write, kind, subject):
    surveillance.load(write("book.dbn.zst", zstd.compress(dbn_file(dbn.Schema.MBP_1, *BOOKS))), store=store, kind=kind)
    assert rows(store, f"epoch_ns(ts), {subject}, bid, ask", kind) == [
        (OPEN_NS + 1, "AAA", Decimal("10.1000005"), None),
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


@pytest.mark.parametrize(
    ("action", "reason", "is_halt"),
    [
        (ACTION.PRE_OPEN, REASON.MARKET_EVENT, True),
        (ACTION.NOT_AVAILABLE_FOR_TRADING, REASON.SURVEILLANCE_INTERVENTION, True),
        (ACTION.CLOSE, REASON.REGULATORY, True),
        (ACTION.PRE_OPEN, REASON.SCHEDULED, False),
        (ACTION.HALT, REASON.INSTRUMENT_EXPIRATION, False),
    ],
)
def test_an_unscheduled_halt_follows_is_trading_whatever_the_action(store, write, action, reason, is_halt):
    steps = [(action, reason, NO), (ACTION.SSR_CHANGE, REASON.NONE, NO), (ACTION.NONE, REASON.NONE, YES)]
    records = [
        dbn.StatusMsg(1, 7, OPEN_NS + step, OPEN_NS + step, action=what, reason=why, is_trading=trading)
        for step, (what, why, trading) in enumerate(steps)
    ]
    surveillance.load(write("status.dbn", dbn_file(dbn.Schema.STATUS, *records)), store=store)
    expected = [(OPEN_NS, OPEN_NS + 2)] if is_halt else []
    assert rows(store, 'epoch_ns(start) as a, epoch_ns("end") as b', "conditions") == expected


def test_a_standing_book_is_restated_on_each_date_that_the_file_covers(store, write):
    snapshot = book(OPEN_NS - 3 * DAY_NS, flags=dbn.F_SNAPSHOT, received_ns=MIDNIGHT_UTC_NS)
    load_books(store, write, "best_quotes", snapshot, symbols=[("AAA", 2, 9)], end=MIDNIGHT_UTC_NS + 2 * DAY_NS)
    assert rows(store, "ts, bid, ask", "best_quotes", "1") == [
        ("2025-01-01T18:00:00-06:00", 1, 2),
        ("2025-01-02T00:00:00-06:00", 1, 2),
        ("2025-01-03T00:00:00-06:00", 1, 2),
        ("2025-01-03T18:00:00-06:00", None, None),
    ]


def test_a_book_is_not_restated_once_its_file_has_ended(store, write):
    load_books(store, write, "best_quotes", book(MIDNIGHT_UTC_NS), end=MIDNIGHT_UTC_NS + MINUTE_NS)
    assert rows(store, "ts, bid", "best_quotes") == [
        ("2025-01-01T18:00:00-06:00", 1),
        ("2025-01-01T18:01:00-06:00", None),
    ]


def ten_minutes(number, *records):
    start_ns = OPEN_NS + 10 * number * MINUTE_NS
    return dbn_file(dbn.Schema.MBP_1, *records, start=start_ns, end=start_ns + 10 * MINUTE_NS)


def bids_by_minute(store, kind):
    """The last at each instant, in the order that the method gives to ties."""
    found = rows(store, "epoch_ns(ts), bid", kind, "ts, seq nulls first, load_id, source_line")
    return {(at_ns - OPEN_NS) / MINUTE_NS: bid for at_ns, bid in found}


PARTS = ten_minutes(0, book(OPEN_NS)), ten_minutes(1), ten_minutes(2, book(OPEN_NS + 25 * MINUTE_NS, 2 * DOLLAR))


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_book_carries_into_the_files_that_follow_in_any_order_of_loading(store, write, order):
    for number in order:
        surveillance.load(write(f"{number}.dbn", PARTS[number]), store=store, kind="primary_quotes")
    assert bids_by_minute(store, "primary_quotes") == {0: 1, 10: 1, 20: 1, 25: 2, 30: None}


def test_a_book_carries_from_one_file_of_a_zip_into_the_next(store, write):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, part in zip("cba", PARTS, strict=True):
            archive.writestr(f"{name}.dbn", part)
    surveillance.load(write("books.zip", saved.getvalue()), store=store, kind="primary_quotes")
    assert bids_by_minute(store, "primary_quotes") == {0: 1, 10: 1, 20: 1, 25: 2, 30: None}


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_an_event_received_in_the_next_file_overrules_the_carried_book(store, write, order):
    late = book(OPEN_NS + 10 * MINUTE_NS - 1, 2 * DOLLAR)
    for number in order:
        part = (PARTS[0], ten_minutes(1, late))[number]
        surveillance.load(write(f"{number}.dbn", part), store=store, kind="primary_quotes")
    assert bids_by_minute(store, "primary_quotes") == {0: 1, 10: 2, 20: None}


@pytest.mark.parametrize("order", [(0, 2), (2, 0)])
def test_a_best_market_that_no_file_covers_is_a_gap(store, write, order):
    for number in order:
        surveillance.load(write(f"{number}.dbn", PARTS[number]), store=store, kind="best_quotes")
    gaps = rows(store, 'start, "end", kind, contract', "conditions", "start")
    assert gaps == [
        ("2025-01-02T08:40:00-06:00", "2025-01-02T08:50:00-06:00", "data_gap", "AAA"),
        ("2025-01-02T09:00:00-06:00", "2025-01-03T00:00:00-06:00", "data_gap", "AAA"),
    ]


def test_an_exported_snapshot_stands_on_the_next_date(store, write):
    snapshot = "2025-01-02T00:00:00Z,2024-12-31T20:00:00Z,1,1,7,A,B,1,1,168,1.0,2.0,AAA\n"
    surveillance.load(write("book.csv", EXPORT + snapshot), store=store, kind="best_quotes")
    assert rows(store, "ts", "best_quotes", "1") == [("2025-01-01T18:00:00-06:00",), ("2025-01-02T00:00:00-06:00",)]


@pytest.mark.parametrize(
    ("kind", "gaps"), [("primary_quotes", []), ("best_quotes", [(OPEN_NS + 1, OPEN_NS + 2, "data_gap", "AAA")])]
)
def test_a_book_that_may_be_bad_leaves_no_valid_quote(store, write, kind, gaps):
    load_books(store, write, kind, book(OPEN_NS), book(OPEN_NS + 1, flags=dbn.F_MAYBE_BAD_BOOK), book(OPEN_NS + 2))
    assert rows(store, "bid, ask", kind) == [(1, 2), (None, None), (1, 2)]
    assert rows(store, 'epoch_ns(start) as a, epoch_ns("end") as b, kind, contract', "conditions") == gaps


@pytest.mark.parametrize(("least", "bid", "said"), [(None, 1, "odd lots included"), (100, None, "at least 100")])
def test_an_odd_lot_counts_unless_a_least_size_is_given(store, write, least, bid, said):
    loaded = load_books(store, write, "primary_quotes", book(OPEN_NS, bid_size=99), least_size=least)
    assert rows(store, "bid, ask", "primary_quotes") == [(bid, 2)]
    assert any(said in note for note in loaded.notes)


@pytest.mark.parametrize(
    "content",
    [
        f"{EXPORT}{AT},{AT},1,1,7,A,B,10.1,5,128,10.100000000,,AAA\n",
        f"{EXPORT}{OPEN_NS + 1},{OPEN_NS + 1},1,1,7,A,B,10100000000,5,128,10100000000,{NO_PRICE},AAA\n",
        f"{EXPORT},,,,,,,,,,,,\n{EXPORT}{AT},{AT},1.0,1.0,7.0,A,B,10.1,5.0,128.0,10.1,,AAA\n",
        as_parquet(f"{EXPORT}{AT},{AT},1,1,7,A,B,10.1,5,128,10.1,NaN,AAA\n"),
    ],
    ids=["plain", "raw", "joined and saved again", "parquet"],
)
def test_an_export_reads_as_its_dbn_file_would(store, write, content):
    surveillance.load(write("export", content), store=store, kind="best_quotes")
    assert rows(store, "epoch_ns(ts), contract, bid, ask", "best_quotes") == [
        (OPEN_NS + 1, "AAA", Decimal("10.1"), None)
    ]


def test_exported_statuses_give_halts(store, write):
    export = "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,reason,trading_event,is_trading,symbol\n"
    export += f"{OPEN_NS},{OPEN_NS},18,1,7,8,30,0,N,AAA\n{OPEN_NS + 9},{OPEN_NS + 9},18,1,7,7,0,0,Y,AAA\n"
    surveillance.load(write("status.csv", export), store=store)
    assert rows(store, 'epoch_ns(start) as a, epoch_ns("end") as b', "conditions") == [(OPEN_NS, OPEN_NS + 9)]


@pytest.mark.parametrize(
    ("name", "kind", "fields", "message"),
    [
        ("export.csv", None, "1,1,7,A", "--kind primary_quotes or --kind best_quotes"),
        ("trades.csv", None, "1,1,7,A", "--kind primary_quotes or --kind best_quotes"),
        ("export.csv", "best_quotes", "1,1,7,T", "only samples"),
        ("export.csv", "best_quotes", "195,1,7,A", "only samples"),
        ("export.csv", "primary_quotes", "177,1,7,A", "several markets"),
        ("export.csv", "primary_quotes", "1,95,7,A", "several markets"),
    ],
)
def test_an_export_that_is_not_plainly_one_markets_book_is_refused(store, write, name, kind, fields, message):
    with pytest.raises(surveillance.LoadError, match=message):
        surveillance.load(write(name, f"{EXPORT}{AT},{AT},{fields},B,1,5,128,1,2,AAA\n"), store=store, kind=kind)
