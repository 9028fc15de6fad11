"""A small exchange with a failure, three accounts, and a real console process."""

import re
import subprocess
from contextlib import contextmanager

from surveillance.console.accounts import ROLES, add_account
from surveillance.store.folder import Store
from tests.support.commands import COMMAND
from tests.support.exchange import DAYS, Exchange

PASSWORD = "correct horse battery"


def exchange_with_a_failure(folder):
    """WIDE is too wide from 10:00 on both days. Each account is named for its role."""
    exchange, days = Exchange(folder), DAYS[:2]
    exchange.only_trading_on(days)
    exchange.product("A")
    exchange.trade("A1", on=days)
    exchange.primary_quote("AU", on=days)
    for name in ("WIDE", "GOOD"):
        exchange.market_maker(name, ["A"])
        exchange.quote(name, "A1", on=days)
    for minute in range(60):
        exchange.quote("WIDE", "A1", "50.00", f"50.{30 + minute}", at=f"10:{minute:02}", on=days)
    exchange.run()
    for role in ROLES:
        add_account(Store(exchange.store), role, role, PASSWORD)
    return exchange


@contextmanager
def serving(store):
    with subprocess.Popen(
        [*COMMAND, "serve", "--port", "0", "--store", store], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(found[0] for line in server.stderr if (found := re.search(r"http://127\.0\.0\.1:\d+", line)))
        finally:
            server.terminate()
        assert "Traceback" not in server.stderr.read()
