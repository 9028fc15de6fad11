"""From a programme's verdict to its page, its episodes, its case and its pack."""

import csv
import html
import json
import re
from datetime import UTC, datetime

import pytest

import surveillance
from surveillance.cases.casework import Casework
from surveillance.store.folder import Store
from tests.support.commands import command
from tests.support.console import Staff, add_staff
from tests.support.exchange import HOUR, LONG_AGO
from tests.support.internals import cases_in, seal_at
from tests.support.outputs import members, page_text
from tests.support.small_programme import FEBRUARY, JANUARY, TERMS, programme_exchange, store_in_february

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def store(tmp_path):
    return store_in_february(tmp_path)


def test_the_page_restates_the_programme_and_gives_the_cause(store):
    (run,) = surveillance.runs(store=store)
    markup = (run.folder / "market-maker-SMALL.html").read_text()
    page = page_text(markup)
    assert "<b>agreement" not in markup
    assert "each with a size of at least 10, the smaller at least 50% of the larger in size, and a spread of" in page
    assert "It missed 31 Jan. That day it was compliant for 20.0% of the time in A1, where 50% is needed." in page
    assert "its spread at the size required was over the limit for 80.0% of the time" in page
    assert "49.00 / 51.00 at the size required, spread 2.00" in page
    assert run.results["market_makers"] == {}
    assert [
        (name, each["verdict"], each["complete"]) for name, each in run.results["programmes"]["etf"]["SMALL"].items()
    ] == [
        ("2025-01", "fail", True),
        ("2025-02", "pass", False),
    ]


@pytest.mark.parametrize(
    ("at", "state", "words"),
    [
        ("08:45", "no_duty", "outside the programme's hours"),
        ("09:30", "compliant", "0.10 is within the limit of 0.2002"),
        ("10:00", "too_wide", "it had 10 bid at 49.00 or more, and 10 offered at 51.00 or less"),
    ],
)
def test_an_instant_is_explained(store, at, state, words):
    found = surveillance.explain("SMALL", "A1", f"2025-01-31T{at}:00", store=store)
    assert found.state == state
    assert words in " ".join(found.lines)


def test_episodes_keep_to_the_programmes_hours(store, tmp_path):
    assert surveillance.episodes("2025Q1", "SMALL", tmp_path / "e.csv", store=store, programme="etf") == 1
    (episode,) = csv.DictReader((tmp_path / "e.csv").read_text().splitlines())
    assert (episode["cause"], int(episode["duration_ns"]), float(episode["pair_bid"])) == ("too_wide", 4 * HOUR, 49)
    with pytest.raises(surveillance.SurveillanceError, match="Did you mean 'etf'"):
        surveillance.episodes("2025Q1", "SMALL", tmp_path / "e.csv", store=store, programme="etff")


def test_a_failed_month_gets_one_case_and_a_pack_before_the_quarter_ends(store):
    (case,) = cases_in(store).values()
    assert (case.market_maker, case.focus) == ("SMALL", ("etf", "2025-01"))
    Casework(Store(store), "analyst").propose_referral(1, "Too wide at size.", "Refer it.")
    surveillance.run("2025Q1", store=store, as_of="2025-02-04")
    assert len(cases_in(store)) == 1
    Casework(Store(store), "supervisor").approve(1)
    pack = Casework(Store(store), "analyst").make_pack(1)
    assert not pack.draft
    assert surveillance.verify(pack.path).ok
    held = members(pack.path)
    assert json.loads(held["results.json"])["programmes"]["etf"]["SMALL"]["2025-01"]["verdict"] == "fail"
    assert not any(b"GOOD" in data for data in held.values())
    assert not any("2025-02" in name for name in held)
    assert not re.search(r"margin|60/40|CFR|ategor|\$|ollar", page_text(held["report.html"].decode()))


def test_the_list_of_cases_names_the_programme_and_the_month(store):
    (case,) = json.loads(command("cases", "list", "--format", "json", "--store", store).stdout)
    assert (case["programme"], case["period"]) == ("etf", "2025-01")


