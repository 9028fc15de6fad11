import re

import pytest

import surveillance
from tests.support.commands import command
from tests.support.exchange import LONG_AGO
from tests.support.internals import cases_in
from tests.support.outputs import members, page_text
from tests.support.small_programme import FEBRUARY, programme_exchange

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def exchange(tmp_path):
    """January is complete and February under way. Nothing at all was loaded for ABSENT."""
    exchange = programme_exchange(tmp_path)
    exchange.add("market_makers", market_maker="ABSENT", name="Absent", registered_on=LONG_AGO)
    exchange.add("enrolments", market_maker="ABSENT", programme="etf", product="A", first_date=LONG_AGO)
    exchange.seal(as_of=FEBRUARY[0], out=tmp_path / "report")
    return exchange


def test_a_firm_with_no_data_is_never_blamed_without_a_word_of_that(exchange, tmp_path):
    def text(name):
        return page_text((tmp_path / "report" / name).read_text())

    assert "may rest on a gap in the exchange's data" in text("notice-ABSENT.html")
    assert "may rest on a gap" not in text("notice-GOOD.html")
    assert re.search(r"Cannot pass as it stands\s*May rest on missing data", text("index.html"))
    assert "No quote or order from ABSENT is on record for 3 trading days" in text("market-maker-ABSENT.html")
    surveillance.refer("2025Q1", "ABSENT", tmp_path / "pack.zip", period="2025-01", store=exchange.store)
    assert page_text(members(tmp_path / "pack.zip")["report.html"].decode()).count("verdict may rest on a gap") == 1


@pytest.mark.usefixtures("exchange")
def test_a_firms_page_says_each_thing_once_and_calls_a_complete_month_final(tmp_path):
    page = (tmp_path / "report" / "market-maker-SMALL.html").read_text()
    contents = page.split('aria-label="Contents"')[1].split("</nav>")[0]
    assert page_text(contents).count("January 2025") == 1
    assert all(f'id="{anchor}"' in page for anchor in re.findall(r'href="#(\w+)"', contents))
    assert page_text(page).count("Of 2 days counted") == 1
    assert "A programme's complete months are final. The rest is a warning" in page_text(page)


def test_a_case_shown_on_the_command_line_says_when_data_may_be_missing(exchange):
    shown = [command("cases", "show", number, "--store", exchange.store).stdout for number in cases_in(exchange.store)]
    doubted = [text for text in shown if "May rest on missing data. No quote or order from" in " ".join(text.split())]
    assert len(shown) > 1
    assert ["history of ABSENT" in text for text in doubted] == [True]
