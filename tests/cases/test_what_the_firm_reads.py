import io
import zipfile
from datetime import UTC, date, datetime

import pytest

import surveillance
from surveillance.cases.casework import Casework
from surveillance.store.folder import Store
from tests.support.commands import command
from tests.support.console import store_with_a_failure
from tests.support.exchange import DAYS, Exchange
from tests.support.internals import cases_in, latest_run
from tests.support.outputs import pdf_pages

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
    with zipfile.ZipFile(io.BytesIO(analyst.make_pack(case).path.read_bytes())) as pack:
        members = {name: pack.read(name).decode(errors="ignore") for name in pack.namelist()}
    letters.append(analyst.letter(case, "cover"))
    texts = [members["report.html"], *(text_of(analyst, each) for each in letters)]
    assert all("were for 2 contracts" in each for each in texts)
    assert not any(SECRET in each for each in (*texts, *members.values()))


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


def test_a_warning_on_doubtful_data_does_not_call_the_investigation_complete(tmp_path):
    exchange, days = Exchange(tmp_path), DAYS[:3]
    exchange.only_trading_on(days)
    exchange.product("A")
    exchange.trade("A1", on=days)
    exchange.primary_quote("AU", on=days)
    for name, quoted in (("SILENT", [days[0], days[2]]), ("GOOD", days)):
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", on=quoted)
    exchange.seal()
    closing = command("cases", "close", 1, "warning_letter", "--reason", "Absent", "--store", exchange.store)
    work = at_work(exchange.store)
    text = text_of(work, work.letter(1, "warning"))
    assert ("missing data" in text, "not been settled" in text, "completed" in text) == (True, True, False)
    assert "Warning:" in closing.stderr
