import pytest

from tests.support.enrolled_exchange import JANUARY, edit_programme, loaded_programme_store
from tests.support.exchange import Exchange
from tests.support.scheduler import Site

pytestmark = pytest.mark.usefixtures("no_pdfs")


class ProgrammeSite(Site):
    def __init__(self, folder):
        self.store, self.exchange = loaded_programme_store(folder), Exchange(folder)
        self.exchange.start_new_files()

    def about(self, words):
        return [each for each in self.notices() if words in each]


@pytest.fixture
def site(tmp_path):
    return ProgrammeSite(tmp_path)


def test_staff_hear_of_headroom_nightly_of_a_month_once_and_of_every_change(site):
    assert site.at("2025-01-02T23:00") == ["01-02"]
    (night,) = site.about("to 2025-01-02")
    assert "SLACK, etf for January 2025: On track; 0 days left." in night
    assert site.about("is decided") == []

    assert site.at("2025-02-03T23:00") == ["01-03", "02-03"]
    site.exchange.withdraw("STEADY", "A1", at="09:00", on=JANUARY[0])
    site.exchange.load()
    assert site.at("2025-02-03T23:30") == ["02-03"]
    (decided,) = site.about("is decided")
    assert decided.startswith("January 2025 is decided: 1 of 2 programme verdicts are failures")
    assert "Case 1 is open: SLACK, etf for January 2025." in decided
    (changed,) = site.about("verdicts changed")
    assert "STEADY: its verdict in etf for January 2025 was pass, and is now fail." in changed
    assert "Case 2 is open: STEADY" in changed


def test_a_firm_is_sent_its_own_headroom_and_no_others(site, monkeypatch):
    sent = []
    monkeypatch.setattr(
        "surveillance.schedule.notices.send_email",
        lambda settings, root, to, logged, attachments: sent.append((to, logged.event.body, list(attachments))),
    )
    with (site.store / "surveillance.toml").open("a") as settings:
        settings.write(
            '[notify.email]\nhost = "mail.example"\nsender = "a@exchange.example"\nto = ["staff@exchange.example"]\n'
            'firms = { SLACK = ["desk@slack.example"] }\n'
        )
    site.at("2025-01-02T23:00")
    ((body, attachments),) = [(body, files) for to, body, files in sent if "desk@slack.example" in to]
    assert body.startswith("SLACK, etf for January 2025: On track")
    assert "STEADY" not in body
    assert attachments == ["notice-SLACK.html"]


def test_an_edited_programme_never_reopens_a_final_run_even_when_late_ticks_do(site):
    assert site.at("2025-04-10T06:00") == ["2025Q1"]
    assert len(site.about("2025Q1 is final: 1 of 6 programme verdicts are failures")) == 1
    edit_programme(site.store, "spread = 0.10", "spread = 0.15")
    assert site.at("2025-04-11T06:00") == []
    site.exchange.withdraw("STEADY", "A1", at="09:00", on=JANUARY[0])
    site.exchange.load()
    assert site.at("2025-04-12T06:00") == ["2025Q1"]
    (notice,) = site.about("supersedes")
    assert "results changed: 1\nSTEADY: its verdict in etf for January 2025 was pass, and is now fail." in notice


def test_staff_are_told_if_a_final_failure_may_rest_on_missing_data(site):
    site.exchange.quote("SLACKK", "A1", at="09:00", on=JANUARY[1])
    site.exchange.load()
    site.at("2025-04-10T06:00")
    (final,) = site.about("2025Q1 is final")
    assert "SLACK failed etf for January 2025. May rest on missing data." in final


def test_primary_quotes_are_expected_only_while_a_programme_uses_them(site):
    site.exchange.primary_quote("AU", on=JANUARY[0])
    site.exchange.load()
    site.at("2025-01-06T06:00")
    assert site.status()["late_data"] == {}
    edit_programme(site.store, "spread = 0.10", "spread_times_primary = 2")
    assert site.status()["late_data"] == {"2025-01-03": ["primary_quotes"]}
