"""Small random exchanges, dense with ties, exact boundaries and gaps.

    exchange = random_exchange(tmp_path, seed)
    results = exchange.run(exchange.quarter, as_of=exchange.as_of)

Every value is drawn from a short list on or beside a threshold, so that coincidences are common.
"""

from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from random import Random
from zoneinfo import ZoneInfo

from tests.support.exchange import HOUR, SECOND, Exchange
from tests.support.shared import built_once, copy_of_store
from tests.support.shortcuts import without_pdfs

# Between them these take in both clock changes, early closes, holidays, and the ends of months and quarters.
FIRST_DATES = [
    date(2024, 10, 29),
    date(2025, 1, 1),
    date(2025, 3, 5),
    date(2025, 3, 26),
    date(2025, 7, 1),
    date(2025, 11, 26),
]
HOURS = [(None, None), (None, None), ("09:00", "15:15"), (None, "14:00"), ("17:00", "16:00"), ("16:00", "16:00")]
# A calendar, its exchange's zone, and its usual hours there. Hong Kong stops for lunch.
MARKETS = [
    ("XNYS", "America/Chicago", ("08:30", "15:00")),
    ("XNYS", "America/New_York", ("09:30", "16:00")),
    ("CMES", "America/Chicago", ("17:00", "16:00")),
    ("XHKG", "Asia/Hong_Kong", ("09:30", "16:00")),
]
SESSION_EDGES = {
    "XNYS": ("America/New_York", ["09:30", "16:00"]),
    "CMES": ("America/Chicago", ["17:00"]),
    "XHKG": ("Asia/Hong_Kong", ["09:30", "12:00", "12:00", "13:00", "13:00", "16:00"]),
}
ENDINGS = ("cancelled", "filled", "expired", "done_for_day")
LARGEST_PRICE, LARGEST_SIZE = Decimal("999999999.999999999"), 10**12 - 1
LONG_AGO, FAR_AHEAD = date(2020, 1, 2), date(2026, 6, 19)
CARELESS, STRANGER, UNKNOWN_CONTRACT = "MM6", "STRANGER", "Z9"


def random_exchange(folder, seed):
    """An Exchange with its files written, and the `quarter` and `as_of` to run it for."""
    exchange = RandomExchange(folder, seed)
    exchange.write()
    return exchange


def sealed_random_exchange(folder, seed):
    """The same, with a `store` that holds it and one sealed run."""

    def seal(original):
        exchange = random_exchange(original, seed)
        with without_pdfs():
            exchange.seal(exchange.quarter, as_of=exchange.as_of)

    copy_of_store(built_once(f"random-{seed}", seal), folder)
    return random_exchange(folder, seed)


