"""Files of orders, as venues write them."""

import io
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
from typer.testing import CliRunner

import surveillance
from surveillance.cli.loading import commands

DATA = Path(__file__).parents[2] / "data"
LEAD = "ts,market_maker,contract,order_id"
AT = "2025-01-02T10:00:00"


def orders(columns, *rows):
    """One order a row, with its time, firm, contract and identifier filled in."""
    return "".join([f"{LEAD},{columns}\n", *(f"{AT},MM,A1,{number},{row}\n" for number, row in enumerate(rows, 1))])


def stored(store, columns, kind="orders"):
    found = surveillance.sql(f"select {columns} from {kind} order by load_id, source_line", store=store)
    return [tuple(row.values()) if len(row) > 1 else next(iter(row.values())) for row in found]


@pytest.fixture
def read(store, write):
    def read(text, columns, **options):
        surveillance.load(write("orders.csv", text), store=store, **options)
        return stored(store, columns)

    return read


def test_the_sample_exchange_loads(store):
    loaded = surveillance.load(DATA / "orders", store=store)
    assert [each.notes for each in loaded if each.notes] == []
    assert stored(store, "market_maker, side, price::varchar, quantity, filled, status, replaces")[4:9] == [
        (None, "buy", None, 4, 4, "filled", None),
        ("H-200", "sell", "50.150000000", 10, 4, "partially_filled", None),
        ("H-200", "sell", "50.100000000", 10, 0, "replaced", "1002"),
        ("H-200", None, None, None, None, "cancelled", None),
        ("H-200", "sell", "5.020000000", 10, 0, "rejected", None),
    ]


@pytest.mark.parametrize(
    ("buy", "sell"), [("B", "S"), ("1", "2"), ("Bid", "Ask"), ("BUY", "Sell Short"), ("b", "Offer")]
)
def test_sides_are_read_in_their_usual_spellings(read, buy, sell):
    assert read(orders("side,price,qty", f"{buy},10,5", f"{sell},11,5"), "side") == ["buy", "sell"]


@pytest.mark.parametrize("column", ["status", "action"])
def test_statuses_are_read_in_any_ordinary_spelling(read, column):
    words = ["Add", "modify", "Canceled", "DELETE", "Pending Cancel", "DoneForDay", "Cancel-Rejected", "Expired"]
    assert read(orders(f"side,price,qty,{column}", *(f"B,10,5,{word}" for word in words)), "status") == [
        *("new", "replaced", "cancelled", "cancelled", "pending", "done_for_day", "rejected", "expired")
    ]


@pytest.mark.parametrize(
    ("columns", "row", "expected"),
    [
        ("OrderQty,CumQty", "10,4", (10, 4)),
        ("LeavesQty,CumQty", "6,4", (10, 4)),
        ("LeavesQty,CumQty", "3,7", (10, 7)),
        ("OrderQty,LeavesQty", "10,6", (10, 4)),
        ("OrderQty,LeavesQty,CumQty", "10,6,4", (10, 4)),
        ("OrderQty,LeavesQty,CumQty", "10,2,4", (6, 4)),
        ("LeavesQty", "6", (6, None)),
        ("quantity", "6", (6, None)),
    ],
)
def test_quantity_less_filled_is_what_is_left(read, columns, row, expected):
    text = orders(f"side,price,status,{columns}", f"B,10,Partially Filled,{row}")
    assert read(text, "quantity, filled") == [expected]


def test_leaves_mapped_to_the_quantity_do_not_lose_their_fills_twice(read):
    text = orders("side,price,LeavesQty,CumQty", "B,10,6,4")
    assert read(text, "quantity - filled", map={"quantity": "LeavesQty"}) == [6]


def test_a_cancel_with_no_leaves_is_not_taken_for_a_fill(read):
    text = orders("side,price,status,OrderQty,LeavesQty", "B,10,Canceled,10,0")
    assert read(text, "status, quantity, filled") == [("cancelled", 10, None)]


