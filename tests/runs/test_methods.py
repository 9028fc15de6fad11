"""A run sealed under an earlier method goes on verifying under it."""

import polars as pl
import pytest

import surveillance
from surveillance.explain.episode_list import episode_frames
from surveillance.method import Method
from surveillance.runs.inputs import RunInputs
from tests.support.exchange import DAYS, Exchange
from tests.support.internals import latest_run

pytestmark = pytest.mark.usefixtures("no_pdfs")


def test_an_older_run_and_its_pack_verify_though_a_new_run_finds_otherwise(tmp_path, monkeypatch):
    exchange = Exchange(tmp_path)
    exchange.only_trading_on(DAYS[:5])
    exchange.product("A")
    exchange.product("B")
    exchange.market_maker("SLOW", ["A"], 2)
    exchange.quote("SLOW", "A1", at="11:00")
    exchange.rfq("A1")
    exchange.trade("A1", 10, trade_id="1")
    exchange.trade("B1", 5, trade_id="1")
    with monkeypatch.context() as earlier:
        current = RunInputs.current
        earlier.setattr(RunInputs, "current", lambda *given, **named: current(*given, **named).under(Method.FIRST))
        first = exchange.seal()
    pack = surveillance.refer("2025Q1", "SLOW", tmp_path / "pack.zip", store=exchange.store)
    second = surveillance.run("2025Q1", store=exchange.store).results
    assert [
        (each["method"], each["market_makers"]["SLOW"]["verdict"], each["market_makers"]["SLOW"]["volume"]["base"])
        for each in (first, second)
    ] == [(1, "fail", 5), (3, "inconclusive", 15)]
    assert surveillance.verify(pack.path, store=exchange.store, recompute=True).problems == ()


@pytest.mark.parametrize(
    ("method", "limit", "near_best"),
    [(Method.SECOND, 200_002_000, 50_001_000), (Method.THIRD, 200_002_500, 50_000_500)],
)
def test_the_second_method_keeps_six_decimals_of_a_limit_and_of_near_best(tmp_path, method, limit, near_best):
    exchange = Exchange(tmp_path, near_best="0.0500005")
    exchange.product("A")
    exchange.market_maker("WIDE", ["A"])
    exchange.primary_quote("AU", "50", "50.133335")  # 150% of its spread is 0.2000025.
    exchange.quote("WIDE", "A1", "50", "51")
    exchange.seal(as_of=DAYS[0])
    inputs = latest_run(exchange.store).inputs.under(method)
    assert pl.concat(episode_frames(inputs, "WIDE"), how="vertical_relaxed")["limit"].to_list() == [limit]
    assert inputs.planner([]).plan(inputs.rules.period.days[0]).limits.near_best == near_best
