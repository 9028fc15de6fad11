import pytest

import surveillance
from tests.support.commands import command
from tests.support.paths import SAMPLE

QUOTES = SAMPLE / "sample" / "quotes.csv"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_second_init_says_that_the_edited_settings_were_not_applied(store, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write("surveillance.toml", (store / "surveillance.toml").read_text().replace('"cbot"', '"cme"'))
    said = str(command("init", "--store", store))
    assert ("NOT applied" in said, "init --config surveillance.toml" in said, "is ready" in said) == (True, True, False)
    with pytest.warns(UserWarning, match="NOT applied"):
        surveillance.init(store=store)
    assert "is ready" in str(command("init", "--config", "surveillance.toml", "--store", store))
    assert '"cme"' in (store / "surveillance.toml").read_text()


def test_the_zone_can_be_edited_until_times_are_loaded_and_not_after(store):
    surveillance.load(SAMPLE / "sample" / "products.csv", store=store)
    edit(store / "surveillance.toml", "America/Chicago", "America/New_York")
    surveillance.load(QUOTES, store=store)
    surveillance.init(store / "surveillance.toml", store=store)
    edit(store / "surveillance.toml", "America/New_York", "America/Chicago")
    for refused in (
        lambda: surveillance.init(store / "surveillance.toml", store=store),
        lambda: surveillance.load(SAMPLE / "sample" / "trades.csv", store=store),
        lambda: surveillance.run("2025Q1", store=store),
    ):
        with pytest.raises(surveillance.SurveillanceError, match=r"quotes\.csv\) was read in America/New_York"):
            refused()