@pytest.mark.parametrize(
    ("action", "status", "leaves", "expected"),
    [
        ("Trade", "", 6, "partially_filled"),
        ("Fill", "", 6, "partially_filled"),
        ("Fill", "", 0, "filled"),
        ("Trade", "Pending Cancel", 6, "partially_filled"),
        ("Cancel", "Pending Cancel", 6, "pending"),
        ("Cancel", "Rejected", 6, "rejected"),
        ("Rejected", "New", 6, "rejected"),
        ("Rejected", "Filled", 0, "filled"),
        ("Update", "Partially Filled", 6, "partially_filled"),
    ],
)
def test_an_action_and_a_status_are_read_together(read, action, status, leaves, expected):
    text = orders("side,price,action,status,qty,leaves", f"B,10,{action},{status},10,{leaves}")
    assert read(text, "status") == [expected]


FIX = (
    "TransactTime,Account,Symbol,ClOrdID,OrigClOrdID,Side,Price,OrderQty,CumQty,"
    "OrdStatus,OrdType,TimeInForce,ExpireTime"
)


def test_fix_names_and_codes_are_read(read):
    text = (
        f"{FIX}\n20250102-15:00:00.25,MM,A1,C1,,1,10,5,0,0,2,6,20250103-21:00:00\n"
        "20250102-15:00:01.00,MM,A1,C2,C1,5,11,5,2,1,4,1,\n"
    )
    columns = "ts, order_id, replaces, side, status, order_type, time_in_force, valid_until"
    assert read(text, columns, timezone="UTC") == [
        ("2025-01-02T09:00:00.25-06:00", "C1", None, "buy", "new", "limit", "gtd", "2025-01-03T15:00:00-06:00"),
        ("2025-01-02T09:00:01-06:00", "C2", "C1", "sell", "partially_filled", "stop_limit", "gtc", None),
    ]


def test_times_written_as_in_fix_need_their_zone(read):
    with pytest.raises(surveillance.LoadError, match=r"column TransactTime: .*--timezone UTC"):
        read(f"{FIX}\n20250102-15:00:00,MM,A1,C1,,1,10,5,0,0,2,0,\n", "ts")


BOTH_IDS = "ts,market_maker,contract,OrderID,ClOrdID,OrigClOrdID,side,price,qty\n"


def test_a_clients_identifier_never_ends_an_order_that_the_venue_numbered_so(read):
    text = f"{BOTH_IDS}{AT},MM,A1,7,1,,B,10,5\n{AT},MM,A1,8,7,,B,9,5\n{AT},MM,A1,8,9,7,B,8,5\n"
    assert read(text, "order_id, replaces") == [("7", None), ("8", None), ("8", None)]


def test_a_venue_that_renumbers_replaced_orders_is_followed_by_the_clients_identifiers(read):
    text = f"{BOTH_IDS}{AT},MM,A1,7,C1,,B,10,5\n{AT},MM,A1,8,C2,C1,B,9,5\n"
    with pytest.raises(surveillance.LoadError, match=r"line 3, column OrigClOrdID: .*--map order_id=ClOrdID"):
        read(text, "ts")
    assert read(text, "order_id, replaces", map={"order_id": "ClOrdID"}) == [("C1", None), ("C2", "C1")]


