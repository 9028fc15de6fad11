import re

import pytest

import surveillance
from tests.support.console import Staff, add_staff, store_with_a_failure
from tests.support.hostile import FIRMS, sealed_hostile_exchange
from tests.support.internals import log_length
from tests.support.shared import copy_of_store

pytestmark = pytest.mark.usefixtures("no_pdfs")

PAGE = "/firm?run=1&firm=WIDE"
STATEMENT, EPISODES = "/statement?run=1&firm=WIDE&form=html", "/episodes.csv?run=1&firm=WIDE"


def test_an_analyst_downloads_a_statement_and_the_episodes_and_each_is_logged(tmp_path):
    store = store_with_a_failure(tmp_path)
    staff = Staff(store, "analyst")
    assert all(path.replace("&", "&amp;") in staff.get(PAGE).text for path in (STATEMENT, EPISODES))
    assert "Statement for Wide" in staff.text(STATEMENT)
    assert len(staff.get(EPISODES).text.splitlines()) == 1 + 2  # It is too wide from 10:00 on each of two days.
    logged = str(surveillance.sql("from log where actor = 'analyst'", store=store))
    assert all(f"run 1: the {what} of WIDE" in logged for what in ("statement", "episodes"))


def test_a_refused_download_is_not_logged(tmp_path):
    store = store_with_a_failure(tmp_path)
    stranger, viewer, analyst = Staff(store), Staff(store, "viewer"), Staff(store, "analyst")
    before = log_length(store)
    for path in (STATEMENT, EPISODES):
        answers = stranger.get(path), viewer.get(path), analyst.get(path.replace("WIDE", "NOBODY"))
        assert [each.status_code for each in answers] == [303, 403, 400]
    assert log_length(store) == before
    assert "/statement" not in viewer.get(PAGE).text


def test_a_hostile_name_stays_text_in_a_statement_and_its_file_name(tmp_path):
    store = copy_of_store(sealed_hostile_exchange(), tmp_path)
    add_staff(store, "analyst")
    response = Staff(store, "analyst").get("/statement", params={"run": 1, "firm": FIRMS[0], "form": "html"})
    assert re.fullmatch(r'attachment; filename="[\w.-]+"', response.headers["content-disposition"], re.ASCII)
    assert not re.search("<script>|<img src=x", response.text)


def test_only_ticks_that_fell_short_are_marked(tmp_path):
    page = Staff(store_with_a_failure(tmp_path), "viewer").get("/episode?run=1&firm=WIDE&contract=A1&day=2025-01-02")
    ticks = re.findall(r"(?s)<tr[^>]*><td.*?</tr>", page.text.partition('id="the_deciding_ticks"')[2])
    assert ['class="short"' in each for each in ticks] == [False] + [True] * 49
