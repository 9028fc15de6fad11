"""An unused column is applied, refuses the file, marks verdicts, or has no bearing."""

import io
import json
import zipfile

import polars as pl
import pytest

import surveillance
from surveillance.store.folder import Store
from surveillance.store.ledger import standing_loads
from tests.support.loaded import rows

AT = "2025-01-02T15:0"
TABLES = {
    "quotes": (
        "ts,market_maker,contract,bid,bid_size,ask,ask_size",
        f"{AT}0:00Z,MM,A1,1,5,2,5",
        f"{AT}1:00Z,MM,A1,3,5,4,5",
    ),
    "tied_quotes": (
        "ts,market_maker,contract,bid,bid_size,ask,ask_size",
        f"{AT}0:00Z,MM,A1,2,5,3,5",
        f"{AT}0:00Z,MM,A1,1,5,4,5",
    ),
    "primary_quotes": ("ts,underlying,bid,ask", f"{AT}0:00Z,U,1,2", f"{AT}1:00Z,U,3,4"),
    "trades": ("ts,contract,price,quantity,trade_id", f"{AT}0:00Z,A1,1,5,T1", f"{AT}1:00Z,A1,2,900,T2"),
    "nameless_trades": ("ts,contract,price,volume", f"{AT}0:00Z,A1,1,5", f"{AT}0:00Z,A1,1,5"),
    "rfqs": ("ts,rfq_id,contract", f"{AT}0:00Z,R1,A1", f"{AT}1:00Z,R2,A1"),
    "orders": (
        "ts,market_maker,contract,order_id,side,price,quantity",
        f"{AT}0:00Z,MM,A1,1,buy,1,5",
        f"{AT}1:00Z,MM,A1,2,sell,2,5",
    ),
    "ended_orders": (
        "time,market_maker,contract,order_id,side,price,quantity,status",
        f"{AT}0:00Z,MM,A1,1,buy,1,5,cancelled",
        f"{AT}1:00Z,MM,A1,2,sell,2,5,new",
    ),
    "trading_hours": ("date,open,close", "2025-01-02,08:30,10:00", "2025-01-03,08:30,10:00"),
    "contracts": (
        "contract,product,first_trade_date,last_trade_date",
        "A1,A,2025-01-02,2025-03-21",
        "A2,A,2025-01-02,2025-06-20",
    ),
    "products": ("product,underlying,kind", "A,U,single_stock", "B,V,single_stock"),
    "underlying_prices": ("date,underlying,close", "2025-01-02,U,10", "2025-01-02,U,11"),
    "conditions": ("start,end,kind,product", f"{AT}0:00Z,{AT}1:00Z,halt,A", f"{AT}2:00Z,{AT}3:00Z,halt,A"),
}


def text_of(table, column, values):
    return "".join(f"{row},{cell}\n" for row, cell in zip(TABLES[table], [column, *values.split("|")], strict=True))


@pytest.fixture
def load(store, write):
    def load(table, column, values, **options):
        kind = table.removeprefix("tied_").removeprefix("nameless_").removeprefix("ended_")
        return surveillance.load(write(f"{kind}.csv", text_of(table, column, values)), store=store, **options)[0]

    return load


def doubts(store):
    """About unused columns."""
    found = (doubt for each in standing_loads(Store(store).log()) for doubt in each.doubts)
    return [doubt for doubt in found if "is not used" in doubt.cause]


@pytest.mark.parametrize(
    ("table", "column", "values"),
    [
        ("quotes", "comment", "cancelled|see the desk"),
        ("quotes", "trader", "Ann|Bob"),
        ("quotes", "entered_by", "Ann|Bob"),
        ("quotes", "Serial No.", "7|8"),
        ("quotes", "venue", "X|X"),
        ("quotes", "level", "1|1"),
        ("quotes", "status", "New|Active"),
        ("quotes", "recv_time", f"{AT}0:00.004Z|{AT}1:01Z"),
        ("quotes", "recv_time", "1735830000004|1735830060004"),
        ("quotes", "local_time", "16:00:00.2|16:01:00"),
        ("quotes", "updated_at", "2025-02-01 00:10:00|2025-02-01 00:10:00"),
        ("quotes", "trade_date", "2025-01-02|2025-01-03"),
        ("quotes", "mid_price", "1.5|3.5"),
        ("tied_quotes", "row_number", "1|2"),
        ("tied_quotes", "id", "1|2"),
        ("primary_quotes", "bid_size", "100|200"),
        ("trades", "cum_volume", "5|905"),
        ("trades", "side", "B|S"),
        ("trades", "buy_order_id", "7|8"),
        ("orders", "ClOrdID", "x|y"),
        ("contracts", "status", "Expired|Active"),
        ("products", "isin", "X1|X2"),
        ("trading_hours", "product", "ALL|"),
        ("trading_hours", "exchange", "XEX|XEX"),
        ("trading_hours", "category", "Early close|Half day"),
        ("quotes", "slot", "1|2"),
        ("tied_quotes", "latency_us", "12|13"),
        ("trades", "cancel_flag", "N|"),
        ("orders", "user_no", "2|1"),
    ],
)
def test_a_harmless_column_leaves_no_mark(store, load, table, column, values):
    assert sum(load(table, column, values).rows.values()) == 2
    assert not doubts(store)


