"""A small exchange with a failure, three accounts, a signed-in client, and a real console process."""

import re
import subprocess
import time
from contextlib import contextmanager

from fastapi.testclient import TestClient

from surveillance.console.app import create_app
from tests.support.commands import COMMAND
from tests.support.exchange import DAYS, Exchange
from tests.support.internals import add_account
from tests.support.outputs import page_text
from tests.support.shared import built_once, copy_of_store
from tests.support.shortcuts import with_cheap_password_hashes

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
    exchange.seal()
    for role in ("viewer", "analyst", "supervisor"):
        add_staff(exchange.store, role)
    return exchange


def store_with_a_failure(folder):
    """A copy, in `folder`, of that exchange's store."""
    return copy_of_store(built_once("failure", exchange_with_a_failure), folder)


def add_staff(store, role):
    with with_cheap_password_hashes():
        add_account(store, role, role, PASSWORD)


class Staff(TestClient):
    def __init__(self, store, name=None, base_url="http://127.0.0.1", **options):
        super().__init__(create_app(store, **options), base_url, follow_redirects=False)
        if name:
            assert self.sign_in(name).status_code == 303

    def token(self, path):
        return re.search(r'name="csrf" value="([^"]+)"', self.get(path).text)[1]

    def sign_in(self, name, password=PASSWORD):
        return self.post("/sign-in", data={"csrf": self.token("/sign-in"), "name": name, "password": password})

    def submit(self, path, **form):
        return self.post(path, data={"csrf": self.token("/work")} | form)

    def upload(self, files, **form):
        """`files` has each one's content by its name. It gives their tokens, once their dry runs have ended."""
        sent = [("files", each) for each in files.items()]
        assert self.post("/uploads", data={"csrf": self.token("/work")} | form, files=sent).status_code == 303
        self.finish_reading()
        return list(self.app.state.console.waiting.files)[-len(files) :]

    def finish_reading(self):
        while any(each.progress for each in self.app.state.console.waiting.files.values()):
            time.sleep(0.02)

    def text(self, path):
        response = self.get(path)
        assert response.status_code == 200, page_text(response.text)
        return page_text(response.text)

    def finish_work(self):
        while not all(task.finished for task in self.app.state.console.tasks):
            time.sleep(0.05)
        assert {task.state for task in self.app.state.console.tasks} == {"Done"}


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
