"""The example programmes are refused until the user supplies what their sources do not give."""

import re
from importlib.resources import files

import pytest

import surveillance
from tests.support.exchange import FIRST_DAY, Exchange

FOLDER = files("surveillance.rulebook") / "examples"
EFFECTIVE = {"effective": "2025-01-01"}
FIGURES = {
    "asx-cash-rate.toml": EFFECTIVE | {"quote.size": "10", "quote.spread": "0.10"},
    "euronext-etf.toml": EFFECTIVE | {"quote.spread_of_mid": "0.02"},
    "mifid-rts-8.toml": EFFECTIVE | {"scope.hours": "['09:00', '17:30']", "quote.spread": "0.10"},
    "nasdaq-options.toml": EFFECTIVE | {"quote.size": "10", "quote.spread": "0.10"},
}


def exchange_with(folder, name, figures):
    text = (FOLDER / name).read_text()
    for key, figure in figures.items():
        text = re.sub(rf'(?m)^({key.rpartition(".")[2]} = )"FILL IN.*', rf"\g<1>{figure}", text)
    (folder / name).write_text(text)
    return Exchange(folder, rulebook="none", programmes=[name])


def refusal(exchange):
    exchange.write()
    with pytest.raises(surveillance.SurveillanceError) as refused:
        surveillance.init(exchange.config, store=exchange.store)
    return str(refused.value)


def test_each_example_names_its_source_and_its_doubts_and_never_says_that_it_is_current():
    texts = {each.name: each.read_text() for each in FOLDER.iterdir()}
    assert texts.keys() == FIGURES.keys()
    for text in texts.values():
        assert "# Source: " in text
        assert "# Not confirmed: " in text
        assert "current" not in text.lower()


@pytest.mark.parametrize("name", FIGURES)
def test_an_example_as_shipped_is_refused_for_each_figure_that_is_missing(tmp_path, name):
    lines = refusal(exchange_with(tmp_path, name, {})).splitlines()
    assert [re.search(r", line \d+: '(.+?)' is not filled in yet", line)[1] for line in lines] == list(FIGURES[name])


def test_the_refusal_says_where_the_figure_goes_and_what_it_is(tmp_path):
    assert refusal(exchange_with(tmp_path, "euronext-etf.toml", EFFECTIVE)) == (
        f"{tmp_path / 'euronext-etf.toml'}, line 18: 'quote.spread_of_mid' is not filled in yet. Replace the quoted"
        " text with 0.02 or 0.03, whichever applies to your products."
    )


@pytest.mark.parametrize("name", FIGURES)
def test_a_filled_example_passes_a_firm_that_quotes_and_fails_one_that_does_not(tmp_path, name):
    exchange = exchange_with(tmp_path, name, FIGURES[name])
    programme = re.search(r'(?m)^id = "(.+)"', (tmp_path / name).read_text())[1]
    exchange.product("A", kind="other", multiplier=1)
    for firm in ("GOOD", "ABSENT"):
        exchange.market_maker(firm)
        exchange.enrol(firm, programme, "A")
    exchange.quote("GOOD", "A1", "50.00", "50.10", size=2000)
    found = exchange.run(as_of=FIRST_DAY)["programmes"][programme]
    assert {firm: months["2025-01"]["verdict"] for firm, months in found.items()} == {"GOOD": "pass", "ABSENT": "fail"}
