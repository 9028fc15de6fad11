from datetime import UTC, date, datetime
from pathlib import Path

import pytest

import surveillance
from surveillance.cases.casework import Casework
from surveillance.cases.letter_pages import copy_templates
from surveillance.store.events import LetterWritten
from surveillance.store.folder import Store
from tests.report.test_fair_findings import market
from tests.support.commands import command
from tests.support.console import store_with_a_failure
from tests.support.exchange import DAYS, Exchange
from tests.support.internals import cases_in, latest_run
from tests.support.outputs import members, page_text, pdf_pages

SECRET = "Informant9"


def at_work(store, actor="analyst"):
    return Casework(Store(store), actor, datetime(2025, 5, 1, 18, tzinfo=UTC))


def text_of(work, letter):
    return " ".join(" ".join(pdf_pages((work.store.root / letter.path).read_bytes())).split())


def test_none_of_staffs_own_words_reach_a_letter_or_a_pack(tmp_path, write):
    store = store_with_a_failure(tmp_path)
    analyst, supervisor = at_work(store), at_work(store, "supervisor")
    case = analyst.open(latest_run(store), "WIDE", "sizes", f"{SECRET} rang")
    analyst.note(case, SECRET)
    analyst.attach(case, write("mail.txt", SECRET), "mail.txt", f"From {SECRET}")
    analyst.state_allegation(case, "Your quotes were for 2 contracts.")
    analyst.propose_referral(case, SECRET, SECRET)
    (store / "letters").mkdir()
    (store / "letters" / "inquiry.txt").write_text("Title\n\n{{ finding }} {{ recommendation }}")
    letters = [analyst.letter(case, "inquiry")]
    supervisor.send_back(case, SECRET)
    analyst.close(case, "warning_letter", SECRET)
    letters.append(analyst.letter(case, "warning"))
    supervisor.reopen(case, SECRET)
    supervisor.rescind(case, SECRET)
    analyst.propose_referral(case, "They were small.", "Refer it.")
    supervisor.approve(case)
    pack = members(analyst.make_pack(case).path)
    letters.append(analyst.letter(case, "cover"))
    texts = [page_text(pack["report.html"]), *(text_of(analyst, each) for each in letters)]
    assert all("were for 2 contracts" in each for each in texts)
    assert not any(SECRET in each for each in texts)
    assert not any(SECRET.encode() in each for each in pack.values())


def test_an_inquiry_says_by_when_and_to_whom_to_reply(tmp_path):
    work = at_work(store_with_a_failure(tmp_path))
    work.assign(1, "supervisor")
    text = text_of(work, work.letter(1, "inquiry"))
    assert ("reply by 15 May 2025" in text, "is: supervisor" in text) == (True, True)
    text = text_of(work, work.letter(1, "inquiry", date(2025, 6, 2), "Regulation, extension 12"))
    assert ("reply by 2 Jun 2025" in text, "is: Regulation, extension 12" in text) == (True, True)
    with pytest.raises(surveillance.SurveillanceError, match="after today"):
        work.letter(1, "inquiry", date(2025, 5, 1))
    work.close(1, "warning_letter", "A first failure")
    assert "extension 12" in text_of(work, work.letter(1, "warning"))


def test_the_reply_to_a_warning_is_recorded_and_shown_until_staff_deal_with_it(tmp_path):
    store = store_with_a_failure(tmp_path)
    at_work(store).close(1, "warning_letter", "A first failure")
    assert command("cases", "response", 1, "The figures are wrong", "--store", store).returncode == 0
    assert cases_in(store)[1].state == "closed"
    assert "responded after the case was closed" in command("cases", "list", "--format", "csv", "--store", store).stdout
    at_work(store).note(1, "Checked: they are right")
    assert "responded after" not in command("cases", "list", "--format", "csv", "--store", store).stdout


