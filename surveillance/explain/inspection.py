"""A close look at one market maker in one contract on one day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from surveillance.errors import SurveillanceError, suggestion
from surveillance.measure.arrays import NEVER
from surveillance.measure.day import every_episode
from surveillance.measure.day_data import DayData
from surveillance.measure.duties import by_firm_and_product
from surveillance.measure.facts import EPISODES
from surveillance.measure.loops.presence import PRESENT, Market
from surveillance.measure.moments import book_entries, changes, moments
from surveillance.measure.plan import DayPlan, Duty, Measurement
from surveillance.measure.presence import Presence, market_facing
from surveillance.measure.quoting import Quoting, value_at
from surveillance.measure.requests import responses
from surveillance.obligations.findings import BookEntry, Nearness
from surveillance.obligations.judging import undertaking_in_focus
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.registry import obligations_under
from surveillance.obligations.undertaking import Undertaking
from surveillance.report.chart import Trace
from surveillance.rulebook.hours import TradingDay
from surveillance.runs.inputs import RunInputs


class NoDutyError(SurveillanceError):
    """The market maker owed nothing there and then. The message says why."""


def undertaking_of(inputs: RunInputs, market_maker: str) -> Undertaking:
    reference = inputs.rules.reference
    if market_maker not in reference.market_makers:
        owners = sorted({each.market_maker for each in reference.aliases if each.alias == market_maker})
        hint = (
            f" It is an alias of {' and '.join(owners)}."
            if owners
            else suggestion(market_maker, reference.market_makers)
        )
        raise SurveillanceError(f"'{market_maker}' is not a registered market maker.{hint}")
    found = undertaking_in_focus(inputs.rules, market_maker)
    if found is None and (focus := inputs.rules.focus):
        period = focus.period or inputs.rules.period.quarter
        raise NoDutyError(f"{market_maker} was not enrolled in the programme '{focus.programme}' in {period}.")
    if found is None:
        raise NoDutyError(f"{market_maker} was not registered and designated in {inputs.rules.period.quarter}.")
    return found


def plan_for(inputs: RunInputs, market_maker: str, product: str, day: date) -> DayPlan:
    undertaking = undertaking_of(inputs, market_maker)
    trading_day = next((each for each in inputs.rules.period.days if each.date == day), None)
    if trading_day is None:
        raise NoDutyError(f"{day} is not a trading day of the period.")
    if not inputs.rules.reference.market_makers[market_maker].is_registered(day):
        raise NoDutyError(f"{market_maker} was not registered on {day}.")
    if product not in undertaking.products and not undertaking.programme:
        raise NoDutyError(f"{product} is not one of the designated products of {market_maker}.")
    return inputs.planner([replace(undertaking, products=(product,))]).plan(trading_day)


def day_episodes(inputs: RunInputs, market_maker: str, product: str, day: date) -> pl.DataFrame:
    found = every_episode(inputs.root, plan_for(inputs, market_maker, product, day))
    return pl.concat([pl.DataFrame(schema=EPISODES), *found]).with_columns(date=pl.lit(day))


@dataclass(frozen=True)
class Inspection:
    obligation: Obligation
    quoting: Quoting
    months: list[Quoting]
    """Every listed contract of its product."""

    @staticmethod
    def open(inputs: RunInputs, market_maker: str, contract: str, day: date) -> "Inspection":
        contracts = inputs.rules.reference.contracts
        if contract not in contracts:
            raise SurveillanceError(f"'{contract}' is not a known contract.{suggestion(contract, contracts)}")
        plan = plan_for(inputs, market_maker, contracts[contract].product, day)
        if not contracts[contract].is_listed(day) or not plan.day.length_ns:
            raise NoDutyError(f"{contract} did not trade on {day}.")
        owed = [duty.contract for duties in plan.duties.values() for duty in duties]
        if inputs.rules.focus and contract not in owed:
            raise NoDutyError(f"The programme gave {market_maker} no duty in {contract} on {day}.")
        if not owed:
            raise NoDutyError(f"{contract} is not a security future.")
        (months,) = by_firm_and_product(DayData(inputs.root, plan).read(list(plan.duties)))
        obligation = obligations_under(inputs.rules.rulebook)[undertaking_of(inputs, market_maker).obligation]
        return Inspection(obligation, next(each for each in months if each.duty.contract == contract), months)

    @property
    def plan(self) -> DayPlan:
        return self.quoting.plan

    @property
    def day(self) -> TradingDay:
        return self.plan.day

    @property
    def duty(self) -> Duty:
        return self.quoting.duty

    def moments(self, start_ns: int, end_ns: int) -> pl.DataFrame:
        return moments(self.quoting, self._market, start_ns, end_ns).with_columns(date=pl.lit(self.day.date))

    def whole_moments(self, start_ns: int, end_ns: int) -> pl.DataFrame:
        """Those that overlap a period, each with its own start and end rather than the period's."""
        times = changes(self.quoting, self._market)
        first = times[times <= start_ns].max(initial=self.day.open_ns)
        return self.moments(int(first), int(times[times >= end_ns].min(initial=self.day.close_ns)))

    def book_at(self, at_ns: int) -> tuple[BookEntry, ...]:
        return tuple(BookEntry(**row) for row in book_entries(self.quoting, at_ns, at_ns + 1).drop("until").to_dicts())

    def nearness_at(self, at_ns: int) -> Nearness | None:
        if self._market is None:
            return None
        (flags,) = value_at(self._presence.flags, np.array([at_ns]))
        (behind,) = self.moments(at_ns, at_ns + 1)["gauge"]
        return Nearness(
            self._market.from_feed, behind, bool(flags & PRESENT), in_doubt=flags > 0 and not flags & PRESENT
        )

    @cached_property
    def requests(self) -> pl.DataFrame:
        """The contract's requests, each with its `outcome` (null if it did not count) and `response_ns`."""
        asked = self.quoting.batch.data.requests
        outcomes, delays = np.full(asked.height, None, object), np.zeros(asked.height, np.int64)
        if Measurement.REQUESTS in self.duty.measurements and (found := responses(self.quoting)):
            outcomes[found.requests] = np.select([found.answered, found.unknown], ["answered", "unknown"], "missed")
            delays[found.requests] = found.plain.delay_ns
        judged = asked.with_columns(
            outcome=pl.Series(outcomes.tolist(), dtype=pl.String), response_ns=pl.Series(delays)
        )
        return judged.filter(contract=self.duty.contract)

    def requests_over(self, start_ns: int, end_ns: int) -> list[dict[str, Any]]:
        """Those that counted, and whose time to answer is exactly this period."""
        if end_ns - start_ns != self.plan.limits.response_ns:
            return []
        return self.requests.filter(pl.col("outcome").is_not_null(), ts_ns=start_ns).to_dicts()

    def late_ns(self, request: Mapping[str, Any]) -> int | None:
        """How long after a missed request a compliant quote came, if one did."""
        is_late = request["outcome"] == "missed" and request["response_ns"] != NEVER
        return request["response_ns"] if is_late else None

    def trace(self, found: pl.DataFrame) -> Trace:
        start_ns, end_ns = found["start_ns"][0], found["end_ns"][-1]
        asked = self.requests.filter(pl.col("ts_ns").is_between(start_ns, end_ns), pl.col("outcome").is_not_null())
        book = book_entries(self.quoting, start_ns, end_ns)
        return Trace(
            self.obligation.chart_key, found, book, asked.select("ts_ns", "outcome"), self.plan.limits.response_ns
        )

    def around(self, start_ns: int, end_ns: int) -> tuple[int, int]:
        """A period with some time on each side, within trading hours."""
        margin = max(end_ns - start_ns, self.plan.limits.response_ns)
        if Measurement.REQUESTS not in self.duty.measurements:
            margin //= 2
        return max(start_ns - margin, self.day.open_ns), min(end_ns + margin, self.day.close_ns)

    @cached_property
    def _market(self) -> Market | None:
        return market_facing(self.quoting) if Measurement.PRESENCE in self.duty.measurements else None

    @cached_property
    def _presence(self) -> Presence:
        return Presence.of(self.months, list(map(market_facing, self.months)))
