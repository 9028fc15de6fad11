"""Builds a tiny exchange as real input files, and judges it.

    exchange = Exchange(tmp_path, continuous_share=0.5)
    exchange.product("A")                      # on underlying AU, with one contract, A1
    exchange.market_maker("MM", products=["A"])
    exchange.quote("MM", "A1", "50.00", "50.20", at="08:30", on=DAYS)
    exchange.trade("A1", 100)
    assert exchange.run()["market_makers"]["MM"]["verdict"] == "pass"

A tick is `at` a local time of day, `on` one date or on each of several; by default, at the quarter's first open.

`run` needs no store and writes no report. `load` and `seal` go through the public API, for tests that need either.
"""

import csv
import json
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import surveillance
from tests.support import shared
from tests.support.internals import results_from_files

QUARTER = "2025Q1"
HOLIDAYS = {date(2025, 1, 1), date(2025, 1, 9), date(2025, 1, 20), date(2025, 2, 17)}
DATES = [date(2025, 1, 1) + timedelta(days) for days in range(90)]
DAYS = [day for day in DATES if day.weekday() < 5 and day not in HOLIDAYS]  # the quarter's 60 trading days
FIRST_DAY, LAST_DAY = DAYS[0], DAYS[-1]
LONG_AGO, FAR_AHEAD = date(2024, 1, 2), date(2025, 12, 19)
OPEN, CLOSE = "08:30", "15:00"

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
WHOLE_DAY = 390 * MINUTE

SETTINGS = {
    "exchange": "Example Futures Exchange",
    "rulebook": "cme",
    "timezone": "America/Chicago",
    "calendar": "XNYS",
    "trading_began": date(2020, 1, 2),
}
INTERPRETATION = {
    "continuous_share",
    "near_best",
    "standing_quote_answers",
    "every_product",
    "volume_base",
    "volume_unit",
    "outside_primary_hours",
}


