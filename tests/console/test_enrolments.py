from datetime import date

import pytest

import surveillance
from tests.support.commands import command
from tests.support.console import Staff
from tests.support.enrolled_exchange import sealed_programme_store

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def store(tmp_path):
    return sealed_programme_store(tmp_path)


def enrolments(store, firm):
    query = f"select programme, product, first_date, last_date from enrolments where market_maker = '{firm}'"
    return [tuple(each.values()) for each in surveillance.sql(query, store=store)]


def test_a_firm_is_registered_by_name_and_date_alone_and_enrolled(store):
    staff = Staff(store, "analyst")
    assert 'name="member"' not in staff.get("/firms").text
    assert (
        staff.submit("/firms", market_maker="NEW", name="New", registered_on="2025-02-01", reason="x").status_code
        == 303
    )
    form = {"programme": "etf", "products:A": "yes", "first": "2025-02-03", "reason": "Signed"}
    assert staff.submit("/registration/enrolment?firm=NEW", **form).status_code == 303
    assert enrolments(store, "NEW") == [("etf", "A", date(2025, 2, 3), None)]
    assert "etf A 3 Feb 2025 Not ended" in staff.text("/registration?firm=NEW")


def test_a_last_date_alone_ends_an_enrolment_and_mistakes_are_refused(store):
    def record(*arguments):
        return command("record", "enrolment", "SLACK", *arguments, "--reason", "x", "--store", store)

    assert "not one of the exchange's programmes" in record("eft", "A", "--first-date", "2025-01-02").stderr
    assert "'Z' is not a product" in record("etf", "Z", "--first-date", "2025-01-02").stderr
    assert "overlaps its enrolment" in record("etf", "A", "--first-date", "2025-01-02").stderr
    assert "Give a first date" in record("etf", "A").stderr
    assert record("etf", "A", "--last-date", "2025-01-02").returncode == 0
    assert enrolments(store, "SLACK") == [("etf", "A", date(2024, 1, 2), date(2025, 1, 2))]
