import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import surveillance
from surveillance.console import once
from surveillance.console.guards import Analyst
from surveillance.console.layout import go_to
from surveillance.errors import SurveillanceError
from tests.support.console import Staff, store_with_a_failure

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def staff(tmp_path):
    return Staff(store_with_a_failure(tmp_path), "analyst")


def mark(staff, page):
    return re.search(r'name="_once" value="([^"]+)"', staff.get(page).text)[1]


def test_a_double_click_seals_one_run_and_a_fresh_page_seals_another(staff):
    root, shown = staff.app.state.console.root, mark(staff, "/quarter?run=1")
    for _ in range(2):
        assert staff.submit("/runs", again=1, _once=shown).headers["location"] == "/work"
        staff.finish_work()
    assert len(surveillance.runs(store=root)) == 2
    staff.submit("/runs", again=1, _once=mark(staff, "/quarter?run=1"))
    staff.finish_work()
    assert len(surveillance.runs(store=root)) == 3


def test_other_words_and_a_scripts_form_are_not_repeats(staff):
    shown = mark(staff, "/case?case=1")
    for text, marks in (("Rang", {"_once": shown}), ("Wrote", {"_once": shown}), ("Scripted", {})):
        for _ in range(2):
            assert staff.submit("/case/note?case=1", text=text, **marks).status_code == 303
    page = staff.text("/case?case=1")
    assert [page.count(each) for each in ("Rang", "Wrote", "Scripted")] == [1, 1, 2]


def test_an_upload_is_a_repeat_only_with_the_same_bytes(staff):
    shown = mark(staff, "/data")
    for content in ("a", "a", "b"):
        staff.upload({"x.csv": content}, _once=shown)
    assert len(staff.app.state.console.waiting.files) == 2


def test_a_repeat_waits_for_the_first_answer_and_a_refused_form_can_be_sent_again(staff, monkeypatch):
    calls, is_waiting, wrap = [], threading.Event(), once.asyncio.wrap_future
    monkeypatch.setattr(once.asyncio, "wrap_future", lambda first: is_waiting.set() or wrap(first))

    @staff.app.post("/trial")
    def trial(visit: Analyst):
        calls.append(1)
        if len(calls) == 1:
            raise SurveillanceError("Not yet.")
        assert is_waiting.wait(30)
        return go_to("/done", call=len(calls))

    form = {"csrf": staff.token("/work"), "_once": "mark", "_page": "/work"}
    assert staff.post("/trial", data=form).headers["location"] == "/work#refusal"
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda _: staff.post("/trial", data=form), range(2)))
    assert [each.headers["location"] for each in answers] == ["/done?call=2"] * 2
