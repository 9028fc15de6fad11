import re

import pytest

import surveillance
from surveillance.console import sessions
from surveillance.console.accounts import ROLES, change_account
from surveillance.console.app import ROUTERS
from surveillance.store.folder import Store
from surveillance.store.locks import holding
from tests.support.console import PASSWORD, Staff, add_staff, store_with_a_failure
from tests.support.exchange import DAYS, Exchange
from tests.support.hostile import FIRMS, sealed_hostile_exchange
from tests.support.internals import log_length
from tests.support.shared import copy_of_store

pytestmark = pytest.mark.usefixtures("no_pdfs")

PUBLIC = {"/sign-in", "/console.css", "/console.js"}
OTHER_ROLES = {
    ("POST", "/sign-out"): "viewer",
    ("POST", "/account"): "viewer",
    ("GET", "/uploads"): "analyst",
    ("GET", "/upload"): "analyst",
    ("GET", "/statement"): "analyst",
    ("GET", "/episodes.csv"): "analyst",
    ("POST", "/case/approve"): "supervisor",
    ("POST", "/case/return"): "supervisor",
    ("POST", "/case/reopen"): "supervisor",
    ("POST", "/case/rescind"): "supervisor",
    ("POST", "/discipline/withdraw"): "supervisor",
    ("POST", "/records/revocation"): "supervisor",
}
"""Any other page needs a viewer, and any other form an analyst."""
ROUTES = [
    (method, route.path)
    for router in ROUTERS
    for route in router.routes
    for method in route.methods
    if route.path not in PUBLIC
]
QUERY = "?run=1&firm=WIDE&case=1&proposal=1&product=A&contract=A1&day=2025-01-02&name=report.pdf&sha256=0&load=1&file=0"
QUERY += "&entry=1"


@pytest.fixture
def store(tmp_path):
    return store_with_a_failure(tmp_path)


def test_no_route_gives_or_changes_anything_without_a_sign_in(store):
    stranger, before = Staff(store), log_length(store)
    for method, path in ROUTES:
        for query in ("", QUERY):
            response = stranger.request(method, path + query)
            assert (response.status_code, response.headers["location"], response.text) == (303, "/sign-in", ""), path
    assert log_length(store) == before
    assert [stranger.get(path).status_code for path in ("/docs", "/openapi.json")] == [404, 404]
    assert "Example Futures" not in stranger.get("/sign-in").text


@pytest.mark.parametrize("role", ROLES)
def test_every_route_turns_away_too_low_a_role_and_a_missing_token(store, role):
    staff = Staff(store, role)
    before = log_length(store)
    pages = {}
    for method, path in ROUTES:
        needed = OTHER_ROLES.get((method, path), "analyst" if method == "POST" else "viewer")
        if method == "POST":
            for files in (None, {"files": ("a.csv", "a")}):
                assert staff.post(path + QUERY, data={"csrf": "guess"}, files=files).status_code == 403, path
        if ROLES.index(role) < ROLES.index(needed):
            response = staff.submit(path + QUERY, reason="x") if method == "POST" else staff.get(path + QUERY)
            assert (response.status_code, f"needs the role of {needed}" in response.text) == (403, True), path
        elif method == "GET":
            pages[path] = path + QUERY
    assert log_length(store) == before
    assert list(store.glob("work/*")) == []
    statuses = {path: staff.get(address).status_code for path, address in pages.items() if path != "/upload"}
    assert {path: status for path, status in statuses.items() if status != 200} == {"/pack": 404, "/case/file": 404}


def test_other_hosts_and_origins_are_refused_and_every_answer_has_a_policy(store):
    staff = Staff(store, "analyst", "https://review.example", hosts=["review.example"])
    refused = [staff.get("/", headers={"host": host}) for host in ("evil.example", "review.example@evil.example", "[")]
    foreign = staff.post("/sign-out", data={"csrf": staff.token("/")}, headers={"origin": "https://evil.example"})
    assert [each.status_code for each in (*refused, foreign)] == [400, 400, 400, 403]
    assert all(
        "default-src 'none'" in each.headers["content-security-policy"]
        for each in (*refused, staff.get("/"), staff.get("/x"))
    )
    cookie = staff.sign_in("analyst").headers["set-cookie"]
    assert all(flag in cookie for flag in ("HttpOnly", "Secure", "SameSite=strict", "Max-Age=28800"))
    assert staff.get("/download?run=1&name=../../accounts.json").status_code == 404


@pytest.mark.parametrize("token", [{"csrf": ""}, {}], ids=["empty", "absent"])
def test_sign_in_refuses_an_empty_token_though_there_is_no_cookie_to_differ_from(store, token):
    staff = Staff(store)
    assert staff.post("/sign-in", data={"name": "analyst", "password": PASSWORD} | token).status_code == 403
    assert staff.get("/").status_code == 303


def test_sign_in_is_throttled_and_a_session_expires(store):
    staff, now = Staff(store), [0]
    staff.app.state.console.sessions.clock = lambda: now[0]
    assert [staff.sign_in("analyst", "wrong").status_code for _ in range(5)] + [
        staff.sign_in("analyst").status_code
    ] == [401] * 5 + [429]
    now[0] += sessions.THROTTLE_SECONDS
    assert staff.sign_in("analyst").status_code == 303
    now[0] += sessions.IDLE_SECONDS - 1
    assert staff.get("/work").status_code == 200
    now[0] += sessions.IDLE_SECONDS
    assert staff.get("/work").status_code == 303


