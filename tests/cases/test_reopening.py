from datetime import UTC, datetime

import pytest

import surveillance
from surveillance import SurveillanceError
from surveillance.cases.casework import Casework
from surveillance.store.folder import Store
from tests.support.commands import command
from tests.support.console import PASSWORD, Staff, store_with_a_failure
from tests.support.internals import cases_in
from tests.support.outputs import members, page_text, pdf_pages


@pytest.fixture
def store(tmp_path):
    return store_with_a_failure(tmp_path)


def on(store, day, actor="analyst"):
    return Casework(Store(store), actor, datetime.fromisoformat(f"{day}T18:00").replace(tzinfo=UTC))


def history(store):
    return [each.description for each in on(store, "2025-05-01").history(Store(store).log(), "WIDE")]


def refer(store, day):
    on(store, day).propose_referral(1, "Too wide.", "Refer it.")
    on(store, day, "supervisor").approve(1)
    return on(store, day)


def text_of(store, letter):
    return "".join("".join(pdf_pages((store / letter.path).read_bytes())).replace("\u200b", "").split())


def test_a_warning_stands_through_a_reopening_and_a_new_outcome(store):
    on(store, "2025-05-01").close(1, "warning_letter", "A first failure")
    on(store, "2025-05-02", "supervisor").reopen(1, "New records")
    for day in ("2025-05-03", "2027-01-04"):
        with pytest.raises(SurveillanceError, match="has had its warning letter, on 1 May 2025"):
            on(store, day).close(1, "warning_letter", "Again")
    on(store, "2025-05-03").close(1, "no_action", "Nothing more")
    notice = text_of(store, on(store, "2025-05-03").letter(1, "no_action"))
    assert ("1May2025inthiscasestands" in notice, "doesnotenter" in notice) == (True, False)
    on(store, "2025-05-04", "supervisor").reopen(1, "More records")
    pack = refer(store, "2025-05-05").make_pack(1)
    assert [each.partition(":")[0] for each in history(store)] == [
        "Warning letter on 1 May 2025",
        "Referral on 5 May 2025",
    ]
    report = page_text(members(pack.path)["report.html"])
    assert ("Warning letter on 1 May 2025" in report, "Referral on 5 May" in report) == (True, False)


def test_a_supervisor_rescinds_a_warning_once_and_only_after_reopening(store):
    def rescind(user):
        words = ("cases", "rescind", 1, "--reason", "Our outage", "--user", user, "--store", store)
        return command(*words, env={"SURVEILLANCE_PASSWORD": PASSWORD}).returncode

    on(store, "2025-05-01").close(1, "warning_letter", "A first failure")
    assert rescind("supervisor") == 1
    on(store, "2025-05-02", "supervisor").reopen(1, "New records")
    assert [rescind("analyst"), rescind("supervisor"), rescind("supervisor"), history(store)] == [1, 0, 1, []]
    on(store, "2025-05-03").close(1, "warning_letter", "On other days")
    assert [each.partition(":")[0] for each in history(store)] == ["Warning letter on 3 May 2025"]
    assert Staff(store, "viewer").text("/case?case=1").count("case-1-warning.pdf (rescinded)") == 1


@pytest.mark.usefixtures("no_pdfs")
def test_the_committees_decision_outlasts_a_reopening(store):
    refer(store, "2025-05-01")
    work = on(store, "2025-06-02", "supervisor")
    work.record_decision(1, work.day_of(), "A fine.")
    work.reopen(1, "An appeal")
    with pytest.raises(SurveillanceError, match="committee"):
        work.rescind(1, "Disagree")
    work.close(1, "no_action", "Nothing more")
    assert ["A fine." in each for each in history(store)] == [True]


def test_a_withdrawn_pack_is_marked_everywhere_and_no_cover_letter_gives_its_hash(store):
    old = refer(store, "2025-05-01").make_pack(1)
    on(store, "2025-05-01").letter(1, "cover")
    on(store, "2025-05-02", "supervisor").reopen(1, "New records")
    work = refer(store, "2025-05-03")
    early = work.letter(1, "cover")
    assert (early.draft, old.sha256 in text_of(store, early)) == (True, False)
    new = work.make_pack(1)
    assert new.sha256 in text_of(store, work.letter(1, "cover"))
    assert old.sha256 in page_text(members(new.path)["report.html"]).replace("\u200b", "")
    viewer = Staff(store, "viewer")
    page = viewer.text("/case?case=1")
    assert [page.count(each) for each in ("the withdrawn pack", "the referral pack", "cover.pdf (withdrawn)")] == [
        1
    ] * 3
    assert "withdrawn-2025Q1" in viewer.get(f"/pack?sha256={old.sha256}").headers["content-disposition"]
    assert "was withdrawn" in " ".join(surveillance.verify(old.path, store=store).checked)


@pytest.mark.usefixtures("no_pdfs")
def test_a_pack_is_not_recorded_if_its_case_is_reopened_meanwhile(store):
    def reopen(*progress):
        if cases_in(store)[1].closing:
            on(store, "2025-05-02", "supervisor").reopen(1, "New records")

    with pytest.raises(SurveillanceError, match="reopened while"):
        refer(store, "2025-05-01").make_pack(1, reopen)
    assert cases_in(store)[1].packs == []


@pytest.mark.usefixtures("no_pdfs")
def test_an_approved_referral_says_that_it_lacks_its_pack_until_one_is_made(store):
    refer(store, "2025-05-01")
    analyst = Staff(store, "analyst")
    assert all("has no pack yet" in analyst.text(page) for page in ("/cases", "/case?case=1"))
    analyst.submit("/case/pack?case=1")
    analyst.finish_work()
    assert "has no pack yet" not in analyst.text("/case?case=1")


@pytest.mark.parametrize("outcome", ["no_action", "warning_letter"])
def test_a_case_cannot_be_closed_while_its_referral_awaits_approval(store, outcome):
    work = on(store, "2025-05-01")
    work.propose_referral(1, "Too wide.", "Refer it.")
    with pytest.raises(SurveillanceError, match="awaits approval"):
        work.close(1, outcome, "A change of mind")
    assert cases_in(store)[1].state == "awaiting_approval"


@pytest.mark.usefixtures("no_pdfs")
def test_a_proposal_that_a_later_run_has_ended_is_dropped_with_a_warning(store):
    on(store, "2025-05-01").propose_referral(1, "Too wide.", "Refer it.")
    surveillance.run("2025Q1", store=store)
    asked = Staff(store, "analyst").submit("/case/close?case=1", outcome="no_action", reason="Why", _ask="yes")
    closed = command("cases", "close", 1, "no_action", "--reason", "Why", "--store", store)
    assert all("drops the referral" in each for each in (asked.text, closed.stderr))
    assert cases_in(store)[1].outcome == "no_action"


def test_a_supervisor_whose_proposal_went_back_can_approve_anothers(store):
    supervisor = on(store, "2025-05-01", "supervisor")
    supervisor.propose_referral(1, "Too wide.", "Refer it.")
    on(store, "2025-05-01", "another").send_back(1, "Say more")
    refer(store, "2025-05-02")
    assert cases_in(store)[1].outcome == "referral"
