"""A run that reuses days must equal one that measures them all."""

import shutil
import subprocess
import sys

import pytest

import surveillance
from surveillance.measure import day_cache
from tests.support.exchange import DAYS, Exchange
from tests.support.shortcuts import without_pdfs

pytestmark = pytest.mark.usefixtures("no_pdfs")

DAY, FOUR = DAYS[1], DAYS[:4]


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    exchange = Exchange(tmp_path_factory.mktemp("measured"))
    exchange.only_trading_on(FOUR)
    for product in "AB":
        exchange.product(product)
        exchange.primary_quote(f"{product}U", "50.00", "50.20", on=FOUR)
        exchange.trade(f"{product}1", 10, on=FOUR, trade_id=product, buyer="MM3")
    for category in (1, 2, 3):
        exchange.market_maker(f"MM{category}", ["A"], category, assignment="limited", tax_election=True)
        exchange.quote(f"MM{category}", "A1", f"50.0{category}", "50.30", on=FOUR, size=5)
    exchange.rfq("A1", on=FOUR)
    with without_pdfs():
        exchange.seal()
    return exchange.store


@pytest.fixture
def exchange(measured, tmp_path):
    shutil.copytree(measured, tmp_path / "store")
    exchange = Exchange(tmp_path)
    exchange.start_new_files()
    return exchange


def settings(**changed):
    def change(exchange):
        exchange.settings |= changed
        exchange.write()
        surveillance.init(exchange.config, store=exchange.store)

    return change


def own_rulebook(exchange):
    amendment = f'spread_multiple = [{{ value = 1, effective = {FOUR[3]}, clause = "515" }}]'
    exchange.config.with_name("own.toml").write_text(
        f'name = "R"\nedition = "E"\nextends = "cme"\n[numbers]\n{amendment}\n'
    )
    settings(rulebook="own.toml")(exchange)


def withdraw_the_requests(exchange):
    (load,) = (each for each in surveillance.loads(store=exchange.store) if "rfqs" in each["rows"])
    surveillance.withdraw(load["load_id"], "Wrong", store=exchange.store)


CORRECTIONS = {
    "quote": (lambda exchange: exchange.withdraw("MM1", "A1", at="09:00", on=DAY), 1),
    "primary quote": (lambda exchange: exchange.primary_quote("AU", at="09:00", on=DAY), 1),
    "best quote": (lambda exchange: exchange.best_quote("A1", "50.15", "50.16", on=DAY), 1),
    "request": (lambda exchange: exchange.rfq("A1", at="11:00", on=DAY), 1),
    "bust": (lambda exchange: exchange.trade("A1", on=DAY, trade_id="A", busted=True), 1),
    "condition": (lambda exchange: exchange.condition("data_gap", on=DAY), 1),
    "hours": (lambda exchange: exchange.hours(DAY, open="09:00", close="12:00"), 1),
    "contract": (lambda exchange: exchange.contract("A2", "A", first=FOUR[2]), 2),
    "product": (lambda exchange: exchange.product("A", "ELSE", with_contract=False), 4),
    "close": (lambda exchange: exchange.closing_price("AU", "100", on="2024-12-31"), 4),
    "form": (lambda exchange: exchange.form("MM1", ["B"], filed_on=DAY), 4),
    "revocation": (lambda exchange: exchange.market_maker("MM1", revoked_on=FOUR[3]), 1),
    "withdrawal": (withdraw_the_requests, 4),
    "rule": (own_rulebook, 1),
    "near_best": (settings(near_best=0, standing_quote_answers=False), 4),
    "overnight": (settings(opens="17:00", closes="08:00"), 4),
    "continuous_share": (settings(continuous_share=0, volume_base="designated"), 0),
}


@pytest.mark.parametrize("kind", CORRECTIONS)
def test_a_correction_measures_only_its_own_days_and_equals_a_cold_run(exchange, kind):
    correct, days = CORRECTIONS[kind]
    correct(exchange)
    exchange.load()
    warm = surveillance.run("2025Q1", store=exchange.store)
    shutil.rmtree(exchange.store / "cache")
    cold = surveillance.run("2025Q1", store=exchange.store)
    assert (warm.days_measured, cold.days_measured) == (days, 4)
    findings = [(each.folder / "findings.json").read_bytes() for each in surveillance.runs(store=exchange.store)]
    assert findings[0] != findings[1] == findings[2]


def test_a_damaged_cache_or_new_code_measures_again(exchange, monkeypatch):
    damaged = min((exchange.store / "cache" / "days").iterdir())
    damaged.write_bytes(damaged.read_bytes().replace(b"MM1", b"MM9"))
    assert surveillance.run("2025Q1", store=exchange.store).days_measured == 1
    monkeypatch.setattr(day_cache, "code_mark", lambda: "newer")
    assert surveillance.run("2025Q1", store=exchange.store).days_measured == 4


@pytest.mark.parametrize("performance", ["threads = 2", 'threads = 1\nmemory = "512MiB"'])
def test_two_threads_or_one_give_the_same_findings(exchange, performance):
    with (exchange.store / "surveillance.toml").open("a") as file:
        file.write(f"[performance]\n{performance}\n")
    shutil.rmtree(exchange.store / "cache")
    surveillance.run("2025Q1", store=exchange.store)
    first, second = ((each.folder / "findings.json").read_bytes() for each in surveillance.runs(store=exchange.store))
    assert first == second


def test_keeping_a_table_that_another_thread_is_reading_does_not_hang():
    """In a process of its own, since such a hang holds Python's own lock and nothing within could end it."""
    script = """
import threading, polars as pl
from surveillance.measure.day_cache import to_bytes
shared = pl.DataFrame({"a": [1]})
keeping = threading.Thread(target=lambda: [to_bytes({"a": shared}) for _ in range(300)])
keeping.start()
while keeping.is_alive():
    pl.concat([shared, shared])
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0