@pytest.mark.parametrize(
    ("columns", "row", "message"),
    [
        ("side,price,quantity,filled", "B,10,5,6", "line 2, column filled: it is above the quantity"),
        ("side,price,OrderQty,LeavesQty", "B,10,5,6", "line 2, column LeavesQty: more is left than"),
        ("side,price,quantity,tif", "B,10,5,GTD", "line 2, column valid_until: a good-till-date order needs"),
        ("side,price,quantity,valid_until", "B,10,5,1970-01-01T00:00:00Z", "line 2, column valid_until: .*unset"),
        ("side,price,quantity,valid_until", "B,10,5,0001-01-01", "line 2, column valid_until: .*unset"),
        ("side,price,quantity", ",10,5", "line 2, column side: a value is needed"),
        ("side,price,quantity", "B,,5", "line 2, column price: .*A market order needs"),
        ("side,price,quantity,status", "B,10,,replaced", "line 2, column quantity: a value is needed"),
        ("side,price,quantity", "-1,10,5", "line 2, column side: '-1' has no certain meaning"),
        ("side,price,quantity,status", "B,10,5,Done", "line 2, column status: .*--word status:Done="),
        ("side,price,quantity,status", "B,10,5,4", "line 2, column status: '4' has no certain meaning"),
        ("side,price,quantity,action", "B,10,5,C", "line 2, column action: 'C' has no certain meaning"),
        ("side,price,quantity,time_in_force", "B,10,5,1", "line 2, column time_in_force: '1' has no certain"),
        ("side,price,quantity,action", "B,10,5,fill", "line 2, column quantity: .*how much of it is left"),
        ("side,price,OrderQty,status", "B,10,5,partial", "line 2, column OrderQty: .*how much of it is left"),
        ("side,price,quantity,action,status", "B,10,5,cancel,open", "line 2, column action: the action ends the"),
        ("side,price,quantity,replaces", "B,10,5,417.0", "line 2, column replaces: .*match no order_id"),
        ("side,price,quantity,replaces", 'B,10,5,"1,002"', "line 2, column replaces: .*match no order_id"),
        ("side,price,quantity,traded_qty", "B,10,5,2", "line 2, column traded_qty: .*--map filled=traded_qty"),
        ("side,price,quantity,what", "B,10,5,Cancelled", "line 2, column what: .*--map status=what"),
        ("side,price,quantity,MsgType", "B,10,5,F", "line 2, column MsgType: .*--map status=MsgType"),
        ("side,price,quantity,duration", "B,10,5,GTC", "line 2, column duration: .*--map time_in_force=duration"),
    ],
)
def test_a_row_whose_meaning_is_in_doubt_is_refused(read, columns, row, message):
    with pytest.raises(surveillance.LoadError, match=rf"orders\.csv, {message}"):
        read(orders(columns, row), "ts")


def test_a_blank_written_as_an_identifier_is_refused(read):
    with pytest.raises(surveillance.LoadError, match="line 2, column order_id: this stands for a blank"):
        read(f"{LEAD},side,price,quantity\n{AT},MM,A1,NULL,B,10,5\n", "ts")


def test_a_row_that_cannot_rest_need_not_be_whole(read):
    rows = [
        ",,,cancelled,gtd,,",
        ",,0,,,,",
        "B,,5,,,market,",
        "B,,5,,ioc,,",
        ",,,rejected,,,",
        "B,9,5,filled,,,1970-01-01",
    ]
    assert len(read(orders("side,price,quantity,status,tif,order_type,valid_until", *rows), "ts")) == 6


def test_good_rows_load_beside_skipped_ones(read, store):
    text = orders("side,price,OrderQty,LeavesQty", "B,10,5,6", "S,11,5,3", "X,11,5,3")
    assert read(text, "order_id, quantity, filled", skip_bad_rows=True) == [("2", 5, 2)]
    assert stored(store, '"column"', "rejects") == ["LeavesQty", "side"]


def test_a_venues_own_words_can_be_mapped_on_the_command_line(store, write):
    path = write("orders.csv", orders("side,price,qty,status", "C,10,5,N", "V,11,5,x", "V,11,5,Open"))
    words = ["side:C=buy", "side:V=sell", "status:N=", "status:X=Canceled"]
    result = CliRunner().invoke(
        commands, ["load", str(path), f"--store={store}", *(f"--word={each}" for each in words)]
    )
    assert result.exit_code == 0
    assert stored(store, "side, status") == [("buy", None), ("sell", "cancelled"), ("sell", "new")]


def test_words_saved_for_a_feed_give_way_to_those_of_the_call(read, store):
    with (store / "surveillance.toml").open("a") as settings:
        settings.write('[[feeds]]\nfiles = "orders*"\nwords = { status = { X = "expired", N = "new" } }\n')
    text = orders("side,price,qty,status", "B,10,5,N", "B,10,5,X")
    assert read(text, "status", words={"status": {"X": "cancelled"}}) == ["new", "cancelled"]


def test_a_venue_that_numbers_buys_0_must_also_say_what_1_is(read):
    with pytest.raises(surveillance.LoadError, match="line 3, column side: '1' has no certain meaning"):
        read(orders("side,price,qty", "0,10,5", "1,11,5"), "side", words={"side": {"0": "buy"}})


