import base64
import re
from datetime import date

import pytest

from tests.support.exchange import DAYS, Exchange
from tests.support.outputs import page_text
from tests.support.shortcuts import without_pdfs
from tests.support.small_programme import FEBRUARY, programme_exchange

WEDNESDAYS = [day for day in DAYS if day.weekday() == 2][:6]
LATE = WEDNESDAYS[2:]


@pytest.fixture(scope="module")
def section(tmp_path_factory):
    """The trends, after six weeks of one day each. 19.5 minutes are 5% of a day."""
    folder = tmp_path_factory.mktemp("trends")
    exchange = Exchange(folder)
    exchange.only_trading_on(WEDNESDAYS)
    exchange.product("A")
    exchange.trade("A1", on=WEDNESDAYS)
    exchange.primary_quote("AU", on=WEDNESDAYS)
    for name in ("SLIDING", "ALMOST", "ONE_BAD_DAY", "UNSEEN"):
        exchange.market_maker(name, ["A"], registered_on=DAYS[0])
        exchange.quote(name, "A1", on=WEDNESDAYS)
    exchange.withdraw("SLIDING", "A1", at="14:40:30", on=LATE)
    exchange.withdraw("ALMOST", "A1", at="14:40:30.000000001", on=LATE)
    exchange.withdraw("ONE_BAD_DAY", "A1", at="09:00", on=LATE[-1])
    exchange.condition("data_gap", on=LATE, market_maker="UNSEEN")
    exchange.market_maker("ABSENT", ["A"], registered_on=date(2023, 1, 3), filed_on=date(2023, 1, 3))
    exchange.contract("A0", "A", date(2023, 1, 3), date(2023, 12, 29))
    exchange.market_maker("ONCE", ["A"], registered_on=DAYS[0])
    for day in (date(2023, 3, 31), date(2023, 6, 30)):
        exchange.trade("A0", on=day)
    first_half = (date.fromordinal(date(2023, 1, 1).toordinal() + days) for days in range(181))
    exchange.feed_complete([day for day in first_half if day.weekday() < 5])
    with without_pdfs():
        for quarter in ("2023Q1", "2023Q2", "2023Q2"):
            exchange.seal(quarter)
        exchange.seal(out=folder / "out")
    return trends_in(folder / "out")


def trends_in(report):
    return re.search(r'(?s)<section id="trends">.*?</section>', (report / "index.html").read_text())[0]


@pytest.fixture(scope="module")
def rows(section):
    return by_firm(section)


def by_firm(section):
    return {found[1]: found[0] for found in re.finditer(r"(?s)<tr><td[^>]*><a[^>]*>([^<]+).*?</tr>", section)}


def test_a_drift_is_five_points_exactly_and_neither_one_bad_day_nor_missing_data(rows):
    assert [name for name, row in rows.items() if "Drifting" in row] == ["Sliding"]
    assert "From 100.0% to 95.0%" in page_text(rows["Sliding"])


def test_unknown_weeks_are_not_drawn_as_failures(rows):
    def crosses(name):
        return [base64.b64decode(svg).count(b"#a3221c") for svg in re.findall('base64,([^"]+)', rows[name])]

    assert (crosses("Unseen"), crosses("One Bad Day")) == ([0, 0], [1, 1])
    assert "short in 0 of 6 weeks, 4 unknown" in rows["Unseen"]


def test_failing_twice_counts_each_of_the_last_eight_quarters_once(rows):
    assert "Failed twice Failed in 2023Q2 and 2025Q1." in page_text(rows["Absent"])
    assert "Failed twice" not in rows["Once"]


def test_a_failure_that_may_rest_on_missing_data_says_so(section, rows):
    """Nothing at all is on record from ABSENT. ONE_BAD_DAY was seen to withdraw."""
    assert "2025Q1. That may rest on missing data." in page_text(rows["Absent"])
    assert page_text(rows["One Bad Day"]).strip().endswith("Failed in 2025Q1.")
    assert "Drifting: Sliding. Failed twice, but perhaps for missing data: Absent." in page_text(section)


@pytest.mark.usefixtures("no_pdfs")
def test_only_the_month_of_a_programme_that_lacks_data_is_marked(tmp_path):
    exchange = programme_exchange(tmp_path)
    exchange.add("market_makers", market_maker="LOST", name="Lost", registered_on=DAYS[0])
    exchange.enrol("LOST", "etf", "A")
    february = [*FEBRUARY, date(2025, 2, 4)]
    exchange.quote("LOST", "A1", "40.00", "60.00", on=february)
    exchange.quote("GOOD", "A1", on=february[1])
    exchange.seal(out=tmp_path / "out")
    words = page_text(by_firm(trends_in(tmp_path / "out"))["Lost"])
    assert "Failed in 2025-01 and 2025-02. 2025-01 may rest on missing data." in words
