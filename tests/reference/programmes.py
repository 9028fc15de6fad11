"""An exchange's own programmes. At each instant, every bid depth is tried with every offer depth."""

from collections import Counter, defaultdict
from datetime import date, datetime, time
from fractions import Fraction
from itertools import product as every_pair
from math import ceil

from tests.reference.hours import ONE_DAY
from tests.reference.inputs import SECOND, nanoseconds
from tests.reference.outcomes import outcome
from tests.reference.states import STATES, ContractDay, stretches, within

PROGRAMME_STATES = (*STATES, "too_small", "unequal")
HOUR = 3600 * SECOND


def judge_programme(records, programme):
    """By firm, then by period."""
    periods, findings = defaultdict(list), defaultdict(dict)
    for day in records.hours:
        periods[f"{day:%Y-%m}" if programme["period"] == "month" else records.quarter].append(day)
    for firm, (period, days) in every_pair(records.market_makers, periods.items()):
        times = {
            (day, contract): Duty(records, programme, firm, contract, day).times()
            for day in days
            for contract in _owed(records, programme, firm, day)
        }
        if finding := _verdict(records, programme["test"], times):
            findings[firm][period] = finding | {"complete": days[-1] in records.days, "contracts": _by_contract(times)}
    return dict(findings)


def _owed(records, programme, firm, day):
    if day not in records.window(firm) or not programme["effective"] <= day <= programme.get("until", date.max):
        return
    scope = programme.get("scope", {})
    products = {
        row.product
        for row in records.enrolments.values()
        if (row.market_maker, row.programme) == (firm, programme["id"])
        and row.first_date <= day <= (row.last_date or date.max)
    }
    for product in products & records.products.keys():
        listed = [
            row
            for row in records.contracts.values()
            if row.product == product and row.first_trade_date <= day <= (row.last_trade_date or date.max)
        ]
        listed.sort(key=lambda row: (row.last_trade_date or date.max, row.contract))
        for row in listed[: scope.get("nearest")]:
            days_left = (row.last_trade_date - day).days if row.last_trade_date else 0
            if days_left <= scope.get("most_days_to_expiry", days_left):
                yield row.contract


class Duty(ContractDay):
    """One firm's day in one contract, under one programme."""

    def __init__(self, records, programme, firm, contract, day):
        super().__init__(records, firm, contract, day)
        self._rule = programme.get("quote", {}) | programme.get("products", {}).get(self._product.product, {})
        self._clock_hours = [time.fromisoformat(each) for each in programme.get("scope", {}).get("hours", ())]
        self._fast_terms = programme.get("fast_market")
        fast = [] if self._fast_terms is None else [row for row in self._conditions if row.kind == "fast_market"]
        self._fast = [(row.start, row.end) for row in fast]
        # Only one copy goes, since a halt may have the same times as a fast market.
        for period in self._fast:
            self._excuses.remove(period)

    def times(self):
        times = Counter()
        for instant, length in stretches(*self.hours, self.changes | self._clock_edges()):
            if self._is_on_duty(instant):
                times[self._state(instant)] += length
        return times

    def _clock_edges(self):
        """Wherever the clock shows an end of the hours, and each whole hour, at which the clocks might change."""
        zone, (opens, closes) = self.records.settings.zone, self.hours
        edges = {
            nanoseconds(datetime.combine(self.day + days * ONE_DAY, edge.replace(fold=fold), zone))
            for days, edge, fold in every_pair((-1, 0), self._clock_hours, (0, 1))
        }
        return edges and edges | set(range(opens - opens % HOUR, closes, HOUR))

    def _is_on_duty(self, instant):
        if not self._clock_hours:
            return True
        start, end = self._clock_hours
        clock = datetime.fromtimestamp(instant // SECOND, self.records.settings.zone).time()
        return start <= clock < end if start < end else clock >= start or clock < end

    def _state(self, instant):
        if within(self._excuses, instant):
            return "excused"
        if self.unseen(instant):
            return "unknown"
        book = self.book.at(instant)
        if not book.bids and not book.offers:
            return "no_quote"
        if not book.bids or not book.offers:
            return "one_sided"
        if book.bids[0][0] >= book.offers[0][0]:
            return "crossed"
        multiples = self._fast_terms if within(self._fast, instant) else {}
        sides = (self._depths(side, multiples.get("size_times", 1)) for side in (book.bids, book.offers))
        pairs = list(every_pair(*sides))
        if not pairs:
            return "too_small"
        prices = [
            (bid, ask)
            for (bid, bid_size), (ask, ask_size) in pairs
            if Fraction(min(bid_size, ask_size), max(bid_size, ask_size)) >= self._rule.get("size_ratio", 0)
        ]
        if not prices:
            return "unequal"
        primary, times = self.primary_spread(instant), multiples.get("spread_times", 1)
        if any(self._is_tight(*pair, times, primary, if_no_primary=False) for pair in prices):
            return "compliant"
        if any(self._is_tight(*pair, times, primary, if_no_primary=True) for pair in prices):
            return "unknown"
        return "too_wide"

    def _depths(self, side, times):
        """The price and the whole size of each depth that is large enough. The side comes best first."""
        # A later entry at one price replaces an earlier, so each price ends up with all that rests at it.
        depths = {price: side[: place + 1] for place, (price, _) in enumerate(side)}
        for price, entries in depths.items():
            size = sum(size for _, size in entries)
            value = sum(each * size for each, size in entries) * (self._product.multiplier or 0)
            if size >= self._rule.get("size", 0) * times and value >= self._rule.get("value", 0) * times:
                yield price, size

    def _is_tight(self, bid, ask, times, primary, *, if_no_primary):
        limit_from = {
            "spread": lambda given: given,
            "spread_bands": lambda bands: [limit for start, limit in bands if start <= bid][-1],
            "spread_of_bid": lambda share: share * bid,
            "spread_of_mid": lambda share: share * (bid + ask) / 2,
            "spread_times_primary": lambda multiple: None if primary is None else multiple * primary,
        }
        limits = [limit_from[key](given) for key, given in self._rule.items() if key in limit_from]
        met = [if_no_primary if limit is None else ask - bid <= limit * times for limit in limits]
        return all(met) if self._rule.get("take") == "narrowest" or not met else any(met)


def _verdict(records, test, times):
    spans = defaultdict(lambda: defaultdict(Counter))
    for (day, contract), own in times.items():
        pool = {"contract": contract, "product": records.contracts[contract].product, "all": None}
        if _obligated(own):
            spans[day if test.get("over", "day") == "day" else None][pool[test.get("pool", "contract")]] += own
    if not spans:
        return None
    surely = sum(_is_met(test, pools.values(), ["compliant"]) for pools in spans.values())
    possibly = sum(_is_met(test, pools.values(), ["compliant", "unknown"]) for pools in spans.values())
    needed = test.get("days", 1) * len(spans)
    return {
        "verdict": outcome(surely=surely >= needed, possibly=possibly >= needed),
        "spans": {"counted": len(spans), "met": surely, "unknown": possibly - surely},
    }


def _is_met(test, pools, good_states):
    met = sum(sum(pool[state] for state in good_states) >= test["share"] * _obligated(pool) for pool in pools)
    if "pools_count" in test:
        return met >= min(test["pools_count"], len(pools))
    return met >= ceil(test.get("pools", 1) * len(pools))


def _obligated(times):
    return times.total() - times["excused"]


def _by_contract(times):
    totals = defaultdict(Counter)
    for (_, contract), own in times.items():
        totals[contract] += own
    return {contract: {f"{state}_ns": own[state] for state in PROGRAMME_STATES} for contract, own in totals.items()}
