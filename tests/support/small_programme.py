"""An exchange with one programme and no rulebook, which trades on two days of January and one of February."""

from datetime import date

from tests.support.exchange import LONG_AGO, Exchange
from tests.support.shared import built_once, copy_of_store

JANUARY, FEBRUARY = [date(2025, 1, 30), date(2025, 1, 31)], [date(2025, 2, 3)]
TERMS = """id = "etf"
name = "ETF <b>agreement</b>"
source = "Notice 14"
effective = 2025-01-01
period = "month"

[scope]
hours = ["09:00", "14:00"]

[quote]
size = 10
size_ratio = 0.5
spread_of_mid = 0.004

[fast_market]
spread_times = 2

[test]
share = 0.5
"""


def programme_exchange(folder, terms=TERMS):
    """GOOD always complies. SMALL has 10 a side only at 49.00 and 51.00 from 10:00 on 31 January: 1 hour of 5."""
    (folder / "etf.toml").write_text(terms)
    exchange = Exchange(folder, rulebook="none", programmes=["etf.toml"], currency="EUR")
    del exchange.settings["trading_began"]
    days = [*JANUARY, *FEBRUARY]
    exchange.only_trading_on([*days, date(2025, 2, 4)])
    exchange.product("A", kind="other")
    for name in ("GOOD", "SMALL"):
        exchange.add("market_makers", market_maker=name, name=name.title(), registered_on=LONG_AGO)
        exchange.add("enrolments", market_maker=name, programme="etf", product="A", first_date=LONG_AGO)
        exchange.quote(name, "A1", on=days)
    exchange.quote("SMALL", "A1", size=1, at="10:00", on=JANUARY[1])
    exchange.order("SMALL", "A1", "deep-bid", "buy", "49.00", 9, at="10:00", on=JANUARY[1])
    exchange.order("SMALL", "A1", "deep-offer", "sell", "51.00", 9, at="10:00", on=JANUARY[1])
    return exchange


def store_in_february(folder):
    """A copy of its store, with one run, to 3 February."""
    return copy_of_store(built_once("programme", lambda own: programme_exchange(own).seal(as_of=FEBRUARY[0])), folder)