@pytest.mark.parametrize(
    ("table", "column", "values", "lines"),
    [
        ("quotes", "acct", "7|8", (2, 3)),
        ("quotes", "QuoteID", "Q1|Q2", (2, 3)),
        ("quotes", "quote_cond", "R|Z", (2, 3)),
        ("quotes", "display_qty", "5|1", (3,)),
        ("quotes", "gateway_time", f"{AT}0:00Z|{AT}9:00Z", (3,)),
        ("quotes", "x7", f"{AT}0:00Z|{AT}9:00Z", (3,)),
        ("tied_quotes", "MsgSeqNum", "9|8", (3,)),
        ("primary_quotes", "currency", "USD|EUR", (2, 3)),
        ("trades", "trade_type", "regular|block", (3,)),
        ("nameless_trades", "side", "B|S", (2, 3)),
        ("nameless_trades", "deal_no", "4|4", (2,)),
        ("rfqs", "dealer", "MM|NN", (2, 3)),
        ("orders", "is_hidden", "N|Y", (2, 3)),
        ("trades", "remarks", "|Busted by the desk", (3,)),
        ("orders", "parent_id", "|1", (3,)),
        ("trading_hours", "market", "|Metals", (3,)),
        ("products", "status", "Active|Delisted", (3,)),
        ("underlying_prices", "exchange", "N|P", (2, 3)),
    ],
)
def test_a_column_that_could_matter_marks_until_it_is_ignored(store, load, table, column, values, lines):
    notes = " ".join(load(table, column, values, dry_run=True).notes)
    assert f"--ignore {column}" in notes
    assert f"'{values.split('|')[1]}'" in notes
    load(table, column, values)
    assert [(each.lines, column in each.cause) for each in doubts(store)] == [(lines, True)]
    load(table, column, values, ignore=[column], replace=1, reason="It has no bearing")
    assert not doubts(store)


@pytest.mark.parametrize(
    ("table", "column", "values", "line"),
    [
        ("quotes", "level", "1|2", 2),
        ("primary_quotes", "Depth", "0|1", 2),
        ("tied_quotes", "tier", "inner|outer", 2),
        ("quotes", "status", "Active|Cancelled", 3),
        ("quotes", "action", "A|D", 2),
        ("quotes", "quote_type", "Firm|Indicative", 3),
        ("quotes", "is_active", "true|false", 3),
        ("quotes", "x7", "|Deleted", 3),
        ("quotes", "lastUpdateTime", f"{AT}0:00Z|{AT}9:00Z", 3),
        ("quotes", "cancel_time", f"{AT}9:00Z|{AT}9:00Z", 2),
        ("trades", "last_qty", "5|100", 3),
        ("trades", "fill_price", "1|1.5", 3),
        ("trades", "action", "New|Cancel", 3),
        ("trades", "orig_trade_id", "|T1", 3),
        ("nameless_trades", "lots", "5|2", 3),
        ("nameless_trades", "status", "Done|Cancelled", 3),
        ("ended_orders", "updateTime", f"{AT}9:00Z|{AT}1:00Z", 2),
        ("ended_orders", "created_at", "2025-01-02T14:00:00Z|2025-01-02T14:00:00Z", 2),
        ("ended_orders", "status_time", f"{AT}9:00Z|{AT}1:00Z", 2),
        ("trades", "exec_time", f"{AT}9:00Z|{AT}1:00Z", 2),
        ("trading_hours", "Symbol", "A1|A1", 2),
        ("trading_hours", "product_group", "|Metals", 3),
        ("conditions", "status", "Approved|Rescinded", 3),
        ("trading_hours", "commodity", "|Corn", 3),
        ("tied_quotes", "band", "1|2", 2),
        ("tied_quotes", "QuoteEntryID", "L0|L1", 2),
        ("trades", "cancel_flag", "|C", 3),
        ("trades", "cancel_reason", "|Error", 3),
        ("trades", "storno", "N|J", 3),
        ("trades", "CORR", "00|08", 3),
        ("trades", "condition", "|Cancelled by exchange", 3),
        ("orders", "prev_order_id", "|1", 3),
    ],
)
def test_a_column_of_known_meaning_refuses_the_file_by_name(store, load, table, column, values, line):
    with pytest.raises(surveillance.LoadError, match=f"line {line}, column {column}: .*--ignore {column}"):
        load(table, column, values)
    assert sum(load(table, column, values, ignore=[column]).rows.values()) == 2


