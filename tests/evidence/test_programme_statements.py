import pytest

import surveillance
from tests.support.enrolled_exchange import JANUARY, enrolled_exchange
from tests.support.outputs import page_text

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.mark.parametrize("rulebook", ["none", "cme"])
def test_a_statement_has_each_period_with_its_doubts_and_the_terms_once(tmp_path, rulebook):
    exchange = enrolled_exchange(tmp_path, rulebook=rulebook)
    exchange.quote("SLACKK", "A1", at="09:00", on=JANUARY[1])
    exchange.condition("halt", "14:00", "14:10", note="Asked for by STEADY")
    exchange.seal()
    surveillance.statement("2025Q1", "SLACK", tmp_path / "statement.html", store=exchange.store)
    text = page_text((tmp_path / "statement.html").read_text())
    january, later = (
        text.rsplit("January 2025: Result", 1)[1].split("February 2025: Result")[0],
        text.rsplit("February 2025: Result", 1)[1],
    )
    assert "Slack did not meet the programme" in january
    assert "may rest on a gap" in january
    assert "Slack met the programme" in later.split("March 2025: Result")[1]
    assert "may rest on a gap" not in later
    assert later.count("What is measured") == 1
    assert "steady" not in text.lower()
    assert ("Margin exclusion" in text) == (rulebook == "cme")
