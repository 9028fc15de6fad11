"""An exchange whose every name is an attack on some output."""

from tests.support.exchange import DAYS, Exchange
from tests.support.shared import built_once

FIRMS = ["=1+1<script>", "#panic()", "../x", "'; drop table log;--", "<r>a</r>", "株式会社\x1b[31m$x^$"]
PRODUCT, CONTRACT, NOTE = "@SUM(A1)", '-"<img src=x onerror=alert(1)>', "+cmd|' /C calc'!A0 {{ 7*7 }}"


def hostile_exchange(folder):
    exchange = Exchange(folder, exchange="</title><script>alert(1)</script>")
    exchange.product(PRODUCT, "U", with_contract=False)
    exchange.contract(CONTRACT, PRODUCT)
    for firm in FIRMS:
        exchange.market_maker(firm, [PRODUCT], name=firm)
        exchange.quote(firm, CONTRACT, "50.00", "51.00", on=DAYS[:2])
    exchange.primary_quote("U", on=DAYS[:2])
    exchange.condition("halt", "09:00", "09:05", note=NOTE, determined_by=NOTE)
    exchange.trade(CONTRACT)
    exchange.only_trading_on(DAYS[:2])
    return exchange


def sealed_hostile_exchange():
    """A shared folder with its `store`, and its report in `deep/out`."""
    return built_once("hostile", lambda folder: hostile_exchange(folder).seal(out=folder / "deep" / "out"))
