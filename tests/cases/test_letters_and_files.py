import zipfile
from datetime import UTC, date, datetime

import pytest

import surveillance
from surveillance.cases.casework import Casework
from surveillance.store.folder import Store
from tests.support.commands import command
from tests.support.console import store_with_a_failure
from tests.support.internals import cases_in
from tests.support.outputs import pdf_pages


@pytest.fixture
def store(tmp_path):
    """Case 1 is open against WIDE."""
    return store_with_a_failure(tmp_path)


def letter(store, which):
    done = command("cases", "letter", 1, which, "--out", store.parent / "letter.pdf", "--store", store)
    return " ".join(pdf_pages((store.parent / "letter.pdf").read_bytes())) if done.returncode == 0 else done.stderr


def steps(store):
    return [each.event.step for each in cases_in(store)[1].events]


def test_a_warning_is_a_draft_until_closing_makes_the_one_letter(store):
    assert "DRAFT" in letter(store, "warning")
    command("cases", "close", 1, "warning_letter", "--reason", "A first failure", "--store", store)
    text = letter(store, "warning")
    assert ("DRAFT" in text, "did not meet Category 1" in text, "GOOD" in text.upper().split()) == (False, True, False)
    assert steps(store) == ["opened", "letter", "closed", "letter"]
    assert "does not fit its outcome" in letter(store, "no_action")


def test_the_exchanges_own_template_is_used_and_its_mistakes_are_named(store):
    command("cases", "templates", "--store", store)
    template = store / "letters" / "inquiry.txt"
    template.write_text("Our question\n\nCase {{ case }} concerns {{ firm }}.")
    assert "Case 1 concerns Wide." in letter(store, "inquiry")
    template.write_text("Our question\n\n{{ frim }} {{ firm.__class__ }}")
    assert "inquiry.txt: 'frim' is undefined" in letter(store, "inquiry")


def test_a_referral_carries_its_complaint_and_files_and_its_cover_letter_the_packs_hash(store, write):
    analyst, supervisor = (Casework(Store(store), name) for name in ("analyst", "supervisor"))
    analyst.record_complaint(1, "A customer found only wide quotes.")
    analyst.attach(1, write("reply.txt", "abc"), "../reply.txt", "The firm's reply")
    analyst.propose_referral(1, "It was wide.", "Refer it.")
    supervisor.approve(1)
    pack = analyst.make_pack(1)
    assert pack.sha256 in letter(store, "cover").replace(" ", "").replace("\u200b", "")
    report = zipfile.ZipFile(pack.path).read("report.html").decode()
    sha256_of_abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert ("A customer found only wide quotes." in report, sha256_of_abc in report) == (True, True)
    analyst.record_decision(1, analyst.day_of(), "No violation.")
    assert "No violation." in command("cases", "show", 1, "--store", store).stdout.partition("history")[2]
    next(store.glob("case_files/000001/*")).write_text("abd")
    assert surveillance.verify(store=store).problems == ("case_files/000001/content has been altered.",)


def test_an_attached_log_is_kept_without_its_password(store, write):
    log = write("firm.log", "8=FIX.4.4|9=9|35=A|554=hunter2|10=000|\n")
    command("cases", "attach", 1, log, "--description", "Its own log", "--store", store)
    assert next(store.glob("case_files/*/*")).read_text() == "8=FIX.4.4|9=9|35=A|554=***|10=000|\n"


def test_a_warning_from_before_this_store_bars_a_second_until_it_is_withdrawn(store):
    said = command("discipline", "add", "WIDE", "warning_letter", "For 2024Q4", "--on", date.today(), "--store", store)
    close = ("cases", "close", 1, "warning_letter", "--reason", "Again", "--store", store)
    assert "allows no second one" in command(*close).stderr
    command(
        "discipline", "withdraw", said.stdout.split()[-1].strip("."), "--reason", "Another firm's", "--store", store
    )
    assert command(*close).returncode == 0


def test_a_reopened_case_keeps_its_first_deadline(store):
    now, later = (
        Casework(Store(store), "analyst"),
        Casework(Store(store), "supervisor", datetime(2090, 1, 2, tzinfo=UTC)),
    )
    deadline = now.deadline(cases_in(store)[1])
    now.close(1, "no_action", "Nothing in it")
    later.reopen(1, "New records")
    case = cases_in(store)[1]
    assert (case.state, later.deadline(case), "should have ended" in later.warning(case)) == ("open", deadline, True)
