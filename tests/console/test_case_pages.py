import re

import pytest

from tests.support.console import Staff, store_with_a_failure
from tests.support.internals import cases_in
from tests.support.outputs import page_text


@pytest.fixture
def store(tmp_path):
    return store_with_a_failure(tmp_path)


def test_closing_has_no_default_outcome_asks_first_and_makes_the_letter(store):
    analyst = Staff(store, "analyst")
    assert "Choose an outcome" in analyst.submit("/case/close?case=1", reason="Why").text
    asked = analyst.submit("/case/close?case=1", outcome="warning_letter", reason="Why", _ask="yes")
    assert ("will enter the disciplinary history of WIDE" in page_text(asked.text), cases_in(store)[1].state) == (
        True,
        "open",
    )
    analyst.submit("/case/close?case=1", outcome="warning_letter", reason="Why")
    link = re.search(r'href="(/case/file[^"]+)"', analyst.get("/case?case=1").text)[1]
    assert analyst.get(link).content.startswith(b"%PDF")
    assert analyst.submit("/case/reopen?case=1", reason="More").status_code == 403


def test_an_attachment_is_served_only_as_a_download_and_only_as_it_was_kept(store):
    analyst = Staff(store, "analyst")
    form = {"csrf": analyst.token("/work"), "description": "A page"}
    analyst.post("/case/attach?case=1", data=form, files={"files": ("<b>.html", b"<script>alert(1)</script>")})
    link = re.search(r'href="(/case/file[^"]+)"', analyst.get("/case?case=1").text)[1]
    headers = analyst.get(link).headers
    assert (headers["content-type"], headers["content-disposition"][:11]) == ("application/octet-stream", "attachment;")
    next(store.glob("case_files/*/*")).write_text("Something else")
    assert "has been altered" in analyst.get(link).text


def test_the_approver_sees_the_figures_and_the_analysis_in_full(store):
    Staff(store, "analyst").submit("/case/propose?case=1", analysis="First.\nSecond.", recommendation="Refer it.")
    approval = (
        Staff(store, "supervisor").get("/case?case=1").text.partition('id="approval"')[2].partition("</section>")[0]
    )
    assert all(text in approval for text in ('"normal">Second.</p>', "Test and clause", "Approve the referral"))
