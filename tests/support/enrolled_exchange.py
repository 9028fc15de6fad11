"""An exchange with one monthly programme, which trades on two days of each month."""

from datetime import date

from tests.support.console import add_staff
from tests.support.exchange import LONG_AGO, Exchange
from tests.support.shared import built_once, copy_of_store

JANUARY, FEBRUARY, MARCH = (
    [date(2025, month, day) for day in days] for month, days in ((1, (2, 3)), (2, (3, 4)), (3, (3, 4)))
)
OPEN_DAYS = [*JANUARY, *FEBRUARY, *MARCH]
PROGRAMME = """
id = "etf"
name = "Fund quoting agreement"
source = "Notice 1"
effective = 2025-01-01
period = "month"

[quote]
size = 10
value = 100
spread = 0.10

[test]
share = 0.5
"""


def enrolled_exchange(folder, **settings):
    """SLACK is too wide from 09:00 on 3 January, and so fails that month. All else is compliant."""
    exchange = Exchange(folder, **{"rulebook": "none", "programmes": ["etf.toml"]} | settings)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "etf.toml").write_text(PROGRAMME)
    exchange.only_trading_on(OPEN_DAYS)
    exchange.product("A", multiplier=1)
    for name in ("STEADY", "SLACK"):
        if exchange.settings["rulebook"] == "none":
            exchange.add("market_makers", market_maker=name, name=name.title(), registered_on=LONG_AGO)
        else:
            exchange.market_maker(name, ["A"])
        exchange.add("enrolments", market_maker=name, programme="etf", product="A", first_date=LONG_AGO)
        exchange.quote(name, "A1", on=OPEN_DAYS)
    exchange.quote("SLACK", "A1", "50.00", "50.15", at="09:00", on=JANUARY[1])
    return exchange


def loaded_programme_store(folder):
    """A copy, in `folder`, of that exchange's store, with no run."""
    return copy_of_store(built_once("enrolled", lambda original: enrolled_exchange(original).load()), folder)


def sealed_programme_store(folder):
    """With a final run, and an account named for each role."""

    def seal(original):
        exchange = enrolled_exchange(original)
        exchange.seal()
        for role in ("analyst", "supervisor"):
            add_staff(exchange.store, role)

    return copy_of_store(built_once("enrolled-sealed", seal), folder)


def edit_programme(store, old, new):
    copy = store / "programmes" / "etf.toml"
    copy.write_text(copy.read_text().replace(old, new))