@pytest.mark.parametrize(
    ("column", "values", "words"),
    [
        ("status", "Done|Cancelled", None),
        ("TradeStatus", "OK|TRADE_BUSTED", None),
        ("is_void", "N|Y", None),
        ("trd_stat", "OK|CXL", None),
        ("status,cancel_reason,cxl_flag", "Done,,|Cancelled,Error,C", None),
        ("status", "A|X", {"status": {"A": "new", "X": "cancelled"}}),
    ],
)
def test_a_void_trade_does_not_stand(store, load, column, values, words):
    load("trades", column, values, words=words)
    assert rows(store, "quantity", "standing_trades") == [(5,)]
    assert not doubts(store)


@pytest.mark.parametrize(
    ("column", "values", "words", "bids"),
    [
        ("action", "New|Delete", None, [(1,), (None,)]),
        ("status", "Accepted|Rejected", None, [(1,)]),
        ("status", "Active|Cancelled", {"status": {"Cancelled": "cancelled"}}, [(1,), (None,)]),
    ],
)
def test_a_quote_is_withdrawn_or_passed_over_as_its_status_says(store, load, column, values, words, bids):
    load("quotes", column, values, words=words)
    assert rows(store, "bid", "quotes") == bids


def test_a_trades_own_size_is_preferred_to_the_days_volume(store, load):
    load("nameless_trades", "last_size", "5|2")
    assert rows(store, "quantity", "trades") == [(5,), (2,)]


@pytest.mark.parametrize("way", [1, -1])
def test_a_running_total_is_known_by_its_steps(store, write, way):
    lines = [f"{AT}0:00Z,A1,1,5,5\n", f"{AT}1:00Z,A1,1,7,2\n", f"{AT}2:00Z,A1,1,10,3\n"]
    path = write("trades.csv", "ts,contract,price,volume,LTQ\n" + "".join(lines[::way]))
    with pytest.raises(surveillance.LoadError, match="--map quantity=LTQ"):
        surveillance.load(path, store=store)
    surveillance.load(path, store=store, map={"quantity": "LTQ"})
    assert sorted(rows(store, "quantity", "trades")) == [(2,), (3,), (5,)]


def test_hours_that_every_product_shares_are_the_exchanges(store, load, write):
    load("products", "note", "|")
    hours = write("trading_hours.csv", "date,product,closed\n2025-01-02,A,yes\n2025-01-02,B,yes\n")
    assert surveillance.load(hours, store=store)[0].rows == {"trading_hours": 2}


def test_a_column_that_varies_only_between_a_zips_files_is_seen(store, write):
    header, *lines = text_of("quotes", "level", "1|2").splitlines()
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for number, line in enumerate(lines):
            archive.writestr(f"quotes_{number}.csv", f"{header}\n{line}\n")
    with pytest.raises(surveillance.LoadError, match="column level"):
        surveillance.load(write("all.zip", saved.getvalue()), store=store)


def test_the_last_row_of_a_long_file_is_watched(store, tmp_path):
    first, last = pl.read_csv(text_of("quotes", "session", "1|2").encode()).iter_slices(1)
    pl.concat([first[[0] * 250_000], last]).write_parquet(tmp_path / "quotes.parquet")
    surveillance.load(tmp_path / "quotes.parquet", store=store)
    assert [each.lines for each in doubts(store)] == [(1, 250_001)]


def test_json_lines_are_watched(store, write):
    objects = pl.read_csv(text_of("quotes", "level", "1|2").encode()).to_dicts()
    with pytest.raises(surveillance.LoadError, match="column level"):
        surveillance.load(write("quotes.jsonl", "".join(f"{json.dumps(each)}\n" for each in objects)), store=store)


def test_a_time_of_creation_is_harmless_where_each_change_has_its_row(store, write):
    header, order = f"{TABLES['ended_orders'][0]},created_at\n", "MM,A1,1,buy,1,5"
    parts = [
        f"{AT}0:00Z,{order},new,{AT}0:00Z\n{AT}1:00Z,{order},replaced,{AT}0:00Z\n",
        f"{AT}2:00Z,{order},cancelled,{AT}0:00Z\n",
    ]
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for number, part in enumerate(parts):
            archive.writestr(f"orders_{number}.csv", header + part)
    assert surveillance.load(write("all.zip", saved.getvalue()), store=store)[0].rows == {"orders": 3}
    assert not doubts(store)
