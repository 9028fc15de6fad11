import pytest

import surveillance
from surveillance.rulebook.programmes import read_programmes
from tests.support.commands import command
from tests.support.small_programme import FEBRUARY, TERMS, programme_exchange

pytestmark = pytest.mark.usefixtures("no_pdfs")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "size_ratio",
            "size_ration",
            r"line 12: 'quote.size_ration' is not a known key. Did you mean 'quote.size_ratio'",
        ),
        ("[test]", "[products.A]\nsprad = 1\n[test]", r"line 19: .*sprad' is not a known key. Did you mean '.*spread'"),
        ("[test]", "[products.A]\nsize = 0\n[test]", "line 19: products.A.size"),
        ("share = 0.5", "share = 50", "line 19: test.share"),
        ("share = 0.5", "", "'test.share' is missing"),
        ("share = 0.5", "share = 0.5\npools = 0.5\npools_count = 1", "pools or pools_count, not both"),
        ("share = 0.5", 'share = 0.5\nover = "period"\ndays = 0.5', "days has no meaning"),
        ("size = 10", "size = 0", "line 11: quote.size"),
        ("size = 10", "size = true", "it must be a number"),
        ("size = 10", "spread_bands = [[1, 0.25]]", "must start at a bid of 0"),
        ("size = 10", "spread_bands = [[0, 0.40], [2, 0.25]]", "must both rise"),
        ('"14:00"', '"09:00"', "start and end at the same time"),
        ('period = "month"', 'period = "month"\nuntil = 2024-12-31', "is before effective"),
        ('"etf"', '"e.t f"', "only letters, digits"),
    ],
)
def test_a_mistake_is_refused_with_its_place(write, old, new, message):
    with pytest.raises(surveillance.SurveillanceError, match=f"etf.toml.*{message}"):
        read_programmes([write("etf.toml", TERMS.replace(old, new))])


def test_two_programmes_cannot_share_an_identifier(write):
    with pytest.raises(surveillance.SurveillanceError, match=r"b\.toml: the id 'etf' is also that of .*a\.toml"):
        read_programmes([write("a.toml", TERMS), write("b.toml", TERMS)])


def test_hours_in_which_nothing_trades_are_refused(tmp_path):
    exchange = programme_exchange(tmp_path, TERMS.replace('"09:00", "14:00"', '"16:00", "08:30"'))
    exchange.write()
    with pytest.raises(surveillance.SurveillanceError, match=r"etf\.toml: .* never overlap the trading hours"):
        surveillance.init(exchange.config, store=exchange.store)
    assert not (exchange.store / "surveillance.duckdb").exists()


def test_a_run_keeps_the_text_and_the_store_its_own_copy(tmp_path):
    exchange = programme_exchange(tmp_path)
    exchange.seal(as_of=FEBRUARY[0])
    (tmp_path / "etf.toml").write_text(TERMS.replace("share = 0.5", "share = 0.2"))
    assert "etf.toml differs from the store's own copy" in command("init", "--store", "store", cwd=tmp_path).stderr
    assert exchange.seal(as_of=FEBRUARY[0])["programmes"]["etf"]["SMALL"]["2025-01"]["verdict"] == "fail"
    surveillance.init(store=exchange.store, config=exchange.config)
    assert exchange.seal(as_of=FEBRUARY[0])["programmes"]["etf"]["SMALL"]["2025-01"]["verdict"] == "pass"
    assert "share = 0.5" in (surveillance.runs(store=exchange.store)[0].folder / "run.json").read_text()
    assert surveillance.verify(store=exchange.store, recompute=True).ok


def test_a_value_needs_a_multiplier(tmp_path):
    with pytest.raises(surveillance.SurveillanceError, match="the product 'A' has no multiplier"):
        programme_exchange(tmp_path, TERMS.replace("size = 10", "value = 500")).seal(as_of=FEBRUARY[0])


def test_firms_loaded_under_no_rulebook_are_not_taken_for_non_members(tmp_path):
    exchange = programme_exchange(tmp_path)
    exchange.load()
    exchange.settings |= {"rulebook": "cme", "trading_began": "2020-01-02"}
    exchange.write()
    surveillance.init(store=exchange.store, config=exchange.config)
    with pytest.raises(surveillance.SurveillanceError, match="GOOD was loaded without member"):
        exchange.seal(as_of=FEBRUARY[0])
