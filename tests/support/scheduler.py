"""The scheduler's rounds, under a clock that the test turns."""

import hashlib
import json
from datetime import datetime
from zoneinfo import ZoneInfo

import surveillance
from tests.support.exchange import Exchange
from tests.support.internals import do_all_due, status_at
from tests.support.shared import built_once, copy_of_store

CHICAGO = ZoneInfo("America/Chicago")


class Site:
    """An exchange whose firm quotes on `days`, and its scheduler."""

    def __init__(self, folder, days, schedule="", closed=()):
        def load(original):
            exchange = Exchange(original)
            exchange.product("A")
            exchange.market_maker("MM", ["A"])
            exchange.quote("MM", "A1", on=days)
            exchange.trade("A1", on=days)
            for day in closed:
                exchange.hours(day, closed=True)
            exchange.load()

        name = hashlib.sha256(repr((days, closed)).encode()).hexdigest()[:12]
        self.store = copy_of_store(built_once(f"site-{name}", load), folder)
        self.exchange = Exchange(folder)
        self.exchange.start_new_files()
        with (self.store / "surveillance.toml").open("a") as settings:
            settings.write(f"[schedule]\nsettle_seconds = 0\n{schedule}\n")

    def at(self, moment):
        """A round by a scheduler that has just been started. Returns the runs that it sealed."""
        before = len(surveillance.runs(store=self.store))
        self.now = datetime.fromisoformat(moment)
        self.now = self.now if self.now.tzinfo else self.now.replace(tzinfo=CHICAGO)
        self.succeeded = do_all_due(self.store, self.now)
        return [
            f"{run.as_of:%m-%d}" if run.provisional else run.quarter
            for run in surveillance.runs(store=self.store)[before:]
        ]

    def notices(self):
        rows = surveillance.sql("select details from log where action = 'notice' order by entry", store=self.store)
        return [f"{each['subject']}\n{each['body']}" for each in (json.loads(row["details"]) for row in rows)]

    def status(self):
        return status_at(self.store, self.now)

    def drop(self, name, content):
        (self.store / "inbox" / name).write_bytes(content if isinstance(content, bytes) else content.encode())
