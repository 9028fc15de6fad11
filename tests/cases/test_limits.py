import errno
import gzip
import sys
from datetime import date

import pytest

from surveillance import SurveillanceError
from surveillance.cases import case_files, casework, letter_template
from surveillance.cases.casework import Casework
from surveillance.cases.discipline import record_discipline
from surveillance.cases.letter_pages import letter_page
from surveillance.store.folder import Store
from tests.support.console import store_with_a_failure
from tests.support.internals import cases_in, latest_run


@pytest.fixture
def work(tmp_path):
    return Casework(Store(store_with_a_failure(tmp_path)), "analyst")


@pytest.mark.parametrize(
    ("text", "why"), [("x" * 50_001, "at most 50,000"), ("caf\udce9", "UTF-8")], ids=["long", "bytes"]
)
def test_every_text_is_checked_as_it_is_entered(work, write, text, why):
    before = len(work.store.log())
    steps = [work.note, work.record_response, work.record_complaint, work.state_allegation]
    steps += [
        work.send_back,
        work.reopen,
        work.rescind,
        lambda case, text: work.close(case, "no_action", text),
        lambda case, text: work.propose_referral(case, text, "Refer"),
        lambda case, text: work.propose_referral(case, "Wide", text),
        lambda case, text: work.record_decision(case, date(2025, 5, 1), text),
        lambda case, text: work.attach(case, write("a", "a"), "a", text),
        lambda case, text: work.open(latest_run(work.store.root), "WIDE", "other", text),
        lambda case, text: record_discipline(work.store, "ann", "WIDE", date(2024, 5, 1), "sanction", "other", text),
    ]
    for step in steps:
        with pytest.raises(SurveillanceError, match=why):
            step(1, text)
    assert len(work.store.log()) == before


def page_from(write, template):
    root = write("letters/warning.txt", template).parents[1]
    values = {"warning_months": 12, "firm": "Wide", "exchange": "Ours", "date": "Today", "case": 1}
    return letter_page(root, "warning", values, "")


@pytest.mark.parametrize(
    ("body", "why"),
    [
        ('{{ warning_months + " months" }}', "on line 3. To join"),
        ("{{ 1 / 0 }}", "division by zero, on line 3"),
        ("{% if firm %}", "endif.*on line 3"),
        ('{% include "other.txt" %}', "on line 3"),
        ("{% macro again() %}{{ again() }}{% endmacro %}{{ again() }}", "recursion"),
        ('{{ "x" * 400000 }}', "limit is 300,000"),
        ('# {{ "x" * 40000 }}', "at most 1,000"),
        pytest.param("x" * 100_001, "limit is 100,000", id="long"),
        pytest.param(
            '{{ "x" * 2 ** 30 }}',
            "512 MiB",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="Only Linux limits a process's memory."),
        ),
    ],
)
def test_a_templates_mistake_names_the_file_and_the_cause(write, body, why):
    with pytest.raises(SurveillanceError, match=f"warning.txt: .*{why}"):
        page_from(write, f"Title\n\n{body}")


def test_a_template_that_loops_for_ever_is_stopped(write, monkeypatch):
    monkeypatch.setattr(letter_template, "MOST_SECONDS", 0.5)
    with pytest.raises(SurveillanceError, match="was stopped"):
        page_from(write, "{% for _ in range(99999) %}" * 3 + "{% endfor %}" * 3)


def test_others_can_work_while_a_letter_is_made_and_it_is_not_kept_if_they_close_the_case(work, monkeypatch):
    def meanwhile(*arguments):
        Casework(Store(work.store.root, wait_seconds=0), "another").close(1, "no_action", "Nothing in it")
        return b"%PDF"

    monkeypatch.setattr(casework, "letter_pdf", meanwhile)
    with pytest.raises(SurveillanceError, match="is closed"):
        work.close(1, "warning_letter", "A first failure")
    assert [each.event.step for each in cases_in(work.store.root)[1].events] == ["opened", "closed"]


def test_a_full_disk_is_the_stores_and_a_missing_file_is_the_files(work, write, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(case_files, "masked_copy", full)
    with pytest.raises(SurveillanceError, match=r"^The store .* has no room"):
        work.attach(1, write("reply.txt", "abc"), "reply.txt", "The reply")
    with pytest.raises(SurveillanceError, match=r"^gone\.txt cannot be read"):
        work.attach(1, work.store.root / "gone.txt", "gone.txt", "The reply")


def test_an_attachment_keeps_its_name_and_form_or_is_refused_whole(work, write):
    logon = b"8=FIX.4.4|35=A|554=hunter2|10=000|\n"
    with pytest.raises(SurveillanceError, match=r"a\.pdf was not attached: it holds a FIX password"):
        work.attach(1, write("a.pdf", b"%PDF-1.4\n" + logon), "a.pdf", "Its log")
    work.attach(1, write("a.log.gz", gzip.compress(logon)), "a.log.gz", "Its log")
    _, attached = (each.event for each in cases_in(work.store.root)[1].events)
    kept = gzip.decompress((work.store.root / attached.path).read_bytes())
    assert (attached.name, kept) == ("a.log.gz", logon.replace(b"hunter2", b"***"))
    assert list((work.store.root / "work").iterdir()) == []