@pytest.mark.parametrize("is_in_doubt", [True, False])
def test_a_warning_calls_the_investigation_complete_only_if_the_data_is_not_in_doubt(tmp_path, is_in_doubt):
    exchange, days = Exchange(tmp_path), DAYS[:3]
    exchange.only_trading_on(days)
    exchange.product("A")
    exchange.trade("A1", on=days)
    for name in ("FAILS", "GOOD"):
        exchange.market_maker(name, ["A"])
    for at in (f"{minute // 60:02}:{minute % 60:02}" for minute in range(510, 900, 5)):
        exchange.primary_quote("AU", on=days, at=at)
        exchange.quote("GOOD", "A1", on=days, at=at)
        if is_in_doubt:
            exchange.quote("FAILS", "A1", on=[days[0], days[2]], at=at)
        else:
            exchange.quote("FAILS", "A1", "49.00", "51.00", on=days, at=at)
    exchange.seal()
    closing = command("cases", "close", 1, "warning_letter", "--reason", "It failed", "--store", exchange.store)
    work = at_work(exchange.store)
    text = text_of(work, work.letter(1, "warning"))
    said = [
        "missing data" in text,
        "not been settled" in text,
        "completed" not in text,
        "missing data" in closing.stderr,
    ]
    assert said == [is_in_doubt] * 4
    if is_in_doubt:
        pack = surveillance.refer("2025Q1", "FAILS", tmp_path / "pack.zip", store=exchange.store)
        report, points = page_text(members(pack.path)["report.html"]), surveillance.quality(store=exchange.store)
        assert "Could it change the verdict?" in report
        assert points
        assert not any(point["advice"] in report for point in points)


def test_the_record_says_what_the_exchanges_own_template_leaves_out(tmp_path):
    work = at_work(store_with_a_failure(tmp_path))
    (work.store.root / "letters").mkdir()
    own = work.store.root / "letters" / "inquiry.txt"
    own.write_text("Title\n\nPlease contact us. {{ finding }}")
    said = work.letter(1, "inquiry", date(2025, 6, 2)).text
    assert ("2 Jun" in said, "(reply_by)" in said, "(contact)" in said) == (False, True, True)
    own.write_text("Title\n\nWrite to {{ contact }} by {{ reply_by }}. {{ qualifications }}")
    said = work.letter(1, "inquiry", date(2025, 6, 2)).text
    assert ("2 Jun" in said, "leaves out" in said) == (True, False)


def test_an_earlier_releases_template_gives_way_unless_it_was_edited(tmp_path):
    work = at_work(store_with_a_failure(tmp_path))
    released = (Path(__file__).parents[1] / "released" / "inquiry-1.1.txt").read_text()
    (work.store.root / "letters").mkdir()
    own = work.store.root / "letters" / "inquiry.txt"
    own.write_text(released)
    assert "reply by 15 May 2025" in text_of(work, work.letter(1, "inquiry"))
    own.write_text(released + "Yours faithfully")
    copy_templates(work.store.root)
    assert "Yours faithfully" in text_of(work, work.letter(1, "inquiry"))


def test_advice_on_a_missing_ground_is_shown_to_staff_and_not_to_the_firm(tmp_path):
    exchange = market(tmp_path, rulebook="cme")
    exchange.seal()
    work = at_work(exchange.store)
    case = next(each.number for each in cases_in(exchange.store).values() if each.market_maker == "WIDE")
    assert "Staff must identify" in command("cases", "show", case, "--store", exchange.store).stdout
    work.propose_referral(case, "Too wide.", "Refer it.")
    at_work(exchange.store, "supervisor").approve(case)
    report = page_text(members(work.make_pack(case).path)["report.html"])
    for text in (report, text_of(work, work.letter(case, "cover"))):
        assert ("cites nothing that holds a firm" in text, "Staff must" in text) == (True, False)


def test_staff_are_warned_of_an_earlier_releases_letter_that_tells_why_the_case_was_opened(tmp_path):
    store = store_with_a_failure(tmp_path)
    work = at_work(store)
    case = work.open(latest_run(store), "WIDE", "other", f"{SECRET} rang")
    stored = work.letter(case, "inquiry").model_dump(exclude={"only_disclosable"})
    work.store.record(LetterWritten(**stored | {"case": 1}), "analyst")  # Nobody typed why a run opened case 1.
    listing = ("cases", "list", "--format", "csv", "--store", store)
    assert "why the case was opened" not in command(*listing).stdout
    work.store.record(LetterWritten(**stored), "analyst")
    assert "why the case was opened" in command(*listing).stdout
