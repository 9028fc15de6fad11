"""A run sealed under the first method goes on verifying under it."""

import pytest

import surveillance
from surveillance.method import Method
from surveillance.runs.inputs import RunInputs
from tests.support.exchange import DAYS, Exchange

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
    ] == [(1, "fail", 5), (2, "inconclusive", 15)]
    assert surveillance.verify(pack.path, store=exchange.store, recompute=True).problems == ()
