from datetime import UTC, date, datetime

import pytest

import surveillance
from surveillance.cases.casework import Casework
from surveillance.cases.determinations import record_revocation
from surveillance.store.folder import Store
from tests.support.commands import command
from tests.support.console import PASSWORD, store_with_a_failure
from tests.support.internals import cases_in, latest_run
from tests.support.outputs import members, page_text

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def store(tmp_path):
    return Store(store_with_a_failure(tmp_path))


def on(store, day, actor="analyst"):
    return Casework(store, actor, datetime.fromisoformat(f"{day}T18:00").replace(tzinfo=UTC))


def opened(work, violation="obligation", firm="WIDE"):
    return work.open(latest_run(work.store.root), firm, violation, "Seen in the report")


def test_a_final_failure_opens_one_case_and_a_superseding_run_only_flags_it(store):
    before = cases_in(store.root)[1].events
    surveillance.run("2025Q1", store=store.root)
    (case,) = cases_in(store.root).values()
    assert (case.market_maker, case.run, case.events[:-1]) == ("WIDE", 1, before)
    assert case.flag == "Run 2 supersedes run 1. The verdict is still fail."


def test_a_provisional_failure_opens_no_case(sealed_store):
    (run,) = surveillance.runs(store=sealed_store)
    assert (run.provisional, run.results["market_makers"]["WALRUS"]["verdict"]) == (True, "fail")
    assert cases_in(sealed_store) == {}


def test_a_second_warning_letter_for_the_same_violation_waits_twelve_months(store):
    on(store, "2025-05-01").close(1, "warning_letter", "A first failure")
    work = on(store, "2026-04-30")
    work.close(opened(work, "spread_limit"), "warning_letter", "Another violation")
    second = opened(work)
    with pytest.raises(surveillance.SurveillanceError, match="no second one until 1 May 2026"):
        work.close(second, "warning_letter", "Again")
    on(store, "2026-05-01").close(second, "warning_letter", "Again")
    with pytest.raises(surveillance.SurveillanceError, match="is closed"):
        work.close(second, "no_action", "A change of mind")


def test_staff_are_warned_as_a_case_nears_twelve_months(store):
    case = opened(on(store, "2025-04-08"))
    warnings = [
        on(store, day).warning(cases_in(store.root)[case]) for day in ("2026-02-07", "2026-02-08", "2026-04-09")
    ]
    assert warnings == [
        "",
        "This investigation must end by 8 Apr 2026.",
        "This investigation should have ended by 8 Apr 2026.",
    ]


def test_a_referral_needs_a_second_person_and_the_proposal_and_run_that_they_read(store):
    analyst, supervisor = Casework(store, "analyst"), Casework(store, "supervisor")
    analyst.propose_referral(1, "Analysis", "Refer")
    with pytest.raises(surveillance.SurveillanceError, match="A second person"):
        analyst.approve(1)
    with pytest.raises(surveillance.SurveillanceError, match="changed since you read it"):
        supervisor.approve(1, proposal_read=1)
    surveillance.run("2025Q1", store=store.root)
    with pytest.raises(surveillance.SurveillanceError, match="proposed again"):
        supervisor.approve(1)
    with pytest.raises(surveillance.SurveillanceError, match="GOOD is a pass"):
        analyst.propose_referral(opened(analyst, firm="GOOD"), "Analysis", "Refer")


def test_a_case_goes_from_finding_to_pack_on_the_command_line(store, tmp_path):
    def cases(*arguments, status=0, password=PASSWORD):
        done = command("cases", *arguments, "--store", store.root, env={"SURVEILLANCE_PASSWORD": password})
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    earlier = on(store, "2025-05-01")
    earlier.close(opened(earlier, "sizes"), "warning_letter", "Too small")
    assert "not an analyst" in cases("assign", 1, "nobody", status=1)
    cases("assign", 1, "analyst")
    cases("response", 1, "It says that GOOD did it too")
    cases("propose", 1, "--analysis", "Wide for <ten> hours", "--recommendation", "Refer it", "--user", "analyst")
    assert "role of supervisor" in cases("approve", 1, "--user", "analyst", status=1)
    assert "password is wrong" in cases("approve", 1, "--user", "supervisor", status=1, password="guess")
    cases("approve", 1, "--user", "supervisor")
    cases("pack", 1, "--out", tmp_path / "pack.zip")
    text = page_text(members(tmp_path / "pack.zip")["report.html"])
    assert "analysis and conclusions Wide for <ten> hours 5. Recommendation Refer it Proposed by analyst" in text
    assert "It says that [redacted] did it too" in text
    assert "Warning letter on 1 May 2025" in text
    assert "closed,referral,analyst" in cases("list", "--format", "csv")
    assert "approved" in cases("show", 1)
    assert surveillance.verify(tmp_path / "pack.zip", store=store.root).ok


def test_the_same_case_is_not_opened_twice(store):
    work = on(store, "2025-05-01")
    opened(work, "sizes")
    with pytest.raises(surveillance.SurveillanceError, match="Case 2 is already open"):
        opened(work, "sizes")


def test_a_second_revocation_cannot_reinstate_a_firm(store):
    record_revocation(store, "analyst", "WIDE", date(2025, 5, 1), "Left the exchange")
    with pytest.raises(surveillance.SurveillanceError, match="already revoked from 2025-05-01"):
        record_revocation(store, "analyst", "WIDE", date(2027, 5, 1), "Again")