@pytest.mark.parametrize("change", [{"disabled": True}, {"password": "another long password"}])
def test_changing_an_account_ends_its_session_and_no_secret_is_logged(store, change):
    staff = Staff(store, "analyst")
    staff.sign_in(PASSWORD, "typed in the wrong box")
    change_account(Store(store), "analyst", **change)
    assert staff.get("/").status_code == 303
    assert not re.search("argon2|horse", str(surveillance.sql("from log", store=store)))
    assert '"$argon2id$' in (store / "accounts.json").read_text()


def test_people_change_their_own_password_which_ends_their_other_sessions(store):
    staff, elsewhere = Staff(store, "viewer"), Staff(store, "viewer")
    new = dict.fromkeys(("new_password", "password_again"), "another long password")
    assert "present password is wrong" in staff.submit("/account", password="guess", **new).text
    assert "differ" in staff.submit("/account", password=PASSWORD, **new | {"password_again": "typo"}).text
    assert staff.submit("/account", password=PASSWORD, **new).status_code == 303
    assert (staff.get("/work").status_code, elsewhere.get("/work").status_code) == (200, 303)
    assert elsewhere.sign_in("viewer", "another long password").status_code == 303


def test_a_long_list_is_paged_and_filtered(store):
    staff, episode = Staff(store, "viewer"), "/episode?run=1&firm=WIDE&contract=A1&day=2025-01-02"
    assert "1 to 50 of 61" in staff.text(episode)
    assert "50.89 (10), spread 0.89" in staff.text(episode + "&page=2")
    day = "/day?run=1&firm=WIDE&product=A&day=2025-01-02&cause="
    assert ("1 to 1 of 1" in staff.text(day + "too_wide"), "None." in staff.text(day + "no_quote")) == (True, True)


def test_a_chart_with_no_line_to_draw_says_why(store, tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("silent"))
    exchange.product("A")
    exchange.market_maker("SILENT", ["A"])
    exchange.primary_quote("AU")
    exchange.feed_complete(DAYS[:1])
    exchange.seal(as_of=DAYS[0])
    add_staff(exchange.store, "viewer")
    page, why = "/episode?run=1&firm={}&contract=A1&day=2025-01-02", "Nothing stood that could be held"
    assert why in Staff(exchange.store, "viewer").text(page.format("SILENT"))
    assert why not in Staff(store, "viewer").text(page.format("WIDE"))


def test_a_recorded_gap_enters_the_ledger_and_a_new_run_shows_it_and_flags_the_case(store):
    staff, gap = (
        Staff(store, "analyst"),
        {"kind": "data_gap", "start": "2025-01-02 10:00", "market_maker": "WIDE", "reason": "Feed lost"},
    )
    assert "is not a timestamp" in staff.submit("/records/condition", **gap, end="soon").text
    assert staff.submit("/records/condition", **gap, end="2025-01-03 15:00").status_code == 303
    assert {key: surveillance.loads(store=store)[-1][key] for key in ("loaded_by", "reason")} == {
        "loaded_by": "analyst",
        "reason": "Feed lost",
    }
    assert "The data has changed since run 1" in staff.text("/")
    with holding(store / "run.lock", "The turn to run", 0):  # The run cannot end, and the console still works.
        staff.submit("/runs", again="1")
        assert re.search("Under way|Waiting for '", staff.text("/work"))
        assert staff.submit("/case/note?case=1", text="Rerunning").status_code == 303
    staff.finish_work()
    assert 'href="/changes?run=2"' in staff.get("/work").text
    assert re.search("Verdict Fail Inconclusive .* Feed lost Not used Used", staff.text("/changes?run=2"))
    assert "The verdict was fail, and is now inconclusive" in staff.text("/case?case=1")
    assert "is inconclusive" in staff.submit("/case/propose?case=1", analysis="a", recommendation="r").text


def test_a_revocation_shows_in_the_register_at_once(store):
    staff = Staff(store, "supervisor")
    staff.submit("/records/revocation", market_maker="WIDE", on="2025-06-02", reason="Case 1")
    rows = [line.split(",")[:5] for line in staff.get("/register.csv").text.splitlines()[1:]]
    assert rows == [["GOOD", "Good", "true", "2024-01-02", ""], ["WIDE", "Wide", "false", "2024-01-02", "2025-06-02"]]


def test_hostile_names_stay_text_on_every_page_that_links_reach(tmp_path):
    store = copy_of_store(sealed_hostile_exchange(), tmp_path)
    add_staff(store, "analyst")
    staff, seen, waiting = Staff(store, "analyst"), set(), ["/"]
    while waiting:
        path = waiting.pop().replace("&amp;", "&")
        if path not in seen and not re.search("left=|download|statement|csv|css", path):
            seen.add(path)
            response = staff.get(path)
            assert (response.status_code, re.findall("<script>|<img src=x|<r>", response.text)) == (200, []), path
            if not path.startswith("/episode"):  # Each of its rows leads to the same page again.
                waiting += re.findall(r'href="(/[^"]*)"', response.text)
    assert sum(path.startswith("/episode") for path in seen) > len(FIRMS)
