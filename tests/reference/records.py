"""Everything on record for one run, with corrections applied, arranged for looking up."""

from bisect import bisect_right
from collections import defaultdict

from tests.reference.hours import date_of, trading_days
from tests.reference.inputs import read_rows, read_settings


class Records:
    def __init__(self, folder, config, quarter, as_of):
        self.quarter = quarter
        self.settings = read_settings(config)
        rows = read_rows(folder, self.settings.zone)

        self.products = {row.product: row for row in rows["products"]}
        self.contracts = {row.contract: row for row in rows["contracts"]}
        self.market_makers = {row.market_maker: row for row in rows["market_makers"]}
        self.closes = {(row.underlying, row.date): row.close for row in rows["underlying_prices"]}
        self.exceptions = {row.date: row for row in rows["trading_hours"]}
        self.forms = _latest_forms(rows["registrations"])
        self.conditions = rows["conditions"]

        self.hours = trading_days(quarter, self.settings, self.exceptions)
        self.first_day, self.last_day = min(self.hours), max(self.hours)
        self.as_of = min(as_of or self.last_day, self.last_day)
        self.days = [day for day in self.hours if day <= self.as_of]

        for kind in ("quotes", "primary_quotes", "best_quotes", "rfqs", "trades"):
            for row in rows[kind]:
                row.date = date_of(row.ts, self.settings)
        self.quotes = _feeds(rows["quotes"], lambda row: (row.date, row.contract, row.market_maker))
        self.primary_quotes = _feeds(rows["primary_quotes"], lambda row: (row.date, row.underlying))
        self.best_quotes = _feeds(rows["best_quotes"], lambda row: (row.date, row.contract))
        self.requests = _first_of_each_request(rows["rfqs"])
        self.trades = _standing_trades(rows["trades"])

        self.quoters = {row.market_maker for row in rows["quotes"]}
        complete = {day for day, row in self.exceptions.items() if row.feed_complete}
        self.dark_days = sorted(set(self.days) - {row.date for row in rows["quotes"]} - complete)

    def listed_contracts(self, product, day):
        return [
            contract
            for contract, row in self.contracts.items()
            if row.product == product and row.first_trade_date <= day <= row.last_trade_date
        ]

    def trades_in_known_contracts(self, days):
        """Pairs of product and trade."""
        return [
            (self.contracts[trade.contract].product, trade)
            for trade in self.trades
            if trade.date in days and trade.contract in self.contracts
        ]


def standing(feed, instant):
    """The row of a feed that is in force at an instant, if any."""
    arrived = bisect_right(feed, instant, key=lambda row: row.ts)
    return feed[arrived - 1] if arrived else None


def _feeds(rows, key):
    # The sort is stable, so rows that tie stay in the order loaded. A blank seq ranks below any other.
    feeds = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row.ts, row.seq is not None, row.seq or 0)):
        feeds[key(row)].append(row)
    return feeds


def _latest_forms(rows):
    last_file = {(row.market_maker, row.filed_on): row.file for row in rows}
    forms = defaultdict(dict)
    for row in rows:
        if row.file == last_file[row.market_maker, row.filed_on]:
            forms[row.market_maker].setdefault(row.filed_on, []).append(row)
    return forms


def _first_of_each_request(rows):
    requests = {}
    for row in sorted(rows, key=lambda row: row.ts):
        requests.setdefault((row.date, row.contract, row.rfq_id), row)
    return list(requests.values())


def _standing_trades(rows):
    latest = {(row.date, row.trade_id) if row.trade_id else number: row for number, row in enumerate(rows)}
    return [row for row in latest.values() if not row.busted]