def test_a_pack_needs_one_complete_period(store, tmp_path):
    with pytest.raises(surveillance.SurveillanceError, match=r"Choose one .* etf 2025-01 \(fail\) and etf 2025-02"):
        surveillance.refer("2025Q1", "SMALL", tmp_path / "p.zip", store=store)
    with pytest.raises(surveillance.SurveillanceError, match="does not cover all of 2025-02"):
        surveillance.refer("2025Q1", "SMALL", tmp_path / "p.zip", store=store, period="2025-02")


def test_a_month_whose_last_day_is_still_trading_opens_no_case(tmp_path):
    exchange = programme_exchange(tmp_path)
    exchange.load()
    run = seal_at(exchange.store, "2025Q1", datetime(2025, 1, 31, 17, tzinfo=UTC))
    assert not run.results["programmes"]["etf"]["SMALL"]["2025-01"]["complete"]
    assert cases_in(exchange.store) == {}
    seal_at(exchange.store, "2025Q1", datetime(2025, 1, 31, 22, tzinfo=UTC))
    assert len(cases_in(exchange.store)) == 1


def test_a_later_outage_flags_the_case_and_ends_its_grounds(store, write):
    outage = "start,end,kind\n2025-01-31T10:00:00,2025-01-31T14:00:00,outage\n"
    surveillance.load(write("conditions.csv", outage), store=store)
    surveillance.run("2025Q1", store=store, as_of=FEBRUARY[0])
    assert "The verdict was fail, and is now pass" in cases_in(store)[1].flag
    with pytest.raises(surveillance.SurveillanceError, match="is a pass, so it is not grounds"):
        Casework(Store(store), "analyst").close(1, "warning_letter", "Too wide.")


def test_unknown_names_in_enrolments_are_reported_and_a_lost_product_casts_doubt(tmp_path):
    exchange = programme_exchange(tmp_path)
    for firm, programme, product in (("NOBODY", "etf", "A"), ("GOOD", "eft", "A"), ("SMALL", "etf", "B")):
        exchange.add("enrolments", market_maker=firm, programme=programme, product=product, first_date=LONG_AGO)
    results = exchange.seal(as_of=JANUARY[1])
    points = {each["subject"]: each["casts_doubt_on"] for each in results["data_quality"] if "enrol" in each["check"]}
    assert points == {"NOBODY": [], "eft": [], "B": ["SMALL"]}


def test_the_console_leads_from_the_month_to_the_ticks_and_to_a_pack(store):
    add_staff(store, "analyst")
    staff, page = Staff(store, "analyst"), "/firm?run=1&firm=SMALL"
    for wanted in (r"/day\?[^\"]*2025-01-31", r"/day\?[^\"]*product=A", r"/episode\?[^\"]*start="):
        page = html.unescape(re.search(f'href="({wanted}[^"]*)"', staff.get(page).text)[1])
    assert "2.00 is over the limit of 0.20" in staff.text(page)
    assert "January 2025" in staff.text("/case?case=1")
    assert staff.submit("/drafts?run=1&firm=SMALL", finding="etf 2025-02").status_code == 303
    staff.finish_work()
    assert surveillance.verify(store / "referrals" / "000001" / "pack.zip").ok


@pytest.mark.parametrize("over", ["day", "period"])
@pytest.mark.parametrize("pool", ["contract", "product", "all"])
def test_each_way_of_adding_up_gives_a_page_with_the_worst_episodes(tmp_path, pool, over):
    exchange = programme_exchange(
        tmp_path, TERMS.replace("share = 0.5", f'share = 0.9\npool = "{pool}"\nover = "{over}"')
    )
    exchange.withdraw("SMALL", "A1", at="13:00", on=JANUARY[0])
    exchange.seal(as_of=JANUARY[1], out=tmp_path / "out")
    page = page_text((tmp_path / "out" / "market-maker-SMALL.html").read_text())
    assert "over the limit for 40.0% of the time and it had no quote for 10.0%" in page
    assert page.index("4 h 00 min", page.index("An episode is")) < page.index("1 h 00 min", page.index("An episode is"))
