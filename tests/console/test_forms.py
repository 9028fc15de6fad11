from typing import Annotated

import pytest
from fastapi import Depends

from surveillance.console.uploads import Upload, receiving
from tests.support.console import Staff, store_with_a_failure

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def staff(tmp_path):
    return Staff(store_with_a_failure(tmp_path), "analyst")


def test_a_refused_form_comes_back_with_what_was_typed(staff):
    typed = {"kind": "halt", "start": "2025-01-02 10:00", "end": "soon", "reason": "</textarea>Long thought"}
    assert staff.submit("/records/condition", _page="/records", **typed).headers["location"] == "/records#refusal"
    page = staff.get("/records").text
    assert all(each in page for each in ("is not a timestamp", "&lt;/textarea&gt;Long thought", '"halt" selected'))
    assert "Long thought" not in staff.get("/records").text
    assert staff.submit("/records/condition", _page="//elsewhere.example", **typed).status_code == 400


def test_an_upload_is_limited_keeps_names_as_text_and_leaves_nothing_behind(staff):
    @staff.app.post("/trial")
    def trial(upload: Annotated[Upload, Depends(receiving(1024))]):
        return [upload.visit.form["note"], *([path.name, path.read_text()] for path in upload.files)]

    def send(*files, csrf=None):
        form = {"csrf": csrf or staff.token("/work"), "note": "é"}
        return staff.post("/trial", data=form, files=[("files", each) for each in files])

    work = staff.app.state.console.root / "work"
    assert send(("../../<b>;é.csv", "1"), ("..", "2"), ("x" * 300 + ".csv", "3")).json() == [
        "é",
        ["<b>;é.csv", "1"],
        ["unnamed", "2"],
        ["x" * 196 + ".csv", "3"],
    ]
    assert "over 1 KiB" in send(("a", "1" * 600), ("b", "1" * 600)).text
    assert send(("a", "1"), csrf="guess").status_code == 403
    assert list(work.iterdir()) == []
