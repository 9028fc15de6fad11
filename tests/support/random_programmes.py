"""A random exchange that also has random programmes. Its ticks are those of the plain one with the same seed."""

from datetime import timedelta
from decimal import Decimal

from tests.support.exchange import HOUR
from tests.support.random_exchange import CARELESS, FAR_AHEAD, LARGEST_SIZE, LONG_AGO, RandomExchange

# Each overlaps every market's hours. Some run past midnight, and some end in an hour that a clock change affects.
HOURS = [
    ["10:30", "13:15"],
    ["13:00", "11:00"],
    ["22:00", "10:45"],
    ["00:00", "12:30"],
    ["11:30", "00:00"],
    ["01:30", "11:00"],
    ["11:00", "01:30"],
    ["11:00", "02:30"],
    ["02:30", "13:30"],
]
# A bid and an offer of 10.00 and 10.20 are exactly 2% of the bid apart, and 9.90 and 10.10 exactly 2% of the mid.
SHARES = ["0.01", "0.019801", "0.019802", "0.02", "0.03", "0.000001", "1"]


def random_exchange_with_programmes(folder, seed, *, with_categories=True):
    exchange = RandomProgrammes(folder, seed, with_categories)
    exchange.write()
    return exchange


class RandomProgrammes(RandomExchange):
    def __init__(self, folder, seed, with_categories):
        super().__init__(folder, seed)
        if not with_categories:
            self.settings["rulebook"] = "none"
            self.settings.pop("trading_began")
            for name in [name for name in self._files if name.startswith("registrations")]:
                del self._files[name]
        for day in self._dates:
            self._choose_instants(day)
            self._add_fast_markets()
        for name in ("one", "two"):
            self._add_programme(name)
            self._add_enrolments(name)

    def _some_of(self, chance, **keys):
        return {key: value for key, value in keys.items() if self._chance(chance)}

    def _number(self, *choices):
        return Decimal(self._pick(*choices))

    def _add_fast_markets(self):
        for _ in self._times(0, 1, 2):
            start = self._some_instant()
            end = max(start + 1, self._pick(self._some_instant(), start + 2 * HOUR))
            period = {"start": self._written(start), "end": self._written(end)}
            for kind in ("fast_market", *self._pick([], [], [], ["halt"], ["fast_market"], ["data_gap"])):
                scope = self._some_of(0.25, product=self._pick(*self._products), market_maker=self._pick(*self._quoted))
                self.add("conditions", kind=kind, **period, **scope)

    def _add_programme(self, name):
        first, last = sorted(self._random.sample(self._dates, 2))
        days_to_expiry = (FAR_AHEAD - self._pick(*self._dates)).days
        scope = self._some_of(
            0.4,
            nearest=self._pick(1, 2, 3),
            most_days_to_expiry=self._pick(0, 2, days_to_expiry, days_to_expiry - 91),
            hours=self._pick(*HOURS),
        )
        multiples = self._some_of(
            0.7,
            spread_times=self._number("0.5", "1.5", "2", "2.25", "50"),
            size_times=self._number("0.333333", "0.5", "0.9", "2"),
        )
        self.programme(
            name,
            effective=self._pick(LONG_AGO, LONG_AGO, first),
            period=self._pick("month", "quarter"),
            scope=scope,
            quote=self._quote_rule(0.45),
            products={product: self._quote_rule(0.25) for product in self._products if self._chance(0.4)},
            test=self._pass_mark(),
            **self._some_of(0.25, until=last),
            **self._some_of(0.7, fast_market=multiples),
        )

    def _quote_rule(self, chance):
        largest = self._has_largest_values and self._chance(0.5)
        bands = [[0, self._number("0.1", "0.15")], [self._price("10.00", "10.05"), Decimal("0.2")]]
        bands.append([self._price("10.09", "10.10", "10.100000001"), self._number("0.2", "0.3")])
        return self._some_of(
            chance,
            size=LARGEST_SIZE if largest else self._pick(1, 5, 9, 10, 10, 11, 20),
            value=Decimal("99999999999.999999999")
            if largest
            else self._number("505", "1010", "10100", "10100.000000001"),
            size_ratio=self._number("0.000001", "0.4", "0.5", "0.500001", "0.9", "1"),
            spread=self._number("0.1", "0.133333", "0.199999999", "0.2", "0.3", "999999999.999999999"),
            spread_bands=bands[: self._pick(1, 2, 3, 3)],
            spread_of_bid=self._number(*SHARES),
            spread_of_mid=self._number(*SHARES),
            spread_times_primary=self._number("0.667", "1", "1.5", "10", "100"),
            take=self._pick("widest", "narrowest", "narrowest"),
        )

    def _pass_mark(self):
        pools = self._pick({}, {"pools": self._number("0.25", "0.5", "0.51")}, {"pools_count": self._pick(1, 2, 30)})
        spans = self._pick({}, {"over": "period"}, *[{"days": self._number("0.25", "0.5", "0.75")}] * 2)
        pool = self._some_of(0.8, pool=self._pick("contract", "product", "all"))
        return {"share": self._number("0.000001", "0.1", "0.25", "0.5", "1")} | pool | pools | spans

    def _add_enrolments(self, name):
        for firm in (*self._random.sample([f"MM{number}" for number in range(6)], 3), CARELESS):
            products = sorted(self._quoted[firm] | {self._pick(*self._products)})
            for product in self._random.sample(products, min(len(products), self._pick(1, 2, 3))):
                # A second row overlaps the first, follows it, or corrects it by having the same first date.
                for _ in self._times(1, 1, 2):
                    first, last = sorted(self._random.sample(self._dates, 2))
                    last = self._pick(None, None, last, first + timedelta(1))
                    self.enrol(firm, name, product, self._pick(LONG_AGO, LONG_AGO, first), last)
                    if self._chance(0.1):
                        self.start_new_files()