@pytest.mark.parametrize("words", [{"state": {"X": "new"}}, {"status": {"X": "gone"}}])
def test_a_word_must_be_mapped_to_one_of_ours(read, words):
    with pytest.raises(surveillance.UsageError, match="is not one of"):
        read(orders("side,price,qty", "B,10,5"), "side", words=words)


@pytest.mark.parametrize("column", ["valid_until", "ExpireDate"])
@pytest.mark.parametrize("written", ["2025-01-03", "20250103", "1/3/2025"])
def test_an_expiry_that_is_only_a_date_is_the_end_of_that_date(read, column, written):
    text = orders(f"side,price,qty,tif,{column}", f"B,10,5,gtd,{written}", "B,10,5,day,")
    assert read(text, "valid_until", timezone="UTC") == ["2025-01-04T00:00:00-06:00", None]


def test_in_an_overnight_market_a_date_ends_at_its_close(tmp_path, write):
    store = surveillance.init(DATA / "23-hours.toml", store=tmp_path / "overnight")
    text = orders("side,price,qty,valid_until", "B,10,5,2025-01-02", "B,10,5,2025-01-02T12:00:00")
    surveillance.load(write("orders.csv", text), store=store)
    assert stored(store, "valid_until") == ["2025-01-02T16:00:00-06:00", "2025-01-02T12:00:00-06:00"]


def test_a_workbooks_date_cell_is_only_a_date(store, write):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*LEAD.split(","), "side", "price", "quantity", "valid_until"])
        sheet.write_row(1, 0, [AT, "MM", "A1", 1, 1, 10, 5, date(2025, 1, 3)])
    surveillance.load(write("orders.xlsx", data.getvalue()), store=store)
    assert stored(store, "side, valid_until") == [("buy", "2025-01-04T00:00:00-06:00")]


def test_a_quotes_expiry_is_read_like_an_orders(store, write):
    header = "ts,market_maker,contract,bid,bid_size,ask,ask_size,valid_until\n"
    with pytest.raises(surveillance.LoadError, match=r"line 2, column valid_until: .*unset"):
        surveillance.load(write("quotes.csv", f"{header}{AT},MM,A1,1,1,,,2025-01-01T09:59:59\n"), store=store)
    text = f"{header}{AT},MM,A1,1,1,2,1,2025-01-01T10:00:00\n{AT},MM,A1,1,1,2,1,2025-01-02\n{AT},MM,A1,,,,,1970-01-01\n"
    surveillance.load(write("quotes.csv", text), store=store)
    assert stored(store, "valid_until", "quotes")[:2] == ["2025-01-01T10:00:00-06:00", "2025-01-03T00:00:00-06:00"]


@pytest.mark.parametrize(
    ("header", "row", "kind"),
    [
        ("firm,order_id,side,price,size", "MM,1,B,10,5", "orders"),
        ("firm,OrderID,ExecID,side,price,LeavesQty,LastQty", "MM,1,E1,B,10,5,2", "orders"),
        ("price,size,buyer,seller,order_id,side,firm", "10,5,MM,X,1,B,MM", "trades"),
        ("price,size,trade_id,order_id", "10,5,T1,1", "trades"),
        ("rfq_id,firm,account", "R1,MM,7", "rfqs"),
        ("rfq_id,side,qty,status", "R1,B,5,open", "rfqs"),
    ],
)
def test_the_kind_is_told_from_the_columns(store, write, header, row, kind):
    (loaded,) = surveillance.load(write("export.csv", f"ts,symbol,{header}\n{AT},A1,{row}\n"), store=store)
    assert loaded.rows == {kind: 1}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("order_id,side,price,size", "1,B,10,5"),
        ("action,side,price,size", "A,B,10,5"),
        ("firm,order_id,trade_id,side,price,size", "MM,1,T1,B,10,5"),
    ],
)
def test_what_may_be_order_events_never_passes_for_trades(store, write, header, row):
    with pytest.raises(surveillance.LoadError, match="--kind: perhaps orders"):
        surveillance.load(write("export.csv", f"ts,symbol,{header}\n{AT},A1,{row}\n"), store=store)
