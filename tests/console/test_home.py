"""Home and the firm's page, as quarters end and as later events overtake a sealed run."""

import re
from datetime import date

import pytest

import surveillance
from tests.support.console import Staff, add_staff, store_with_a_failure
from tests.support.exchange import DAYS, LONG_AGO, Exchange
from tests.support.outputs import page_text
from tests.support.scheduler import Site

pytestmark = pytest.mark.usefixtures("no_pdfs")

APRIL = [date(2025, 4, 1), date(2025, 4, 2), date(2025, 4, 3)]


def panels(staff, path="/"):
    """Each one's text, by its title."""
    found = re.findall(r"(?s)<section id=[^>]*>\s*<h2>(.*?)</h2>(.*?)</section>", staff.get(path).text)
    return {page_text(title): page_text(body) for title, body in found}


def test_home_keeps_the_last_final_failures_through_a_scheduled_quarters_end(tmp_path):
    site = Site(tmp_path, DAYS[-2:], "quarterly_after_days = 3", closed=DAYS[:-2])
    site.exchange.withdraw("MM", "A1", at="09:00", on=DAYS[-2:])
    site.exchange.load()
    add_staff(site.store, "viewer")
    staff = Staff(site.store, "viewer")

    def after(moment, quoting_on=None):
        if quoting_on:
            site.exchange.quote("MM", "A1", on=quoting_on)
            site.exchange.trade("A1", on=quoting_on)
            site.exchange.load()
        return site.at(moment), panels(staff)

    sealed, home = after("2025-03-31 22:00")
    assert sealed == ["03-31"]
    assert "Cannot pass" in home["2025Q1, provisional: Early warnings"]
    assert "Undetermined" in home["Margin-exclusion register"]
    assert "At risk" not in staff.text("/")

    sealed, home = after("2025-04-01 22:00", APRIL[0])
    assert sealed == ["04-01"]
    assert "Cannot pass" in home["2025Q1, provisional: Early warnings"]
    assert "On track" in home["2025Q2, provisional: Early warnings"]

    after("2025-04-02 22:00", APRIL[1])
    for moment, day, run in (("2025-04-03 06:00", None, "2025Q1"), ("2025-04-03 22:00", APRIL[2], "04-03")):
        sealed, home = after(moment, day)
        assert sealed == [run]
        final = home["2025Q1, final: Who needs attention"]
        assert "MM At risk Category 1 not met" in final
        assert "never grounds for a referral" not in final
        assert "MM At risk" in home["Margin-exclusion register"]
        assert "MM" in home["Open cases"]
        assert "On track" in home["2025Q2, provisional: Early warnings"]
        assert [title for title in home if "Who needs" in title or "2025Q1, prov" in title] == [
            "2025Q1, final: Who needs attention"
        ]


def change_registration(store, write, firm, column, value):
    row = {"member": "true", "revoked_on": ""} | {column: value}
    text = (
        "market_maker,name,registered_on,federal_registration,keeps_records,effective_from,member,revoked_on\n"
        f"{firm},{firm.title()},{LONG_AGO},sec_dealer,true,2025-05-01,{row['member']},{row['revoked_on']}\n"
    )
    surveillance.load(write("market_makers_later.csv", text), store=store)


@pytest.mark.parametrize(
    ("firm", "column", "value", "why", "was"),
    [
        ("WIDE", "revoked_on", "2025-05-01", "revoked from 1 May 2025", "at risk"),
        ("GOOD", "revoked_on", "2025-05-01", "revoked from 1 May 2025", "excluded from margin"),
        ("GOOD", "member", "false", "not met: member", "excluded from margin"),
    ],
)
def test_a_firm_that_has_since_lost_its_exclusion_is_not_said_to_have_it(
    tmp_path, write, firm, column, value, why, was
):
    store = store_with_a_failure(tmp_path)
    change_registration(store, write, firm, column, value)
    staff = Staff(store, "analyst")
    pages = [staff.text(f"/{page}?run=1&firm={firm}&form=html") for page in ("firm", "statement")]
    for text in pages:
        assert "exclusion from customer margin stands" not in text
        assert "Every condition holds" not in text
    for text in (*pages, panels(staff)["2025Q1, final: Who needs attention"]):
        assert all(words in text for words in ("Not excluded from margin", why, f"gave it as: {was}"))


def test_a_revocation_still_to_come_is_given_with_its_date(tmp_path, write):
    store = store_with_a_failure(tmp_path)
    change_registration(store, write, "WIDE", "revoked_on", "2099-01-05")
    for page in ("firm", "statement"):
        text = Staff(store, "analyst").text(f"/{page}?run=1&firm=WIDE&form=html")
        assert "stands until the revocation of its registration takes effect, on 5 Jan 2099" in text


def test_a_report_says_that_a_failure_which_it_counted_has_been_overturned(tmp_path):
    exchange, days = Exchange(tmp_path), [DAYS[-1], APRIL[0]]
    exchange.only_trading_on(days)
    for offset in range(1, 91):
        exchange.hours(date.fromordinal(APRIL[0].toordinal() + offset), closed=True)
    exchange.product("A")
    exchange.trade("A1", on=days)
    exchange.primary_quote("AU", on=days)
    for name in ("CLEARED", "AGAIN"):
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", on=days)
        exchange.quote(name, "A1", "50.00", "51.00", at="10:00", on=days)
    exchange.seal("2025Q1")
    exchange.seal("2025Q2")
    add_staff(exchange.store, "viewer")
    staff = Staff(exchange.store, "viewer")
    before = panels(staff, "/quarter?run=2")
    assert "Failed twice: Again and Cleared." in before["Trends"]
    assert "Overturned since this run" not in before

    exchange.condition("outage", "10:00", on=days[0], market_maker="CLEARED")
    assert exchange.seal("2025Q1")["market_makers"]["CLEARED"]["verdict"] == "pass"
    after = panels(staff, "/quarter?run=2")
    assert "Run 3 has overturned the failure of Cleared in 2025Q1." in after["Overturned since this run"]
    assert "Again" not in after["Overturned since this run"]
    assert "has been overturned" in after["Change since 2025Q1"]
    assert all("Failed twice: Again." in each["Trends"] for each in (after, panels(staff)))