class Exchange:
    """Settings are the keys of surveillance.toml, including those under [interpretation]."""

    def __init__(self, folder, **settings):
        self.inputs = folder / "input"
        self.config = folder / "surveillance.toml"
        self.store = folder / "store"
        self.settings = SETTINGS | settings
        self._files = defaultdict(list)
        self._programmes = {}
        self._batch = 1
        self._loaded = []

    def add(self, kind, /, **row):
        """Any row of any kind, as given. None is written as a blank."""
        name = kind if self._batch == 1 else f"{kind}_{self._batch:03}"
        self._files[f"{name}.csv"].append(row)

    def start_new_files(self):
        """Rows added from now on go to files that load after the earlier ones."""
        self._batch += 1

    def product(self, product, underlying=None, kind="single_stock", *, with_contract=True, **row):
        self.add("products", product=product, underlying=underlying or f"{product}U", kind=kind, **row)
        if with_contract:
            self.contract(f"{product}1", product)

    def contract(self, contract, product, first=LONG_AGO, last=FAR_AHEAD):
        self.add("contracts", contract=contract, product=product, first_trade_date=first, last_trade_date=last)

    def market_maker(
        self, market_maker, products=(), category=1, *, assignment=None, tax_election=False, filed_on=LONG_AGO, **row
    ):
        """A member in good standing and, if it has products, its first form."""
        in_good_standing = {
            "name": market_maker.replace("_", " ").title(),
            "registered_on": LONG_AGO,
            "member": True,
            "federal_registration": "sec_dealer",
            "keeps_records": True,
        }
        self.add("market_makers", market_maker=market_maker, **in_good_standing | row)
        self.form(market_maker, products, category, filed_on=filed_on, assignment=assignment, tax_election=tax_election)

    def form(self, market_maker, products, category=1, *, filed_on=LONG_AGO, withheld=(), **row):
        for product in products:
            self.add(
                "registrations",
                market_maker=market_maker,
                filed_on=filed_on,
                category=category,
                product=product,
                withheld=product in withheld,
                **row,
            )

    def programme(self, name, /, **keys):
        """Keys are those of a programme's file, with a dictionary for each table. Give fractions as Decimals."""
        heading = {"id": name, "name": name.title(), "source": "Notice 1", "effective": LONG_AGO, "period": "month"}
        self._programmes[f"{name}.toml"] = heading | keys
        self.settings["programmes"] = list(self._programmes)

    def enrol(self, market_maker, programme, product, first=LONG_AGO, last=None):
        row = {"market_maker": market_maker, "programme": programme, "product": product}
        self.add("enrolments", **row, first_date=first, last_date=last)

    def alias(self, alias, market_maker, first=None, last=None):
        self.add("aliases", alias=alias, market_maker=market_maker, first_date=first, last_date=last)

    def condition(self, kind, start=OPEN, end=CLOSE, *, on=FIRST_DAY, **row):
        for day in _each(on):
            self.add("conditions", start=timestamp(day, start), end=timestamp(day, end), kind=kind, **row)

    def hours(self, day, **row):
        self.add("trading_hours", date=day, **row)

    def only_trading_on(self, days):
        """Closes the quarter's other days, which makes a final run quick."""
        for day in DAYS:
            if day not in days:
                self.hours(day, closed=True)

    def feed_complete(self, on=DAYS):
        """Keeps days without quotes from being dark."""
        for day in _each(on):
            self.hours(day, feed_complete=True)

    def closing_price(self, underlying, close, *, on):
        for day in _each(on):
            self.add("underlying_prices", date=day, underlying=underlying, close=close)

    def quote(self, market_maker, contract, bid="50.00", ask="50.10", *, at=OPEN, on=FIRST_DAY, size=10, **row):
        """`until` is a time of day for valid_until."""
        until = row.pop("until", None)
        sides = {"bid": bid, "bid_size": size if bid else None, "ask": ask, "ask_size": size if ask else None}
        for day in _each(on):
            expiry = {"valid_until": timestamp(day, until)} if until else {}
            self._tick("quotes", at, day, market_maker=market_maker, contract=contract, **sides | expiry | row)

    def withdraw(self, market_maker, contract, *, at, on=FIRST_DAY, **row):
        self.quote(market_maker, contract, None, None, at=at, on=on, **row)

    def order(self, market_maker, contract, order_id, side, price, quantity=10, *, at=OPEN, on=FIRST_DAY, **row):
        """`until` is a time of day for valid_until."""
        until = row.pop("until", None)
        order = {"order_id": order_id, "side": side, "price": price, "quantity": quantity}
        for day in _each(on):
            expiry = {"valid_until": timestamp(day, until)} if until else {}
            self._tick("orders", at, day, market_maker=market_maker, contract=contract, **order | expiry | row)

    def cancel(self, market_maker, contract, order_id, *, at, on=FIRST_DAY, status="cancelled", **row):
        self.order(market_maker, contract, order_id, None, None, None, at=at, on=on, status=status, **row)

    def primary_quote(self, underlying, bid="50.00", ask="50.02", *, at=OPEN, on=FIRST_DAY, **row):
        self._tick("primary_quotes", at, on, underlying=underlying, bid=bid, ask=ask, **row)

    def best_quote(self, contract, bid="50.00", ask="50.10", *, at=OPEN, on=FIRST_DAY, **row):
        self._tick("best_quotes", at, on, contract=contract, bid=bid, ask=ask, **row)

    def rfq(self, contract, *, at="10:00", on=FIRST_DAY, rfq_id=None, **row):
        self._tick("rfqs", at, on, rfq_id=rfq_id or f"R{at}", contract=contract, **row)

    def trade(self, contract, quantity=1, *, at="10:00", on=FIRST_DAY, price="50.05", **row):
        self._tick("trades", at, on, contract=contract, price=price, quantity=quantity, **row)

    def _tick(self, kind, at, on, **row):
        for day in _each(on):
            self.add(kind, ts=timestamp(day, at), **row)

    def write(self):
        """Writes `config` and the files in `inputs`."""
        self.inputs.mkdir(parents=True, exist_ok=True)
        self.config.write_text(_toml(self.settings))
        for name, keys in self._programmes.items():
            self.config.with_name(name).write_text("".join(f"{key} = {_inline(keys[key])}\n" for key in keys))
        for name, rows in self._files.items():
            with (self.inputs / name).open("w", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows({column: _cell(value) for column, value in row.items()} for row in rows)

    def load(self):
        """Loads into `store` whatever has been added since the last load."""
        self.write()
        if not self.store.exists():
            surveillance.init(store=shared.empty_store(self.store.parent), config=self.config)
        if fresh := self._fresh():
            self._loaded += fresh
            self.start_new_files()
            surveillance.load([self.inputs / name for name in fresh], store=self.store)

    def run(self, quarter=QUARTER, *, as_of=None):
        """Judges the files, in the order that they would load in, and returns what results.json would hold."""
        self.write()
        files = [self.inputs / name for name in (*self._loaded, *self._fresh())]
        with TemporaryDirectory() as scratch:
            found = results_from_files(self.config, files, quarter, as_of, Path(scratch), shared.root / "calendars")
        return json.loads(found)

    def seal(self, quarter=QUARTER, *, as_of=None, out=None):
        """Loads, seals a run with its report, and returns the contents of results.json."""
        self.load()
        return surveillance.run(quarter, store=self.store, as_of=as_of, out=out).results

    def _fresh(self):
        return sorted(self._files.keys() - self._loaded)


def time_in_states(finding, contract="A1"):
    """The nanoseconds that a Category 1 market maker spent in each state, leaving out the zeros."""
    states = ("excused", "unknown", "no_quote", "one_sided", "crossed", "too_wide", "compliant")
    figures = finding["contracts"][contract]
    return {state: figures[f"{state}_ns"] for state in states if figures[f"{state}_ns"]}


def timestamp(day, time_of_day):
    seconds = ":00" if len(time_of_day) == len("hh:mm") else ""
    return f"{day}T{time_of_day}{seconds}"


def _each(days):
    return [days] if isinstance(days, date | str) else days


def _cell(value):
    return str(value).lower() if isinstance(value, bool) else value


def _inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return str(value) if isinstance(value, date | Decimal) else json.dumps(value)


def _toml(settings):
    def line(key):
        value = settings[key]
        return f"{key} = {value if isinstance(value, date) else json.dumps(value)}\n"

    general = "".join(line(key) for key in settings if key not in INTERPRETATION)
    interpretation = "".join(line(key) for key in settings if key in INTERPRETATION)
    return f"{general}\n[interpretation]\n{interpretation}"
