from datetime import date
from decimal import Decimal

import pytest

import surveillance
from surveillance.rulebook.rules import read_rulebook
from tests.support.exchange import DAYS, WHOLE_DAY, Exchange, time_in_states
from tests.support.outputs import page_text

pytestmark = pytest.mark.usefixtures("no_pdfs")

OWN = 'name = "Example Rule 515"\nedition = "2025 text"\nextends = "cme"\n[numbers]\n'


def amended(tmp_path, name, value, effective):
    (tmp_path / "own.toml").write_text(
        f'{OWN}{name} = [{{ value = {value}, effective = {effective}, clause = "515(n)" }}]\n'
    )
    return Exchange(tmp_path, rulebook="own.toml")


@pytest.mark.parametrize("name", ["cme", "cbot", "cfe"])
def test_each_rulebook_holds_the_rules_numbers_and_names_its_edition(name):
    rulebook = read_rulebook(name)
    wanted = {"spread_floor": "0.2", "spread_multiple": "1.5", "response_share": "0.75", "response_seconds": "5"}
    wanted |= {
        "volume_share": "0.2",
        "volume_from_day": "181",
        "size_near": "10",
        "size_deferred": "5",
        "size_least": "1",
    }
    assert {key: rulebook.on(key, date(2025, 1, 2)) for key in wanted} == {
        key: Decimal(each) for key, each in wanted.items()
    }
    assert rulebook.edition.startswith(("2005 text", "2006 text"))
    assert (3 in rulebook.categories, rulebook.volume_base) == (
        (False, "designated") if name == "cfe" else (True, "exchange")
    )


def test_a_spread_limit_that_changes_in_the_quarter_applies_on_its_own_days(tmp_path):
    exchange = amended(tmp_path, "spread_floor", "5.00", DAYS[1])
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1", "50.00", "51.00", on=DAYS[:3])
    exchange.primary_quote("AU", on=DAYS[:3])
    exchange.load()
    (tmp_path / "own.toml").unlink()  # The store keeps its own copy.
    finding = exchange.seal(as_of=DAYS[2])["market_makers"]["MM"]
    assert time_in_states(finding) == {"too_wide": WHOLE_DAY, "compliant": 2 * WHOLE_DAY}


def test_a_quarterly_threshold_that_changes_in_the_quarter_is_refused(tmp_path):
    exchange = amended(tmp_path, "response_share", "0.80", DAYS[1])
    exchange.product("A")
    exchange.market_maker("MM", ["A"], 2)
    assert exchange.run(as_of=DAYS[0])["trading_days"] == 1
    with pytest.raises(
        surveillance.SurveillanceError, match=r"'response_share' changes from 0.75 to 0.80 on 2025-01-03"
    ):
        exchange.run(as_of=DAYS[1])


def test_a_quarter_before_the_rule_is_refused(tmp_path):
    exchange = Exchange(tmp_path, trading_began=date(2002, 11, 8))
    exchange.quote("MM", "A1", on=date(2003, 1, 2))
    with pytest.raises(surveillance.SurveillanceError, match="Supply a rulebook file that covers this date"):
        exchange.seal("2003Q1")


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("spread_flor", "1", "Did you mean 'spread_floor'"),
        ("response_share", "75", "write 75% as 0.75"),
        ("size_near", "1.5", "whole"),
    ],
)
def test_a_mistake_in_an_exchanges_own_rulebook_is_explained(tmp_path, name, value, message):
    with pytest.raises(surveillance.SurveillanceError, match=message):
        amended(tmp_path, name, value, "2025-01-01").load()


def test_a_rulebook_that_extends_none_must_be_complete(tmp_path):
    (tmp_path / "own.toml").write_text('name = "Rule 1"\nedition = "2025"\ncategories = [1, 2]\n')
    with pytest.raises(surveillance.SurveillanceError, match="'spread_floor' is missing") as refusal:
        read_rulebook(tmp_path / "own.toml")
    assert "category_3" not in str(refusal.value)


def test_a_report_dates_an_amendment_and_attributes_the_notes_that_it_inherits(tmp_path):
    exchange = amended(tmp_path, "spread_floor", "0.30", "2025-01-03")
    exchange.product("A")
    exchange.market_maker("MM", ["A"])
    exchange.quote("MM", "A1")
    exchange.seal(as_of=DAYS[1], out=tmp_path / "out")
    text = page_text((tmp_path / "out" / "market-maker-MM.html").read_bytes())
    assert "the greater of $0.20 ($0.30 from 3 Jan 2025) and 150%" in text
    assert "It extends " in page_text((tmp_path / "out" / "index.html").read_bytes())


def test_an_amount_of_dollars_may_have_nine_decimals_and_other_numbers_three(tmp_path):
    exchange = amended(tmp_path, "spread_floor", "0.000000501", "2025-01-01")
    exchange.product("A")
    exchange.primary_quote("AU", "0.0067", "0.0067")
    for name, ask in (("ON_IT", "0.006700501"), ("OVER", "0.006700502")):
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", "0.0067", ask)
    firms = exchange.run(as_of=DAYS[0])["market_makers"]
    assert [firms[name]["contracts"]["A1"]["too_wide_ns"] > 0 for name in ("ON_IT", "OVER")] == [False, True]
    amended(tmp_path, "response_share", "0.7501", "2025-01-01")
    with pytest.raises(surveillance.SurveillanceError, match="3 decimal places"):
        read_rulebook(tmp_path / "own.toml")
