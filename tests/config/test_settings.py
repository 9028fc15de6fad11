from datetime import date, time
from decimal import Decimal

import pytest

import surveillance
from surveillance.config.settings import Settings
from surveillance.config.toml_file import read_toml

CLEAN = """exchange = "Société"
rulebook = "cme"
timezone = "America/Chicago"
calendar = "XNYS"
trading_began = 2020-01-02
opens = "08:30"

[interpretation]
continuous_share = 0.85
near_best = 0.10
every_product = true
"""


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("cp1252"),
        CLEAN.replace("near_best", "Near-Best")
        .replace("[interpretation]", "[Interpretation]")
        .replace('"cme"', '"CME"'),
        CLEAN.replace("0.85", '"85%"').replace("0.10", '"$0.10"').replace("true", '"yes"'),
        CLEAN.replace("2020-01-02", '"1/2/2020"').replace('"08:30"', '"8:30 AM"'),
    ],
)
def test_settings_may_be_saved_and_spelt_as_people_do(write, content):
    settings = read_toml(write("surveillance.toml", content), Settings)
    chosen = settings.interpretation
    assert (settings.exchange, settings.rulebook, settings.trading_began, settings.opens) == (
        "Société",
        "cme",
        date(2020, 1, 2),
        time(8, 30),
    )
    assert (chosen.continuous_share, chosen.near_best, chosen.every_product) == (Decimal("0.85"), Decimal("0.1"), True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "near_best",
            "near_bets",
            "line 10: 'interpretation.near_bets' is not a known key. Did you mean 'interpretation.near_best'",
        ),
        ("timezone", "time_zone", "Did you mean 'timezone'"),
        ("[interpretation]", "", "Did you mean 'interpretation.continuous_share'"),
        ("0.85", "85", "line 9: interpretation.continuous_share: .*less than or equal to 1"),
        ("0.85", "0,85", "not valid TOML.*line 9"),
        ('"cme"', '"cmx"', "Did you mean 'cme'"),
        ('"XNYS"', '"XNYZ"', "Did you mean 'XN"),
        ('"08:30"', "830", "line 6: opens"),
    ],
)
def test_a_mistake_is_an_error_with_a_suggestion(write, tmp_path, old, new, message):
    with pytest.raises(surveillance.SurveillanceError, match=message):
        surveillance.init(write("surveillance.toml", CLEAN.replace(old, new)), store=tmp_path / "store")
    assert not (tmp_path / "store" / "surveillance.duckdb").exists()
