"""Each way of saving these two quotes gives the same rows, or a message that names the way out."""

import gzip
import io
import json
import re
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import pytest
import xlsxwriter

import surveillance
from surveillance.ingest.sources import zstd

HEADER = "ts,market_maker,contract,bid,bid_size,ask,ask_size\n"
CLEAN = HEADER + "2025-01-02T08:30:00.25,Société,A1,1234.50,1000,1234.7,10\n2025-01-02T13:00:00,007,A1,,,50.125,5\n"
EXPECTED = [
    ("2025-01-02T08:30:00.25-06:00", "Société", "A1", Decimal("1234.5"), 1000, Decimal("1234.7"), 10),
    ("2025-01-02T13:00:00-06:00", "007", "A1", None, None, Decimal("50.125"), 5),
]
NAMES = HEADER.strip().split(",")
CELLS = [line.split(",") for line in CLEAN.splitlines()[1:]]


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                for column, value in enumerate(row):
                    sheet.write(number, column, *value if isinstance(value, tuple) else [value])
    return data.getvalue()


def timed(first, second):
    return CLEAN.replace("2025-01-02T08:30:00.25", first).replace("2025-01-02T13:00:00", second)


def quotes(store):
    return [tuple(row.values()) for row in surveillance.sql(f"select {HEADER} from quotes order by ts", store=store)]


TYPED = [["Société", "A1", 1234.5, 1000, 1234.6 + 0.1, 10], ["007", "A1", None, None, 50.125, 5]]
SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.encode("cp1252"),
    "old mac endings": CLEAN.replace("\n", "\r"),
    "pipes": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1234,5", "1.234,5").replace("1000", "1.000"),
    "title and blank rows": "Quotes, January\nExported today\n\n" + CLEAN.replace("\n", "\n,,,,,,\n\n"),
    "spaces and quotes": "\n".join(", ".join(f'"{cell}"' for cell in row) for row in [NAMES, *CELLS]),
    "joined files": CLEAN.replace("10\n", "10\n" + HEADER),
    "synonyms": CLEAN.replace(HEADER, " Timestamp ,Market Maker,SYMBOL,Bid Price,BIDSIZ,OFR,OFRSIZ\n"),
    "dollars": CLEAN.replace("1234.50,1000", '"$1,234.50","1,000"').replace(",10\n", ",10.0\n"),
    "date and time": timed("20250102,8:30:00.250", "2025-01-02,13:00").replace("ts,", "Date,Time,"),
    "slashes": timed("1/2/2025 8:30:00.25 AM", "01/02/25 1:00 PM"),
    "month names": timed("02-Jan-2025 08:30:00.25", '"January 2, 2025 19:00:00 UTC"'),
    "epoch": timed("1735828200250", "1735844400"),
    "epoch nanoseconds": timed("1735828200250000000", "1735844400.000"),
    "excel days": timed("45659.354169560185", "45659.541666666664"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zstd": zstd.compress(CLEAN.encode()),
    "zip": zipped(**{"export/quotes.csv": CLEAN, "__MACOSX/._quotes.csv": b"\0"}),
    "json lines": (
        "".join(json.dumps({k: v for k, v in zip(NAMES, row, strict=True) if v}) + "\n" for row in CELLS).replace(
            '"1234.7"', "1234.7"
        )
    ),
    "xlsx": workbook(
        Notes=[["Read me"]],
        Data=[
            ["Title"],
            [],
            NAMES,
            [datetime(2025, 1, 2, 8, 30, 0, 250000), *TYPED[0]],
            [],
            [datetime(2025, 1, 2, 13), *TYPED[1]],
        ],
    ),
    "xlsx date and time": workbook(
        Data=[
            ["date", "time", *NAMES[1:]],
            [date(2025, 1, 2), time(8, 30, 0, 250000), *TYPED[0]],
            [date(2025, 1, 2), time(13), *TYPED[1]],
        ]
    ),
}