class RandomExchange(Exchange):
    def __init__(self, folder, seed):
        super().__init__(folder)
        self._random = Random(seed)
        self._choose_settings()
        self._add_calendar()
        self._add_products()
        self._add_market_makers()
        self._add_aliases()
        self._add_ticks()
        self._add_corrections()

    def _pick(self, *choices):
        return self._random.choice(choices)

    def _chance(self, probability):
        return self._random.random() < probability

    def _times(self, *counts):
        return range(self._pick(*counts))

    def _price(self, *choices):
        """Where an exchange has the largest values, its prices are the usual ones moved to just under the limit."""
        price = self._pick(*choices)
        if price in (None, "0", "-0.15"):
            return price
        return Decimal(price) + (LARGEST_PRICE - Decimal("10.55") if self._has_largest_values else 0)

    def _size(self, *choices):
        return LARGEST_SIZE if self._has_largest_values and self._chance(0.3) else self._pick(*choices)

    def _choose_settings(self):
        first = self._pick(*FIRST_DATES)
        self._dates = [first + timedelta(days) for days in range(self._pick(6, 7, 9))]
        self.quarter = f"{first.year}Q{(first.month + 2) // 3}"
        self.as_of = self._pick(None, *self._dates[-3:])
        calendar, zone, self._usual_hours = self._pick(*MARKETS)
        self._opens, self._closes = self._usual_hours if calendar == "CMES" else self._pick(*HOURS)
        self._has_largest_values = self._chance(0.25)
        self._overnight = self._opens is not None and self._opens >= self._closes
        settings = {
            "rulebook": self._pick("cme", "cme", "cbot", "cfe"),
            "timezone": zone,
            "calendar": calendar,
            "primary_calendar": self._pick(None, "XNYS", "XNYS", "XHKG"),
            "trading_began": self._pick(LONG_AGO, LONG_AGO, self._pick(*self._dates) - timedelta(181), first),
            "opens": self._opens,
            "closes": self._closes,
            "continuous_share": self._pick(None, 0.25, 0.5, 0.75),
            "near_best": self._pick(None, 0.01, 0.1),
            "standing_quote_answers": self._pick(None, True, False),
            "every_product": self._pick(None, False, True),
            "volume_base": self._pick(None, None, "exchange", "designated"),
            "volume_unit": self._pick(None, "contracts", "shares", "shares"),
            "outside_primary_hours": self._pick(None, "as_quoted", "floor", "any_spread", "excused"),
        }
        self.settings |= {key: value for key, value in settings.items() if value is not None}
        self._zone = ZoneInfo(self.settings["timezone"])

    def _add_calendar(self):
        # Closing the rest of the quarter keeps a run short wherever its dates lie.
        first = self._dates[0]
        day = first.replace(month=first.month - (first.month - 1) % 3, day=1)
        for _ in range(92):
            if day < first or (day > self._dates[-1] and self.as_of is None):
                self.hours(day, closed=True)
            day += timedelta(1)
        self._special_hours = {}
        for day in self._dates:
            if self._chance(0.5 if day.weekday() == 6 else 0.2):
                opens, closes = ("18:00" if self._overnight and self._chance(0.7) else "10:00"), "14:00"
                self._special_hours[day] = opens, closes
                self.hours(day, open=opens, close=closes, feed_complete=self._pick(None, True))
            elif day not in self._dates[:3] and self._chance(0.2):
                self.hours(day, **{self._pick("closed", "feed_complete"): True})

    def _add_products(self):
        self._products = ["A", "NA", "T", "007", "E", "F", "G", "H", "I", "J"][: self._pick(2, 4, 5, 10)]
        self._underlyings = ["U", "V", "W"]
        self._contracts = {}
        for product in self._products:
            self._add_product(product)
            self._contracts[product] = [f"{product}-{month}" for month in self._times(1, 2, 3, 4)]
            for contract in self._contracts[product]:
                self._add_contract(contract, product)
        self._every_contract = [contract for months in self._contracts.values() for contract in months]
        for underlying in self._underlyings:
            for days_before in self._random.sample(range(-5, 45), self._pick(0, 2, 6)):
                close = self._pick("50", "99.99", "100", "100.01")
                self.closing_price(underlying, close, on=self._dates[0] - timedelta(days_before))

    def _add_product(self, product):
        kind = self._pick(*["single_stock"] * 7, "narrow_index", "narrow_index", "other")
        multiplier = self._size(10, 100, 100)
        self.product(product, self._pick(*self._underlyings), kind, with_contract=False, multiplier=multiplier)

    def _add_contract(self, contract, product):
        first = self._pick(LONG_AGO, LONG_AGO, LONG_AGO, self._pick(*self._dates))
        last = self._pick(None, FAR_AHEAD, FAR_AHEAD, FAR_AHEAD - timedelta(91), max(first, self._pick(*self._dates)))
        self.contract(contract, product, first, last)

    def _add_market_makers(self):
        self._quoted = {}
        for market_maker in (f"MM{number}" for number in range(6)):
            self._add_standing(market_maker)
            self._quoted[market_maker] = set()
            earliest = [LONG_AGO] if self._chance(0.85) else []
            for filed_on in earliest + self._random.sample(self._dates, self._pick(0, 0, 1, 2)):
                self._add_form(market_maker, filed_on)
        # Category 1 shows every nanosecond, so one such firm always works by orders, and carelessly.
        products = self._random.sample(self._products, min(len(self._products), 3))
        self.market_maker(CARELESS, products, registered_on=LONG_AGO, filed_on=LONG_AGO)
        self._quoted[CARELESS] = set(products)

    def _add_standing(self, market_maker):
        registered_on = self._pick(*self._dates) if self._chance(0.2) else LONG_AGO
        revoked_on = max(registered_on, self._pick(*self._dates)) + timedelta(1) if self._chance(0.15) else None
        self.market_maker(
            market_maker,
            registered_on=registered_on,
            revoked_on=revoked_on,
            member=self._chance(0.95),
            keeps_records=self._chance(0.95),
            federal_registration=self._pick(*["floor_trader", "floor_broker", "sec_dealer"] * 5, "none"),
        )

    def _add_form(self, market_maker, filed_on):
        category = self._pick(1, 2) if self.settings["rulebook"] == "cfe" else self._pick(1, 2, 3)
        products = self._random.sample(self._products, min(len(self._products), self._pick(1, 1, 2, 3, 5)))
        self._quoted[market_maker].update(products)
        self.form(
            market_maker,
            products,
            category,
            filed_on=filed_on,
            withheld=[product for product in products if self._chance(0.1)],
            assignment=self._pick("limited", "unlimited") if category == 3 else None,
            tax_election=self._pick(True, True, False, None),
            from_quarter=self._pick(*[None] * 8, self.quarter, "2026Q1"),
        )

    def _add_aliases(self):
        self._names = {market_maker: [market_maker] for market_maker in self._quoted}
        for market_maker, names in self._names.items():
            if self._chance(0.6):
                names.append(f"{market_maker}-DESK")
                first, last = sorted(self._random.sample(self._dates, 2))
                self.alias(names[-1], market_maker, self._pick(None, None, first), self._pick(None, None, last))
        # One account changes hands, perhaps after a day with no owner. Its new owner's name stands for a third firm.
        seller, buyer, third = self._random.sample(list(self._quoted), 3)
        self._sold_on = self._pick(*self._dates)
        self.alias("SOLD", seller, None, self._sold_on - timedelta(self._pick(1, 1, 2)))
        self.alias("SOLD", buyer, self._sold_on)
        self._names[seller].append("SOLD")
        self._quoted[buyer] |= self._quoted[seller]
        if self._chance(0.3):
            self.alias(buyer, third, self._pick(*self._dates))

    def _add_ticks(self):
        self._quoted[STRANGER], self._names[STRANGER] = {self._pick(*self._products)}, [STRANGER]
        self._every_name = [name for names in self._names.values() for name in names]
        self._care = {market_maker: self._pick(0.3, 0.7, 0.95, 1) for market_maker in self._quoted}
        ways = [[self._add_quotes], [self._add_orders], [self._add_quotes, self._add_orders]]
        self._ways = {market_maker: self._pick(*ways) for market_maker in self._quoted}
        self._care[CARELESS], self._ways[CARELESS] = 0.3, [self._add_orders]
        self._seqs = self._pick([None], [0, 1, 2], [None, None, 0, 1, 2])
        self._parties = self._pick([None], *[[None, *self._every_name]] * 4)
        feeds = [self._add_conditions, self._add_primary_quotes]
        feeds += [feed for feed in (self._add_best_quotes, self._add_rfqs, self._add_trades) if self._chance(0.85)]
        self._ticks = []
        for days_before in (130, 2):
            self._choose_instants(self._dates[0] - timedelta(days_before))
            self._add_earlier_orders()
        for day in self._dates:
            self._choose_instants(day)
            self._add_books()
            for add_feed in feeds:
                add_feed()
        for day in self._dates:
            if self._chance(0.15):
                self._lose(day, ["quotes", "orders", *self._pick([], ["rfqs"], ["rfqs"])])
        self._random.shuffle(self._ticks)
        for kind, _, row in self._ticks:
            self.add(kind, **row)
            if self._chance(2 / len(self._ticks)):
                self.start_new_files()

    def _lose(self, day, kinds):
        """Drops a date's rows of these kinds, but for rejected orders, which leave it dark all the same."""
        if self._overnight:
            start, end = self._instant(day - timedelta(1), self._closes), self._instant(day, self._closes)
        else:
            start, end = self._instant(day, "00:00"), self._instant(day + timedelta(1), "00:00")
        self._ticks = [
            (kind, instant, row)
            for kind, instant, row in self._ticks
            if kind not in kinds or not start <= instant < end or row.get("status") == "rejected"
        ]

    def _choose_instants(self, day):
        usual_open, usual_close = self._usual_hours
        opens, closes = self._special_hours.get(day, (self._opens or usual_open, self._closes or usual_close))
        self._day = day
        self._open = self._instant(day if opens < closes else day - timedelta(1), opens)
        close = self._instant(day, closes)
        anywhere = self._random.randrange(self._open, close)
        midnight = self._instant(day, "00:00")
        self._landmarks = [self._open, (self._open + close) // 2, anywhere, anywhere, close, midnight]
        for calendar in (self.settings["calendar"], self.settings.get("primary_calendar", self.settings["calendar"])):
            zone, edges = SESSION_EDGES[calendar]
            self._landmarks.append(self._instant(day, self._pick(*edges), ZoneInfo(zone)))

    def _instant(self, day, time_of_day, zone=None):
        return int(datetime.combine(day, time.fromisoformat(time_of_day), zone or self._zone).timestamp()) * SECOND

    def _some_instant(self):
        return self._pick(*self._landmarks) + self._pick(0, 0, 0, -5 * SECOND, 5 * SECOND) + self._pick(0, 0, 0, -1, 1)

    def _written(self, instant):
        """In UTC, with an offset, or in local time where that names one instant."""
        zone = self._pick(UTC, timezone(timedelta(hours=5, minutes=30)), self._zone)
        moment = datetime.fromtimestamp(instant // SECOND, zone)
        unambiguous = moment.replace(fold=0).utcoffset() == moment.replace(fold=1).utcoffset()
        offset = "" if zone is self._zone and unambiguous else moment.isoformat()[19:].replace("+00:00", "Z")
        decimals = f".{instant % SECOND:09}".rstrip("0").rstrip(".")
        return f"{moment:%Y-%m-%dT%H:%M:%S}{decimals}{offset}"

    def _add_tick(self, kind, instant, **row):
        self._ticks.append((kind, instant, {"ts": self._written(instant), **row}))

    def _add_conditions(self):
        for _ in self._times(0, 1, 2, 4):
            start = self._some_instant()
            end = max(start + 1, self._pick(self._some_instant(), start + 5 * SECOND, start + 30 * HOUR))
            scopes = {"product": self._products, "underlying": self._underlyings, "market_maker": self._every_name}
            one_month = {"contract": self._pick(*self._every_contract)}
            scope = {column: self._pick(*names) for column, names in scopes.items() if self._chance(0.4)}
            self.add(
                "conditions",
                start=self._written(start),
                end=self._written(end),
                kind=self._pick("fast_market", "halt", "outage", "other", "data_gap", "data_gap"),
                **self._pick(scope, scope, one_month, one_month, scope | one_month),
            )

    def _books(self):
        for market_maker, products in self._quoted.items():
            for product in sorted(products):
                yield from ((market_maker, contract) for contract in self._contracts[product])

    def _add_books(self):
        for market_maker, contract in [*self._books(), (self._pick(*self._quoted), UNKNOWN_CONTRACT)]:
            for add_rows in self._ways[market_maker]:
                add_rows(market_maker, contract)
        for contract in self._every_contract:
            for _ in self._times(0, 0, 1, 2):
                self._add_order(None, contract, self._some_instant(), self._odd_order())

    def _opening(self, market_maker):
        return [self._open - self._pick(0, 0, HOUR)] if self._chance(self._care[market_maker]) else []

    def _add_quotes(self, market_maker, contract):
        for instant in self._opening(market_maker) + [self._some_instant() for _ in self._times(0, 2, 4, 7)]:
            self._add_quote(market_maker, contract, instant)

    def _add_quote(self, market_maker, contract, instant):
        bid, size = self._price("10.10", "10.10", "10.09", "10.05", "10.049999999", "10.00"), self._size(10)
        row = {"bid": bid, "bid_size": size, "ask": bid + Decimal("0.20"), "ask_size": size}
        row |= {"seq": self._pick(*self._seqs), "account": self._pick(None, None, None, "X")}
        if not self._chance(self._care[market_maker]):
            row["ask"] = bid + Decimal(self._pick("-0.01", "0", "0.10", "0.200000001", "0.30", "0.300000001", "0.45"))
            row |= {side: self._pick(1, 4, 5, 9, 10) for side in ("bid_size", "ask_size") if self._chance(0.5)}
            for side in ("bid", "ask"):
                if self._chance(0.2):
                    row |= self._pick({side: None, f"{side}_size": None}, {side: 0}, {f"{side}_size": 0})
            if self._chance(0.3):
                row["valid_until"] = self._written(max(instant + 1, self._some_instant()))
        self._add_tick("quotes", instant, market_maker=self._pick(*self._names[market_maker]), contract=contract, **row)

    def _add_earlier_orders(self):
        for market_maker, contract in self._books():
            for _ in self._times(0, 0, 1, 2):
                order = self._odd_order() | {"time_in_force": self._pick("gtc", "gtc", "gtc", None)}
                self._add_order(self._pick(*self._names[market_maker]), contract, self._some_instant(), order)

    def _add_orders(self, market_maker, contract):
        name = self._pick(*self._names[market_maker])
        for instant in self._opening(market_maker):
            for side in ("buy", "sell"):
                self._add_order(name, contract, instant, self._good_order(side))
        instant, side = self._some_instant(), "buy"
        for _ in self._times(0, 2, 5, 9):
            # Half of the rows share an instant with the one before.
            instant = self._pick(instant, self._some_instant())
            careful = self._chance(self._care[market_maker] / 2)
            # Many rows are about the same order as the one before.
            side = self._pick(side, "buy", "sell")
            order = self._good_order(side) if careful else self._odd_order(side)
            self._add_order(name, contract, instant, order)
            if self._chance(0.15):
                part_filled = self._good_order(side) | {"order_id": order["order_id"], "filled": self._pick(1, 4)}
                self._add_order(name, contract, instant, part_filled)
        if self._has_largest_values and self._chance(0.05):
            order = self._good_order(self._pick("buy", "sell")) | {"quantity": LARGEST_SIZE}
            for number in range(40):
                until = self._some_instant()
                self._add_order(name, contract, instant, order | {"order_id": f"L{number}", "valid_until": until})

    def _good_order(self, side):
        price = self._price("10.10", "10.05") if side == "buy" else self._price("10.20", "10.25")
        return {
            "order_id": f"{side}{self._pick(1, 2)}",
            "side": side,
            "price": price,
            "quantity": self._size(5, 10, 10),
        }

    def _odd_order(self, side=None):
        side = side or self._pick("buy", "sell")
        order = self._good_order(side)
        if side == "buy":
            order["price"] = self._price(
                *["10.10", "10.049999999", "10.00", "9.90"] * 3, "10.20", "10.30", "0", "-0.15"
            )
        else:
            order["price"] = self._price(*["10.25", "10.300000001", "10.40", "10.55"] * 3, "10.10", "0")
        if self._has_largest_values and self._chance(0.2):
            order["price"] = Decimal("0.000000001") if side == "buy" else LARGEST_PRICE
        quantity = self._size(1, 4, 5, 9, 10)
        order |= {
            "quantity": quantity,
            "filled": self._pick(None, None, 0, 0, 1, quantity - 1, quantity),
            "status": self._pick(*[None, "new", "replaced", "partially_filled"] * 3, *ENDINGS, "rejected", "pending"),
            "time_in_force": self._pick(*[None] * 6, "day", "gtc", "gtc", "gtc", "gtd", "gtd", "ioc", "fok"),
            "order_type": self._pick(*[None, "limit"] * 8, "market", "stop", "stop_limit"),
            "replaces": self._pick(*[None] * 9, "buy1", "buy2", "sell1", "sell2"),
        }
        if order["status"] in ENDINGS and self._chance(0.5):
            order |= {"side": None, "price": None, "quantity": None, "filled": None}
        if order["time_in_force"] == "gtd" or self._chance(0.15):
            days = self._pick(0, 0, 1, 3)
            order["valid_until"] = self._pick(self._day + timedelta(days), self._some_instant() + days * 24 * HOUR)
        return order

    def _add_order(self, name, contract, instant, order):
        if isinstance(until := order.get("valid_until"), int):
            order = order | {"valid_until": self._written(max(instant - 1, until))}
        self._add_tick("orders", instant, market_maker=name, contract=contract, seq=self._pick(*self._seqs), **order)

    def _add_primary_quotes(self):
        for underlying in [*self._underlyings, "ELSEWHERE"]:
            for _ in self._times(0, 3, 8):
                bid = self._price(*["10.00"] * 8, "0", "-0.15", None)
                ask = self._price("9.99", "10.00", "10.02", "10.199999999", "10.20", "10.20", "10.30", None)
                if self._has_largest_values and self._chance(0.2):
                    # 150% of these spreads is either side of the widest that a book can have.
                    bid, ask = "1", self._pick("666666667.666665", "666666667.666666")
                row = {"underlying": underlying, "bid": bid, "ask": ask, "seq": self._pick(*self._seqs)}
                self._add_tick("primary_quotes", self._some_instant(), **row)

    def _add_best_quotes(self):
        for contract in [*self._every_contract, UNKNOWN_CONTRACT]:
            for _ in self._times(0, 0, 0, 1, 5):
                bid = self._price("10.10", "10.15", "10.150000001", "10.20", "0", "-0.15", None)
                ask = self._price("10.30", "10.25", "10.249999999", "10.15", "0", "-0.15", None)
                row = {"contract": contract, "bid": bid, "ask": ask, "seq": self._pick(*self._seqs)}
                self._add_tick("best_quotes", self._some_instant(), **row)

    def _add_rfqs(self):
        for contract in [*self._every_contract, UNKNOWN_CONTRACT]:
            for _ in self._times(0, 0, 2, 5):
                row = {"rfq_id": self._pick("R1", "R2", "R3", "R4"), "requester": self._pick(None, *self._every_name)}
                row["directed_to"] = self._pick(None, self._pick(*self._every_name))
                self._add_tick("rfqs", self._some_instant(), contract=contract, **row)

    def _add_trades(self):
        used = set()
        for _ in self._times(0, 3, 12):
            trade_id, at = self._pick(None, None, "T1", "T2", "T3"), self._some_instant()
            # Rows with one identifier and one time are fills or sides, and not corrections.
            trade_id = None if (trade_id, at) in used else trade_id
            used.add((trade_id, at))
            self._add_tick(
                "trades",
                at,
                contract=self._pick(*self._every_contract, UNKNOWN_CONTRACT),
                price=self._price("10.20"),
                quantity=self._size(1, 1, 3, 4),
                buyer=self._pick(*self._parties),
                seller=self._pick(*self._parties),
                trade_id=trade_id,
                busted=self._pick(None, False, False, True),
            )

    def _add_corrections(self):
        self.start_new_files()
        product, market_maker = self._pick(*self._products), self._pick("MM0", "MM1")
        corrections = [
            lambda: self._add_product(product),
            lambda: self.alias("SOLD", market_maker, self._sold_on, self._pick(None, self._sold_on)),
            lambda: self._add_contract(self._contracts[product][0], product),
            lambda: self._add_standing(market_maker),
            lambda: self._add_form(market_maker, LONG_AGO),
            lambda: self.hours(self._pick(*self._dates), feed_complete=True),
        ]
        for correct in self._random.sample(corrections, self._pick(0, 2, 5)):
            correct()
