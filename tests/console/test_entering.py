"""Firms, feeds and uploads, through the forms as a browser would send them."""

from datetime import date
from html.parser import HTMLParser

import pytest

import surveillance
from tests.support.console import Staff, store_with_a_failure
from tests.support.loaded import rows

pytestmark = pytest.mark.usefixtures("no_pdfs")

FIRM, STANDING = "/registration?firm=WIDE", "/registration/standing?firm=WIDE"
FIRMS = "market_maker,name,registered_on,revoked_on,member,federal_registration,keeps_records\n"
WIDE = FIRMS + "WIDE,{},{},{},yes,sec_dealer,yes\n"
CLOSES = "date,underlying,close\n04/03/2025,AU,50\n"


@pytest.fixture
def store(tmp_path):
    return store_with_a_failure(tmp_path)


class Filled(HTMLParser):
    """What a page's form would post if nothing in it were touched."""

    def __init__(self, staff, page, action):
        super().__init__()
        self.values, self._staff, self._action, self._is_open, self._name = {}, staff, action, False, ""
        self.feed(staff.get(page).text)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._is_open = given["action"] == self._action
        elif self._is_open and tag == "input" and (given["type"] != "checkbox" or "checked" in given):
            self.values[given["name"]] = given["value"]
        elif self._is_open and tag in ("select", "textarea"):
            self._name = given["name"]
        elif self._is_open and "selected" in given:
            self.values[self._name] = given["value"]

    def handle_data(self, data):
        if self._is_open and self.lasttag == "textarea" and data.strip():
            self.values.setdefault(self._name, data.strip())

    def send(self, **changes):
        answer = self._staff.post(self._action, data=self.values | changes)
        self._staff.finish_reading()
        return answer.headers["location"]


def options_of(staff, token):
    return Filled(staff, f"/upload?file={token}", f"/upload/read?file={token}")


def standing(store):
    return rows(store, "effective_from, name, member", "market_makers where market_maker = 'WIDE'", "1 nulls first")


def test_a_dated_change_does_not_backdate_a_later_name(store):
    staff = Staff(store, "analyst")
    Filled(staff, FIRM, STANDING).send(name="Wider", effective_from="2025-06-02", reason="Renamed")
    Filled(staff, FIRM, STANDING).send(member="no", effective_from="2025-03-03", reason="Seat sold")
    assert standing(store)[:2] == [(None, "Wide", True), (date(2025, 3, 3), "Wide", False)]
    assert Filled(staff, FIRM, STANDING).send(effective_from="2025-02-03", reason="Nothing").endswith("#refusal")


def test_a_stale_form_is_refused_and_comes_back_with_the_colleagues_change_beside_ones_own(store):
    analyst, supervisor = Staff(store, "analyst"), Staff(store, "supervisor")
    stale = Filled(analyst, FIRM, STANDING)
    Filled(supervisor, FIRM, STANDING).send(name="Wider", reason="Misspelt")
    assert stale.send(member="no", reason="Never was").endswith("#refusal")
    assert standing(store) == [(None, "Wider", True)]
    Filled(analyst, FIRM, STANDING).send()
    assert standing(store) == [(None, "Wider", False)]


def test_a_revised_form_is_not_undone_from_a_stale_page(store):
    staff, action = Staff(store, "analyst"), "/registration/form?firm=WIDE"
    stale = Filled(staff, FIRM, action)
    assert "recorded" in Filled(staff, FIRM, action).send(filed_on="2025-03-03", category="2", reason="Received")
    assert stale.send(filed_on="2025-03-04", reason="Received").endswith("#refusal")


def test_a_feed_is_saved_with_unchecked_changes_and_switched_off_for_one_file_and_its_correction(store):
    staff = Staff(store, "analyst")
    (token,) = staff.upload({"20250304.csv": CLOSES})
    options_of(staff, token).send(kind="quotes", _feed="yes")
    assert "None is saved" in staff.text("/data")
    options_of(staff, token).send(kind="underlying_prices", day_first="yes", _feed="yes")
    assert f"{'[0-9]' * 8}.csv Kind: underlying_prices; The day comes first: yes" in staff.text("/data")
    options_of(staff, token).send(_other="yes")
    (token,) = staff.upload({"20250403.csv": CLOSES.replace("50", "51")})
    assert options_of(staff, token).values["day_first"] == "yes"
    options_of(staff, token).send(day_first="")
    options_of(staff, token).send(_other="yes")
    number = str(surveillance.loads(store=store)[-1]["load_id"])
    (token,) = staff.upload({"20250403.csv": CLOSES.replace("50", "52")}, replace=number, reason="Wrong close")
    options_of(staff, token).send(_other="yes")
    assert rows(store, "date, close", "underlying_prices") == [(date(2025, 3, 4), 50), (date(2025, 4, 3), 52)]