@pytest.mark.parametrize("way", SAME)
def test_it_gives_the_same_rows(store, write, way):
    surveillance.load(write("quotes.dat", SAME[way]), store=store)
    assert quotes(store) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message", "option", "column", "value"),
    [
        (
            timed("13/01/2025 08:30", "13/01/2025 09:00"),
            "--day-first",
            {"day_first": True},
            0,
            "2025-01-13T08:30:00-06:00",
        ),
        (
            HEADER.replace(",", ";") + "2025-01-02 08:30;M;A1;1,234;1;2;1\n",
            "--decimal",
            {"decimal": "comma"},
            3,
            Decimal("1.234"),
        ),
        (CLEAN.replace("Société", "Биржа").encode("cp1251"), "--encoding", {"encoding": "cp1251"}, 1, "Биржа"),
        (CLEAN.replace("1234.50", "NULL"), "'NULL' is not a number", {"blank": ["NULL"]}, 3, None),
        (CLEAN.replace("contract", "code"), "--map contract=", {"map": {"contract": "code"}}, 2, "A1"),
    ],
)
def test_what_is_unclear_is_refused_until_an_option_settles_it(store, write, content, message, option, column, value):
    path = write("quotes.csv", content)
    with pytest.raises(surveillance.LoadError, match=message):
        surveillance.load(path, store=store)
    surveillance.load(path, store=store, **option)
    assert quotes(store)[0][column] == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN[:-12], "line 3: the row has 3 values"),
        (CLEAN[:-2], "line 3: the file ends in the middle of this row"),
        (CLEAN.replace("Société", '"Soc'), "line 2: the quotation marks do not pair up"),
        (SAME["gzip"][:-9], "cut short"),
        (SAME["zstd"][:-5], "cut short"),
        (SAME["zip"][:-30], "cut short"),
        (SAME["xlsx"][:-30], "cut short"),
        (SAME["json lines"][:-9], "line 2: the line is not one whole JSON object"),
        (b"PAR1" + bytes(100), "cut short"),
        (timed("2025-01-02 08:30 CST", "1.7358E+18"), "abbreviation"),
        (HEADER.replace("ask,", "bid,") + CLEAN[len(HEADER) :], "this column twice"),
        (
            workbook(Data=[NAMES, ["2025-01-02 08:30", "M", "A1", ("=1/0", None, "#DIV/0!"), 1, 2, 1]]),
            "line 2, column D: the cell holds an error",
        ),
        (HEADER + "x" * (2 << 20), "line 2: the line is longer than the limit"),
        (HEADER.strip() + ",x" * 1000 + "\n", "1,007 columns"),
        (workbook(Data={0: NAMES * 100, 1_000_000: ["far"]}), "spans 700,000,700 cells"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 60 else "",
)
def test_what_is_broken_or_past_a_limit_is_refused(store, write, content, message):
    with pytest.raises(surveillance.LoadError, match=re.escape(message)):
        surveillance.load(write("quotes.csv", content), store=store)


def test_reference_data_may_be_written_as_people_write_it(store, write):
    forms = [
        ["Market Maker", "Filed On", "Category", "Tax Election", "Product(s)", "From Quarter"],
        ["MM", 45293, "Category 1", "Y", "A, B; C", "Q2 2025"],
    ]
    firms = [
        ["market_maker", "name", "registered_on", "member", "federal_registration", "keeps_records"],
        ["MM", "M", "1/2/2024", 1, "SEC Dealer", "no"],
    ]
    surveillance.load(write("book.xlsx", workbook(Registrations=forms, Firms=firms)), store=store)
    rows = surveillance.sql(
        "select filed_on, category, tax_election, product, from_quarter from registrations", store=store
    )
    assert [tuple(row.values()) for row in rows] == [
        (date(2024, 1, 2), 1, True, product, "2025Q2") for product in "ABC"
    ]
    (firm,) = surveillance.sql(
        "select registered_on, member, federal_registration, keeps_records from market_makers", store=store
    )
    assert tuple(firm.values()) == (date(2024, 1, 2), True, "sec_dealer", False)


def test_a_recurring_feeds_options_can_be_saved_in_the_settings(store, write):
    with (store / "surveillance.toml").open("a") as settings:
        settings.write(
            '[[feeds]]\nfiles = "ACME_*"\nkind = "quotes"\nmap = { contract = "code" }\nset = { bid_size = 7 }\nwhere ='
            ' { market_maker = "007" }\n'
        )
    surveillance.load(write("acme_1.csv", CLEAN.replace("contract", "code")), store=store)
    assert quotes(store) == [(*EXPECTED[1][:4], 7, *EXPECTED[1][5:])]


def test_the_first_twenty_problems_come_together_with_a_count(store, write):
    with pytest.raises(surveillance.LoadError) as refusal:
        surveillance.load(write("quotes.csv", HEADER + "2025-01-02 08:30,M,A1,x,1,2,1\n" * 25), store=store)
    assert re.findall(r"line (\d+)", str(refusal.value)) == [str(line) for line in range(2, 22)]
    assert "25 problems in all" in str(refusal.value)


def test_a_dry_run_only_checks(store, write):
    (checked,) = surveillance.load(write("quotes.csv", CLEAN), store=store, dry_run=True)
    assert (checked.outcome, checked.rows, surveillance.loads(store=store)) == ("checked", {"quotes": 2}, [])


def test_skipped_rows_are_kept_and_the_report_says_so(store, write):
    bad = "2025-01-02 08:30,M,A1,x,1.5,2,1"
    (loaded,) = surveillance.load(write("quotes.csv", f"{CLEAN}{bad}\nshort,row\n"), store=store, skip_bad_rows=True)
    assert (loaded.rejected, quotes(store)) == (2, EXPECTED)
    rejects = surveillance.sql('select source_line, "row" from rejects order by 1', store=store)
    assert [tuple(row.values()) for row in rejects] == [(4, bad), (5, "short,row")]
    assert "2 bad rows skipped" in surveillance.run("2025Q1", store=store, as_of=date(2025, 1, 2)).report.read_text()
