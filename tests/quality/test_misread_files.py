"""A reader's doubt marks the verdicts that it could change, and no others."""

import pytest

import surveillance
from tests.support.exchange import FIRST_DAY, Exchange
from tests.support.fix import load, message, quote

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.fixture
def exchange(tmp_path):
    exchange = Exchange(tmp_path)
    exchange.product("A")
    for firm in ("MM", "OTHER"):
        exchange.market_maker(firm, ["A"])
    exchange.quote("OTHER", "A1")
    exchange.primary_quote("AU")
    exchange.trade("A1")
    exchange.load()
    return exchange


def marks(exchange):
    found = exchange.seal(as_of=FIRST_DAY)["market_makers"]
    return {name: (each["verdict"], each["suspected_gaps"]) for name, each in found.items()}


def test_a_pass_is_marked_with_its_file_line_and_option_but_the_firm_is_not_given_the_advice(exchange, write, tmp_path):
    load(exchange.store, write, quote("14:00:00", "50.1"), quote("14:30:00", "50.1", "|9001=SUSPENDED"))
    found = marks(exchange)
    verdict, (mark,) = found["MM"]
    assert (verdict, found["OTHER"]) == ("pass", ("pass", []))
    assert all(words in mark for words in ("session.log", "line 2", "--ignore 9001"))
    statement = surveillance.statement("2025Q1", "MM", tmp_path / "mm.html", store=exchange.store).read_text()
    assert ("Tag 9001" in statement, "--ignore" in statement) == (True, False)


@pytest.mark.parametrize(
    ("first_quote", "verdict", "is_marked"), [("14:30:00", "pass", False), ("19:00:00", "fail", True)]
)
def test_a_log_that_begins_in_mid_session_marks_only_a_failure(exchange, write, first_quote, verdict, is_marked):
    load(exchange.store, write, quote(first_quote, "50.1", number=90), message("0", "20:59:59", number=91))
    found, doubts = marks(exchange)["MM"]
    assert (found, any("sequence number 90" in each for each in doubts)) == (verdict, is_marked)
