import gzip
import re
from datetime import UTC, date, datetime
from decimal import Decimal

import polars as pl
import pytest

import surveillance

HEADER = "ts,market_maker,contract,bid,bid_size,ask,ask_size\n"
ROW = "2025-01-02T08:30:00,MM,A1,50.00,10,50.20,10\n"
FORM = "market_maker,filed_on,category,assignment,tax_election,product\n"


def column(store, expression, view="quotes"):
    rows = surveillance.sql(f"select {expression} as value from {view} order by load_id, source_line", store=store)
    return [row["value"] for row in rows]


def test_loading_a_file_again_changes_nothing(store, write):
    path = write("quotes.csv", HEADER + ROW)
    outcomes = [
        surveillance.load(each, store=store)[0].outcome
        for each in (path, path, write("copy/quotes_2.csv", HEADER + ROW))
    ]
    assert outcomes == ["loaded", "already_loaded", "already_loaded"]
    assert column(store, "source_line") == [2]


def test_a_file_with_one_bad_row_loads_nothing_and_does_not_stop_the_others(store, write):
    write("in/quotes_1.csv", HEADER + ROW + ROW.replace("50.20", "wide"))
    good = write("in/quotes_2.csv", HEADER + ROW)
    with pytest.raises(
        surveillance.LoadError, match=r"quotes_1.csv, line 3, column ask: 'wide' is not a number"
    ) as refusal:
        surveillance.load(good.parent, store=store)
    assert [each.file for each in refusal.value.loaded] == [good]
    assert column(store, "source_line") == [2]


def test_gzip_and_parquet_give_the_same_row_as_csv(store, write, tmp_path):
    pl.DataFrame(
        {"ts": [datetime(2025, 1, 2, 14, 30, tzinfo=UTC)], "market_maker": ["MM"], "contract": ["A1"]}
        | {"bid": [50.0], "bid_size": [10], "ask": [Decimal("50.20")], "ask_size": [10.0]}
    ).write_parquet(tmp_path / "quotes_3.parquet")
    packed = write("quotes_2.csv.gz", gzip.compress((HEADER + ROW + "\n").encode()))
    surveillance.load([write("quotes_1.csv", HEADER + ROW), packed, tmp_path / "quotes_3.parquet"], store=store)
    expected = {"ts": "2025-01-02T08:30:00-06:00", "bid": Decimal(50), "ask": Decimal("50.2"), "ask_size": 10}
    assert surveillance.sql("select ts, bid, ask, ask_size from quotes", store=store) == [expected] * 3


def test_zones_may_be_mixed_and_nanoseconds_are_kept(store, write):
    times = ["2025-01-02T14:30:00.000000001Z", "2025-01-02T09:30:00.000000001-05:00", "2025-01-02 08:30:00.000000001"]
    surveillance.load(write("quotes.csv", HEADER + "".join(ts + ROW[19:] for ts in times)), store=store)
    assert column(store, "epoch_ns(ts)") == [1_735_828_200_000_000_001] * 3


def test_identifiers_stay_as_they_are_written(store, write):
    names = ["NA", "T", "007", "null", "1e3", "O'Neil; drop table log"]
    surveillance.load(write("quotes.csv", HEADER + "".join(ROW.replace("MM", name) for name in names)), store=store)
    assert column(store, "market_maker") == names


def test_a_tenth_decimal_is_rounded_half_up(store, write):
    prices = ["1.0000000005", "1.0000000015", "1.00000000049999"]
    surveillance.load(
        write("quotes.csv", HEADER + "".join(ROW.replace("50.00", price) for price in prices)), store=store
    )
    assert column(store, "bid") == [Decimal("1.000000001"), Decimal("1.000000002"), Decimal(1)]


def test_the_kind_comes_from_the_option_then_the_name_then_the_columns(store, write):
    best = "ts,contract,bid,ask\n2025-01-02T08:30:00,{},1,2\n"
    loaded = surveillance.load(
        [write("primary_quotes_1.csv", "ts,underlying,bid,ask\n"), write("x.csv", best.format("A"))], store=store
    )
    loaded += surveillance.load(write("quotes.csv", best.format("B")), store=store, kind="best_quotes")
    loaded += surveillance.load(write("export.csv", HEADER + ROW), store=store)
    assert [each.rows for each in loaded] == [{}, {"best_quotes": 1}, {"best_quotes": 1}, {"quotes": 1}]


def test_map_set_and_timezone_adapt_a_file(store, write):
    path = write("feed.csv", "when,code,bid,bid_size,ask,ask_size\n2025-01-02T09:30:00,A1,1,1,2,1\n")
    options = {"map": {"ts": "when", "contract": "code"}, "set": {"market_maker": "MM"}, "timezone": "America/New_York"}
    surveillance.load(path, store=store, **options)
    rows = surveillance.sql("select ts, market_maker, contract from quotes", store=store)
    assert rows == [{"ts": "2025-01-02T08:30:00-06:00", "market_maker": "MM", "contract": "A1"}]


