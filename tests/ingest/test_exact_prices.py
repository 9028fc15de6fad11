"""A price comes out of every kind of file as it was meant, to nine decimals."""

import re
from decimal import Decimal

import polars as pl
import pytest
import xlsxwriter

import surveillance
from surveillance.cli.options import Format
from surveillance.cli.output import show_rows
from surveillance.ingest.parsing.parsed import Conventions
from surveillance.ingest.parsing.values import parse_column
from surveillance.store.kinds import Column
from tests.support import fix
from tests.support.loaded import rows

AT = "2025-01-02T09:00:00"
SHORT = ["0.000000001", "0.0066995", "110.00390625", "123456.123456789", "8388608.1", "99999999.99", "-0.15"]
"""None has more digits than a 64-bit float holds."""
LONG = ["9000000.099999999", "99999999.989999995", "999999999.999999999", "-999999999.999999999"]


def parsed(values, dtype):
    return parse_column(pl.Series(values, dtype=dtype), Column("bid", "price", is_signed=True), Conventions("UTC"), ())


@pytest.mark.parametrize(
    ("dtype", "convert", "prices"),
    [
        (pl.String, str, SHORT + LONG),
        (pl.Decimal(38, 12), Decimal, SHORT + LONG),
        (pl.Float64, float, SHORT),
        (pl.Float32, float, ["40.1", "0.0066995", "110.00390625", "130.0039", "40000.1", "1.00391", "-0.15"]),
    ],
)
def test_a_column_gains_no_noise(dtype, convert, prices):
    for chosen in (prices, *([each, "40.1"] for each in prices)):
        assert parsed([*map(convert, chosen), None], dtype).values.to_list() == [*map(Decimal, chosen), None]


def test_a_column_of_256ths_in_32_bit_floats_is_exact():
    prices = [whole + Decimal(part) / 256 for whole in (99, 130, 700) for part in range(256)]
    assert parsed(list(map(float, prices)), pl.Float32).values.to_list() == prices


@pytest.mark.parametrize(
    ("text", "price"),
    [("0.0000000005", "1e-9"), ("0.0000000025", "3e-9"), ("-0.0000000025", "-3e-9"), ("5e-7", "5e-7")],
)
def test_a_tenth_decimal_is_rounded_away_from_zero(text, price):
    assert parsed([text], pl.String).values.to_list() == [Decimal(price)]


@pytest.mark.parametrize(
    "text", ["1000000000", "-1000000000", "999999999.9999999995", "9999999999999999999.9999999999"]
)
def test_a_price_that_does_not_fit_is_refused(text):
    assert parsed([text], pl.String).causes.to_list() == ["is too large."]


def test_a_workbooks_numbers_gain_no_noise_and_its_text_loses_no_digit(store, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "trades.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["ts", "contract", "price", "quantity"])
        for line, price in enumerate([*map(float, SHORT), *LONG], 1):
            sheet.write_row(line, 0, [AT, "A1", price, 1])
    surveillance.load(tmp_path / "trades.xlsx", store=store)
    assert rows(store, "price", "trades") == [(Decimal(each),) for each in SHORT + LONG]


@pytest.mark.parametrize(
    ("name", "header", "line"),
    [
        ("best_quotes.csv", "ts,contract,bid,ask\n", f"{AT},A1,PRICE,1\n"),
        ("best_quotes.jsonl", "", f'{{"ts":"{AT}","contract":"A1","bid":PRICE,"ask":1}}\n'),
    ],
)
def test_text_is_stored_and_shown_whole(store, write, name, header, line):
    surveillance.load(write(name, header + "".join(line.replace("PRICE", each) for each in SHORT + LONG)), store=store)
    assert rows(store, "bid, bid * 1000", "best_quotes") == [(each, each * 1000) for each in map(Decimal, SHORT + LONG)]


@pytest.mark.parametrize("price", ["50.000000001", "-0.15"])
def test_fix(store, write, price):
    order = fix.confirmed("09:00:01", "O1", f"54=1|44={price}|151=10")
    fill = fix.reply("8", "09:00:02", f"37=O1|17=E1|150=F|39=1|55=A1|54=1|44={price}|151=9|31={price}|32=1")
    fix.load(store, write, fix.quote("09:00:00", price), order, fill)
    for column, view in (("ask", "quotes"), ("price", "orders"), ("price", "trades")):
        assert set(rows(store, column, view)) == {(Decimal(price),)}


@pytest.mark.parametrize("written", ["0.006699500,0.006700000", "6699500,6700000"])
def test_a_databento_export_of_prices_under_a_cent(store, write, written):
    header = "ts_recv,ts_event,rtype,publisher_id,instrument_id,flags,bid_px_00,ask_px_00,symbol\n"
    surveillance.load(
        write("export.csv", f"{header}{AT}Z,{AT}Z,1,1,7,128,{written},AAA\n"), store=store, kind="primary_quotes"
    )
    assert rows(store, "bid, ask", "primary_quotes")[0] == (Decimal("0.0066995"), Decimal("0.0067"))


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_the_command_prints_no_price_with_an_exponent(capsys, form):
    show_rows(["bid", "ask"], [(Decimal("0E-9"), Decimal("5.00E-7"))], Format(form))
    assert re.findall(r"\d[\d.E-]*", capsys.readouterr().out) == ["0.000000000", "0.000000500"]


def test_a_minus_sign_may_follow_a_price(store, write):
    surveillance.load(
        write("trades.csv", "ts,contract,price,quantity\n2025-01-02T10:00:00,A1-A2,0.15-,3\n"), store=store
    )
    assert rows(store, "cast(price * 100 as integer)", "trades") == [(-15,)]
