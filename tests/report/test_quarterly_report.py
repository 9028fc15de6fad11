import io
import re
from datetime import date, timedelta

import openpyxl
import pytest

import surveillance
from tests.support.exchange import DAYS, Exchange
from tests.support.hostile import CONTRACT, FIRMS, NOTE, sealed_hostile_exchange
from tests.support.outputs import page_text, pdf_pages
from tests.support.shortcuts import without_pdfs


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Two days of 390 minutes. A has 85% of the volume, B 10% and C 5%."""
    folder = tmp_path_factory.mktemp("report")
    exchange, days = Exchange(folder), DAYS[:2]
    exchange.only_trading_on(days)
    for product, volume in (("A", 85), ("B", 10), ("C", 5)):
        exchange.product(product)
        exchange.trade(f"{product}1", volume, on=[date(2024, 12, 31), days[0]])
        exchange.primary_quote(f"{product}U", on=days)
    exchange.market_maker("NEARLY", ["A"])  # A nanosecond short of 90%.
    exchange.quote("NEARLY", "A1", on=days)
    exchange.quote("NEARLY", "A1", "50.00", "50.30", at="13:41:59.999999999")
    exchange.market_maker("SMALL", ["B", "C"], registered_on=days[0])  # Only B qualifies: 10 of 100, or of 15.
    exchange.quote("SMALL", "B1", on=days)
    exchange.market_maker("FLICKER", ["A"], 2, registered_on=days[0])
    for at, answered in (("10:00:00", "10:00:00.5"), ("11:00:00", "11:00:04.5"), ("12:00:00", "12:00:06.5")):
        exchange.rfq("A1", at=at, requester="FUND")
        exchange.quote("FLICKER", "A1", at=answered, until=answered[:-1] + "9")
    exchange.market_maker("ALONE", ["C"], 3, assignment="limited", registered_on=days[0])
    exchange.quote("ALONE", "C1", on=days)
    exchange.condition("fast_market", "09:00", "10:00", product="B")
    exchange.quote("SMALL", "B1", "50.00", "52.00", at="09:30")
    exchange.quote("SMALL", "B1", at="10:00")
    exchange.feed_complete([date(2024, 12, 31)])
    with without_pdfs():
        exchange.seal("2024Q4")
    exchange.seal(out=folder / "out")
    return folder / "out"


def text_of(report, firm):
    return page_text((report / f"market-maker-{firm}.html").read_text())


def test_a_nanosecond_short_is_never_shown_as_meeting_the_threshold(report):
    workbook = openpyxl.load_workbook(report / "report.xlsx")
    assert "A: 89.9% compliant (the exchange's setting is 90%)" in page_text((report / "index.html").read_text())
    assert "A: 89.9% compliant (the exchange's setting is 90%)" in " ".join(
        pdf_pages((report / "report.pdf").read_bytes())
    )
    assert [row[2] for row in workbook["Months, Category 1"].values if row[0] == "NEARLY"] == [0.899999]
    assert [row[-1] for row in workbook["Exact nanoseconds"].values if row[0] == "NEARLY"] == ["42119999999999"]


def test_the_page_leads_from_the_verdict_to_the_rows_that_prove_it(report):
    text = text_of(report, "NEARLY")
    assert "13:41:59.999999999 CST to 15:00:00 CST" in text
    assert "50.00 (10) / 50.30 (10), spread 0.30 quotes.csv, line 4" in text
    assert "50.00 / 50.02, limit 0.20 primary_quotes.csv, line 2" in text


def test_the_page_says_where_each_setting_would_flip_the_verdict(report):
    assert "The share were set at 89.9999% or lower Pass" in text_of(report, "NEARLY")
    small = text_of(report, "SMALL")
    assert "The exchange's volume In force 10.0% 10 100 Not met" in small
    assert "For comparison 66.7% 10 15 Met" in small
    assert "volume_base Its share were taken of the volume in its designated products Pass" in small


def test_quoting_in_excused_time_is_shown(report):
    assert "two-sided quote for 100.0% of that time, and one within the spread limit for 50.0%" in text_of(
        report, "SMALL"
    )


def test_response_times_fall_on_both_sides_of_the_line(report):
    rows = openpyxl.load_workbook(report / "report.xlsx")["Response times"].values
    assert {row[1]: row[2] for row in rows if row[0] == "FLICKER" and row[2]} == {
        "0\u20131": 1,
        "4\u20135": 1,
        "6\u20137": 1,
    }


def test_matters_for_staff_appear_with_their_figures(report):
    assert "2 answers (100.0%) stood for under 1 s, in A1" in text_of(report, "FLICKER")
    assert "3 of its 3 requests (100.0%) came from one requester, FUND" in text_of(report, "FLICKER")
    assert "13 h 00 min of its presence (100.0%) was earned where nobody else was quoting" in text_of(report, "ALONE")
    assert "1 of 2 designated products fell short: C" in text_of(report, "SMALL")


def test_the_summary_compares_with_the_previous_quarter(report):
    change = re.search(
        "Market maker Verdict, 2024Q4(.*?)Matters for staff", page_text((report / "index.html").read_text())
    )[1]
    assert re.search("Nearly NEARLY Inconclusive .*? Undetermined Fail .*? At risk", change)
    assert "Small SMALL Not registered Fail" in change


def test_the_workbook_has_an_index_and_holds_durations_and_daily_figures_as_numbers(report):
    workbook = openpyxl.load_workbook(report / "report.xlsx")
    links = [row[0].hyperlink.location for row in workbook.worksheets[0].iter_rows(min_row=5)]
    assert links == [f"'{name}'!A1" for name in workbook.sheetnames[1:]]
    months, days, worst = (
        [row for row in workbook[f"{name}, Category 1"].values if row[0] == "NEARLY"]
        for name in ("Months", "Daily figures", "Worst episodes")
    )
    assert {timedelta(hours=13), timedelta(minutes=78)} <= set(months[0])
    assert timedelta(minutes=78) in worst[0]
    assert days[0][2:7] == (timedelta(minutes=312), timedelta(0), timedelta(minutes=390), 0.9, 0.8)


def test_the_first_page_of_the_pdf_stands_alone(report):
    first, second, *_ = pdf_pages((report / "report.pdf").read_bytes())
    # No trade names a party, so ALONE's activity cannot be judged.
    assert "none met that obligation in 2025Q1, and 3 fell short. The data cannot decide for 1." in first
    assert all(
        words in first for words in ("A: 89.9% compliant (the exchange's setting is 90%)", "Failed twice: nobody")
    )
    assert second.startswith("Who needs attention")


def test_the_pdf_declares_itself_archival(report):
    assert re.search(rb"pdfaid:part\W+2", (report / "report.pdf").read_bytes())


def test_a_provisional_report_says_so_on_every_printed_page(sealed_store):
    (run,) = surveillance.runs(store=sealed_store)
    assert all("Provisional, to 3 Jan 2025" in page for page in pdf_pages((run.folder / "report.pdf").read_bytes()))


def test_names_stay_text_in_every_output_and_file_name():
    out = sealed_hostile_exchange() / "deep" / "out"
    pages = sorted(out.glob("*.html"))
    assert len(pages) == len(FIRMS) + 1
    assert [path.name for path in out.parent.iterdir()] == ["out"]
    assert all(re.fullmatch(r"\w[\w.-]*", path.name, re.ASCII) for path in out.iterdir())
    assert not any(re.search("<(script|img src=x|r>)", page.read_text()) for page in pages)
    assert all(firm in page_text((out / "index.html").read_text()) for firm in FIRMS)
    printed = " ".join(pdf_pages((out / "report.pdf").read_bytes()))
    assert all(name in printed for name in [*FIRMS[:5], "{{ 7*7 }}"])
    workbook = openpyxl.load_workbook(io.BytesIO((out / "report.xlsx").read_bytes()))
    cells = [cell for sheet in workbook for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or (cell.hyperlink and cell.hyperlink.target) for cell in cells)
    assert {*FIRMS[:5], CONTRACT, NOTE} <= {str(cell.value).rstrip("\u200b") for cell in cells}