def test_a_later_reference_row_supersedes_and_the_earlier_stays_on_record(store, write):
    first = write("registrations_1.csv", FORM + "MM,2024-01-02,1,,,A\nMM,2024-01-02,1,,,B\nMM,2024-06-03,1,,,D\n")
    surveillance.load([first, write("registrations_2.csv", FORM + "MM,2024-01-02,2,,,C\n")], store=store)
    assert column(store, "product", "registrations") == ["D", "C"]
    assert column(store, "product", "registrations_history") == ["A", "B", "D", "C"]
    assert column(store, "filed_on", "registrations")[1] == date(2024, 1, 2)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("quotes", HEADER + ROW.replace(",10,", ",1.5,"), "line 2, column bid_size: '1.5' is not a whole number"),
        ("quotes", HEADER + ROW.replace(",10,", ",-1,"), "line 2, column bid_size: '-1' is negative"),
        ("quotes", HEADER + ROW.replace("50.00", "1000000000"), "line 2, column bid: '1000000000' is too large"),
        ("quotes", HEADER + ROW.replace("MM", " "), "line 2, column market_maker: a value is needed"),
        ("quotes", HEADER + "2025-03-09T02:30:00" + ROW[19:], "is a local time that a clock change in America/Chicago"),
        ("quotes", HEADER + "2025-11-02T01:30:00" + ROW[19:], "skips or repeats"),
        ("quotes", HEADER + "2025-02-30T08:30:00" + ROW[19:], "line 2, column ts: '2025-02-30T08:30:00' is not a"),
        ("quotes", HEADER + "2025-01-02T08:30:60" + ROW[19:], "is not a timestamp"),
        ("quotes", HEADER + "9999-01-02T08:30:00" + ROW[19:], "is not a timestamp"),
        ("quotes", HEADER + "2025-01-02" + ROW[19:], "is not a timestamp"),
        ("quotes", HEADER + ROW + "\n" + ROW[:30] + "\n", "line 4: the row has 4 values but the header has 7"),
        ("quotes", HEADER + ROW[:-4] + "\n" + ROW[:-1] + ",9\n", "line 3: the row has 8 values"),
        ("quotes", HEADER.replace("ask_size", "asksze") + ROW, "line 1, column ask_size: quotes needs this column"),
        ("quotes", "", "the file is empty"),
        ("export", HEADER.replace("market_maker", "who") + ROW, "Say so with --kind"),
        (
            "products",
            'product,underlying,kind\n"A\nB",AU,single_stock\nC,CU,bond\n',
            "line 4, column kind: 'bond' is not one of",
        ),
        ("registrations", FORM + "MM,2024-01-02,3,,,A\n", "line 2, column assignment: Category 3 needs"),
        ("registrations", FORM + "MM,2024-01-02,4,,,A\n", "column category: the category must be 1, 2 or 3"),
        ("registrations", FORM + "MM,2024-01-02,1,,,A\nMM,2024-01-02,2,,,B\n", "line 3, column category: it disagrees"),
        ("registrations", FORM + "MM,2024-01-02,1,,true,A\nMM,2024-01-02,1,,,B\n", "line 3, column tax_election"),
        ("trading_hours", "date,open,close\n2025-01-02,09:00,\n", "line 2, column close: hours need both"),
        ("trading_hours", "date,open,close\n2025-01-02,17:00,15:00\n", "reach into another date's ticks"),
        ("conditions", "start,end,kind\n2025-01-02T10:00:00,2025-01-02T09:00:00,halt\n", "ends before it starts"),
        ("contracts", "contract,product,first_trade_date,last_trade_date\nA1,A,2025-02-01,2025-01-01\n", "is before"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_column_and_cause(store, write, name, content, message):
    with pytest.raises(surveillance.SurveillanceError, match=rf"{name}\.csv.*{re.escape(message)}"):
        surveillance.load(write(f"{name}.csv", content), store=store)
    assert surveillance.sql("from loads", store=store) == []


def test_category_3_is_refused_under_a_rulebook_without_one(store, write):
    settings = store / "surveillance.toml"
    settings.write_text(re.sub(r'(?m)^rulebook = "\w+"', 'rulebook = "cfe"', settings.read_text()))
    with pytest.raises(surveillance.SurveillanceError, match=r"line 2, column category: CFE .* has no Category 3"):
        surveillance.load(write("registrations.csv", FORM + "MM,2024-01-02,3,limited,,A\n"), store=store)


def test_a_store_needs_the_positions_date(store, write):
    with pytest.raises(surveillance.LoadError, match="--set date="):
        surveillance.load(
            write("positions.csv", "account,type,underlying,quantity,multiplier,price\nMM,future,A,1,100,50\n"),
            store=store,
        )