def test_load_takes_only_ones_own_files(store):
    analyst = Staff(store, "analyst")
    supervisor = Staff(store)
    supervisor._transport.app = supervisor.app = analyst.app
    supervisor.sign_in("supervisor")
    (theirs,) = supervisor.upload({"underlying_prices_1.csv": CLOSES})
    analyst.upload({"underlying_prices_2.csv": CLOSES.replace("04/03", "04/04")})
    Filled(analyst, "/uploads", "/uploads/load").send()
    assert rows(store, "date", "underlying_prices") == [(date(2025, 4, 4),)]
    for action in ("/uploads/load", "/uploads/discard", f"/upload/read?file={theirs}"):
        assert "left to supervisor" in analyst.submit(action, files=theirs).text


def test_a_file_with_a_warning_is_not_shown_as_simply_ready(store):
    staff = Staff(store, "analyst")
    staff.upload({"underlying_prices.csv": CLOSES.replace("AU", "UA")})
    assert all(each in staff.text("/uploads") for each in ("Ready, with a warning", "not loaded: UA"))


def test_only_a_supervisor_revokes_or_reinstates_by_upload(store):
    analyst, supervisor = Staff(store, "analyst"), Staff(store, "supervisor")

    def loads(staff, *values):
        before = len(surveillance.loads(store=store))
        (token,) = staff.upload({f"market_makers_{before}.csv": WIDE.format(*values)})
        staff.submit("/uploads/load", files=token)
        staff.finish_reading()
        return len(surveillance.loads(store=store)) > before

    analyst.upload({"market_makers.csv": FIRMS + "OLD,Old,2020-01-02,2021-01-04,yes,sec_dealer,yes\n"})
    assert "Ready" in analyst.text("/uploads")
    assert not loads(analyst, "Wide", "2024-01-02", "2025-06-02")
    assert "a supervisor must load it" in analyst.text("/uploads")
    assert not loads(analyst, "Wide", "2030-01-02", "")
    assert loads(supervisor, "Wide", "2024-01-02", "2025-06-02")
    withdrawal = f"/load/withdraw?load={surveillance.loads(store=store)[-1]['load_id']}"
    assert analyst.submit(withdrawal, reason="Undo").status_code == 403
    assert not loads(analyst, "Wide", "2024-01-02", "")
    assert supervisor.submit(withdrawal, reason="Undo").status_code == 303
    supervisor.submit("/records/revocation", market_maker="WIDE", on="2025-06-02", reason="Case 1")
    assert not loads(analyst, "Wide", "2025-06-03", "")
    assert loads(analyst, "Wider", "2024-01-02", "")  # Staff's revocation outlasts it.


def test_a_run_up_to_the_quarters_last_date_is_provisional(store):
    staff = Staff(store, "analyst")
    staff.submit("/runs", quarter="2025Q1", as_of="2025-03-31")
    staff.finish_work()
    assert [run.provisional for run in surveillance.runs(store=store)] == [False, True]


def test_a_hand_entry_says_what_it_is_in_the_ledger_and_before_it_is_withdrawn(store):
    staff = Staff(store, "analyst")
    period = {"kind": "halt", "start": "2025-01-02 10:00", "end": "2025-01-02 11:00", "product": "A"}
    staff.submit("/records/condition", reason="x", **period)
    staff.submit("/registration/form?firm=WIDE", filed_on="2025-03-03", category=2, reason="x", **{"products:A": "yes"})
    form, number = "Form of WIDE, filed on 2025-03-03: Category 2 in A.", surveillance.loads(store=store)[-1]["load_id"]
    assert form in staff.text("/data?find=wide")
    assert form in staff.submit(f"/load/withdraw?load={number}", reason="x", _ask="yes").text
    assert "every firm in A, from 2025-01-02 10:00:00 CST" in staff.text("/data")


@pytest.mark.parametrize(
    ("action", "form"),
    [
        ("/runs", {"again": "9" * 5000}),
        ("/upload/read?file={}", {"replace": "9" * 5000, "reason": "x"}),
        ("/upload/read?file={}", {"least_size": "9" * 5000}),
        ("/upload/read?file={}", {"price_scale": "9" * 500}),
        ("/upload/feed?file={}", {"pattern": "*" * 1001}),
        (STANDING, {"name": "x" * 501, "registered_on": "2024-01-02", "reason": "x"}),
        ("/load/withdraw?load=1", {"reason": "x" * 10_001}),
    ],
)
def test_a_field_past_its_limit_is_refused(store, action, form):
    staff = Staff(store, "analyst")
    (token,) = staff.upload({"a.csv": CLOSES})
    assert staff.submit(action.format(token), **form).status_code == 400
