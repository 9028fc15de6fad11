"""A close look at one market maker in one contract on one day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from surveillance.errors import SurveillanceError, suggestion
from surveillance.measure import facts
from surveillance.measure.arrays import Ints
from surveillance.measure.day import every_episode
from surveillance.measure.day_data import DayData, Underlying
from surveillance.measure.moments import Columns, moments
from surveillance.measure.plan import DayPlan, Duty, Measurement
from surveillance.measure.requests import responses
from surveillance.obligations.episodes import as_episodes
from surveillance.obligations.findings import Episode
from surveillance.obligations.judging import elected_undertaking
from surveillance.obligations.obligation import Obligation
from surveillance.obligations.registry import obligations_under
from surveillance.obligations.undertaking import Undertaking
from surveillance.report.chart import Trace
from surveillance.rulebook.hours import TradingDay
from surveillance.runs.inputs import RunInputs


class NoDutyError(SurveillanceError):
    """The market maker owed nothing there and then. The message says why."""


def undertaking_of(inputs: RunInputs, market_maker: str) -> Undertaking:
    known = inputs.rules.reference.market_makers
    if market_maker not in known:
        raise SurveillanceError(f"'{market_maker}' is not a registered market maker.{suggestion(market_maker, known)}")
    found = elected_undertaking(inputs.rules, market_maker)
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
    if product not in undertaking.products:
        raise NoDutyError(f"{product} is not one of the designated products of {market_maker}.")
    return inputs.planner([replace(undertaking, products=(product,))]).plan(trading_day)


def day_episodes(inputs: RunInputs, market_maker: str, product: str, day: date) -> Columns:
    found = list(every_episode(inputs.root, plan_for(inputs, market_maker, product, day)))
    if not found:
        return {name: np.zeros(0, np.int64) for name in facts.EPISODES}
    return {name: np.concatenate([each[name] for each in found]) for name in found[0]}


def rows_of(found: Columns, chosen: Ints, day: date) -> Sequence[Episode]:
    table = facts.table(facts.EPISODES, [{name: values[chosen] for name, values in found.items()}])
    return as_episodes(table.with_columns(date=pl.lit(day)))


@dataclass(frozen=True)
class Lane:
    obligation: Obligation
    data: DayData
    underlying: Underlying
    number: int

    @staticmethod
    def open(inputs: RunInputs, market_maker: str, contract: str, day: date) -> "Lane":
        contracts = inputs.rules.reference.contracts
        if contract not in contracts:
            raise SurveillanceError(f"'{contract}' is not a known contract.{suggestion(contract, contracts)}")
        plan = plan_for(inputs, market_maker, contracts[contract].product, day)
        if not contracts[contract].is_listed(day) or not plan.day.length_ns:
            raise NoDutyError(f"{contract} did not trade on {day}.")
        data = DayData(inputs.root, plan)
        (underlying,) = data.underlyings(list(plan.duties))
        obligation = obligations_under(inputs.rules.rulebook)[undertaking_of(inputs, market_maker).obligation]
        return Lane(
            obligation, data, underlying, [duty.contract for duty in underlying.timeline.duties].index(contract)
        )

    @property
    def day(self) -> TradingDay:
        return self.data.plan.day

    @property
    def duty(self) -> Duty:
        return self.underlying.timeline.duties[self.number]

    def moments(self, start_ns: int, end_ns: int) -> Columns:
        market = self.underlying.markets.get(self.duty.contract)
        return moments(self.underlying.timeline, self.number, market, start_ns, end_ns)

    def rows(self, found: Columns) -> Sequence[Episode]:
        return rows_of(found, np.arange(len(found["cause"])), self.day.date)

    def requests(self) -> pl.DataFrame:
        """The contract's requests, each with its `outcome` (null if it did not count) and `response_ns`."""
        requests = self.data.requests
        outcomes = np.full(requests.rows.height, None, object)
        delays = np.full(requests.rows.height, -1)
        for found in responses(self.underlying.timeline, requests):
            outcomes[found.requests] = np.where(
                found.response_ns >= 0, "answered", np.where(found.unknown, "unknown", "missed")
            )
            delays[found.requests] = found.response_ns
        judged = requests.rows.with_columns(
            outcome=pl.Series(outcomes.tolist(), dtype=pl.String), response_ns=pl.Series(delays)
        )
        return judged.filter(contract=self.duty.contract)

    def trace(self, found: Columns) -> Trace:
        edges = np.append(found["start_ns"], found["end_ns"][-1])
        asked = self.requests().filter(pl.col("ts_ns").is_between(edges[0], edges[-1]), pl.col("outcome").is_not_null())
        requests = asked.select("ts_ns", "outcome").rows()
        return Trace(
            self.obligation.chart_key,
            edges,
            found["gauge"],
            found["limit"],
            found["cause"],
            requests,
            self.data.plan.limits.response_ns,
        )

    def around(self, start_ns: int, end_ns: int) -> tuple[int, int]:
        """A period with some time on each side, within trading hours."""
        margin = (
            max(end_ns - start_ns, self.data.plan.limits.response_ns)
            * (2 if Measurement.REQUESTS in self.duty.measurements else 1)
            // 2
        )
        return max(start_ns - margin, self.day.open_ns), min(end_ns + margin, self.day.close_ns)
