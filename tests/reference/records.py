"""Everything on record for one run, with corrections applied, arranged for looking up."""

from collections import defaultdict
from datetime import date

from tests.reference.feeds import feeds_by
from tests.reference.hours import date_of, end_of, trading_days
from tests.reference.inputs import read_rows, read_settings
from tests.reference.orders import PASSED_OVER, order_histories


class Records:
    def __init__(self, folder, config, quarter, as_of):
        self.quarter = quarter
        self.settings = read_settings(config)
        rows = read_rows(folder, self.settings.zone)

        self.products = {row.product: row for row in rows["products"]}
        self.contracts = {row.contract: row for row in rows["contracts"]}
        self.market_makers = {row.market_maker: row for row in rows["market_makers"]}
        self.aliases = {(row.alias, row.first_date): row for row in rows["aliases"]}
        self.enrolments = {
            (row.market_maker, row.programme, row.product, row.first_date): row for row in rows["enrolments"]
        }
        self.closes = {(row.underlying, row.date): row.close for row in rows["underlying_prices"]}
        self.exceptions = {row.date: row for row in rows["trading_hours"]}
        self.forms = _latest_forms(rows["registrations"])
        self.conditions = rows["conditions"]

        self.hours = trading_days(quarter, self.settings, self.exceptions)
        self.first_day, self.last_day = min(self.hours), max(self.hours)
        self.as_of = min(as_of or self.last_day, self.last_day)
        self.days = [day for day in self.hours if day <= self.as_of]

        for kind in ("quotes", "orders", "primary_quotes", "best_quotes", "rfqs", "trades"):
            for row in rows[kind]:
                row.date = date_of(row.ts, self.settings)
                if isinstance(row.valid_until, date):
                    row.valid_until = end_of(row.valid_until, self.settings)
        orders = [row for row in rows["orders"] if row.status not in PASSED_OVER]
        self.orders = order_histories(orders)
        self.quotes = _quote_feeds(rows["quotes"])
        self.primary_quotes = feeds_by(lambda row: (row.date, row.underlying), rows["primary_quotes"])
        self.best_quotes = feeds_by(lambda row: (row.date, row.contract), rows["best_quotes"])
        self.requests = _first_of_each_request(rows["rfqs"])
        self.trades = [row for row in _standing_trades(rows["trades"]) if not self._is_other(row.contract)]

        complete = {day for day, row in self.exceptions.items() if row.feed_complete}
        self.dark_days = sorted(set(self.days) - {row.date for row in rows["quotes"] + orders} - complete)

    def window(self, market_maker):
        row = self.market_makers[market_maker]
        return [day for day in self.days if row.registered_on <= day < (row.revoked_on or date.max)]

    def owner(self, name, day):
        """Whom a name stands for on a date."""
        for row in self.aliases.values():
            if row.alias == name and (row.first_date or date.min) <= day <= (row.last_date or date.max):
                return row.market_maker
        return name

    def listed_contracts(self, product, day):
        return [
            contract
            for contract, row in self.contracts.items()
            if row.product == product
            and row.first_trade_date <= day <= (row.last_trade_date or date.max)
            and not self._is_other(contract)
        ]

    def counted_trades(self, days):
        """Pairs of product and trade, for the trades in known contracts."""
        return [
            (self.contracts[trade.contract].product, trade)
            for trade in self.trades
            if trade.date in days and trade.contract in self.contracts
        ]

    def volume(self, product, trade):
        return trade.quantity * (self.products[product].multiplier if self.settings.volume_unit == "shares" else 1)

    def _is_other(self, contract):
        return contract in self.contracts and self.products[self.contracts[contract].product].kind == "other"


def _quote_feeds(rows):
    """By date and contract, then by name as written and account."""
    books = feeds_by(lambda row: (row.date, row.contract), rows)
    feeds = {book: feeds_by(lambda row: (row.market_maker, row.account), quotes) for book, quotes in books.items()}
    return defaultdict(dict, feeds)


def _latest_forms(rows):
    last_file = {(row.market_maker, row.filed_on): row.file for row in rows}
    forms = defaultdict(dict)
    for row in rows:
        if row.file == last_file[row.market_maker, row.filed_on]:
            forms[row.market_maker].setdefault(row.filed_on, []).append(row)
    return forms


def _first_of_each_request(rows):
    """Each with the `addressees` of all its rows, where None is everyone."""
    requests = feeds_by(lambda row: (row.date, row.contract, row.rfq_id), rows).values()
    for request in requests:
        request[0].addressees = {row.directed_to for row in request}
    return [request[0] for request in requests]


def _standing_trades(rows):
    latest = {(row.date, row.contract, row.trade_id or number): row for number, row in enumerate(rows)}
    return [row for row in latest.values() if not row.busted]
