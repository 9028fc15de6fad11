"""The settings, rulebook and trading days under which a run was made. Runs and packs both keep them."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter

from surveillance.config.settings import Exchange
from surveillance.method import Method
from surveillance.obligations.period import Period, RulesInForce
from surveillance.rulebook.hours import TradingDay
from surveillance.rulebook.quarters import Quarter
from surveillance.rulebook.rules import Rulebook
from surveillance.runs.inputs import RunInputs
from surveillance.store.ledger import Load
from surveillance.store.reference_reading import read_reference
from surveillance.version import VERSION


@dataclass(frozen=True)
class RunRecord:
    """All that is needed, beside the loads' rows, to reach the same findings again."""

    software_version: str
    quarter: str
    as_of: date
    settings: Exchange
    rulebook: Rulebook
    trading_days: tuple[TradingDay, ...]
    held_open: bool = False
    method: Method = Method.FIRST

    @staticmethod
    def of(rules: RulesInForce) -> "RunRecord":
        period = rules.period
        return RunRecord(
            VERSION,
            str(period.quarter),
            period.as_of,
            rules.settings,
            rules.rulebook,
            period.all_days,
            period.held_open,
            rules.method,
        )

    @property
    def period(self) -> Period:
        return Period(Quarter.parse(self.quarter), self.trading_days, self.as_of, self.held_open)

    def inputs(self, root: Path, loads: list[Load], cache: Path | None = None) -> RunInputs:
        return RunInputs(
            root,
            RulesInForce(self.period, self.settings, self.rulebook, read_reference(root, loads), self.method),
            loads,
            cache,
        )


@cache
def record_format() -> TypeAdapter[RunRecord]:
    return TypeAdapter(RunRecord)
